"""The flume. x is across it, y up and z downstream. The paper's is centred on the origin."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from .effects import quick
from .spec import parameter, rounded

# The printed bed rises further than the stream can climb, so the default ends it sooner.
BED_ENDS = {"default": 0.10, "as-printed": 0.56}
_wave = partial(parameter, shapes_wave=True)


def preset_bed_end(p: Any) -> float:
    return rounded(BED_ENDS[p.preset] * p.scale)


def window(p: Any) -> tuple[float, float]:
    """The z of the inlet and of the outlet."""
    return p.window_z - p.length / 2, p.window_z + p.length / 2


def is_curved(p: Any) -> bool:
    """Whether the wave is the ocean's or stands on a bed from a file, and so is not the paper's slope."""
    return bool(p.preset == "ocean" or p.bed_file)


def _speed_idle(p: Any) -> str:
    return "the ocean's wave has its own speed" if p.water == "quick" and not p.bed_file else ""


def _sea_idle(p: Any) -> str:
    if p.bed_file:
        return "the wave stands on a bed from a file"
    return "" if p.preset == "ocean" else "there is a sea only with --preset ocean"


_sea = partial(_wave, above=0, idle=_sea_idle)
_BED_END = "0.1, or 0.56 with the preset as-printed", preset_bed_end


@dataclass(frozen=True)
class FlumeSection:
    """Flume"""

    width: float = _wave(
        1.0, "size across the stream, along x, which is periodic", "m", above=0, froude=1, idle=quick
    )
    height: float = _wave(0.6, "size along y; the bed is at -height/2", "m", above=0, froude=1)
    length: float = _wave(1.6, "size along z; the inlet is at -length/2", "m", above=0, froude=1)
    depth: float = _wave(0.18, "depth of the stream at the inlet", "m", above=0, froude=1)
    speed: float = _wave(
        2.5, "speed of the stream at the inlet", "m/s", above=0, froude=0.5, idle=_speed_idle
    )
    bed_end: float = _wave(BED_ENDS["default"], "z at which the bed ends", "m", froude=1, follows=_BED_END)
    gravity: float = _wave(9.81, "acceleration of gravity", "m/s^2", at_least=0)
    slope: float = _wave(
        math.pi / 18, "angle at which the bed rises downstream", "rad", above=-1.5, below=1.5, varies=True
    )


@dataclass(frozen=True, kw_only=True)
class SeaSection:
    """Sea"""

    wave_height: float = _sea(2.0, "ocean: from trough to crest", "m")
    wave_period: float = _sea(8.0, "ocean: time between crests", "s")
    sea_depth: float = _sea(3.2, "ocean: depth of the still sea", "m")
    bed_file: str = _wave("", "CSV file of z, y: the bed under a river wave or in a wave pool", path=True)
    window_z: float = _wave(0.0, "z of the middle of the water that is simulated", "m", varies=True)
