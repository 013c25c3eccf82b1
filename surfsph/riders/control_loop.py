"""Runs a controller: samples it at its own period, checks its answers and keeps its memory."""

import copy
import inspect
import json
import numbers
import pickle
import warnings
import weakref
from collections.abc import Callable
from math import floor, inf, isfinite
from typing import Any

from ..control import Board, Controller, Feet, Target
from ..controllers import describe
from ..errors import ControllerError, InputError

# By the id of each controller object that has ridden: its attributes as its latest ride found them.
_LATEST: dict[int, dict[str, bytes]] = {}


def checked_feet(feet: Any) -> Feet:
    """`feet` in plain floats. Raises ValueError with the cause."""
    if not isinstance(feet, Feet):
        raise ValueError(f"Feet, not {type(feet).__name__}")
    try:
        plain = Feet(*map(float, feet))
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"Feet of single numbers, not {feet}") from None
    if not isfinite(sum(plain)):
        raise ValueError(f"finite Feet, but {plain} is not finite")
    return plain


class ControlLoop:
    """Whatever goes wrong in the controller comes out as a ControllerError with its name and the time."""

    _period: float
    _slack: float
    held = Feet(0.5)  # The last answer.
    senses: Callable[[float, Board, Target], tuple[Board, Target]] | None = None  # What it is told instead.
    _due = _time = 0.0  # The time of the next sample, and that of the last.
    _carried_over: list[str]
    _as_found: dict[str, bytes]

    def __init__(self, controller: Controller, timestep: float) -> None:
        if not isinstance(controller, Controller):
            raise InputError(
                f"a controller must be an instance of surfsph.control.Controller, not {controller!r}"
            )
        self.controller, self.name = controller, type(controller).__name__
        period = controller.period
        if not (isinstance(period, numbers.Real) and 0 <= float(period) < inf):
            raise InputError(f"controller {self.name}: period must be 0 or more seconds, not {period!r}")
        self._period, self._slack = max(float(period), timestep), timestep / 2
        self._warned: set[str] = set()
        self._carried_over = self._begin_afresh()
        self._as_found = _LATEST[id(controller)] = _fingerprints(controller)

    def _begin_afresh(self) -> list[str]:
        """Reset a controller that has ridden before. Returns the attributes that it carries over instead."""
        controller = self.controller
        if id(controller) not in _LATEST:
            weakref.finalize(controller, _LATEST.pop, id(controller))
            return []
        # A controller from before `Controller.reset` may use the name for something else.
        reset = controller.reset
        own = type(controller).reset is not Controller.reset and callable(reset)
        if not own or inspect.signature(reset).parameters:
            return self._changed_since(_LATEST[id(controller)])
        try:
            reset()
        except Exception as error:
            raise self._raised(error, "it could not be reset: ") from error
        return []

    def forget(self) -> None:
        """Before a restore that begins another ride: let the controller drop what its state leaves out."""
        if self._due and self._begin_afresh():
            self.state()  # It warns of what will be carried over.

    def is_due(self, t: float) -> bool:
        return t + self._slack >= self._due

    def steps_held(self, t: float) -> int:
        """How many steps, from the one at `t` whose feet are known, certainly need no new answer."""
        return 1 + max(0, floor((self._due - t - self._slack) / (2 * self._slack) - 1e-3))

    def feet(self, t: float, board: Board, target: Target) -> Feet:
        """The feet at `t`: a new answer at the step nearest each multiple of the period, else the last."""
        if not self.is_due(t):
            return self.held
        self._time = t
        if self._carried_over and not self._due:
            self._warn(f"{', '.join(self._carried_over)} carried over from its last ride; define reset()")
        if _LATEST[id(self.controller)] is not self._as_found and vars(self.controller):
            raise self._failure("a later ride has taken this object and its memory; give each ride its own")
        if self.senses:
            board, target = self.senses(t, board, target)
        try:
            answer = self.controller.act(t, board, target)
        except (Exception, SystemExit) as error:
            raise self._raised(error) from error
        try:
            self.held = checked_feet(answer)
        except ValueError as error:
            raise self._failure(f"act must return {error}") from None
        self._due = (floor((t + self._slack) / self._period) + 1) * self._period
        return self.held

    def state(self) -> dict[str, Any]:
        try:
            memory = json.loads(json.dumps(self.controller.state()))
        except Exception as error:
            raise self._raised(error, "its state could not be saved: ") from error
        if type(self.controller).state is Controller.state:
            for name in sorted({*self._changed_since(self._as_found)} - {*memory, *self._warned}):
                self._warned.add(name)
                self._warn(
                    f"{name} changes but is not plain data, so checkpoints and saved states leave it out, "
                    "and the ride will differ after them; define state() and restore()"
                )
        return {"feet": list(self.held), "due": self._due, "time": self._time, "memory": memory}

    def restore(self, state: dict[str, Any]) -> None:
        controller = self.controller
        self.held, self._due, self._time = Feet(*state["feet"]), state["due"], state["time"]
        _LATEST[id(controller)] = self._as_found
        if type(controller).state is Controller.state:
            # What it came to remember only later would hide the class's starting value.
            for name in vars(controller).keys() - self._as_found:
                del vars(controller)[name]
        try:
            controller.restore(copy.deepcopy(state["memory"]))  # It may keep these lists, and change them.
        except Exception as error:
            raise self._raised(error, "its state could not be restored: ") from error

    def _changed_since(self, earlier: dict[str, bytes]) -> list[str]:
        return [name for name, now in _fingerprints(self.controller).items() if now != earlier.get(name)]

    def _warn(self, text: str) -> None:
        warnings.warn(f"controller {self.name}: {text}", stacklevel=1)

    def _raised(self, error: BaseException, context: str = "") -> ControllerError:
        code = getattr(self.controller.act, "__code__", None)
        return self._failure(context + describe(error, code.co_filename if code else None))

    def _failure(self, cause: str) -> ControllerError:
        return ControllerError(f"controller {self.name} failed at t = {self._time:.4f} s: {cause}")


def _fingerprints(controller: Controller) -> dict[str, bytes]:
    """For each attribute, bytes that change when it does, as far as can be told. They are never loaded."""
    found = {}
    for name, value in vars(controller).items():
        try:
            found[name] = pickle.dumps(value)
        except Exception:
            found[name] = b""
    return found
