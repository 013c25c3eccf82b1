"""The defaults on an ocean wave and on a bed from a file. They follow the wave, the board and the rider."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from .board import own_fins
from .checks import coarse_reach
from .flume import window
from .hooks import SOLVERS
from .refinement import coarse_dx
from .rider import OCEAN_RIDER, RiderSection
from .run import water_step
from .sets import specs_of
from .size import cells
from .spec import rounded, rule

OCEAN_COURANT = 0.8
AHEAD, _BEHIND = 1.35, 1.15  # The window, in board lengths from the target.
_NUDGE = 0.02  # No rider starts in perfect balance, and a model that did would stay in it for ever.

Rules = Mapping[str, tuple[str, Callable[[Any], Any]]]


def _fixed(value: Any) -> tuple[str, Callable[[Any], Any]]:
    return f"{value:g}" if isinstance(value, float) else value, lambda p: value


def _digits(value: float, count: int = 3) -> float:
    return float(f"{value:.{count}g}")


def _wave(p: Any) -> Any:
    return SOLVERS.waves().load_wave(p)


def _start(p: Any) -> Any:
    return SOLVERS.quick().start_trim(p)


def _spacing(p: Any) -> float:
    spacing = min(p.board_width / 8, p.board_length / 30)
    return _digits(spacing if p.bed_file else min(spacing, p.wave_height / 20))


def _whole(p: Any, size: float) -> float:
    return rounded(coarse_dx(p) * cells(size, coarse_dx(p)))


@rule("1.05 board_length")
def _width(p: Any) -> float:
    return _whole(p, max(1.05 * p.board_length, 3 * coarse_reach(p) + p.dx))


def _ends(p: Any) -> tuple[float, float]:
    """The ocean's window: about the target's places, and short of where the layer would turn subcritical."""
    places = SOLVERS.inputs().load_path(p).positions
    inlet = min(places) - AHEAD * p.board_length
    return inlet, min(max(places) + _BEHIND * p.board_length, _wave(p).supercritical_until(inlet, p.depth))


@rule("2.5 board_length and the target's travel, or less near the crest")
def _length(p: Any) -> float:
    inlet, outlet = _ends(p)
    return _whole(p, outlet - inlet)


@rule("ends the window 1.15 board_length past the target, or sooner near the crest")
def _middle(p: Any) -> float:
    return round(_ends(p)[1] - p.length / 2, 3)


@rule("file for a design with fins; else thruster, or single for the longboard")
def _fins(p: Any) -> str:
    return "file" if own_fins(p) else "single" if p.board == "longboard" else "thruster"


@rule("from the bed to a board's length over the water")
def _height(p: Any) -> float:
    low, high = SOLVERS.waves().heights(p)
    return round(high - low + p.board_length, 3)


@rule("0.8 hdx dx / sound_speed, or less for viscosity; 0.005 in quick water")
def _timestep(p: Any) -> float:
    if p.water == "quick":
        return 0.005
    step = water_step(p, OCEAN_COURANT)
    return rounded(0.02 / math.ceil(0.02 / step - 1e-9))  # A whole number of them makes a round time.


@rule("75, or that of rider_weight")
def _mass(p: Any) -> float:
    return rounded(p.rider_weight / p.gravity) if "rider_weight" in p.given and p.gravity else OCEAN_RIDER


def _trimmed(name: str, nudge: float = 0.0) -> tuple[str, Callable[[Any], float]]:
    words = f"in trim at the target's start{f', plus {nudge:g}' * bool(nudge)}"
    return words, lambda p: round(getattr(_start(p), name) + nudge, 4) + 0.0


def _bed_ends(p: Any) -> tuple[float, float]:
    places = SOLVERS.inputs().read_bed(p.bed_file).z
    return places[0], places[-1]


def _tilt(p: Any, z: float) -> float:
    return math.atan(_wave(p).slope(z))


def _on_the_face(name: str) -> tuple[str, Callable[[Any], float]]:
    """The paper's pitch, which counts from its sloping bed."""
    pitch = specs_of(RiderSection)[name].default
    return f"{pitch:g} from the surface at the target", lambda p: round(pitch + _tilt(p, p.target_z), 4)


@rule("where the surface is steepest, with the whole board over the bed")
def _steepest(p: Any) -> float:
    inlet, outlet = window(p)
    room = min(0.6 * p.board_length, p.length / 2)
    places = (inlet + room + (p.length - 2 * room) * k / 50 for k in range(51))
    return round(max(places, key=_wave(p).slope), 3)


CURVED: Rules = {
    "scheme": _fixed("delta-plus"),
    "slope": _fixed(0.0),
    "height": _height,
    "bed_end": ("the outlet", lambda p: rounded(window(p)[1])),
}
BED: Rules = {
    "length": ("that of the bed", lambda p: rounded(_bed_ends(p)[1] - _bed_ends(p)[0])),
    "window_z": ("starts the window where the bed starts", lambda p: rounded(_bed_ends(p)[0] + p.length / 2)),
}
# For the paper's rider, who has no body.
BED_ALONE: Rules = {
    "target_z": _steepest,
    "board_z": ("target_z", lambda p: p.target_z),
    "board_y": ("on the surface", lambda p: round(_wave(p).surface(p.board_z) + p.board_thickness / 2, 4)),
    "board_pitch": ("that of the surface", lambda p: round(_tilt(p, p.board_z), 4)),
    "theta_ref": _on_the_face("theta_ref"),
    "theta_max": _on_the_face("theta_max"),
}
OCEAN: Rules = {
    **CURVED,
    "relax": ("0.6, or 0 in quick water", lambda p: 0.6 * (p.water == "sph")),
    "lead_in": ("0.4, or all of a shorter relax", lambda p: min(0.4, p.relax)),
    "timestep": _timestep,
    "dx": ("the least of board_width / 8, board_length / 30 and wave_height / 20", _spacing),
    "sound_speed": ("8.8 speed", lambda p: _digits(8.8 * p.speed, 2)),
    "width": _width,
    "length": _length,
    "window_z": _middle,
    "depth": ("8 times the default dx", lambda p: rounded(8 * _spacing(p))),
    "speed": ("the wave's, or 7 on a bed", lambda p: 7.0 if p.bed_file else round(_wave(p).celerity, 3)),
    "board": _fixed("shortboard"),
    "fins": _fins,
    "friction": _fixed("ittc"),
    "board_x": ("the target's start", lambda p: SOLVERS.inputs().load_path(p).x(0.0)),
    **{f"board_{name}": _trimmed(name) for name in ("y", "z", "pitch", "yaw", "vx")},
    "board_roll": _trimmed("roll", _NUDGE),
    "controller": _fixed("surf"),
    "rider_mass": _mass,
    "stance": ("0.36 rider_height", lambda p: rounded(0.36 * p.rider_height)),
    "rider_x": _trimmed("across"),
    "stance_z": _trimmed("aft"),
    "target_z": (
        "the lowest place with a margin of 0.019 for each m of board",
        lambda p: SOLVERS.quick().default_target(p),
    ),
    "theta_ref": _trimmed("pitch"),
    "theta_max": _trimmed("pitch", 0.02),
}


def rules_of(p: Any) -> Rules:
    if p.preset == "ocean":
        return {**OCEAN, **BED} if p.bed_file else OCEAN
    return {**CURVED, **BED, **BED_ALONE} if p.bed_file else {}
