"""PySPH's HDF5 snapshots, written atomically and at half the size."""

import functools
import io
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pysph.solver.output import HDFOutput

from ..backends import Serial
from ..backends.spread import Spread, send_shares
from ..engine.rows import UNSAVED
from ..postproc import atomic

FORMAT_VERSION = 1
_hdf5_type = functools.cache(h5py.h5t.py_create)


class _Patient(io.FileIO):
    """Keeps a failure to write until its block ends, since the HDF5 library may crash on hearing of one."""

    _failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = self._failure or error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return self.tell()

    def __exit__(self, *exception: Any) -> None:
        self.close()
        if self._failure:
            raise self._failure


class _Output(HDFOutput):
    """Uses h5py's low-level calls for the columns: its usual ones cost far more than the bytes do."""

    def __init__(self, solver: Any, backend: Serial) -> None:
        super().__init__(solver.detailed_output, True, None, solver.compress_output)
        self._backend = backend

    def _dump(self, filename: Path) -> None:
        backend = self._backend
        columns = {name: backend.spread(each) for name, each in self.all_array_data.items()}
        if backend.rank:
            send_shares(column for each in columns.values() for column in each.values())
        elif backend.ranks > 1:
            with (
                atomic.replacing(filename, durable=False) as partial,
                _Patient(partial, "w+") as stream,
                h5py.File(stream, "w") as file,
            ):
                self._fill(file, columns)
        else:
            self._dump_whole(filename, columns)

    def _dump_whole(self, filename: Path, columns: dict[str, Any]) -> None:
        # Built in memory, where the HDF5 library cannot meet a full disk.
        with h5py.File(filename, "w", driver="core", backing_store=False, block_size=1 << 22) as file:
            self._fill(file, columns)
            file.flush()
            image = file.id.get_file_image()
        with atomic.replacing(filename, durable=False) as partial:
            partial.write_bytes(image)

    def _fill(self, file: h5py.File, columns: dict[str, Any]) -> None:
        self._set_solver_data(file.create_group("solver_data"))
        for name, info in self.particle_data.items():
            group = file.create_group(f"particles/{name}")
            kept = {key: value for key, value in info["constants"].items() if not key.startswith(UNSAVED)}
            self._set_constants({"constants": kept}, group)
            self._set_properties(info, group.create_group("arrays"), columns[name])

    def _set_properties(self, info: dict[str, Any], group: h5py.Group, columns: dict[str, Any]) -> None:
        scalar = h5py.h5s.create(h5py.h5s.SCALAR)
        for name, column in columns.items():
            dataset, about = self._store(group, name, column), info["properties"][name]
            attributes = {"name": name.encode(), "type": about["type"].encode(), "default": about["default"]}
            if about["stride"] != 1:
                attributes["stride"] = about["stride"]
            for key, value in {**attributes, "stored": 1}.items():
                array = np.asarray(value)
                kind = _hdf5_type(array.dtype)
                h5py.h5a.create(dataset, key.encode(), kind, scalar).write(array, mtype=kind)

    def _store(self, group: h5py.Group, name: str, column: np.ndarray | Spread) -> Any:
        halved = column.dtype == np.float64 and not self.detailed_output
        dtype = np.float32 if halved else column.dtype
        if isinstance(column, Spread):
            dataset, end = (
                group.create_dataset(name, (column.size,), dtype, **self._get_compress_options()),
                0,
            )
            for piece in column.pieces():
                dataset[end : end + piece.size] = _as(piece, dtype)
                end += piece.size
            return dataset.id
        column = _as(column, dtype)
        if self.compress or not column.size:
            return group.create_dataset(name, data=column, **self._get_compress_options()).id
        kind = _hdf5_type(column.dtype)
        dataset = h5py.h5d.create(group.id, name.encode(), kind, h5py.h5s.create_simple(column.shape))
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, column, mtype=kind)
        return dataset


def _as(values: np.ndarray, dtype: Any) -> np.ndarray:
    with np.errstate(over="ignore"):  # The last snapshot of a run that diverged.
        return np.ascontiguousarray(values, dtype)


def write(solver: Any, backend: Serial, folder: Path, name: str) -> None:
    """Write the solver's arrays. Under MPI every rank calls this, and rank 0 writes share by share."""
    data = {"t": solver.t, "dt": solver.dt, "count": solver.count, "format_version": FORMAT_VERSION}
    _Output(solver, backend).dump(folder / f"{name}_{solver.count:05d}.hdf5", solver.particles, data)


def discard_after(folder: Path, name: str, count: int) -> None:
    """Delete the snapshots that a resumed run has yet to reach."""
    for path in folder.glob(f"{name}_*.hdf5"):
        number = path.stem.removeprefix(f"{name}_")
        if len(number) >= 5 and number.isdecimal() and int(number) > count:
            path.unlink()
