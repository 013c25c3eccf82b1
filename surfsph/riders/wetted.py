"""Parts of a board that the water's particles cannot resolve: its fins, and the friction on its skin.

wetted.cpp does the arithmetic.
"""

import ctypes
from collections.abc import Sequence
from ctypes import c_double, c_long

import numpy as np

from ..rigid.pose import Pose
from ..rigid.wrench import Wrench
from .compiled import Call, CppSource, CVector, PoseStruct, WrenchStruct, as_array

_UP = (0.0, 1.0, 0.0)


class FinFoilStruct(ctypes.Structure):
    _fields_ = (
        ("point", CVector),
        ("chord", CVector),
        ("normal", CVector),
        ("half_density_area", c_double),
    )


class FinSetStruct(ctypes.Structure):
    _fields_ = (("fin_count", c_long),)


class SkinPanelStruct(ctypes.Structure):
    _fields_ = (
        ("point", CVector),
        ("normal", CVector),
        ("area", c_double),
    )


class SkinStruct(ctypes.Structure):
    _fields_ = (
        ("panel_count", c_long),
        ("beam", c_double),
        ("density", c_double),
    )


_CPP = CppSource(
    __file__,
    structs={
        "FinFoil": FinFoilStruct,
        "FinSet": FinSetStruct,
        "SkinPanel": SkinPanelStruct,
        "Skin": SkinStruct,
    },
)


class WettedPart:
    """A part of a board whose forces follow from a formula and the flow past it.

    Args:
        points (m): an (n, 3) array of the places where the forces act, in the board's frame.
        sensors (m): an (n, 3) array of the places where the flow is read, in the board's frame.
        function: the name of the part's function in wetted.cpp.
        whole: that function's first argument, which describes the whole part.
        rows: its second argument, an array with a struct for each point.

    Attributes:
        wrench: the six numbers of the load that was last found.
    """

    def __init__(
        self,
        points: np.ndarray,
        sensors: np.ndarray,
        function: str,
        whole: ctypes.Structure,
        rows: np.ndarray,
    ) -> None:
        self.points = points
        self.sensors = sensors
        self._function = function
        self._whole = whole
        self._rows = rows

        self.wrench = as_array(WrenchStruct())
        self._forces = np.zeros((len(points), 3))

        self._pose = as_array(PoseStruct())
        self._velocity = np.zeros((len(points), 3))
        self._wet = np.zeros(len(points))
        # It is bound on first use, so that a part that is only asked for its points needs no compiler.
        self._find_load: Call | None = None

    def load_from(self, pose: np.ndarray, velocity: np.ndarray, wet: np.ndarray) -> Call:
        """Return the C++ of `load`, on whatever these arrays hold when it is called. It fills `wrench`."""
        return _CPP.bind(
            self._function, self._whole, self._rows, self._forces, self.wrench, pose, velocity, wet
        )

    def load(self, pose: Pose, velocity: np.ndarray, wet: np.ndarray) -> tuple[Wrench, np.ndarray]:
        """Return the whole load and an (n, 3) array of each point's force, in the world's frame.

        Args:
            pose: the board's pose.
            velocity (m/s): an (n, 3) array of the water's velocity at the sensors, in the world's frame.
            wet: how wet each sensor is, from 0 to 1.
        """
        if self._find_load is None:
            self._find_load = self.load_from(self._pose, self._velocity, self._wet)
        self._pose[:] = pose
        self._velocity[:] = velocity
        self._wet[:] = wet
        self._find_load()
        return Wrench.of(self.wrench.tolist()), self._forces.copy()


class Fins(WettedPart):
    """A set of fins, each a foil that stalls.

    At the angle of attack α, attached flow has the lift coefficient C_L = 2.12 α and the drag coefficient
    C_D = 0.02 + 0.38 C_L², after Falk et al. (2019). At about 24° the fin stalls, and becomes a flat plate
    with the normal force coefficient C_N = 1.17 sin α / (0.56 + 0.44 |sin α|) of Hoerner (1965).

    Args:
        points (m): an (n, 3) array of the places where the fins' forces act, in the board's frame.
        toes (rad): each fin's toe. A positive toe turns the leading edge to -x.
        cants (rad): each fin's cant. A positive cant turns the tip to +x.
        areas (m²): each fin's area.
        ahead (m): how far ahead of a fin the flow is read, so that the fin's own push has not yet turned it.
        density (kg/m³): the water's density.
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
        sin_toe = np.sin(toes)
        cos_toe = np.cos(toes)
        sin_cant = np.sin(cants)
        cos_cant = np.cos(cants)

        foils = np.zeros(len(points), FinFoilStruct)
        foils["point"] = points
        foils["chord"] = np.column_stack([sin_toe * cos_cant, sin_toe * sin_cant, cos_toe])
        foils["normal"] = np.column_stack([cos_toe * cos_cant, cos_toe * sin_cant, -sin_toe])
        foils["half_density_area"] = np.multiply(areas, density / 2)

        sensors = points - (0, 0, ahead)
        super().__init__(points, sensors, "find_fin_load", FinSetStruct(fin_count=len(foils)), foils)


class SkinFriction(WettedPart):
    """The friction on the bottom: a force ½ ρ C_f A |u| u on each wet panel, with u the flow along the panel.

    C_f = 0.075 / (log₁₀ Re − 2)² is the line of the International Towing Tank Conference of 1957. The
    Reynolds number Re is that of the mean wetted length.

    Args:
        points (m): an (n, 3) array of the panels' centres, in the board's frame. The flow is read there too.
        areas (m²): each panel's area A.
        beam (m): the board's width.
        density (kg/m³): the water's density ρ.
        normals: an (n, 3) array of the panels' unit normals. Without it the bottom is taken as level.
    """

    def __init__(
        self,
        points: np.ndarray,
        areas: np.ndarray,
        beam: float,
        density: float,
        normals: np.ndarray | None = None,
    ) -> None:
        panels = np.zeros(len(points), SkinPanelStruct)
        panels["point"] = points
        panels["normal"] = _UP if normals is None else normals
        panels["area"] = areas
        skin = SkinStruct(panel_count=len(panels), beam=beam, density=density)
        super().__init__(points, points, "find_friction", skin, panels)
