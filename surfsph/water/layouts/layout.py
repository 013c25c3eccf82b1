"""The flat kinds of wave: where the bed, the inflow and the outflow are, and where a board is lost."""

import math
from collections import namedtuple

import numpy as np
from pysph.base.particle_array import ParticleArray

from ..equations import BodyStep
from ..parameters import Parameters
from ..parameters.checks import coarse_reach
from ..parameters.refinement import GHOSTS, LEVELS, coarse_dx
from ..parameters.size import cells
from ..rigid.pose import AT_REST, Pose

INLET = -1  # The `ident` of the inlet's ghost particles. Water is numbered from 0 as it appears.
SHOWN = ("x", "y", "z", "u", "v", "w", "rho", "p", "h", "m")  # What a snapshot holds.
# Water stays within a few percent of rho0. These ratios are reached only on the way to NaN.
LEAST_DENSITY, MOST_DENSITY = 0.5, 2.0

# As fate.hpp has them.
Limits = namedtuple(
    "Limits", "bottom underside bed_end top inlet outlet overrun inlet_length rho0 least_rho most_rho"
)


def particle_array(name: str, xyz: np.ndarray, **values: float | np.ndarray) -> ParticleArray:
    """An array at the (n, 3) positions. Each value is one number or n; those not given are 0."""
    values = dict.fromkeys(SHOWN, 0.0) | dict(zip("xyz", xyz.T, strict=True)) | values
    array = ParticleArray(name=name, **{key: np.zeros(len(xyz)) + value for key, value in values.items()})
    array.set_output_arrays(list(values))
    return array


def place_body(body: ParticleArray) -> None:
    """Put a body's particles where its constant `pose` says, by the stepper's own formula."""
    names = ("x", "y", "z", "u", "v", "w", "bx", "by", "bz", "pose")
    BodyStep().stage1(slice(None), *(body.get_carray(name).get_npy_array() for name in names))  # type: ignore[arg-type]


class Slope:
    """The paper's wave, in a box about the origin: x across and periodic, y up from the bed, z downstream."""

    inlet_time = 0.0  # What a ghost takes through the inlet, where they differ in velocity.
    clears_deck = False  # Whether the water over the board is taken out with that within it.
    share = 0, 1  # Which part of the water and of the bed it makes, of how many.

    def __init__(self, p: Parameters) -> None:
        self.made: dict[str, int] = {}  # The particles in that part, by array.
        self.p, self.dx = p, coarse_dx(p)  # That of the water as it enters, and of the bed.
        self.h, self.reach = p.hdx * self.dx, coarse_reach(p)
        self.layers = math.ceil(self.reach / self.dx - 1e-9)  # Of the bed and of the inlet.
        self.floor, self.top, self.outlet = -p.height / 2, p.height / 2, p.length / 2
        self.overrun = self.h  # How far a ghost goes before it is deleted.
        self.bed_cells = cells(p.bed_end + p.length / 2, self.dx)

    def limits(self) -> Limits:
        p, depth = self.p, self.layers * self.dx
        # The slack keeps round-off from deciding when a layer that lands on the inlet has entered.
        inlet = -p.length / 2 - 1e-6 * p.dx
        box = self.floor, self.floor - depth, p.bed_end, self.top, inlet, self.outlet
        return Limits(*box, self.overrun, depth, p.rho0, LEAST_DENSITY * p.rho0, MOST_DENSITY * p.rho0)

    def fluid(self) -> ParticleArray:
        p = self.p
        return self._block("fluid", range(cells(p.depth, self.dx)), range(cells(p.length, self.dx)))

    def ghost(self) -> ParticleArray:
        ghost = self._block("ghost", range(cells(self.p.depth, self.dx)), range(-self.layers, 0))
        ghost.ident[:] = INLET
        return ghost

    def wall(self) -> ParticleArray:
        return self._block("wall", range(-self.layers, 0), range(-self.layers, self.bed_cells))

    def finer(self) -> list[ParticleArray]:
        """The water and the ghosts of each finer level, which are empty until the board is in."""
        names = (name for level in range(1, self.p.refine + 1) for name in (LEVELS[level], GHOSTS[level]))
        return [self._array(name, np.empty((0, 3)), 0.0, 0.0) for name in names]

    def board(self, particles: np.ndarray) -> ParticleArray:
        """From (n, 3) positions in the board's frame. Until release, the board waits above the flume."""
        return self._following("board", particles)

    def probes(self, places: np.ndarray) -> list[ParticleArray]:
        """The same for the places at which fins and friction meet the water; no array if there are none."""
        return [self._following("probes", places)] if len(places) else []

    def _following(self, name: str, particles: np.ndarray) -> ParticleArray:
        body = self._array(name, particles, self.p.dx**3, 0.0)
        body.h[:] = self.p.hdx * self.p.dx
        for key, values in zip(("bx", "by", "bz"), particles.T, strict=True):
            body.add_property(key, data=np.array(values, float))
        body.add_constant(
            "pose", np.array(AT_REST._replace(y=self.top + 2 * self.reach - particles[:, 1].min()))
        )
        place_body(body)
        return body

    def profile_places(self) -> list[float]:
        """The z at which the summary gives the wave's depth and speed."""
        return [z * self.p.scale for z in (-0.7, -0.5, -0.3, -0.1, 0.1)]

    def lost(self, pose: Pose) -> str | None:
        """How the board has left the wave, if it has."""
        if pose.z < -self.outlet:
            return "the board slid down the face and out of the flume's upstream end"
        if pose.z > self.outlet:
            return "the board was swept over the crest and out of the flume's downstream end"
        if pose.y < self.floor:
            behind = pose.z > self.p.bed_end
            return "the board fell off the back of the wave" if behind else "the board hit the bed"
        return "the board was lifted out of the top of the flume" if pose.y > self.top else None

    def _block(self, name: str, up: range, along: range) -> ParticleArray:
        """Particles at the centres of cells, across the whole width, moving with the stream."""
        p = self.p
        y = (np.array(up) + 0.5) * self._rise + self.floor
        z = (np.array(along) + 0.5) * self.dx - p.length / 2
        volume = self._step * (self._rise * self.dx)
        return self._across(name, y.repeat(len(z)), np.tile(z, len(y)), volume, p.speed)

    @property
    def _rise(self) -> float:
        """The upright spacing. Coarse cells are stretched to the depth, which whole ones may miss by far."""
        return self.p.depth / cells(self.p.depth, self.dx) if self.p.refine else self.dx

    @property
    def _step(self) -> float:
        """The spacing across the flume: a whole number of cells must span the period."""
        return self.p.width / cells(self.p.width, self.dx)

    def _across(self, name: str, y: np.ndarray, z: np.ndarray, volume: float, speed: float) -> ParticleArray:
        """Copies of one section across the whole width. A particle's place in it is `ident % len(y)`."""
        part, parts = self.share
        own = np.sort(np.array_split(z.argsort(kind="stable"), parts)[part])
        across = np.arange(cells(self.p.width, self.dx))
        column, place = across.repeat(len(own)), np.tile(own, len(across))
        xyz = np.column_stack([(column + 0.5) * self._step - self.p.width / 2, y[place], z[place]])
        array = self._array(name, xyz, volume, speed)
        array.ident[:], self.made[name] = column * len(y) + place, len(xyz)
        return array

    def _array(self, name: str, xyz: np.ndarray, volume: float, speed: float) -> ParticleArray:
        array = particle_array(name, xyz, w=speed, rho=self.p.rho0, h=self.h, m=self.p.rho0 * volume)
        array.add_property("ident", type="long", data=np.arange(len(xyz)))
        array.set_output_arrays([*SHOWN, "ident"])
        return array


class TowingStream(Slope):
    """The stream past a held board. It leaves with its pressure, so ghosts and bed run on by a kernel."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.overrun = self.reach
        self.bed_cells += self.layers * (p.bed_end == self.outlet)

    def fluid(self) -> ParticleArray:
        p, fluid = self.p, super().fluid()
        if p.scheme == "delta-plus":  # A tow does not wait for sound to die.
            highest = (cells(p.depth, self.dx) - 0.5) * self._rise + self.floor
            fluid.p[:] = p.rho0 * p.gravity * math.cos(p.slope) * (highest + self._rise / 2 - fluid.y)
            fluid.rho[:] += fluid.p / p.sound_speed**2
        return fluid
