"""The PySPH Scheme of a ride's water: the paper's, or δ⁺."""

from typing import Any

from pysph.base import kernels

from ..equations import PaperScheme
from ..equations.delta_plus import DeltaPlusScheme
from .layouts.layout import Layout, SphLayout
from .values import GHOSTS, PaperTermValues, SphValues
from .walls import Wall


def paper_scheme(layout: Layout, sph: SphValues, terms: PaperTermValues) -> PaperScheme:
    particles = layout.particles
    return PaperScheme(
        ["fluid"],
        ["ghost"],
        ["wall"],
        ["board"],
        spacing=particles.dx,
        h=particles.h,
        sound_speed=sph.sound_speed,
        viscosity=sph.viscosity,
        alpha=sph.alpha,
        beta=terms.beta,
        gamma=terms.gamma,
        shepard_every=terms.shepard_every,
        **_shared_options(layout),
    )


def delta_plus_scheme(layout: SphLayout, sph: SphValues, wall: Wall) -> DeltaPlusScheme:
    particles = layout.particles
    fluids = particles.levels
    ghosts = GHOSTS[: len(fluids)]
    return DeltaPlusScheme(
        fluids,
        [*ghosts, "wall", *wall.solid_arrays],
        3,
        bodies=wall.solid_arrays,
        no_slip=["wall", *wall.solid_arrays],
        hull=wall.scheme_hull(),
        streams=ghosts,
        probes=["probes"] if len(layout.followers.probes) else [],
        apart=[("probes", name) for name in fluids[:-1]],  # The probes lie in the finest water.
        dx=particles.dx,
        hdx=particles.hdx,
        spacings={name: particles.coarse_dx / 2**level for level, name in enumerate(fluids)},
        c0=sph.sound_speed,
        nu=sph.viscosity,
        alpha=sph.alpha,
        **layout.delta_plus_options(),
        **_shared_options(layout),
    )


def _shared_options(layout: Layout) -> dict[str, Any]:
    wave = layout.wave
    return {
        "rho0": layout.particles.rho0,
        "gravity": tuple(wave.gravity * component for component in wave.down),
        "kernel": getattr(kernels, layout.particles.kernel)(dim=3),
    }
