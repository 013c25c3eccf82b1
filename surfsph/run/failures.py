"""What becomes of an exception that ends a run: its words for the user, and its record in the summary."""

import contextlib
from collections.abc import Mapping
from typing import Any

from ..errors import SurfsphError
from . import files
from .output import Output


def explained(error: BaseException, output: Output, way_on: str) -> BaseException:
    """The exception to raise for `error`. A failure of the machine becomes a SurfsphError of one line.

    `way_on` is the sentence that tells how to resume the run.
    """
    if isinstance(error, OSError):
        sentences = [f"{files.explain(error)}."]
        if output.checkpoints.paths():
            sentences.append("The last checkpoint is good.")
        sentences.append(way_on)
        return SurfsphError(" ".join(sentences))
    if isinstance(error, MemoryError):
        return SurfsphError("the memory ran out; raise dx, or allow this process more")
    return error


def record(error: BaseException, output: Output, figures: Mapping[str, Any]) -> None:
    """Write the failure and the run's last `figures` into the summary, and the last rows into the log.

    Each is done only as far as the disk allows.
    """
    if isinstance(error, KeyboardInterrupt):
        ending = {"status": "stopped", "message": "Stopped before a checkpoint could be written."}
    elif isinstance(error, SurfsphError):
        ending = {"status": "failed", "message": str(error)}
    else:
        ending = {"status": "failed", "message": f"{type(error).__name__}: {error}"}
    with contextlib.suppress(OSError):
        output.update({**figures, **ending})
    with contextlib.suppress(OSError):
        output.log.flush()
