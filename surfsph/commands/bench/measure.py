"""Measures one program on one ride: an engine of surfsph's, or the peer, SPlisHSPlasH."""

import importlib.util
import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...cases import consent
from ...cases.choices import split_controller
from ...cases.parameters import Parameters
from ...config.case_file import format_case
from ...config.size import cells
from ...errors import SurfsphError
from ...model.timing import TimingValues
from . import peer
from .process import (
    ONE_STEP,
    PLAIN_RIDE_FLAGS,
    loop_seconds,
    mean_fluid_particles,
    read_summary,
    run_module,
    scratch_folder,
)

PEER = "splishsplash"


@dataclass(frozen=True)
class Measurement:
    """The cost of one run.

    Attributes:
        contender: the engine's name, or the peer's.
        points: the mean number of fluid particles.
        seconds: the time in the loop of steps.
        peak_bytes: the process's largest resident memory.
        phases: the seconds in each part of a step, summed over the run.
    """

    contender: str
    threads: int
    steps: int
    points: int
    seconds: float
    peak_bytes: int
    phases: dict[str, float] = field(default_factory=dict)

    @property
    def rate(self) -> float:
        """Fluid particle-steps a second."""
        return self.points * self.steps / self.seconds


def peer_is_installed() -> bool:
    return importlib.util.find_spec("pysplishsplash") is not None


def measure(contender: str, p: Parameters, threads: int) -> Measurement:
    """Run a ride on an engine, or its water on the peer. Raises SurfsphError."""
    with scratch_folder() as scratch:
        if contender == PEER:
            return _measure_peer(p, threads, scratch)
        case_file = scratch / "case.toml"
        case_file.write_text(format_case(p), encoding="utf-8")
        return measure_ride(case_file, contender, threads, flags=controller_flags(p))


def controller_flags(p: Parameters) -> list[str]:
    """The flag that names a user's controller, since a ride runs no code that only its case file names."""
    file, name = split_controller(p.controller)
    if not (file and name):
        return []
    return [f"--controller={consent.code_file(p.controller)}:{name}"]


def measure_ride(
    case_file: Path, engine: str, threads: int, checkout: Path | None = None, flags: Sequence[str] = ()
) -> Measurement:
    """Ride a case, in a folder beside its file. With a `checkout`, that version of surfsph rides it."""
    folder = case_file.with_name("ride")
    ride = ["surfsph", "ride", f"--case={case_file}", f"--engine={engine}", f"--threads={threads}"]
    ride += [f"--directory={folder}", *PLAIN_RIDE_FLAGS, *flags]
    run_module(engine, [*ride, ONE_STEP], threads, checkout)
    peak_bytes = run_module(engine, ride, threads, checkout)
    summary = read_summary(folder)
    shutil.rmtree(folder)  # Another version may ride here next, and not know these files.
    if summary["engine"] != engine:
        raise SurfsphError(f"the {engine} engine cannot run this case, and fell back to {summary['engine']}")
    return Measurement(
        contender=engine,
        threads=threads,
        steps=summary["steps"],
        points=mean_fluid_particles(summary),
        seconds=loop_seconds(summary),
        peak_bytes=peak_bytes,
        phases=summary["phases"],
    )


def _measure_peer(p: Parameters, threads: int, folder: Path) -> Measurement:
    steps = TimingValues.of(p).steps
    (folder / peer.SCENE).write_text(json.dumps(_peers_scene(p, steps)))
    peak_bytes = run_module(PEER, [peer.__name__, str(folder), str(steps)], threads)
    result = json.loads((folder / peer.RESULT).read_bytes())
    return Measurement(contender=PEER, threads=threads, peak_bytes=peak_bytes, **result)


def _peers_scene(p: Parameters, steps: int) -> dict[str, Any]:
    """A scene for SPlisHSPlasH's WCSPH, with a ride's lattice, kernel support, equation of state and step.

    It has no inlet, bed, board or periodic seam and writes no files, so it does less in a step than a ride.
    """
    # A block of fluid loses one layer along each axis.
    far_corner = [(cells(size, p.dx) + 1) * p.dx for size in (p.width, p.depth, p.length)]
    tait = {"stiffness": p.rho0 * p.sound_speed**2 / p.gamma, "exponent": p.gamma}
    return {
        "Configuration": {
            "simulationMethod": 0,  # WCSPH.
            "WCSPH": tait,
            "particleRadius": p.dx / 2,  # Its kernel reaches four radii, which is 2 h when h = dx.
            "timeStepSize": p.timestep,
            "cflMethod": 0,  # A fixed step.
            "stopAt": 2 * (steps + 1) * p.timestep,  # It is required, and never reached.
            "boundaryHandlingMethod": 0,
            "gravitation": [0, -p.gravity, 0],
        },
        "Materials": [{"id": "Fluid", "density0": p.rho0, "viscosityMethod": 0}],
        "FluidBlocks": [{"denseMode": 0, "start": [0, 0, 0], "end": far_corner}],
    }
