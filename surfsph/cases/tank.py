"""A tank of still water, and one rigid body that is held in it or dropped into it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Group

from ..boards.distances import DistanceMap, distance_map
from ..equations.delta_plus.contact import ContactHull, most_damping
from ..equations.delta_plus.open_water import Beach
from ..model.bodies import FreeBody, HeldBody
from ..model.loads import weight
from ..model.simulation import Simulation
from ..parameters.water import in_contact
from ..rigid import RigidBody, mass_properties, place_points
from .case import Case
from .shapes import Shape

_FRICTION = ("friction_x", "friction_y", "friction_z")


class Tank(Case):
    """The still surface is y = 0 and the tank's axis x = z = 0. In 3-D the tank is round."""

    width: float
    depth: float
    crowding = 0.0
    beach = 0.0  # The outer share of the tank's radius, which absorbs waves.
    length: float  # That on which the resolution counts particles.
    radius = property(lambda self: round(self.width / 2 / self.dx) * self.dx)
    floor = property(lambda self: -round(self.depth / self.dx) * self.dx)

    def prepare(self) -> None:
        self.dx, self.speed = self.length / self.p.resolution, math.sqrt(self.g * self.depth)

    @property
    def estimated_count(self) -> float:
        area = self.width if self.dim == 2 else math.pi / 4 * self.width**2
        return area * self.depth / self.dx**self.dim

    def create_arrays(self) -> list[ParticleArray]:
        rim = self.rim
        across = (-self.radius - rim, self.radius + rim)
        xyz = self.lattice(*(across, (self.floor - rim, self.depth / 2), across)[: self.dim])
        y, r = xyz[:, 1], np.hypot(xyz[:, 0], xyz[:, 2])
        within = (r < self.radius) & (y > self.floor)
        water, wall = xyz[within & (y < 0) & ~self.occupied(xyz)], xyz[~within & (r < self.radius + rim)]
        parts = {"fluid": water, "wall": wall}
        return [self.particles(name, xyz, self.hydrostatic(xyz[:, 1])) for name, xyz in parts.items()]

    def hydrostatic(self, y: np.ndarray) -> np.ndarray:
        return self.rho0 * self.g * np.maximum(-y, 0.0)

    def occupied(self, xyz: np.ndarray) -> np.ndarray:
        return np.zeros(len(xyz), bool)

    def create_equations(self, scheme: Any) -> Any:
        equations = super().create_equations(scheme)
        if self.beach:
            width = self.beach * self.radius
            sigma = 4 * math.sqrt(self.g / width)
            forces = equations if self.paper else equations.groups[1]
            forces.append(Group([Beach("fluid", self.radius - width, self.radius, sigma)], name="beach"))
        return equations


@dataclass(frozen=True)
class Release:
    """A body at its release.

    `height` is that of the bounding box's centre above the still surface, and `tilt` turns it about z.
    """

    shape: Shape
    density: float
    height: float
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    tilt: float = 0.0
    held: bool = False


class BodyInTank(Tank):
    body: Release
    bodies = ("body",)
    columns = ("t", *"xyz", "vx", "vy", "vz", *(f"r{i}{j}" for i in "123" for j in "123"), "wx", "wy", "wz")
    columns += ("fx", "fy", "fz", "tx", "ty", "tz", *_FRICTION)

    def create_simulation(self) -> Simulation:
        body = self.body
        cos, sin = math.cos(body.tilt), math.sin(body.tilt)
        self._turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        centroids, self._volumes, cloud = body.shape.cells(self.dx)
        properties = mass_properties(cloud @ self._turn.T, body.density * float(self._volumes.sum()))
        self._arms = centroids @ self._turn.T - properties.centre
        rigid = RigidBody(properties, (properties.centre + (0, body.height, 0)).tolist(), body.velocity)
        self._first_pose, self._centre = rigid.pose, properties.centre
        self.loaded_array = "fluid" if in_contact(self.p) else "body"
        moving = (HeldBody if body.held else FreeBody)(rigid, self.p.timestep)
        return Simulation(self.p, self, moving, [weight(rigid.mass * self.g, (0.0, -1.0, 0.0))])

    def create_arrays(self) -> list[ParticleArray]:
        xyz, uvw = place_points(self._first_pose, self._arms)
        more = dict(zip(("bx", "by", "bz", "u", "v", "w"), (*self._arms.T, *uvw.T), strict=True))
        self._solid = self.particles("body", xyz, self.hydrostatic(xyz[:, 1]), self._volumes, **more)
        self._solid.add_constant("pose", np.array(self._first_pose))
        return [*super().create_arrays(), self._solid]

    def occupied(self, xyz: np.ndarray) -> np.ndarray:
        if in_contact(self.p):
            return self._distances.overlaps(xyz - self._first_pose.centre)
        return self.body.shape.contains((xyz - (0, self.body.height, 0)) @ self._turn)

    @cached_property
    def _distances(self) -> DistanceMap:
        mesh = self.body.shape.mesh().mapped(self._turn, self._centre @ self._turn)
        return distance_map(mesh, self.dx, flat=self.dim == 2)

    def create_hull(self) -> ContactHull | None:
        if not in_contact(self.p):
            return None
        return ContactHull(
            "body", "fluid", *self._distances, 0.0, most_damping(self._layers, self.p.timestep)
        )

    @property
    def _layers(self) -> float:
        """Of water, on one side of the body, that are as heavy as it is."""
        return self.body.density / self.rho0 * min(self.body.shape.size) / self.dx

    def longest_step(self) -> float:
        # The water next to a body is a spring of about ρ c²/dx for each unit of area, so a light or
        # thin body rings faster than the water does.
        return min(super().longest_step(), 0.4 * math.sqrt(self._layers) * self.dx / self.c0)

    def readings(self) -> dict[str, float]:
        sticky = "friction" in self._solid.properties
        friction = self._solid.friction.reshape(-1, 3).sum(axis=0).tolist() if sticky else (0.0, 0.0, 0.0)
        return dict(zip(_FRICTION, friction, strict=True))

    def lost(self, pose: Any) -> str | None:
        """Nothing but water acts between solids, so a body would pass through a wall."""
        solid, side = self._solid, self.radius - self.dx
        if solid.y.min() < self.floor + self.dx:
            return "the body reached the tank's floor"
        return "the body reached the tank's side" if np.hypot(solid.x, solid.z).max() > side else None
