"""Steps a scene to its end, with its log, its snapshots, its checkpoints and its costs."""

import time
from typing import Any

from pysph.solver.solver import Solver

from ..cases.case_run import CaseRun
from ..model.scene import State
from ..riders.controller_memory import loss_of_memory
from .output import Output
from .signals import StopRequest

_STEPS_BETWEEN_GLANCES = 16  # At the clock, to show the progress and to flush the log.


class Runner:
    """Stands in for `Solver.solve`, whose sums of dt drift and whose first evaluation is not repeatable.

    Making it brings the scene and the folder to the step from which the run goes on.

    Args:
        case: has the scene, and measures the summary's figures that belong to this kind of run.
        solver: the Application's solver, set up. It has --max-steps and the control servers' commands.
        output: the run's files.
    """

    def __init__(self, case: CaseRun, solver: Solver, output: Output) -> None:
        self.output = output
        self._case = case
        self._scene = case.scene
        self._water = case.scene.water
        self._solver = solver
        self._console = output.console
        self._request = output.request
        self._started_at = time.perf_counter()
        # These costs add up over all the times that a run is resumed.
        self._particle_steps = 0
        self._earlier_phases: dict[str, float] = {}

        start = self._request.starting_point.checkpoint
        if start:
            self._resume(start)
        else:
            self._scene.settle()
        output.begin(self._scene.count)

    def _resume(self, start: State) -> None:
        scene = self._scene
        scene.restore(start)
        self._particle_steps = start.record["particle_steps"]
        self._earlier_phases = start.record["seconds"]
        self.output.earlier_seconds = start.record["wall_seconds"]
        self._console.say(f"Resuming at step {scene.count:,}, {scene.when()}.")

    def run(self, stop: StopRequest, interactive: bool = False) -> None:
        """Step until the run ends, and record its end in the output's summary. Raises if it fails.

        An `interactive` run answers PySPH's prompt or control servers between its steps.
        """
        scene = self._scene
        last_count = min(scene.end_count, max(scene.count, self._solver.max_steps))
        self._console.start(scene.count, last_count)
        self._water.backend.seconds.clear()  # The first dealing of the particles belongs to the set-up.
        self._started_at = time.perf_counter()
        try:
            stopped_by = self._step_to_the_end(stop, interactive)
        finally:
            self._console.finish()
        self._record_the_end(stopped_by)

    def _step_to_the_end(self, stop: StopRequest, interactive: bool) -> str | None:
        """Returns the name of what stopped the run, or None if the run came to its own end."""
        scene = self._scene
        water = self._water
        solver = self._solver
        output = self.output
        snapshot_every = scene.timing.steps_in(self._request.p.snapshot_interval)
        checkpoint_every = scene.timing.steps_in(self._request.p.checkpoint_interval)
        first_count = scene.count
        while True:
            self._pass_on(water.warning)
            if scene.status != "running":
                return None
            # A signal reaches MPI's ranks at different steps, and they must stop at the same one.
            for (signal,) in water.backend.gather_numbers([stop.signal]):
                if signal:
                    stop.signal = int(signal)
                    return stop.name
            if scene.count >= solver.max_steps:
                return "--max-steps"

            since_release = scene.count - scene.release_count
            if snapshot_every and since_release >= 0 and since_release % snapshot_every == 0:
                output.snapshot(water, solver)
            if since_release % checkpoint_every == 0 and scene.count > first_count:
                output.checkpoint(self._state(), self.figures())

            self._particle_steps += water.count
            try:
                scene.step()
            finally:
                output.log.add(scene.readings)

            if scene.count % _STEPS_BETWEEN_GLANCES == 0:
                self._console.progress(scene.count, scene.t)
                output.flush_now_and_then()
            if interactive and scene.count % solver.command_interval == 0:
                solver.execute_commands(solver)

    def _pass_on(self, warning: str | None) -> None:
        if warning and warning not in self.output.summary["warnings"]:
            self.output.warn(warning)

    def _record_the_end(self, stopped_by: str | None) -> None:
        scene = self._scene
        output = self.output
        if stopped_by:
            ending = {"status": "stopped", "message": f"Stopped by {stopped_by} {scene.when()}."}
        else:
            ending = {"status": scene.status, "message": scene.message}
        # No run can go on from water that has diverged, but a snapshot shows where it did.
        has_diverged = scene.status == "diverged"
        if has_diverged:
            output.log.flush()
        else:
            output.checkpoint(self._state(), {})
        if scene.t >= 0 or has_diverged:
            output.snapshot(self._water, self._solver)
        output.update(self.figures() | self._water.backend.figures() | ending)

    def _state(self) -> State:
        """The scene's state, with the run's settings and its costs so far."""
        with self.output.stopwatch.phase("output"):
            state = self._scene.state()
        self._pass_on(loss_of_memory(state.record))
        state.record.update(
            settings=self._request.settings,
            particle_steps=self._particle_steps,
            seconds=self._phases(),
            wall_seconds=self.output.wall_seconds(),
        )
        return state

    def _phases(self) -> dict[str, float]:
        """The seconds spent in the loop, by phase."""
        seconds = dict(getattr(self._solver.nnps, "seconds", {}))  # Only the fast engine times itself.
        seconds |= self._water.stopwatch
        seconds |= self._water.backend.seconds
        seconds |= self.output.stopwatch
        untimed = time.perf_counter() - self._started_at - sum(seconds.values())
        name_of_rest = "other" if self._solver.engine == "fast" else "pysph"
        seconds[name_of_rest] = max(0.0, untimed)
        for name, earlier in self._earlier_phases.items():
            seconds[name] = seconds.get(name, 0) + earlier
        return seconds

    def figures(self) -> dict[str, Any]:
        """The entries of summary.json that change as the run goes on."""
        phases = self._phases()
        rate = self._particle_steps / sum(phases.values()) if self._particle_steps else None
        return {
            "end_time": max(0.0, self._scene.t),
            "steps": self._scene.count,
            "particle_steps_per_second": rate,
            "phases": phases,
            **self._case.figures(self.output.log),
        }
