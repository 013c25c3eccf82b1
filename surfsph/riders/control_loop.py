"""Runs a controller: samples it at its own period, checks its answers and keeps its memory."""

import copy
import inspect
import json
import numbers
from collections.abc import Callable
from math import floor, inf, isfinite
from typing import Any

from ..control import Board, Controller, Feet, Target
from ..errors import ControllerError, InputError, describe_error
from .controller_memory import MemoryWatch, defines
from .lookout import Lookout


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


def checked_period(controller: Controller) -> float:
    """The time between a controller's answers, in s. Raises InputError."""
    if not isinstance(controller, Controller):
        raise InputError(
            f"a controller must be an instance of surfsph.control.Controller, not {controller!r}"
        )
    period: object = controller.period
    if not (isinstance(period, numbers.Real) and 0 <= float(period) < inf):
        name = type(controller).__name__
        raise InputError(f"controller {name}: period must be 0 or more seconds, not {period!r}")
    return float(period)


class ControlLoop:
    """Whatever goes wrong in the controller comes out as a ControllerError with its name and the time.

    Attributes:
        held: the controller's last answer.
        senses: if set, turns the true board and target into those that the controller is told.
        watch: knows what this ride has changed in the controller.
    """

    def __init__(self, controller: Controller, timestep: float, lookout: Lookout) -> None:
        period = checked_period(controller)
        self.controller = controller
        self.name = type(controller).__name__
        self.held = Feet(0.5)
        self.senses: Callable[[float, Board, Target], tuple[Board, Target]] | None = None
        self._period = max(period, timestep)
        self._half_step = timestep / 2
        self._next_sample = 0.0
        self._last_sample = 0.0
        self._lookout = lookout
        self._wants_situation = "situation" in inspect.signature(controller.act).parameters
        self._forget_the_last_ride()
        self.watch = MemoryWatch(controller)

    def _forget_the_last_ride(self) -> None:
        """Reset a controller that has had a ride. Without a `reset`, put back what that ride changed."""
        earlier = MemoryWatch.latest(self.controller)
        if earlier is None:
            return
        if defines(self.controller, "reset"):
            self._reset()
        elif earlier.is_used:
            self._refuse_to_carry_over(earlier.undo())

    def _reset(self) -> None:
        try:
            self.controller.reset()
        except Exception as error:
            raise self._failure_from(error, "it could not be reset: ") from error

    def _refuse_to_carry_over(self, names: list[str]) -> None:
        if names:
            raise InputError(
                f"controller {self.name}: {', '.join(names)} would carry over from its last ride; "
                "give each ride a new object, or define reset(), which may keep what it likes"
            )

    def start_over(self, memory_at_release: Any) -> None:
        """Leave the controller as this ride found it, but for its owner's changes, and watch it anew."""
        controller = self.controller
        if not self.has_the_controller:
            self._forget_the_last_ride()
        elif self.watch.is_used:
            self.watch.heed_owner()
            if defines(controller, "reset"):
                self._reset()
            else:
                self._refuse_to_carry_over(self.unsaved())
            if not defines(controller, "state"):
                memory_at_release = self.watch.plain_at_start()
            self._restore_memory(memory_at_release)
        self.watch = MemoryWatch(controller)

    @property
    def has_the_controller(self) -> bool:
        """Whether no later ride has taken the object."""
        return MemoryWatch.latest(self.controller) is self.watch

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
        if not self.has_the_controller and vars(self.controller):
            raise self._failure("a later ride has taken this object and its memory; give each ride its own")
        if self.senses:
            board, target = self.senses(t, board, target)
        further: dict[str, Any] = {}
        if self._wants_situation:
            further["situation"] = self._lookout.situation(t, board, target)
        self.watch.heed_owner()
        try:
            answer = self.controller.act(t, board, target, **further)
        except (Exception, SystemExit) as error:
            raise self._failure_from(error) from error
        finally:
            self.watch.note_act()
        try:
            self.held = checked_feet(answer)
        except ValueError as error:
            raise self._failure(f"act must return {error}") from None
        self._next_sample = (floor((t + self._half_step) / self._period) + 1) * self._period
        return self.held

    def unsaved(self) -> list[str]:
        """The attributes that have changed since the start, and that `state` leaves out."""
        unsaved = self.watch.unsaved()
        return [] if defines(self.controller, "state") else unsaved

    def memory(self) -> Any:
        """A copy of the controller's own state."""
        try:
            return json.loads(json.dumps(self.controller.state()))
        except Exception as error:
            raise self._failure_from(error, "its state could not be saved: ") from error

    def state(self) -> dict[str, Any]:
        """No ride may go on from a state that names `unsaved` attributes: see `loss_of_memory`."""
        state = {
            "feet": list(self.held),
            "due": self._next_sample,
            "time": self._last_sample,
            "memory": self.memory(),
        }
        unsaved = self.unsaved()
        if unsaved:
            state["unsaved"] = unsaved
        return state

    def restore(self, state: dict[str, Any]) -> None:
        self.held = Feet(*state["feet"])
        self._next_sample = state["due"]
        self._last_sample = state["time"]
        if self.has_the_controller:
            self.watch.heed_owner()
        self.watch.take_back()
        self._restore_memory(state["memory"])
        self.watch.note_use()

    def _restore_memory(self, memory: dict[str, Any]) -> None:
        if not defines(self.controller, "state"):
            self.watch.drop_new_attributes()
        try:
            self.controller.restore(copy.deepcopy(memory))  # It may keep these lists, and change them.
        except Exception as error:
            raise self._failure_from(error, "its state could not be restored: ") from error

    def _failure_from(self, error: BaseException, context: str = "") -> ControllerError:
        code = getattr(self.controller.act, "__code__", None)
        return self._failure(context + describe_error(error, code.co_filename if code else None))

    def _failure(self, cause: str) -> ControllerError:
        return ControllerError(f"controller {self.name} failed at t = {self._last_sample:.4f} s: {cause}")
