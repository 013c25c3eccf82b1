"""Cuts the work on each destination into pieces, and chooses vector or scalar code for each.

`work` brings each of PySPH's groups and each stage of a stepper here. The methods are put in the order in
which PySPH calls them, and offered to `planner`. What it can trace becomes a Routine of vector C++, and
the rest is left for `scalar`.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from . import hazards
from .attributes import Copies
from .packing import RecordPacker
from .passes import PairPass, PointPass, Routine
from .planner import Planner
from .scalar import Sweep
from .storage import Untranslatable


@dataclass
class Piece:
    """Consecutive sweeps over one destination array, which become one C++ function.

    Attributes:
        key: names the function in its vector or scalar program.
        sweeps: the methods to run, from which scalar code can be made.
        routine: the vector code, or None if the piece must run as scalar code.
        reason: why there is no routine.
        pairs: whether the piece visits neighbours.
        moves: whether the piece may change a position or a smoothing length.
    """

    key: Hashable
    sweeps: list[Sweep]
    routine: Routine | None
    reason: str = ""
    pairs: bool = field(init=False)
    moves: bool = field(init=False)

    def __post_init__(self) -> None:
        self.pairs = any(sweep.symbols is not None for sweep in self.sweeps)
        if self.routine is None:
            self.moves = any(hazards.may_move(sweep.methods) for sweep in self.sweeps)
        else:
            self.moves = not self.routine.written().isdisjoint(hazards.GEOMETRY)


def plan_stage(planner: Planner, key: Hashable, dest: str, method: Any) -> Piece:
    """Return the piece for one stage of a stepper, which is the bound method `method`."""
    return _trace_piece(planner, key, [Sweep(dest, [method])], over_pairs=False)


def plan_group(planner: Planner, group: Any, copies: Copies) -> dict[str, list[Piece]]:
    """Return the pieces for each destination array of a PySPH MegaGroup."""
    pieces_of = {}
    packer = RecordPacker()
    for dest, (_, _, all_equations) in group.data.items():
        pieces = _plan_destination(planner, group, dest, copies)
        pieces_of[dest] = pieces

        # Python and scalar code may change any property, so no record outlasts them.
        if _methods(all_equations, "py_initialize", copies):
            packer.forget_all()
        for piece in pieces:
            if piece.routine is not None:
                packer.plan(piece.routine)
            if piece.routine is None or piece.moves:
                packer.forget_all()
        if _methods(all_equations, "reduce", copies):
            packer.forget_all()
    return pieces_of


def _plan_destination(planner: Planner, group: Any, dest: str, copies: Copies) -> list[Piece]:
    """Return the pieces for a group's three phases: before the pairs, over the pairs, and after them."""
    sourceless_equations, equations_by_source, all_equations = group.data[dest]
    before_pairs = [
        Sweep(dest, _methods(all_equations, "initialize", copies)),
        Sweep(dest, _methods(sourceless_equations, "loop", copies)),
    ]
    over_pairs = _pair_sweeps(dest, equations_by_source, copies)
    after_pairs = [Sweep(dest, _methods(all_equations, "post_loop", copies))]

    pieces: list[Piece] = []
    for number, phase in enumerate((before_pairs, over_pairs, after_pairs)):
        sweeps = [sweep for sweep in phase if sweep.methods or sweep.loops]
        if not sweeps:
            continue
        key = (group, dest, number)
        if group.start_idx != 0:
            piece = Piece(key, sweeps, routine=None, reason="a Group with start_idx")
        else:
            piece = _trace_piece(planner, key, sweeps, over_pairs=phase is over_pairs)
        _append_or_join(pieces, piece)
    return pieces


def _pair_sweeps(dest: str, equations_by_source: Mapping[str, Any], copies: Copies) -> list[Sweep]:
    """Return two sweeps for each source array: one for `initialize_pair`, and one over the neighbours."""
    sweeps = []
    for source, equations in equations_by_source.items():
        initialize_pair = _methods(equations, "initialize_pair", copies)
        loop_all = _methods(equations, "loop_all", copies)
        loop = _methods(equations, "loop", copies)
        sweeps.append(Sweep(dest, initialize_pair, source))
        sweeps.append(Sweep(dest, loop_all, source, loop, equations.precomputed))
    return sweeps


def _methods(group: Any, name: str, copies: Copies) -> list[Any]:
    """Return the methods of this name that the equations of a PySPH Group have, bound to their copies."""
    return [getattr(copies[equation], name) for equation in group.equations if hasattr(equation, name)]


def _trace_piece(planner: Planner, key: Hashable, sweeps: list[Sweep], over_pairs: bool) -> Piece:
    """Return a piece of vector code if the planner can trace the sweeps, and otherwise one of scalar code."""
    dest = sweeps[0].dest
    traced: PointPass | PairPass
    try:
        if over_pairs:
            traced = planner.pair_pass(dest, sweeps)
        else:
            traced = planner.point_pass(dest, sweeps)
    except Untranslatable as error:
        return Piece(key, sweeps, routine=None, reason=str(error))
    return Piece(key, sweeps, Routine(dest, [traced]))


def _append_or_join(pieces: list[Piece], piece: Piece) -> None:
    """Add a piece to a list, as part of the last piece if both are vector code.

    A routine ends where particles move, as their lists of neighbours may then be wrong.
    """
    if pieces:
        last = pieces[-1]
        if last.routine is not None and piece.routine is not None and not last.moves:
            routine = Routine(last.routine.dest, last.routine.passes + piece.routine.passes)
            pieces[-1] = Piece(last.key, last.sweeps + piece.sweeps, routine)
            return
    pieces.append(piece)
