"""Parts of a board that the water's particles cannot resolve: its fins, and the friction on its skin."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..rigid.pose import Pose
from ..rigid.wrench import Wrench
from .compiled import Call, bound


class WettedPart:
    """Its forces act at `points`, and follow the flow at `sensors`. Both are (n, 3), in the board's frame.

    A kind names its function in wetted.cpp, and gives the `table` of numbers that this reads.
    """

    def __init__(self, points: np.ndarray, sensors: np.ndarray, function: str, table: np.ndarray) -> None:
        self.points, self.sensors, self._function, self._table = points, sensors, function, table
        self._forces, self.wrench = np.zeros((len(points), 3)), np.zeros(6)
        self._given = np.zeros(18), np.zeros((len(points), 3)), np.zeros(len(points))
        self._call: Call | None = None  # A part that is only asked for its points needs no compiler.

    def load_from(self, pose: np.ndarray, velocity: np.ndarray, wet: np.ndarray) -> Call:
        """The C++ of `load`, on whatever these arrays hold when it is called. It fills `wrench`."""
        return bound(__file__, self._function, self._table, self._forces, self.wrench, pose, velocity, wet)

    def load(self, pose: Pose, velocity: np.ndarray, wet: np.ndarray) -> tuple[Wrench, np.ndarray]:
        """The whole load and each point's force, from the water's velocity, in the world's frame."""
        self._call, given = self._call or self.load_from(*self._given), self._given
        given[0][:], given[1][:], given[2][:] = pose, velocity, wet
        self._call()
        return Wrench.of(self.wrench.tolist()), self._forces.copy()


class Fins(WettedPart):
    """Foils of `areas` m². Positive toe turns a leading edge to -x, and positive cant a tip to +x.

    At the angle of attack α, attached flow has C_L = 2.12 α and C_D = 0.02 + 0.38 C_L², after Falk et al.
    (2019). About 24° it stalls, and the fin is a flat plate with the normal force
    C_N = 1.17 sin α / (0.56 + 0.44 |sin α|) of Hoerner (1965).
    The flow is sensed `ahead` of each, where the fin's own push has not yet turned it.
    """

    def __init__(
        self,
        points: np.ndarray,
        toes: Sequence[float],
        cants: Sequence[float],
        areas: Sequence[float],
        ahead: float,
        density: float,
    ) -> None:
        sine, cosine = np.sin(toes), np.cos(toes)
        chords = sine * np.cos(cants), sine * np.sin(cants), cosine  # They point aft.
        normals = cosine * np.cos(cants), cosine * np.sin(cants), -sine
        rows = np.column_stack([points, *chords, *normals, np.multiply(areas, density / 2)])
        super().__init__(points, points - (0, 0, ahead), "fins", np.r_[len(rows), rows.ravel()])


class SkinFriction(WettedPart):
    """f = ½ ρ C_f A |u| u on each wet panel, with u along the bottom.

    C_f = 0.075 / (log₁₀ Re − 2)² is the line of the International Towing Tank Conference of 1957, with Re on
    the mean wetted length. `normals` are the panels', as (n, 3). Without them the bottom is taken as level.
    """

    def __init__(
        self, points: np.ndarray, areas: np.ndarray, beam: float, density: float, normals: Any = None
    ) -> None:
        normals = np.broadcast_to((0.0, 1.0, 0.0) if normals is None else normals, points.shape)
        rows = np.column_stack([points, normals, areas])
        super().__init__(points, points, "friction", np.r_[len(rows), beam, density, rows.ravel()])
