"""The moments of a solid whose bodies may overlap, so that what two of them share counts once."""

from typing import NamedTuple

import numpy as np

from .mesh import Mesh
from .rays import sorted_crossings, spread

_RAYS_ACROSS = 96
_RAYS_ALONG = 256
# Cuts mostly run along the axes. Rays whose rows are askew to them, by this angle in rad, measure even a
# narrow overlap.
_ASKEW = 0.05
_NEGLIGIBLE = 1e-3  # Bodies that only touch overlap by less than this share of their volume.


class Overlap(NamedTuple):
    """The space that a mesh counts more than once, as small lumps.

    centres: the place of each lump, of shape (n, 3).
    volumes: the volume that is counted too often there.
    """

    centres: np.ndarray
    volumes: np.ndarray

    def mapped(self, matrix: np.ndarray) -> "Overlap":
        return Overlap(self.centres @ matrix.T, self.volumes * np.linalg.det(matrix))

    def taken_from(
        self, moments: tuple[float, np.ndarray, np.ndarray]
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The mesh's moments, as `Mesh.moments` gives them, without these lumps."""
        volume, centre, inertia = moments
        volumes = np.r_[volume, -self.volumes]
        centres = np.vstack([centre, self.centres])
        new_centre = np.average(centres, axis=0, weights=volumes)
        arms = centres - new_centre
        second_moments = arms.T @ (arms * volumes[:, None])
        new_inertia = inertia + np.trace(second_moments) * np.eye(3) - second_moments
        return float(volumes.sum()), new_centre, new_inertia


def find_overlap(mesh: Mesh) -> Overlap | None:
    """Where the bodies of a level board overlap, or None if they hardly do."""
    cos = np.cos(_ASKEW)
    sin = np.sin(_ASKEW)
    turn = np.array([(cos, 0, sin), (0, 1, 0), (-sin, 0, cos)])
    askew = mesh.mapped(turn)
    low, high = askew.bounds
    xs = spread(low[0], high[0], _RAYS_ACROSS)
    zs = spread(low[2], high[2], _RAYS_ALONG)
    ray, y, way = sorted_crossings(askew, xs, zs)

    # These are for the stretch from each crossing to the next. After a ray's last, it is in no body.
    bodies = np.cumsum(way)
    shared = np.flatnonzero(bodies > 1)
    heights = y[shared + 1] - y[shared]
    volumes = (bodies[shared] - 1) * heights * (xs[1] - xs[0]) * (zs[1] - zs[0])
    if volumes.sum() < _NEGLIGIBLE * mesh.volume:
        return None
    column, row = np.divmod(ray[shared], len(zs))
    # Two halves at these heights have the second moment of the whole stretch.
    halves = [
        np.c_[xs[column], y[shared] + share * heights, zs[row]] for share in 0.5 + np.r_[-1, 1] / 12**0.5
    ]
    return Overlap(np.vstack(halves) @ turn, np.tile(volumes / 2, 2))
