"""The parameters of a swim.

Defaults and equation numbers are those of K. T. P. Prathiksh (2020), "Supervised Learning Project",
IIT Bombay.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...config.sets import ParameterSet
from ...config.size import cells, check_fits
from ...config.spec import parameter, rounded
from ...config.values import Parts, Selection, Values
from ...config.worksheet import Worksheet
from ...errors import InputError
from ...model.timing import TimingValues
from ...water.values import KERNEL_RADII, check_stable

MOST_DOUBLINGS = 2  # Of the spacing, away from the foil.
FEWEST_COARSE_PARTICLES = 8  # The chord is at least so many of the coarsest spacings long.
_COURANT = 0.7  # sound_speed × timestep / h
_VISCOUS_LIMIT = 0.04  # The most that viscosity × timestep / h² may be.
_SOUND = 10  # The speed of sound, over the greatest other speed.
_TAIL_SPEED = 6.3  # The tail's greatest speed, over amplitude / period. It is 2π, rounded up.


class _SwimmerDefaults(NamedTuple):
    """The defaults that depend on the swimmer. Its lengths are in chords."""

    mode: str
    thickness: float
    wavelength: float
    amplitude: float
    reynolds: float


_FOIL = _SwimmerDefaults(mode="surge", thickness=0.12, wavelength=1.04, amplitude=0.083, reynolds=5000)
_EEL = _SwimmerDefaults(mode="free", thickness=0.08, wavelength=1, amplitude=0.125, reynolds=7143)
_DEFAULTS = {"foil": _FOIL, "eel": _EEL}


@dataclass(frozen=True, kw_only=True)
class SwimModeValues(Values):
    section = "Run"

    mode: str = parameter(
        _FOIL.mode,
        "surge moves along x alone; free also sways and yaws; held stays in place",
        choices=("surge", "free", "held"),
        follows=f"{_FOIL.mode}, or {_EEL.mode} for the eel",
    )


@dataclass(frozen=True, kw_only=True)
class SwimTimeValues(Values):
    section = "Run"

    tf: float = parameter(0.0, "length of the swim", "s", above=0, follows="15 periods")
    timestep: float = parameter(
        0.0, "time step", "s", above=0, follows=f"{_COURANT} h / sound_speed, or less for viscosity"
    )
    snapshot_interval: float = parameter(
        0.0, "simulated time between snapshots; 0 for none", "s", at_least=0, follows="period / 8"
    )
    checkpoint_interval: float = parameter(
        0.0, "simulated time between checkpoints", "s", above=0, follows="period"
    )


@dataclass(frozen=True, kw_only=True)
class FoilValues(Values):
    """The swimmer's outline, the wave that runs down it, and its density."""

    section = "Foil"

    swimmer: str = parameter(
        "foil", "its outline and gait: the report's, or Carling's", choices=tuple(_DEFAULTS)
    )
    chord: float = parameter(0.37, "length L of the foil", "m", above=0, usual=(0.001, 5))
    thickness: float = parameter(
        _FOIL.thickness,
        "greatest thickness over the chord",
        at_least=0.06,
        at_most=0.3,
        follows=f"{_FOIL.thickness}, or {_EEL.thickness} for the eel",
    )
    period: float = parameter(0.278, "period T of the undulation, (24)", "s", above=0, usual=(0.001, 20))
    wavelength: float = parameter(
        0.0,
        "length of the body wave, (24)",
        "m",
        above=0,
        follows=f"{_FOIL.wavelength} chord, or {_EEL.wavelength} for the eel",
        usual=(0, 10),
    )
    amplitude: float = parameter(
        0.0,
        "tail's deflection h_max, (24)",
        "m",
        at_least=0,
        follows=f"{_FOIL.amplitude} chord, or {_EEL.amplitude} for the eel",
        usual=(0, 1),
    )
    ramp: float = parameter(
        0.0, "time in which the undulation grows, (26)", "s", above=0, follows="period", usual=(0, 60)
    )
    foil_density: float = parameter(0.0, "density of the foil", "kg/m^3", above=0, follows="rho0")

    def fastest(self, stream: float) -> float:
        """The greatest speed to expect in this stream: the body wave's, the stream's or the tail's."""
        return max(self.wavelength / self.period, stream, _TAIL_SPEED * self.amplitude / self.period)


@dataclass(frozen=True, kw_only=True)
class OpenWaterValues(Values):
    """The water round the swimmer, and its particles."""

    section = "Water"

    stream: float = parameter(
        0.0, "speed of the far water, from nose to tail", "m/s", at_least=0, usual=(0, 15)
    )
    reynolds: float = parameter(
        5000.0,
        "L^2 / (T nu), which sets the viscosity nu",
        at_least=1,
        follows=f"{_FOIL.reynolds}, or {_EEL.reynolds} for the eel",
    )
    resolution: int = parameter(80, "particles along the chord", at_least=12, at_most=10_000)
    refine: int = parameter(
        0,
        "how often the spacing doubles away from the foil; 0 is uniform",
        at_least=0,
        at_most=MOST_DOUBLINGS,
    )
    length: float = parameter(
        0.0, "size along x of the water that is simulated", "m", above=0, follows="4 chords", usual=(0, 40)
    )
    width: float = parameter(0.0, "its size along y", "m", above=0, follows="2 chords", usual=(0, 30))
    hdx: float = parameter(1.3, "smoothing length h over the spacing", at_least=1, at_most=3)
    kernel: str = parameter("WendlandQuintic", "smoothing kernel", choices=tuple(KERNEL_RADII))
    rho0: float = parameter(1000.0, "density at rest", "kg/m^3", above=0)
    sound_speed: float = parameter(
        0.0,
        "numerical speed of sound",
        "m/s",
        above=0,
        follows=f"{_SOUND} times that of body wave, stream or tail",
    )


@dataclass(frozen=True, kw_only=True)
class SwimScales:
    """What follows from the foil and the water together, in SI units.

    Attributes:
        dx: the spacing of the finest particles.
        reach: how far their kernel reaches.
        viscosity: the kinematic viscosity.
        fastest: the greatest speed to expect.
        box: the length and the width of the water that is simulated.
    """

    dx: float
    reach: float
    viscosity: float
    fastest: float
    box: tuple[float, float]


def scales_of(parts: Parts) -> SwimScales:
    foil = parts[FoilValues]
    water = parts[OpenWaterValues]
    dx = foil.chord / water.resolution
    # The box's sides are even numbers of the coarsest cells, so that they do not depend on `refine`.
    two_cells = 2 ** (MOST_DOUBLINGS + 1) * dx
    return SwimScales(
        dx=dx,
        reach=KERNEL_RADII[water.kernel] * water.hdx * dx,
        viscosity=foil.chord**2 / (foil.period * water.reynolds),
        fastest=foil.fastest(water.stream),
        box=(cells(water.length, two_cells) * two_cells, cells(water.width, two_cells) * two_cells),
    )


class SwimParameters(ParameterSet):
    """Everything that defines a swim, in SI units. Values that make no sense raise InputError."""

    parts = (SwimModeValues, SwimTimeValues, FoilValues, OpenWaterValues)
    usual = ("swimmer", "mode", "chord", "period", "amplitude", "stream", "reynolds", "resolution", "refine")
    # There is nothing to wait for before t = 0.
    relax = 0.0
    lead_in = 0.0

    @classmethod
    def work_out(cls, values: Worksheet) -> None:
        usual = _DEFAULTS[values.swimmer]
        chord = values.chord
        period = values.period
        values.default(mode=usual.mode)

        values.default(thickness=usual.thickness)
        values.default(wavelength=rounded(usual.wavelength * chord))
        values.default(amplitude=rounded(usual.amplitude * chord))
        values.default(ramp=rounded(period))
        values.default(foil_density=rounded(values.rho0))

        values.default(reynolds=usual.reynolds)
        values.default(length=rounded(4 * chord))
        values.default(width=rounded(2 * chord))
        values.default(sound_speed=rounded(_SOUND * values[FoilValues].fastest(values.stream)))

        h = values.hdx * chord / values.resolution
        acoustic_step = _COURANT * h / values.sound_speed
        viscous_step = _VISCOUS_LIMIT * h * h * values.reynolds * period / chord**2
        values.default(tf=rounded(15 * period))
        values.default(timestep=rounded(min(acoustic_step, viscous_step)))
        values.default(snapshot_interval=rounded(period / 8))
        values.default(checkpoint_interval=rounded(period))

    def select(self) -> Selection:
        parts = Selection(self)
        parts.take(*self.parts)
        if self.mode == "held":
            parts.mark_idle("the foil is held", "foil_density")
        return parts

    def check(self) -> None:
        parts = self.select()
        foil = parts[FoilValues]
        water = parts[OpenWaterValues]
        scales = scales_of(parts)
        _check_room(foil, water)
        _check_undulation(foil, water, scales)
        if self.mode != "held" and foil.foil_density < 0.25 * water.rho0:
            raise InputError(
                "foil_density must be at least a quarter of rho0: a lighter foil rings on the water"
            )
        least_resolution = FEWEST_COARSE_PARTICLES * 2**water.refine
        if water.resolution < least_resolution:
            raise InputError(f"refine {water.refine} needs a resolution of at least {least_resolution}")
        check_stable(self.timestep, water.hdx * scales.dx, water.sound_speed, scales.viscosity)
        parts.take(TimingValues)

    def check_size(self) -> None:
        scales = scales_of(self.select())
        length, width = scales.box
        particles = length * width / scales.dx**2
        check_fits(particles, f"resolution {self.resolution}", "lower resolution, length or width")

    def fewest_particles(self) -> float:
        """The particles that would fill the box at the coarsest spacing."""
        scales = scales_of(self.select())
        length, width = scales.box
        return length * width / (scales.dx * 2**self.refine) ** 2

    def check_start(self) -> None:
        """Refuse to start a swim whose speed would be wrong. One that has begun may still go on."""
        scales = scales_of(self.select())
        if scales.reach > self.thickness * self.chord * (1 + 1e-9):
            least = math.ceil(scales.reach / scales.dx / self.thickness)
            raise InputError(
                f"at resolution {self.resolution} the kernel reaches through the foil's thickest part, so "
                f"the foil would leak and swim too slowly; raise resolution to at least {least}"
            )

    def idle(self, reads_all: bool = False) -> dict[str, str]:
        return self.select().idle(self.parts)


def _check_room(foil: FoilValues, water: OpenWaterValues) -> None:
    for name, size, least_chords in (("length", water.length, 3), ("width", water.width, 1.5)):
        least = least_chords * foil.chord
        if size < least * (1 - 1e-9):
            raise InputError(f"{name} must be at least {least_chords:g} chords, {least:g} m")


def _check_undulation(foil: FoilValues, water: OpenWaterValues, scales: SwimScales) -> None:
    if foil.amplitude > 0.2 * foil.chord:
        raise InputError(
            f"amplitude {foil.amplitude:g} m is over a fifth of the chord, which the sideways bending "
            "of (24) cannot describe; it is in metres"
        )
    if foil.wavelength < 8 * scales.dx:
        raise InputError(f"wavelength {foil.wavelength:g} m has under 8 particles; raise resolution")
    if water.sound_speed < 3 * scales.fastest:
        raise InputError(
            f"sound_speed {water.sound_speed:g} m/s is too low; "
            f"raise it to about {_SOUND * scales.fastest:.3g}"
        )
