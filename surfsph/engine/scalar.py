"""Passes that take one particle and one neighbour at a time, in PySPH's order.

They run what cannot be put into vectors: loops of any length, `loop_all`, writes to sources or to
attributes, and whatever depends on the order of particles. In their C++, the name `x` of a method is `x_`.
"""

import ast
import ctypes
import inspect
import time
from collections.abc import Hashable, Mapping, Sequence
from ctypes import c_double, c_long, c_void_p
from dataclasses import dataclass
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import build, dialect, hazards
from .graph import DEST
from .statements import Functions, StatementWriter
from .storage import Property, Untranslatable, Views
from .structs import layout_checks
from .watch import WatchedSearch

# The kernel's method for each name in PySPH's code for WIJ and the like.
_KERNEL_METHODS = {"KERNEL": "kernel", "GRADIENT": "gradient", "DWDQ": "dwdq", "GRADH": "gradient_h"}
# Those of PySPH's symbols that have three components.
_VECTOR_SYMBOLS = ("XIJ", "VIJ", "DWIJ", "DWI", "DWJ")
# The arguments that a search for neighbours reads.
_SEARCH_ARGUMENTS = ("d_x", "d_y", "d_z", "d_h", "s_x", "s_y", "s_z", "s_h")


@dataclass
class Sweep:
    """One loop over the particles of a destination.

    Attributes:
        dest: the name of the destination array.
        methods: the bound methods that are called once for each particle.
        source: the name of the source array, if there is one.
        loops: the bound methods that are then called for each of the particle's neighbours in the source.
        symbols: PySPH's block of code for each symbol that the loops use, such as WIJ. With None, the sweep
            looks for no neighbours.
    """

    dest: str
    methods: Sequence[Any]
    source: str | None = None
    loops: Sequence[Any] = ()
    symbols: Mapping[str, Any] | None = None


class _ScalarCall(ctypes.Structure):
    """The struct `ScalarCall` of native/scalar.hpp."""

    _fields_ = (
        ("search", c_void_p),
        ("cells", c_void_p),
        ("views", c_void_p),
        ("parameters", c_void_p),
        ("functions", c_void_p),
        ("t", c_double),
        ("dt", c_double),
        ("begin", c_long),
        ("end", c_long),
    )


class ScalarProgram:
    """A library of scalar routines, each of which runs a list of sweeps.

    Args:
        sweeps: the sweeps of each routine, under the key by which it is run.
        search: it finds the neighbours, and lends its threads.
        arrays: the search's arrays by name, in its order, and then any others that the methods use.
        functions: it translates the methods, and collects what they use.
    """

    def __init__(
        self,
        sweeps: Mapping[Hashable, Sequence[Sweep]],
        search: WatchedSearch,
        arrays: Mapping[str, ParticleArray],
        functions: Functions,
    ) -> None:
        self._search = search
        source = _ScalarWriter(arrays, functions).library(list(sweeps.values()))
        library = _load(source + layout_checks(_ScalarCall, "ScalarCall"), search.double)
        self._routines = {key: library[f"routine{number}"] for number, key in enumerate(sweeps)}
        self._keys_with_neighbours = set()
        for key, routine in sweeps.items():
            if any(sweep.symbols is not None for sweep in routine):
                self._keys_with_neighbours.add(key)

        # The call has only the addresses of these tables, so they are kept alive here.
        self._views = Views([(arrays[column.array], column.name) for column in functions.columns])
        values = functions.parameters.values
        self._parameters = (c_double * len(values))(*values)
        self._foreign_functions = (c_void_p * len(functions.foreign))(*functions.foreign)
        self._call = _ScalarCall(
            search=search.handle,
            views=ctypes.addressof(self._views.table),
            parameters=ctypes.addressof(self._parameters),
            functions=ctypes.addressof(self._foreign_functions),
        )

    def run(self, key: Hashable, span: range, t: float, dt: float, phase: str) -> None:
        """Run one routine on a span of its destination's particles. Its time counts to `phase`."""
        started = time.perf_counter()
        call = self._call
        if key in self._keys_with_neighbours:
            call.cells = self._search.cells()
        call.t = t
        call.dt = dt
        call.begin = span.start
        call.end = max(span.start, span.stop)
        self._routines[key](ctypes.byref(call))
        self._search.seconds[phase] += time.perf_counter() - started


def _load(source: str, double: bool) -> ctypes.CDLL:
    try:
        return build.load(source, double)
    except build.BuildError as error:  # The compiler works, as it has made the search.
        _, _, from_first_error = str(error).partition("error: ")
        first_error, _, _ = from_first_error.partition("\n")
        cause = first_error if first_error else str(error)
        raise Untranslatable(f"a method that fails as C++ ({cause})") from error


class _ScalarWriter:
    """Writes sweeps as C++, for native/scalar.hpp.

    Its methods pass on `code_of`, which has the C++ for each argument that an equation's method may take.
    """

    def __init__(self, arrays: Mapping[str, ParticleArray], functions: Functions) -> None:
        self._arrays = arrays
        self._functions = functions

    def library(self, routines: Sequence[Sequence[Sweep]]) -> str:
        """Return the source of `routine0`, `routine1`, ..., and of the functions that they call."""
        routine_lines = []
        for number, sweeps in enumerate(routines):
            routine_lines.append(f'extern "C" void routine{number}(const ScalarCall* call) {{')
            for sweep in sweeps:
                routine_lines += self._sweep(sweep)
            routine_lines.append("}")
        # Writing the routines has defined the functions.
        lines = ['#include "scalar.hpp"']
        lines += self._functions.heads
        lines += self._functions.bodies
        lines += routine_lines
        return "\n".join(lines)

    def _sweep(self, sweep: Sweep) -> list[str]:
        methods = [*sweep.methods, *sweep.loops]
        finds_neighbours = sweep.symbols is not None
        arguments = _used_arguments(sweep)
        if finds_neighbours and hazards.may_move(methods):
            raise Untranslatable(f"a loop that changes the position or h of {sweep.dest!r}")
        properties = self._properties(sweep, arguments)
        code_of = {"t": "call->t", "dt": "call->dt", "d_idx": "d_idx_", "SPH_KERNEL": ""}

        before_loop = []
        for name, found in properties.items():
            before_loop.append(f"auto* const {name}_ = {self._functions.column(found.column)};")
            code_of[name] = f"{name}_"

        # Outside `loop`, the vector symbols hold nothing, and some equations use them as room to work in.
        vectors = ", ".join(f"{name}_[3]{{}}" for name in _VECTOR_SYMBOLS)
        per_particle = [f"double {vectors};"]
        for name in _VECTOR_SYMBOLS:
            code_of[name] = f"{name}_"

        if finds_neighbours:
            source = list(self._arrays).index(str(sweep.source))
            source_x = self._functions.columns[properties["s_x"].column]
            source_count = f"call->views[{source_x}]->shape[0]"
            before_loop.append(f"call->cells->gather({source}, {source_count}, s_x_, s_y_, s_z_, s_h_);")
            particle = "d_x_[d_idx_], d_y_[d_idx_], d_z_[d_idx_], d_h_[d_idx_]"
            per_particle.append(f"const int found = call->cells->near({source}, {particle}, near);")
            code_of["NBRS"] = "near.data()"
            code_of["N_NBRS"] = "found"

        for method in sweep.methods:
            per_particle.append(self._method_call(method, code_of))
        if sweep.loops:
            per_particle += self._neighbour_loop(sweep, code_of)

        independent = "true" if hazards.independent(methods, properties) else "false"
        return [
            "{",
            *before_loop,
            f"visit(call, {independent}, [=](long begin, long end) {{",
            "std::vector<unsigned> near;",
            "for (long d_idx_ = begin; d_idx_ < end; ++d_idx_) {",
            *per_particle,
            "}",
            "});",
            "}",
        ]

    def _properties(self, sweep: Sweep, arguments: set[str]) -> dict[str, Property]:
        """Return the Property for each of the arguments that names one, such as `d_rho`."""
        array_of_prefix = {"d": sweep.dest}
        if sweep.source:
            array_of_prefix["s"] = sweep.source
        properties = {}
        for argument in sorted(arguments - {"d_idx", "s_idx"}):
            prefix, _, name = argument.partition("_")
            if prefix in array_of_prefix and name:
                array = self._arrays[array_of_prefix[prefix]]
                properties[argument] = Property(array, name, DEST)  # Only vector code reads the side.
        return properties

    def _neighbour_loop(self, sweep: Sweep, outer_code_of: Mapping[str, str]) -> list[str]:
        blocks = sweep.symbols or {}
        code_of = dict(outer_code_of)
        code_of["s_idx"] = "s_idx_"
        lines = [
            "for (int place = 0; place < found; ++place) {",
            "const long s_idx_ = near[place];",
        ]
        for symbol in blocks:
            code_of[symbol] = f"{symbol}_"
            if symbol not in _VECTOR_SYMBOLS:
                lines.append(f"double {symbol}_;")

        kernel = self._functions.kernel
        kernel_names = {name: getattr(kernel, method) for name, method in _KERNEL_METHODS.items()}
        kernel_names["DELTAP"] = float(kernel.get_deltap())
        body = StatementWriter(self._functions, None, set(code_of), kernel_names)
        for block in blocks.values():
            lines.append(body.block(ast.parse(block.code).body))

        for method in sweep.loops:
            lines.append(self._method_call(method, code_of))
        lines.append("}")
        return lines

    def _method_call(self, method: Any, code_of: Mapping[str, str]) -> str:
        # For an argument that has no meaning in this method, PySPH passes whatever is left in its variable.
        assigned = dialect.assigned(method.__func__)
        for name in dialect.used_arguments(method):
            if name not in code_of and name not in assigned:
                raise Untranslatable(f"the argument `{name}`").inside(method.__qualname__)
        arguments = [code_of.get(name, "0") for name in inspect.signature(method).parameters]
        return f"{self._functions.call(method, arguments)};"


def _used_arguments(sweep: Sweep) -> set[str]:
    """Return the names that a sweep's methods, its symbols and its search for neighbours use."""
    names: set[str] = set()
    for method in (*sweep.methods, *sweep.loops):
        names.update(dialect.used_arguments(method))
    if sweep.symbols is not None:
        names.update(_SEARCH_ARGUMENTS)
        for block in sweep.symbols.values():
            names.update(block.symbols)
    return names
