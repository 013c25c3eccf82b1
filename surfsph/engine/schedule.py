"""Cuts the work on each destination into pieces, and chooses vector or scalar code for each."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from . import hazards
from .attributes import Copies
from .graph import Node
from .passes import PairPass, Routine, plan_records
from .planner import Planner
from .scalar import Sweep
from .storage import Untranslatable


@dataclass
class Piece:
    """Consecutive sweeps over one array. Without a `routine` they run as scalar code, for `reason`."""

    key: Hashable
    sweeps: list[Sweep]
    routine: Routine | None
    reason: str = ""

    def __post_init__(self) -> None:
        self.pairs = any(sweep.symbols is not None for sweep in self.sweeps)
        if self.routine:
            self.moves = not self.routine.written().isdisjoint(hazards.GEOMETRY)
        else:
            self.moves = hazards.may_move([method for sweep in self.sweeps for method in sweep.methods])


def methods(group: Any, name: str, copies: Copies) -> list[Any]:
    return [getattr(copies[each], name) for each in group.equations if hasattr(each, name)]


def plan_stage(planner: Planner, key: Hashable, dest: str, method: Any) -> Piece:
    return _piece(planner, key, [Sweep(dest, [method])], paired=False)


def plan_group(planner: Planner, group: Any, copies: Copies) -> dict[str, list[Piece]]:
    """The pieces for each destination of a PySPH MegaGroup."""
    plan = {}
    records: dict[str, list[Node]] = {}
    for dest, (sourceless, sources, everything) in group.data.items():
        before = [Sweep(dest, methods(everything, "initialize", copies))]
        before.append(Sweep(dest, methods(sourceless, "loop", copies)))
        pairs = []
        for source, each in sources.items():
            pairs.append(Sweep(dest, methods(each, "initialize_pair", copies), source))
            whole, loops = methods(each, "loop_all", copies), methods(each, "loop", copies)
            pairs.append(Sweep(dest, whole, source, loops, each.precomputed))
        after = [Sweep(dest, methods(everything, "post_loop", copies))]
        pieces: list[Piece] = []
        for number, phase in enumerate((before, pairs, after)):
            if sweeps := [sweep for sweep in phase if sweep.methods or sweep.loops]:
                key = (group, dest, number)
                if group.start_idx != 0:
                    pieces.append(Piece(key, sweeps, None, "a Group with start_idx"))
                else:
                    _append(pieces, _piece(planner, key, sweeps, phase is pairs))
        if methods(everything, "py_initialize", copies):
            records.clear()
        for piece in pieces:
            if piece.routine:
                passes = (each for each in piece.routine.passes if isinstance(each, PairPass))
                plan_records(records, piece.routine, next(passes, PairPass([], {})))
            if piece.moves or not piece.routine:
                records.clear()
        if methods(everything, "reduce", copies):
            records.clear()
        plan[dest] = pieces
    return plan


def _piece(planner: Planner, key: Hashable, sweeps: list[Sweep], paired: bool) -> Piece:
    dest = sweeps[0].dest
    try:
        traced = planner.pair_pass(dest, sweeps) if paired else planner.point_pass(dest, sweeps)
    except Untranslatable as error:
        return Piece(key, sweeps, None, str(error))
    return Piece(key, sweeps, Routine(dest, [traced]))


def _append(pieces: list[Piece], piece: Piece) -> None:
    """One routine does all that it can. It ends where particles move, as their lists may then be wrong."""
    last = pieces[-1] if pieces else None
    if last and last.routine and piece.routine and not last.moves:
        routine = Routine(last.routine.dest, last.routine.passes + piece.routine.passes)
        pieces[-1] = Piece(last.key, last.sweeps + piece.sweeps, routine)
    else:
        pieces.append(piece)
