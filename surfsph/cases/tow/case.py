"""Lays out a tow: a ride whose board is held in a level stream, or is free to heave and pitch."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..boards import load_board
from ..boards.bottom import bottom_of
from ..boards.hull import hull_of
from ..errors import InputError
from ..parameters import Parameters, resolve
from ..parameters.effects import warnings_of
from ..parameters.model import SPECS, unchecked
from ..parameters.refinement import coarse_dx
from ..parameters.sets import merge, sections_of
from ..parameters.size import cells, check_fits
from ..parameters.spec import rounded
from ..parameters.tow import check_centre
from ..parameters.water import MOST_LEVELS, in_contact
from .job import read_json
from .plan import Ride, label, plan
from .savitsky import running_attitude

# The tow sets these itself or has no use for them, so a case file's values for them are passed over.
OWN = (
    *("held", "board_pitch", "board_x", "board_y", "board_z", "slope", "bed_end", "height", "relax"),
    *("preset", "speed", "water", "lead_in", "board_roll", "board_vx"),
    *sections_of(Parameters)["Rider"],
    *sections_of(Parameters)["Sea"],
    *sections_of(Parameters)["Tow"],
)
FREE = (
    "mass",
    "lcg",
    "vcg",
    "gyradius",
    "damping",
)  # What a point of a free tow may have, besides its speed.
ACROSS = 20  # Particles on the beam.
WIDTH, DEPTH, _AHEAD, _BEHIND, _COARSEST = 12.0, 6.0, 1.5, 1.0, 0.6  # In beams.
_SOUND = 6.0  # Its speed, over that of the stream or of long waves.
_SUPERCRITICAL = 1.2  # The least speed among ghosts, over that of long waves.
_CROSSINGS, _FREE_CROSSINGS = 2.5, 4.0  # Of the tank by the stream, in a tow.
_SWINGS = 11.0  # The least time of a free tow, over √(beam / gravity): about four periods of its pitching.
_DAMPED_SWINGS = 18.0  # A damped hull creeps to its balance.
DEFAULTS = {
    "scheme": "delta-plus",
    "tf": f"{_CROSSINGS:g} length / speed; if free, at least {_SWINGS:g} sqrt(beam / gravity)",
    "width": f"{WIDTH:g} beams of the board",
    "depth": f"{DEPTH:g} beams, or 4 drafts",
    "length": f"board_length and {_AHEAD + _BEHIND:g} beams",
    "sound_speed": f"{_SOUND:g} times the speed of the stream or of long waves",
    "refine": f"as often as keeps the spacing under {_COARSEST:g} beams",
    "wall": "contact, or ghosts with viscosity",
    "kernel": "WendlandQuintic",
    "hdx": "1.5",
    "friction": "ittc, or none with ghosts",
}


def beam(p: Parameters) -> float:
    """A box of ghosts is as wide as its particles are."""
    return cells(p.board_width, p.dx) * p.dx if p.board == "box" and not in_contact(p) else p.board_width


def underside(p: Parameters) -> np.ndarray:
    """The corners of the hull, or of the bottom of each cell that a ghost stands for, fore and aft."""
    if in_contact(p):
        return hull_of(p).vertices
    points = load_board(p).points
    return np.vstack([points + (0, -p.dx / 2, end * p.dx / 2) for end in (-1, 1)])


def heights(p: Parameters, trim: Any) -> np.ndarray:
    """Of the `underside` over the board's centre, at a trim in rad."""
    _, y, z = underside(p).T
    return np.asarray(y * math.cos(trim) - z * math.sin(trim))


def _numerics(given: Mapping[str, Any], draft: float) -> dict[str, Any]:
    """What a towing tank has in place of a ride's defaults."""
    p = unchecked(given)
    if p.scheme != "delta-plus" or given.get("wall", "ghosts" if p.viscosity else "contact") != "contact":
        return {}
    dx = p.dx if "dx" in given else rounded(p.board_width / ACROSS)
    refine = min(max(0, math.floor(math.log2(_COARSEST * p.board_width / dx))), MOST_LEVELS)
    while refine and "depth" in given and p.depth - draft < 4 * dx * 2**refine:
        refine -= 1
    while refine and "width" in given and p.width < 9 * dx * 2**refine:
        refine -= 1
    kernel = {"kernel": "WendlandQuintic", "hdx": 1.5}
    return {"wall": "contact", "dx": dx, "refine": refine, "friction": "ittc", **kernel}


def _first_guess(p: Parameters, speed: float) -> tuple[float, float]:
    """The trim (degrees) and draft from which a free tow starts: those of the prism most like the hull."""
    bottom = bottom_of(p)
    wet = bottom.z >= min(bottom.tail - 1.5 * p.tow_lcg, bottom.z[-2])
    b = 2 * float(bottom.half_width[wet].mean())
    vee = np.ptp(bottom.y[wet, 1:-1], axis=1) / (0.5 * bottom.half_width[wet])
    load = p.tow_mass * p.gravity / (p.rho0 * speed**2 * b**2 / 2)
    deadrise = min(math.degrees(math.atan(float(np.median(vee)))), 30.0)
    trim, keel = running_attitude(load, p.tow_lcg / b, speed / math.sqrt(p.gravity * b), deadrise)
    rocker = math.degrees(np.polyfit(bottom.z[wet], bottom.y[wet].min(axis=1), 1)[0])
    return trim + max(rocker, 0.0), min(keel * b, 0.9 * p.board_length) * math.sin(math.radians(trim))


def tow_values(shared: Mapping[str, Any], point: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters of one tow. Those in `shared` stand."""
    given = {"scheme": DEFAULTS["scheme"], "held": True, **shared}
    given |= {name: point[name] for name in ("dx", "board") if name in point}
    given = _numerics(given, point.get("draft", 0.0)) | given
    free = {f"tow_{name}": point[name] for name in FREE if name in point}
    p, speed = unchecked(given | free, check=False), point["speed"]
    tank, b, attitude = in_contact(p), beam(p), dict(point)
    if free:
        if not (tank and p.gravity):
            raise InputError("a free tow needs gravity, the delta-plus scheme and --wall contact")
        check_centre(p)
        attitude = dict(zip(("trim", "draft"), _first_guess(p, speed), strict=True)) | attitude
    angle, draft = math.radians(attitude["trim"]), attitude["draft"]

    def whole(name: str, size: float) -> float:
        return rounded(cells(getattr(p, name) if name in given else size, coarse_dx(p)) * coarse_dx(p))

    depth = whole("depth", max((DEPTH if tank else 1.5) * b, 4 * draft))
    length = whole("length", p.board_length + ((_AHEAD if tank else 1.0) + _BEHIND) * b)
    width = whole("width", (WIDTH if tank else 4.0) * b)
    # Before the board is filled.
    check_fits(width * depth * length / coarse_dx(p) ** 3, f"dx {p.dx:g} m", "raise dx or refine")
    if draft > depth - 2 * coarse_dx(p):
        raise InputError(f"the board would touch the bed, {depth:g} m down")
    _check_speed(p, speed, depth)
    above = heights(p, angle)
    room = max(float(np.ptp(above)) - draft, 0.3 * p.board_length * bool(free))
    height = rounded(depth + room + p.board_thickness + b)
    if tank:
        sound_speed = _SOUND * max(speed, math.sqrt(p.gravity * depth))
    else:
        sound_speed = 10 * max(speed, math.sqrt(2 * p.gravity * depth))
    tf, hold = _CROSSINGS * length / speed, 0.0
    if free:
        # It is held until the water that it was put into has passed.
        swings = _DAMPED_SWINGS if p.tow_damping else _SWINGS
        tf = max(_FREE_CROSSINGS * length / speed, swings * math.sqrt(b / p.gravity))
        hold = rounded(0.6 * p.board_length / speed)
    return {
        **{"tf": rounded(tf), "width": width, "sound_speed": rounded(sound_speed), **given, **free},
        **{"controller": "none", "relax": hold, "lead_in": hold, "slope": 0.0, "speed": speed},
        **{"depth": depth, "length": length, "height": height, "bed_end": length / 2},
        "board_pitch": -angle,
        "board_y": rounded(depth - height / 2 - draft - above.min()),
        "board_z": rounded(length / 2 - _BEHIND * b - underside(p)[:, 2].max()),
    }


def _check_speed(p: Parameters, speed: float, depth: float) -> None:
    slowest = _SUPERCRITICAL * math.sqrt(p.gravity * depth)
    cause = f"a stream {depth:g} m deep would drain out of the flume's open end at this speed"
    if in_contact(p) and (planing := math.sqrt(p.gravity * p.board_width)) < slowest:
        slowest, cause = (
            planing,
            "the hull does not plane at this speed, and the tank is too short for its waves",
        )
    if speed < slowest:
        raise InputError(f"{cause}; raise speed to {math.ceil(100 * slowest) / 100:g} m/s")


def shared_values(layers: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in merge(Parameters, layers).items() if name not in OWN}


def _as_begun(root: Path, shared: Mapping[str, Any], warn: Callable[[str], object]) -> dict[str, Any]:
    """A folder whose δ⁺ tows are from before there was a choice of wall goes on with theirs."""
    stored = (read_json(path).get("parameters", {}) for path in root.glob("jobs/*/request.json"))
    if "wall" in shared or not any(
        each.get("scheme") == "delta-plus" and "wall" not in each for each in stored
    ):
        return {}
    warn(f"{root} was begun with --wall ghosts, and goes on so; for truer forces give --wall contact")
    return {"wall": "ghosts"}


def plan_tows(
    root: Path,
    layers: Sequence[Mapping[str, Any]],
    points: Sequence[dict[str, Any]],
    warn: Callable[[str], object] = str,
) -> list[Ride]:
    """Each point has speed, and trim (degrees) and draft or else mass. Checks them all and writes nothing.

    A point may also have dx, board and the rest of FREE.
    """
    merged, shared = merge(Parameters, layers), shared_values(layers)
    passed_over = [name for name in OWN if merged.get(name, SPECS[name].default) != SPECS[name].default]
    for warning in warnings_of(dict.fromkeys(passed_over, "a tow has no rider, and lays out its own stream")):
        warn(warning)
    layouts, shared = [], shared | _as_begun(root, shared, warn)
    for point in points:
        try:
            layouts.append(tow_values(shared, point))
            resolve(layouts[-1])
        except InputError as error:
            raise InputError(f"{label(point)}: {error}") from None
    return [replace(ride, values=point) for ride, point in zip(plan(root, [], layouts), points, strict=True)]
