"""Failures that a user can mend. Each is shown as one line, with its own exit status."""

import os
import sys
import traceback
from collections.abc import Callable

from .postproc.text import printable_lines

__all__ = ["ControllerError", "Diverged", "FolderInUseError", "InputError", "SurfsphError"]


class SurfsphError(Exception):
    """A run could not go on. A command exits with the status 1."""

    exit_status = 1


class InputError(SurfsphError, ValueError):
    """A flag, parameter or file makes no sense. A command exits with the status 2."""

    exit_status = 2


class NoPlaceOnWave(InputError):
    """No place on a wave suits a rider and a board."""


class NoKnownPlace(NoPlaceOnWave):
    """Each place that might suit them is outside the domain of quick water."""


class WaveTooSmall(NoPlaceOnWave):
    """The wave is too small for them. Among many rides that is a result, and no mistake."""


class ControllerError(SurfsphError):
    """A controller raised an exception or returned something unusable."""


class Diverged(SurfsphError):
    """The water's state has stopped making sense. A command exits with the status 3."""

    exit_status = 3


class FolderInUseError(SurfsphError):
    """A live run holds the output folder. A command exits with the status 4."""

    exit_status = 4


def describe_error(error: BaseException, file: str | None) -> str:
    """An exception from a user's code in one line, with the last line of `file` that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file]
    place = f" ({file}, line {lines[-1]})" if lines else ""
    message = " ".join(str(error).split())
    return f"{type(error).__name__}: {message}".rstrip(": ") + place


def _open_standard_streams() -> None:
    """A launcher may have closed them, and the next file to be opened would then get what is printed."""
    # In this order, as each takes the lowest free descriptor.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def run_command(command: Callable[[], int], program: str = "surfsph") -> int:
    """Return the exit status of `command`, having put a failure that the user can mend in one line."""
    _open_standard_streams()
    try:
        status = command()
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # `surfsph check | head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print(f"{program}: stopped", file=sys.stderr)
        return 130
    except MemoryError:
        print(f"{program}: error: the memory ran out", file=sys.stderr)
        return 1
    except Exception as error:
        if not (isinstance(error, OSError) or hasattr(error, "exit_status")):
            raise
        print(f"{program}: error: {printable_lines(error)}", file=sys.stderr)
        return getattr(error, "exit_status", 1)
