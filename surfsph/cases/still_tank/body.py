"""One rigid body that is held in a still tank, or dropped into it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from pysph.base.particle_array import ParticleArray

from ...boards.distances import DistanceMap, distance_map
from ...model.scene import Scene
from ...model.timing import TimingValues
from ...riders.bodies import FreeBody, HeldBody, weight_of
from ...rigid import RigidBody, mass_properties, place_points
from ...rigid.pose import Pose
from ...water.arrays import LOAD
from ...water.walls import LatticeRoundBody, Obstacle, Wall
from .discretisation import Discretisation, SolidArrays
from .shapes import BodyShape
from .tank import StillTank
from .water import ClosedWater

_FRICTION = ("friction_x", "friction_y", "friction_z")
BODY_COLUMNS = (
    *("t", "x", "y", "z", "vx", "vy", "vz"),
    *("r11", "r12", "r13", "r21", "r22", "r23", "r31", "r32", "r33"),
    *("wx", "wy", "wz"),
    *LOAD,
    *_FRICTION,
)
_DOWN = (0.0, -1.0, 0.0)
_RINGING_LIMIT = 0.4  # As `Wall.ringing_limit`, and for either scheme.


@dataclass(frozen=True, kw_only=True)
class DroppedBody:
    """A body of even density, at the moment of its release.

    Attributes:
        height (m): that of the centre of its bounding box, above the still surface.
        tilt (rad): how far it is turned about z.
        is_held: whether it stays where it is.
    """

    shape: BodyShape
    density: float
    height: float
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    tilt: float = 0.0
    is_held: bool = False


class BodyInTank:
    """A body, its tank, and the kind of wall between the body and the water. Making one allocates nothing."""

    def __init__(self, tank: StillTank, body: DroppedBody, wall_kind: type[Wall]) -> None:
        self.tank = tank
        self._body = body
        self._wall_kind = wall_kind
        # So many layers of water on one side of the body are as heavy as the body is.
        self._layers = body.density / tank.conditions.rho0 * min(body.shape.size) / tank.conditions.dx

    def longest_step(self) -> float:
        """The longest time step at which both the water and the body are stable.

        The water next to a body is a spring of about ρ c²/dx for each unit of area, so a light or thin
        body rings faster than the water does.
        """
        conditions = self.tank.conditions
        limit = min(_RINGING_LIMIT, self._wall_kind.ringing_limit(conditions.hdx))
        quiet_step = limit * math.sqrt(self._layers) * conditions.dx / conditions.sound_speed
        return min(self.tank.discretisation.longest_step(), quiet_step)

    def build_scene(self, timing: TimingValues) -> Scene:
        """The scene, whose log has the BODY_COLUMNS."""
        conditions = self.tank.conditions
        filled = FilledBody(self._body, self.tank.discretisation)
        wall = self._wall_kind(filled.obstacle(self._layers), timing.timestep)
        water = WaterRoundBody(self.tank, filled, wall, timing)
        if self._body.is_held:
            return Scene(timing, water, HeldBody(filled.rigid))
        weight = weight_of(filled.rigid.mass * conditions.gravity, _DOWN)
        return Scene(timing, water, FreeBody(filled.rigid, weight, timing.timestep))


class FilledBody:
    """A body cut into particles like those of its water. Its own frame is that of the tank at the release.

    Attributes:
        arms: the (n, 3) positions of the particles from the centre of mass.
        volumes: those of the particles.
        rigid: the body's mass and motion.
        first_pose: its pose at the release.
    """

    def __init__(self, body: DroppedBody, discretisation: Discretisation) -> None:
        self._body = body
        self._discretisation = discretisation
        cos = math.cos(body.tilt)
        sin = math.sin(body.tilt)
        self._turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])

        cells = body.shape.cells(discretisation.dx)
        mass = body.density * float(cells.volumes.sum())
        properties = mass_properties(cells.cloud @ self._turn.T, mass)
        self._centre = properties.centre  # Of mass, from the centre of the bounding box.
        self.arms = cells.centroids @ self._turn.T - self._centre
        self.volumes = cells.volumes
        position = self._centre + (0, body.height, 0)
        self.rigid = RigidBody(properties, position.tolist(), body.velocity)
        self.first_pose = self.rigid.pose

    def contains(self, places: np.ndarray) -> np.ndarray:
        """Whether each of (n, 3) places in the tank lies within the body at its release."""
        return self._body.shape.contains((places - (0, self._body.height, 0)) @ self._turn)

    def obstacle(self, layers: float) -> Obstacle:
        """The body as a wall needs it. `layers` is as for an `Obstacle`."""
        return Obstacle(
            array="body",
            water="fluid",
            points=self.arms,
            spacing=self._discretisation.dx,
            distances=cache(self._distances),
            period=0.0,
            layers=layers,
        )

    def _distances(self) -> DistanceMap:
        shape = self._body.shape
        mesh = shape.mesh().mapped(self._turn, self._centre @ self._turn)
        reach = self._discretisation.wall_thickness
        return distance_map(mesh, self._discretisation.dx, reach, flat=shape.dim == 2)

    def particles(self, pressure_at: Callable[[np.ndarray], np.ndarray] = np.zeros_like) -> ParticleArray:
        """The array `body`, at the release. `pressure_at` gives the water's pressure at any heights."""
        positions, velocities = place_points(self.first_pose, self.arms)
        bx, by, bz = self.arms.T
        u, v, w = velocities.T
        body = self._discretisation.particles(
            "body", positions, pressure_at(positions[:, 1]), self.volumes, bx=bx, by=by, bz=bz, u=u, v=v, w=w
        )
        body.add_constant("pose", np.array(self.first_pose))
        return body


class WaterRoundBody(ClosedWater):
    """The water of a tank, with the particles of a body in the array `body`."""

    def __init__(self, tank: StillTank, filled: FilledBody, wall: Wall, timing: TimingValues) -> None:
        solids = SolidArrays(bodies=wall.solid_arrays, hull=wall.scheme_hull())
        super().__init__(tank.discretisation, timing, self._fill, solids, further_forces=tank.beach_forces())
        self.loaded_array = wall.loaded_array
        self._tank = tank
        self._filled = filled
        self._wall = wall

    def _fill(self) -> list[ParticleArray]:
        self._body_particles = self._filled.particles(self._tank.hydrostatic_pressure)
        return [*self._tank.create_arrays(self._make_room), self._body_particles]

    def _make_room(self, places: np.ndarray) -> LatticeRoundBody:
        centre = self._filled.first_pose.centre
        left = self._wall.cut_out(places - centre, self._filled.contains(places))
        return left._replace(places=left.places + centre)

    def readings(self) -> dict[str, float]:
        """The viscous part of the water's force on the body."""
        if "friction" not in self._body_particles.properties:
            return dict.fromkeys(_FRICTION, 0.0)
        friction = self._body_particles.friction.reshape(-1, 3).sum(axis=0)
        return dict(zip(_FRICTION, friction.tolist(), strict=True))

    def lost(self, pose: Pose) -> str | None:
        """Only water acts between solids, so the run must end before the body passes through a wall."""
        body = self._body_particles
        if body.y.min() < self._tank.floor + self.dx:
            return "the body reached the tank's floor"
        if np.hypot(body.x, body.z).max() > self._tank.radius - self.dx:
            return "the body reached the tank's side"
        x, _, z = pose.centre
        if math.hypot(x, z) > self._tank.open_radius:
            return "the body reached the tank's beach, which would damp its motion"
        return None
