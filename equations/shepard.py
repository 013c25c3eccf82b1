"""The Shepard density filter, an option of the paper's scheme."""

from collections.abc import Sequence

from pysph.sph.equation import Equation, Group

from .annotations import Array, compiled


@compiled
class ShepardFilter(Equation):
    """rho_i = sum_j m_j W_ij / sum_j (m_j / rho_j) W_ij, from Shepard (1968).

    It keeps a uniform density, at a free surface too. PySPH's own filter is a `loop_all`, which the
    fast engine does not run.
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
    """Filter the water once in `every` steps. The count comes from the time, so a resumed run keeps it."""
    filters = [ShepardFilter(name, list(fluids)) for name in fluids]
    return Group(filters, real=False, condition=lambda t, dt: round(t / dt) % every == 0, name="shepard")
