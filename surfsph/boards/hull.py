"""The solid that the water touches: a board without its fins, in the board's frame."""

import functools
from itertools import product

import numpy as np

from .distances import distance_map
from .mesh import Mesh, convex, lofted
from .survey import Survey

hull_distances = functools.lru_cache(maxsize=2)(distance_map)


@functools.lru_cache(maxsize=4)
def hull_mesh(mesh: Mesh | None, sides: tuple[float, float, float]) -> Mesh:
    """The hull of a board with this mesh or, if it has none, of a box with these sides along x, y and z."""
    if mesh is None:
        corners = np.array(list(product((-0.5, 0.5), repeat=3)))
        return convex(corners * sides)
    return without_fins(mesh)


def without_fins(mesh: Mesh) -> Mesh:
    survey = Survey(mesh)
    fin_points = survey.protrusions()[0]
    if len(fin_points):  # A fin would be a spacing thick to the particles, and has a formula of its own.
        return lofted(survey.rings(48, 128))
    return mesh
