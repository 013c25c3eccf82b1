"""Passes that take one particle and one neighbour at a time, in PySPH's order.

They run what cannot be put into vectors: loops of any length, `loop_all`, writes to sources or to
attributes, and whatever depends on the order of particles.
"""

import ast
import ctypes
import inspect
import time
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import build, dialect, hazards
from .graph import DEST
from .statements import Body, Functions
from .storage import Property, Untranslatable, Views
from .watch import WatchedSearch

_KERNEL = {"KERNEL": "kernel", "GRADIENT": "gradient", "DWDQ": "dwdq", "GRADH": "gradient_h"}
_VECTORS = ("XIJ", "VIJ", "DWIJ", "DWI", "DWJ")


@dataclass
class Sweep:
    """One loop over a destination's particles, which calls `methods` and then `loops` for each neighbour."""

    dest: str
    methods: Sequence[Any]
    source: str | None = None
    loops: Sequence[Any] = ()
    symbols: Mapping[str, Any] | None = None  # PySPH's code for WIJ and the like. None lists no neighbours.


class _Call(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_void_p) for name in ("search", "cells", "views", "parameters", "functions")),
        *(("t", ctypes.c_double), ("dt", ctypes.c_double), ("begin", ctypes.c_long), ("end", ctypes.c_long)),
    ]


class ScalarProgram:
    """One compiled function for each list of sweeps. `arrays` may hold more than the search's."""

    def __init__(
        self,
        sweeps: Mapping[Hashable, Sequence[Sweep]],
        search: WatchedSearch,
        arrays: Mapping[str, ParticleArray],
        functions: Functions,
    ) -> None:
        self._search, self._arrays, self._functions = search, arrays, functions
        routines = [
            "\n".join(
                [f'extern "C" void routine{n}(const ScalarCall* call) {{', *map(self._sweep, each), "}"]
            )
            for n, each in enumerate(sweeps.values())
        ]
        source = "\n".join(['#include "scalar.hpp"', *functions.heads, *functions.bodies, *routines])
        try:
            library = build.load(source, search.double)
        except build.BuildError as error:  # The compiler works, as it has made the search.
            cause = str(error).partition("error: ")[2].partition("\n")[0] or error
            raise Untranslatable(f"a method that fails as C++ ({cause})") from error
        self._routines = {key: library[f"routine{n}"] for n, key in enumerate(sweeps)}
        self._listing = {key for key, each in sweeps.items() if any(one.symbols is not None for one in each)}
        self._views = Views([(arrays[column.array], column.name) for column in functions.columns])
        values = functions.parameters.values
        self._tables: Any = (
            self._views.table,
            (ctypes.c_double * len(values))(*values),
            (ctypes.c_void_p * len(functions.foreign))(*functions.foreign),
        )
        self._call = _Call(search.handle, None, *(ctypes.addressof(each) for each in self._tables))

    def run(self, key: Hashable, span: range, t: float, dt: float, phase: str) -> None:
        started = time.perf_counter()
        call = self._call
        if key in self._listing:
            call.cells = self._search.cells()
        call.t, call.dt, call.begin, call.end = t, dt, span.start, max(span.start, span.stop)
        self._routines[key](ctypes.byref(call))
        self._search.seconds[phase] += time.perf_counter() - started

    def _sweep(self, sweep: Sweep) -> str:
        methods = [*sweep.methods, *sweep.loops]
        roles = {"d": sweep.dest} | ({"s": sweep.source} if sweep.source else {})
        used = {name for method in methods for name in dialect.used_arguments(method)}
        blocks = sweep.symbols or {}
        used |= {name for block in blocks.values() for name in block.symbols}
        listing = sweep.symbols is not None
        if listing:
            used |= {f"{role}_{name}" for role in "ds" for name in "xyzh"}
            if hazards.may_move(methods):
                raise Untranslatable(f"a loop that changes the position or h of {sweep.dest!r}")
        names = {"t": "call->t", "dt": "call->dt", "d_idx": "d_idx_", "SPH_KERNEL": ""}
        pointers, properties = [], {}
        for name in sorted(used - {"d_idx", "s_idx"}):
            role, _, rest = name.partition("_")
            if role in roles and rest:
                properties[name] = each = Property(self._arrays[roles[role]], rest, DEST)
                pointers.append(f"auto* const {name}_ = {self._functions.column(each.column)};")
                names[name] = f"{name}_"
        lines = []
        if listing:
            number = list(self._arrays).index(roles["s"])
            count = f"call->views[{self._functions.columns[properties['s_x'].column]}]->shape[0]"
            pointers.append(f"call->cells->gather({number}, {count}, s_x_, s_y_, s_z_, s_h_);")
            own = ", ".join(f"d_{name}_[d_idx_]" for name in "xyzh")
            lines.append(f"const int found = call->cells->near({number}, {own}, near);")
            names |= {"NBRS": "near.data()", "N_NBRS": "found"}
        # Outside `loop`, these hold nothing, and some equations use them as room to work in.
        names |= {name: f"{name}_" for name in _VECTORS}
        lines += [self._invoke(method, names) for method in sweep.methods]
        if sweep.loops:
            lines += self._pairs(sweep.loops, blocks, names | {"s_idx": "s_idx_"})
        independent = str(hazards.independent(methods, properties)).lower()
        head = [f"visit(call, {independent}, [=](long begin, long end) {{", "std::vector<unsigned> near;"]
        head += ["for (long d_idx_ = begin; d_idx_ < end; ++d_idx_) {"]
        head += [f"double {', '.join(f'{name}_[3]{{}}' for name in _VECTORS)};"]
        return "\n".join(["{", *pointers, *head, *lines, "}", "});", "}"])

    def _pairs(self, loops: Sequence[Any], blocks: Mapping[str, Any], names: dict[str, str]) -> list[str]:
        kernel = self._functions.kernel
        scope = {name: getattr(kernel, method) for name, method in _KERNEL.items()}
        body = Body(self._functions, None, {*names, *blocks}, scope | {"DELTAP": float(kernel.get_deltap())})
        lines = ["for (int place = 0; place < found; ++place) {", "const long s_idx_ = near[place];"]
        lines += [f"double {name}_;" for name in blocks if name not in _VECTORS]
        lines += [body.block(ast.parse(block.code).body) for block in blocks.values()]
        names = names | {name: f"{name}_" for name in blocks}
        return [*lines, *(self._invoke(method, names) for method in loops), "}"]

    def _invoke(self, method: Any, names: Mapping[str, str]) -> str:
        # PySPH passes whatever is left in a variable that has no meaning in this method.
        known = {*names, *dialect.assigned(method.__func__)}
        if unknown := [name for name in dialect.used_arguments(method) if name not in known]:
            raise Untranslatable(f"the argument `{unknown[0]}`").inside(method.__qualname__)
        arguments = [names.get(name, "0") for name in inspect.signature(method).parameters]
        return f"{self._functions.call(method, arguments)};"
