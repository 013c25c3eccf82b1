"""Whether the stream can climb the bed, by shallow-water theory.

With g' = g cos(slope) and the discharge q = depth * speed, a stream of depth d has the specific energy
E = d + q^2 / (2 g' d^2). This is least, 1.5 d_c, at the critical depth d_c = (q^2 / g')^(1/3), and each
metre of bed takes tan(slope) from it. A stream that runs out of energy breaks and backs up to the inlet.
"""

import math
from dataclasses import dataclass

from .model import Parameters
from .size import cells

# The pressure falls away towards the bed's end and draws the water on, which shallow-water theory
# leaves out. So this many critical depths of bed are free. Fitted to simulations: see docs/input.md.
DRAWDOWN = 1.5


@dataclass(frozen=True)
class Climb:
    rise: float  # of the bed, from the inlet to its end
    spare_energy: float  # the height that the stream can climb before it is critical
    critical_depth: float
    furthest_end: float  # the greatest bed_end at which the wave stands


def climb(p: Parameters) -> Climb | None:
    """None if the bed does not rise against gravity."""
    gravity, gradient = p.gravity * math.cos(p.slope), math.tan(p.slope)
    if gravity * gradient <= 0:
        return None
    depth = p.depth if p.refine else cells(p.depth, p.dx) * p.dx  # as it is simulated
    critical = ((depth * p.speed) ** 2 / gravity) ** (1 / 3)
    spare = depth + p.speed**2 / (2 * gravity) - 1.5 * critical
    inlet = -p.length / 2
    furthest = inlet + spare / gradient + DRAWDOWN * critical
    return Climb((p.bed_end - inlet) * gradient, spare, critical, furthest)
