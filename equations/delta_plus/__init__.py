"""The δ⁺-SPH scheme, in 2-D and 3-D.

The scheme is that of Sun, Colagrossi, Marrone and Zhang (2017), "The δ⁺-SPH model: Simple procedures for a
further improvement of the SPH scheme", Comput. Methods Appl. Mech. Eng. 315, 25–49. Equation numbers are
those of a report on it: K. T. P. Prathiksh (2020), "Supervised Learning Project", IIT Bombay.

Every module uses these symbols:

    i, j      the destination particle and a source; Σ sums over the neighbours j
    r, u      position and velocity; r_ji = r_j − r_i, and likewise u_ji
    m, ρ, p   mass, density and pressure; V = m / ρ is a particle's volume
    ρ₀, c     the density at rest, and the numerical speed of sound
    Δx, h     the spacing of the particles, and the smoothing length
    W, ∇W     the kernel of the pair, and its gradient with respect to r_i

scheme.py puts the equations in order, and properties.py says what each particle holds.
"""

from .scheme import DeltaPlusScheme

__all__ = ["DeltaPlusScheme"]
