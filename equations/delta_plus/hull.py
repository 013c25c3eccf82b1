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
    gravity: Sequence[float]  # Its three components, in m/s².
    shifts: bool  # Whether the particles are shifted.
    crowding: float  # The shift's R.

    @property
    def reach(self) -> float:
        """The kernel's radius, in m."""
        return float(self.kernel.radius_scale * self.h)


class HullCondition:
    """The equations and properties that a hull adds to the scheme. This base class adds none."""

    def arrays(self) -> list[str]:
        """The names of the hull's arrays. They follow their constant `pose`, and take up probes' room."""
        return []

    # Each of these gives a new list, which the scheme puts where the method's name says.

    def groups_before_density(self, numerics: WaterNumerics) -> list[Group]:
        return []

    def first_in_renormalisation(self, numerics: WaterNumerics) -> list[Equation]:
        return []

    def first_in_density(self, numerics: WaterNumerics) -> list[Equation]:
        return []

    def groups_before_forces(self, numerics: WaterNumerics) -> list[Group]:
        """The water has its pressure by then."""
        return []

    def first_in_forces(self, numerics: WaterNumerics) -> list[Equation]:
        return []

    def probe_equations(self, probes: Sequence[str], numerics: WaterNumerics) -> list[Equation]:
        """The equations by which these arrays of probes measure the water at the hull."""
        return []

    def water_properties(self) -> dict[str, int]:
        """The stride of each property that the hull's equations need on the water."""
        return {}

    def probe_properties(self) -> dict[str, int]:
        """The stride of each property that the hull's equations need on the probes."""
        return {}

    def add_constants(self, array: ParticleArray) -> None:
        """Give one of the hull's arrays the constants that it lacks."""
