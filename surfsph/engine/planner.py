"""Traces PySPH's groups and steppers into passes over particles and over pairs."""

import inspect
from collections.abc import Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import dialect, graph, hazards
from .algebra import increment
from .expressions import Frame
from .graph import DEST, PAIR, SOURCE, Node, apply, const, intern
from .passes import PairPass, PointPass, source_loop
from .scalar import Sweep
from .storage import INDEX, AttributeTable, Property, Untranslatable
from .trace import Tracer

SMOOTHING_LENGTH = intern("input", data="search->smoothing_length")


class Planner:
    """Makes passes. With `uniform_h`, they hold only while every particle has the same h."""

    # Otherwise a source's position is found from its separation, which gives that of its periodic image,
    # and keeps its digits in float32.
    exact_positions = False

    def __init__(self, arrays: Sequence[ParticleArray], kernel: Any, uniform_h: bool) -> None:
        self.arrays = {array.name: array for array in arrays}
        self.kernel = kernel
        self.uniform_h = uniform_h
        self.parameters = AttributeTable([kernel])

    def point_pass(self, dest: str, sweeps: Sequence[Sweep]) -> PointPass:
        tracer = self._tracer(methods := [method for sweep in sweeps for method in sweep.methods])
        for method in methods:
            self._trace(tracer, method, {"d": dest}, {})
        return PointPass(tracer.stores())

    def pair_pass(self, dest: str, sweeps: Sequence[Sweep]) -> PairPass:
        for method in (method for sweep in sweeps for method in sweep.methods):
            raise Untranslatable(f"the method {method.__qualname__}")
        # The first trace finds what is written. It lets h vary, so what it accepts holds for any h.
        plain = {str(sweep.source): self._pairs(sweep, {}, uniform_h=False) for sweep in sweeps}
        written = dict.fromkeys(load for values in plain.values() for load in values)
        hazards.check_order(list(plain.values()), list(written))
        # The second reads those values as they change.
        lanes = {load: intern("pair", data=f"value{n}", level=PAIR) for n, load in enumerate(written)}
        stores = {str(sweep.source): self._pairs(sweep, lanes, self.uniform_h) for sweep in sweeps}
        carried = {load: lanes[load] for load in lanes if not _only_summed(load, lanes, stores)}
        loops = []
        for source, values in stores.items():
            changed = {load: value for load, value in values.items() if value is not lanes[load]}
            if changed:
                loops.append(source_loop(source, self._within(dest, source), changed, lanes, carried))
        return PairPass(loops, carried)

    def _tracer(self, methods: Sequence[Any]) -> Tracer:
        return Tracer(self.parameters, dialect.helpers(self.kernel, *(each.__self__ for each in methods)))

    def _own(self, array: str, name: str, side: int) -> Node:
        return Property(self.arrays[array], name, side).element(INDEX[side])

    def _within(self, dest: str, source: str) -> Node:
        h = apply("max", self._h(dest, DEST), self._h(source, SOURCE))
        reach = apply("mul", const(self.kernel.radius_scale), h)
        return apply("lt", graph.DISTANCE2, apply("mul", reach, reach))

    def _h(self, array: str, side: int) -> Node:
        return SMOOTHING_LENGTH if self.uniform_h else self._own(array, "h", side)

    def _pairs(self, sweep: Sweep, lanes: dict[Node, Node], uniform_h: bool) -> dict[Node, Node]:
        dest, source, tracer = sweep.dest, str(sweep.source), self._tracer(sweep.loops)
        roles = {"d": dest, "s": source}
        symbols: dict[str, Any] = {"XIJ": tracer.new_array(graph.SEPARATION)}
        symbols |= {"R2IJ": graph.DISTANCE2, "RIJ": graph.DISTANCE}
        # What a loop reads, as opposed to what it has written.
        given = {}
        for axis, name in enumerate("" if self.exact_positions else "xyz"):
            own, theirs = self._own(dest, name, DEST), self._own(source, name, SOURCE)
            given[theirs] = apply("sub", own, graph.SEPARATION[axis])
        if uniform_h:
            symbols["HIJ"] = SMOOTHING_LENGTH
            for array, side in ((dest, DEST), (source, SOURCE)):
                given[self._own(array, "h", side)] = SMOOTHING_LENGTH
            # Only neighbours count, so the kernel's test for its outer edge is already settled.
            scaled = apply("mul", graph.DISTANCE, apply("div", graph.ONE, SMOOTHING_LENGTH))
            tracer.upper_bounds[scaled] = self.kernel.radius_scale
        tracer.cells.update({(Property, load): value for load, value in (given | lanes).items()})
        for name, block in (sweep.symbols or {}).items():
            if name not in symbols:
                symbols[name] = self._precompute(tracer, name, block, roles, symbols)
        for method in sweep.loops:
            self._trace(tracer, method, roles, symbols)
        stores = {k: v for k, v in tracer.stores().items() if given.get(k) is not v}
        if any(load.data.column.name in hazards.GEOMETRY for load in stores):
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
            given = {name: self._argument(name, roles, symbols) for name in dialect.used_arguments(method)}
            tracer.call(method, *(given.get(name) for name in inspect.signature(method).parameters))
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
        if role in roles:
            side = DEST if role == "d" else SOURCE
            return INDEX[side] if rest == "idx" else Property(self.arrays[roles[role]], rest, side)
        raise Untranslatable(f"the argument `{name}`")


def _only_summed(load: Node, lanes: dict[Node, Node], stores: dict[str, dict[Node, Node]]) -> bool:
    """Whether the loops add to this element and nothing reads its running value."""
    for values in stores.values():
        change = increment(values[load], lanes[load])
        others = [value for other, value in values.items() if other is not load]
        if change is None or lanes[load] in graph.walk([change, *others]):
            return False
    return not load.data.column.is_integer
