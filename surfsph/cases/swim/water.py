"""The arrays and equations of a swim: a periodic box of water that follows the foil.

Places and vectors are complex numbers: x + iy.
"""

from cmath import exp
from itertools import product
from typing import Any

import numpy as np
from pysph.base import kernels
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Group, MultiStageEquations
from pysph.sph.integrator_step import IntegratorStep

from ...engine.rows import Rows
from ...equations.delta_plus import DeltaPlusScheme
from ...equations.delta_plus.open_water import FarDensity, FarField, Vorticity
from ...model.timing import TimingValues
from ...rigid.pose import AT_REST
from ...rigid.swimmer import Motion
from ...rigid.wrench import Wrench
from ...water.arrays import SHOWN, particle_array
from ...water.sph import SphWater
from .foil import SOLIDS, FoilParticles
from .plane import nearest_image
from .refinement import RefinementLevels
from .sides import APART, SIDES
from .values import OpenWaterValues, SwimScales

LEVELS = ("fluid", "coarse", "coarsest")  # The arrays of water, apart from the SIDES.
_VORTICITY_STAGE = 2  # The third set of equations, which no step evaluates.
_STEPS_BETWEEN_ADAPTING = 8  # Water moves at most a sixth of a spacing in a step.
_STEPS_BETWEEN_SORTS = 128
_AHEAD = 0.3  # The foil's centre is this share of the box's length from its upstream end.
_RECOIL = 1.2  # The bending foil sweeps a fifth further than its wave alone would take it.
# These three are in chords.
_EDGE_BAND = 0.4  # The width of the band along the box's edges, where the water returns to its far state.
_FINE_LINE = 1.3  # The finest particles surround a line of this length, which starts at the nose.
_THINNEST_LEVEL = 0.2  # Each level reaches at least this much further from that line.


class OpenWater(SphWater):
    """Water with no surface, round a swimming foil. Making it makes the particles, at t = 0."""

    def __init__(
        self, values: OpenWaterValues, scales: SwimScales, foil: FoilParticles, timing: TimingValues
    ) -> None:
        super().__init__(scales.dx, timing.timestep, timing.tf)
        self._values = values
        self._scales = scales
        self._foil = foil
        self._swimmer = foil.swimmer
        self._chord = foil.foil.chord
        self._box = scales.box
        self._level_names = LEVELS[: values.refine + 1]
        self._level_radii = _level_radii(foil, scales.reach)
        self.periods = (*scales.box, 0.0)
        self.fluids = [*self._level_names, *SIDES]
        self._arrays = [*self._water_arrays(), *self._solid_arrays()]
        self._put_foil_in_water()

    def _water_arrays(self) -> list[ParticleArray]:
        """The coarsest level fills the whole box, and the other arrays are empty."""
        spacing = self.dx * 2**self._values.refine
        x, y = [(np.arange(round(side / spacing)) + 0.5) * spacing - side / 2 for side in self._box]
        lattice = (x[:, None] + 1j * y).ravel()
        nowhere = lattice[:0]
        arrays = []
        for level, name in enumerate(self._level_names):
            places = lattice if level == self._values.refine else nowhere
            arrays.append(self._create_array(name, places, spacing**2, self.dx * 2**level))
        for name in SIDES:
            arrays.append(self._create_array(name, nowhere, 0, self.dx))
        for array in arrays:
            array.add_property("relaxation")
            array.add_property("vorticity")
            array.add_constant("middle", np.zeros(2))
            array.set_output_arrays([*SHOWN, "vorticity"])
        return arrays

    def _solid_arrays(self) -> list[ParticleArray]:
        places = self._swimmer.motion(0).arm
        arrays = {}
        for name, own in self._foil.slices.items():
            arrays[name] = self._create_array(name, places[own], self._foil.areas[own], self.dx)
            arrays[name].add_constant("pose", np.array(AT_REST))
        arrays["foil"].add_constant("outline", self._swimmer.outline(0).view(float))
        return list(arrays.values())

    def _create_array(
        self, name: str, places: np.ndarray, area: float | np.ndarray, spacing: float
    ) -> ParticleArray:
        water = self._values
        xyz = np.column_stack([places.real, places.imag, np.zeros(len(places))])
        return particle_array(
            name, xyz, u=water.stream, rho=water.rho0, m=water.rho0 * area, h=water.hdx * spacing
        )

    def _put_foil_in_water(self) -> None:
        """Split the coarsest lattice down to each level, and cut the foil out of the finest."""
        swimmer = self._swimmer
        self.create_scheme().setup_properties(self._arrays)
        self.backend.attach(self._arrays)
        self._take_rows()
        self._refine()
        fluid = self._rows["fluid"]
        from_nose = fluid["x"] + swimmer.nose_to_centre
        is_inside = (from_nose < self._chord) & (np.abs(fluid["y"]) < swimmer.foil.half_thickness(from_nose))
        fluid.remove(np.flatnonzero(is_inside))
        self._adapt(0.0)
        self.place(swimmer.motion(0.0))

    def create_scheme(self) -> DeltaPlusScheme:
        water = self._values
        # These arrays never come within each other's reach: see `_level_radii`.
        far_apart = [*product(self._level_names[1:], (*SIDES, *SOLIDS)), ("fluid", "coarsest")]
        scheme = DeltaPlusScheme(
            self.fluids,
            SOLIDS,
            2,
            bodies=SOLIDS,
            no_slip=SOLIDS,
            apart=[*APART, *far_apart],
            wall_suction=True,
            free_surface=False,
            rho0=water.rho0,
            c0=water.sound_speed,
            nu=self._scales.viscosity,
            shift_speed=self._scales.fastest,
            dx=self.dx,
            hdx=water.hdx,
            spacings={name: self.dx * 2**level for level, name in enumerate(self._level_names)},
            kernel=getattr(kernels, water.kernel)(dim=2),
        )
        # `place` moves the foil's particles, so they have a stepper that does nothing.
        scheme.configure_solver(extra_steppers={name: IntegratorStep() for name in SOLIDS})
        return scheme

    def create_domain(self) -> DomainManager:
        length, width = self._box
        return DomainManager(
            xmin=-length / 2,
            xmax=length / 2,
            ymin=-width / 2,
            ymax=width / 2,
            periodic_in_x=True,
            periodic_in_y=True,
        )

    def create_equations(self, scheme: Any) -> MultiStageEquations:
        water = self._values
        length, width = self._box
        band = _EDGE_BAND * self._chord
        # At the first of these rates, sound that crosses the bands of both edges keeps e⁻⁴ of its amplitude.
        rate = min(6 * water.sound_speed / band, 0.5 / self.timestep)
        far_densities = [FarDensity(name, water.rho0) for name in self.fluids]
        far_velocities = [FarField(name, length, width, band, rate, water.stream) for name in self.fluids]
        everything = [*self.fluids, *SOLIDS]
        vorticities = [Vorticity(name, scheme.felt_by(name, everything)) for name in self.fluids]

        density_stage, force_stage = scheme.get_equations().groups
        density_stage.append(Group(far_densities, name="far field"))
        force_stage.append(Group(far_velocities, name="far field"))
        vorticity_stage = [Group(vorticities, name="vorticity")]
        return MultiStageEquations([density_stage, force_stage, vorticity_stage])

    def create_particles(self, scheme: Any) -> list[ParticleArray]:
        scheme.setup_properties(self._arrays)
        return self._arrays

    def attach(self, solver: Any) -> None:
        super().attach(solver)
        self._take_rows()

    def _take_rows(self) -> None:
        """The back end makes new `Rows` each time that it is attached."""
        water = self._values
        self._rows = self.backend.rows
        self._levels = RefinementLevels(
            [self._rows[name] for name in self._level_names],
            self._box,
            spacing=self.dx,
            mass=water.rho0 * self.dx**2,
            h=water.hdx * self.dx,
        )

    def place(self, pose: Motion) -> None:
        """Give the foil's particles their place, velocity and acceleration, and move the box along."""
        centre = self._swimmer.centre
        places = nearest_image(centre + pose.arm, self._box)
        for name, own in self._foil.slices.items():
            rows = self._rows[name]
            _set_vectors(rows, "x", "y", places[own])
            _set_vectors(rows, "u", "v", pose.velocity[own])
            _set_vectors(rows, "au", "av", pose.acceleration[own])
            # The arms are already turned, so the rotation in the constant `pose` stays the identity.
            _set_vectors(rows, "bx", "by", pose.arm[own])
            self.backend.constant(name, "pose")[:2] = (centre.real, centre.imag)
        middle = centre + (0.5 - _AHEAD) * self._box[0]
        for name in self.fluids:
            self.backend.constant(name, "middle")[:] = (middle.real, middle.imag)
        self._stroke = pose.stroke

    def load(self) -> Wrench:
        self._forces = self._on_foil("fx") + 1j * self._on_foil("fy")
        force = complex(self._forces.sum())
        torque = float(self._on_foil("tz").sum())
        return Wrench((force.real, force.imag, 0.0), (0.0, 0.0, torque))

    def _on_foil(self, name: str) -> np.ndarray:
        """One property of all the foil's particles, in the swimmer's order."""
        return np.hstack([self._rows[solid][name] for solid in SOLIDS])

    def readings(self) -> dict[str, float]:
        """The rate at which the bending works against the forces that `load` has just found."""
        work_on_foil = (self._forces * self._stroke.conj()).real.sum()
        return {"power": -float(work_on_foil)}

    def rearrange(self, count: int) -> None:
        if count % _STEPS_BETWEEN_ADAPTING == 0:
            self.check_density(self._values.rho0)
            with self.stopwatch.phase("refinement"):
                self._adapt(count * self.timestep)
        if count % _STEPS_BETWEEN_SORTS == 0:
            for name in self._level_names:
                self.backend.sort(name)

    def _adapt(self, t: float) -> None:
        """Move the particles that have changed zone to their new arrays."""
        self._refine()
        self._foil.sides.sort(self._rows, self._swimmer, t, self._box)

    def _refine(self) -> None:
        self._levels.adapt(self._distance_from_fine_line, self._level_radii)

    def _distance_from_fine_line(self, places: np.ndarray) -> np.ndarray:
        swimmer = self._swimmer
        half_length = _FINE_LINE * self._chord / 2
        tailwards = exp(1j * swimmer.heading)
        middle = swimmer.centre + (half_length - swimmer.nose_to_centre) * tailwards
        in_lines_axes = nearest_image(places - middle, self._box) / tailwards
        beyond_ends = np.maximum(np.abs(in_lines_axes.real) - half_length, 0)
        return np.asarray(np.hypot(beyond_ends, in_lines_axes.imag))

    def prepare_snapshot(self) -> None:
        solver = self.solver
        outline = self._swimmer.outline(solver.t)
        self.backend.set_constant("foil", "outline", outline.view(float).tolist())
        solver.nnps.update()
        solver.acceleration_evals[_VORTICITY_STAGE].compute(solver.t, self.timestep)


def _level_radii(particles: FoilParticles, reach: float) -> tuple[float, float]:
    """How far each of the two finer levels extends from the fine line, in m.

    Arrays that do not feel each other must stay out of each other's `reach`, which is the finest kernel's.
    """
    foil = particles.foil
    x = np.linspace(0, foil.chord, 50)
    amplitudes = np.hypot(*foil.modes(x))
    swept = _RECOIL * float((foil.half_thickness(x) + amplitudes).max())
    thinnest = _THINNEST_LEVEL * foil.chord
    finest = max(thinnest, swept + particles.sides.depth + 1.5 * reach)
    return finest, finest + max(thinnest, 4.5 * reach)


def _set_vectors(rows: Rows, x_name: str, y_name: str, vectors: np.ndarray) -> None:
    rows[x_name][:] = vectors.real
    rows[y_name][:] = vectors.imag
