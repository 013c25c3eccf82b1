"""PySPH's OpenCL generator, mended where it differs from its generator for the CPU."""

import contextlib
import functools
import inspect
from collections.abc import Iterator
from textwrap import dedent, indent
from typing import Any
from unittest.mock import patch

import numpy as np
import pyopencl
import pyopencl.array
from compyle.opencl import get_queue
from compyle.translator import CStructHelper
from compyle.utils import getsource
from pysph.sph.acceleration_eval_gpu_helper import AccelerationEvalGPUHelper, convert_to_float_if_needed
from pysph.sph.equation import Equation
from pysph.sph.integrator_gpu_helper import IntegratorGPUHelper
from pysph.sph.sph_compiler import SPHCompiler

from .kernels import build_program

# In PySPH's list of a stepper's arguments, the kernel's own follow the queue and the two sizes of the launch.
_FIRST_KERNEL_ARGUMENT = 3


@contextlib.contextmanager
def mended_generator() -> Iterator[None]:
    """Within this block, a PySPH solver that is set up for OpenCL uses the mended generator."""
    with (
        patch("pysph.solver.solver.SPHCompiler", _MendedCompiler),
        patch("compyle.translator.getsource", _source_with_inherited_methods),
    ):
        yield


class _MendedCompiler(SPHCompiler):
    def _setup_helpers(self) -> None:
        self.acceleration_eval_helpers = [_EquationHelper(evaluator) for evaluator in self.acceleration_evals]
        self.integrator_helper = _StepperHelper(self.integrator, self.acceleration_eval_helpers[0])


class _EquationHelper(AccelerationEvalGPUHelper):
    """Compiles the equations, and puts their attributes on the device."""

    def compile(self, code: str) -> pyopencl.Program:
        # PySPH's own method goes through a file in the home folder, which another run can read half-written.
        self.program = build_program(convert_to_float_if_needed(code))
        return self.program

    def get_initialize_pair_kernel(
        self, g_idx: int, sg_idx: int, group: Any, dest: str, source: str, eq_group: Any
    ) -> str:
        code: str = super().get_initialize_pair_kernel(g_idx, sg_idx, group, dest, source, eq_group)
        self.data[-1]["source"] = source  # PySPH would look for the source's arrays on the destination.
        return code

    def _setup_structs_on_device(self) -> None:
        self._gpu_structs = {name: _upload_struct(struct) for name, struct in self._cpu_structs.items()}
        for name, equation in self._equations.items():
            equation._gpu = self._gpu_structs[name]


class _StepperHelper(IntegratorGPUHelper):
    """Gives each stepper its attributes, where PySPH passes a null pointer for `self`."""

    def get_stepper_kernel(self, dest: str, method: str) -> str:
        stepper_class = type(self.object.steppers[dest]).__name__
        code: str = super().get_stepper_kernel(dest, method)
        # The first bracket opens the kernel's arguments.
        code = code.replace("(", f"(GLOBAL_MEM {stepper_class}* self, ", 1)
        return code.replace(f"{stepper_class}_{method}(0,", f"{stepper_class}_{method}(self,")

    def _setup_call_data(self) -> None:
        super()._setup_call_data()
        for calls in self.calls.values():
            for _, arguments, array in calls.values():
                stepper = self.object.steppers[array.name]
                struct = _upload_struct(CStructHelper(stepper).get_array())
                # PySPH holds each argument as a function that returns it.
                arguments.insert(_FIRST_KERNEL_ARGUMENT, functools.partial(_buffer_of, struct))


def _upload_struct(attributes: np.ndarray | None) -> pyopencl.array.Array | None:
    """Return an object's attributes as a struct on the device, or None if it has none.

    OpenCL C aligns each member to its size, as NumPy's `align` does. PySPH compiles a kernel to learn that.
    """
    if attributes is None:
        return None
    aligned = np.dtype(attributes.dtype.descr, align=True)
    return pyopencl.array.to_device(get_queue(), attributes.astype(aligned))


def _buffer_of(struct: pyopencl.array.Array | None) -> pyopencl.Buffer | None:
    return None if struct is None else struct.data


def _source_with_inherited_methods(definition: Any) -> str:
    """Return the source of a function or a class, with the methods that a class inherits written out.

    PySPH would translate only the methods in a class's own body.
    """
    source = dedent(getsource(definition))
    if not inspect.isclass(definition):
        return source
    for name, method in inspect.getmembers(definition, inspect.isfunction):
        is_inherited = name not in vars(definition)
        is_pysphs_default = method is vars(Equation).get(name)
        if is_inherited and not is_pysphs_default and not name.startswith("_"):
            source += "\n" + indent(dedent(getsource(method)), "    ")
    return source
