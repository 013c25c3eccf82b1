"""PySPH's HDF5 snapshots, written atomically, and in single precision so that they take half the room."""

import functools
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import DTypeLike
from pysph.solver.output import HDFOutput
from pysph.solver.solver import Solver

from ..backends import Serial
from ..backends.spread import Spread, send_shares
from ..engine.rows import UNSAVED
from ..postproc import atomic

FORMAT_VERSION = 1
_STEP_DIGITS = 5  # The least in a snapshot's name.
_MEMORY_BLOCK = 1 << 22  # Bytes by which a file in memory grows.
_hdf5_type = functools.cache(h5py.h5t.py_create)

# The properties of one particle array, by name. Under MPI each is a Spread.
_Columns = Mapping[str, np.ndarray | Spread]


def write(solver: Solver, backend: Serial, folder: Path, name: str) -> None:
    """Write the solver's arrays. Under MPI every rank calls this, and rank 0 writes share by share."""
    solver_data = {"t": solver.t, "dt": solver.dt, "count": solver.count, "format_version": FORMAT_VERSION}
    path = folder / f"{name}_{solver.count:0{_STEP_DIGITS}d}.hdf5"
    _SnapshotWriter(solver, backend).dump(path, solver.particles, solver_data)


def discard_after(folder: Path, name: str, count: int) -> None:
    """Delete the snapshots that a resumed run has yet to reach."""
    for path in folder.glob(f"{name}_*.hdf5"):
        number = path.stem.removeprefix(f"{name}_")
        if len(number) >= _STEP_DIGITS and number.isdecimal() and int(number) > count:
            path.unlink()


class _SnapshotWriter(HDFOutput):
    """PySPH's writer, with h5py's low-level calls: its usual ones cost far more than the bytes do."""

    def __init__(self, solver: Solver, backend: Serial) -> None:
        super().__init__(
            detailed_output=solver.detailed_output,
            only_real=True,
            mpi_comm=None,
            compress=solver.compress_output,
        )
        self._backend = backend

    def _dump(self, filename: Path) -> None:
        backend = self._backend
        arrays = {name: backend.spread(columns) for name, columns in self.all_array_data.items()}
        if backend.ranks == 1:
            self._write_from_memory(filename, arrays)
        elif backend.rank == 0:
            self._write_share_by_share(filename, arrays)
        else:
            for columns in arrays.values():
                send_shares(columns.values())

    def _write_from_memory(self, path: Path, arrays: Mapping[str, _Columns]) -> None:
        """Build the file in memory, where the HDF5 library cannot meet a full disk."""
        with h5py.File(path, "w", driver="core", backing_store=False, block_size=_MEMORY_BLOCK) as file:
            self._fill(file, arrays)
            file.flush()
            image = file.id.get_file_image()
        atomic.write(path, image, durable=False)

    def _write_share_by_share(self, path: Path, arrays: Mapping[str, _Columns]) -> None:
        with (
            atomic.replacing(path, durable=False) as partial,
            _FileThatFailsLate(partial, "w+") as stream,
            h5py.File(stream, "w") as file,
        ):
            self._fill(file, arrays)

    def _fill(self, file: h5py.File, arrays: Mapping[str, _Columns]) -> None:
        self._set_solver_data(file.create_group("solver_data"))
        for name, info in self.particle_data.items():
            group = file.create_group(f"particles/{name}")
            saved = {key: value for key, value in info["constants"].items() if not key.startswith(UNSAVED)}
            self._set_constants({"constants": saved}, group)
            self._set_properties(info, group.create_group("arrays"), arrays[name])

    def _set_properties(self, info: Mapping[str, Any], group: h5py.Group, columns: _Columns) -> None:
        """Store each column, with the attributes from which PySPH makes its property again."""
        scalar = h5py.h5s.create(h5py.h5s.SCALAR)
        for name, column in columns.items():
            dataset = self._store(group, name, column)
            declared = info["properties"][name]
            attributes = {
                "name": name.encode(),
                "type": declared["type"].encode(),
                "default": declared["default"],
            }
            if declared["stride"] != 1:
                attributes["stride"] = declared["stride"]
            attributes["stored"] = 1
            for key, value in attributes.items():
                array = np.asarray(value)
                hdf5_type = _hdf5_type(array.dtype)
                h5py.h5a.create(dataset, key.encode(), hdf5_type, scalar).write(array, mtype=hdf5_type)

    def _store(self, group: h5py.Group, name: str, column: np.ndarray | Spread) -> h5py.h5d.DatasetID:
        dtype = column.dtype
        if dtype == np.float64 and not self.detailed_output:
            dtype = np.dtype(np.float32)
        if isinstance(column, Spread):
            return self._store_shares(group, name, column, dtype)
        values = _converted(column, dtype)
        if self.compress or not values.size:
            return group.create_dataset(name, data=values, **self._get_compress_options()).id
        hdf5_type = _hdf5_type(dtype)
        dataset = h5py.h5d.create(group.id, name.encode(), hdf5_type, h5py.h5s.create_simple(values.shape))
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, values, mtype=hdf5_type)
        return dataset

    def _store_shares(
        self, group: h5py.Group, name: str, column: Spread, dtype: DTypeLike
    ) -> h5py.h5d.DatasetID:
        dataset = group.create_dataset(name, (column.size,), dtype, **self._get_compress_options())
        first = 0
        for share in column.pieces():
            dataset[first : first + share.size] = _converted(share, dtype)
            first += share.size
        return dataset.id


def _converted(values: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    with np.errstate(over="ignore"):  # The last snapshot of a run that diverged may hold any number.
        return np.ascontiguousarray(values, dtype)


class _FileThatFailsLate(io.FileIO):
    """Keeps a failure to write until its block ends, since the HDF5 library may crash on hearing of one."""

    _failure: OSError | None = None

    def write(self, data: Any) -> int:
        whole = memoryview(data).cast("B")
        rest = whole
        try:
            while rest:
                written = super().write(rest)
                rest = rest[written:]
        except OSError as error:
            self._remember(error)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._remember(error)
            return self.tell()

    def _remember(self, error: OSError) -> None:
        if self._failure is None:
            self._failure = error

    def __exit__(self, *exception: Any) -> None:
        self.close()
        if self._failure:
            raise self._failure
