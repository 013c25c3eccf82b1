"""Reads a run's folder and measures or draws it. Never runs a simulation.

Importing this loads NumPy only. A folder that cannot be read raises ValueError, naming the file.
"""

from os import PathLike
from pathlib import Path

from .run import PICTURE_ROWS, Run, load_folder, load_run, mean_position_error
from .viewer import write_viewer_config

__all__ = ["Run", "load_run", "mean_position_error", "plot_ride", "write_viewer_config"]


def plot_ride(folder: str | PathLike[str]) -> Path:
    """Draw the run in `folder` as its ride.png, and return that file's path.

    Args:
        folder (path): the run's folder.
    """
    path = Path(folder, "ride.png")
    draw_ride(Path(folder), path)
    return path


def draw_ride(folder: Path, path: Path) -> None:
    from .plots import save_ride_figure

    save_ride_figure(load_folder(folder, "ride", PICTURE_ROWS), path)
