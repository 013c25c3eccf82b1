"""The δ⁺-SPH scheme of Sun et al. (2017), in 2-D and 3-D.

Equation numbers are those of Prathiksh's report (IIT Bombay, 2020). Throughout, i is the destination,
j a source, V = m/ρ, r_ji = r_j − r_i, and ∇W is taken with respect to r_i.
"""

from .scheme import DeltaPlusScheme

__all__ = ["DeltaPlusScheme"]
