"""Bodies to drop: their surfaces, and the particles that fill them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...boards.mesh import Mesh, convex
from ...boards.rays import bottom_and_deck
from ...boards.solid import built_in
from ...boards.values import SHAPED

# Whether places are inside, in coordinates that run from -1 to 1 across the shape's bounding box.
_INSIDE: dict[str, Callable[..., np.ndarray]] = {
    "box": lambda x, y, z: np.ones_like(x, bool),
    "sphere": lambda x, y, z: x * x + y * y + z * z < 1,
    "cylinder": lambda x, y, z: x * x + y * y < 1,
    "wedge": lambda x, y, z: 2 * np.abs(x) < y + 1,
    "cone": lambda x, y, z: 2 * np.hypot(x, z) < y + 1,
}
SHAPES = tuple(_INSIDE)
# The x and y of the corners of a prism's section, in the same coordinates.
_SECTIONS = {
    "box": ((-1, -1), (1, -1), (1, 1), (-1, 1)),
    "wedge": ((0, -1), (1, 1), (-1, 1)),
}
_PRISM_OF_CUT = {"sphere": "cylinder", "cone": "wedge"}  # The prism that has a round shape's cut at z = 0.
_CIRCLE_CORNERS = 128
_SAMPLES_PER_SIDE = {2: 16, 3: 6}  # Of a cell, by the number of dimensions.


class ShapeCells(NamedTuple):
    """A shape cut into cells.

    Attributes:
        centroids: the (n, 3) centroids of the cells.
        volumes: their n volumes, which are areas in 2-D.
        cloud: an (m, 3) array of many more points, which fill the shape evenly.
    """

    centroids: np.ndarray
    volumes: np.ndarray
    cloud: np.ndarray


@dataclass(frozen=True)
class BodyShape:
    """One of SHAPES, stretched to fill a box about the origin.

    `size` is the box's width, height and length, in m. Without a length the shape is 2-D: its cut at z = 0.
    """

    name: str
    size: tuple[float, ...]

    @property
    def dim(self) -> int:
        return len(self.size)

    def contains(self, places: np.ndarray) -> np.ndarray:
        """Whether each of the (n, 3) places lies within the shape."""
        scaled = np.zeros_like(places)
        scaled[:, : self.dim] = 2 * places[:, : self.dim] / self.size
        is_in_box = (np.abs(scaled) < 1).all(axis=1)
        return is_in_box & _INSIDE[self.name](*scaled.T)

    def mesh(self) -> Mesh:
        """The shape's surface. In 2-D it is that of a prism, which is as long as its greater side."""
        name = self.name
        size = self.size
        if self.dim == 2:
            name = _PRISM_OF_CUT.get(name, name)
            size = (*size, max(size))
        corners = np.unique(_corners(name).round(12), axis=0)
        return convex(corners * size / 2)

    def cells(self, dx: float) -> ShapeCells:
        """Cut the shape into cells about dx wide.

        A cell on the surface counts with the part that is inside, so the body is no staircase.
        """
        size = np.array(self.size)
        samples_per_side = _SAMPLES_PER_SIDE[self.dim]
        cell_counts = [max(1, round(side / dx)) for side in self.size]
        sample_counts = [count * samples_per_side for count in cell_counts]
        sample_size = size / cell_counts / samples_per_side
        indices = np.indices(sample_counts).reshape(self.dim, -1)
        samples = np.zeros((indices.shape[1], 3))
        samples[:, : self.dim] = (indices.T + 0.5) * sample_size - size / 2

        is_inside = self.contains(samples)
        cloud = samples[is_inside]
        cell_in_box = np.ravel_multi_index(tuple(indices[:, is_inside] // samples_per_side), cell_counts)
        # This numbers only the cells that hold a part of the shape.
        _, cell, samples_in_cell = np.unique(cell_in_box, return_inverse=True, return_counts=True)
        means = [np.bincount(cell, coordinate) / samples_in_cell for coordinate in cloud.T]
        return ShapeCells(np.column_stack(means), samples_in_cell * sample_size.prod(), cloud)

    def sample_count(self, dx: float) -> float:
        """About how many points `cells` would try."""
        return math.prod(_SAMPLES_PER_SIDE[self.dim] * side / dx for side in self.size)

    def deadrise(self, tilt: float) -> float | None:
        """The least angle, in rad, between the water and a wedge or a cone that is turned about z by `tilt`.

        It is None for any other shape, and for one that does not enter the water with its point first.
        """
        if self.name == "wedge":
            across = self.size[0]
        elif self.name == "cone":
            across = max(self.size[::2])  # The width or the length.
        else:
            return None
        upright = math.atan(2 * self.size[1] / across)
        if abs(tilt) >= upright:
            return None
        return upright - abs(tilt)

    def reach_across(self, tilt: float) -> float:
        """How far the shape reaches from the upright axis through the origin, once it is turned by `tilt`."""
        width, height, length, *_ = (*self.size, 0.0)
        x, y, z = (_corners(self.name) * (width, height, length) / 2).T
        return float(np.hypot(x * math.cos(tilt) - y * math.sin(tilt), z).max())

    def reach_down(self, tilt: float) -> float:
        """How far the lowest point lies below the origin, once the shape is turned about z by `tilt`."""
        from_width = abs(self.size[0] / 2 * math.sin(tilt))
        from_height = self.size[1] / 2 * math.cos(tilt)
        if self.name in ("sphere", "cylinder"):
            return math.hypot(from_width, from_height)
        if self.name == "box":
            return from_width + abs(from_height)
        # The lowest point of a wedge or a cone is its tip, or else a corner of its top.
        return max(from_height, from_width - from_height)


@dataclass(frozen=True)
class BoardShape(BodyShape):
    """A built-in board, level and with its nose at -z. Its `size` is that of the box round it."""

    surface: Mesh

    @classmethod
    def of(cls, name: str) -> "BoardShape":
        mesh = built_in(name, *SHAPED[name]).mesh
        return cls(name, tuple(mesh.extents.tolist()), mesh.mapped(np.eye(3), mesh.bounds.mean(axis=0)))

    def contains(self, places: np.ndarray) -> np.ndarray:
        """It is quick only for places on a lattice, which have few different x and z."""
        xs, x_index = np.unique(places[:, 0], return_inverse=True)
        zs, z_index = np.unique(places[:, 2], return_inverse=True)
        bottom, deck = bottom_and_deck(self.surface, xs, zs)
        y = places[:, 1]
        return np.asarray((y > bottom[x_index, z_index]) & (y < deck[x_index, z_index]))

    def mesh(self) -> Mesh:
        return self.surface


def _corners(name: str) -> np.ndarray:
    """The (n, 3) points whose convex hull is this shape, in coordinates from -1 to 1. Some may repeat."""
    angles = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
    cos = np.cos(angles)
    sin = np.sin(angles)

    def ring(y: float, radius: float) -> np.ndarray:
        return np.column_stack([radius * cos, np.full(_CIRCLE_CORNERS, y), radius * sin])

    if name == "sphere":
        pole_to_pole = range(_CIRCLE_CORNERS // 2 + 1)
        return np.vstack([ring(cos[index], sin[index]) for index in pole_to_pole])
    if name == "cone":
        tip = (0, -1, 0)
        return np.vstack([ring(1.0, 1.0), tip])
    section = np.column_stack([cos, sin]) if name == "cylinder" else _SECTIONS[name]
    corners = []
    for x, y in section:
        corners += [(x, y, -1.0), (x, y, 1.0)]
    return np.array(corners)
