"""The compiled code for all of a solver's groups and steppers, and the choice between its two kinds.

This module drives the whole way from PySPH's Equations to C++, and `evaluator` runs what it has made.
`attributes` has copied the equations, and `schedule` cuts their methods into pieces. Each piece then goes
one of two ways, both of which read Python by the rules in `dialect`.

Vector code, wherever it computes what PySPH does:

1. `planner` has `trace` and `expressions` run the methods on symbols, which gives a `graph`.
2. `hazards` refuses a pair loop that depends on the order of the neighbours.
3. `algebra` moves what it can out of the pair loops. The results are the `passes`.
4. `packing` chooses the records that the loops read.
5. `fusion` joins passes and loops.
6. `emit` writes the C++, and `program` has it compiled and calls it.

Scalar code, for the rest:

1. `statements` and `scalar_expressions` translate each method to a C++ function.
2. `scalar` writes the loops around those functions, has them compiled and calls them.

`reduce`, `converged` and `one_timestep` stay in Python, by way of `host`.
"""

import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import dialect
from .attributes import Copies
from .passes import Routine
from .planner import Planner
from .program import Program
from .scalar import ScalarProgram
from .schedule import Piece, plan_group, plan_stage
from .statements import Functions
from .storage import Untranslatable
from .watch import WatchedSearch


class Work:
    """Translates and compiles all the methods of one solver, and runs them piece by piece.

    Making one raises Untranslatable if some method can be neither vector nor scalar code.

    Args:
        groups: PySPH's MegaGroups that hold equations, and not other groups.
        steppers: the IntegratorStep of each array, by the array's name.
        copies: the engine's copies of the equations and steppers.
        search: the neighbour search, which also has the particle arrays.
        kernel: the PySPH kernel.

    Attributes:
        pieces: the pieces for each (group, array's name), and for each (array's name, stage's name).
        vector: the program of all the vector code.
        reasons: what keeps some of the pieces out of vector code, for the user to read.
        call_python: calls a user's function, with its arguments, from within an evaluation or a stage.
    """

    # `_plan` sets these two, and the second only if some piece needs scalar code.
    _arrays: Mapping[str, ParticleArray]
    _scalar: ScalarProgram

    def __init__(
        self,
        groups: Sequence[Any],
        steppers: Mapping[str, Any],
        copies: Copies,
        search: WatchedSearch,
        kernel: Any,
    ) -> None:
        self._groups = groups
        self._steppers = steppers
        self.copies = copies
        self.search = search
        self.kernel = kernel
        self.call_python: Callable[..., Any] = operator.call
        self.rebuild()
        reasons = [piece.reason for piece in self._scalar_pieces()]
        self.reasons = list(dict.fromkeys(reasons))

    def rebuild(self) -> None:
        """Translate and compile everything, with the present values of the copies and the kernel."""
        self._stand_ins: dict[Any, ScalarProgram | None] = {}
        self.pieces: dict[Hashable, list[Piece]] = {}
        self.vector = Program(self._plan, self.search, self.kernel)

    @property
    def has_scalar_pairs(self) -> bool:
        """Whether some piece takes its neighbours one at a time, and so may depend on their order."""
        return any(piece.pairs for piece in self._scalar_pieces())

    def run(self, piece: Piece, span: range, t: float, dt: float, phase: str) -> None:
        """Run a piece on the destination's particles in `span`, and count its time under `phase`."""
        if piece.routine is None:
            self._scalar.run(piece.key, span, t, dt, phase)
        else:
            self.vector.run(piece.key, span.stop, t, dt, phase)

    def stand_in(self, group: Any) -> ScalarProgram | None:
        """Return scalar code for a group's vector pair passes, or None if there can be none.

        It runs in their place when particles have moved since the search sorted them.
        """
        if group not in self._stand_ins:
            self._stand_ins[group] = self._make_stand_in(group)
        return self._stand_ins[group]

    def _make_stand_in(self, group: Any) -> ScalarProgram | None:
        replaced = []
        for dest in group.data:
            for piece in self.pieces[group, dest]:
                if piece.routine is not None and piece.pairs:
                    replaced.append(piece)
        try:
            program = self._scalar_program(replaced)
        except Untranslatable:
            return None
        self.reasons.append(f"a change of position or h that no update follows, before {group.name}")
        return program

    def _plan(self, planner: Planner) -> dict[Hashable, Routine]:
        """Fill in `pieces`, and return the routine of each piece of vector code.

        The Program calls this again if h stops or starts being uniform, which changes only the routines.
        """
        is_first_plan = not self.pieces
        planner.arrays[self.copies.array.name] = self.copies.array
        planner.double = self.search.double
        planner.exact_positions = self.search.double and not self.search.seamless
        self._arrays = planner.arrays

        for group in self._groups:
            for dest, pieces in plan_group(planner, group, self.copies).items():
                self.pieces[group, dest] = pieces
        for dest, stepper in self._steppers.items():
            stages = [name for name in dir(self.copies[stepper]) if is_stage(name)]
            for stage in stages:
                method = getattr(self.copies[stepper], stage)
                self.pieces[dest, stage] = [plan_stage(planner, (dest, stage), dest, method)]

        # Scalar code comes first: if it fails, compiling the vector code would have been in vain.
        scalar_pieces = self._scalar_pieces()
        if is_first_plan and scalar_pieces:
            self._scalar = self._scalar_program(scalar_pieces)
        return {piece.key: piece.routine for piece in self._all_pieces() if piece.routine is not None}

    def _all_pieces(self) -> list[Piece]:
        all_pieces = []
        for pieces in self.pieces.values():
            all_pieces.extend(pieces)
        return all_pieces

    def _scalar_pieces(self) -> list[Piece]:
        return [piece for piece in self._all_pieces() if piece.routine is None]

    def _scalar_program(self, pieces: Sequence[Piece]) -> ScalarProgram:
        for piece in pieces:
            if piece.pairs and self.search.seamless:
                raise Untranslatable(f"{piece.reason}, across a periodic seam with no ghost particles")
        helpers = dialect.helper_functions(self.kernel, *self.copies.all())
        functions = Functions(self.kernel, helpers)
        sweeps = {piece.key: piece.sweeps for piece in pieces}
        return ScalarProgram(sweeps, self.search, self._arrays, functions)


def is_stage(name: str) -> bool:
    """Tell whether a stepper's method of this name is one that PySPH compiles."""
    return name == "initialize" or name.startswith("stage")
