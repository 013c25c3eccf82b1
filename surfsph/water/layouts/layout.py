"""What every layout shares: arrays that are built slice by slice across the window, and the board's."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pysph.base.particle_array import ParticleArray

from ...config.size import cells
from ...rigid.pose import AT_REST
from ...waves.values import WindowValues
from ...waves.wave import Wave
from ..arrays import LEAST_DENSITY, MOST_DENSITY, SHOWN, particle_array, place_body
from ..values import GHOSTS, LEVELS, ParticleValues

INLET = -1  # The `ident` of the inlet's ghost particles. Water is numbered from 0 as it appears.


class Limits(NamedTuple):
    """The open boundaries of a window, in the order of `Limits` in fate.hpp.

    Attributes:
        bottom: the y below which water is outside, beyond the bed's end.
        underside: the same before `bed_end`, where the bed itself counts as inside.
        top: the y above which water is outside.
        inlet, outlet: the z of the two ends.
        overrun: how far outside a ghost goes before it is deleted.
        inlet_length: the length of the inlet's block of ghosts.
        least_rho, most_rho: the densities beyond which the water has diverged.
    """

    bottom: float
    underside: float
    bed_end: float
    top: float
    inlet: float
    outlet: float
    overrun: float
    inlet_length: float
    rho0: float
    least_rho: float
    most_rho: float


@dataclass(frozen=True, eq=False)
class Followers:
    """The (n, 3) positions, in the board's frame, of the board's particles and of its probes."""

    board: np.ndarray
    probes: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))


@dataclass(frozen=True, eq=False)
class Slice:
    """The particles at one x: their y and z, and further properties, each as one number or one a particle.

    `off_x` is how far from that x they start.
    """

    y: np.ndarray
    z: np.ndarray
    values: dict[str, Any]
    off_x: np.ndarray | float = 0.0


class Layout(ABC):
    """Makes the arrays of the paper's Figure 4. x is across the window and periodic, y up and z downstream.

    Attributes:
        dx, h, reach: the spacing, smoothing length and kernel's reach of the water as it enters.
        layers: how many particles thick the bed and the inlet are.
        overrun: how far outside the window a ghost goes before it is deleted.
        inlet_time: the time that a ghost takes through the inlet, where ghosts differ in velocity; else 0.
        clears_deck: whether the water over the board is taken out together with that within it.
        share: which part of the water and of the bed this process makes, and of how many parts.
        made: by array, the number of particles in that part.
    """

    inlet_time = 0.0
    clears_deck = False

    def __init__(
        self, wave: Wave, window: WindowValues, particles: ParticleValues, followers: Followers
    ) -> None:
        self.wave = wave
        self.window = window
        self.particles = particles
        self.followers = followers
        self.room = wave.room(window)
        self.dx = particles.coarse_dx
        self.h = particles.hdx * self.dx
        self.reach = particles.coarse_reach
        self.layers = math.ceil(self.reach / self.dx - 1e-9)
        self.overrun = self.h
        self.share = (0, 1)
        self.made: dict[str, int] = {}
        # A whole number of cells must span the period.
        self._slices = cells(window.width, self.dx)
        self._slice_width = window.width / self._slices

    @abstractmethod
    def fluid(self) -> ParticleArray:
        """The stream, which fills the window's length."""

    @abstractmethod
    def ghost(self) -> ParticleArray:
        """The inlet. Water that has just left joins this array."""

    @abstractmethod
    def bed(self) -> ParticleArray:
        """The bed, which stays in place and carries the stream's velocity."""

    def board(self) -> ParticleArray:
        """The board, which waits above the window until it is put in."""
        return self._following("board", self.followers.board)

    def probes(self) -> list[ParticleArray]:
        """The array of the places at which fins and friction meet the water, if there are any."""
        if not len(self.followers.probes):
            return []
        return [self._following("probes", self.followers.probes)]

    def finer(self) -> list[ParticleArray]:
        """The water and the ghosts of each finer level, which are empty until the board is in."""
        arrays = []
        for level in range(1, self.particles.refine + 1):
            arrays += [self._empty(LEVELS[level]), self._empty(GHOSTS[level])]
        return arrays

    def arrays(self) -> list[ParticleArray]:
        return [self.fluid(), self.ghost(), self.bed(), self.board(), *self.probes(), *self.finer()]

    def _limits(self, bottom: float, bed_end: float, inlet: float) -> Limits:
        thickness = self.layers * self.dx
        rho0 = self.particles.rho0
        return Limits(
            bottom=bottom,
            underside=self.room.bottom - thickness,
            bed_end=bed_end,
            top=self.room.top,
            inlet=inlet,
            outlet=self.room.outlet,
            overrun=self.overrun,
            inlet_length=thickness,
            rho0=rho0,
            least_rho=LEAST_DENSITY * rho0,
            most_rho=MOST_DENSITY * rho0,
        )

    def _following(self, name: str, points: np.ndarray) -> ParticleArray:
        body = self._array(name, points, m=self.particles.rho0 * self.particles.dx**3, h=self.particles.h)
        for key, values in zip(("bx", "by", "bz"), points.T, strict=True):
            body.add_property(key, data=np.array(values, float))
        waiting_height = self.room.top + 2 * self.reach - points[:, 1].min()
        body.add_constant("pose", np.array(AT_REST._replace(y=waiting_height)))
        place_body(body)
        return body

    def _across(self, name: str, slice_at: Callable[[float], Slice]) -> ParticleArray:
        """An array of this process's share of the slices at every x. The numbers run through all shares."""
        places = (np.arange(self._slices) + 0.5) * self._slice_width - self.window.width / 2
        if self.wave.varies_along_x:
            slices = [slice_at(x) for x in places]
        else:
            slices = [slice_at(0.0)] * len(places)
        part, parts = self.share
        pieces: dict[str, list[np.ndarray]] = {}
        first_ident = 0
        for x, each in zip(places, slices, strict=True):
            count = len(each.y)
            own = np.sort(np.array_split(each.z.argsort(kind="stable"), parts)[part])
            columns = {"x": x + each.off_x, "y": each.y, "z": each.z, "ident": first_ident + np.arange(count)}
            for key, values in (columns | each.values).items():
                pieces.setdefault(key, []).append(np.broadcast_to(values, count)[own])
            first_ident += count
        columns = {key: np.concatenate(values) for key, values in pieces.items()}
        xyz = np.column_stack([columns.pop("x"), columns.pop("y"), columns.pop("z")])
        array = self._array(name, xyz)
        for key, values in columns.items():
            if key not in array.properties:
                array.add_property(key)
            array.get(key)[:] = values
        self.made[name] = len(xyz)
        return array

    def _empty(self, name: str) -> ParticleArray:
        return self._array(name, np.empty((0, 3)))

    def _array(self, name: str, xyz: np.ndarray, **values: float) -> ParticleArray:
        array = particle_array(name, xyz, **{"rho": self.particles.rho0, "h": self.h} | values)
        array.add_property("ident", type="long", data=np.arange(len(xyz)))
        array.set_output_arrays([*SHOWN, "ident"])
        return array


class SphLayout(Layout):
    """A layout whose particles are stepped, and so need open boundaries and a scheme that suits them."""

    @abstractmethod
    def limits(self) -> Limits: ...

    @abstractmethod
    def delta_plus_options(self) -> dict[str, Any]:
        """The arguments of `DeltaPlusScheme` that depend on this flow."""
