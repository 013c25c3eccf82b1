"""The process in which SPlisHSPlasH is timed: `python -m surfsph.commands.bench.peer FOLDER STEPS`.

FOLDER holds the scene, and gets the result. Nothing of a ride is imported here, since its libraries would
count as SPlisHSPlasH's memory.
"""

import contextlib
import ctypes
import json
import os
import sys
import time
from pathlib import Path

SCENE = "scene.json"
RESULT = "peer.json"


def simulate(folder: Path, steps: int) -> None:
    """Time so many steps after the first, write RESULT, and end the process."""
    # The wheel bundles a GL dispatcher that crashes on import unless the system's is loaded first.
    with contextlib.suppress(OSError):
        ctypes.CDLL("libGL.so.1", ctypes.RTLD_GLOBAL)
    import pysplishsplash as splash

    simulator = splash.Exec.SimulatorBase()
    simulator.init(sceneFile=str(folder / SCENE), outputDir=str(folder), useGui=False, useCache=False)
    # After each step: the clock, and SPlisHSPlasH's running total for its neighbour search, in seconds.
    clock_readings: list[float] = []
    search_totals: list[float] = []

    def after_step() -> None:
        clock_readings.append(time.perf_counter())
        timers = splash.Utilities.Timing.m_averageTimes.values()
        milliseconds = sum(timer.totalTime for timer in timers if timer.name == "neighborhood_search")
        search_totals.append(milliseconds / 1000)
        if len(clock_readings) <= steps:
            return
        seconds = clock_readings[-1] - clock_readings[0]
        search_seconds = search_totals[-1] - search_totals[0]
        result = {
            "points": splash.Simulation.getCurrent().getFluidModel(0).numActiveParticles(),
            "steps": steps,
            "seconds": seconds,
            "phases": {"search": search_seconds, "other": seconds - search_seconds},
        }
        (folder / RESULT).write_text(json.dumps(result))
        os._exit(0)  # A callback has no other way to end the loop at a given step.

    simulator.setTimeStepCB(after_step)
    simulator.run()


if __name__ == "__main__":
    simulate(Path(sys.argv[1]), int(sys.argv[2]))
