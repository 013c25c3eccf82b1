"""An environment's keywords: its own options, and the ride's parameters.

The options fall into three groups. `vary` lists values from which each episode draws. The disturbances
can change from one episode to the next at no cost. The rest are the setup, which defines a simulation.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..cases.parameters import SPECS, Parameters, choose_case, resolve
from ..config.spec import parameter
from ..config.text import canonical, shown, suggestion
from ..config.values import Values, declared
from ..control import Controller
from ..errors import InputError
from ..parameters import parse_value

Options = Mapping[str, Any]

# The parameters that each task sets.
TASKS: dict[str, dict[str, float]] = {
    "hold": {},
    "crest": {"target_vx": 2.5},
    "turn": {"target_swing": 1.5},
}


@dataclass(frozen=True, kw_only=True)
class DisturbanceValues(Values):
    """The sizes of an episode's disturbances. They can change without a new simulation."""

    noise: float = parameter(0.0, "share of each range", at_least=0, at_most=1)
    delay: float = parameter(0.0, "age of what is observed", "s", at_least=0)
    spread: float = parameter(1.0, "factor on the start", at_least=0, at_most=10)
    gusts: float = parameter(0.0, "factor on the random load", at_least=0, at_most=10)
    misfit: float = parameter(0.0, "factor on the model's errors", at_least=0, at_most=10)


_DISTURBANCES = declared(DisturbanceValues)
_SIMULATION_KEYWORDS = ("threads", "engine", "double", "wave_cache")
_OWN_OPTIONS = ("task", "dt", "vary", *_DISTURBANCES, *_SIMULATION_KEYWORDS)


def checked_options(options: Any) -> dict[str, Any]:
    """The options with each name in its one spelling and each value converted. Raises InputError."""
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a mapping from names to values, not {shown(options)}")
    checked = {}
    for spelling, value in options.items():
        name = canonical(str(spelling))
        if name not in SPECS and name not in _OWN_OPTIONS:
            hint = suggestion(name, [*_OWN_OPTIONS, *SPECS])
            raise InputError(f"unknown option or parameter {shown(spelling)}{hint}")
        checked[name] = _converted(name, value)
    return checked


def _converted(name: str, value: Any) -> Any:
    if name == "vary":
        return _checked_vary(value)
    if name == "task":
        return _checked_task(value)
    if name in _DISTURBANCES:
        return _DISTURBANCES[name].convert(name, value)
    if name in _OWN_OPTIONS or _is_controller_object(name, value):
        return value  # Whatever takes it checks it.
    return parse_value(name, value)


def _is_controller_object(name: str, value: Any) -> bool:
    """The option `controller` may be an object, whereas the ride's parameter of that name is a text."""
    return name == "controller" and isinstance(value, Controller)


def _checked_task(task: Any) -> str:
    if not (isinstance(task, str) and task in TASKS):
        raise InputError(f"task must be {', '.join(TASKS)}, not {shown(task)}{suggestion(str(task), TASKS)}")
    return task


def _checked_vary(vary: Any) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping):
        raise InputError(f"vary must be a mapping from names to lists of values, not {shown(vary)}")
    checked = {}
    for spelling, values in vary.items():
        if not _is_filled_list(values):
            raise InputError(f"vary needs a list of the values that {spelling} may have, not {shown(values)}")
        name = canonical(str(spelling))
        if name in ("vary", "preset"):
            raise InputError(f"{name} cannot be varied")
        checked[name] = [checked_options({spelling: value})[name] for value in values]
    return checked


def _is_filled_list(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return values.ndim > 0 and len(values) > 0
    return isinstance(values, list | tuple | range) and len(values) > 0


def draw_varied(vary: Mapping[str, list[Any]], random: np.random.Generator) -> dict[str, Any]:
    """One value from each list. The names are sorted, so that the order of the mapping has no effect."""
    drawn = {}
    for name in sorted(vary):
        values = vary[name]
        drawn[name] = values[random.integers(len(values))]
    return drawn


def split_options(options: Options) -> tuple[DisturbanceValues, dict[str, Any]]:
    """The disturbances, and the setup, which is all that a simulation is built from."""
    sizes = {}
    setup = {}
    for name, value in options.items():
        if name in _DISTURBANCES:
            sizes[name] = value
        elif name != "vary":
            setup[name] = value
    return DisturbanceValues(**sizes), setup


def has_every_task(options: Options) -> bool:
    """Whether these options give the rider a body. The paper's rider has only the task `hold`."""
    preset = options.get("preset", SPECS["preset"].default)
    return choose_case(preset, options.get("bed_file", "")).has_body


def ride_parameters(setup: Options) -> Parameters:
    """The parameters of the task, with those of the setup laid over them. Raises InputError."""
    task = setup.get("task", "hold")
    if task != "hold" and not has_every_task(setup):
        raise InputError(f"the task {task} is the ocean's; in the flume, give target_z or target_file")
    # Each value is a layer of its own, so that it displaces an earlier one that says the same in another way.
    layers: list[Options] = [TASKS[task]]
    for name, value in setup.items():
        if name in SPECS and not _is_controller_object(name, value):
            layers.append({name: value})
    return resolve(*layers)


def simulation_keywords(setup: Options) -> dict[str, Any]:
    """The options of a setup that `Simulation` takes as keywords."""
    return {
        name: value
        for name, value in setup.items()
        if name in _SIMULATION_KEYWORDS or _is_controller_object(name, value)
    }
