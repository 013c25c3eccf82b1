"""The water's load on a planing board by strip theory (Zarnick 1978), in the undisturbed wave.

A panel of the bottom with the normal n meets water of the relative velocity u at the speed V = u·n. It
carries a sheet of water ρ m, where m = √(b² − x²) on a section of half width b. Its pressure is

    p = ρ T [D(w m V)/Dt + w (½ V |V| + g d)],  or 0 if that is negative,

with d the depth and w a smooth step from dry to wet at the surface. T = tanh(s √(g/B) / (c |u|)) unloads the
last stretch s before the tail of a board of beam B (Garme 2005). D/Dt follows the water, and the growth of
w m counts only where water joins the sheet. Part of p also acts on the rails. The board's own acceleration is
left out, and returned as a matrix of added mass. Each term has a coefficient, which
scripts/fit_quick_water.py fits to SPH.
"""

from typing import Any, NamedTuple

import numpy as np

from ...boards.bottom import LANES, Bottom
from ...riders.compiled import Call, address, bound
from ...waves.wave import Wave

_WIDTH = 4  # As in strips.cpp.


class Coefficients(NamedTuple):
    """The defaults are the fitted values. Plain theory has 1 for each factor on a term."""

    impact: float = 0.811  # On m V Dw/Dt, at the waterline.
    added: float = 0.36  # On w m DV/Dt, from the board's own acceleration,
    turning: float = 0.0  # from its rocker and the wave's curve,
    spinning: float = 0.691  # and from its spin.
    cross_flow: float = 1.3
    buoyancy: float = 0.25
    pile_up: float = 0.0847  # How far over the surface w is a half, in beams,
    bow_wave: float = 0.298  # and what is added to that, times g B / (g B + U²).
    softness: float = 0.157  # The height over which w rises, in beams.
    widening: float = 0.622  # On w V Dm/Dt, from the outline's widening along the board,
    slip: float = 0.835  # and from water that comes in under a rail.
    transom: float = 0.317  # c above; Garme has 0.136.
    taper: float = 0.15  # The share of the hydrostatic pressure that pushes ahead on the narrowing tail.
    rail: float = 0.402  # The share of the bottom's pressure that also acts on the wet height of a rail.
    heel: float = 0.896  # The share of a panel's distance from the centre line that counts for its depth,
    rolling: float = 0.757  # and for its velocity.
    # The flow that fins and friction meet under the hull. Sideways, it has a share
    slip_under: float = 1.08  # of the board's slip,
    shallow_slip: float = 0.664  # less this near the waterline;
    heel_under: float = 0.456  # of U times the heel against the surface, near the waterline;
    spread_under: float = 0.755  # and of V, at the rails.
    speed_under: float = 0.83  # Its share of the speed along the board.


def _panels(bottom: Bottom) -> np.ndarray:
    """A row for each, as `Panels` in strips.cpp."""
    z, half = bottom.z[:, None], bottom.half_width[:, None]
    edges = np.linspace(-1, 1, LANES + 1)
    height = np.sqrt(1 - edges**2)
    sheet = half * np.diff(edges * height + np.arcsin(edges)) * LANES / 4  # The mean over each lane.
    sheet_dx = np.diff(height) * LANES / 2
    flare = np.gradient(bottom.half_width, bottom.step)[:, None]
    sheet_dz = flare * np.diff(np.arcsin(edges)) * LANES / 2
    # The rails' own curve is left out: water leaves the bottom there.
    inner = np.diff(bottom.y[:, 1:-1]) / np.diff(bottom.x[:, 1:-1])
    across = np.pad((inner[:, 1:] + inner[:, :-1]) / 2, ((0, 0), (2, 2)), mode="edge")
    normal = np.stack(np.broadcast_arrays(-across, 1.0, -bottom.rocker.deriv()(z)))
    rails = np.isin(np.arange(LANES), (0, LANES - 1)) * bottom.step
    columns = (
        *(bottom.x, bottom.y, z, *normal / np.linalg.norm(normal, axis=0), bottom.areas),
        *(sheet, sheet_dx, sheet_dz, bottom.rocker.deriv(2)(z), bottom.tail - z),
        *(bottom.x - bottom.x.mean(axis=1, keepdims=True), rails, flare),
    )
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))


def _in_blocks(rows: np.ndarray) -> np.ndarray:
    """Indexed [block, column, row of the block], and aligned for vectors. Zeros fill the last block."""
    whole = np.pad(rows, ((0, -len(rows) % _WIDTH), (0, 0)))
    room = np.empty(whole.size + _WIDTH)
    blocks = room[-address(room) // 8 % _WIDTH :][: whole.size].reshape(-1, rows.shape[1], _WIDTH)
    blocks[:] = whole.reshape(-1, _WIDTH, rows.shape[1]).swapaxes(1, 2)
    return blocks


class Strips:
    """`evaluate` fills `load`, `added_mass`, and `velocity` and `wet` at the probes, in the world's frame."""

    def __init__(self, bottom: Bottom, wave: Wave, probes: np.ndarray, density: float) -> None:
        panels, result = _in_blocks(_panels(bottom)), np.zeros(42)
        self.coefficients, self.pose = np.array(Coefficients()), np.zeros(18)
        self.load, self.added_mass = result[:6], result[6:].reshape(6, 6)
        self.velocity, self.wet = np.zeros((len(probes), 3)), np.zeros(len(probes))
        grid = len(wave.section.z), wave.section.z[0], wave.section.z[1] - wave.section.z[0]
        setting = np.array(
            [len(panels), len(probes), *grid, density, wave.gravity, 2 * bottom.half_width.max()]
        )
        tables = map(
            np.ascontiguousarray,
            (panels, _in_blocks(probes), np.vstack([wave.section.y, wave.section.surface_flow]).T),
        )
        self._arrays = setting, self.coefficients, *tables, result, self.velocity, self.wet
        self._call, self.result = self.evaluation(self.pose), result

    def evaluation(self, pose: np.ndarray) -> Call:
        """The C++ of `evaluate`, on whatever this array holds when it is called."""
        return bound(__file__, "strips", *self._arrays, pose)

    def evaluate(self, pose: Any) -> None:
        self.pose[:] = pose
        self._call()


class HullLoad:
    """The strips' load, less what their added mass A takes as the board accelerates.

    A is about the rider's own mass M, so a load from the last step's acceleration would ring. The load is
    F − A (M + A)⁻¹ (F + G). F is the strips' load with a `gust`, in the board's frame, which only the bench
    for control sets. G is the other loads, as the last step shows them: `last` has its motion and its `load`.
    """

    def __init__(self, strips: Strips, timestep: float) -> None:
        self._strips, self._memory = strips, np.r_[timestep, np.zeros(18)]
        self.last, self.load, self.gust = (
            self._memory[1:13].reshape(2, 6),
            self._memory[7:13],
            self._memory[13:],
        )

    def evaluation(self, mass: np.ndarray, pose: np.ndarray) -> Call:
        """It follows an evaluation of the strips."""
        return bound(__file__, "hull", self._memory, self._strips.result, mass, pose)
