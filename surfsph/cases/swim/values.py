"""The parameters of a swim. The foil's are those of Prathiksh (2020), whose equation numbers these are."""

from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .checks import check_time, kernel_reach
from .sets import ParameterSet
from .size import cells, check_fits
from .spec import parameter, rounded
from .water import KERNEL_RADII

COURANT = 0.7  # sound_speed * timestep / h
MOST_LEVELS = 2


def _following(help: str, unit: str, words: str, rule: Any, idle: Any = None, **limits: Any) -> Any:
    follows = words, lambda p: rounded(rule(p))
    return parameter(0.0, help, unit=unit, follows=follows, idle=idle, **limits or {"above": 0})


def _by_swimmer(foil: Any, eel: Any, of_chord: bool = False) -> tuple[str, Any]:
    def usual(p: Any) -> Any:
        value = eel if p.swimmer == "eel" else foil
        return rounded(value * p.chord) if of_chord else value

    return f"{foil}{' chord' * of_chord}, or {eel} for the eel", usual


def _held(p: Any) -> str:
    return "the foil is held" if p.mode == "held" else ""


def _timestep(p: Any) -> float:
    h = p.hdx * p.chord / p.resolution
    return float(min(COURANT * h / p.sound_speed, 0.04 * h * h * p.reynolds * p.period / p.chord**2))


def fastest(p: Any) -> float:
    """The greatest speed to expect: the body wave's, the stream's or the tail's."""
    return float(max(p.wavelength / p.period, p.stream, 6.3 * p.amplitude / p.period))


@dataclass(frozen=True, kw_only=True)
class SwimRunSection:
    """Run"""

    mode: str = parameter(
        "surge",
        "surge moves along x alone; free also sways and yaws; held stays in place",
        choices=("surge", "free", "held"),
        follows=_by_swimmer("surge", "free"),
    )
    tf: float = _following("length of the swim", "s", "15 periods", lambda p: 15 * p.period)
    timestep: float = _following("time step", "s", "0.7 h / sound_speed, or less for viscosity", _timestep)
    snapshot_interval: float = _following(
        "simulated time between snapshots; 0 for none", "s", "period / 8", lambda p: p.period / 8, at_least=0
    )
    checkpoint_interval: float = _following(
        "simulated time between checkpoints", "s", "period", lambda p: p.period
    )


@dataclass(frozen=True, kw_only=True)
class FoilSection:
    """Foil"""

    swimmer: str = parameter(
        "foil", "its outline and gait: the report's, or Carling's", choices=("foil", "eel")
    )
    chord: float = parameter(0.37, "length L of the foil", "m", above=0)
    thickness: float = parameter(
        0.12, "greatest thickness over the chord", at_least=0.06, at_most=0.3, follows=_by_swimmer(0.12, 0.08)
    )
    period: float = parameter(0.278, "period T of the undulation, (24)", "s", above=0)
    wavelength: float = parameter(
        0.0, "length of the body wave, (24)", "m", above=0, follows=_by_swimmer(1.04, 1, of_chord=True)
    )
    amplitude: float = parameter(
        0.0,
        "tail's deflection h_max, (24)",
        "m",
        at_least=0,
        follows=_by_swimmer(0.083, 0.125, of_chord=True),
    )
    ramp: float = _following("time in which the undulation grows, (26)", "s", "period", lambda p: p.period)
    foil_density: float = _following("density of the foil", "kg/m^3", "rho0", lambda p: p.rho0, _held)


@dataclass(frozen=True, kw_only=True)
class OpenWaterSection:
    """Water"""

    stream: float = parameter(0.0, "speed of the far water, from nose to tail", "m/s", at_least=0)
    reynolds: float = parameter(
        5000.0, "L^2 / (T nu), which sets the viscosity nu", at_least=1, follows=_by_swimmer(5000, 7143)
    )
    resolution: int = parameter(80, "particles along the chord", at_least=12, at_most=10_000)
    refine: int = parameter(
        0, "how often the spacing doubles away from the foil; 0 is uniform", at_least=0, at_most=MOST_LEVELS
    )
    length: float = _following(
        "size along x of the water that is simulated", "m", "4 chords", lambda p: 4 * p.chord
    )
    width: float = _following("its size along y", "m", "2 chords", lambda p: 2 * p.chord)
    hdx: float = parameter(1.3, "smoothing length h over the spacing", at_least=1, at_most=3)
    kernel: str = parameter("WendlandQuintic", "smoothing kernel", choices=tuple(KERNEL_RADII))
    rho0: float = parameter(1000.0, "density at rest", "kg/m^3", above=0)
    sound_speed: float = _following(
        "numerical speed of sound",
        "m/s",
        "10 times that of body wave, stream or tail",
        lambda p: 10 * fastest(p),
    )


@dataclass(frozen=True, kw_only=True)
class SwimParameters(OpenWaterSection, FoilSection, SwimRunSection, ParameterSet):
    """Everything that defines a swim, in SI units. Values that make no sense raise InputError."""

    relax = 0.0  # There is nothing to wait for before t = 0.
    _usual = ("swimmer", "mode", "chord", "period", "amplitude", "stream", "reynolds", "resolution", "refine")

    def _check_whole(self) -> None:
        for name, least in (("length", 3), ("width", 1.5)):
            if getattr(self, name) < least * self.chord * (1 - 1e-9):
                raise InputError(f"{name} must be at least {least:g} chords, {least * self.chord:g} m")
        if self.amplitude > 0.2 * self.chord:
            raise InputError(
                f"amplitude {self.amplitude:g} m is over a fifth of the chord, which the sideways bending "
                "of (24) cannot describe; it is in metres"
            )
        if self.wavelength < 8 * self.dx:
            raise InputError(f"wavelength {self.wavelength:g} m has under 8 particles; raise resolution")
        if self.sound_speed < 3 * fastest(self):
            raise InputError(
                f"sound_speed {self.sound_speed:g} m/s is too low; raise it to about {10 * fastest(self):.3g}"
            )
        if self.mode != "held" and self.foil_density < 0.25 * self.rho0:
            raise InputError(
                "foil_density must be at least a quarter of rho0: a lighter foil rings on the water"
            )
        if 8 * 2**self.refine > self.resolution:
            raise InputError(f"refine {self.refine} needs a resolution of at least {8 * 2**self.refine}")
        check_time(self)

    @property
    def dx(self) -> float:
        return self.chord / self.resolution

    @property
    def reach(self) -> float:
        return kernel_reach(self)

    @property
    def viscosity(self) -> float:
        return self.chord**2 / (self.period * self.reynolds)

    @property
    def box(self) -> tuple[float, float]:
        """Length and width in even numbers of the coarsest cells, so that they do not depend on `refine`."""
        step = 2 ** (MOST_LEVELS + 1) * self.dx
        return cells(self.length, step) * step, cells(self.width, step) * step

    def _check_size(self) -> None:
        count = self.box[0] * self.box[1] / self.dx**2
        check_fits(count, f"resolution {self.resolution}", "lower resolution, length or width")
