"""Say where on an ocean wave a rider and a board can stay, and how.

It takes the parameters of a ride, with --preset ocean understood, and answers from the quick model. The
margin is the greatest force ahead, over the weight, that the rider can call on by a change of pitch. The
clearance is the height of the lowest fin, or of the hull, over the bed.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from ..cases.feasibility import check_feasible
from ..cases.ocean import OCEAN
from ..cases.parameters import Parameters, case_of, resolve
from ..cases.review import board_warnings
from ..cases.steady_rides import SteadyRides
from ..cases.surfing import SurfCase
from ..cases.trimmed_ride import in_quick_water, trim_at_target
from ..config.effects import refuse_idle, refuse_in_vain
from ..config.flags import add_set_flags
from ..config.text import markdown
from ..config.values import declared
from ..control.state_space import LinearModel
from ..errors import InputError
from ..riders.release import ReleaseValues
from ..run import output_paths
from ..run.case_file import given_layers, typed_names
from ..sweep.results import format_rows
from ..water.quick.face import Face
from ..water.quick.trims import ForceBalance, Trim
from . import _viewing

FORMAT_VERSION = 1  # That of the linear model's file.
_DEFAULTS = {"preset": "ocean"}
_USUAL_FLAGS = (
    *("wave_height", "wave_period", "sea_depth"),
    *("board", "board_volume"),
    *("nose_rocker", "tail_rocker", "tail_width", "concave", "fins"),
    *("rider_mass", "target_z", "target_vx"),
)
_MOST_ROWS = 12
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
    "clearance": _Column("Clearance (m)", 2),
}
_FACE_COLUMNS = ("z", "slope", "speed", "pitch", "aft", "drag", "margin", "fastest", "clearance")
_CREST_COLUMNS = ("vx", "speed", "roll", "pitch", "yaw", "across", "aft", "drag", "margin", "clearance")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    output_paths.add_file_flags(parser, "draw the trims (.png, .pdf or .svg), or write their tables (.csv)")
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="write the linear model at the target (.json)"
    )
    add_set_flags(parser, Parameters, defaults={**OCEAN.rules_in_words, **_DEFAULTS}, usual=_USUAL_FLAGS)


def run(args: argparse.Namespace) -> int:
    output = output_paths.chosen_file(args, Path("trim.png"), (*output_paths.PICTURES, ".csv"), always=False)
    model_file = _chosen_model_file(args)
    from_case, from_flags = given_layers(args.case, args)
    refuse_in_vain(
        {name: "trim finds the board's pose" for name in from_flags if name in declared(ReleaseValues)}
    )
    p = resolve(_DEFAULTS, from_case, from_flags)
    case = _surf_case_of(p)
    quick_ride = in_quick_water(p)
    check_feasible(quick_ride)
    idle_warnings = refuse_idle(p, typed_names(args.case, from_flags))
    for warning in (*board_warnings(p), *idle_warnings):
        _viewing.warn(warning)

    parts = case.select(quick_ride)
    face = case.face(parts)
    model = face.model
    at_target = face.start_trim(case.path(parts))
    rides = SteadyRides(quick_ride, face)
    face_trims = rides.up_the_face(_MOST_ROWS) or [at_target]
    crest_trims = rides.along_the_crest(at_target.z, _MOST_ROWS) or [at_target]
    face_rows = [_row(face, trim) | {"fastest": rides.fastest(trim.z)} for trim in face_trims]
    crest_rows = [_row(face, trim) for trim in crest_trims]

    lowest = face_trims[0].z
    highest = face_trims[-1].z
    print(
        f"On {case.wave_in_words(parts)}, {p.rider_mass:.4g} kg can hold this board of "
        f"{p.board_length:.3g} m from z = {lowest:g} m to {highest:g} m."
    )
    print(f"Lower down, {rides.why_not_below(lowest)}. Higher up, {rides.why_not_above(highest)}.\n")
    print(_table(face_rows, _FACE_COLUMNS))
    print(f"Along the crest, at the target's z = {at_target.z:g} m:\n")
    print(_table(crest_rows, _CREST_COLUMNS))
    print(_stability_in_words(model, at_target))

    if output and output.suffix.lower() == ".csv":
        _write_csv(face_rows, crest_rows, output)
    elif output:
        _draw(model, face_rows, crest_rows, at_target.z, output)
    if model_file:
        linear_model = trim_at_target(p).model
        with _viewing.writing(model_file) as draft:
            draft.write_text(json.dumps(_file_contents(linear_model)) + "\n", encoding="utf-8")
        _viewing.announce(model_file, f"{len(linear_model.states)} states, {len(linear_model.inputs)} inputs")
    return 0


def _chosen_model_file(args: argparse.Namespace) -> Path | None:
    if args.model is None:
        return None
    folder = args.directory or Path()
    path = folder / args.model
    output_paths.check_file(path, (".json",), args.overwrite, "--model", args.directory)
    return path


def _surf_case_of(p: Parameters) -> SurfCase:
    case = case_of(p)
    if not case.has_body:
        raise InputError(f"trim needs a rider with a body, and the preset {p.preset} has none; use ocean")
    return cast(SurfCase, case)


def _row(face: Face, trim: Trim) -> Row:
    """The figures of a trim, with its angles in degrees."""
    model = face.model
    return trim._asdict() | {
        "roll": math.degrees(trim.roll),
        "pitch": math.degrees(trim.pitch),
        "yaw": math.degrees(trim.yaw),
        "slope": math.degrees(math.atan(model.section.slope(trim.z))),
        "speed": math.hypot(trim.vx, *model.stream(trim.z)),
        "drag": model.drag(trim) / model.weight,
        "margin": max(0.0, model.margin(trim.z, trim.vx)),
        "clearance": face.keel.clearance(trim.pose).height,
    }


def _table(rows: list[Row], names: tuple[str, ...]) -> str:
    lines = [[_COLUMNS[name].heading for name in names]]
    for row in rows:
        lines.append([_cell(row[name], _COLUMNS[name].decimals) for name in names])
    return markdown(lines)


def _cell(value: float, decimals: int) -> str:
    rounded = round(value, decimals) + 0.0  # Adding 0 turns -0 into 0.
    return f"{rounded:.{decimals}f}"


def _write_csv(face_rows: list[Row], crest_rows: list[Row], path: Path) -> None:
    """Write both tables as one, whose first column says which a row belongs to."""
    names = [f"{name}_degrees" if "°" in column.heading else name for name, column in _COLUMNS.items()]
    lines = []
    for table, rows in (("face", face_rows), ("crest", crest_rows)):
        for row in rows:
            cells = {name: round(float(value), 6) + 0.0 for name, value in row.items()}  # No -0 is written.
            lines.append([table, *(cells.get(name) for name in _COLUMNS)])
    with _viewing.writing(path) as draft:
        draft.write_text(format_rows(["table", *names], lines), encoding="utf-8")
    _viewing.announce(path, f"{len(lines)} trims")


def _stability_in_words(model: ForceBalance, trim: Trim) -> str:
    state_matrix, _ = model.linear(trim)
    growth_rate = np.linalg.eigvals(state_matrix).real.max()
    if growth_rate > _LEAST_GROWTH:
        fate = f"doubles every {math.log(2) / growth_rate:.2g} s"
    else:
        fate = "does not grow"
    return f"At vx = {trim.vx:g} m/s, under a rider who stands still, a disturbance {fate}."


def _draw(
    model: ForceBalance, face_rows: list[Row], crest_rows: list[Row], target_z: float, path: Path
) -> None:
    from ..control import figures  # It loads Matplotlib.

    surface = (model.section.z, model.section.y)
    _viewing.save_plot(figures.trims(surface, face_rows, crest_rows, target_z), path)
    _viewing.announce(path, "the trims")


def _file_contents(model: LinearModel) -> dict[str, Any]:
    """What --model writes. States and inputs count from their values in trim."""
    in_trim = [*model.state.tolist(), *model.input.tolist()]
    return {
        "format_version": FORMAT_VERSION,
        "A": model.A.tolist(),
        "B": model.B.tolist(),
        "C": model.C.tolist(),
        "D": model.D.tolist(),
        "states": model.states,
        "outputs": model.states,
        "inputs": model.inputs,
        "delay": model.delay,
        "trim": dict(zip(model.states + model.inputs, in_trim, strict=True)),
    }
