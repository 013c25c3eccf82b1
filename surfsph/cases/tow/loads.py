"""The loads on a towed board and its attitude, from its log, beside Savitsky's formulas for a flat plate."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...boards.floating import afloat
from ...riders.carriage import BallastValues
from ..parameters import Parameters, board_for
from .case import hull_heights
from .savitsky import savitsky, with_wave_rise

_BLOCKS = 8  # The equal parts of the time whose means give a scatter.
_STEADY_SWING = 0.25  # Degrees either way. The particles' noise moves a steady hull by a tenth of this.
_LASTING = 0.8  # A swing that keeps this share of its size from one half to the next is not dying away.
_CLEAR_SWING = 0.3  # The share of a swing's size beyond which the hull is clearly to one side.
_CROSSINGS_IN_TWO_CYCLES = 3

Log = Mapping[str, np.ndarray]


def measure(p: Parameters, log: Log) -> dict[str, Any]:
    """The results of a tow, as means over the second half of its log. docs/towing.md defines each.

    Each NAME comes with NAME_scatter, the standard deviation of its means over eighths of that time.
    A free tow also has its attitude, and the entries of `motion`.
    """
    second_half = {name: column[len(column) // 2 :] for name, column in log.items()}
    rows = len(second_half["t"])
    blocks = np.array_split(np.arange(rows), min(_BLOCKS, rows))
    means = {name: _means(column, blocks) for name, column in second_half.items()}
    quantities = _loads(p, means)
    if p.tow_mass:
        quantities |= _attitude(p, means)

    results: dict[str, Any] = {}
    for name, values in quantities.items():
        results[name] = float(values[0])
        results[f"{name}_scatter"] = float(values[1:].std(ddof=1)) if len(blocks) > 1 else math.nan
    if p.tow_mass:
        results |= motion(-np.degrees(second_half["pitch"]))
    return results


def _means(column: np.ndarray, blocks: list[np.ndarray]) -> np.ndarray:
    """The mean of the whole column, followed by the mean of each block of its rows."""
    block_means = [column[block].mean() for block in blocks]
    return np.array([column.mean(), *block_means])


def _loads(p: Parameters, means: Log) -> dict[str, np.ndarray]:
    lift = means["fy"]
    resistance = means["fz"]
    moment = means["tx"]
    cos = np.cos(means["pitch"])
    sin = np.sin(means["pitch"])
    # The force in the board's own axes.
    normal = lift * cos - resistance * sin
    along = lift * sin + resistance * cos

    # The centre of pressure is where the force's line of action crosses the plane of the bottom.
    _, y, z = board_for(p).hull.vertices.T
    with np.errstate(all="ignore"):  # A dry board has none.
        centre_of_pressure = z.max() - (y.min() * along - moment) / normal
    if p.tow_mass:
        _, up, aft = centre_of_mass(p)
        moment = moment - up * along + aft * normal
    return {
        "lift": lift,
        "drag": means.get("hull_fz", resistance),  # A hull with no fins and no friction bears it all.
        "moment": moment,
        "centre_of_pressure": centre_of_pressure,
        "friction": means.get("friction_fz", 0 * lift),
        "resistance": resistance,
        "wetted_area": means["wetted_area"],
    }


def _attitude(p: Parameters, means: Log) -> dict[str, np.ndarray]:
    board = board_for(p)
    trim = -means["pitch"]
    still_surface = p.depth - p.height / 2
    height = means["y"] - still_surface
    lowest = np.array([hull_heights(board, angle).min() for angle in trim])
    _, up, aft = centre_of_mass(p)
    rise = height + up * np.cos(trim) - aft * np.sin(trim) - resting_height(p)
    return {"trim": np.degrees(trim), "draft": -height - lowest, "rise": rise}


def centre_of_mass(p: Parameters) -> np.ndarray:
    """The centre of a free tow's mass, in the board's frame."""
    return BallastValues.of(p).centre(board_for(p))


def resting_height(p: Parameters) -> float:
    """The height of the centre of mass over the water, afloat at rest.

    A hull that would sink is taken to lie level, just awash.
    """
    hull = board_for(p).hull
    centre = centre_of_mass(p)
    at_rest = afloat(hull, p.tow_mass / p.rho0, centre)
    if at_rest is None:
        top_of_deck = hull.bounds[1, 1]
        return float(centre[1] - top_of_deck)
    _, height = at_rest
    return height


def motion(trims: np.ndarray) -> dict[str, Any]:
    """How a hull with these trims, in degrees, moves.

    Its `motion` is steady, porpoising or unsettled, and its `swing` is in degrees either way.
    A hull porpoises if it swings through two cycles or more, and they do not die away.
    """
    if len(trims) < _BLOCKS:
        return {"motion": "unsettled", "swing": math.nan}
    times = np.linspace(-0.5, 0.5, len(trims))
    drift, mean = np.polyfit(times, trims, 1)
    swings = trims - mean - drift * times
    first_half, second_half = np.array_split(swings, 2)
    early = _amplitude(first_half)
    late = _amplitude(second_half)
    sides = np.sign(swings[np.abs(swings) > _CLEAR_SWING * min(early, late)])
    crossings = np.count_nonzero(np.diff(sides))

    if late > _STEADY_SWING and late > _LASTING * early and crossings >= _CROSSINGS_IN_TWO_CYCLES:
        kind = "porpoising"
    elif max(early, late, abs(drift) / 2) > _STEADY_SWING:
        kind = "unsettled"
    else:
        kind = "steady"
    return {"motion": kind, "swing": late}


def _amplitude(swings: np.ndarray) -> float:
    """The amplitude of a sine that has the same standard deviation."""
    return math.sqrt(2) * float(swings.std())


def flat_plate(p: Parameters, trim: float, draft: float) -> dict[str, float]:
    """Savitsky's lift (N) and centre of pressure (m) for the box at this trim (degrees) and draft (m).

    There are none for another board, for a box whose nose is wet, or outside the range of his data.
    """
    if p.board != "box" or trim <= 0 or not p.gravity:
        return {}
    beam = p.board_width
    wetted = with_wave_rise(draft / math.sin(math.radians(trim)) / beam)
    coefficients = savitsky(trim, wetted, p.speed / math.sqrt(p.gravity * beam))
    if coefficients is None or wetted * beam > p.board_length:
        return {}
    lift_coefficient, centre_in_beams = coefficients
    return {
        "savitsky_lift": lift_coefficient * p.rho0 * p.speed**2 * beam**2 / 2,
        "savitsky_centre_of_pressure": centre_in_beams * beam,
    }
