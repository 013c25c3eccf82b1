"""Which of a design's fin boxes hold fins at one time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .design import Design, Fin
from .mesh import Mesh, MeshError

_MOST_BOXES = 12
_MOST_SIDE_FINS = 4
# These two are in cm.
_SAME_PLACE = 1.0
_OVER_THE_RAIL = 1.0


class FinSets(NamedTuple):
    """The sets of fins that a design's boxes can hold.

    usual: the fins that the board is ridden with.
    quad: the four side fins, if the design has just four.
    doubt: the refusal for boxes that cannot all be meant, or "". Each of them is then among the usual fins,
        unless it is beyond the board's length or width.
    is_literal: whether the usual fins are just the design's boxes, as `Design.has_literal_fins` has it.
    """

    usual: tuple[Fin, ...] = ()
    quad: tuple[Fin, ...] = ()
    doubt: str = ""
    is_literal: bool = True

    def scaled(self, along: float, across: float, origin: Sequence[float] = (0.0, 0.0)) -> "FinSets":
        """The same sets on a stretched board, measured from this origin along it and across it."""

        def moved(fin: Fin) -> Fin:
            return fin._replace(
                along=along * fin.along - origin[0],
                across=across * fin.across - origin[1],
                depth=abs(along) * fin.depth,
            )

        return self._replace(usual=tuple(map(moved, self.usual)), quad=tuple(map(moved, self.quad)))

    @property
    def notes(self) -> list[str]:
        if not self.quad or self.quad == self.usual:
            return []
        return ["the design has five fin boxes: --fins file is its thruster, and --fins quad its four sides"]


def fin_sets(design: Design, mesh: Mesh) -> FinSets:
    """Sort out a fin for each box of a design. `mesh` is its solid, in the design's axes, in cm."""
    if len(design.fins) > _MOST_BOXES:
        raise MeshError(f"the design has {len(design.fins):,} fins, and the limit is {_MOST_BOXES}")
    drawn = tuple(box for box in design.fins if _is_within_bounds(box, mesh))
    fins = _one_in_each_place(design.fins)
    cause = _why_in_doubt(fins, mesh)
    if cause:
        doubt = f"{cause}; give --fins thruster, quad, twin, single, 2+1 or none"
        if drawn:
            doubt += f", or --accept-board for the {len(drawn)} within the board's length and width"
        return FinSets(drawn, doubt=doubt, is_literal=design.has_literal_fins)
    sets = _sets_of(fins)
    return sets._replace(is_literal=design.has_literal_fins and sets.usual == drawn)


def _why_in_doubt(fins: Sequence[Fin], mesh: Mesh) -> str:
    strays = [fin for fin in fins if not _is_on_board(fin, mesh)]
    if strays:
        return f"{len(strays)} of the design's fins are off the board, or of no possible depth"
    side_count = sum(1 for fin in fins if fin.across)
    if side_count > _MOST_SIDE_FINS or len(fins) - side_count > 1:
        return f"the design does not say which of its {len(fins)} boxes hold fins together"
    return ""


def _sets_of(fins: tuple[Fin, ...]) -> FinSets:
    sides = tuple(fin for fin in fins if fin.across)
    if len(sides) < _MOST_SIDE_FINS:
        return FinSets(fins)
    if sides == fins:
        return FinSets(fins, sides)
    # Five boxes are a choice between a thruster and a quad, which share the front pair.
    rear_pair = sorted(sides, key=lambda fin: fin.along)[:2]
    return FinSets(tuple(fin for fin in fins if fin not in rear_pair), sides)


def _one_in_each_place(boxes: Sequence[Fin]) -> tuple[Fin, ...]:
    """A shaper may draw the boxes of two makers over each other."""
    fins: list[Fin] = []
    for box in boxes:
        if all(math.hypot(box.along - fin.along, box.across - fin.across) > _SAME_PLACE for fin in fins):
            fins.append(box)
    return tuple(fins)


def _is_within_bounds(fin: Fin, mesh: Mesh, margin: float = 0.0) -> bool:
    """Whether a fin is within the board's length, and within its width or so many cm beside it."""
    tail, nose = mesh.bounds[:, 0]
    length, width, _ = mesh.extents
    has_possible_depth = 0 <= fin.depth <= length / 2
    return bool(tail <= fin.along <= nose and abs(fin.across) <= width / 2 + margin and has_possible_depth)


def _is_on_board(fin: Fin, mesh: Mesh) -> bool:
    if not _is_within_bounds(fin, mesh, _OVER_THE_RAIL):
        return False
    x, y, _ = mesh.vertices.T
    distances = np.abs(x - fin.along)
    half_width = y[distances < distances.min() + _SAME_PLACE].max()
    return bool(abs(fin.across) <= half_width + _OVER_THE_RAIL)
