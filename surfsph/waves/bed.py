"""The bed of a river or a wave pool, from a CSV file of z, y."""

import functools
import itertools
import os
from typing import NamedTuple

from ..config.decode import FilePath, error_at
from ..config.table import read_table
from ..config.versions import file_version

_COLUMNS = {"z": "z|distance|station|chainage", "y": "y|bed[ _-]?y|y[ _-]?bed|bed|height|elevation"}
_STEEPEST = 1.0  # Rise over run. A lattice that is sheared further has gaps.
_FURTHEST = 1e4  # m. Further out, single precision blurs the particles' places.


class Bed(NamedTuple):
    """Straight lines between the rows, in which z rises downstream. Runs store a digest of its repr."""

    z: tuple[float, ...]
    y: tuple[float, ...]


def read_bed(path: FilePath) -> Bed:
    """Read a bed, whose rows may run upstream or downstream. Raises InputError."""
    return _read(os.fspath(path), file_version(path))


@functools.lru_cache(maxsize=4)
def _read(path: str, version: object) -> Bed:
    _, rows = read_table(path, _COLUMNS)
    if len(rows) < 2:
        raise error_at(path, rows[0][0], "a bed needs at least two rows of z, y")
    for line, z, y in rows:
        if max(abs(z), abs(y)) > _FURTHEST:
            cause = f"({z:g}, {y:g}) m is over {_FURTHEST:g} m from the origin; count in metres from nearby"
            raise error_at(path, line, cause)
    direction = 1 if rows[-1][1] > rows[0][1] else -1
    for (_, earlier_z, earlier_y), (line, z, y) in itertools.pairwise(rows):
        run = direction * (z - earlier_z)
        if run <= 0:
            raise error_at(path, line, f"z must run one way, but {z:g} m follows {earlier_z:g} m")
        if abs(y - earlier_y) > _STEEPEST * run * (1 + 1e-9):
            cause = f"the bed goes from y = {earlier_y:g} to {y:g} m in {run:g} m, steeper than 45 degrees"
            raise error_at(path, line, cause)
    _, zs, ys = zip(*rows[::direction], strict=True)
    return Bed(zs, ys)
