"""Which values count in a run. Each parameter's `idle` says why it does not, given the others."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from ..errors import InputError
from .sets import default_of, specs_of

Idle = Callable[[Any], str]
# For a value that the run itself never reads. It still counts while some default follows it.
LEADS = "every value that would follow it is given"
_CONTROLLER = "the controller is "


def first(*causes: Idle) -> Idle:
    return lambda p: next(filter(None, (cause(p) for cause in causes)), "")


def held(p: Any) -> str:
    return "the board is held" if p.held else ""


def quick(p: Any) -> str:
    return "quick water has no particles" if p.water == "quick" else ""


def no_body(p: Any) -> str:
    return held(p) or ("" if p.preset == "ocean" else "the rider has a body only with --preset ocean")


def not_steered(p: Any) -> str:
    """On the ocean the error along the crest is a result, whoever rides."""
    steers = p.preset == "ocean" or p.controller not in ("paper", "none")
    return held(p) or ("" if steers else f"{_CONTROLLER}{p.controller}, which does not steer")


def read_by(*controllers: str) -> Idle:
    """For a value that only these controllers read, and a user's that asks for the parameters."""
    return lambda p: (
        held(p) or ("" if p.controller in controllers else _CONTROLLER + p.controller.rpartition(":")[2])
    )


def why_idle(p: Any, name: str, reads_all: bool) -> str:
    """Nothing if the run reads this value. `reads_all` is for a controller that may read any gain."""
    idle = specs_of(type(p))[name].idle
    cause = idle(p) if idle else ""
    return "" if reads_all and cause.startswith(_CONTROLLER) else cause


def counting(p: Any, reads_all: bool = False) -> dict[str, Any]:
    """The values that the run reads. Runs that agree in them are the same."""
    return {name: getattr(p, name) for name in specs_of(type(p)) if not why_idle(p, name, reads_all)}


def ignored(p: Any, typed: Collection[str] = (), reads_all: bool = False) -> dict[str, str]:
    """The cause, for each value that the user chose and that changes nothing.

    A saved case gives every value, so only one that was `typed` or is not its default counts as chosen.
    """
    found, given = {}, {name: getattr(p, name) for name in specs_of(type(p)) if name not in p._derived}
    for name in given:
        if not (cause := why_idle(p, name, reads_all)):
            continue
        try:
            usual = default_of(p, name)
            if getattr(p, name) == usual:
                changes_nothing = name in typed and cause != LEADS
            else:
                without = type(p)(**given | {name: usual})
                same = counting(without, reads_all) == counting(p, reads_all)
                # A value that only confirms a guess is not in vain.
                changes_nothing = same and (cause != LEADS or (name in typed and usual != "auto"))
        except InputError:  # Without this value there would be no run.
            continue
        if changes_nothing:
            found[name] = cause
    return found


def warnings_of(causes: dict[str, str]) -> Iterator[str]:
    for cause in dict.fromkeys(causes.values()):
        *others, last = (name for name in causes if causes[name] == cause)
        yield (
            f"{', '.join(others)} and {last} have no effect: {cause}"
            if others
            else f"{last} has no effect: {cause}"
        )
