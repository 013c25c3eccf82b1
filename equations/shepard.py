"""The Shepard density filter, an option of the paper's scheme."""

from collections.abc import Sequence

from pysph.sph.equation import Equation, Group

from .annotations import Array, compiled


@compiled
class ShepardFilter(Equation):
    """Smooths the density by the interpolation of Shepard (1968).

        ρ_i = Σ m_j W / Σ (m_j / ρ_j) W

    ρ is density, m mass and W the kernel, and Σ sums over the neighbours j. The formula is Remark 11.1 of
    D. Dutykh (2015), "A Brief Introduction into Hydrodynamics", applied to the density.

    The filter leaves a uniform density unchanged, at a free surface too. PySPH's own filter is a `loop_all`,
    which the fast engine does not run.
    """

    def initialize(self, d_idx: int, d_mass_sum: Array, d_volume_sum: Array) -> None:
        d_mass_sum[d_idx] = 0.0
        d_volume_sum[d_idx] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_mass_sum: Array, d_volume_sum: Array, s_m: Array, s_rho: Array,
        WIJ: float,
    ) -> None:
        d_mass_sum[d_idx] += s_m[s_idx] * WIJ
        d_volume_sum[d_idx] += s_m[s_idx] / s_rho[s_idx] * WIJ

    def post_loop(self, d_idx: int, d_rho: Array, d_mass_sum: Array, d_volume_sum: Array) -> None:
        d_rho[d_idx] = d_mass_sum[d_idx] / d_volume_sum[d_idx]


SHEPARD_PROPERTIES = ("mass_sum", "volume_sum")


def shepard_group(fluids: Sequence[str], every: int) -> Group:
    """The group that filters the water once in `every` steps."""

    def is_due(t: float, dt: float) -> bool:
        # The count of steps comes from the time, so a resumed run keeps it.
        return round(t / dt) % every == 0

    filters = [ShepardFilter(name, list(fluids)) for name in fluids]
    return Group(filters, real=False, condition=is_due, name="shepard")
