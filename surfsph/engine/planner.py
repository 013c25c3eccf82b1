"""Traces the methods of PySPH's equations and steppers into passes over particles and over pairs.

`schedule` offers each piece of work to the Planner, which gives the methods symbols for their arguments,
has `trace` run them, and returns one of the passes in `passes`. Where the Planner raises Untranslatable,
the piece becomes scalar C++ instead of vector C++.
"""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import dialect, graph, hazards
from .algebra import increment
from .expressions import CallFrame
from .graph import DEST, PAIR, SOURCE, Node, apply, const, intern
from .passes import PairPass, PointPass, Stores, source_loop
from .scalar import Sweep
from .storage import INDEX, AttributeTable, Property, Untranslatable
from .trace import Tracer

# The h of every particle, when all have the same.
SMOOTHING_LENGTH = intern("input", data="search->smoothing_length")

_LARGEST_INTEGER_IN_FLOAT32 = 2**24


@dataclass
class _SweepArguments:
    """What the arguments of the methods in one sweep stand for."""

    dest: str  # The array of the `d_` arguments.
    source: str | None = None  # The array of the `s_` arguments.
    symbols: dict[str, Any] = field(default_factory=dict)  # The traced values of XIJ, WIJ and the like.


class Planner:
    """Makes the passes of one library of vector code.

    Args:
        arrays: the particle arrays of the simulation.
        kernel: the PySPH kernel.
        uniform_h: make quicker passes, which hold only while every particle has the same h.

    Attributes:
        parameters: the float attributes that the passes read.
        exact_positions: whether loops load a source's position as it is stored. Otherwise they find it
            from the separation, which gives the position of the source's periodic image, and keeps its
            digits in float32.
        double: whether pair loops work in double, and not in float32.
    """

    def __init__(self, arrays: Sequence[ParticleArray], kernel: Any, uniform_h: bool) -> None:
        self.arrays = {array.name: array for array in arrays}
        self.kernel = kernel
        self.uniform_h = uniform_h
        self.parameters = AttributeTable([kernel])
        self.exact_positions = False
        self.double = True

    def point_pass(self, dest: str, sweeps: Sequence[Sweep]) -> PointPass:
        """Trace methods that see one particle, such as `initialize`, `post_loop` and a stepper's stages."""
        methods: list[Any] = []
        for sweep in sweeps:
            methods.extend(sweep.methods)
        tracer = self._new_tracer(methods)
        for method in methods:
            self._trace_method(tracer, method, _SweepArguments(dest))
        return PointPass(tracer.stores())

    def pair_pass(self, dest: str, sweeps: Sequence[Sweep]) -> PairPass:
        """Trace the `loop` methods of one destination, for each of its source arrays."""
        for sweep in sweeps:
            if sweep.methods:  # `initialize_pair` or `loop_all`
                raise Untranslatable(f"the method {sweep.methods[0].__qualname__}")
        sweep_of = {str(sweep.source): sweep for sweep in sweeps}

        # The first trace finds what is written. It lets h vary, so what it accepts holds for any h.
        first_trace = [self._trace_pair(sweep, {}, uniform_h=False) for sweep in sweep_of.values()]
        running: dict[Node, Node] = {}
        for stores in first_trace:
            for load in stores:
                if load not in running:
                    running[load] = intern("pair", data=f"value{len(running)}", level=PAIR)
        hazards.check_order(first_trace, list(running))
        if not self.double:
            self._check_integers(first_trace)

        # The second trace reads each written element from its running value, which changes with each pair.
        stores_of = {
            source: self._trace_pair(sweep, running, self.uniform_h) for source, sweep in sweep_of.items()
        }
        carried = {load: value for load, value in running.items() if not _is_sum(load, value, stores_of)}

        loops = []
        for source, stores in stores_of.items():
            changed = {load: value for load, value in stores.items() if value is not running[load]}
            if changed:
                within = self._are_neighbours(dest, source)
                loops.append(source_loop(source, within, changed, running, carried))
        return PairPass(loops, carried)

    def _check_integers(self, traces: Sequence[Stores]) -> None:
        """Refuse loops that use integers which float32 would round, such as the identities of particles."""
        values = [value for stores in traces for value in stores.values()]
        for node in graph.walk(values):
            if node.op == "load" and node.data.column.is_integer:
                column = node.data.column
                entries = self.arrays[column.array].get_carray(column.name).get_npy_array()
                if abs(entries).max(initial=0) > _LARGEST_INTEGER_IN_FLOAT32:
                    raise Untranslatable(f"`{column.name}`, whose integers are too large for float32")

    def _new_tracer(self, methods: Sequence[Any]) -> Tracer:
        owners = [method.__self__ for method in methods]
        return Tracer(self.parameters, dialect.helper_functions(self.kernel, *owners))

    def _load(self, array: str, name: str, side: int) -> Node:
        """Return `d_name[d_idx]` or `s_name[s_idx]`, as `side` is DEST or SOURCE."""
        return Property(self.arrays[array], name, side).element(INDEX[side])

    def _are_neighbours(self, dest: str, source: str) -> Node:
        """Return PySPH's test for neighbours: they are within the kernel's radius for the larger h."""
        if self.uniform_h:
            h = apply("max", SMOOTHING_LENGTH, SMOOTHING_LENGTH)
        else:
            h = apply("max", self._load(dest, "h", DEST), self._load(source, "h", SOURCE))
        reach = apply("mul", const(self.kernel.radius_scale), h)
        return apply("lt", graph.DISTANCE2, apply("mul", reach, reach))

    def _trace_pair(self, sweep: Sweep, running: Mapping[Node, Node], uniform_h: bool) -> Stores:
        """Return what a sweep's `loop` methods leave in the destination's elements after one pair.

        `running` has the values that elements hold before that pair, where they differ from memory.
        """
        dest = sweep.dest
        source = str(sweep.source)
        tracer = self._new_tracer(sweep.loops)
        symbols = {"XIJ": tracer.new_array(graph.SEPARATION), "R2IJ": graph.DISTANCE2, "RIJ": graph.DISTANCE}
        arguments = _SweepArguments(dest, source, symbols)

        if uniform_h:
            symbols["HIJ"] = SMOOTHING_LENGTH
            # Only neighbours count, so the kernel's test for its outer edge is already settled.
            q = apply("mul", graph.DISTANCE, apply("div", graph.ONE, SMOOTHING_LENGTH))
            tracer.upper_bounds[q] = self.kernel.radius_scale

        substitutes = self._substitutes(dest, source, uniform_h)
        for load, value in (*substitutes.items(), *running.items()):
            tracer.set_element(load, value)

        if sweep.symbols is not None:
            for name, block in sweep.symbols.items():
                if name not in symbols:
                    symbols[name] = self._trace_symbol(tracer, name, block, arguments)
        for method in sweep.loops:
            self._trace_method(tracer, method, arguments)

        # A substitute that is still in place was only read.
        stores = {
            load: value for load, value in tracer.stores().items() if substitutes.get(load) is not value
        }
        if any(load.data.column.name in hazards.GEOMETRY for load in stores):
            raise Untranslatable(f"a loop that changes the position or h of {dest!r}")
        return stores

    def _substitutes(self, dest: str, source: str, uniform_h: bool) -> dict[Node, Node]:
        """Return the loads that a pair loop does without, each with the value that it reads instead."""
        substitutes = {}
        if not self.exact_positions:
            for name, separation in zip("xyz", graph.SEPARATION, strict=True):
                of_dest = self._load(dest, name, DEST)
                of_source = self._load(source, name, SOURCE)
                substitutes[of_source] = apply("sub", of_dest, separation)
        if uniform_h:
            substitutes[self._load(dest, "h", DEST)] = SMOOTHING_LENGTH
            substitutes[self._load(source, "h", SOURCE)] = SMOOTHING_LENGTH
        return substitutes

    def _trace_symbol(self, tracer: Tracer, name: str, block: Any, arguments: _SweepArguments) -> Any:
        """Trace PySPH's own definition of a symbol such as VIJ or DWIJ, which is the code block `block`."""
        namespace = {
            "KERNEL": self.kernel.kernel,
            "GRADIENT": self.kernel.gradient,
            "DWDQ": self.kernel.dwdq,
            "GRADH": self.kernel.gradient_h,
            "DELTAP": self.kernel.get_deltap(),
        }
        frame = CallFrame(namespace)
        for used in block.symbols:
            if used in arguments.symbols or used.startswith(("d_", "s_")):
                tracer.cells[frame, used] = self._argument(used, arguments)
        is_vector = isinstance(block.context[name], list)
        if is_vector:
            tracer.cells[frame, name] = tracer.new_array([graph.ZERO] * 3)
        tracer.run(block.ast_tree.body, frame)
        return tracer.cells[frame, name]

    def _trace_method(self, tracer: Tracer, method: Any, arguments: _SweepArguments) -> None:
        try:
            used = {name: self._argument(name, arguments) for name in dialect.used_arguments(method)}
            # An argument that the method never mentions is None, and need have no meaning.
            values = [used.get(name) for name in inspect.signature(method).parameters]
            tracer.call(method, *values)
        except Untranslatable as error:
            raise error.inside(method.__qualname__) from None

    def _argument(self, name: str, arguments: _SweepArguments) -> Any:
        """Return the symbol for what PySPH would pass as the argument of this name."""
        if name in arguments.symbols:
            return arguments.symbols[name]
        if name in ("t", "dt"):
            return intern("input", data=f"call->{name}")
        if name == "SPH_KERNEL":
            return self.kernel

        prefix, _, property_name = name.partition("_")
        if prefix == "d":
            array = arguments.dest
            side = DEST
        elif prefix == "s" and arguments.source is not None:
            array = arguments.source
            side = SOURCE
        else:
            raise Untranslatable(f"the argument `{name}`")
        if property_name == "idx":
            return INDEX[side]
        return Property(self.arrays[array], property_name, side)


def _is_sum(load: Node, running: Node, stores_of: Mapping[str, Stores]) -> bool:
    """Tell whether the loops only add to a real element, and nothing else reads its `running` value."""
    for stores in stores_of.values():
        change = increment(stores[load], running)
        if change is None:
            return False
        other_values = [value for other, value in stores.items() if other is not load]
        if running in graph.walk([change, *other_values]):
            return False
    return not load.data.column.is_integer
