"""Steps a Simulation to its end, with its log, its snapshots, its checkpoints and its costs."""

import time
from collections.abc import Callable
from typing import Any

from ..model.scene import State
from .log import Log
from .output import Output
from .signals import StopRequest

_GLANCE = 16  # Steps between looks at the clock.


class Runner:
    """Stands in for `Solver.solve`, whose sums of dt drift and whose first evaluation is not repeatable.

    `measure(log)` gives the entries of summary.json that belong to this kind of run.
    """

    def __init__(
        self, simulation: Any, solver: Any, output: Output, measure: Callable[[Log], dict[str, Any]]
    ) -> None:
        self.simulation, self.output, self._measure = simulation, output, measure
        self._water, self._solver = simulation.water, solver
        self._console, self._request, start = output.console, output.request, output.request.origin.start
        self._started = time.perf_counter()
        # Costs add up over all the sittings of a run.
        earlier: Any = start.record if start else {"particle_steps": 0, "seconds": {}}
        self._particle_steps, self._earlier_seconds = earlier["particle_steps"], earlier["seconds"]
        if start:
            simulation.restore(start)
            output.earlier_seconds = earlier["wall_seconds"]
            self._console.say(f"Resuming at step {simulation.count:,}, {simulation.when()}.")
        else:
            simulation.settle()
        output.begin(simulation.count)

    def run(self, stop: StopRequest, interactive: bool = False) -> None:
        """Step until the run ends, and record its end in the output's summary. Raises if it fails."""
        simulation, output = self.simulation, self.output
        last = min(simulation.end_count, max(simulation.count, self._solver.max_steps))
        self._console.start(simulation.count, last)
        self._water.backend.seconds.clear()  # The first dealing of the particles belongs to the set-up.
        self._started = time.perf_counter()
        try:
            stopped_by = self._step_on(stop, interactive)
        finally:
            self._console.finish()
        status, message = simulation.status, simulation.message
        if stopped_by:
            status, message = "stopped", f"Stopped by {stopped_by} {simulation.when()}."
        if status == "diverged":
            output.log.flush()
        else:
            output.checkpoint(self._state(), {})
        if simulation.t >= 0 or status == "diverged":
            output.snapshot(self._water, self._solver)
        output.update(
            {**self.figures(), **self._water.backend.figures(), "status": status, "message": message}
        )

    def _step_on(self, stop: StopRequest, interactive: bool) -> str | None:
        """Returns what stopped a run that had not ended."""
        simulation, output, solver, p = self.simulation, self.output, self._solver, self._request.p
        snapshot_every, checkpoint_every = (
            max(1, round(interval / p.timestep)) for interval in (p.snapshot_interval, p.checkpoint_interval)
        )
        first = simulation.count
        while True:
            if self._water.warning and self._water.warning not in output.summary["warnings"]:
                output.warn(self._water.warning)
            if simulation.status != "running":
                return None
            # A signal reaches MPI's ranks at different steps, and they must stop at the same one.
            if signal := max(self._water.backend.gather_numbers([stop.signal]))[0]:
                stop.signal = int(signal)
                return stop.name
            if simulation.count >= solver.max_steps:
                return "--max-steps"
            since = simulation.count - simulation.release_count
            if since >= 0 and since % snapshot_every == 0:
                output.snapshot(self._water, self._solver)
            if since % checkpoint_every == 0 and simulation.count > first:
                output.checkpoint(self._state(), self.figures())
            self._particle_steps += self._water.count
            try:
                simulation.step()
            finally:
                output.log.add(simulation.readings)
            if simulation.count % _GLANCE == 0:
                self._console.progress(simulation.count, simulation.t)
                output.flush_now_and_then()
            if interactive and simulation.count % solver.command_interval == 0:
                solver.execute_commands(solver)

    def _state(self) -> State:
        with self.output.stopwatch.phase("output"):
            state = self.simulation.state()
        state.record.update(settings=self._request.settings, particle_steps=self._particle_steps)
        state.record.update(seconds=self._seconds(), wall_seconds=self.output.wall_seconds())
        return state

    def _seconds(self) -> dict[str, float]:
        """The time in the loop, by phase. Only the fast engine times itself."""
        seconds = dict(getattr(self._solver.nnps, "seconds", {}))
        seconds |= {**self._water.stopwatch, **self._water.backend.seconds, **self.output.stopwatch}
        rest = "other" if self._solver.engine == "fast" else "pysph"
        seconds[rest] = max(0.0, time.perf_counter() - self._started - sum(seconds.values()))
        earlier = self._earlier_seconds
        return {name: seconds.get(name, 0) + earlier.get(name, 0) for name in seconds | earlier}

    def figures(self) -> dict[str, Any]:
        """The entries of summary.json that change as the run goes on."""
        phases, steps = self._seconds(), self._particle_steps
        return {
            "end_time": max(0.0, self.simulation.t),
            "steps": self.simulation.count,
            "particle_steps_per_second": steps / sum(phases.values()) if steps else None,
            "phases": phases,
            **self._measure(self.output.log),
        }
