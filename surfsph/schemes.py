"""Turns a ride's parameters into its PySPH Scheme."""

import math
from typing import Any

from pysph.base import kernels

from .equations import PaperScheme
from .equations.delta_plus import DeltaPlusScheme
from .parameters import Parameters
from .parameters.flume import is_curved
from .waves import outflow

# A layer that slows and thickens pulls its lattice apart. With no crowding term the particles pair up and the
# water swells; with the published 0.2 it shrinks by a little. See docs/ocean.md.
_CROWDING = 0.13


def create_scheme(p: Parameters) -> PaperScheme | DeltaPlusScheme:
    kernel = getattr(kernels, p.kernel)(dim=3)
    gravity = (0.0, -p.gravity * math.cos(p.slope), -p.gravity * math.sin(p.slope))
    shared = {"rho0": p.rho0, "gravity": gravity, "alpha": p.alpha, "kernel": kernel}
    if p.scheme == "delta-plus":
        wave: dict[str, Any] = {"crowding": 0.0}
        if is_curved(p):
            wave = {"crowding": _CROWDING, "outflow": outflow(p), "ventilated": True}
        probes = [] if (p.fins, p.friction) == ("none", "none") else ["probes"]
        return DeltaPlusScheme(
            ["fluid"], ["ghost", "wall", "board"], 3, bodies=["board"], streams=["ghost"], c0=p.sound_speed,
            no_slip=["wall", "board"], dx=p.dx, hdx=p.hdx, shift_speed=p.speed, nu=p.viscosity, probes=probes,
            **wave, **shared,
        )  # fmt: skip
    return PaperScheme(
        ["fluid"], ["ghost"], ["wall"], ["board"], spacing=p.dx, h=p.hdx * p.dx, sound_speed=p.sound_speed,
        gamma=p.gamma, beta=p.beta, viscosity=p.viscosity, shepard_every=p.shepard_every, **shared,
    )  # fmt: skip
