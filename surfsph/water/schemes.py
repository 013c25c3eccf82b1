"""Turns a ride's parameters into its PySPH Scheme."""

import math
from typing import Any

from pysph.base import kernels

from .boards.hull import hull_distances
from .equations import PaperScheme
from .equations.delta_plus import DeltaPlusScheme
from .equations.delta_plus.contact import ContactHull, most_damping
from .parameters import Parameters
from .parameters.flume import is_curved
from .parameters.refinement import GHOSTS, coarse_dx, levels
from .parameters.run import board_layers
from .parameters.tow import is_tank
from .parameters.water import in_contact
from .waves import outflow

# A layer that slows and thickens pulls its lattice apart. With no crowding term the particles pair up and the
# water swells; with the published 0.2 it shrinks by a little. See docs/ocean.md.
_CROWDING = 0.13


def create_scheme(p: Parameters) -> PaperScheme | DeltaPlusScheme:
    kernel = getattr(kernels, p.kernel)(dim=3)
    gravity = (0.0, -p.gravity * math.cos(p.slope), -p.gravity * math.sin(p.slope))
    shared = {"rho0": p.rho0, "gravity": gravity, "alpha": p.alpha, "kernel": kernel}
    if p.scheme == "delta-plus":
        fluids, ghosts = levels(p), GHOSTS[: p.refine + 1]
        boards = [] if in_contact(p) else ["board"]
        probes = ["probes"] if (p.fins, p.friction) != ("none", "none") or is_tank(p) else []
        return DeltaPlusScheme(
            fluids, [*ghosts, "wall", *boards], 3, bodies=boards, streams=ghosts, c0=p.sound_speed,
            no_slip=["wall", *boards], dx=p.dx, hdx=p.hdx, nu=p.viscosity, probes=probes, hull=_hull(p),
            spacings={name: coarse_dx(p) / 2**level for level, name in enumerate(fluids)},
            apart=[("probes", name) for name in fluids[:-1]], **_of_the_wave(p), **shared,
        )  # fmt: skip
    return PaperScheme(
        ["fluid"], ["ghost"], ["wall"], ["board"], spacing=p.dx, h=p.hdx * p.dx, sound_speed=p.sound_speed,
        gamma=p.gamma, beta=p.beta, viscosity=p.viscosity, shepard_every=p.shepard_every, **shared,
    )  # fmt: skip


def _hull(p: Parameters) -> ContactHull | None:
    if not in_contact(p) or p.water == "quick":
        return None
    damping = most_damping(board_layers(p), p.timestep)
    return ContactHull("board", levels(p)[-1], *hull_distances(p), p.width, damping)


def _of_the_wave(p: Parameters) -> dict[str, Any]:
    if is_curved(p):
        return {"shift_speed": p.speed, "crowding": _CROWDING, "outflow": outflow(p), "ventilated": True}
    if is_tank(p):
        # The water crosses the tank once and hardly leaves its lattice, so shifting has nothing to mend.
        outlet, still = (p.length / 2, 0.0, 0.0, p.speed, p.speed), (p.depth - p.height / 2, p.depth)
        return {"shift_speed": 0.0, "tensile_control": False, "outflow": outlet, "still_water": still}
    return {"shift_speed": p.speed, "crowding": 0.0}
