"""A tank of still water: its size, its particles and its beach."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Group

from ...equations.delta_plus.open_water import Beach
from ...water.walls import LatticeRoundBody
from .discretisation import Discretisation

STILL_CROWDING = 0.0  # With any other, δ⁺ water that is nearly at rest loses volume.
CONTACT_ALPHA = 0.012  # More artificial viscosity would damp the heave of a body in contact.
_BEACH_STRENGTH = 4  # The greatest rate of a beach's damping, over √(gravity / its width).


class StillTank:
    """The still surface is y = 0, and the tank's axis is x = z = 0. In 3-D the tank is round.

    Args:
        width, depth (m): the size of the water. The walls rise half of that depth above it.
        beach: the outer share of the tank's radius, in which waves are absorbed.

    Attributes:
        radius, floor (m): half the width, and the y of the floor, each rounded to whole spacings.
        open_radius (m): the radius at which the beach begins.
    """

    def __init__(
        self, discretisation: Discretisation, width: float, depth: float, beach: float = 0.0
    ) -> None:
        dx = discretisation.dx
        self.discretisation = discretisation
        self.conditions = discretisation.conditions
        self.width = width
        self.depth = depth
        self.radius = round(width / 2 / dx) * dx
        self.floor = -round(depth / dx) * dx
        self.open_radius = self.radius - beach * self.radius
        self._beach = beach

    def estimated_count(self) -> float:
        """About how many particles of water the tank holds."""
        dim = self.conditions.dim
        surface = self.width if dim == 2 else math.pi / 4 * self.width**2
        return surface * self.depth / self.conditions.dx**dim

    def hydrostatic_pressure(self, y: np.ndarray) -> np.ndarray:
        return self.conditions.rho0 * self.conditions.gravity * np.maximum(-y, 0.0)

    def create_arrays(
        self, make_room: Callable[[np.ndarray], LatticeRoundBody] | None = None
    ) -> list[ParticleArray]:
        """The arrays `fluid` and `wall`. `make_room` takes a body out of the water's (n, 3) places."""
        thickness = self.discretisation.wall_thickness
        across = (-self.radius - thickness, self.radius + thickness)
        upwards = (self.floor - thickness, self.depth / 2)
        spans = (across, upwards, across)[: self.conditions.dim]
        xyz = self.discretisation.lattice(*spans)

        x, y, z = xyz.T
        from_axis = np.hypot(x, z)
        is_inside = (from_axis < self.radius) & (y > self.floor)
        is_wall = ~is_inside & (from_axis < self.radius + thickness)
        is_water = is_inside & (y < 0)
        water = LatticeRoundBody(xyz[is_water], {})
        if make_room:
            water = make_room(water.places)
        return [self._at_rest("fluid", *water), self._at_rest("wall", xyz[is_wall], {})]

    def _at_rest(self, name: str, xyz: np.ndarray, properties: Mapping[str, np.ndarray]) -> ParticleArray:
        return self.discretisation.particles(name, xyz, self.hydrostatic_pressure(xyz[:, 1]), **properties)

    def beach_forces(self) -> list[Group]:
        """The equations of the beach, if the tank has one."""
        if not self._beach:
            return []
        width = self._beach * self.radius
        rate = _BEACH_STRENGTH * math.sqrt(self.conditions.gravity / width)
        return [Group([Beach("fluid", self.open_radius, self.radius, rate)], name="beach")]
