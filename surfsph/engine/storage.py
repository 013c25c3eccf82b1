"""Where generated code finds its numbers: columns of ParticleArrays, and equations' attributes."""

import ctypes
import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pysph.base.particle_array import ParticleArray

from .graph import DEST, SOURCE, UNIFORM, Node, const, intern


class Untranslatable(Exception):
    """Something that the fast engine cannot run; the message names the construct."""

    placed = False

    def inside(self, function: str) -> "Untranslatable":
        if self.placed:
            return self
        error = Untranslatable(f"{self} in {function}")
        error.placed = True
        return error


@dataclass(frozen=True)
class Column:
    """One property or constant of one array."""

    array: str
    name: str
    c_type: str

    @property
    def is_integer(self) -> bool:
        return self.c_type not in ("double", "float")


@dataclass(frozen=True)
class Element:
    """The entry `stride * particle + offset` of a column."""

    column: Column
    stride: int
    offset: int


INDEX = {side: intern("index", level=side) for side in (DEST, SOURCE)}


class Property:
    """A `d_` or `s_` argument of a method. `side` says which."""

    def __init__(self, array: ParticleArray, name: str, side: int) -> None:
        if name not in array.properties and name not in array.constants:
            raise RuntimeError(f"Array {array.name!r} has no property {name!r}.")
        self.column = Column(array.name, name, array.get_carray(name).get_c_type())
        self.stride, self.side = array.stride.get(name, 1), side
        self.constant_size = array.constants[name].length if name in array.constants else 0

    def element(self, index: Node, text: str = "") -> Node:
        if self.column.c_type not in ("double", "int", "long"):
            raise Untranslatable(f"`{text}`, whose type is {self.column.c_type}")
        side, stride, offset = _affine(index)
        if side == UNIFORM and 0 <= offset < self.constant_size:
            return intern("load", data=Element(self.column, 0, int(offset)))
        own_point = side == self.side and stride == self.stride and 0 <= offset < stride
        if own_point and not self.constant_size:
            return intern("load", data=Element(self.column, self.stride, int(offset)), level=side)
        raise Untranslatable(f"the index of `{text}`")


def _affine(index: Node) -> tuple[int, float, float]:
    """Read an index as stride * particle + offset. The side is -1 if it is no such thing."""
    if index.op == "const":
        return UNIFORM, 0, index.data
    if index.op == "index":
        return index.level, 1, 0
    if index.op in ("add", "sub", "mul"):
        (side, a, b), (other, c, d) = (_affine(arg) for arg in index.args)
        if index.op != "mul":
            sign = 1 if index.op == "add" else -1
            return side | other, a + sign * c, b + sign * d
        if a * c == 0:
            return side | other, a * d + b * c, b * d
    return -1, 0, 0


class Changing:
    """An attribute that compiled code assigns to. It is kept in a constant of `array`."""

    NAME = "values"

    def __init__(self, array: ParticleArray, slot: int, c_type: str) -> None:
        self._values, self.c_type = array.get(self.NAME), c_type
        self.element = Element(Column(array.name, self.NAME, "double"), 0, slot)

    def __get__(self, owner: object, kind: type | None = None) -> float:
        value = self._values[self.element.offset]
        return float(value) if self.c_type == "double" else int(value)

    def __set__(self, owner: object, value: float) -> None:
        self._values[self.element.offset] = value if self.c_type == "double" else int(value)

    @staticmethod
    def find(owner: object, name: str) -> "Changing | None":
        found = vars(type(owner)).get(name)
        return found if isinstance(found, Changing) else None


class Parameters:
    """Float attributes, which reach compiled code as data: a new value needs no new build."""

    def __init__(self, fixed_objects: Sequence[object]) -> None:
        self.values: list[float] = []
        self._slots: dict[tuple[int, str], int] = {}
        self._fixed_objects = fixed_objects

    def attribute(self, owner: object, name: str) -> Any:
        if changing := Changing.find(owner, name):
            return intern("load", data=changing.element)
        value = getattr(owner, name)
        if not isinstance(value, float) or inspect.ismodule(owner) or owner in self._fixed_objects:
            return value
        slot = self._slots.setdefault((id(owner), name), len(self.values))
        if slot == len(self.values):
            self.values.append(value)
        return intern("input", data=f"call->parameters[{slot}]")

    def fixed(self, node: Node) -> Node:
        """The node's present value as a constant, if it is a parameter."""
        for slot, value in enumerate(self.values):
            if node.data == f"call->parameters[{slot}]":
                return const(value)
        return node


class Views:
    """A C table of `View`s (native/runtime.hpp), which stays right when the arrays grow.

    A cyarray keeps one NumPy array for life and rewrites its data pointer and length in place.
    Pointing at those fields saves fetching some sixty pointers through Python at each step.
    """

    def __init__(self, columns: Sequence[tuple[ParticleArray, str]]) -> None:
        self._arrays = [array.get_carray(name).get_npy_array() for array, name in columns]
        addresses = [id(array) + object.__basicsize__ for array in self._arrays]
        for array, address in zip(self._arrays, addresses, strict=True):
            if array.size and ctypes.c_void_p.from_address(address).value != array.ctypes.data:
                raise Untranslatable("this NumPy's layout of an array in memory")
        self.table = (ctypes.c_void_p * len(addresses))(*addresses)
