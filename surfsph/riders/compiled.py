"""Loads the C++ that lies beside a module. Each of its structures is an array of 8-byte numbers in Python."""

import ctypes
import functools
from pathlib import Path
from typing import Any

import numpy as np

from ..engine import build


@functools.cache
def _library(module: str) -> ctypes.CDLL:
    sources = Path(__file__).with_name("common.hpp"), Path(module).with_suffix(".cpp")
    return build.load("".join(each.read_text("utf-8") for each in sources), double=True)


class Call(functools.partial[int]):
    """A C++ function with the `arrays` that it works on. Other C++ finds it at `address`, as a Call."""

    address: int
    arrays: tuple[np.ndarray, ...]
    _table: np.ndarray


def bound(module: str, name: str, *arrays: np.ndarray) -> Call:
    """The function that the .cpp of this module's file exports as `name`, on these arrays."""
    assert all(each.flags.c_contiguous and each.itemsize == 8 for each in arrays)
    function: Any = _library(module)[f"call_{name}"]
    table = np.array([ctypes.cast(function, ctypes.c_void_p).value, *map(address, arrays)], np.uint64)
    call = Call(function, ctypes.c_void_p(address(table[1:])))
    call.address, call.arrays, call._table = address(table), arrays, table
    return call


def address(array: np.ndarray) -> int:
    return int(array.ctypes.data)
