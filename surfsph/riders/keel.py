"""How far a board's fins and hull are from the real bed. keel.cpp does the arithmetic."""

import ctypes
import math
from ctypes import c_double, c_long
from typing import NamedTuple

import numpy as np

from ..boards.board import Surfboard
from ..boards.bottom import LANES
from ..rigid.pose import Pose
from ..waves.wave import Wave
from .compiled import Call, CppSource, PoseStruct, as_array
from .fittings import FittingValues, fitted_fins

_BED_STEP = 0.005  # m, between the rows of the bed's table.
_MOST_BED_ROWS = 200_000


class KeelSettingStruct(ctypes.Structure):
    _fields_ = (
        ("point_count", c_long),
        ("bed_rows", c_long),
        ("first_z", c_double),
        ("step_z", c_double),
        ("bed_end", c_double),
        ("safe_y", c_double),
    )


_CPP = CppSource(__file__, structs={"KeelSetting": KeelSettingStruct})


class Clearance(NamedTuple):
    """The height of the lowest `part` over the bed, in m. The part is "a fin" or "the hull"."""

    height: float
    part: str


class Keel:
    """The parts of a board that can strike the bed. No force keeps them out of it, so a strike ends a ride.

    Args:
        fins (m): an (n, 3) array of the fins' tips, in the board's frame.
        hull (m): an (n, 3) array of places on the bottom, in the board's frame.
        wave: its `floor` is the bed.
        bed_end (m): the z beyond which there is no bed.
    """

    def __init__(self, fins: np.ndarray, hull: np.ndarray, wave: Wave, bed_end: float = math.inf) -> None:
        self._fin_count = len(fins)
        points = np.vstack([fins, hull])
        rows = min(math.ceil(np.ptp(wave.grid) / _BED_STEP) + 1, _MOST_BED_ROWS)
        z, step = np.linspace(wave.grid[0], wave.grid[-1], rows, retstep=True)
        bed_y = np.array(wave.floor(0.0, z), float)
        setting = KeelSettingStruct(
            point_count=len(points),
            bed_rows=rows,
            first_z=z[0],
            step_z=step,
            bed_end=bed_end,
            safe_y=bed_y.max() + np.linalg.norm(points, axis=1).max(),
        )
        self._heights = np.zeros(len(points))
        self._arguments = (setting, points, bed_y, self._heights)
        self._pose = as_array(PoseStruct())
        self._find_heights = _CPP.bind("find_heights", *self._arguments, self._pose)
        self._find_strike = self.strike_test(self._pose)

    def strike_test(self, pose: np.ndarray) -> Call:
        """Return a call that says whether the pose which this array then holds is in the bed."""
        return _CPP.bind("find_strike", *self._arguments, pose)

    def clearance(self, pose: Pose) -> Clearance:
        self._pose[:] = pose
        self._find_heights()
        lowest = self._heights.argmin()
        return Clearance(float(self._heights[lowest]), "a fin" if lowest < self._fin_count else "the hull")

    def strike(self, pose: Pose) -> str | None:
        """What has struck the bed at this pose, if anything has."""
        self._pose[:] = pose
        if not self._find_strike():
            return None
        return f"{self.clearance(pose).part} struck the bed"


def fin_tips(board: Surfboard, values: FittingValues) -> np.ndarray:
    """The (n, 3) places of the tips of a board's fins, in its own frame."""
    if values.fins == "none":
        return np.empty((0, 3))
    tips = []
    for fin in fitted_fins(board, values):
        x = fin.across + fin.depth * math.tan(fin.cant)
        tips.append((x, board.bottom.rocker(fin.along) - fin.depth, fin.along))
    return np.array(tips)


def hull_points(board: Surfboard) -> np.ndarray:
    """The (n, 3) places of the bottom along its two rails and its middle, in the board's frame."""
    return board.bottom.points[:, (0, LANES // 2, LANES - 1)].reshape(-1, 3)
