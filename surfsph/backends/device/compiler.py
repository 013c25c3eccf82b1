"""PySPH's OpenCL generator, mended where it differs from its generator for the CPU."""

import contextlib
import inspect
from collections.abc import Iterator
from textwrap import dedent, indent
from typing import Any
from unittest.mock import patch

import numpy as np
import pyopencl.array
from compyle.opencl import get_queue
from compyle.translator import CStructHelper
from compyle.utils import getsource
from pysph.sph.acceleration_eval_gpu_helper import AccelerationEvalGPUHelper, convert_to_float_if_needed
from pysph.sph.equation import Equation
from pysph.sph.integrator_gpu_helper import IntegratorGPUHelper
from pysph.sph.sph_compiler import SPHCompiler

from .kernels import build


def _struct(attributes: np.ndarray | None) -> Any:
    """On the device. OpenCL C aligns each member to its size, which PySPH compiles a kernel to find out."""
    if attributes is None:
        return None
    return pyopencl.array.to_device(
        get_queue(), attributes.astype(np.dtype(attributes.dtype.descr, align=True))
    )


class _Equations(AccelerationEvalGPUHelper):
    def compile(self, code: str) -> Any:
        """PySPH's own goes through a file in the home folder, which another run can read half-written."""
        self.program = build(convert_to_float_if_needed(code))
        return self.program

    def _setup_structs_on_device(self) -> None:
        self._gpu_structs = {name: _struct(attributes) for name, attributes in self._cpu_structs.items()}
        for name, equation in self._equations.items():
            equation._gpu = self._gpu_structs[name]


class _Steppers(IntegratorGPUHelper):
    """Gives each stepper its attributes. PySPH passes a null pointer for `self`."""

    def get_stepper_kernel(self, dest: str, method: str) -> str:
        name, code = type(self.object.steppers[dest]).__name__, super().get_stepper_kernel(dest, method)
        code = code.replace("(", f"(GLOBAL_MEM {name}* self, ", 1)
        return str(code.replace(f"{name}_{method}(0,", f"{name}_{method}(self,"))

    def _setup_call_data(self) -> None:
        super()._setup_call_data()
        for calls in self.calls.values():
            for _, arguments, array in calls.values():
                struct = _struct(CStructHelper(self.object.steppers[array.name]).get_array())
                arguments.insert(3, lambda struct=struct: None if struct is None else struct.data)


class _Compiler(SPHCompiler):
    def _setup_helpers(self) -> None:
        self.acceleration_eval_helpers = [_Equations(each) for each in self.acceleration_evals]
        self.integrator_helper = _Steppers(self.integrator, self.acceleration_eval_helpers[0])


def _with_inherited_methods(thing: Any) -> str:
    """The source of a function or a class. PySPH would translate only the methods in a class's own body."""
    source = dedent(getsource(thing))
    if inspect.isclass(thing):
        for name, method in inspect.getmembers(thing, inspect.isfunction):
            if not (name in vars(thing) or name.startswith("_") or method is vars(Equation).get(name)):
                source += "\n" + indent(dedent(getsource(method)), "    ")
    return source


@contextlib.contextmanager
def mended_generator() -> Iterator[None]:
    with (
        patch("pysph.solver.solver.SPHCompiler", _Compiler),
        patch("compyle.translator.getsource", _with_inherited_methods),
    ):
        yield
