"""The rides that an environment's options ask for, checked before any water is made."""

import itertools
import math
import numbers
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..cases.controllers import create_controller, policy_interface
from ..cases.parameters import Parameters
from ..cases.review import review
from ..cases.ride_case import GAIN_PARTS
from ..cases.user_controller import takes_parameters
from ..config.effects import ignored, refuse_in_vain
from ..config.text import shown
from ..config.values import declared
from ..control import Controller
from ..errors import InputError
from ..riders.control_loop import checked_period
from ..simulation import checked_keywords
from .options import DisturbanceValues, Options, ride_parameters, simulation_keywords, split_options

_MOST_COMBINATIONS = 64  # Of more than these, `vary` has only its extremes checked in all their combinations.
_GAINS = [name for part in GAIN_PARTS for name in declared(part)]


@dataclass(frozen=True)
class RidePlan:
    """The ride of one setup.

    Attributes:
        parameters: the ride's, without the values that have no effect on it.
        idle: for each of those values, the cause. Another ride of the environment may have a use for it.
        actions: how many actions a whole episode has.
    """

    setup: Options
    parameters: Parameters
    idle: dict[str, str]
    warnings: list[str]
    actions: int

    def idle_with(self, disturbances: DisturbanceValues) -> dict[str, str]:
        """`idle`, and the disturbances that have no effect. Raises InputError for too long a delay."""
        _check_within_episode("delay", disturbances.delay, self.parameters.tf)
        idle = dict(self.idle)
        if self.parameters.water != "quick":
            for name in ("gusts", "misfit"):
                if getattr(disturbances, name):
                    idle[name] = "only quick water has such errors put into it"
        return idle


def plan_ride(setup: Options) -> RidePlan:
    """Raises InputError for all that a ride would refuse, but for values that have no effect."""
    keywords = simulation_keywords(setup)
    keywords.pop("controller", None)
    checked_keywords(**keywords)
    p = ride_parameters(setup)
    interface = policy_interface(p, setup.get("dt"))
    if setup.get("dt") is not None:
        _check_within_episode("dt", interface.dt, p.tf)

    reads_all = _reads_all(p, setup.get("controller"))
    idle = ignored(p, reads_all=reads_all)
    if "controller" not in setup:
        idle |= {name: "a policy rides, and no controller" for name in _GAINS if name in setup}
    if idle:
        p = ride_parameters({name: value for name, value in setup.items() if name not in idle})
    steps = max(1, round(p.tf / p.timestep))
    return RidePlan(
        setup, p, idle, review(p, reads_all=reads_all).warnings, math.ceil(steps / interface.steps)
    )


def _reads_all(p: Parameters, controller: Controller | str | None) -> bool:
    """Whether the rider may have a use for any value. Raises InputError if the controller cannot ride."""
    if controller is None:
        return True
    if isinstance(controller, Controller):
        checked_period(controller)
        return True
    named = create_controller(p)
    checked_period(named)
    return takes_parameters(type(named))


def _check_within_episode(name: str, seconds: float, tf: float) -> None:
    if seconds > tf:
        raise InputError(
            f"{name} is {seconds:g} s, and the whole episode is {tf:g} s; "
            f'for milliseconds, write "{seconds:g} ms"'
        )


def refuse_idle_options(idle: Mapping[str, str], chosen: Collection[str]) -> None:
    """Refuse those of the `chosen` options that are `idle`, which has the cause for each."""
    refuse_in_vain({name: cause for name, cause in idle.items() if name in chosen})


def plan_rides(options: Options) -> list[RidePlan]:
    """The rides that these options can draw, from the one with each first value. Raises InputError.

    A value is refused for having no effect only if it has none in any of the rides that draw it.
    """
    vary = options.get("vary", {})
    for name in vary:
        if name in options:
            raise InputError(f"{name} is given, and is in vary too; leave one of them out")
    greatest, lists = _split_vary(vary)

    plans = []
    causes: dict[tuple[str, str], str] = {}  # By the name and the value of an option.
    effective = set()
    for values in _combinations(lists):
        drawn = {**options, **greatest, **values}
        disturbances, setup = split_options(drawn)
        try:
            plan = plan_ride(setup)
            idle = plan.idle_with(disturbances)
        except InputError as error:
            if not values:
                raise
            words = ", ".join(f"{name} = {shown(value)}" for name, value in values.items())
            raise InputError(f"where vary draws {words}: {error}") from None
        plans.append(plan)
        for name, value in drawn.items():
            if name in idle:
                causes[name, repr(value)] = idle[name]
            else:
                effective.add((name, repr(value)))
    in_vain = {name: cause for (name, value), cause in causes.items() if (name, value) not in effective}
    refuse_in_vain(in_vain)
    return plans


def _split_vary(vary: Mapping[str, list[Any]]) -> tuple[dict[str, float], dict[str, list[Any]]]:
    """The greatest value of each disturbance, which stands for the others, and the lists of the setup."""
    greatest = {}
    lists = {}
    for name, values in vary.items():
        if name in declared(DisturbanceValues):
            greatest[name] = max(values)
        else:
            lists[name] = values
    return greatest, lists


def _combinations(lists: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """Every combination. Of too many, each value once, and every combination of the extremes."""
    if math.prod(map(len, lists.values())) <= _MOST_COMBINATIONS:
        rows = list(itertools.product(*lists.values()))
    else:
        longest = max(map(len, lists.values()))
        rows = [tuple(values[row % len(values)] for values in lists.values()) for row in range(longest)]
        rows += itertools.product(*map(_extremes, lists.values()))
    for row in rows:
        yield dict(zip(lists, row, strict=True))


def _extremes(values: list[Any]) -> list[Any]:
    """The least and the greatest of some numbers. Other values have no order, so each is an extreme."""
    if all(isinstance(value, numbers.Real) for value in values):
        return sorted({min(values), max(values)})
    return values
