"""Water and a body, stepped together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

import numpy as np

from ..errors import Diverged
from ..riders.bodies import Body
from ..riders.fittings import Fitting
from ..rigid.wrench import Wrench
from ..water.interface import Water
from .timing import TimingValues

# A recorder is asked after each step for further columns of the log. It may answer with none.
Recorder = Callable[["Scene"], Mapping[str, float]]
GOING = ("running", "completed")  # The statuses from which a scene can take further steps.


@dataclass(frozen=True, eq=False)
class State:
    """All that steps change, after `count` of them: copies of the arrays, and a record fit for JSON."""

    count: int
    arrays: dict[str, np.ndarray] = field(repr=False)
    record: dict[str, Any] = field(repr=False)


class Scene:
    """The parts of one run, and the step that joins them.

    Time is a count of steps times the time step, so a step is the same however the run came to it.

    Attributes:
        fittings: the fins and the friction that load the body besides the water's own load.
        count: the steps taken, those before release included.
        status: `running`; `completed` from `tf` on; the body's word for being lost; `diverged`; or
            `failed` after a step that was cut short.
        message: a sentence on how the run ended.
        readings: the last step's values by name, for the log.
    """

    def __init__(
        self,
        timing: TimingValues,
        water: Water,
        body: Body | None = None,
        fittings: Sequence[Fitting] = (),
        recorders: Sequence[Recorder] = (),
    ) -> None:
        self.timing = timing
        self.water = water
        self.body = body
        self.fittings = fittings
        self.recorders = recorders
        self.release_count = timing.steps_before
        self.end_count = timing.steps
        self._entry_count = self.release_count - round(timing.lead_in / timing.timestep)
        self.count = 0
        self.status = "running"
        self.message = ""
        self.readings: dict[str, float] = {}

    @property
    def t(self) -> float:
        """The time since release, in s."""
        return (self.count - self.release_count) * self.timing.timestep

    def when(self) -> str:
        """That time in words."""
        if self.t >= 0:
            return f"at t = {self.t:.4g} s"
        return f"{-self.t:.4g} s before release"

    def step(self) -> None:
        """Take one step. The water calls `couple` within it."""
        self._move_on(most_at_once=0)

    def advance(self, steps: int) -> None:
        """Take this many steps, or stop where the run cannot go on.

        The water may take several at once, and then leaves no `readings`.
        """
        end = self.count + steps
        while self.count < end and self.status in GOING:
            self._move_on(most_at_once=end - self.count)

    def couple(self) -> None:
        """Water → load on the body → controller → rider → pose → water."""
        water = self.water
        body = self.body
        if body is None or not water.released:
            return
        t = self.t
        if self.count < self.release_count:
            water.place(_led_in(body.pose, t + self.timing.timestep))
            return
        with water.stopwatch.phase("board"):
            load, forces_by_part = self._load_on(body)
            readings = {"t": t, **load.by_name(), **water.readings(), **forces_by_part}
            self.readings = readings | body.advance(t, load)
            water.place(body.pose)

    def _load_on(self, body: Body) -> tuple[Wrench, dict[str, float]]:
        """The water's whole load, and for the log the force on the hull and on each fitting."""
        water = self.water
        load = water.load()
        forces_by_part = load.force_by_name("hull") if self.fittings else {}
        for fitting in self.fittings:
            flow = water.flow()
            wet = flow.touched if fitting.is_on_hull else flow.wet
            wrench, forces = fitting.part.load(
                body.pose, flow.velocity[fitting.sensors], wet[fitting.sensors]
            )
            water.react(fitting.first_probe, -forces)
            load = load.plus(wrench)
            forces_by_part |= wrench.force_by_name(fitting.name)
        if not isfinite(sum(load.force) + sum(load.torque)):
            raise Diverged("the water's load on the body is NaN or infinite")
        return load, forces_by_part

    def _move_on(self, most_at_once: int) -> None:
        self.readings = {}
        try:
            taken = 0
            if most_at_once and self.count >= self.release_count:
                taken = self.water.stride(self.t, most_at_once)
                self.count += taken
            if not taken:
                self._single_step()
            self.settle()
        except Diverged as error:
            self.water.set_clock(self.t, self.count)
            self.status = "diverged"
            self.message = f"Diverged {self.when()}: {error}. Try a smaller --timestep."
        except BaseException:
            self.status = "failed"
            self.message = f"A step was cut short {self.when()}."
            raise

    def _single_step(self) -> None:
        if self.body and self.body.drift(self.t):
            self.water.place(self.body.pose)
        self.water.step()
        self.count += 1
        self.water.finish_step(self.count)
        for recorder in self.recorders:
            self.readings |= recorder(self)

    def settle(self) -> None:
        """Put the body into the water if it is time, and find the status. Call it before the first step."""
        water = self.water
        body = self.body
        t = self.t
        water.set_clock(t, self.count)
        if body and not water.released and self.count >= self._entry_count:
            water.release(_led_in(body.pose, t))
        if body and water.released:
            cause = body.lost() or water.lost(body.pose)
            if cause:
                self.status = body.status_when_lost
                self.message = f"{self.status.capitalize()} {self.when()}: {cause}{water.caveat}."
                return
        if self.count >= self.end_count:
            self.status = "completed"
            self.message = f"Completed {self.timing.tf:g} s{water.caveat}."
        else:
            self.status = "running"
            self.message = ""

    def state(self) -> State:
        arrays, record = self.water.state()
        if self.body:
            record = record | self.body.state()
        return State(self.count, arrays, record)

    def restore(self, saved: State, water_alone: bool = False) -> None:
        """Go on from `saved`. With `water_alone` it is from before release, and the body stays as it is."""
        self.status = "failed"
        self.message = "A restore was cut short."
        self.count = saved.count
        self.readings = {}
        self.water.restore(saved.arrays, saved.record)
        if self.body and not water_alone:
            self.body.restore(saved.record)
        self.settle()


def _led_in(pose: Any, t: float) -> Any:
    """Where a body is at a time t before release, on its way to this pose."""
    if t < 0:
        return pose._replace(x=pose.x + t * pose.vx)
    return pose
