"""A body in the plane that bends itself. Vectors are complex numbers: x + iy.

A body cannot push itself. So its bent shape is taken about its own centre of mass, and turns against the
angular momentum that bending would give it. The motion that is left obeys

    M dV/dt = F         (22)
    d(I ω)/dt = T       (23)

M is the mass, V the centre's velocity, ω the spin, and I the moment of inertia of the shape at that instant.
F and T are the water's force and torque. Equation numbers are those of K. T. P. Prathiksh (2020),
"Supervised Learning Project", IIT Bombay.
"""

from cmath import exp
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .foil import Floats, Foil

Vectors = NDArray[np.complex128]


class Motion(NamedTuple):
    """Where each of a swimmer's particles is and how it moves, in the water's axes."""

    arm: Vectors  # The position from the centre of mass.
    velocity: Vectors
    acceleration: Vectors  # What the particle would have with no load from the water.
    stroke: Vectors  # The velocity of bending alone.


class _BentShape(NamedTuple):
    """The swimmer's shape at one instant, in its own axes."""

    offset: Vectors  # Each particle's position from the centre of mass.
    rate: Floats  # The rate of each particle's sideways offset.
    second_rate: Floats
    inertia: float  # The moment of inertia about the centre of mass.
    angular_momentum: float  # That of the bending alone.


class Swimmer:
    """An undulating foil that moves in the plane under the water's load.

    The attribute `heading` is the integral of the spin ω, and `twist` is the further turn against the
    bending. Both are in rad.

    Args:
        foil (Foil): the outline, and the wave that runs down it.
        x, y (m): the particles' positions in the straight foil, from its nose.
        masses (kg/m): the particles' masses, of which some may be zero.
    """

    def __init__(self, foil: Foil, x: Floats, y: Floats, masses: Floats) -> None:
        self.foil = foil
        self.masses = masses
        self.mass = float(masses.sum())
        self.nose_to_centre = float(masses @ x) / self.mass
        self._straight = x - self.nose_to_centre + 1j * y

        # Without their means, the modes leave the centre of mass where it is.
        modes = foil.modes(x)
        self._mean_modes = (modes * masses).sum(axis=1) / self.mass
        self._modes = modes - self._mean_modes[:, None]
        self._tail_modes = foil.modes(np.array(foil.chord)) - self._mean_modes

        self.centre = 0j
        self.velocity = 0j
        self.heading = 0.0
        self.twist = 0.0
        self.angular_momentum = 0.0

    def drift(self, t: float, dt: float) -> None:
        """Move from t to t + dt with no load, by the midpoint rule."""
        shape = self._bent_shape(t + dt / 2)
        self.centre += dt * self.velocity
        self.heading += dt * self.angular_momentum / shape.inertia
        self.twist -= dt * shape.angular_momentum / shape.inertia

    def kick(self, dt: float, force: complex, torque: float) -> None:
        """Take up the impulse of a load that acts for the time dt."""
        self.velocity += dt * force / self.mass
        self.angular_momentum += dt * torque

    def motion(self, t: float) -> Motion:
        """The motion of each particle at time t."""
        shape = self._bent_shape(t)
        offset = shape.offset
        recoil = -shape.angular_momentum / shape.inertia
        spin = self.angular_momentum / shape.inertia + recoil
        # With no load, I × spin plus the angular momentum of bending is constant.
        bending_torques = offset.real * shape.second_rate + 2 * spin * offset.imag * shape.rate
        spin_rate = -self._mass_weighted_sum(bending_torques) / shape.inertia

        from_turning = (1j * spin_rate - spin**2) * offset
        coriolis = 2 * spin * shape.rate
        turn = self._turn()
        return Motion(
            arm=turn * offset,
            velocity=self.velocity + 1j * turn * (spin * offset + shape.rate),
            acceleration=turn * (from_turning - coriolis + 1j * shape.second_rate),
            stroke=1j * turn * (recoil * offset + shape.rate),
        )

    def tail(self, t: float) -> float:
        """How far the tail's tip is beside the line of the heading through the centre of mass, in m."""
        aft = self.foil.chord - self.nose_to_centre
        sideways = self.foil.beat(t)[0] @ self._tail_modes
        tip = complex(aft, sideways) * exp(1j * self.twist)
        return tip.imag

    def straightened(self, offset: Vectors, t: float) -> Vectors:
        """Where points would lie about the straight foil, measured from its nose.

        `offset` has their positions about the bent foil, from the centre of mass and in the water's axes.
        """
        from_nose = offset * exp(-1j * (self.heading + self.twist)) + self.nose_to_centre
        return np.asarray(from_nose - 1j * self._bend(from_nose.real, t))

    def outline(self, t: float, count: int = 60) -> Vectors:
        """The surface about the centre of mass, from the tail's tip round to it, in `count` steps a side."""
        angle = np.linspace(0, 2 * np.pi, 2 * count + 1)
        x = self.foil.chord * (1 + np.cos(angle)) / 2
        side = np.sign(np.sin(angle).round(12))  # The rounding makes it 0 at the nose and the tail.
        y = side * self.foil.half_thickness(x) + self._bend(x, t)
        offset = x - self.nose_to_centre + 1j * y
        return np.asarray(offset * self._turn())

    def state(self) -> dict[str, Any]:
        """Everything that changes, fit for JSON and exact."""
        return {
            "centre": [self.centre.real, self.centre.imag],
            "velocity": [self.velocity.real, self.velocity.imag],
            "heading": self.heading,
            "twist": self.twist,
            "angular_momentum": self.angular_momentum,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.centre = complex(*state["centre"])
        self.velocity = complex(*state["velocity"])
        self.heading = state["heading"]
        self.twist = state["twist"]
        self.angular_momentum = state["angular_momentum"]

    def _turn(self) -> complex:
        """The factor that turns a vector from the swimmer's axes into the water's."""
        return exp(1j * (self.heading + self.twist))

    def _bent_shape(self, t: float) -> _BentShape:
        sideways, rate, second_rate = np.einsum("ij,jk->ik", self.foil.beat(t), self._modes)
        offset = self._straight + 1j * sideways
        inertia = self._mass_weighted_sum(offset.real**2 + offset.imag**2)
        angular_momentum = self._mass_weighted_sum(offset.real * rate)
        return _BentShape(offset, rate, second_rate, inertia, angular_momentum)

    def _bend(self, x: Floats, t: float) -> Floats:
        """The middle line's sideways offset from the centre of mass, at each x from the nose."""
        modes = self.foil.modes(x) - self._mean_modes[:, None]
        return np.asarray(self.foil.beat(t)[0] @ modes)

    def _mass_weighted_sum(self, values: Floats) -> float:
        return float((self.masses * values).sum())
