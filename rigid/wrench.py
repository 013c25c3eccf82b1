"""A load on a body."""

from collections.abc import Sequence
from typing import NamedTuple


class Wrench(NamedTuple):
    """A force (N) and its torque about the body's centre (N m), in the world's frame."""

    force: tuple[float, ...] = (0.0, 0.0, 0.0)
    torque: tuple[float, ...] = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, values: Sequence[float]) -> "Wrench":
        """From six numbers."""
        return cls(tuple(values[:3]), tuple(values[3:]))

    def plus(self, other: "Wrench") -> "Wrench":
        ((fx, fy, fz), (tx, ty, tz)), ((gx, gy, gz), (ux, uy, uz)) = self, other
        return Wrench((fx + gx, fy + gy, fz + gz), (tx + ux, ty + uy, tz + uz))

    def by_name(self) -> dict[str, float]:
        (fx, fy, fz), (tx, ty, tz) = self
        return {"fx": fx, "fy": fy, "fz": fz, "tx": tx, "ty": ty, "tz": tz}

    def force_by_name(self, part: str) -> dict[str, float]:
        fx, fy, fz = self.force
        return {f"{part}_fx": fx, f"{part}_fy": fy, f"{part}_fz": fz}
