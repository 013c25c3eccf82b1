"""ride.csv: a row a step, from release."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..postproc import mean_position_error
from . import files

COLUMNS = (
    *("t", "x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw", "theta_target", "ratio"),
    *("fx", "fy", "fz", "n_fluid", "target_z", "target_x", "lean"),
)
_ROW = ",".join("%d" if name == "n_fluid" else "%r" for name in COLUMNS) + "\n"
_BLOCK = 1000 * len(COLUMNS)


class Series:
    """The rows so far. Checkpoints carry them, so a resumed run does not rely on the file it left."""

    def __init__(self, path: Path | None, rows: np.ndarray | None = None) -> None:
        self._path = path
        self._values = array("d", b"" if rows is None else rows.tobytes())
        self._written = 0
        if path is not None:
            with files.replacing(path, durable=False) as partial:
                partial.write_text(",".join(COLUMNS) + "\n", encoding="ascii")
                self._append(partial)

    def add(self, t: float, surfer: Sequence[float], force: Sequence[float], n_fluid: int) -> None:
        """`surfer` is in the order of `Surfer.COLUMNS`."""
        self._values.extend((t, *surfer[:11], *force, n_fluid, *surfer[11:]))

    def rows(self) -> np.ndarray:
        return np.array(self._values).reshape(-1, len(COLUMNS))

    def mean_position_error(self) -> float | None:
        column = dict(zip(COLUMNS, np.frombuffer(self._values).reshape(-1, len(COLUMNS)).T, strict=True))
        error = mean_position_error(column["t"], column["z"], column["target_z"])
        return error if math.isfinite(error) else None

    def flush(self) -> None:
        if self._path is not None and self._written < len(self._values):
            self._append(self._path)

    def _append(self, path: Path) -> None:
        with open(path, "ab", buffering=0) as file:
            while block := self._values[self._written : self._written + _BLOCK]:
                text = (_ROW * (len(block) // len(COLUMNS)) % tuple(block)).encode()
                end = file.tell()
                try:
                    while text:
                        text = text[file.write(text) :]
                except OSError as error:
                    file.truncate(end)  # Half a number would read as another number.
                    raise OSError(error.errno, error.strerror, str(self._path)) from error
                self._written += len(block)
