"""A towing tank, seen from its carriage."""

import numpy as np
from pysph.base.particle_array import ParticleArray

from ..parameters.size import cells
from .layout import TowingStream


class TowingTank(TowingStream):
    """All its water starts at rest in the tank, on an even lattice, with the density of its depth."""

    def fluid(self) -> ParticleArray:
        return self._hydrostatic(super().fluid())

    def ghost(self) -> ParticleArray:
        return self._hydrostatic(super().ghost())

    def wall(self) -> ParticleArray:
        return self._hydrostatic(super().wall())

    def _hydrostatic(self, array: ParticleArray) -> ParticleArray:
        p = self.p
        rate = p.gravity / p.sound_speed**2
        growth = np.exp(rate * (self.floor + cells(p.depth, self.dx) * self._rise - array.y))
        array.rho[:], array.m[:] = p.rho0 * growth, array.m * growth
        array.p[:] = p.sound_speed**2 * (array.rho - p.rho0)
        if p.refine:  # A particle may split before any step has found its gradients.
            gradient = np.outer(array.rho, (0, -p.gravity, 0)).ravel()
            array.add_property("still", data=array.p.copy())
            array.add_property("grad_still", stride=3, data=gradient)
            array.add_property("grad_rho", stride=3, data=gradient / p.sound_speed**2)
        return array
