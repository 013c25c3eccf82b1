"""The mass, the centre of mass and the principal frame of a body, equations (3.20) and (3.21).

Equation numbers are those of R. R. Septiawan (2018), "An ODE control system of a rigid body on an ocean wave
for a surfer simulation in the SPH method".
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class MassProperties:
    """The mass and the inertia of a body.

    Args:
        mass (kg): the mass of the whole body.
        centre (m): the centre of mass.
        moments (kg m²): the three principal moments of inertia.
        axes (rotation): a 3 by 3 matrix whose columns are the principal axes of those moments.
    """

    mass: float
    centre: NDArray[np.float64]
    moments: NDArray[np.float64]
    axes: NDArray[np.float64]

    @property
    def inertia(self) -> NDArray[np.float64]:
        """The inertia tensor about the centre, in kg m², in the frame of the particles."""
        return (self.axes * self.moments) @ self.axes.T


def mass_properties(points: ArrayLike, mass: float) -> MassProperties:
    """Return the `MassProperties` of a body that is made of equal particles.

    The inertia tensor is J = Σ m (r·r I − r ⊗ r), for particles of mass m at r from the centre of mass.

    Args:
        points (m): the particles' positions, as an (n, 3) array.
        mass (kg): the mass of all the particles together.
    """
    if not mass > 0:
        raise ValueError(f"a body needs a positive mass, not {mass}")
    cloud = np.asarray(points, dtype=float)
    centre = cloud.mean(axis=0)
    particle_mass = mass / len(cloud)
    second_moments = (cloud - centre).T @ (cloud - centre) * particle_mass
    inertia = np.trace(second_moments) * np.eye(3) - second_moments
    return from_inertia(mass, centre, inertia)


def from_inertia(mass: float, centre: NDArray[np.float64], inertia: NDArray[np.float64]) -> MassProperties:
    """The `MassProperties` of a body with this 3 by 3 inertia tensor about its centre, in kg m²."""
    moments, axes = np.linalg.eigh(inertia)
    if not moments[0] > 1e-12 * moments[2]:
        raise ValueError("the body's particles lie on one line, so it has no inertia about that line")
    # Euler's equations change sign in a left-handed frame.
    if np.linalg.det(axes) < 0:
        axes[:, 2] *= -1
    return MassProperties(mass, centre, moments, axes)
