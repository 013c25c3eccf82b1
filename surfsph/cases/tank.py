"""A tank of still water, and one rigid body that is held in it or dropped into it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Equation, Group

from ..equations.annotations import Array, compiled
from ..flume import Diverged
from ..rigid import RigidBody, mass_properties, place_points
from .case import Case
from .shapes import Shape

COLUMNS = (
    "t", "x", "y", "z", "vx", "vy", "vz", "r11", "r12", "r13", "r21", "r22", "r23", "r31", "r32", "r33",
    "wx", "wy", "wz", "fx", "fy", "fz", "tx", "ty", "tz", "friction_x", "friction_y", "friction_z",
)  # fmt: skip


@compiled
class Beach(Equation):
    """du/dt −= σ s² u, where s grows from 0 at the distance `start` from the tank's axis to 1 at `end`."""

    def __init__(self, dest: str, start: float, end: float, sigma: float) -> None:
        self.start, self.width, self.sigma = float(start), float(end - start), float(sigma)
        super().__init__(dest, None)

    def post_loop(
        self,
        d_idx: int,
        d_x: Array,
        d_z: Array,
        d_u: Array,
        d_v: Array,
        d_w: Array,
        d_au: Array,
        d_av: Array,
        d_aw: Array,
    ) -> None:
        s = max(0.0, sqrt(d_x[d_idx] * d_x[d_idx] + d_z[d_idx] * d_z[d_idx]) - self.start) / self.width
        d_au[d_idx] -= self.sigma * s * s * d_u[d_idx]
        d_av[d_idx] -= self.sigma * s * s * d_v[d_idx]
        d_aw[d_idx] -= self.sigma * s * s * d_w[d_idx]


class Tank(Case):
    """The still surface is y = 0 and the tank's axis x = z = 0. In 3-D the tank is round."""

    width: float
    depth: float
    crowding = 0.0
    beach = 0.0  # The outer share of the tank's radius, which absorbs waves.

    def create_arrays(self) -> list[ParticleArray]:
        rim = self.rim
        self.radius = round(self.width / 2 / self.dx) * self.dx
        self.floor = -round(self.depth / self.dx) * self.dx
        across = (-self.radius - rim, self.radius + rim)
        xyz = self.lattice(*(across, (self.floor - rim, self.depth / 2), across)[: self.dim])
        y, r = xyz[:, 1], np.hypot(xyz[:, 0], xyz[:, 2])
        within = (r < self.radius) & (y > self.floor)
        water, wall = xyz[within & (y < 0) & ~self.occupied(xyz)], xyz[~within & (r < self.radius + rim)]
        return [
            self.points("fluid", water, self.hydrostatic(water[:, 1])),
            self.points("wall", wall, self.hydrostatic(wall[:, 1])),
        ]

    def hydrostatic(self, y: np.ndarray) -> np.ndarray:
        return self.rho0 * self.g * np.maximum(-y, 0.0)

    def occupied(self, xyz: np.ndarray) -> np.ndarray:
        return np.zeros(len(xyz), bool)

    def create_equations(self) -> Any:
        equations = super().create_equations()
        if self.beach:
            width = self.beach * self.radius
            sigma = 4 * math.sqrt(self.g / width)
            forces = equations if self.paper else equations.groups[1]
            forces.append(Group([Beach("fluid", self.radius - width, self.radius, sigma)], name="beach"))
        return equations


@dataclass(frozen=True)
class Body:
    """`height` is that of the bounding box's centre above the still surface; `tilt` turns it about z."""

    shape: Shape
    density: float
    height: float
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    tilt: float = 0.0
    held: bool = False


class BodyInTank(Tank):
    """Every step adds a row of COLUMNS to `rows`. The run ends early, with a `note`, at a wall."""

    body: Body
    note = ""
    on_row: Callable[[Sequence[float]], Any] | None = None

    def create_arrays(self) -> list[ParticleArray]:
        body = self.body
        cos, sin = math.cos(body.tilt), math.sin(body.tilt)
        self._turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        centroids, volumes, cloud = body.shape.cells(self.dx)
        self.volume = float(volumes.sum())
        properties = mass_properties(cloud @ self._turn.T, body.density * self.volume)
        self._arms = centroids @ self._turn.T - properties.centre
        self.rigid = RigidBody(properties, (properties.centre + (0, body.height, 0)).tolist(), body.velocity)
        self.rows: list[tuple[float, ...]] = []
        xyz, uvw = place_points(self.rigid.pose, self._arms)
        more = dict(zip(("bx", "by", "bz", "u", "v", "w"), (*self._arms.T, *uvw.T), strict=True))
        points = self.points("body", xyz, self.hydrostatic(xyz[:, 1]), volumes, **more)
        points.add_constant("pose", np.array(self.rigid.pose))
        return [*super().create_arrays(), points]

    def occupied(self, xyz: np.ndarray) -> np.ndarray:
        return self.body.shape.contains((xyz - (0, self.body.height, 0)) @ self._turn)

    def time_step(self) -> float:
        # The water next to a body is a spring of about ρ c²/dx for each unit of area, so a light or
        # thin body rings faster than the water does.
        layers = self.body.density / self.rho0 * min(self.body.shape.size) / self.dx
        return min(super().time_step(), 0.4 * math.sqrt(layers) * self.dx / self.c0)

    def post_stage(self, current_time: float, dt: float, stage: int) -> None:
        if stage != 1:
            return
        points, rigid = self.arrays["body"], self.rigid
        fx, fy, fz, *torque = (float(points.get(name).sum()) for name in ("fx", "fy", "fz", "tx", "ty", "tz"))
        friction = (0.0, 0.0, 0.0) if self.paper else points.friction.reshape(-1, 3).sum(axis=0).tolist()
        pose = rigid.pose
        row = (
            self.solver.t,
            *pose[:3],
            *pose[12:15],
            *pose[3:12],
            *pose[15:],
            fx,
            fy,
            fz,
            *torque,
            *friction,
        )
        if not math.isfinite(sum(row)):
            raise Diverged(f"the body's load or motion ran away at t = {self.solver.t:.3g} s")
        self.rows.append(row)
        if self.on_row:
            self.on_row(row)
        if not self.body.held:
            rigid.step(dt, (fx, fy - rigid.mass * self.g, fz), torque)
            points.pose[:] = rigid.pose
        # Nothing but water acts between solids, so a body would pass through a wall.
        if points.y.min() < self.floor + self.dx:
            self._stop("floor")
        elif np.hypot(points.x, points.z).max() > self.radius - self.dx:
            self._stop("side")

    def _stop(self, place: str) -> None:
        self.note = f"the body reached the tank's {place} at t = {self.solver.t:.3g} s"
        self.solver.set_max_steps(0)

    def column(self, name: str) -> np.ndarray:
        return np.array([row[COLUMNS.index(name)] for row in self.rows])
