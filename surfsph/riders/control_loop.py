"""Runs a controller: samples it at its own period, checks its answers and keeps its memory."""

import copy
import json
import numbers
import pickle
import warnings
import weakref
from collections.abc import Callable
from math import floor, inf, isfinite
from typing import Any

from ..control import Board, Controller, Feet, Target
from ..errors import ControllerError, InputError, describe_error

# For each attribute of a controller, bytes that change when it does.
Fingerprints = dict[str, bytes]
# By the id of each controller object that has ridden: its attributes as its latest ride found them.
_AT_LATEST_START: dict[int, Fingerprints] = {}


def checked_feet(feet: Any) -> Feet:
    """`feet` in plain floats. Raises ValueError, whose text says what they should have been."""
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
    """Whatever goes wrong in the controller comes out as a ControllerError with its name and the time.

    Attributes:
        held: the controller's last answer.
        senses: if set, turns the true board and target into those that the controller is told.
    """

    def __init__(self, controller: Controller, timestep: float) -> None:
        if not isinstance(controller, Controller):
            raise InputError(
                f"a controller must be an instance of surfsph.control.Controller, not {controller!r}"
            )
        self.controller = controller
        self.name = type(controller).__name__
        period: object = controller.period
        if not (isinstance(period, numbers.Real) and 0 <= float(period) < inf):
            raise InputError(f"controller {self.name}: period must be 0 or more seconds, not {period!r}")
        self.held = Feet(0.5)
        self.senses: Callable[[float, Board, Target], tuple[Board, Target]] | None = None
        self._period = max(float(period), timestep)
        self._half_step = timestep / 2
        self._next_sample = 0.0
        self._last_sample = 0.0
        self._warned_of: set[str] = set()
        self._carried_over = self._begin_afresh()
        self._at_start = _fingerprints(controller)
        _AT_LATEST_START[id(controller)] = self._at_start

    def _begin_afresh(self) -> list[str]:
        """Reset a controller that has ridden before. Without a `reset`, return what it carries over."""
        controller = self.controller
        if id(controller) not in _AT_LATEST_START:
            weakref.finalize(controller, _AT_LATEST_START.pop, id(controller))
            return []
        if type(controller).reset is Controller.reset:
            return self._changed_since(_AT_LATEST_START[id(controller)])
        try:
            controller.reset()
        except Exception as error:
            raise self._failure_from(error, "it could not be reset: ") from error
        return []

    def forget(self) -> None:
        """Before a restore that begins another ride, let the controller drop what its state leaves out."""
        has_ridden = self._next_sample > 0
        if has_ridden and self._begin_afresh():
            self.state()  # It warns of what will be carried over.

    def is_due(self, t: float) -> bool:
        """Whether the step at t is the one nearest to the controller's next sample, or later."""
        return t + self._half_step >= self._next_sample

    def steps_held(self, t: float) -> int:
        """How many steps, from the one at t whose feet are known, certainly need no new answer."""
        steps_to_sample = (self._next_sample - t - self._half_step) / (2 * self._half_step)
        return 1 + max(0, floor(steps_to_sample - 1e-3))

    def feet(self, t: float, board: Board, target: Target) -> Feet:
        """The feet at t: a new answer if one is due, and otherwise the last."""
        if not self.is_due(t):
            return self.held
        self._last_sample = t
        if self._carried_over and not self._next_sample:
            self._warn(f"{', '.join(self._carried_over)} carried over from its last ride; define reset()")
        if _AT_LATEST_START[id(self.controller)] is not self._at_start and vars(self.controller):
            raise self._failure("a later ride has taken this object and its memory; give each ride its own")
        if self.senses:
            board, target = self.senses(t, board, target)
        try:
            answer = self.controller.act(t, board, target)
        except (Exception, SystemExit) as error:
            raise self._failure_from(error) from error
        try:
            self.held = checked_feet(answer)
        except ValueError as error:
            raise self._failure(f"act must return {error}") from None
        self._next_sample = (floor((t + self._half_step) / self._period) + 1) * self._period
        return self.held

    def state(self) -> dict[str, Any]:
        try:
            memory = json.loads(json.dumps(self.controller.state()))
        except Exception as error:
            raise self._failure_from(error, "its state could not be saved: ") from error
        if self._has_default_state():
            unsaved = set(self._changed_since(self._at_start)) - memory.keys()
            for name in sorted(unsaved - self._warned_of):
                self._warned_of.add(name)
                self._warn(
                    f"{name} changes but is not plain data, so checkpoints and saved states leave it out, "
                    "and the ride will differ after them; define state() and restore()"
                )
        return {
            "feet": list(self.held),
            "due": self._next_sample,
            "time": self._last_sample,
            "memory": memory,
        }

    def restore(self, state: dict[str, Any]) -> None:
        controller = self.controller
        self.held = Feet(*state["feet"])
        self._next_sample = state["due"]
        self._last_sample = state["time"]
        _AT_LATEST_START[id(controller)] = self._at_start
        if self._has_default_state():
            # An attribute that the controller set only later would hide the class's starting value.
            for name in vars(controller).keys() - self._at_start:
                del vars(controller)[name]
        try:
            controller.restore(copy.deepcopy(state["memory"]))  # It may keep these lists, and change them.
        except Exception as error:
            raise self._failure_from(error, "its state could not be restored: ") from error

    def _has_default_state(self) -> bool:
        return type(self.controller).state is Controller.state

    def _changed_since(self, earlier: Fingerprints) -> list[str]:
        return [name for name, now in _fingerprints(self.controller).items() if now != earlier.get(name)]

    def _warn(self, text: str) -> None:
        warnings.warn(f"controller {self.name}: {text}", stacklevel=1)

    def _failure_from(self, error: BaseException, context: str = "") -> ControllerError:
        code = getattr(self.controller.act, "__code__", None)
        return self._failure(context + describe_error(error, code.co_filename if code else None))

    def _failure(self, cause: str) -> ControllerError:
        return ControllerError(f"controller {self.name} failed at t = {self._last_sample:.4f} s: {cause}")


def _fingerprints(controller: Controller) -> Fingerprints:
    """Each attribute as a pickle, as far as it can be pickled. These are compared, and never loaded."""
    fingerprints = {}
    for name, value in vars(controller).items():
        try:
            fingerprints[name] = pickle.dumps(value)
        except Exception:
            fingerprints[name] = b""
    return fingerprints
