"""Which of a design's fin boxes hold fins at one time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .design import Fin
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
    fault: why the design's fins cannot be ridden, or "" if they can.
    """

    usual: tuple[Fin, ...] = ()
    quad: tuple[Fin, ...] = ()
    fault: str = ""

    def scaled(self, along: float, across: float, origin: Sequence[float] = (0.0, 0.0)) -> "FinSets":
        """The same sets on a stretched board, measured from this origin along it and across it."""

        def moved(fin: Fin) -> Fin:
            return fin._replace(
                along=along * fin.along - origin[0],
                across=across * fin.across - origin[1],
                depth=abs(along) * fin.depth,
            )

        return FinSets(tuple(map(moved, self.usual)), tuple(map(moved, self.quad)), self.fault)

    @property
    def notes(self) -> list[str]:
        if not self.quad or self.quad == self.usual:
            return []
        return ["the design has five fin boxes: --fins file is its thruster, and --fins quad its four sides"]


def fin_sets(boxes: Sequence[Fin], mesh: Mesh) -> FinSets:
    """Sort out a fin for each box. Both arguments are in the design's axes, in cm."""
    if len(boxes) > _MOST_BOXES:
        raise MeshError(f"the design has {len(boxes):,} fins, and the limit is {_MOST_BOXES}")
    fins = _one_in_each_place(boxes)
    strays = [fin for fin in fins if not _is_on_board(fin, mesh)]
    if strays:
        return FinSets(fault=f"{len(strays)} of the design's fins are off the board, or of no possible depth")

    sides = tuple(fin for fin in fins if fin.across)
    centre_count = len(fins) - len(sides)
    if len(sides) > _MOST_SIDE_FINS or centre_count > 1:
        return FinSets(fault=f"the design does not say which of its {len(fins)} boxes hold fins together")
    if len(sides) < _MOST_SIDE_FINS:
        return FinSets(fins)
    if not centre_count:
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


def _is_on_board(fin: Fin, mesh: Mesh) -> bool:
    x, y, _ = mesh.vertices.T
    if not (x.min() <= fin.along <= x.max() and 0 <= fin.depth <= np.ptp(x) / 2):
        return False
    distances = np.abs(x - fin.along)
    half_width = y[distances < distances.min() + _SAME_PLACE].max()
    return bool(abs(fin.across) <= half_width + _OVER_THE_RAIL)
