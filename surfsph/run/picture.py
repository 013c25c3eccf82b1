"""A run's picture, such as ride.png."""

import functools
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from .console import Console
from .folder import run_ledger
from .ledger import Ledger
from .output import Output

# Draws the run that is in a folder, the first path, as the file at the second.
Plot = Callable[[Path, Path], object]


def draw_at_end(plot: Plot, name: str, output: Output) -> None:
    """Draw a run that has just ended. A failure is only a warning, since the run can be drawn later."""
    try:
        output.write(name, functools.partial(plot, output.folder))
    except (OSError, ValueError) as error:
        output.warn(f"{name} was not drawn: {error}")
    output.update({})  # The summary gains the time that this took, and any warning.


def draw_again(plot: Plot, name: str, place: Path) -> None:
    """Draw a stored run, as --post-process asks. `place` is the run's folder, or a file in it."""
    folder = place.parent if place.is_file() else place
    if not folder.is_dir():
        raise InputError(f"{folder} does not exist")
    try:
        with Ledger.shared(folder, Console().warn) as ledger:
            drawn = run_ledger(ledger).write(name, functools.partial(plot, folder))
    except ValueError as error:
        raise InputError(str(error)) from None
    print(f"Drew {drawn}")
