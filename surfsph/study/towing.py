"""A tow is a ride in which the board is held in a level stream. This lays out its flume."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..boards import load_board
from ..errors import InputError
from ..parameters import Parameters, resolve
from ..parameters.effects import warnings_of
from ..parameters.model import SPECS, unchecked
from ..parameters.sets import merge, sections_of
from ..parameters.size import cells, check_fits
from ..parameters.spec import rounded
from .plan import Ride, label, plan

# The tow sets these itself or has no use for them, so a case file's values for them are passed over.
OWN = (
    *("held", "board_pitch", "board_x", "board_y", "board_z", "slope", "bed_end", "height", "relax"),
    *("preset", "speed", "water", "lead_in", "board_roll", "board_vx"),
    *sections_of(Parameters)["Rider"],
    *sections_of(Parameters)["Sea"],
)
# In beams of the board.
_WIDTH, _DEPTH, _AHEAD, _BEHIND = 4.0, 1.5, 1.0, 1.0
_SUPERCRITICAL = 1.2  # The least speed, over that of long waves.
_CROSSINGS = 2.5  # of the flume by the stream, in a tow
DEFAULTS = {
    "scheme": "delta-plus",
    "tf": f"{_CROSSINGS:g} length / speed",
    "width": f"{_WIDTH:g} beams of the board",
    "depth": f"{_DEPTH:g} beams, or 4 drafts",
    "length": f"board_length and {_AHEAD + _BEHIND:g} beams",
    "sound_speed": "10 times the speed of the stream or its fall",
}


def beam(p: Parameters) -> float:
    """The box is as wide as its particles are."""
    return cells(p.board_width, p.dx) * p.dx if p.board == "box" else p.board_width


def underside(p: Parameters) -> np.ndarray:
    """The corners, fore and aft, of the bottom of each cell that a particle stands for."""
    points = load_board(p).points
    return np.vstack([points + (0, -p.dx / 2, end * p.dx / 2) for end in (-1, 1)])


def _layout(given: Mapping[str, Any], trim: float, draft: float, speed: float) -> dict[str, Any]:
    """The parameters of one tow. Those in `given` stand."""
    p = unchecked({**given, "held": True})
    angle, b = math.radians(trim), beam(p)

    def whole(name: str, size: float) -> float:
        return rounded(cells(given.get(name, size), p.dx) * p.dx)

    depth = whole("depth", max(_DEPTH * b, 4 * draft))
    length = whole("length", p.board_length + (_AHEAD + _BEHIND) * b)
    width = whole("width", _WIDTH * b)
    check_fits(width * depth * length / p.dx**3, f"dx {p.dx:g} m", "raise dx")  # Before the board is filled.
    _, y, z = underside(p).T
    heights = y * math.cos(angle) - z * math.sin(angle)
    if draft > depth - 2 * p.dx:
        raise InputError(f"the board would touch the bed, {depth:g} m down")
    if speed < (slowest := _SUPERCRITICAL * math.sqrt(p.gravity * depth)):
        raise InputError(
            f"a stream {depth:g} m deep would drain out of the flume's open end at this speed; "
            f"raise speed to {math.ceil(100 * slowest) / 100:g} m/s, or lower depth"
        )
    height = rounded(depth + max(float(np.ptp(heights)) - draft, 0) + p.board_thickness + b)
    fastest = max(speed, math.sqrt(2 * p.gravity * depth))
    sound_speed = given.get("sound_speed", rounded(10 * fastest))
    return {
        **{"scheme": DEFAULTS["scheme"], "tf": rounded(_CROSSINGS * length / speed), "width": width},
        **given,
        **{"held": True, "controller": "none", "relax": 0.0, "slope": 0.0},
        **{"speed": speed, "sound_speed": sound_speed},
        **{"depth": depth, "length": length, "height": height, "bed_end": length / 2},
        "board_pitch": -angle,
        "board_y": rounded(depth - height / 2 - draft - heights.min()),
        "board_z": rounded(length / 2 - _BEHIND * b - z.max()),
    }


def plan_tows(
    root: Path,
    layers: Sequence[Mapping[str, Any]],
    points: Sequence[dict[str, Any]],
    warn: Callable[[str], object] = str,
) -> list[Ride]:
    """Each point has trim (degrees), draft and speed, and perhaps dx. Checks them all and writes nothing."""
    merged = merge(Parameters, layers)
    shared = {name: value for name, value in merged.items() if name not in OWN}
    passed_over = [name for name in OWN if merged.get(name, SPECS[name].default) != SPECS[name].default]
    for warning in warnings_of(dict.fromkeys(passed_over, "a tow has no rider, and lays out its own stream")):
        warn(warning)
    layouts = []
    for point in points:
        try:
            given = shared | ({"dx": point["dx"]} if "dx" in point else {})
            layouts.append(_layout(given, point["trim"], point["draft"], point["speed"]))
            resolve(layouts[-1])
        except InputError as error:
            raise InputError(f"{label(point)}: {error}") from None
    return [replace(ride, values=point) for ride, point in zip(plan(root, [], layouts), points, strict=True)]
