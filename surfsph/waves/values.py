"""The values that every kind of wave shares. x is across the stream, y is up and z is downstream."""

from dataclasses import dataclass

from ..config.spec import parameter
from ..config.values import Values


@dataclass(frozen=True, kw_only=True)
class WindowValues(Values):
    """The part of a wave that is simulated. For the paper's ride, it is the whole flume."""

    section = "Flume"

    width: float = parameter(
        1.0,
        "size across the stream, along x, which is periodic",
        "m",
        above=0,
        froude=1,
        shapes_wave=True,
        usual=(0.01, 50),
    )
    height: float = parameter(
        0.6, "size along y; the bed is at -height/2", "m", above=0, froude=1, shapes_wave=True
    )
    length: float = parameter(
        1.6, "size along z; the inlet is at -length/2", "m", above=0, froude=1, shapes_wave=True
    )
    depth: float = parameter(
        0.18, "depth of the stream at the inlet", "m", above=0, froude=1, shapes_wave=True, usual=(0.005, 10)
    )
    window_z: float = parameter(
        0.0, "z of the middle of the water that is simulated", "m", shapes_wave=True, section="Sea"
    )

    @property
    def inlet(self) -> float:
        """The z at which the water enters."""
        return self.window_z - self.length / 2

    @property
    def outlet(self) -> float:
        """The z at which the water leaves."""
        return self.window_z + self.length / 2


@dataclass(frozen=True, kw_only=True)
class StreamValues(Values):
    """What drives the flow."""

    section = "Flume"

    speed: float = parameter(
        2.5,
        "speed of the stream at the inlet",
        "m/s",
        above=0,
        froude=0.5,
        shapes_wave=True,
        usual=(0.05, 25),
    )
    gravity: float = parameter(
        9.81, "acceleration of gravity", "m/s^2", at_least=0, shapes_wave=True, usual=(0.1, 25)
    )
