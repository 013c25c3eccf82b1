"""The loads on a towed board and its attitude, from its log, beside Savitsky's formulas for a flat plate."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..boards.floating import afloat
from ..boards.hull import hull_of, towed_centre
from ..errors import InputError
from ..parameters import Parameters
from ..postproc import load_run
from ..postproc.run import missing_rows
from .results import Outcome, format_rows
from .savitsky import savitsky, with_wave_rise
from .towing import FREE, beam, heights, underside

LOADS = ("lift", "drag", "moment", "centre_of_pressure")
FURTHER = ("rise", "wetted_area", "friction", "resistance")
_SAVITSKY = ("savitsky_lift", "savitsky_centre_of_pressure")
_BLOCKS = 8
_SWING = 0.25  # Degrees either way. The particles' noise moves a steady hull by a tenth of this.

Log = Mapping[str, np.ndarray]
Row = dict[str, Any]


def measure(p: Parameters, log: Log) -> Row:
    """Means over the second half of a tow. A scatter is the standard deviation of its eighths' means."""
    late = {name: values[len(values) // 2 :] for name, values in log.items()}
    blocks = np.array_split(np.arange(len(late["t"])), min(_BLOCKS, len(late["t"])))
    means = {
        name: np.array([values.mean(), *(values[block].mean() for block in blocks)])
        for name, values in late.items()
    }
    found: Row = {}
    for name, values in (_loads(p, means) | (_attitude(p, means) if p.tow_mass else {})).items():
        found[name] = float(values[0])
        found[f"{name}_scatter"] = float(values[1:].std(ddof=1)) if len(blocks) > 1 else math.nan
    return found | (motion(-np.degrees(late["pitch"])) if p.tow_mass else {})


def _loads(p: Parameters, means: Log) -> dict[str, np.ndarray]:
    lift, resistance, moment = (means[name] for name in ("fy", "fz", "tx"))
    cos, sin = np.cos(means["pitch"]), np.sin(means["pitch"])
    # Where the force's line of action crosses the plane of the bottom, in the board's own axes.
    normal, along = lift * cos - resistance * sin, lift * sin + resistance * cos
    _, y, z = underside(p).T
    with np.errstate(all="ignore"):  # A dry board has no centre of pressure.
        centre = z.max() - (y.min() * along - moment) / normal
    if p.tow_mass:
        _, up, aft = towed_centre(p)
        moment = moment - up * along + aft * normal
    loads = dict(zip(LOADS, (lift, means.get("hull_fz", resistance), moment, centre), strict=True))
    loads |= {"friction": means.get("friction_fz", 0 * lift), "resistance": resistance}
    return loads | ({"wetted_area": means["wetted_area"]} if "wetted_area" in means else {})


def _attitude(p: Parameters, means: Log) -> dict[str, np.ndarray]:
    trim, height, centre = -means["pitch"], means["y"] - (p.depth - p.height / 2), towed_centre(p)
    lowest = np.array([heights(p, each).min() for each in trim])
    rise = height + centre[1] * np.cos(trim) - centre[2] * np.sin(trim) - resting_height(p)
    return {"trim": np.degrees(trim), "draft": -height - lowest, "rise": rise}


def resting_height(p: Parameters) -> float:
    """Of the centre of mass over the water, afloat at rest. A hull that would sink lies level, just awash."""
    hull, centre = hull_of(p), towed_centre(p)
    rest = afloat(hull, p.tow_mass / p.rho0, centre)
    return rest[1] if rest else float(centre[1] - hull.bounds[1, 1])


def motion(trims: np.ndarray) -> Row:
    """Whether a hull with these trims, in degrees, is steady, porpoising or unsettled, and its `swing`.

    It porpoises if it swings through two cycles or more, and they do not die away.
    """
    if len(trims) < _BLOCKS:
        return {"motion": "unsettled", "swing": math.nan}
    times = np.linspace(-0.5, 0.5, len(trims))
    drift, mean = np.polyfit(times, trims, 1)
    swings = trims - mean - drift * times
    early, late = (math.sqrt(2) * float(half.std()) for half in np.array_split(swings, 2))
    sides = np.sign(swings[np.abs(swings) > 0.3 * min(early, late)])
    if late > _SWING and late > 0.8 * early and np.count_nonzero(np.diff(sides)) >= 3:
        return {"motion": "porpoising", "swing": late}
    return {"motion": "unsettled" if max(early, late, abs(drift) / 2) > _SWING else "steady", "swing": late}


def flat_plate(p: Parameters, trim: float, draft: float) -> dict[str, float]:
    """Savitsky's values for the box, if its nose is dry and it is within his range."""
    if p.board != "box" or trim <= 0 or not p.gravity:
        return {}
    b = beam(p)
    wetted = with_wave_rise(draft / math.sin(math.radians(trim)) / b)
    found = savitsky(trim, wetted, p.speed / math.sqrt(p.gravity * b))
    if found is None or wetted * b > p.board_length:
        return {}
    return dict(zip(_SAVITSKY, (found[0] * p.rho0 * p.speed**2 * b**2 / 2, found[1] * b), strict=True))


def gather(outcomes: Sequence[Outcome], warn: Callable[[str], object] = str) -> list[Row]:
    """A row for each tow. Only one that completed has loads."""
    rows = []
    for each in outcomes:
        p, row = each.ride.parameters, {**each.ride.values, "dx": each.ride.parameters.dx}
        if p.tow_mass:  # Its trim and its draft were only where it started.
            row = {name: value for name, value in row.items() if name not in ("trim", "draft")}
            row |= {name: getattr(p, f"tow_{name}") for name in FREE}
        if each.status in ("completed", "wipeout") and (log := _log(each, warn)):
            found = measure(p, log)
            if each.status == "completed":
                row |= found
            elif found.get("motion") == "porpoising":
                row |= {name: found[name] for name in ("motion", "swing")}
        rows.append(row | (flat_plate(p, row["trim"], row["draft"]) if "trim" in row else {}))
    return rows


def _log(outcome: Outcome, warn: Callable[[str], object]) -> Log:
    try:
        run = load_run(outcome.ride.job.run)
    except ValueError as error:
        raise InputError(str(error)) from None
    if missing := missing_rows(run):  # Means over another stretch would pass for the tow's.
        warn(f"{missing}; it gives no loads until it is towed again with --overwrite")
        return {}
    return run.ride if len(run.ride["t"]) else {}


def remark(row: Row) -> str:
    """What a reader of a free tow's means must know, or nothing."""
    if row.get("motion") == "porpoising":
        return f"The hull porpoises: its trim swings by {row['swing']:.2g}° either way."
    return "The hull has not settled; raise --tf." if row.get("motion") == "unsettled" else ""


def format_csv(rows: Sequence[Row], outcomes: Sequence[Outcome], first: Sequence[str] = ()) -> str:
    def with_scatters(names: Sequence[str]) -> list[str]:
        return [name + end for name in names for end in ("", "_scatter")]

    names = [*first, "trim", "draft", "speed", "dx", *with_scatters(LOADS), *_SAVITSKY]
    # These come last, so that the columns of format 1 keep their places.
    names += [
        "status",
        "folder",
        "message",
        *with_scatters(FURTHER),
        "trim_scatter",
        "motion",
        "swing",
        *FREE,
    ]
    lines = (
        row | {"status": o.status, "folder": o.folder, "message": f"{o.message} {remark(row)}".strip()}
        for row, o in zip(rows, outcomes, strict=True)
    )
    titles = ["trim_degrees" if name == "trim" else name for name in names]
    return format_rows(titles, ([*map(line.get, names)] for line in lines))
