"""Bodies to drop: their surfaces, and the particles that fill them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..boards.mesh import Mesh, convex

# Whether places are inside, in coordinates that run from -1 to 1 across the shape's bounding box.
_INSIDE: dict[str, Callable[..., np.ndarray]] = {
    "box": lambda x, y, z: np.ones_like(x, bool),
    "sphere": lambda x, y, z: x * x + y * y + z * z < 1,
    "cylinder": lambda x, y, z: x * x + y * y < 1,
    "wedge": lambda x, y, z: 2 * np.abs(x) < y + 1,
    "cone": lambda x, y, z: 2 * np.hypot(x, z) < y + 1,
}
SHAPES = tuple(_INSIDE)
_OUTLINES = {
    "box": ((-1, 1, 1, -1), (-1, -1, 1, 1)),
    "wedge": ((0, 1, -1), (-1, 1, 1)),
}  # x and y of corners.
_AROUND = 128  # Corners of a circle.


@dataclass(frozen=True)
class Shape:
    """One of SHAPES, stretched to fill a box about the origin. In 2-D it is the cut at z = 0."""

    name: str
    size: tuple[float, ...]

    def contains(self, points: np.ndarray) -> np.ndarray:
        scaled = np.zeros_like(points)
        scaled[:, : len(self.size)] = 2 * points[:, : len(self.size)] / self.size
        return (np.abs(scaled) < 1).all(axis=1) & _INSIDE[self.name](*scaled.T)

    def mesh(self) -> Mesh:
        """Its surface. In 2-D that of a prism, as long as its greater side."""
        flat = len(self.size) == 2
        name = {"sphere": "cylinder", "cone": "wedge"}.get(self.name, self.name) if flat else self.name
        angle = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)
        cos, sin = np.cos(angle), np.sin(angle)
        if name == "sphere":
            rings = zip(cos[: _AROUND // 2 + 1], sin[: _AROUND // 2 + 1], strict=True)
            points = np.vstack([np.c_[radius * cos, 0 * cos + y, radius * sin] for y, radius in rings])
        elif name == "cone":
            points = np.r_[np.c_[cos, np.ones(_AROUND), sin], [(0, -1, 0)]]
        else:
            x, y = _OUTLINES.get(name, (cos, sin))
            points = np.array([(a, b, end) for a, b in zip(x, y, strict=True) for end in (-1.0, 1.0)])
        return convex(np.unique(points.round(12), axis=0) * (*self.size, max(self.size))[:3] / 2)

    def deadrise(self, tilt: float) -> float | None:
        """The least angle between the water and a wedge or a cone that enters it with its point down."""
        if self.name not in ("wedge", "cone"):
            return None
        across = max(self.size[::2]) if self.name == "cone" else self.size[0]
        upright = math.atan(2 * self.size[1] / across)
        return upright - abs(tilt) if abs(tilt) < upright else None

    def cells(self, dx: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cut the shape into cells of about dx: their centroids and volumes, and an even, finer cloud.

        A cell on the surface counts with the part that is inside, so the body is no staircase.
        """
        dim = len(self.size)
        fine = 16 if dim == 2 else 6
        counts = [max(1, round(side / dx)) for side in self.size]
        index = np.indices([count * fine for count in counts]).reshape(dim, -1)
        step = np.array(self.size) / counts / fine
        cloud = np.zeros((index.shape[1], 3))
        cloud[:, :dim] = (index.T + 0.5) * step - np.array(self.size) / 2
        inside = self.contains(cloud)
        cloud = cloud[inside]
        homes = np.ravel_multi_index(tuple(index[:, inside] // fine), counts)
        _, cell, members = np.unique(homes, return_inverse=True, return_counts=True)
        centroids = np.column_stack([np.bincount(cell, column) / members for column in cloud.T])
        return centroids, members * step.prod(), cloud

    def reach_down(self, tilt: float) -> float:
        """How far the lowest point lies below the origin, once the shape is turned about z."""
        across, up = abs(self.size[0] / 2 * math.sin(tilt)), self.size[1] / 2 * math.cos(tilt)
        if self.name in ("sphere", "cylinder"):
            return math.hypot(across, up)
        return across + abs(up) if self.name == "box" else max(up, across - up)
