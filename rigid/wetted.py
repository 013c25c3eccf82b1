"""Parts of a board that the water's particles cannot resolve: its fins, and the friction on its skin."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import atan2, cos, exp, log10, pi, radians, sin
from typing import Any

import numpy as np

from .pose import Pose
from .wrench import Wrench

_LIFT_SLOPE, _LEAST_DRAG, _INDUCED = 2.12, 0.02, 0.38  # C_L a radian; C_D = 0.02 + 0.38 C_L².
_STALL, _STALL_WIDTH = radians(24), radians(2)
_VISCOSITY = 1.05e-6  # m²/s, of sea water at 20 °C.
_LEAST_REYNOLDS = 1e5  # The friction line is for turbulent flow, and has a pole at Re = 100.


def levers(points: np.ndarray) -> np.ndarray:
    """The matrix that sums forces at n points, as 3n numbers, to a force and a torque about the origin."""
    torques = np.cross(points[:, None], np.eye(3))
    return np.concatenate([np.broadcast_to(np.eye(3), torques.shape), torques], axis=2).reshape(-1, 6).T


class WettedPart(ABC):
    """Its forces act at `points`, and follow the flow at `sensors`. Both are (n, 3), in the board's frame."""

    def __init__(self, points: np.ndarray, sensors: np.ndarray) -> None:
        self.points, self.sensors, self._levers = points, sensors, levers(points)

    @abstractmethod
    def forces(self, stream: np.ndarray, wet: np.ndarray) -> np.ndarray:
        """The force at each point, from the water's velocity past it. All are in the board's frame."""

    def load(self, pose: Pose, velocity: np.ndarray, wet: np.ndarray) -> tuple[Wrench, np.ndarray]:
        """The whole load and each point's force, from the water's velocity, in the world's frame."""
        values = np.array(pose)
        turn = values[3:12].reshape(3, 3)
        own = (values[12:].reshape(2, 3) @ turn).ravel() @ self._levers
        forces = self.forces(velocity @ turn - own.reshape(-1, 3), wet)
        force, torque = ((self._levers @ forces.ravel()).reshape(2, 3) @ turn.T).tolist()
        return Wrench(tuple(force), tuple(torque)), forces @ turn.T


def fin_coefficients(angle: float) -> tuple[float, float]:
    """C_L and C_D of a fin at an angle of attack from -π to π.

    Attached flow follows Falk et al. (2019). Stalled, it is a flat plate with the normal force
    C_N = 1.17 sin α / (0.56 + 0.44 |sin α|) of Hoerner (1965).
    """
    edge = (angle + pi / 2) % pi - pi / 2  # From whichever edge leads.
    attached = 1 / (1 + exp((abs(edge) - _STALL) / _STALL_WIDTH))
    lift, normal = _LIFT_SLOPE * edge, 1.17 * sin(edge) / (0.56 + 0.44 * abs(sin(edge)))
    return (
        attached * lift + (1 - attached) * normal * cos(edge),
        _LEAST_DRAG + attached * _INDUCED * lift**2 + (1 - attached) * normal * sin(edge),
    )


class Fins(WettedPart):
    """Foils of `areas` m². Positive toe turns a leading edge to -x, and positive cant a tip to +x.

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
        super().__init__(points, points - (0, 0, ahead))
        self._pressures = [density * area / 2 for area in areas]
        self._axes = [  # Each fin's chord, pointing aft, and its normal.
            (sin(toe) * cos(cant), sin(toe) * sin(cant), cos(toe))
            + (cos(toe) * cos(cant), cos(toe) * sin(cant), -sin(toe))
            for toe, cant in zip(toes, cants, strict=True)
        ]

    def forces(self, stream: np.ndarray, wet: np.ndarray) -> np.ndarray:
        found = []
        for (a, b, c, d, e, f), (u, v, w), share, pressure in zip(
            self._axes, stream.tolist(), wet.tolist(), self._pressures, strict=True
        ):
            along, across = a * u + b * v + c * w, d * u + e * v + f * w
            lift, drag = fin_coefficients(atan2(across, along))
            size = share * pressure * (along * along + across * across) ** 0.5
            aft, side = size * (drag * along - lift * across), size * (lift * along + drag * across)
            found.append((aft * a + side * d, aft * b + side * e, aft * c + side * f))
        return np.array(found)


def ittc_friction(reynolds: float) -> float:
    """C_f = 0.075 / (log₁₀ Re − 2)², the line of the International Towing Tank Conference of 1957."""
    return 0.075 / (log10(max(reynolds, _LEAST_REYNOLDS)) - 2) ** 2


class SkinFriction(WettedPart):
    """f = ½ ρ C_f A |u| u on each wet panel, with u along the bottom. Re is on the mean wetted length.

    `normals` are the panels', as (n, 3). Without them the bottom is taken as level.
    """

    def __init__(
        self, points: np.ndarray, areas: np.ndarray, beam: float, density: float, normals: Any = None
    ) -> None:
        super().__init__(points, points)
        self._areas, self._beam, self._density = areas, beam, density
        self._normals = np.array([[0.0, 1.0, 0.0]]) if normals is None else normals

    def forces(self, stream: np.ndarray, wet: np.ndarray) -> np.ndarray:
        along = stream - (stream * self._normals).sum(axis=1, keepdims=True) * self._normals
        swept = wet * self._areas * np.sqrt(np.einsum("ij,ij->i", along, along))
        # The mean speed times the mean length is Σ A |u| / b.
        friction = ittc_friction(float(swept.sum()) / (self._beam * _VISCOSITY))
        return np.asarray(along * (self._density / 2 * friction * swept)[:, None])
