"""The bed of a river or a wave pool, from a CSV file of z, y."""

import functools
import itertools
import os
from typing import NamedTuple

from .decode import FilePath, error_at
from .table import read_table

_COLUMNS = {"z": "z|distance|station|chainage", "y": "y|bed[ _-]?y|y[ _-]?bed|bed|height|elevation"}
_STEEPEST = 1.0  # Rise over run. A lattice that is sheared further has gaps.
_FURTHEST = 1e4  # m. Further out, single precision blurs the particles' places.


class Bed(NamedTuple):
    """Straight lines between the rows, in which z rises downstream."""

    z: tuple[float, ...]
    y: tuple[float, ...]


def read_bed(path: FilePath) -> Bed:
    """The rows may run upstream or downstream."""
    try:
        found = os.stat(os.path.expanduser(path))
    except OSError as error:
        raise error_at(path, None, f"cannot be read: {error.strerror}") from None
    return _read(os.fspath(path), (found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns))


@functools.lru_cache(maxsize=4)
def _read(path: str, version: object) -> Bed:
    rows = read_table(path, _COLUMNS)[1]
    if len(rows) < 2:
        raise error_at(path, rows[0][0], "a bed needs at least two rows of z, y")
    for number, z, y in rows:
        if max(abs(z), abs(y)) > _FURTHEST:
            cause = f"({z:g}, {y:g}) m is over {_FURTHEST:g} m from the origin; count in metres from nearby"
            raise error_at(path, number, cause)
    way = 1 if rows[-1][1] > rows[0][1] else -1
    for (_, z0, y0), (number, z, y) in itertools.pairwise(rows):
        if way * (z - z0) <= 0:
            raise error_at(path, number, f"z must run one way, but {z:g} m follows {z0:g} m")
        if abs(y - y0) > _STEEPEST * abs(z - z0) * (1 + 1e-9):
            cause = f"the bed goes from y = {y0:g} to {y:g} m in {abs(z - z0):g} m, steeper than 45 degrees"
            raise error_at(path, number, cause)
    _, zs, ys = zip(*rows[::way], strict=True)
    return Bed(zs, ys)
