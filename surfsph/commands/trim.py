"""Say where on an ocean wave a rider and a board can stay, and how.

It takes the parameters of a ride, with --preset ocean understood, and answers from the quick model. The
margin is the greatest force ahead, over the weight, that the rider can call on by a change of pitch.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from ..cases.controllers import stance_of
from ..cases.parameters import Parameters, case_of, resolve
from ..cases.review import board_warnings
from ..cases.surfing import SurfCase
from ..config.effects import ignored, warnings_of
from ..config.text import markdown
from ..control.reflex import Stance
from ..control.surf import STATES
from ..errors import InputError
from ..parameters import add_flags
from ..run import places
from ..run.case_file import given_layers
from ..water.quick.face import Face
from ..water.quick.trims import ForceBalance, Trim
from . import _viewing

FORMAT_VERSION = 1  # That of the linear model's file.
_DEFAULTS = {"preset": "ocean"}
_INPUTS = ("ratio", "lean")
_MOST_ROWS = 12
_SPEED_STEP = 0.5  # m/s, between the trims along the crest.
_LEAST_GROWTH = 1e-6  # 1/s. A slower growth is round-off.

Row = dict[str, float]  # The figures of one trim, by the names in _COLUMNS.


class _Column(NamedTuple):
    heading: str
    decimals: int


_COLUMNS = {
    "z": _Column("z (m)", 2),
    "vx": _Column("vx (m/s)", 1),
    "speed": _Column("Through the water (m/s)", 1),
    "slope": _Column("Slope (°)", 1),
    "roll": _Column("Roll (°)", 1),
    "pitch": _Column("Pitch (°)", 1),
    "yaw": _Column("Yaw (°)", 1),
    "across": _Column("Mass across (m)", 2),
    "aft": _Column("Mass aft (m)", 2),
    "fastest": _Column("Greatest vx (m/s)", 2),
    "drag": _Column("Drag / weight", 3),
    "margin": _Column("Margin", 3),
}
_FACE_COLUMNS = ("z", "slope", "speed", "pitch", "aft", "drag", "margin", "fastest")
_CREST_COLUMNS = ("vx", "speed", "roll", "pitch", "yaw", "across", "aft", "drag", "margin")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    places.add_file_flags(parser, "draw the trims (.png, .pdf or .svg)")
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="write the linear model at the target (.json)"
    )
    add_flags(parser, defaults=_DEFAULTS)


def run(args: argparse.Namespace) -> int:
    plot_file = _viewing.chosen_plot(args, "trim.png")
    model_file = _chosen_model_file(args)
    from_case, from_flags = given_layers(args.case, args)
    p = resolve(_DEFAULTS, from_case, from_flags)
    case = _surf_case_of(p)
    for warning in (*board_warnings(p), *warnings_of(ignored(p, from_flags))):
        _viewing.warn(warning)

    parts = case.select(p)
    face = case.face(parts)
    model = face.model
    at_target = face.start_trim(case.path(parts))
    face_trims = _trims_up_the_face(face, at_target)
    crest_trims = _trims_along_the_crest(model, at_target.z)
    face_rows = [_row(model, trim) | {"fastest": model.fastest(trim.z)} for trim in _thinned(face_trims)]
    crest_rows = [_row(model, trim) for trim in _thinned(crest_trims)]

    print(
        f"On {case.wave_in_words(parts)}, {p.rider_mass:g} kg can hold this board of {p.board_length:.3g} m "
        f"from z = {face_rows[0]['z']:g} m to {face_rows[-1]['z']:g} m."
    )
    print("Lower down the face is too flat, and higher up the wake would leave the simulated water.\n")
    print(_table(face_rows, _FACE_COLUMNS))
    print(f"Along the crest, at the target's z = {at_target.z:g} m:\n")
    print(_table(crest_rows, _CREST_COLUMNS))
    print(_stability_in_words(model, at_target))

    if plot_file:
        _draw(model, face_rows, crest_trims, at_target.z, plot_file)
    if model_file:
        linear_model = _linear_model(model, at_target, stance_of(parts), p.rider_delay)
        with _viewing.writing(model_file) as draft:
            draft.write_text(json.dumps(linear_model) + "\n", encoding="utf-8")
        _viewing.announce(model_file, f"{len(STATES)} states, {len(_INPUTS)} inputs")
    return 0


def _chosen_model_file(args: argparse.Namespace) -> Path | None:
    if args.model is None:
        return None
    folder = args.directory or Path()
    path = folder / args.model
    places.check_file(path, (".json",), args.overwrite, "--model", args.directory)
    return path


def _surf_case_of(p: Parameters) -> SurfCase:
    case = case_of(p)
    if not case.has_body:
        raise InputError(f"trim needs a rider with a body, and the preset {p.preset} has none; use ocean")
    return cast(SurfCase, case)


def _trims_up_the_face(face: Face, at_target: Trim) -> list[Trim]:
    """The straight trim at each place that has one. If no place has, the target's trim stands alone."""
    found = [face.model.trim(z, 0.0) for z in face.places]
    trims = [trim for trim in found if trim is not None]
    if not trims:
        return [at_target]
    return trims


def _trims_along_the_crest(model: ForceBalance, z: float) -> list[Trim]:
    """The trims at z, from a straight ride to the greatest speed that can be held."""
    speeds = np.arange(0, model.fastest(z) + 0.1, _SPEED_STEP).tolist()
    found = [model.trim(z, vx) for vx in speeds]
    return [trim for trim in found if trim is not None]


def _thinned(trims: list[Trim]) -> list[Trim]:
    """As many of the trims as a table shows, evenly spread from the first to the last."""
    indices = np.linspace(0, len(trims) - 1, _MOST_ROWS).round().astype(int)
    return [trims[index] for index in np.unique(indices)]


def _row(model: ForceBalance, trim: Trim) -> Row:
    """The figures of a trim, with its angles in degrees."""
    return trim._asdict() | {
        "roll": math.degrees(trim.roll),
        "pitch": math.degrees(trim.pitch),
        "yaw": math.degrees(trim.yaw),
        "slope": math.degrees(math.atan(model.section.slope(trim.z))),
        "speed": math.hypot(trim.vx, *model.stream(trim.z)),
        "drag": model.drag(trim) / model.weight,
        "margin": max(0.0, model.margin(trim.z, trim.vx)),
    }


def _table(rows: list[Row], names: tuple[str, ...]) -> str:
    lines = [[_COLUMNS[name].heading for name in names]]
    for row in rows:
        lines.append([_cell(row[name], _COLUMNS[name].decimals) for name in names])
    return markdown(lines)


def _cell(value: float, decimals: int) -> str:
    rounded = round(value, decimals) + 0.0  # Adding 0 turns -0 into 0.
    return f"{rounded:.{decimals}f}"


def _stability_in_words(model: ForceBalance, trim: Trim) -> str:
    state_matrix, _ = model.linear(trim)
    growth_rate = np.linalg.eigvals(state_matrix).real.max()
    if growth_rate > _LEAST_GROWTH:
        fate = f"doubles every {math.log(2) / growth_rate:.2g} s"
    else:
        fate = "does not grow"
    return f"At vx = {trim.vx:g} m/s, under a rider who stands still, a disturbance {fate}."


def _draw(model: ForceBalance, face_rows: list[Row], crest: list[Trim], target_z: float, path: Path) -> None:
    from ..control import figures  # It loads Matplotlib.

    surface = (model.section.z, model.section.y)
    crest_rows = [_row(model, trim) for trim in crest]
    _viewing.save_plot(figures.trims(surface, face_rows, crest_rows, target_z), path)
    _viewing.announce(path, "the trims")


def _linear_model(model: ForceBalance, trim: Trim, stance: Stance, delay: float) -> dict[str, Any]:
    """The contents of the file that --model writes: a state-space model of the motion about a trim.

    States and inputs count from their values in trim. The inputs are those of `Feet`.
    """
    state_matrix, shift_matrix = model.linear(trim)
    # How far the rider's mass shifts across (the first row) and aft, for a unit of each input.
    shift_per_input = [[0, stance.rail], [-stance.length, 0]]
    feet = stance.feet((trim.across, trim.aft))
    values_in_trim = dict(zip(STATES, trim.state.tolist(), strict=True))
    values_in_trim["ratio"] = feet.ratio
    values_in_trim["lean"] = feet.lean
    return {
        "format_version": FORMAT_VERSION,
        "A": state_matrix.tolist(),
        "B": (shift_matrix @ shift_per_input).tolist(),
        "C": np.eye(len(STATES)).tolist(),
        "D": np.zeros((len(STATES), len(_INPUTS))).tolist(),
        "states": STATES,
        "outputs": STATES,
        "inputs": _INPUTS,
        "delay": delay,
        "trim": values_in_trim,
    }
