"""The loads on a towed board, from its log, beside Savitsky's formulas for a flat plate."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..errors import InputError
from ..parameters import Parameters
from ..postproc import load_run
from ..postproc.run import missing_rows
from .plan import Ride
from .results import Outcome, format_rows
from .towing import beam, underside

LOADS = ("lift", "drag", "moment", "centre_of_pressure")
_SAVITSKY = ("savitsky_lift", "savitsky_centre_of_pressure")
_BLOCKS = 8


def measure(ride: Ride, warn: Callable[[str], object] = str) -> dict[str, float]:
    """Means over the second half of a tow. A scatter is the standard deviation of its eighths' means."""
    try:
        run, p = load_run(ride.job.run), ride.parameters
    except ValueError as error:
        raise InputError(str(error)) from None
    if missing := missing_rows(run):  # Means over another stretch would pass for the tow's.
        warn(f"{missing}; it gives no loads until it is towed again with --overwrite")
        return {}
    log = run.ride
    settled = np.column_stack([log[name] for name in ("fy", "fz", "tx")])[len(log["t"]) // 2 :]
    blocks = [block.mean(axis=0) for block in np.array_split(settled, min(_BLOCKS, len(settled)))]
    lift, drag, moment = np.array([settled.mean(axis=0), *blocks]).T
    # Where the force's line of action crosses the plane of the bottom, in the board's own axes.
    cos, sin = math.cos(p.board_pitch), math.sin(p.board_pitch)
    normal, along = lift * cos - drag * sin, lift * sin + drag * cos
    _, y, z = underside(p).T
    with np.errstate(all="ignore"):  # A dry board has no centre of pressure.
        centre = z.max() - (y.min() * along - moment) / normal
        found = {}
        for name, values in zip(LOADS, (lift, drag, moment, centre), strict=True):
            found[name] = float(values[0])
            found[f"{name}_scatter"] = float(values[1:].std(ddof=1)) if len(blocks) > 1 else math.nan
    return found


def savitsky(trim: float, wetted: float, speed_coefficient: float) -> tuple[float, float] | None:
    """Savitsky (1964): the lift over ½ρU²b², and the centre of pressure in beams from the stern.

    `trim` is in degrees, `wetted` is λ, the wetted length in beams, and the speed coefficient U/√(gb).
    None outside the range of his data.
    """
    if not (2 <= trim <= 15 and 0 < wetted <= 4 and 0.6 <= speed_coefficient <= 13):
        return None
    lift = trim**1.1 * (0.012 * wetted**0.5 + 0.0055 * wetted**2.5 / speed_coefficient**2)
    return lift, wetted * (0.75 - 1 / (5.21 * (speed_coefficient / wetted) ** 2 + 2.39))


def flat_plate(p: Parameters, trim: float, draft: float) -> dict[str, float]:
    """Savitsky's values for the box, if its nose is dry and it is within his range."""
    if p.board != "box" or trim <= 0 or not p.gravity:
        return {}
    b = beam(p)
    calm = draft / math.sin(math.radians(trim)) / b
    # The water climbs the plate, and wets more of it than the still surface does.
    wetted = calm + 0.3 if calm >= 1 else 1.6 * calm - 0.3 * calm**2
    found = savitsky(trim, wetted, p.speed / math.sqrt(p.gravity * b))
    if found is None or wetted * b > p.board_length:
        return {}
    return dict(zip(_SAVITSKY, (found[0] * p.rho0 * p.speed**2 * b**2 / 2, found[1] * b), strict=True))


def gather(outcomes: Sequence[Outcome], warn: Callable[[str], object] = str) -> list[dict[str, float]]:
    """A row for each tow. Only one that completed has loads."""
    rows = []
    for each in outcomes:
        values, p = each.ride.values, each.ride.parameters
        loads = measure(each.ride, warn) if each.status == "completed" else {}
        rows.append({**values, "dx": p.dx, **loads, **flat_plate(p, values["trim"], values["draft"])})
    return rows


def format_csv(rows: Sequence[dict[str, float]], outcomes: Sequence[Outcome]) -> str:
    names = ["draft", "speed", "dx", *(name + end for name in LOADS for end in ("", "_scatter")), *_SAVITSKY]
    pairs = zip(rows, outcomes, strict=True)
    lines = ([row["trim"], *map(row.get, names), o.status, o.folder, o.message] for row, o in pairs)
    return format_rows(["trim_degrees", *names, "status", "folder", "message"], lines)
