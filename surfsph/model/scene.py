"""Water and a body, stepped together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

import numpy as np

from ..errors import Diverged
from ..parameters.size import step_counts
from .bodies import Body
from .loads import Load
from .water import Water

# Asked after each step for further columns of the log. It may answer with none.
Recorder = Callable[["Simulation"], Mapping[str, float]]


@dataclass(frozen=True, eq=False)
class State:
    """All that steps change, after `count` of them: copies of the arrays, and a record fit for JSON."""

    count: int
    arrays: dict[str, np.ndarray] = field(repr=False)
    record: dict[str, Any] = field(repr=False)


class Simulation:
    """The water runs alone for `p.relax`, and then the body is released. It may go in `p.lead_in` sooner.

    Time is (count - steps of relaxation) * dt, so a step is the same however the run came to it. `status` is
    running, completed from `p.tf` on, the body's word for being lost, diverged, or failed after a step that
    was cut short. `readings` are the last step's values by name, for the log. `wetted` are the Loads that
    count as the water's, by the names of their columns.
    """

    def __init__(
        self,
        p: Any,
        water: Water,
        body: Body | None = None,
        loads: Sequence[Load] = (),
        recorders: Sequence[Recorder] = (),
        wetted: Mapping[str, Load] | None = None,
    ) -> None:
        self.wetted = wetted or {}
        self.p, self.water, self.body, self.loads, self.recorders = p, water, body, loads, recorders
        self.release_count, after = step_counts(p)
        self.count, self.end_count = 0, self.release_count + after
        self._entry_count = self.release_count - round(getattr(p, "lead_in", 0) / p.timestep)
        self.status, self.message = "running", ""
        self.readings: dict[str, float] = {}

    @property
    def t(self) -> float:
        return (self.count - self.release_count) * self.p.timestep

    def when(self) -> str:
        return f"at t = {self.t:.4g} s" if self.t >= 0 else f"{-self.t:.4g} s before release"

    def step(self) -> None:
        """Take one step. The water calls `couple` within it."""
        self._guard(0)

    def advance(self, steps: int) -> None:
        """Take this many steps, or stop where the run cannot go on. It may leave no `readings`."""
        end = self.count + steps
        while self.count < end and self.status in ("running", "completed"):
            self._guard(end - self.count)

    def _step(self, most: int) -> None:
        """A kind that can take several steps at once, without readings, may take up to `most`."""
        if self.body and self.body.drift(self.t):
            self.water.place(self.body.pose)
        self.water.step()
        self.count += 1
        self.water.finish_step(self.count)
        for recorder in self.recorders:
            self.readings |= recorder(self)

    def _guard(self, most: int) -> None:
        self.readings = {}
        try:
            self._step(most)
            self.settle()
        except Diverged as error:
            self.water.set_clock(self.t, self.count)
            self.status = "diverged"
            self.message = f"Diverged {self.when()}: {error}. Try a smaller --timestep."
        except BaseException:
            self.status, self.message = "failed", f"A step was cut short {self.when()}."
            raise

    def couple(self) -> None:
        """Water → load on the body → controller → rider → pose → water."""
        water, body = self.water, self.body
        if body is None or not water.released:
            return
        if self.count < self.release_count:
            water.place(self._led_in(body.pose, self.t + self.p.timestep))
            return
        with water.stopwatch.phase("board"):
            load, parts = water.load(), {}
            if self.wetted:
                parts = load.force_by_name("hull")
                for name, wetted in self.wetted.items():
                    part = wetted(body.pose, water)
                    load, parts = load.plus(part), parts | part.force_by_name(name)
            if not isfinite(sum(load.force) + sum(load.torque)):
                raise Diverged("the water's load on the body is NaN or infinite")
            readings = {"t": self.t, **load.by_name(), **water.readings(), **parts}
            for other in self.loads:
                load = load.plus(other(body.pose, water))
            self.readings = readings | body.advance(self.t, load)
            water.place(body.pose)

    @staticmethod
    def _led_in(pose: Any, t: float) -> Any:
        """Where a body is at a t before 0, on its way to this pose."""
        return pose._replace(x=pose.x + t * pose.vx) if t < 0 else pose

    def settle(self) -> None:
        """Release the body if it is time, and find the status. Call it once before the first step."""
        water, body = self.water, self.body
        water.set_clock(self.t, self.count)
        if body and not water.released and self.count >= self._entry_count:
            water.release(self._led_in(body.pose, self.t))
        if body and water.released and (cause := body.lost() or water.lost(body.pose)):
            self.status = body.loss
            self.message = f"{body.loss.capitalize()} {self.when()}: {cause}{water.caveat}."
        elif self.count >= self.end_count:
            self.status, self.message = "completed", f"Completed {self.p.tf:g} s{water.caveat}."
        else:
            self.status, self.message = "running", ""

    def state(self) -> State:
        arrays, record = self.water.state()
        return State(self.count, arrays, record | (self.body.state() if self.body else {}))

    def restore(self, saved: State, water_alone: bool = False) -> None:
        """Go on from `saved`. With `water_alone` it is from before release, and the body stays as it is."""
        self.status, self.message = "failed", "A restore was cut short."
        self.count, self.readings = saved.count, {}
        self.water.restore(saved.arrays, saved.record)
        if self.body and not water_alone:
            self.body.restore(saved.record)
        self.settle()
