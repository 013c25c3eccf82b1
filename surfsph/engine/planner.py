"""Traces PySPH's groups and steppers into passes over particles and over pairs."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import graph
from .algebra import increment
from .graph import DEST, PAIR, SOURCE, Node, apply, const, intern
from .passes import PairPass, PointPass, Routine, plan_records, source_loop
from .storage import INDEX, Parameters, Property, Untranslatable
from .trace import Frame, Tracer

SMOOTHING_LENGTH = intern("input", data="search->smoothing_length")


class Planner:
    """Makes Routines. With `uniform_h`, they hold only while every particle has the same h."""

    def __init__(self, arrays: Sequence[ParticleArray], kernel: Any, uniform_h: bool) -> None:
        self.arrays = {array.name: array for array in arrays}
        self.kernel = kernel
        self.uniform_h = uniform_h
        self.parameters = Parameters([kernel])

    def stage(self, dest: str, method: Any) -> Routine:
        return Routine(dest, [self._point_pass(dest, [method])])

    def group(self, group: Any) -> list[Routine]:
        """One routine for each destination of a PySPH MegaGroup."""
        routines = []
        records: dict[str, list[Node]] = {}
        for dest, (sourceless, sources, everything) in group.data.items():
            for name in ("initialize_pair", "loop_all", "reduce"):
                for method in _methods(everything, name):
                    raise Untranslatable(f"the method {method.__qualname__}")
            before = _methods(everything, "initialize") + _methods(sourceless, "loop")
            first, pairs = self._point_pass(dest, before), self._pair_pass(dest, sources)
            routine = Routine(dest, [first, pairs, self._point_pass(dest, _methods(everything, "post_loop"))])
            if _methods(everything, "py_initialize"):
                records.clear()
            plan_records(records, routine, pairs)
            routines.append(routine)
        return routines

    def _point_pass(self, dest: str, methods: Iterable[Any]) -> PointPass:
        tracer = Tracer(self.parameters)
        for method in methods:
            self._trace(tracer, method, {"d": dest}, {})
        return PointPass(tracer.stores())

    def _pair_pass(self, dest: str, sources: Mapping[str, Any]) -> PairPass:
        # The first trace finds what is written; the second reads those values as they change.
        written = [load for item in sources.items() for load in self._pairs(dest, *item, {})]
        lanes = {
            load: intern("pair", data=f"value{number}", level=PAIR)
            for number, load in enumerate(dict.fromkeys(written))
        }
        stores = {name: self._pairs(dest, name, group, lanes) for name, group in sources.items()}
        carried = {load: lanes[load] for load in lanes if not _only_summed(load, lanes, stores)}
        loops = []
        for source, values in stores.items():
            changed = {load: value for load, value in values.items() if value is not lanes[load]}
            if changed:
                loops.append(source_loop(source, self._within(dest, source), changed, lanes, carried))
        return PairPass(loops, carried)

    def _within(self, dest: str, source: str) -> Node:
        h = apply("max", self._h(dest, DEST), self._h(source, SOURCE))
        reach = apply("mul", const(self.kernel.radius_scale), h)
        return apply("lt", graph.DISTANCE2, apply("mul", reach, reach))

    def _h(self, array: str, side: int) -> Node:
        if self.uniform_h:
            return SMOOTHING_LENGTH
        return Property(self.arrays[array], "h").element(INDEX[side])

    def _pairs(self, dest: str, source: str, group: Any, lanes: dict[Node, Node]) -> dict[Node, Node]:
        tracer = Tracer(self.parameters)
        roles = {"d": dest, "s": source}
        symbols: dict[str, Any] = {"XIJ": tracer.new_array(graph.SEPARATION)}
        symbols |= {"R2IJ": graph.DISTANCE2, "RIJ": graph.DISTANCE}
        # What a loop reads, as opposed to what it has written.
        given = {}
        for axis, name in enumerate("xyz"):
            # Across a periodic seam, a source's position is that of its image.
            own = Property(self.arrays[dest], name).element(INDEX[DEST])
            theirs = Property(self.arrays[source], name).element(INDEX[SOURCE])
            given[theirs] = apply("sub", own, graph.SEPARATION[axis])
        if self.uniform_h:
            symbols["HIJ"] = SMOOTHING_LENGTH
            for array, side in ((dest, DEST), (source, SOURCE)):
                given[Property(self.arrays[array], "h").element(INDEX[side])] = SMOOTHING_LENGTH
            # Only neighbours count, so the kernel's test for its outer edge is already settled.
            scaled = apply("mul", graph.DISTANCE, apply("div", graph.ONE, SMOOTHING_LENGTH))
            tracer.upper_bounds[scaled] = self.kernel.radius_scale
        tracer.cells.update({(Property, load): value for load, value in (given | lanes).items()})
        for name, block in group.precomputed.items():
            if name not in symbols:
                symbols[name] = self._precompute(tracer, name, block, roles, symbols)
        for method in _methods(group, "loop"):
            self._trace(tracer, method, roles, symbols)
        stores = {k: v for k, v in tracer.stores().items() if given.get(k) is not v}
        if any(load.data.column.name in ("x", "y", "z", "h") for load in stores):
            raise Untranslatable(f"a loop that changes the position or h of {dest!r}")
        return stores

    def _precompute(
        self, tracer: Tracer, name: str, block: Any, roles: dict[str, str], symbols: dict[str, Any]
    ) -> Any:
        """Trace PySPH's own definition of a symbol such as VIJ or DWIJ."""
        kernel = self.kernel
        names = {"KERNEL": kernel.kernel, "GRADIENT": kernel.gradient, "DWDQ": kernel.dwdq}
        frame = Frame(names | {"GRADH": kernel.gradient_h, "DELTAP": kernel.get_deltap()})
        for symbol in block.symbols:
            if symbol in symbols or symbol.startswith(("d_", "s_")):
                tracer.cells[frame, symbol] = self._argument(symbol, roles, symbols)
        if isinstance(block.context[name], list):
            tracer.cells[frame, name] = tracer.new_array([graph.ZERO] * 3)
        tracer.run(block.ast_tree.body, frame)
        return tracer.cells[frame, name]

    def _trace(self, tracer: Tracer, method: Any, roles: dict[str, str], symbols: dict[str, Any]) -> None:
        try:
            names = inspect.signature(method).parameters
            tracer.call(method, *(self._argument(name, roles, symbols) for name in names))
        except Untranslatable as error:
            raise error.inside(method.__qualname__) from None

    def _argument(self, name: str, roles: dict[str, str], symbols: dict[str, Any]) -> Any:
        role, _, rest = name.partition("_")
        if name in symbols:
            return symbols[name]
        if name in ("t", "dt"):
            return intern("input", data=f"call->{name}")
        if name == "SPH_KERNEL":
            return self.kernel
        if role in roles and rest == "idx":
            return INDEX[DEST if role == "d" else SOURCE]
        if role in roles:
            return Property(self.arrays[roles[role]], rest)
        raise Untranslatable(f"the argument `{name}`")


def _methods(group: Any, name: str) -> list[Any]:
    return [getattr(equation, name) for equation in group.equations if hasattr(equation, name)]


def _only_summed(load: Node, lanes: dict[Node, Node], stores: dict[str, dict[Node, Node]]) -> bool:
    """Whether the loops add to this element and nothing reads its running value."""
    for values in stores.values():
        change = increment(values[load], lanes[load])
        others = [value for other, value in values.items() if other is not load]
        if change is None or lanes[load] in graph.walk([change, *others]):
            return False
    return not load.data.column.is_integer
