"""PySPH's HDF5 snapshots, written atomically and at half the size."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np
from pysph.solver.output import HDFOutput

from . import files

FORMAT_VERSION = 1


class _Output(HDFOutput):
    def _dump(self, filename: Path) -> None:
        if not self.detailed_output:
            for name, columns in self.all_array_data.items():
                info = self.particle_data[name]
                info["properties"] = {key: info["properties"][key] for key in columns}
                for key, column in columns.items():
                    if column.dtype == np.float64:
                        with np.errstate(over="ignore"):  # The last snapshot of a run that diverged.
                            columns[key] = column.astype(np.float32)
        # Built in memory, because the HDF5 library does not fail cleanly on a full disk.
        image = io.BytesIO()
        super()._dump(image)
        with files.replacing(filename, durable=False) as partial:
            partial.write_bytes(image.getbuffer())


def write(solver: Any, folder: Path, name: str) -> None:
    """Write the solver's arrays. Under MPI every rank calls this, and rank 0 writes."""
    comm = solver.comm if solver.in_parallel else None
    output = _Output(solver.detailed_output, True, comm, solver.compress_output)
    data = {"t": solver.t, "dt": solver.dt, "count": solver.count, "format_version": FORMAT_VERSION}
    output.dump(folder / f"{name}_{solver.count:05d}.hdf5", solver.particles, data)


def discard_after(folder: Path, name: str, count: int) -> None:
    """Delete the snapshots that a resumed run has yet to reach."""
    for path in folder.glob(f"{name}_*.hdf5"):
        number = path.stem.removeprefix(f"{name}_")
        if number.isdecimal() and int(number) > count:
            path.unlink()
