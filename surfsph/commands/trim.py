"""Say where on an ocean wave a rider and a board can stay, and how.

It takes the parameters of a ride, with --preset ocean understood, and answers from the quick model. The
margin is the greatest force ahead, over the weight, that the rider can call on by a change of pitch.
"""

import argparse
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..config.effects import ignored, warnings_of
from ..config.text import markdown
from ..control.surf import STATES
from ..errors import InputError
from ..inputs.case import given_layers
from ..mechanics.stance import stance_of
from ..parameters import Parameters, add_flags, resolve
from ..parameters.review import board_warnings
from ..quick import Plant, Trim, plant_of, start_trim
from ..quick.places import fastest, places
from ..run import places as outputs
from . import _viewing

FORMAT_VERSION = 1
_MOST_ROWS = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    outputs.add_file_flags(parser, "draw the trims (.png, .pdf or .svg)", "--plot")
    add("--model", type=Path, metavar="FILE", help="write the linear model at the target (.json)")
    add_flags(parser, defaults={"preset": "ocean"})


def run(args: argparse.Namespace) -> int:
    plot = outputs.chosen_file(args, Path("trim.png"), outputs.PICTURES, always=False, older="--plot")
    model = args.model and (args.directory or Path()) / args.model
    if model:
        outputs.check_file(model, (".json",), args.overwrite, "--model", args.directory)
    layers = given_layers(args.case, args)
    p = resolve({"preset": "ocean"}, *layers)
    if p.preset != "ocean":
        raise InputError(f"trim needs a rider with a body, and the preset {p.preset} has none; use ocean")
    for warning in (*board_warnings(p), *warnings_of(ignored(p, layers[1]))):
        _viewing.warn(warning)
    plant, chosen = plant_of(p), start_trim(p)
    face = [trim for z in places(p) if (trim := plant.trim(z, 0.0))] or [chosen]
    limit = fastest(plant, chosen.z, 1)
    crest = [trim for vx in np.arange(0, limit + 0.1, 0.5).tolist() if (trim := plant.trim(chosen.z, vx))]
    rows = [_figures(plant, trim) | {"fastest": fastest(plant, trim.z, 1)} for trim in _some(face)]
    _say(p, plant, chosen, rows, [_figures(plant, trim) for trim in _some(crest)])
    if plot:
        from ..control.figures import trims

        figure = trims(
            (plant.wave.z, plant.wave.y), rows, [_figures(plant, each) for each in crest], chosen.z
        )
        _viewing.save_plot(figure, plot, args.overwrite)
        _viewing.announce(plot, "the trims")
    if model:
        with _viewing.writing(model) as draft:
            draft.write_text(json.dumps(_model(p, plant, chosen)) + "\n", encoding="utf-8")
        _viewing.announce(model, f"{len(STATES)} states, 2 inputs")
    return 0


def _some(trims: list[Trim]) -> list[Trim]:
    return [trims[k] for k in np.unique(np.linspace(0, len(trims) - 1, _MOST_ROWS).round().astype(int))]


def _figures(plant: Plant, trim: Trim) -> dict[str, float]:
    """Angles are in degrees."""
    angles = {name: math.degrees(getattr(trim, name)) for name in ("roll", "pitch", "yaw")}
    angles["slope"] = math.degrees(math.atan(plant.wave.slope(trim.z)))
    speed = math.hypot(trim.vx, *plant.wave.velocity(trim.z, plant.wave.surface(trim.z)))
    shares = {"drag": plant.drag(trim) / plant.weight, "margin": max(0.0, plant.margin(trim.z, trim.vx))}
    return trim._asdict() | angles | shares | {"speed": speed}


def _table(rows: list[dict[str, float]], *names: str) -> str:
    heads = {
        **{"z": ("z (m)", 2), "vx": ("vx (m/s)", 1), "speed": ("Through the water (m/s)", 1)},
        **{name: (f"{name.capitalize()} (°)", 1) for name in ("slope", "roll", "pitch", "yaw")},
        **{"across": ("Mass across (m)", 2), "aft": ("Mass aft (m)", 2), "fastest": ("Greatest vx (m/s)", 2)},
        **{"drag": ("Drag / weight", 3), "margin": ("Margin", 3)},
    }
    cells = [
        [f"{round(row[name], heads[name][1]) + 0.0:.{heads[name][1]}f}" for name in names] for row in rows
    ]
    return markdown([[heads[name][0] for name in names], *cells])


def _say(p: Parameters, plant: Plant, chosen: Trim, face: list[Any], crest: list[Any]) -> None:
    wave = "this bed" if p.bed_file else f"a wave of {p.wave_height:g} m and {p.wave_period:g} s"
    span = f"from z = {face[0]['z']:g} m to {face[-1]['z']:g} m"
    print(f"On {wave}, {p.rider_mass:g} kg can hold this board of {p.board_length:.3g} m {span}.")
    print("Lower down the face is too flat, and higher up the wake would leave the simulated water.\n")
    print(_table(face, "z", "slope", "speed", "pitch", "aft", "drag", "margin", "fastest"))
    print(f"Along the crest, at the target's z = {chosen.z:g} m:\n")
    print(_table(crest, "vx", "speed", "roll", "pitch", "yaw", "across", "aft", "drag", "margin"))
    growth = np.linalg.eigvals(plant.linear(chosen)[0]).real.max()
    fate = f"doubles every {math.log(2) / growth:.2g} s" if growth > 1e-6 else "does not grow"
    print(f"At vx = {chosen.vx:g} m/s, under a rider who stands still, a disturbance {fate}.")


def _model(p: Parameters, plant: Plant, trim: Trim) -> dict[str, Any]:
    """States and inputs count from their values in trim. The inputs are those of `Feet`."""
    (a, b), stance = plant.linear(trim), stance_of(p)
    feet = stance.feet((trim.across, trim.aft))
    system = {
        "A": a,
        "B": b @ [[0, stance.rail], [-stance.length, 0]],
        "C": np.eye(16),
        "D": np.zeros((16, 2)),
    }
    return {
        "format_version": FORMAT_VERSION,
        **{name: matrix.tolist() for name, matrix in system.items()},
        **{"states": STATES, "outputs": STATES, "inputs": ["ratio", "lean"], "delay": p.rider_delay},
        "trim": dict(zip(STATES, trim.state.tolist(), strict=True))
        | {"ratio": feet.ratio, "lean": feet.lean},
    }
