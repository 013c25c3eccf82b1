"""A user's body in the tank: the sizes that follow from it, and what is refused."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from .shapes import Shape
from .tank import Body, BodyInTank

_MOST_POINTS = 5e6
_MOST_BODY_CELLS = 1e5  # Each is sampled up to 256 times.


class Drop(BodyInTank):
    """`clearance` is the height of the body's lowest point, and `speed` is downwards."""

    beach = 0.4

    def __init__(
        self, shape: Shape, *, density: float, clearance: float, speed: float, tilt: float, held: bool,
        viscosity: float, tf: float, dx: float | None, width: float | None, depth: float | None,
    ) -> None:  # fmt: skip
        super().__init__()
        self.dim, self.tf, self.nu = len(shape.size), tf, viscosity
        if viscosity:
            self.no_slip, self.alpha, self.hdx = True, 0.0, 1.5
        self.dx = dx or min(shape.size) / (10 if self.dim == 2 else 6)
        self.width, self.depth = width or 5 * max(shape.size), depth or 2 * max(shape.size)
        if min(shape.size) < 3 * self.dx * (1 - 1e-9):
            raise InputError(
                f"water would pass through the body: --dx must be at most {min(shape.size) / 3:.3g}"
            )
        if self.depth < 4 * self.dx:
            raise InputError(f"--tank-depth must be at least 4 spacings, {4 * self.dx:.3g} m")
        if (
            self.estimated_points() > _MOST_POINTS
            or math.prod(shape.size) / self.dx**self.dim > _MOST_BODY_CELLS
        ):
            raise InputError(
                f"{self.estimated_points():.2g} points are too many: raise --dx or shrink the tank"
            )

        x, y, z = shape.cells(self.dx)[2].T
        x, y = x * math.cos(tilt) - y * math.sin(tilt), x * math.sin(tilt) + y * math.cos(tilt)
        if np.hypot(x, z).max() > self.width / 2 - 2 * self.dx:
            raise InputError(f"the body does not fit in a tank {self.width:g} m wide: raise --tank-width")
        if clearance < 2 * self.dx - self.depth:
            raise InputError(f"--height puts the body on the floor, which is {self.depth:g} m down")
        self.body = Body(shape, density, clearance + shape.reach_down(tilt), (0.0, -speed, 0.0), tilt, held)
        fall = 0.0 if held else max(clearance, 0.0)
        self.speed = max(math.sqrt(self.g * self.depth), math.sqrt(speed**2 + 2 * self.g * fall))

    def estimated_points(self) -> float:
        area = self.width if self.dim == 2 else math.pi / 4 * self.width**2
        return area * self.depth / self.dx**self.dim

    def prepare(self, resolution: int) -> None:
        """The scales are already set."""
