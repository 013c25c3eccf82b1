"""The solid that the water touches: a board without its fins, in the board's frame."""

import functools
from itertools import product
from typing import Any

import numpy as np

from .board import load_board
from .distances import DistanceMap, distance_map
from .mesh import Mesh, convex, lofted
from .survey import Survey


def hull_of(p: Any) -> Mesh:
    return _hull(load_board(p).mesh, (p.board_width, p.board_thickness, p.board_length))


@functools.lru_cache(maxsize=4)
def _hull(mesh: Mesh | None, sides: tuple[float, float, float]) -> Mesh:
    if mesh is None:
        return convex(np.array(list(product((-0.5, 0.5), repeat=3))) * sides)
    survey = Survey(mesh)
    # A fin would be a spacing thick to the particles, and has a formula of its own.
    return lofted(survey.rings(48, 128)) if len(survey.protrusions()[0]) else mesh


def hull_distances(p: Any) -> DistanceMap:
    return _distances(hull_of(p), p.dx)


_distances = functools.lru_cache(maxsize=2)(distance_map)


def towed_centre(p: Any) -> np.ndarray:
    """The centre of mass of a free tow."""
    (_, keel, _), (_, _, tail) = hull_of(p).bounds
    return np.array([0.0, keel + p.tow_vcg, tail - p.tow_lcg])
