"""The domain of quick water: the waves, boards and motions for which the strips' formula holds.

The formula knows only the bottom of a slender board that planes nose first on deep water with a nearly
straight surface. docs/quick.md has the same table as `DOMAIN`. domain.cpp takes the measures.
"""

import ctypes
from ctypes import c_double, c_long
from enum import IntEnum
from math import inf
from typing import NamedTuple

import numpy as np

from ...boards.bottom import Bottom
from ...riders.compiled import Call, CppSource, CVector, PoseStruct, as_array
from ...rigid.pose import Pose
from ...waves.wave import Wave


class Measure(IntEnum):
    BEND = 0
    DEPTH = 1
    SLENDERNESS = 2
    SPEED = 3
    HEEL = 4
    ATTACK = 5
    SLIP = 6
    DECK = 7


class Bounds(NamedTuple):
    """The range of one measure in a steady trim, and the wider one that a ride may pass through.

    `words` states a value of the measure, and `unit` follows each number.
    """

    words: str
    unit: str
    in_trim: tuple[float, float]
    in_ride: tuple[float, float]


DOMAIN = {
    Measure.BEND: Bounds("the surface bends by {} under the board", " degrees", (0, 15), (0, 20)),
    Measure.DEPTH: Bounds("the water is {} deep", " beams", (0.5, inf), (0.4, inf)),
    Measure.SLENDERNESS: Bounds("the board is {} long", " beams", (2, 8), (2, 8)),
    Measure.SPEED: Bounds("the water passes at a beam Froude number of {}", "", (1.5, 6), (1, 8)),
    Measure.HEEL: Bounds("the board heels by {} against the surface", " degrees", (0, 30), (0, 75)),
    Measure.ATTACK: Bounds("the nose is raised by {} from the surface", " degrees", (0, 30), (-10, 45)),
    Measure.SLIP: Bounds("the board slips sideways by {}", " degrees", (0, 20), (0, 60)),
    Measure.DECK: Bounds("the deck is {} under the surface", " beams", (-inf, 0), (-inf, 0.25)),
}
# In beams. The hull of a trim must be this deep in the water, since a dry one bears nothing.
LEAST_DRAFT = 0.02
_WET_SHARE = 0.75  # The bend counts under so much of the board, from its tail. The nose is in the air.


class DomainRowStruct(ctypes.Structure):
    _fields_ = (
        ("y", c_double),
        ("v", c_double),
        ("w", c_double),
        ("bend", c_double),
        ("depth", c_double),
    )


class DomainSettingStruct(ctypes.Structure):
    _fields_ = (
        ("rows", c_long),
        ("first_z", c_double),
        ("step_z", c_double),
        ("beam", c_double),
        ("length", c_double),
        ("gravity", c_double),
        ("nose", CVector),
        ("middle", CVector),
    )


_CPP = CppSource(
    __file__, structs={"DomainRow": DomainRowStruct, "DomainSetting": DomainSettingStruct}, enums=[Measure]
)


class Domain:
    """Judges one board on one wave, by the ranges of a trim if `is_steady`, and else by those of a ride.

    Each judgement is None within the domain. Outside it, it gives the cause and the limit.
    """

    def __init__(self, bottom: Bottom, wave: Wave, *, is_steady: bool) -> None:
        section = wave.section
        length = len(bottom.z) * bottom.step
        self._beam = 2 * bottom.half_width.max()
        self._z = section.z
        self._rows = _wave_rows(wave, length)
        self._ranges = np.array(
            [each.in_trim if is_steady else each.in_ride for each in DOMAIN.values()], float
        )
        self._setting = DomainSettingStruct(
            rows=len(section.z),
            first_z=section.z[0],
            step_z=section.z[1] - section.z[0],
            beam=self._beam,
            length=length,
            gravity=wave.gravity,
            nose=CVector(0, bottom.deck(bottom.z[0]), bottom.z[0]),
            middle=CVector(0, bottom.deck(0.0), 0),
        )
        self._measures = np.zeros(len(Measure))
        self._pose = as_array(PoseStruct())
        self._find_breach = self.breach_test(self._pose)

    def breach_test(self, pose: np.ndarray) -> Call:
        """Return a call that says whether the pose which this array then holds is outside the domain."""
        return _CPP.bind("find_breach", self._setting, self._rows, self._ranges, self._measures, pose)

    def judge_pose(self, pose: Pose) -> str | None:
        self._pose[:] = pose
        if not self._find_breach():
            return None
        causes = (self._judge(measure, self._measures[measure]) for measure in Measure)
        return next(filter(None, causes))

    def judge_place(self, z: float) -> str | None:
        """Judge the water at z, however the board lies on it."""
        bend = np.degrees(np.interp(z, self._z, self._rows["bend"]))
        depth = np.interp(z, self._z, self._rows["depth"]) / self._beam
        return self._judge(Measure.BEND, bend) or self._judge(Measure.DEPTH, depth)

    def judge_draft(self, draft: float) -> str | None:
        """Judge a trim by the depth of the hull's lowest place, in m."""
        least = LEAST_DRAFT * self._beam
        if draft >= least:
            return None
        where = f"{100 * draft:.1f} cm into" if draft > 0 else f"{-100 * draft:.1f} cm over"
        return f"the hull would skim {where} the water, and the formula needs a draft of {100 * least:.1f} cm"

    def _judge(self, measure: Measure, value: float) -> str | None:
        low, high = self._ranges[measure]
        if not (value < low or value > high):
            return None
        words, unit, *_ = DOMAIN[measure]
        limit = f"at least {low:g}" if value < low else f"at most {high:g}"
        digits = 5 if float(f"{value:.3g}") in (low, high) else 3
        return f"{words.format(f'{value:.{digits}g}{unit}')}, and the formula holds for {limit}"


def _wave_rows(wave: Wave, board_length: float) -> np.ndarray:
    section = wave.section
    v, w, *_ = section.surface_flow
    rows_in_board = board_length / (section.z[1] - section.z[0])
    rows_ahead = max(1, round((_WET_SHARE - 0.5) * rows_in_board))
    rows_behind = max(1, round(0.5 * rows_in_board))
    angles = np.pad(np.arctan2(v, w), (rows_ahead, rows_behind), mode="edge")
    under_board = np.lib.stride_tricks.sliding_window_view(angles, rows_ahead + rows_behind + 1)
    rows = np.zeros(len(section.z), DomainRowStruct)
    rows["y"] = section.y
    rows["v"] = v
    rows["w"] = w
    rows["bend"] = np.ptp(under_board, axis=1)
    rows["depth"] = section.y - wave.floor(0.0, section.z)
    return rows
