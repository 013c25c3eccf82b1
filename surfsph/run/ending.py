"""How a ride ends: its last files, its status, and what the user is told."""

from __future__ import annotations

import contextlib
from typing import Any

from ..errors import SurfsphError
from ..flume import Diverged
from . import files
from .console import resume_command
from .loop import Ride
from .output import Output
from .signals import StopRequest


def ride_to_the_end(ride: Ride, stop: StopRequest, interactive: bool) -> int:
    """Run the ride and record its end. Returns the exit status, or raises if the run failed."""
    output, console = ride.output, ride.console
    try:
        status, message = ride.run(stop, interactive)
    except Diverged as error:
        status, message = "diverged", f"Diverged {ride.when()}: {error}. Try a smaller --timestep."
        output.series.flush()
    else:
        output.checkpoint(ride.checkpoint(), {})
    if ride.wave is not None or status == "diverged":
        output.snapshot(ride.solver)
    output.update({**ride.figures(), "status": status, "message": message})
    if status == "diverged":
        console.tell(message)
        return Diverged.exit_status
    if status == "stopped":
        if stop.signal:
            console.tell(f"{message} To go on: {resume_command(output.folder)}")
            return 128 + stop.signal
        console.say(f"{message} To go on: {resume_command(output.folder)}")
    return 0


def record_failure(
    error: BaseException, output: Output, ride: Ride | None, stop: StopRequest
) -> BaseException:
    """Put a failure in the summary, if the disk allows, and return the exception to raise for it."""
    entries: dict[str, Any] = ride.figures() if ride else {}
    if isinstance(error, KeyboardInterrupt) or (stop.signal and ride is None):  # Ctrl-C kills a compiler.
        entries.update(status="stopped", message="Stopped before a checkpoint could be written.")
        error = KeyboardInterrupt()
    else:
        if isinstance(error, OSError):
            kept = "The last checkpoint is good. " if output.checkpoints.paths() else ""
            error = SurfsphError(f"{files.explain(error)}. {kept}To go on: {resume_command(output.folder)}")
        known = isinstance(error, SurfsphError)
        entries.update(status="failed", message=str(error) if known else f"{type(error).__name__}: {error}")
    with contextlib.suppress(OSError):
        output.update(entries)
    with contextlib.suppress(OSError):
        output.series.flush()
    return error
