"""Reads a run's folder and measures or draws it. Never runs a simulation.

A folder that cannot be read raises ValueError, naming the file.
"""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .viewer import write_viewer_config

__all__ = ["Run", "load_run", "mean_position_error", "plot_ride", "write_viewer_config"]

# These names need NumPy, so they load on first use: commands that must start quickly import `atomic`.
if TYPE_CHECKING:
    from .run import Run, load_run, mean_position_error
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import run

        return getattr(run, name)


def plot_ride(folder: str | PathLike[str], path: str | PathLike[str] | None = None) -> Path:
    """Draw the ride in `folder`, and return the path of the picture.

    Args:
        folder (path): the run's folder.
        path (path): the picture to write; by default, ride.png in `folder`.
    """
    from .ride_plot import save_ride_figure  # It loads Matplotlib.
    from .run import PICTURE_ROWS, load_run

    if path is None:
        path = Path(folder, "ride.png")
    save_ride_figure(load_run(folder, about_rows=PICTURE_ROWS), Path(path))
    return Path(path)
