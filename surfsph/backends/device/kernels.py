"""Compiles and runs OpenCL kernels, and moves values to and from the device."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import pyopencl as cl
from compyle.config import get_config
from compyle.opencl import get_context, get_queue

_GROUP = 64  # Launches are padded to this, or a prime count would run in work groups of one.


class Kernels:
    """OpenCL C in the type `number`, which is the run's precision. A kernel's first argument is `count`."""

    def __init__(self, source: str, double: bool) -> None:
        self.number = np.dtype(np.float64 if double else np.float32)
        name = "double" if double else "float"
        head = f"typedef {name} number;\ntypedef {name}4 number4;\ntypedef global number* Column;\n"
        head += "#define EACH(i) const uint i = get_global_id(0); if (i >= count) return\n"
        self._kernels = {kernel.function_name: kernel for kernel in build(head + source).all_kernels()}
        self._found = Scratch()

    def run(self, name: str, count: int, *arguments: Any) -> None:
        """An int is passed as a uint, a float as a `number`, and None as a null pointer."""
        if count:
            types = {int: np.uint32, float: self.number.type}
            typed = [types[type(each)](each) if type(each) in types else each for each in arguments]
            self._kernels[name](get_queue(), (count + -count % _GROUP,), None, np.uint32(count), *typed)

    def collect(self, name: str, count: int, *arguments: Any) -> np.ndarray:
        """Run a kernel that reports at most one number an item, and return those in ascending order.

        Its last argument is a buffer of uint that holds their count, and then the numbers.
        """
        found = self._found.reserve(1 + count)
        repeat(found, 1, 0)
        self.run(name, count, *arguments, found)
        return np.sort(read(found, 1 + int(read(found, 1)[0]))[1:])


class Scratch:
    """Device memory that is kept between steps, and loses its contents when it grows."""

    def __init__(self, dtype: Any = np.uint32) -> None:
        self._size, self.room = np.dtype(dtype).itemsize, 0
        self.reserve(1)

    def reserve(self, count: int) -> Any:
        if count > self.room:
            self.room = count + count // 8
            if self.room * self._size > get_queue().device.max_mem_alloc_size:
                raise MemoryError
            self.data = cl.Buffer(get_context(), cl.mem_flags.READ_WRITE, self.room * self._size)
        return self.data


def build(source: str) -> Any:
    return cl.Program(get_context(), source).build(["-w"])


def shared() -> Kernels:
    """The kernels of particles.cl."""
    return _shared(get_config().use_double)


@functools.cache
def _shared(double: bool) -> Kernels:
    return Kernels(Path(__file__).with_name("particles.cl").read_text("utf-8"), double)


def upload(values: np.ndarray) -> Any:
    return cl.Buffer(get_context(), cl.mem_flags.READ_WRITE | cl.mem_flags.COPY_HOST_PTR, hostbuf=values)


def read(buffer: Any, count: int, dtype: Any = np.uint32) -> np.ndarray:
    values = np.empty(count, dtype)
    if count:
        cl.enqueue_copy(get_queue(), values, buffer)
    return values


def write(buffer: Any, first: int, values: np.ndarray) -> None:
    if len(values):
        cl.enqueue_copy(get_queue(), buffer, values, dst_offset=first * values.itemsize)


def repeat(buffer: Any, count: int, word: int) -> None:
    """Set the first 32-bit words."""
    cl.enqueue_fill_buffer(get_queue(), buffer, np.int32(word), 0, 4 * count)
