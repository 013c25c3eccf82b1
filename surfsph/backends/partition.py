"""Zoltan decides which rank owns what. It deals out upright columns of particles, weighted by their work."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np
from cyarray.api import DoubleArray, UIntArray
from pyzoltan.core.zoltan import ZoltanGeometricPartitioner

from ..engine.rows import Rows
from .parcels import gather_numbers

_MOST_COLUMNS = 1024  # Along each axis.
_FAR = 1e15
_X_BEFORE_Z = (1, 2, 3)  # Of the orders of --rcb-set-direction.


class Partitioner:
    """The answer depends on the particles' places alone, unless an option tells Zoltan to remember."""

    def __init__(self, comm: Any, options: Namespace) -> None:
        self._comm, self._weighted = comm, options.zoltan_weights
        empty = DoubleArray(), DoubleArray(), DoubleArray(), UIntArray()
        self._zoltan = ZoltanGeometricPartitioner(2, comm, *empty, "1", lb_method=options.zoltan_lb_method)
        order = options.zoltan_rcb_set_direction
        settings = {
            "DEBUG_LEVEL": options.zoltan_debug_level,
            "DEBUG_MEMORY": 0,
            "IMBALANCE_TOL": 1e9,  # Few columns cannot be dealt evenly, and that is no error.
            "REMAP": 0,
            "RCB_RECTILINEAR_BLOCKS": 1,  # A step in a cut would only widen the halos.
            "RCB_LOCK_DIRECTIONS": int(options.zoltan_rcb_lock_directions),
            "RCB_REUSE": int(options.zoltan_rcb_reuse),
            "RCB_SET_DIRECTIONS": order and (1 if order in _X_BEFORE_Z else 3),  # Zoltan's y is our z.
        }
        for name, value in settings.items():
            self._zoltan.Zoltan_Set_Param(name, str(value))

    def owners(self, arrays: Sequence[Rows], work: Sequence[int]) -> list[np.ndarray]:
        """The rank for each particle of each array. `work` is that of one particle of each."""
        corner, side, (across, along) = self._grid(arrays)
        keys = []
        for rows in arrays:
            with np.errstate(invalid="ignore"):  # A particle that is nowhere may go to any rank.
                i, k = (
                    ((rows[axis] - low) / side).astype(np.intc).clip(0, count - 1)
                    for axis, low, count in zip("xz", corner, (across, along), strict=True)
                )
            keys.append(k * across + i)
        weights = self._total(
            sum(
                each * np.bincount(key, minlength=across * along)
                for key, each in zip(keys, work, strict=True)
            )
        )
        mine = np.array_split(np.flatnonzero(weights), self._comm.size)[self._comm.rank]
        owners = np.zeros(len(weights), np.intc)
        owners[mine] = self._balance(mine, across, weights[mine] if self._weighted else np.ones(len(mine)))
        owners = self._total(owners)
        return [owners[key] for key in keys]

    def _grid(self, arrays: Sequence[Rows]) -> tuple[np.ndarray, float, list[int]]:
        """The corner of a grid over all particles, the side of its columns, and their count along x and z."""
        least = [min(np.fmin.reduce(rows[key], initial=_FAR) for rows in arrays) for key in "xzh"]
        most = [max(np.fmax.reduce(rows[key], initial=-_FAR) for rows in arrays) for key in "xz"]
        table = gather_numbers(self._comm, [*least, *most]).clip(-_FAR, _FAR)
        (*low, h), high = table[:, :3].min(axis=0), table[:, 3:].max(axis=0)
        side = max(h, *((high - low) / _MOST_COLUMNS))
        corner = np.array(low) - side / 2
        return corner, side, ((high - corner) // side + 1).astype(int).tolist()

    def _total(self, values: Any) -> np.ndarray:
        total = np.empty_like(values)
        self._comm.Allreduce(values, total)
        return total

    def _balance(self, columns: np.ndarray, across: int, weights: np.ndarray) -> np.ndarray:
        zoltan, (k, i) = self._zoltan, np.divmod(columns, across)
        # A first cut along the flume makes two borders, since the seam is one. So x counts half.
        place = (zoltan.x, i / 2), (zoltan.y, k), (zoltan.z, 0)
        for array, values in (*place, (zoltan.gid, columns), (zoltan.weights, weights)):
            array.resize(len(columns))
            array.get_npy_array()[:] = values
        zoltan.set_num_local_objects(len(columns))
        zoltan.Zoltan_LB_Balance()
        owners = np.full(len(columns), self._comm.rank)
        owners[zoltan.exportLocalids.get_npy_array()] = zoltan.exportProcs.get_npy_array()
        return owners
