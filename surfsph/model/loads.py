"""What acts on a body besides the water's particles."""

from collections.abc import Callable, Sequence

from ..boards.bottom import sensed_rows
from ..mechanics.wetted import WettedPart
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench
from .water import Water

Load = Callable[[Pose, Water], Wrench]


def weight(newtons: float, down: Sequence[float]) -> Load:
    wrench = Wrench(tuple(newtons * part for part in down))
    return lambda pose, water: wrench


def wetted(parts: dict[str, WettedPart], name: str) -> Load:
    """One of the parts whose probes the water has. The water gets the reaction."""
    part, (first, rows) = parts[name], sensed_rows(parts, name)

    def load(pose: Pose, water: Water) -> Wrench:
        flow = water.flow()
        wet = flow.touched if part.sensors is part.points else flow.wet
        wrench, forces = part.load(pose, flow.velocity[rows], wet[rows])
        water.react(first, -forces)
        return wrench

    return load
