"""Bodies as particles on a cubic lattice."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def box_points(size: Sequence[float], spacing: float) -> NDArray[np.float64]:
    """Return the centres of the cubic cells that fill a box about the origin, as an (n, 3) array.

    Each side is rounded to a whole number of cells.

    Args:
        size (m): the box's sides along x, y and z.
        spacing (m): the side of a cell.
    """
    if not (spacing > 0 and min(size) > 0):
        raise ValueError(f"a box needs positive sides and spacing, not {tuple(size)} and {spacing}")
    # Halves round up, however the division happens to round.
    counts = [max(1, int(side / spacing + 0.5 + 1e-9)) for side in size]
    coordinates = [(np.arange(count) - (count - 1) / 2) * spacing for count in counts]
    grids = np.meshgrid(*coordinates, indexing="ij")
    return np.stack(grids, axis=-1).reshape(-1, 3)
