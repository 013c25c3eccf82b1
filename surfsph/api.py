"""A ride from Python."""

import signal
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .app import SurferApp
from .control import Controller
from .engine.threads import checked_threads
from .parameters import Parameters

__all__ = ["Result", "ride"]


@dataclass(frozen=True, eq=False)
class Result:
    """How a ride ended.

    Args:
        status (text): `completed`, `wipeout`, `diverged` or `stopped`.
        message (text): the status in a sentence, with the time and the cause.
        mean_position_error (m): the mean of the distance from the target along z; None before release.
        folder (path): where the ride's files are.
        parameters (Parameters): every parameter, resolved.
        summary (dict): the ride's [summary.json](runs.md#summaryjson).
        ride (dict): the ride's [ride.csv](runs.md#ridecsv), as an array for each column.
    """

    status: str
    message: str
    mean_position_error: float | None
    folder: Path
    parameters: Parameters = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    ride: dict[str, np.ndarray] = field(repr=False)


def ride(
    parameters: Parameters | Mapping[str, Any] | None = None,
    folder: str | PathLike[str] = "surfer_app_output",
    *,
    controller: Controller | None = None,
    engine: str | None = None,
    double: bool = False,
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    plot: bool = True,
    wave_cache: bool = True,
    quiet: bool = True,
) -> Result:
    """Simulate one ride in a folder, as `surfsph ride` does, and return its `Result`.

    A wipeout and a divergence are results. Bad input raises `InputError`, and any other failure a
    `SurfsphError`. After Ctrl-C or SIGTERM the ride writes a checkpoint, and the signal takes its course.

    Args:
        parameters (mapping or Parameters): any of [the ride's](parameters.md); the rest keep their defaults.
        folder (path): gets [the run's files](runs.md#the-folder).
        controller (Controller): an object that replaces the one that the parameters name.
        engine (text): `"fast"`, which is the default, or `"pysph"`.
        double (true or false): compute in double precision throughout.
        threads (count): otherwise `OMP_NUM_THREADS`, or every core.
        resume (true or false): go on from the newest whole checkpoint in the folder. If the folder holds
            no run, the ride starts, provided that `parameters` say which ride it is.
        overwrite (true or false): delete an earlier run in the folder, and do not set it aside.
        plot (true or false): draw `ride.png`.
        wave_cache (true or false): start from a cached wave if there is one, and keep this one if not.
        quiet (true or false): print warnings alone.

    Example:
        >>> import surfsph
        >>> result = surfsph.ride({"dx": 0.04, "width": 0.4, "relax": 0.05, "tf": 0.1}, "short", plot=False)
        >>> result.status, len(result.ride["z"])
        ('completed', 100)
    """
    checked_threads(threads)  # Its refusal names the argument, and the Application's would name a flag.
    app = SurferApp(parameters, controller)
    output = app._run_with(
        output_dir=Path(folder),
        engine=engine,
        use_double=bool(double),
        threads=threads,
        resume=resume,
        overwrite=overwrite,
        no_plot=not plot,
        no_wave_cache=not wave_cache,
        quiet=quiet,
    )
    if app.stop.signal:
        signal.raise_signal(app.stop.signal)
    app.backend.gather(None)  # Under MPI the log is whole once rank 0 is here.
    summary = output.summary
    return Result(
        status=summary["status"],
        message=summary["message"],
        mean_position_error=summary["mean_position_error"],
        folder=output.folder,
        parameters=app.p,
        summary=summary,
        ride=output.log.by_column(path=output.log_path),
    )
