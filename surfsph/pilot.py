"""Runs a controller: samples it at its own period, checks its answers and keeps its memory."""

from __future__ import annotations

import json
import numbers
import pickle
import warnings
from math import floor, inf, isfinite
from typing import Any

from .control import Board, Controller, Feet, Target
from .controllers import describe
from .errors import ControllerError, InputError


class Pilot:
    """Whatever goes wrong in the controller comes out as a ControllerError with its name and the time."""

    _period: float
    _slack: float
    _feet: Feet
    _due: float  # when the next sample is
    _time: float  # when the last one was
    _as_made: dict[str, bytes]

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
        self._feet, self._due, self._time = Feet(0.5), 0.0, 0.0
        self._as_made = {name: _fingerprint(value) for name, value in vars(controller).items()}
        self._warned: set[str] = set()

    def feet(self, t: float, board: Board, target: Target) -> Feet:
        """The feet at `t`: a new answer at the step nearest each multiple of the period, else the last."""
        if t + self._slack < self._due:
            return self._feet
        self._time = t
        try:
            answer = self.controller.act(t, board, target)
        except (Exception, SystemExit) as error:
            raise self._raised(error) from error
        if not isinstance(answer, Feet):
            raise self._failure(f"act must return Feet, not {type(answer).__name__}")
        try:
            ratio, lean, aim = map(float, answer)
        except (TypeError, ValueError, OverflowError):
            raise self._failure(f"Feet must hold single numbers, not {answer}") from None
        if not isfinite(ratio + lean + aim):
            raise self._failure(f"it returned {Feet(ratio, lean, aim)}, which is not finite")
        self._feet = Feet(ratio, lean, aim)
        self._due = (floor((t + self._slack) / self._period) + 1) * self._period
        return self._feet

    def state(self) -> dict[str, Any]:
        try:
            memory = json.loads(json.dumps(self.controller.state()))
        except Exception as error:
            raise self._raised(error, "its state could not be saved: ") from error
        if type(self.controller).state is Controller.state:
            self._warn_of_unsaved(memory)
        return {"feet": list(self._feet), "due": self._due, "time": self._time, "memory": memory}

    def restore(self, state: dict[str, Any]) -> None:
        self._feet, self._due, self._time = Feet(*state["feet"]), state["due"], state["time"]
        try:
            self.controller.restore(state["memory"])
        except Exception as error:
            raise self._raised(error, "its state could not be restored: ") from error

    def _warn_of_unsaved(self, memory: dict[str, Any]) -> None:
        for name, value in vars(self.controller).items():
            if name not in memory.keys() | self._warned and _fingerprint(value) != self._as_made.get(name):
                self._warned.add(name)
                warnings.warn(
                    f"controller {self.name}: {name} changes but is not plain data, so checkpoints leave it "
                    "out and a resumed ride will differ; define state() and restore()",
                    stacklevel=1,
                )

    def _raised(self, error: BaseException, context: str = "") -> ControllerError:
        code = getattr(self.controller.act, "__code__", None)
        return self._failure(context + describe(error, code.co_filename if code else None))

    def _failure(self, cause: str) -> ControllerError:
        return ControllerError(f"controller {self.name} failed at t = {self._time:.4f} s: {cause}")


def _fingerprint(value: Any) -> bytes:
    """Bytes that change when `value` does, as far as can be told. They are never loaded."""
    try:
        return pickle.dumps(value)
    except Exception:
        return b""
