"""The compiled code for all of a solver's groups and steppers, and the choice between its two kinds."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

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
    """`pieces` has the Pieces for each (group, destination), and for each (array, stage)."""

    def __init__(
        self,
        groups: Sequence[Any],
        steppers: Mapping[str, Any],
        copies: Copies,
        search: WatchedSearch,
        kernel: Any,
    ) -> None:
        self._groups, self._steppers, self._copies = groups, steppers, copies
        self._search, self._kernel = search, kernel
        self._stand_ins: dict[Any, ScalarProgram | None] = {}
        self.pieces: dict[Hashable, list[Piece]] = {}
        self.vector = Program(self._plan, search, kernel)
        self.reasons = list(dict.fromkeys(each.reason for each in self._all() if not each.routine))

    def _all(self) -> list[Piece]:
        return [piece for pieces in self.pieces.values() for piece in pieces]

    def _plan(self, planner: Planner) -> dict[Hashable, Routine]:
        """Program calls this again if h stops or starts being uniform, which changes only the routines."""
        first = not self.pieces
        planner.arrays[self._copies.array.name] = self._copies.array
        planner.exact_positions = self._search.double and not self._search.seamless
        self._arrays = planner.arrays
        for group in self._groups:
            planned = plan_group(planner, group, self._copies)
            self.pieces |= {(group, dest): pieces for dest, pieces in planned.items()}
        for dest, stepper in self._steppers.items():
            for name in filter(is_stage, dir(stepper)):
                method = getattr(self._copies[stepper], name)
                self.pieces[dest, name] = [plan_stage(planner, (dest, name), dest, method)]
        # Before the vector code is compiled, which would be in vain if this fails.
        if first and (scalar := [piece for piece in self._all() if not piece.routine]):
            self._scalar = self._scalar_program(scalar)
        return {piece.key: piece.routine for piece in self._all() if piece.routine}

    def _scalar_program(self, pieces: Sequence[Piece]) -> ScalarProgram:
        for piece in pieces:
            if piece.pairs and self._search.seamless:
                raise Untranslatable(f"{piece.reason}, across a periodic seam with no ghost particles")
        functions = Functions(self._kernel, dialect.helpers(self._kernel, *self._copies.all()))
        return ScalarProgram(
            {each.key: each.sweeps for each in pieces}, self._search, self._arrays, functions
        )

    def run(self, piece: Piece, span: range, t: float, dt: float, phase: str) -> None:
        if piece.routine:
            self.vector.run(piece.key, span.stop, t, dt, phase)
        else:
            self._scalar.run(piece.key, span, t, dt, phase)

    def stand_in(self, group: Any) -> ScalarProgram | None:
        """Scalar code for a group's vector pair passes, for when particles have moved since their sorting."""
        if group not in self._stand_ins:
            pieces = [piece for dest in group.data for piece in self.pieces[group, dest]]
            try:
                self._stand_ins[group] = self._scalar_program([p for p in pieces if p.routine and p.pairs])
                self.reasons.append(f"a change of position or h that no update follows, before {group.name}")
            except Untranslatable:
                self._stand_ins[group] = None
        return self._stand_ins[group]


def is_stage(name: str) -> bool:
    return name == "initialize" or name.startswith("stage")
