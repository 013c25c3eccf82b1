"""The arrays and equations of a swim: a periodic box of water that follows the foil. Vectors are complex."""

from cmath import exp
from typing import Any

import numpy as np
from pysph.base import kernels
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Group, MultiStageEquations
from pysph.sph.integrator_step import IntegratorStep

from ...equations.delta_plus import DeltaPlusScheme
from ...equations.delta_plus.open_water import FarDensity, FarField, Vorticity
from ...flume.layout import SHOWN, particle_array
from ...model.sph_water import SphWater
from ...parameters.swim import SwimParameters, fastest
from ...rigid.foil import SWIMMERS, Foil
from ...rigid.pose import AT_REST
from ...rigid.swimmer import Motion, Swimmer
from ...rigid.wrench import Wrench
from .refinement import Levels, nearest_image
from .sides import LININGS, SIDES, Sides

LEVELS = ("fluid", "coarse", "coarsest")
_VORTICITY = 2  # The evaluator that finds it.
_ADAPT_EVERY, _SORT_EVERY = 8, 128  # In steps. Water moves at most a sixth of a spacing in one.
# In chords.
_BAND = 0.4  # along the box's edges, where the water returns to its far state
_AHEAD = 0.3  # The foil's centre is this share of the box's length from its upstream end.
_FINE_TO = 1.3  # The finest particles surround a line from the nose to here,
_LEVEL = 0.2  # and each level reaches at least this much further from that line.


def _radii(foil: Foil, sides_depth: float, reach: float) -> tuple[float, float]:
    """Of the two finer levels. Arrays that do not feel each other must stay out of each other's reach."""
    x = np.linspace(0, foil.chord, 50)
    swept = 1.2 * float((foil.half_thickness(x) + np.hypot(*foil.modes(x))).max())  # A fifth for the recoil.
    finest = max(_LEVEL * foil.chord, swept + sides_depth + 1.5 * reach)
    return finest, finest + max(_LEVEL * foil.chord, 4.5 * reach)


class OpenWater(SphWater):
    def __init__(self, p: SwimParameters) -> None:
        super().__init__(p)
        self.dx, self.periods, self.levels = p.dx, (*p.box, 0.0), LEVELS[: p.refine + 1]
        self.fluids, self.solids = [*self.levels, *SIDES], ["foil", *LININGS]
        foil = SWIMMERS[p.swimmer](p.chord, p.thickness, p.amplitude, p.wavelength, p.period, p.ramp)
        self._sides = Sides(foil, p.resolution, p.reach)
        self._radii = _radii(foil, self._sides.depth, p.reach)
        parts = [foil.cells(p.resolution), *self._sides.linings()]
        x, y, self._areas = np.hstack(parts)
        ends = np.cumsum([len(part[0]) for part in parts])
        self._parts = dict(zip(self.solids, map(slice, [0, *ends], ends), strict=False))
        self.swimmer = Swimmer(foil, x, y, p.foil_density * self._areas * (np.arange(len(x)) < ends[0]))
        self._arrays = self._create_arrays()

    def create_scheme(self) -> DeltaPlusScheme:
        p = self.p
        coarse = [(name, other) for name in self.levels[1:] for other in (*SIDES, *self.solids)]
        coarse.append(("fluid", "coarsest"))
        scheme = DeltaPlusScheme(
            self.fluids, self.solids, 2, rho0=p.rho0, c0=p.sound_speed, dx=p.dx, hdx=p.hdx,
            shift_speed=fastest(p), bodies=self.solids, no_slip=self.solids, nu=p.viscosity,
            wall_suction=True, free_surface=False, kernel=getattr(kernels, p.kernel)(dim=2),
            spacings={name: p.dx * 2**level for level, name in enumerate(self.levels)},
            apart=[*Sides.APART, *coarse],
        )  # fmt: skip
        # `place` moves the foil's particles, so they have a stepper that does nothing.
        scheme.configure_solver(extra_steppers={name: IntegratorStep() for name in self.solids})
        return scheme

    def create_domain(self) -> DomainManager:
        x, y = (side / 2 for side in self.p.box)
        return DomainManager(xmin=-x, xmax=x, ymin=-y, ymax=y, periodic_in_x=True, periodic_in_y=True)

    def create_equations(self, scheme: Any) -> MultiStageEquations:
        p, band = self.p, _BAND * self.p.chord
        density, forces = scheme.get_equations().groups
        # Sound that crosses the bands of both edges keeps e⁻⁴ of its amplitude.
        sigma = min(6 * p.sound_speed / band, 0.5 / p.timestep)
        far = [FarField(name, p.box[0], p.box[1], band, sigma, p.stream) for name in self.fluids]
        curl = [Vorticity(name, scheme.felt_by(name, [*self.fluids, *self.solids])) for name in self.fluids]
        density.append(Group([FarDensity(name, p.rho0) for name in self.fluids], name="far field"))
        forces.append(Group(far, name="far field"))
        return MultiStageEquations([density, forces, [Group(curl, name="vorticity")]])

    def create_particles(self, scheme: Any) -> list[ParticleArray]:
        scheme.setup_properties(self._arrays)
        return self._arrays

    def _create_arrays(self) -> list[ParticleArray]:
        """The coarsest lattice is split down to each level, and the foil is cut from the finest."""
        p, swimmer = self.p, self.swimmer
        spacing = p.dx * 2**p.refine
        x, y = ((np.arange(round(side / spacing)) + 0.5) * spacing - side / 2 for side in p.box)
        lattice = (x[:, None] + 1j * y).ravel()
        arrays = [
            self._array(name, lattice if level == p.refine else lattice[:0], spacing**2, p.dx * 2**level)
            for level, name in enumerate(self.levels)
        ]
        arrays += [self._array(name, lattice[:0], 0, p.dx) for name in SIDES]
        for array in arrays:
            array.add_property("relaxation")
            array.add_property("vorticity")
            array.add_constant("middle", np.zeros(2))
            array.set_output_arrays([*SHOWN, "vorticity"])
        for name, part in self._parts.items():
            arrays.append(self._array(name, swimmer.motion(0).arm[part], self._areas[part], p.dx))
            arrays[-1].add_constant("pose", np.array(AT_REST))
        arrays[len(self.fluids)].add_constant("outline", swimmer.outline(0).view(float))
        self.create_scheme().setup_properties(arrays)
        self.backend.attach(arrays)
        self._take_rows()
        self._refine()
        fluid = self.rows["fluid"]
        along = fluid["x"] + swimmer.nose_to_centre
        inside = (along < p.chord) & (np.abs(fluid["y"]) < swimmer.foil.half_thickness(along))
        fluid.remove(np.flatnonzero(inside))
        self.adapt(0.0)
        self.place(swimmer.motion(0.0))
        return arrays

    def attach(self, solver: Any) -> None:
        super().attach(solver)
        self._take_rows()

    def _take_rows(self) -> None:
        p, self.rows = self.p, self.backend.rows
        self._levels = Levels(
            [self.rows[name] for name in self.levels], p.box, p.dx, p.rho0 * p.dx**2, p.hdx * p.dx
        )

    def _array(self, name: str, places: np.ndarray, volume: Any, spacing: float) -> ParticleArray:
        p, xyz = self.p, np.column_stack([places.real, places.imag, np.zeros(len(places))])
        return particle_array(name, xyz, u=p.stream, rho=p.rho0, m=p.rho0 * volume, h=p.hdx * spacing)

    def place(self, pose: Motion) -> None:
        """Give the foil's particles their place, velocity and acceleration, and centre the box on it."""
        centre, self._stroke = self.swimmer.centre, pose.stroke
        for names, values in (
            (("x", "y"), nearest_image(centre + pose.arm, self.p.box)),
            (("u", "v"), pose.velocity),
            (("au", "av"), pose.acceleration),
            (("bx", "by"), pose.arm),  # Already turned: the pose's rotation stays the identity.
        ):
            for name, part in self._parts.items():
                rows = self.rows[name]
                rows[names[0]][:], rows[names[1]][:] = values[part].real, values[part].imag
        middle = centre + (0.5 - _AHEAD) * self.p.box[0]
        for name in self.solids:
            self.backend.constant(name, "pose")[:2] = centre.real, centre.imag
        for name in self.fluids:
            self.backend.constant(name, "middle")[:] = middle.real, middle.imag

    def _on_foil(self, key: str) -> np.ndarray:
        return np.hstack([self.rows[name][key] for name in self.solids])

    def load(self) -> Wrench:
        self._forces = self._on_foil("fx") + 1j * self._on_foil("fy")
        force = complex(self._forces.sum())
        return Wrench((force.real, force.imag, 0.0), (0.0, 0.0, float(self._on_foil("tz").sum())))

    def readings(self) -> dict[str, float]:
        return {"power": -float((self._forces * self._stroke.conj()).real.sum())}

    def rearrange(self, count: int) -> None:
        if count % _ADAPT_EVERY == 0:
            self.check_density(self.p.rho0)
            with self.stopwatch.phase("refinement"):
                self.adapt(count * self.p.timestep)
        for name in self.levels if count % _SORT_EVERY == 0 else ():
            self.backend.sort(name)

    def prepare_snapshot(self) -> None:
        self.backend.set_constant("foil", "outline", self.swimmer.outline(self.solver.t).view(float).tolist())
        self.solver.nnps.update()
        self.solver.acceleration_evals[_VORTICITY].compute(self.solver.t, self.p.timestep)

    def adapt(self, t: float) -> None:
        """Move the particles that have changed zone to their new arrays."""
        self._refine()
        swimmer, box = self.swimmer, self.p.box
        self._sides.sort(
            self.rows,
            lambda places: nearest_image(places - swimmer.centre, box),
            lambda offset: swimmer.straightened(offset, t),
        )

    def _refine(self) -> None:
        self._levels.adapt(self._distance, self._radii)

    def _distance(self, places: np.ndarray) -> np.ndarray:
        swimmer, half = self.swimmer, _FINE_TO * self.p.chord / 2
        tailwards = exp(1j * swimmer.heading)
        middle = swimmer.centre + (half - swimmer.nose_to_centre) * tailwards
        local = nearest_image(places - middle, self.p.box) / tailwards
        return np.asarray(np.hypot(np.maximum(np.abs(local.real) - half, 0), local.imag))
