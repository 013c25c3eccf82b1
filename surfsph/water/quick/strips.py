"""The water's load on a planing board by strip theory (Zarnick 1978), in the undisturbed wave.

A panel of the bottom with the normal n meets water of the relative velocity u at the speed V = u·n. The panel
carries a sheet of water of the mass ρ m per area, where m = √(b² − x²) on a section of half width b.
The panel's pressure is

    p = ρ T [D(w m V)/Dt + w (½ V |V| + g d)],  or 0 if that is negative.

d is the depth, and w is a smooth step from dry to wet at the surface. T = tanh(s √(g/B) / (c |u|)) unloads
the last stretch s before the tail of a board of beam B (Garme 2005). D/Dt follows the water, and the growth
of w m counts only where water joins the sheet. Part of p also acts on the rails. The board's own acceleration
is left out, and returned as a matrix of added mass.

Each term has a coefficient, which scripts/fit_quick_water.py fits to SPH. strips.cpp does the arithmetic.
"""

import ctypes
import math
from collections.abc import Mapping, Sequence
from ctypes import c_double, c_long
from typing import NamedTuple

import numpy as np

from ...boards.bottom import LANES, Bottom
from ...riders.compiled import Call, CppSource, PoseStruct, WrenchStruct, address, as_array
from ...waves.wave import Wave


class Coefficients(NamedTuple):
    """The factors on the terms of the strips' load, in this module's symbols.

    The defaults are the fitted values. Plain theory has 1 for each factor on a term. U is the water's speed
    past the board.

    Attributes:
        impact: the factor on m V Dw/Dt, at the waterline.
        added: the factor on the part of w m DV/Dt that comes from the board's own acceleration.
        turning: the factor on the part that comes from the board's rocker and the wave's curve.
        spinning: the factor on the part that comes from the board's spin.
        cross_flow: the factor on ½ V |V|.
        buoyancy: the factor on g d.
        pile_up (beams): how far over the surface w is a half.
        bow_wave (beams): what is added to `pile_up`, times g B / (g B + U²).
        softness (beams): the height over which w rises.
        widening: the factor on the part of w V Dm/Dt that comes from the outline's widening along the board.
        slip: the factor on the part that comes from water that enters under a rail.
        transom: c. Garme has 0.136.
        rail: the share of the bottom's pressure that also acts on the wet height of a rail.
        rail_height (beams): the most of that height.
        rail_fade: that share falls as exp(−`rail_fade` s), where the half width narrows at the slope s.
        rail_slip: the factor on a further pressure on the rails, ρ U times the slip towards them.
        heel: the share of a panel's distance from the centre line that counts for its depth.
        rolling: the share of that distance that counts for the panel's velocity.
        slip_under: the share of the board's slip in the sideways flow that fins and friction meet.
        heel_under: the share in that flow of U times the heel against the surface, near the waterline.
        spread_under: the share of V in that flow, at the rails.
        speed_under: the share of the speed along the board that fins and friction meet.
    """

    impact: float = 1.03
    added: float = 0.633
    turning: float = 0.551
    spinning: float = 1.5
    cross_flow: float = 0.654
    buoyancy: float = 0.517
    pile_up: float = 0.00625
    bow_wave: float = 0.182
    softness: float = 0.0958
    widening: float = 1.45
    slip: float = 0.848
    transom: float = 0.248
    rail: float = 2.09
    rail_height: float = 0.0266
    rail_fade: float = 8.99
    rail_slip: float = 0.228
    heel: float = 0.79
    rolling: float = 0.703
    slip_under: float = 0.812
    heel_under: float = 0.234
    spread_under: float = 0.771
    speed_under: float = 0.947


_BLOCK = 4  # How many panels, or probes, the C++ works on at once. The layout checks hold it to that.
_Numbers = c_double * _BLOCK
_Vectors = _Numbers * 3


class CoefficientsStruct(ctypes.Structure):
    _fields_ = tuple((name, c_double) for name in Coefficients._fields)


class StripSettingStruct(ctypes.Structure):
    _fields_ = (
        ("panel_blocks", c_long),
        ("probe_count", c_long),
        ("surface_rows", c_long),
        ("first_z", c_double),
        ("step_z", c_double),
        ("density", c_double),
        ("gravity", c_double),
        ("beam", c_double),
        ("panel_length", c_double),
    )


class PanelBlockStruct(ctypes.Structure):
    _fields_ = (
        ("place", _Vectors),
        ("normal", _Vectors),
        ("area", _Numbers),
        ("sheet", _Numbers),
        ("sheet_dx", _Numbers),
        ("sheet_dz", _Numbers),
        ("bend", _Numbers),
        ("to_tail", _Numbers),
        ("off_centre", _Numbers),
        ("rail_length", _Numbers),
        ("flare", _Numbers),
    )


class ProbeBlockStruct(ctypes.Structure):
    _fields_ = (("place", _Vectors),)


class SurfaceRowStruct(ctypes.Structure):
    _fields_ = (
        ("y", c_double),
        ("v", c_double),
        ("w", c_double),
        ("ay", c_double),
        ("az", c_double),
    )


class StripResultStruct(ctypes.Structure):
    _fields_ = (
        ("load", WrenchStruct),
        ("added_mass", c_double * 6 * 6),
    )


class LastStepStruct(ctypes.Structure):
    _fields_ = (
        ("motion", c_double * 6),
        ("load", c_double * 6),
    )


class HullMemoryStruct(ctypes.Structure):
    _fields_ = (
        ("dt", c_double),
        ("last", LastStepStruct),
        ("gust", WrenchStruct),
    )


_CPP = CppSource(
    __file__,
    structs={
        "Coefficients": CoefficientsStruct,
        "StripSetting": StripSettingStruct,
        "PanelBlock": PanelBlockStruct,
        "ProbeBlock": ProbeBlockStruct,
        "SurfaceRow": SurfaceRowStruct,
        "StripResult": StripResultStruct,
        "LastStep": LastStepStruct,
        "HullMemory": HullMemoryStruct,
    },
)


class Strips:
    """The strips of one board in one wave. `evaluate` fills the results, which are in the world's frame.

    Args:
        bottom: the board's bottom, as panels.
        wave: the wave, whose surface is tabulated at evenly spaced z.
        probes (m): an (n, 3) array of the places where fins and friction read the flow, in the board's frame.
        density (kg/m³): the water's density.

    Attributes:
        coefficients: the numbers of a `Coefficients`, which may be changed in place.
        pose: the 18 numbers of the pose that `evaluate` was last given.
        load: the force (N) and its torque about the board's centre (N m), if the board does not accelerate.
        added_mass: the (6, 6) matrix of added mass.
        result: the struct that holds `load` and `added_mass`.
        velocity (m/s): an (n, 3) array of the flow that the probes meet under the hull.
        wet: how wet each probe is, from 0 to 1.
    """

    def __init__(self, bottom: Bottom, wave: Wave, probes: np.ndarray, density: float) -> None:
        self._panels = _in_blocks(PanelBlockStruct, _panel_columns(bottom))
        self._probes = _in_blocks(ProbeBlockStruct, {"place": probes})
        self._surface = _surface_rows(wave)
        self._setting = StripSettingStruct(
            panel_blocks=len(self._panels),
            probe_count=len(probes),
            surface_rows=len(wave.section.z),
            first_z=wave.section.z[0],
            step_z=wave.section.z[1] - wave.section.z[0],
            density=density,
            gravity=wave.gravity,
            beam=2 * bottom.half_width.max(),
            panel_length=bottom.step,
        )
        self.coefficients = as_array(CoefficientsStruct(*Coefficients()))
        self.pose = as_array(PoseStruct())

        self.result = StripResultStruct()
        self.load = as_array(self.result.load)
        self.added_mass = as_array(self.result.added_mass).reshape(6, 6)
        self.velocity = np.zeros((len(probes), 3))
        self.wet = np.zeros(len(probes))
        self._evaluate = self.evaluation(self.pose)

    def evaluation(self, pose: np.ndarray) -> Call:
        """Return the C++ of `evaluate`, on whatever pose this array holds when it is called."""
        return _CPP.bind(
            "evaluate_strips",
            self._setting,
            self.coefficients,
            self._panels,
            self._probes,
            self._surface,
            self.result,
            self.velocity,
            self.wet,
            pose,
        )

    def evaluate(self, pose: Sequence[float]) -> None:
        self.pose[:] = pose
        self._evaluate()


class HullLoad:
    """The strips' load, less what their added mass takes as the board accelerates.

    The added mass A is about as large as the mass M of board and rider, so a load that was found from the
    last step's acceleration would ring. The load is therefore solved for, as

        F − A (M + A)⁻¹ (F + G).

    F is the strips' load with the gust. G is the sum of the other loads, as the last step shows them.

    Attributes:
        last: a (2, 6) array of the board's velocity and spin at the last evaluation, and of `load`.
        load: the force (N) and its torque about the board's centre (N m), in the world's frame.
        gust: a further force and torque, in the board's frame. Only the bench for control sets it.
    """

    def __init__(self, strips: Strips, timestep: float) -> None:
        self._strips = strips
        self._memory = HullMemoryStruct(dt=timestep)
        self.last = as_array(self._memory.last).reshape(2, 6)
        self.load = as_array(self._memory.last.load)
        self.gust = as_array(self._memory.gust)

    def evaluation(self, mass: np.ndarray, pose: np.ndarray) -> Call:
        """Return a call that fills `load`. Each call must follow an evaluation of the strips.

        Args:
            mass: the (6, 6) array that will hold M.
            pose: the array that will hold the board's pose.
        """
        return _CPP.bind("find_hull_load", self._memory, self._strips.result, mass, pose)


def _panel_columns(bottom: Bottom) -> dict[str, np.ndarray]:
    """Return the values of each field of `PanelBlock` in strips.cpp, with a row for each panel."""
    # These are indexed [station, lane], or broadcast to that.
    z = bottom.z[:, None]
    half_width = bottom.half_width[:, None]
    flare = np.gradient(bottom.half_width, bottom.step)[:, None]

    # The sheet's section is a half circle. Its thickness and its slopes are the means over each lane.
    lane_edges = np.linspace(-1, 1, LANES + 1)
    unit_circle = np.sqrt(1 - lane_edges**2)
    sheet = half_width * np.diff(lane_edges * unit_circle + np.arcsin(lane_edges)) * LANES / 4
    sheet_dx = np.diff(unit_circle) * LANES / 2
    sheet_dz = flare * np.diff(np.arcsin(lane_edges)) * LANES / 2

    is_at_rail = np.isin(np.arange(LANES), (0, LANES - 1))
    numbers = {
        "area": bottom.areas,
        "sheet": sheet,
        "sheet_dx": sheet_dx,
        "sheet_dz": sheet_dz,
        "bend": bottom.rocker.deriv(2)(z),
        "to_tail": bottom.tail - z,
        "off_centre": bottom.x - bottom.x.mean(axis=1, keepdims=True),
        "rail_length": np.where(is_at_rail, bottom.step, 0.0),
        "flare": flare,
    }
    columns: dict[str, np.ndarray] = {
        "place": bottom.points.reshape(-1, 3),
        "normal": _panel_normals(bottom).reshape(-1, 3),
    }
    for name, values in numbers.items():
        columns[name] = np.broadcast_to(values, bottom.x.shape).ravel()
    return columns


def _panel_normals(bottom: Bottom) -> np.ndarray:
    """Return the panels' upward unit normals, indexed [station, lane, axis].

    The rails' own curve is left out, since water leaves the bottom there. So the two outer lanes on each side
    take the slope of the lane within them.
    """
    slope_between_lanes = np.diff(bottom.y[:, 1:-1]) / np.diff(bottom.x[:, 1:-1])
    inner_slope = (slope_between_lanes[:, 1:] + slope_between_lanes[:, :-1]) / 2
    slope_across = np.pad(inner_slope, ((0, 0), (2, 2)), mode="edge")
    slope_along = bottom.rocker.deriv()(bottom.z[:, None])
    upwards = np.stack(np.broadcast_arrays(-slope_across, 1.0, -slope_along))
    return np.moveaxis(upwards / np.linalg.norm(upwards, axis=0), 0, -1)


def _in_blocks(block_struct: type[ctypes.Structure], columns: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return an array of `block_struct`, each of which holds _BLOCK rows. Zeros fill the last block.

    Args:
        block_struct: a struct whose every field is `_Numbers` or `_Vectors`.
        columns: for each of those fields, an (n,) or an (n, 3) array.
    """
    (row_count,) = {len(column) for column in columns.values()}
    block_count = math.ceil(row_count / _BLOCK)
    blocks = _aligned_zeros(block_struct, block_count)
    for name, *_ in block_struct._fields_:
        column = columns[name]
        row_shape = column.shape[1:]
        padded = np.zeros((block_count * _BLOCK, *row_shape))
        padded[:row_count] = column
        blocks[name] = np.moveaxis(padded.reshape(block_count, _BLOCK, *row_shape), 1, -1)
    return blocks


def _aligned_zeros(block_struct: type[ctypes.Structure], count: int) -> np.ndarray:
    """Return an array of structs at an address from which the CPU may load whole vectors."""
    alignment = ctypes.sizeof(_Numbers)
    size = count * ctypes.sizeof(block_struct)
    memory = np.zeros(size + alignment, np.uint8)
    start = -address(memory) % alignment
    return memory[start : start + size].view(block_struct)


def _surface_rows(wave: Wave) -> np.ndarray:
    v, w, ay, az = wave.section.surface_flow
    rows = np.zeros(len(wave.section.z), SurfaceRowStruct)
    rows["y"] = wave.section.y
    rows["v"] = v
    rows["w"] = w
    rows["ay"] = ay
    rows["az"] = az
    return rows
