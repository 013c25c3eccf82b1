"""Reads a run's folder and measures or draws it. Never runs a simulation.

Importing this package loads NumPy only. A folder that cannot be read raises ValueError, naming the file.
"""

from os import PathLike
from pathlib import Path

from .run import PICTURE_ROWS, Run, load_run, mean_position_error
from .viewer import write_viewer_config

__all__ = ["Run", "load_run", "mean_position_error", "plot_ride", "write_viewer_config"]


def plot_ride(folder: str | PathLike[str], path: str | PathLike[str] | None = None) -> Path:
    """Draw the ride in `folder`, and return the path of the picture.

    Args:
        folder (path): the run's folder.
        path (path): the picture to write; by default, ride.png in `folder`.
    """
    from .ride_plot import save_ride_figure  # It loads Matplotlib.

    if path is None:
        path = Path(folder, "ride.png")
    save_ride_figure(load_run(folder, about_rows=PICTURE_ROWS), Path(path))
    return Path(path)
