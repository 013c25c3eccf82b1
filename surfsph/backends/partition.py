"""Zoltan decides which rank owns what. It deals out upright columns of particles, weighted by their work."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from cyarray.api import DoubleArray, UIntArray
from pyzoltan.core.zoltan import ZoltanGeometricPartitioner

from ..engine.rows import Rows
from .exchange import gather_numbers

_MOST_COLUMNS = 1024  # Along each axis.
_FAR = 1e15  # m. It stands for infinity, with which no grid could be laid out.

# The values of --rcb-set-direction whose order of cuts has x before z.
_X_BEFORE_Z = (1, 2, 3)
# The values of Zoltan's RCB_SET_DIRECTIONS. Zoltan's y is our z.
_ANY_ORDER = 0
_X_FIRST = 1
_Z_FIRST = 3


class _ColumnGrid(NamedTuple):
    """A grid of square upright columns over all particles. Columns are numbered along x first."""

    corner_x: float
    corner_z: float
    side: float
    count_x: int
    count_z: int

    def columns_of(self, rows: Rows) -> np.ndarray:
        """Return the number of each particle's column."""
        index_x = self._indices(rows["x"], self.corner_x, self.count_x)
        index_z = self._indices(rows["z"], self.corner_z, self.count_z)
        return index_z * self.count_x + index_x

    def _indices(self, coordinates: np.ndarray, corner: float, count: int) -> np.ndarray:
        with np.errstate(invalid="ignore"):  # A particle whose place is NaN may go to any rank.
            return ((coordinates - corner) / self.side).astype(np.intc).clip(0, count - 1)


class Partitioner:
    """Finds each particle's owner. All ranks must call it together.

    The answer depends on the particles' places alone, unless an option tells Zoltan to remember its cuts.

    Args:
        comm: the ranks' MPI communicator.
        options: the parsed flags of a PySPH Application, of which it reads those for Zoltan.
    """

    def __init__(self, comm: Any, options: Namespace) -> None:
        self._comm = comm
        self._is_weighted = options.zoltan_weights
        self._zoltan = ZoltanGeometricPartitioner(
            dim=2,
            comm=comm,
            x=DoubleArray(),
            y=DoubleArray(),
            z=DoubleArray(),
            gid=UIntArray(),
            obj_weight_dim="1",
            lb_method=options.zoltan_lb_method,
        )
        settings = {
            "DEBUG_LEVEL": options.zoltan_debug_level,
            "DEBUG_MEMORY": 0,
            "IMBALANCE_TOL": 1e9,  # Few columns cannot be dealt evenly, and that is no error.
            "REMAP": 0,
            "RCB_RECTILINEAR_BLOCKS": 1,  # A step in a cut would only widen the halos.
            "RCB_LOCK_DIRECTIONS": int(options.zoltan_rcb_lock_directions),
            "RCB_REUSE": int(options.zoltan_rcb_reuse),
            "RCB_SET_DIRECTIONS": _order_of_cuts(options.zoltan_rcb_set_direction),
        }
        for name, value in settings.items():
            self._zoltan.Zoltan_Set_Param(name, str(value))

    def owners(self, arrays: Sequence[Rows], work: Sequence[int]) -> list[np.ndarray]:
        """Return, for each array, the rank that should own each of this rank's particles.

        Args:
            arrays: the particle arrays, without copies.
            work: for each array, the work that one of its particles takes.
        """
        grid = self._lay_out_grid(arrays)
        column_count = grid.count_x * grid.count_z
        columns_by_array = [grid.columns_of(rows) for rows in arrays]

        own_work = np.zeros(column_count, int)
        for columns, particle_work in zip(columns_by_array, work, strict=True):
            own_work += particle_work * np.bincount(columns, minlength=column_count)
        column_work = self._sum_over_ranks(own_work)

        # Each rank asks Zoltan about an equal share of the columns that hold particles.
        occupied = np.flatnonzero(column_work)
        asked = np.array_split(occupied, self._comm.size)[self._comm.rank]
        weights = column_work[asked] if self._is_weighted else np.ones(len(asked))
        answers = np.zeros(column_count, np.intc)
        answers[asked] = self._ask_zoltan(grid, asked, weights)
        column_owners = self._sum_over_ranks(answers)
        return [column_owners[columns] for columns in columns_by_array]

    def _lay_out_grid(self, arrays: Sequence[Rows]) -> _ColumnGrid:
        """Return the same grid on all ranks. Its columns are as wide as the least h, unless too many."""
        own_least = [_least(arrays, "x"), _least(arrays, "z"), _least(arrays, "h")]
        own_most = [_most(arrays, "x"), _most(arrays, "z")]
        table = gather_numbers(self._comm, own_least + own_most).clip(-_FAR, _FAR)
        low_x, low_z, least_h = table[:, : len(own_least)].min(axis=0)
        high_x, high_z = table[:, len(own_least) :].max(axis=0)

        side = max(least_h, (high_x - low_x) / _MOST_COLUMNS, (high_z - low_z) / _MOST_COLUMNS)
        corner_x = low_x - side / 2
        corner_z = low_z - side / 2
        count_x = int((high_x - corner_x) // side + 1)
        count_z = int((high_z - corner_z) // side + 1)
        return _ColumnGrid(corner_x, corner_z, side, count_x, count_z)

    def _sum_over_ranks(self, values: np.ndarray) -> np.ndarray:
        total = np.empty_like(values)
        self._comm.Allreduce(values, total)
        return total

    def _ask_zoltan(self, grid: _ColumnGrid, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the rank that Zoltan names for each of these columns."""
        zoltan = self._zoltan
        index_z, index_x = np.divmod(columns, grid.count_x)
        # A first cut along the flume makes two borders, since the seam is one. So x counts half.
        _set_values(zoltan.x, index_x / 2)
        _set_values(zoltan.y, index_z)
        _set_values(zoltan.z, np.zeros(len(columns)))
        _set_values(zoltan.gid, columns)
        _set_values(zoltan.weights, weights)
        zoltan.set_num_local_objects(len(columns))
        zoltan.Zoltan_LB_Balance()

        # Zoltan lists only the columns that should leave this rank.
        owners = np.full(len(columns), self._comm.rank)
        owners[zoltan.exportLocalids.get_npy_array()] = zoltan.exportProcs.get_npy_array()
        return owners


def _order_of_cuts(direction_flag: int) -> int:
    """Return the value of RCB_SET_DIRECTIONS in two dimensions for that of --rcb-set-direction in three."""
    if direction_flag == _ANY_ORDER:
        return _ANY_ORDER
    return _X_FIRST if direction_flag in _X_BEFORE_Z else _Z_FIRST


def _least(arrays: Sequence[Rows], key: str) -> float:
    """Return the least value of a property in any array, passing over NaN."""
    return min(np.fmin.reduce(rows[key], initial=_FAR) for rows in arrays)


def _most(arrays: Sequence[Rows], key: str) -> float:
    """Return the greatest value of a property in any array, passing over NaN."""
    return max(np.fmax.reduce(rows[key], initial=-_FAR) for rows in arrays)


def _set_values(array: DoubleArray | UIntArray, values: np.ndarray) -> None:
    array.resize(len(values))
    array.get_npy_array()[:] = values
