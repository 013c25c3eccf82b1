"""SPH water that no particle enters or leaves."""

from collections.abc import Callable, Sequence
from typing import Any

from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray
from pysph.sph.equation import Group

from ...model.timing import TimingValues
from ...water.sph import SphWater
from .discretisation import Discretisation, SolidArrays

_STEPS_BETWEEN_CHECKS = 8
_STEPS_BETWEEN_SORTS = 100


class ClosedWater(SphWater):
    """Water between walls, or in a periodic domain.

    Args:
        create_arrays: makes the particles, in the array `fluid` and in those that `solids` names.
        domain: says along which axes the water is periodic, if any.
        further_forces: equations that act on the water besides the scheme's own.

    Attributes:
        fluid: the array of water, once the solver is set up.
    """

    fluid: ParticleArray

    def __init__(
        self,
        discretisation: Discretisation,
        timing: TimingValues,
        create_arrays: Callable[[], list[ParticleArray]],
        solids: SolidArrays,
        *,
        domain: DomainManager | None = None,
        further_forces: Sequence[Group] = (),
    ) -> None:
        super().__init__(discretisation.dx, timing.timestep, timing.tf)
        self._discretisation = discretisation
        self._create_arrays = create_arrays
        self._solids = solids
        self._domain = domain
        self._further_forces = further_forces

    def create_scheme(self) -> Any:
        return self._discretisation.create_scheme(self._solids)

    def create_equations(self, scheme: Any) -> Any:
        return self._discretisation.create_equations(scheme, self._further_forces)

    def create_domain(self) -> DomainManager | None:
        return self._domain

    def create_particles(self, scheme: Any) -> list[ParticleArray]:
        arrays = self._create_arrays()
        scheme.setup_properties(arrays)
        return arrays

    def attach(self, solver: Any) -> None:
        super().attach(solver)
        self.fluid = self.backend.rows["fluid"].array
        solver.integrator.initial_acceleration(0.0, self.timestep)

    def rearrange(self, count: int) -> None:
        if count == 1 and "kick" in self.fluid.constants:
            self.fluid.kick[0] = (
                1.0  # The paper's leapfrog starts with half a kick, and then takes whole ones.
            )
        if count % _STEPS_BETWEEN_CHECKS == 0:
            self.check_density(self._discretisation.conditions.rho0)
        if count % _STEPS_BETWEEN_SORTS == 1:
            self.backend.sort("fluid")
