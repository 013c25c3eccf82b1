"""Turns a ride's parameters into its PySPH Scheme."""

from __future__ import annotations

import math
from typing import Any

from pysph.base import kernels

from .equations import PaperScheme
from .parameters import Parameters


def create_kernel(p: Parameters) -> Any:
    return getattr(kernels, p.kernel)(dim=3)


def create_scheme(p: Parameters) -> PaperScheme:
    return PaperScheme(
        ["fluid"],
        ["ghost"],
        ["wall"],
        ["board"],
        spacing=p.dx,
        h=p.hdx * p.dx,
        rho0=p.rho0,
        sound_speed=p.sound_speed,
        gamma=p.gamma,
        gravity=(0.0, -p.gravity * math.cos(p.slope), -p.gravity * math.sin(p.slope)),
        alpha=p.alpha,
        beta=p.beta,
        kernel=create_kernel(p),
    )
