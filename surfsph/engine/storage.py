"""Where generated code finds its numbers: columns of ParticleArrays, and equations' attributes."""

import ctypes
import inspect
import math
import numbers
from collections.abc import Sequence
from ctypes import c_int, c_ssize_t, c_void_p
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pysph.base.particle_array import ParticleArray

from .graph import DEST, SOURCE, UNIFORM, Node, const, intern
from .structs import layout_checks

# The nodes that stand for `d_idx` and `s_idx`.
INDEX = {side: intern("index", level=side) for side in (DEST, SOURCE)}

_VECTORISED_TYPES = ("double", "int", "long")


class Untranslatable(Exception):
    """Something that the fast engine cannot run; the message names the construct."""

    _names_function = False

    def inside(self, function: str) -> "Untranslatable":
        """Return the error with the name of the function in which it arose, unless it has one already."""
        if self._names_function:
            return self
        error = Untranslatable(f"{self} in {function}")
        error._names_function = True
        return error


@dataclass(frozen=True)
class ArrayColumn:
    """One property or constant of one ParticleArray."""

    array: str
    name: str
    c_type: str

    @property
    def is_integer(self) -> bool:
        return self.c_type not in ("double", "float")


@dataclass(frozen=True)
class Element:
    """The entry `stride * particle + offset` of a column. The stride of a constant is 0."""

    column: ArrayColumn
    stride: int
    offset: int


class Property:
    """A `d_` or `s_` argument of a method: a property or a constant of the destination or the source.

    Args:
        array: the ParticleArray that has it.
        name: its name there, without `d_` or `s_`.
        side: DEST or SOURCE.
    """

    def __init__(self, array: ParticleArray, name: str, side: int) -> None:
        if name not in array.properties and name not in array.constants:
            raise RuntimeError(f"Array {array.name!r} has no property {name!r}.")
        self.column = ArrayColumn(array.name, name, array.get_carray(name).get_c_type())
        self.stride = array.stride.get(name, 1)
        self.side = side
        self.constant_size = array.constants[name].length if name in array.constants else 0

    def element(self, index: Node, text: str = "") -> Node:
        """Return the node that loads the entry at `index`. `text` is its source code, for a refusal.

        Vector code can reach a fixed entry of a constant, and the particle's own entries of a property.
        """
        if self.column.c_type not in _VECTORISED_TYPES:
            raise Untranslatable(f"`{text}`, whose type is {self.column.c_type}")
        side, stride, offset = _as_affine(index)
        if self.constant_size:
            if side == UNIFORM and 0 <= offset < self.constant_size:
                return intern("load", data=Element(self.column, 0, int(offset)))
        elif side == self.side and stride == self.stride and 0 <= offset < stride:
            return intern("load", data=Element(self.column, self.stride, int(offset)), level=side)
        raise Untranslatable(f"the index of `{text}`")


class _AffineIndex(NamedTuple):
    """An index of the form `stride * particle + offset`. `side` is the level of the particle."""

    side: int
    stride: float
    offset: float


# Sides combine as bits, and this has them all, so an index with such a part is not affine either.
_NOT_AFFINE = _AffineIndex(side=-1, stride=0, offset=0)


def _as_affine(index: Node) -> _AffineIndex:
    if index.op == "const":
        return _AffineIndex(UNIFORM, 0, index.data)
    if index.op == "index":
        return _AffineIndex(index.level, 1, 0)
    if index.op not in ("add", "sub", "mul"):
        return _NOT_AFFINE

    left = _as_affine(index.args[0])
    right = _as_affine(index.args[1])
    side = left.side | right.side
    if index.op == "add":
        return _AffineIndex(side, left.stride + right.stride, left.offset + right.offset)
    if index.op == "sub":
        return _AffineIndex(side, left.stride - right.stride, left.offset - right.offset)
    if left.stride * right.stride != 0:
        return _NOT_AFFINE
    stride = left.stride * right.offset + left.offset * right.stride
    return _AffineIndex(side, stride, left.offset * right.offset)


class Changing:
    """A descriptor for an attribute that compiled code assigns to, so that Python sees the same value.

    Args:
        array: the ParticleArray whose constant `NAME` holds such values, as doubles.
        slot: the index of this one in that constant.
        c_type: the attribute's type in compiled code.
    """

    NAME = "values"

    def __init__(self, array: ParticleArray, slot: int, c_type: str) -> None:
        self.c_type = c_type
        self.element = Element(ArrayColumn(array.name, self.NAME, "double"), 0, slot)
        self._values = array.get(self.NAME)

    def __get__(self, owner: object, kind: type | None = None) -> float:
        value = self._values[self.element.offset]
        return float(value) if self.c_type == "double" else int(value)

    def __set__(self, owner: object, value: float) -> None:
        self._values[self.element.offset] = value if self.c_type == "double" else int(value)

    @staticmethod
    def find(owner: object, name: str) -> "Changing | None":
        """Return the descriptor of an attribute, or None if compiled code does not assign to it."""
        found = vars(type(owner)).get(name)
        return found if isinstance(found, Changing) else None


class AttributeTable:
    """The table of float attributes, which reach compiled code as data: a new value needs no new build.

    Args:
        fixed_objects: those whose attributes are compiled in as constants instead, such as the kernel.
    """

    def __init__(self, fixed_objects: Sequence[object]) -> None:
        self.values: list[float] = []
        self._slots: dict[tuple[int, str], int] = {}  # By the owner's id and the attribute's name.
        self._fixed_objects = fixed_objects

    def attribute(self, owner: object, name: str) -> Any:
        """Return the node that reads an attribute at run time, or its value if that is compiled in."""
        changing = Changing.find(owner, name)
        if changing is not None:
            return intern("load", data=changing.element)
        value = getattr(owner, name)
        is_own = not inspect.ismodule(owner) and name in getattr(owner, "__dict__", ())
        if is_own and not _cannot_change(value):
            raise Untranslatable(f"the changeable Python object `self.{name}`")
        if not isinstance(value, float) or inspect.ismodule(owner) or owner in self._fixed_objects:
            return value
        key = (id(owner), name)
        if key not in self._slots:
            self._slots[key] = len(self.values)
            self.values.append(value)
        return intern("input", data=_slot_code(self._slots[key]))

    def fixed(self, node: Node) -> Node:
        """Return the node's present value as a constant if it reads this table, or else the node."""
        for slot, value in enumerate(self.values):
            if node.data == _slot_code(slot):
                return const(value)
        return node


def _cannot_change(value: Any) -> bool:
    """Whether an attribute may be compiled in. PySPH shares an object with Python, and reads it anew."""
    if (
        isinstance(value, numbers.Number | np.ufunc)
        or inspect.isbuiltin(value)
        or value is math
        or value is np
    ):
        return True
    if not inspect.isfunction(value):
        return False
    outside = inspect.getclosurevars(value)
    if outside.nonlocals or not all(map(_cannot_change, value.__defaults__ or ())):
        return False
    # A global number may be set again.
    used = [each for each in outside.globals.values() if each is not value]
    return not any(isinstance(each, numbers.Number) or not _cannot_change(each) for each in used)


def _slot_code(slot: int) -> str:
    return f"call->parameters[{slot}]"


def bind(array: ParticleArray) -> ParticleArray:
    """Return an array that shares this one's present properties and constants, and keeps them for good.

    PySPH's compiled code goes on with the memory that it was given, even if a property is removed and another
    takes its name. So must code that is compiled in the middle of a run.
    """
    bound = ParticleArray(name=array.name)
    bound.properties.update(array.properties)
    bound.constants.update(array.constants)
    bound.stride.update(array.stride)
    return bound


class _ArrayView(ctypes.Structure):
    """The struct `View` of native/runtime.hpp: the fields of a NumPy array after Python's object header."""

    _fields_ = (
        ("data", c_void_p),
        ("dimensions", c_int),
        ("shape", ctypes.POINTER(c_ssize_t)),
    )


VIEW_CHECKS = layout_checks(_ArrayView, "View")


class Views:
    """A C table of pointers to `View`s, which stays right when the arrays grow.

    A cyarray keeps one NumPy array for life and rewrites its data pointer and length in place.
    Pointing at those fields saves fetching some sixty pointers through Python at each step.

    Args:
        columns: for each entry of `table`, a ParticleArray and the name of a property or constant.
    """

    def __init__(self, columns: Sequence[tuple[ParticleArray, str]]) -> None:
        # A NumPy array does not keep its cyarray alive, and a property may be removed.
        self._carrays = [array.get_carray(name) for array, name in columns]
        self._arrays = [carray.get_npy_array() for carray in self._carrays]
        addresses = [_view_address(array) for array in self._arrays]
        self.table = (c_void_p * len(addresses))(*addresses)


def _view_address(array: np.ndarray) -> int:
    """Return the address of the `View` in a NumPy array of one dimension, after checking what is there."""
    address = id(array) + object.__basicsize__
    if array.size:
        view = _ArrayView.from_address(address)
        if view.data != array.ctypes.data or view.dimensions != 1 or view.shape[0] != array.size:
            raise Untranslatable("this NumPy's layout of an array in memory")
    return address
