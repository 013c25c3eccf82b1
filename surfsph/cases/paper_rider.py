"""What the paper's rider, a mere weight, cannot do on any wave."""

from math import prod

from ..boards.values import ShapeValues
from ..config.sets import ParameterSet
from ..config.values import Parts
from ..errors import InputError
from .choices import board_of

# The most that a plate bears besides its buoyancy, over the stream's dynamic pressure on its area. This is
# Savitsky's formula for a plate four beams long at 15°, the steepest trim of his data.
MOST_LIFT = 0.12


def refuse_hopeless_rider(p: ParameterSet, parts: Parts) -> None:
    if p.stance > p.board_length:
        raise InputError(
            f"the rider's feet are off the board: stance is {p.stance:g} m, "
            f"and board_length {p.board_length:g} m"
        )
    shape = parts[ShapeValues]
    volume = prod(shape.size) if shape.is_box else board_of(parts).volume
    buoyancy = (p.rho0 - p.board_density) * p.gravity * volume
    lift = MOST_LIFT * p.rho0 * p.speed**2 / 2 * p.board_length * p.board_width
    if p.gravity and p.rider_weight > buoyancy + lift > 0:
        raise InputError(
            f"a rider of {p.rider_weight / p.gravity:.3g} kg would sink this board: "
            f"{1000 * volume:.3g} litres in a stream of {p.speed:g} m/s bear about "
            f"{(buoyancy + lift) / p.gravity:.2g} kg at most; a real rider needs --preset ocean"
        )
