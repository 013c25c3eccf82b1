"""An environment's keywords: its own options, and the ride's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..config.spec import Spec
from ..config.text import canonical, shown, suggestion
from ..control import Controller
from ..errors import InputError
from ..parameters import parse_value
from ..parameters.model import SPECS

TASKS: dict[str, dict[str, float]] = {"hold": {}, "crest": {"target_vx": 2.5}, "turn": {"target_swing": 1.5}}
_SIZES = {
    "noise": Spec(0.0, "share of each range", at_least=0, at_most=1),
    "delay": Spec(0.0, "age of what is observed", "s", at_least=0),
    "spread": Spec(1.0, "factor on the start", at_least=0, at_most=10),
    "gusts": Spec(0.0, "factor on the random load", at_least=0, at_most=10),
    "misfit": Spec(0.0, "factor on the model's errors", at_least=0, at_most=10),
}
_COMPUTING = ("threads", "engine", "double", "wave_cache")  # As Simulation takes them.
_OWN = ("task", "dt", "vary", *_SIZES, *_COMPUTING)


@dataclass(frozen=True)
class Disturbances:
    """The options that can change without a new Simulation."""

    noise: float = 0.0
    delay: float = 0.0
    spread: float = 1.0
    gusts: float = 0.0
    misfit: float = 0.0


def checked(options: Any) -> dict[str, Any]:
    """With each name in its one spelling and each value converted. Raises InputError."""
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a mapping from names to values, not {shown(options)}")
    found = {}
    for given, value in options.items():
        if (name := canonical(str(given))) not in SPECS and name not in _OWN:
            raise InputError(f"unknown option or parameter {shown(given)}{suggestion(name, [*_OWN, *SPECS])}")
        found[name] = _converted(name, value)
    return found


def _converted(name: str, value: Any) -> Any:
    if name == "vary":
        return _choices(value)
    if name in _SIZES:
        return _SIZES[name].convert(name, value)
    if name == "task" and not (isinstance(value, str) and value in TASKS):
        raise InputError(
            f"task must be {', '.join(TASKS)}, not {shown(value)}{suggestion(str(value), TASKS)}"
        )
    if name in _OWN or (name == "controller" and isinstance(value, Controller)):
        return value
    return parse_value(name, value)


def _choices(vary: Any) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping):
        raise InputError(f"vary must be a mapping from names to lists of values, not {shown(vary)}")
    found = {}
    for name, values in vary.items():
        if not (
            isinstance(values, list | tuple | range | np.ndarray) and np.shape(values[:0]) and len(values)
        ):
            raise InputError(f"vary needs a list of the values that {name} may have, not {shown(values)}")
        if (key := canonical(str(name))) in ("vary", "preset"):
            raise InputError(f"{key} cannot be varied")
        found[key] = [checked({name: value})[key] for value in values]
    return found


def drawn(vary: Mapping[str, list[Any]], random: np.random.Generator) -> dict[str, Any]:
    return {name: vary[name][random.integers(len(vary[name]))] for name in sorted(vary)}


def split(options: Mapping[str, Any]) -> tuple[Disturbances, dict[str, Any]]:
    """The second part is all that a scene is built from."""
    sizes = {each.name: options[each.name] for each in fields(Disturbances) if each.name in options}
    return Disturbances(**sizes), {name: options[name] for name in options if name not in (*sizes, "vary")}


def layers_of(scene: Mapping[str, Any]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The layers of parameters, and the keywords for the Simulation."""
    if "task" in scene and scene["task"] != "hold" and scene.get("preset") != "ocean":
        raise InputError(
            f"the task {scene['task']} is the ocean's; in the flume, give target_z or target_file"
        )
    computing = {name: scene[name] for name in _COMPUTING if name in scene}
    if isinstance(scene.get("controller"), Controller):
        computing["controller"] = scene["controller"]
    # A layer for each, so that a later one displaces an earlier that says the same in another way.
    given = [{name: value} for name, value in scene.items() if name in SPECS and name not in computing]
    return [TASKS[scene.get("task", "hold")], *given], computing
