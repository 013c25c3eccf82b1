"""The steps of a ride: relaxation, release, and on until it ends."""

from __future__ import annotations

import math
import time
from typing import Any

from ..flume import Diverged, Flume
from ..surfer import Surfer
from . import flood
from .checkpoint import Checkpoint
from .console import Console
from .output import Output
from .request import Request, step_counts
from .signals import StopRequest
from .waves import WaveCache

PROFILE_Z = (-0.7, -0.5, -0.3, -0.1, 0.1)
_GLANCE = 16  # Steps between looks at the clock.
_ROWS = "ride.rows"


class Ride:
    """Stands in for `Solver.solve`, whose sums of dt drift and whose first evaluation is not repeatable.

    Time is (count - steps of relaxation) * dt, so a step is the same however the run came to it.
    """

    def __init__(
        self, request: Request, solver: Any, flume: Flume, surfer: Surfer, output: Output, console: Console
    ) -> None:
        self.request, self.solver, self.flume, self.surfer = request, solver, flume, surfer
        self.output, self.console = output, console
        self.p = p = request.p
        self.release_count, riding = step_counts(p)
        self.end_count = self.release_count + riding
        self.count = 0
        self.wave: dict[str, list[float]] | None = None  # Its profile; None until release.
        self.wave_from_cache = False
        self.water_counts: list[int] = []
        self.flooding: str | None = None
        # Costs add up over all the sittings of a run.
        self.particle_steps = 0
        self._earlier_seconds: dict[str, float] = {}
        self._started = time.perf_counter()
        self._board_seconds = self._boundary_seconds = 0.0
        self._cache: WaveCache | None = None

    @property
    def t(self) -> float:
        return (self.count - self.release_count) * self.p.timestep

    def begin(self, cache: WaveCache | None, stop: StopRequest) -> None:
        """Take up the checkpoint that was asked for, or else a cached wave."""
        start, rows = self.request.start, None
        if start is not None:
            self._restore_water(start)
            record = start.record
            self.surfer.restore(record["surfer"])
            self.wave, self.wave_from_cache = record["wave"], record["wave_from_cache"]
            self.particle_steps, self._earlier_seconds = record["particle_steps"], record["seconds"]
            self.output.earlier_seconds, rows = record["wall_seconds"], start.arrays[_ROWS]
            self.console.say(f"Resuming at step {self.count:,}, {self.when()}.")
        elif (
            cache
            and self.solver.max_steps >= self.release_count
            and (wave := cache.fetch(stop, self.console.say))
        ):
            self._restore_water(wave)
            self.wave_from_cache = True
            self.console.say("Starting at release, from a cached wave.")
        else:
            self.water_counts.append(self.flume.n_fluid)
        self._cache = None if self.wave_from_cache else cache
        self.solver.t, self.solver.count = self.t, self.count
        self.output.begin(self.count, rows)

    def run(self, stop: StopRequest, interactive: bool = False) -> tuple[str, str]:
        """Step until the ride ends, and return its status and message. Raises if it fails."""
        first, solver = self.count, self.solver
        dt = self.p.timestep
        snapshot_every, checkpoint_every, census_every = (
            max(1, round(interval / dt))
            for interval in (self.p.snapshot_interval, self.p.checkpoint_interval, flood.INTERVAL)
        )
        self.console.start(first, min(self.end_count, max(first, solver.max_steps)))
        self._started = time.perf_counter()
        try:
            while True:
                since = self.count - self.release_count
                if since == 0 and self.wave is None:
                    self._release()
                if ending := self._ending(stop):
                    return ending
                if since >= 0 and since % snapshot_every == 0:
                    self.output.snapshot(solver)
                if since % checkpoint_every == 0 and self.count > first:
                    self.output.checkpoint(self.checkpoint(), self.figures())
                self._step(dt)
                if self.count % census_every == 0:
                    self._census()
                if self.count % _GLANCE == 0:
                    self.console.progress(self.count, solver.t)
                    self.output.flush_now_and_then()
                if interactive and self.count % solver.command_interval == 0:
                    solver.execute_commands(solver)
        finally:
            self.console.finish()

    def _step(self, dt: float) -> None:
        solver, flume = self.solver, self.flume
        for callback in solver.pre_step_callbacks:
            callback(solver)
        self.particle_steps += flume.n_fluid
        solver.integrator.step(solver.t, dt)
        self.count += 1
        started = time.perf_counter()
        try:
            flume.exchange()
            self._boundary_seconds += time.perf_counter() - started
            for callback in solver.post_step_callbacks:  # As in PySPH, they see the step's first t.
                callback(solver)
        finally:
            solver.t, solver.count = self.t, self.count

    def move_board(self) -> None:
        """Within a step, once the loads at t are known: water, controller, feet, pose, points."""
        if self.wave is None:
            return
        started = time.perf_counter()
        t, flume = self.solver.t, self.flume
        force, torque = flume.board_load()
        if not math.isfinite(sum(force) + sum(torque)):
            raise Diverged("the load on the board is NaN or infinite")
        self.output.series.add(t, self.surfer.advance(t, force, torque), force, flume.n_fluid)
        pose = self.surfer.pose()
        if not math.isfinite(sum(pose)):
            raise Diverged("the board's position or velocity is NaN or infinite")
        flume.set_pose(pose)
        self._board_seconds += time.perf_counter() - started

    def _release(self) -> None:
        if self._cache:
            self._cache.save(self._water())
        depths, speeds = self.flume.profile(PROFILE_Z)
        self.wave = {"z": list(PROFILE_Z), "depth": depths, "speed": speeds}
        self.flume.insert_board(self.surfer.pose())

    def _ending(self, stop: StopRequest) -> tuple[str, str] | None:
        if self.wave is not None and (cause := self.surfer.lost()):
            flooding = " The flume was flooding." if self.flooding else ""
            return "wipeout", f"Wipeout {self.when()}: {cause}.{flooding}"
        if self.count >= self.end_count:
            return "completed", f"Completed {self.t:g} s{', in a flooding flume' if self.flooding else ''}."
        if stop.signal:
            return "stopped", f"Stopped by {stop.name} {self.when()}."
        if self.count >= self.solver.max_steps:
            return "stopped", f"Stopped by --max-steps {self.when()}."
        return None

    def when(self) -> str:
        return f"at t = {self.t:.4g} s" if self.t >= 0 else f"{-self.t:.4g} s before release"

    def _census(self) -> None:
        self.water_counts.append(self.flume.n_fluid)
        if self.flooding is None:
            self._note_flood(flood.flood_warning(self.p, self.water_counts))

    def _note_flood(self, warning: str | None) -> None:
        self.flooding = warning
        if warning:
            self.output.warn(warning)

    def _water(self) -> Checkpoint:
        arrays, counters = self.flume.state()
        record = {"flume": counters, "water_counts": self.water_counts, "flooding": self.flooding}
        return Checkpoint(self.count, arrays, record)

    def _restore_water(self, saved: Checkpoint) -> None:
        self.flume.restore(saved.arrays, saved.record["flume"])
        self.count, self.water_counts = saved.count, list(saved.record["water_counts"])
        self._note_flood(saved.record["flooding"])

    def checkpoint(self) -> Checkpoint:
        water = self._water()
        record = {
            **water.record,
            "settings": self.request.settings,
            "surfer": self.surfer.state(),
            "wave": self.wave,
            "wave_from_cache": self.wave_from_cache,
            "particle_steps": self.particle_steps,
            "seconds": self._seconds(),
            "wall_seconds": self.output.wall_seconds(),
        }
        return Checkpoint(self.count, {**water.arrays, _ROWS: self.output.series.rows()}, record)

    def _seconds(self) -> dict[str, float]:
        """The time in the loop, by phase."""
        seconds = dict(getattr(self.solver.nnps, "seconds", {}))  # Only the fast engine times itself.
        seconds.update(
            board=self._board_seconds, boundaries=self._boundary_seconds, output=self.output.seconds
        )
        rest = "other" if self.solver.engine == "fast" else "pysph"
        seconds[rest] = max(0.0, time.perf_counter() - self._started - sum(seconds.values()))
        return {
            name: seconds.get(name, 0) + self._earlier_seconds.get(name, 0)
            for name in seconds | self._earlier_seconds
        }

    def figures(self) -> dict[str, Any]:
        """The entries of summary.json that change as the ride goes on."""
        phases, flume = self._seconds(), self.flume
        return {
            "end_time": max(0.0, self.t),
            "mean_position_error": self.output.series.mean_position_error(),
            "steps": self.count,
            "particle_steps_per_second": self.particle_steps / sum(phases.values())
            if self.particle_steps
            else None,
            "phases": phases,
            "wave": self.wave,
            "wave_from_cache": self.wave_from_cache,
            "water": {
                name: getattr(flume, name) for name in ("n_fluid", "initial", "entered", "left", "displaced")
            },
        }
