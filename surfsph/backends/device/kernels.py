"""Compiles and runs OpenCL kernels, and moves values to and from the device."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np
import pyopencl as cl
from compyle.config import get_config
from compyle.opencl import get_context, get_queue
from numpy.typing import DTypeLike

# A launch is padded to a multiple of this. Otherwise a prime count would run in work groups of one.
_WORK_GROUP = 64

_PREAMBLE = """\
typedef {number} number;
typedef {number}4 number4;
typedef global number* Column;
#define EACH(i) const uint i = get_global_id(0); if (i >= count) return
"""


class Kernels:
    """The compiled kernels of some OpenCL C.

    The source may use the types `number`, `number4` and `Column`, which are in the run's precision. Each
    kernel's first argument is `uint count`, the number of items. The kernel starts with `EACH(i);`, which
    names the item's index, and ends the items that only pad the launch.

    Attributes:
        number: NumPy's type for a `number`.
    """

    def __init__(self, source: str, double: bool) -> None:
        self.number = np.dtype(np.float64 if double else np.float32)
        preamble = _PREAMBLE.format(number="double" if double else "float")
        program = build_program(preamble + source)
        self._kernels = {kernel.function_name: kernel for kernel in program.all_kernels()}
        self._reports = ScratchBuffer()

    def run(self, name: str, count: int, *arguments: Any) -> None:
        """Run a kernel for `count` items.

        An int is passed as a `uint`, a float as a `number`, and None as a null pointer.
        """
        if count == 0:
            return
        typed_arguments: list[Any] = [np.uint32(count)]
        for argument in arguments:
            if type(argument) is int:
                typed_arguments.append(np.uint32(argument))
            elif type(argument) is float:
                typed_arguments.append(self.number.type(argument))
            else:
                typed_arguments.append(argument)
        padded_count = _WORK_GROUP * math.ceil(count / _WORK_GROUP)
        self._kernels[name](get_queue(), (padded_count,), None, *typed_arguments)

    def collect(self, name: str, count: int, *arguments: Any) -> np.ndarray:
        """Run a kernel that reports at most one number an item, and return those numbers in ascending order.

        After `arguments`, the kernel gets a buffer of `uint`. It counts its reports in the first place, and
        stores them in the places that follow.
        """
        reports = self._reports.reserve(1 + count)
        fill_words(reports, 1, 0)
        self.run(name, count, *arguments, reports)
        report_count = int(read(reports, 1)[0])
        return np.sort(read(reports, 1 + report_count)[1:])


class ScratchBuffer:
    """Device memory that is kept between steps, and loses its contents when it grows.

    Attributes:
        data: the buffer.
        capacity: how many items of `dtype` it holds.
    """

    def __init__(self, dtype: DTypeLike = np.uint32) -> None:
        self._item_bytes = np.dtype(dtype).itemsize
        self.capacity = 0
        self.reserve(1)

    def reserve(self, count: int) -> cl.Buffer:
        """Return the buffer, with room for at least `count` items."""
        if count > self.capacity:
            self.capacity = with_room_to_grow(count)
            size = self.capacity * self._item_bytes
            if size > get_queue().device.max_mem_alloc_size:
                raise MemoryError
            self.data = cl.Buffer(get_context(), cl.mem_flags.READ_WRITE, size)
        return self.data


def with_room_to_grow(count: int) -> int:
    """Return the size to allocate for `count` items, so that slow growth does not allocate at every step."""
    return count + count // 8


def build_program(source: str) -> cl.Program:
    """Compile OpenCL C, without the compiler's warnings."""
    return cl.Program(get_context(), source).build(["-w"])


def particle_kernels() -> Kernels:
    """Return the kernels of particles.cl, in the run's precision."""
    return _compile_particle_kernels(get_config().use_double)


@functools.cache
def _compile_particle_kernels(double: bool) -> Kernels:
    return Kernels(Path(__file__).with_name("particles.cl").read_text("utf-8"), double)


def upload(values: np.ndarray) -> cl.Buffer:
    """Return a new buffer that holds a copy of `values`."""
    return cl.Buffer(get_context(), cl.mem_flags.READ_WRITE | cl.mem_flags.COPY_HOST_PTR, hostbuf=values)


def read(buffer: cl.Buffer, count: int, dtype: DTypeLike = np.uint32) -> np.ndarray:
    """Return the first `count` items of a buffer."""
    values = np.empty(count, dtype)
    if count:
        cl.enqueue_copy(get_queue(), values, buffer)
    return values


def write(buffer: cl.Buffer, first: int, values: np.ndarray) -> None:
    """Set a buffer's items from the index `first` on."""
    if len(values):
        cl.enqueue_copy(get_queue(), buffer, values, dst_offset=first * values.itemsize)


def fill_words(buffer: cl.Buffer, count: int, value: int) -> None:
    """Set the first `count` 32-bit words of a buffer to `value`."""
    word = np.int32(value)
    cl.enqueue_fill_buffer(get_queue(), buffer, word, 0, count * word.itemsize)
