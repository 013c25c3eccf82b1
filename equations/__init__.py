"""The physics, as PySPH Equation, IntegratorStep, Integrator and Scheme classes."""

from .leapfrog import BodyStep, DriftStep, LeapfrogIntegrator, LeapfrogStep
from .paper import BodyForce, Continuity, DensityStep, Momentum, MonaghanViscosity, TaitPressure, Torque
from .scheme import PaperScheme

__all__ = [
    "BodyForce",
    "BodyStep",
    "Continuity",
    "DensityStep",
    "DriftStep",
    "LeapfrogIntegrator",
    "LeapfrogStep",
    "Momentum",
    "MonaghanViscosity",
    "PaperScheme",
    "TaitPressure",
    "Torque",
]
