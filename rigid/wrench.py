"""The load on a body: a force and a torque."""

from collections.abc import Sequence
from typing import NamedTuple


class Wrench(NamedTuple):
    """A force (N) and its torque about the body's centre (N m), in the world's frame."""

    force: tuple[float, ...] = (0.0, 0.0, 0.0)
    torque: tuple[float, ...] = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, values: Sequence[float]) -> "Wrench":
        """The wrench of six numbers: the force's x, y and z, and then the torque's."""
        return cls(tuple(values[:3]), tuple(values[3:]))

    def plus(self, other: "Wrench") -> "Wrench":
        (fx, fy, fz), (tx, ty, tz) = self
        (other_fx, other_fy, other_fz), (other_tx, other_ty, other_tz) = other
        force = (fx + other_fx, fy + other_fy, fz + other_fz)
        torque = (tx + other_tx, ty + other_ty, tz + other_tz)
        return Wrench(force, torque)

    def by_name(self) -> dict[str, float]:
        """The six components, under their names in a log."""
        (fx, fy, fz), (tx, ty, tz) = self
        return {"fx": fx, "fy": fy, "fz": fz, "tx": tx, "ty": ty, "tz": tz}

    def force_by_name(self, part: str) -> dict[str, float]:
        """The force's components, under the names that a log gives to the force on this part."""
        fx, fy, fz = self.force
        return {f"{part}_fx": fx, f"{part}_fy": fy, f"{part}_fz": fz}
