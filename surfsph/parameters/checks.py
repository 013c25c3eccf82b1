"""Refusals that involve more than one parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .board import BOX
from .flume import is_curved, window
from .refinement import coarse_dx
from .water import KERNEL_RADII

if TYPE_CHECKING:
    from .model import Parameters

UNSTABLE_COURANT = 1.0  # measured: see docs/input.md
LONGEST_QUICK_STEP = 0.01  # s
MOST_STEPS = 2**31 - 1
_SLACK = 1 + 1e-9  # a size that just fits is not refused for its rounding


def courant_number(p: Any) -> float:
    return p.sound_speed * p.timestep / (p.hdx * p.dx)


def kernel_reach(p: Any) -> float:
    return KERNEL_RADII[p.kernel] * p.hdx * p.dx


def coarse_reach(p: Any) -> float:
    return float(kernel_reach(p) * 2**p.refine)


def check_consistency(p: Parameters) -> None:
    _check_wave(p)
    _check_flume(p)
    _check_board(p)
    check_time(p)


def _check_wave(p: Parameters) -> None:
    if not is_curved(p):
        for name, usual in (("window_z", 0), ("water", "sph")):
            if getattr(p, name) != usual:
                raise InputError(f"{name} {getattr(p, name)} needs --preset ocean or --bed-file")
        return
    wave = "a bed from a file" if p.bed_file else "an ocean wave"
    if p.scheme != "delta-plus":
        raise InputError(f"{wave} needs --scheme delta-plus: the paper's scheme has only a flat bed")
    if p.slope:
        raise InputError(f"slope must be 0: {wave} has its own slope")
    if abs(p.bed_end - window(p)[1]) > p.dx / 2:
        raise InputError(
            f"on {wave} the bed ends at the outlet: leave bed_end out, and set length or window_z"
        )
    check_body(p)


def check_body(p: Any) -> None:
    if p.preset == "ocean" and not p.rider_mass > 0:
        raise InputError("on the ocean the rider is a body, and rider_mass must be above 0")


def _check_flume(p: Parameters) -> None:
    if p.depth >= p.height:
        raise InputError(f"depth {p.depth:g} m must be less than the flume's height, {p.height:g} m")
    if p.depth * _SLACK < 2 * coarse_dx(p):
        spacing = f"dx {p.dx:g} m" + f" with refine {p.refine}" * bool(p.refine)
        raise InputError(f"{spacing} leaves under two particles in the stream's depth of {p.depth:g} m")
    if p.width * _SLACK < 3 * coarse_reach(p):
        raise InputError(
            f"width {p.width:g} m is too narrow to be periodic: it must be at least three times "
            f"the kernel's reach, {3 * coarse_reach(p):g} m"
        )
    if not (is_curved(p) or -p.length / 2 < p.bed_end <= p.length / 2):
        raise InputError(f"bed_end {p.bed_end:g} m is outside the flume, {_span('z', p.length)}")
    if p.speed >= p.sound_speed:
        raise InputError(
            f"speed {p.speed:g} m/s must be below sound_speed, {p.sound_speed:g} m/s, "
            "and should be about a tenth of it"
        )


def _check_board(p: Parameters) -> None:
    sides = [("z", p.board_z, "board_length", p.board_length, p.length, p.window_z)]
    if not is_curved(p):
        sides.insert(0, ("y", p.board_y, "board_thickness", p.board_thickness, p.height, 0.0))
    for axis, centre, name, size, room, middle in sides:
        if abs(centre - middle) + size / 2 > room / 2 * _SLACK:
            raise InputError(
                f"the board is outside the flume: board_{axis} {centre:g} m and {name} {size:g} m put it at "
                f"{centre - size / 2:g} to {centre + size / 2:g} m, and the flume has "
                + _span(axis, room, middle)
                + _scale_hint(p)
            )
    # The board may lie across the periodic seam, but must not meet itself there.
    if abs(p.board_x) > p.width / 2 and p.preset != "ocean":
        raise InputError(f"board_x {p.board_x:g} m is outside the flume, {_span('x', p.width)}")
    if p.board_width > p.width * _SLACK:
        raise InputError(f"board_width {p.board_width:g} m is more than the flume's width, {p.width:g} m")
    if not (p.target_file or p.held) and abs(p.target_z - p.window_z) > p.length / 2:
        raise InputError(
            f"target_z {p.target_z:g} m is outside the flume, {_span('z', p.length, p.window_z)}"
        )


def check_time(p: Any) -> None:
    if getattr(p, "water", "sph") == "sph":
        _check_stability(p)
    elif p.timestep > LONGEST_QUICK_STEP:
        raise InputError(
            f"timestep {p.timestep:g} s is over the quick water's limit, {LONGEST_QUICK_STEP:g} s"
        )
    if p.tf * _SLACK < p.timestep:
        raise InputError(f"tf {p.tf:g} s is shorter than one time step, {p.timestep:g} s")
    if (p.tf + p.relax) / p.timestep > MOST_STEPS:
        raise InputError(
            f"tf {p.tf:g} s and relax {p.relax:g} s need {(p.tf + p.relax) / p.timestep:.3g} steps of "
            f"{p.timestep:g} s, and the limit is {MOST_STEPS:,}"
        )


def _check_stability(p: Any) -> None:
    h = p.hdx * p.dx
    if courant_number(p) > UNSTABLE_COURANT * _SLACK:
        raise InputError(
            f"timestep {p.timestep:g} s is unstable: sound crosses {courant_number(p):.3g} h in a step, and "
            f"the limit is {UNSTABLE_COURANT:g}; leave timestep out and it follows the spacing"
        )
    if p.viscosity * p.timestep > 0.25 * h * h:
        raise InputError(
            f"timestep {p.timestep:g} s is unstable at viscosity {p.viscosity:g} m^2/s: "
            f"the limit is {0.25 * h * h / p.viscosity:.3g} s"
        )


def _scale_hint(p: Parameters) -> str:
    scale = p.board_length / BOX[0]
    return f"; --scale {scale:.4g} gives a flume for this length" if scale > p.scale * _SLACK else ""


def _span(axis: str, size: float, middle: float = 0.0) -> str:
    return f"{axis} from {middle - size / 2:g} to {middle + size / 2:g} m"
