"""Keeps still water still where particles of different sizes meet.

This term is no part of the published δ⁺ scheme. u is velocity, ρ density, V volume and W the kernel. Σ sums
over the neighbours j of particle i, and L_i is the tensor that `Renormalisation` finds.
"""

from compyle.api import declare
from pysph.sph.equation import Equation

from ..annotations import Array, compiled


@compiled
class StillBalance(Equation):
    """Takes the error of the pressure gradient out of the hydrostatic part of the pressure.

        du_i/dt += [Σ (q_i + q_j) ∇W V_j − L_i Σ (q_j − q_i) ∇W V_j] / ρ_i

    q, the property `still`, is the pressure that a particle had in still water, and never changes. The first
    sum is how PressureGradient finds the gradient of q. The second term, kept as `grad_still`, is exact for a
    linear q. So the two differ only by the error of the first. That error is large at a change of size and at
    a coarse surface, and would let the surface ahead of a hull sink by most of a spacing.

    In the `finest` level, only particles that have a coarser neighbour get the term. The term does not
    conserve momentum.

    `still_sums` holds seven numbers: Σ ∇W V_j (0 to 2), Σ (q_j − q_i) ∇W V_j (3 to 5), and the sum of
    r_ji·∇W V_j over the coarser neighbours alone (6), which is 3 if they fill the kernel.
    """

    def __init__(self, dest: str, sources: list[str], finest: bool) -> None:
        self.always = float(not finest)
        super().__init__(dest, sources)

    def initialize(self, d_idx: int, d_still_sums: Array) -> None:
        k = declare("int")
        for k in range(7):
            d_still_sums[7 * d_idx + k] = 0.0

    def loop(
        self, d_idx: int, s_idx: int, d_still_sums: Array, d_still: Array, s_still: Array, d_h: Array,
        s_h: Array, s_m: Array, s_rho: Array, XIJ: Array, DWIJ: Array,
    ) -> None:
        k = declare("int")
        volume = s_m[s_idx] / s_rho[s_idx]
        for k in range(3):
            d_still_sums[7 * d_idx + k] += DWIJ[k] * volume
            d_still_sums[7 * d_idx + 3 + k] += (s_still[s_idx] - d_still[d_idx]) * DWIJ[k] * volume
        if s_h[s_idx] > 1.5 * d_h[d_idx]:
            # The neighbour belongs to a coarser level.
            d_still_sums[7 * d_idx + 6] -= (XIJ[0] * DWIJ[0] + XIJ[1] * DWIJ[1] + XIJ[2] * DWIJ[2]) * volume

    def post_loop(
        self, d_idx: int, d_still_sums: Array, d_still: Array, d_grad_still: Array, d_renorm: Array,
        d_least: Array, d_rho: Array, d_au: Array, d_av: Array, d_aw: Array,
    ) -> None:
        i, j, k = declare("int", 3)
        i = 7 * d_idx
        j = 6 * d_idx
        k = 3 * d_idx
        if d_least[d_idx] > 0.1:  # Otherwise there is no L.
            raw_x = d_still_sums[i + 3]
            raw_y = d_still_sums[i + 4]
            raw_z = d_still_sums[i + 5]
            d_grad_still[k] = d_renorm[j] * raw_x + d_renorm[j + 3] * raw_y + d_renorm[j + 4] * raw_z
            d_grad_still[k + 1] = d_renorm[j + 3] * raw_x + d_renorm[j + 1] * raw_y + d_renorm[j + 5] * raw_z
            d_grad_still[k + 2] = d_renorm[j + 4] * raw_x + d_renorm[j + 5] * raw_y + d_renorm[j + 2] * raw_z

            # The first sum of the formula is 2 q_i Σ ∇W V_j plus the raw gradient.
            error_x = 2.0 * d_still[d_idx] * d_still_sums[i] + raw_x - d_grad_still[k]
            error_y = 2.0 * d_still[d_idx] * d_still_sums[i + 1] + raw_y - d_grad_still[k + 1]
            error_z = 2.0 * d_still[d_idx] * d_still_sums[i + 2] + raw_z - d_grad_still[k + 2]

            # The term acts in full once coarser particles make up a thousandth of the kernel.
            share = min(1.0, self.always + 300.0 * d_still_sums[i + 6])
            weight = share / d_rho[d_idx]
            d_au[d_idx] += weight * error_x
            d_av[d_idx] += weight * error_y
            d_aw[d_idx] += weight * error_z
