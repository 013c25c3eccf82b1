"""What the δ⁺ scheme asks of a hull that is not made of ghost particles.

To add another kind of hull wall, subclass HullCondition in a module of its own, as contact.py does, and pass
an instance to DeltaPlusScheme as `hull`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Equation, Group


class WaterNumerics(NamedTuple):
    """The scheme's values that a hull's equations may need."""

    dim: int
    dx: float  # The spacing of the particles, in m.
    h: float  # The smoothing length, in m.
    c0: float  # The numerical speed of sound, in m/s.
    kernel: Any
    rho0: float  # The density at rest, in kg/m³.
    gravity: Sequence[float]  # Its three components, in m/s².


class HullCondition:
    """The equations and properties that a hull adds to the scheme. This base class adds none."""

    def arrays(self) -> list[str]:
        """The names of the hull's arrays. They follow their constant `pose`, and take up probes' room."""
        return []

    def first_groups(self, numerics: WaterNumerics) -> list[Group]:
        """A new list of the groups that start each of the two stages."""
        return []

    def screens(self, numerics: WaterNumerics) -> list[Equation]:
        """A new list of the equations that start each group in which water acts on water."""
        return []

    def density_groups(self, numerics: WaterNumerics) -> list[Group]:
        """The groups that add the hull's share to the density's rate."""
        return []

    def force_groups(self, numerics: WaterNumerics, probes: Sequence[str]) -> list[Group]:
        """The groups that add the hull's push to the water's acceleration, and let these probes measure it."""
        return []

    def water_properties(self) -> dict[str, int]:
        """The stride of each property that the hull's equations need on the water."""
        return {}

    def probe_properties(self) -> dict[str, int]:
        """The stride of each property that the hull's equations need on the probes."""
        return {}

    def add_constants(self, array: ParticleArray) -> None:
        """Give one of the hull's arrays the constants that it lacks."""
