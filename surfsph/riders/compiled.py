"""Loads the C++ file that lies beside a module, and binds its functions to memory that Python owns.

Each C++ struct that Python fills or reads has a ctypes mirror, whose name ends in `Struct`. The C++ does
not compile unless the two have the same fields at the same offsets. The C++ says what each field means.
"""

import ctypes
import functools
from collections.abc import Mapping, Sequence
from ctypes import c_double, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

Memory = np.ndarray | ctypes.Structure
CVector = c_double * 3
CMatrix = CVector * 3


class CallStruct(ctypes.Structure):
    _fields_ = (
        ("function", c_void_p),
        ("arguments", c_void_p),
    )


class PoseStruct(ctypes.Structure):
    _fields_ = (
        ("centre", CVector),
        ("rotation", CMatrix),
        ("velocity", CVector),
        ("spin", CVector),
    )


class WrenchStruct(ctypes.Structure):
    _fields_ = (
        ("force", CVector),
        ("torque", CVector),
    )


class RiderMoveStruct(ctypes.Structure):
    _fields_ = (
        ("x", c_double),
        ("z", c_double),
        ("vx", c_double),
        ("vz", c_double),
    )


class StepInputStruct(ctypes.Structure):
    _fields_ = (
        ("dt", c_double),
        ("load", WrenchStruct),
        ("move", RiderMoveStruct),
    )


_COMMON_HEADER = Path(__file__).with_name("common.hpp")
_COMMON_STRUCTS: dict[str, type[ctypes.Structure]] = {
    "Call": CallStruct,
    "Pose": PoseStruct,
    "Wrench": WrenchStruct,
    "RiderMove": RiderMoveStruct,
    "StepInput": StepInputStruct,
}


def as_array(doubles: ctypes.Structure | ctypes.Array) -> np.ndarray:
    """Return a flat array over the memory of a struct, or of a field of one, that holds only doubles."""
    return np.frombuffer(memoryview(doubles), float)


def address(memory: Memory) -> int:
    if isinstance(memory, ctypes.Structure):
        return ctypes.addressof(memory)
    assert memory.flags.c_contiguous
    return int(memory.ctypes.data)


def address_table(memories: Sequence[Memory]) -> np.ndarray:
    """Return a C array of pointers to `memories`, which the caller must keep alive."""
    return np.array([address(memory) for memory in memories], np.uintp)


class Call(functools.partial[int]):
    """A C++ function that is bound to its arguments. It is a `partial` because that is the quickest to call.

    Attributes:
        arrays: the arrays and structs that the function works on, in the order of its arguments.
        struct: what other C++ needs to make the same call.
    """

    arrays: tuple[Any, ...]
    struct: CallStruct
    _addresses: np.ndarray


class CppSource:
    """The .cpp file beside a module. It is compiled when one of its functions is first bound.

    Args:
        module_file: the module's `__file__`.
        structs: the mirror of each struct that the file declares, by the struct's name in C++.
        enums: enumerations that the file declares under the same names, with the same members.
    """

    def __init__(
        self,
        module_file: str,
        structs: Mapping[str, type[ctypes.Structure]],
        enums: Sequence[type[IntEnum]] = (),
    ) -> None:
        self._path = Path(module_file).with_suffix(".cpp")
        self._structs = {**_COMMON_STRUCTS, **structs}
        self._enums = enums

    def bind(self, name: str, *arguments: Memory) -> Call:
        """Return a call of the function exported as `name`, on whatever `arguments` hold when it is made.

        An array must be contiguous, and hold doubles, addresses or structs.
        """
        for argument in arguments:
            if isinstance(argument, np.ndarray):
                assert argument.itemsize % ctypes.sizeof(c_double) == 0
        function = self._library[f"call_{name}"]
        addresses = address_table(arguments)
        call = Call(function, c_void_p(address(addresses)))
        call.arrays = arguments
        call.struct = CallStruct(function=ctypes.cast(function, c_void_p), arguments=address(addresses))
        call._addresses = addresses
        return call

    @functools.cached_property
    def _library(self) -> ctypes.CDLL:
        # The engine's package can load PySPH, which is slow, and which most importers of this do not need.
        from ..engine import build
        from ..engine.structs import layout_checks

        source = _COMMON_HEADER.read_text("utf-8") + self._path.read_text("utf-8")
        for name, mirror in self._structs.items():
            source += layout_checks(mirror, name)
        for enumeration in self._enums:
            source += _enum_checks(enumeration)
        return build.load(source, double=True)


def _enum_checks(enumeration: type[IntEnum]) -> str:
    """Return C++ that fails to compile unless its enum of the same name has the same values."""
    checks = ""
    for member in enumeration:
        name = f"{enumeration.__name__}::{member.name}"
        checks += f'\nstatic_assert({name} == {member.value}, "Python and C++ disagree on {name}");'
    return checks
