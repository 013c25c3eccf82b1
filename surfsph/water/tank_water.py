"""The water of a towing tank, which also measures how it wets the hull and presses on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..boards.bottom import Bottom
from .flume import Flume
from .flume_water import FlumeStepping, FlumeWater
from .interface import Flow


class TankWater(FlumeWater):
    """The probes in `skin` are the panels of the `bottom`.

    Their friction is that of the undisturbed stream at `speed`, as a tank's friction line has it, so they
    neither follow the water nor slow it. Their pressure is averaged over the steps after `settled_count`.
    """

    columns = ("wetted_area",)

    def __init__(
        self,
        flume: Flume,
        stepping: FlumeStepping,
        *,
        bottom: Bottom,
        skin: slice,
        speed: float,
        settled_count: int,
    ) -> None:
        super().__init__(flume, stepping)
        self._bottom = bottom
        self._areas = bottom.skin_areas.ravel()
        self._skin = skin
        self._speed = speed
        self._settled_count = settled_count
        self._pressure_sums = np.zeros(len(self._areas))
        self._steps_summed = 0
        self._flow: Flow | None = None  # It is asked for several times within a step.

    def step(self) -> None:
        self._flow = None
        super().step()

    def flow(self) -> Flow:
        if self._flow is None:
            measured = super().flow()
            velocity = measured.velocity.copy()
            velocity[self._skin] = (0, 0, self._speed)
            self._flow = measured._replace(velocity=velocity)
        return self._flow

    def react(self, first: int, forces: np.ndarray) -> None:
        if first != self._skin.start:
            super().react(first, forces)

    def readings(self) -> dict[str, float]:
        wetted_area = float(self.flow().touched[self._skin] @ self._areas)
        return super().readings() | {"wetted_area": wetted_area}

    def rearrange(self, count: int) -> None:
        if count > self._settled_count:
            self._pressure_sums += self._read_probes("pressed")[self._skin]
            self._steps_summed += 1
        super().rearrange(count)

    def figures(self) -> dict[str, Any]:
        """Adds the mean pressure on each panel of the bottom, by station and lane."""
        bottom = self._bottom
        pressure = (self._pressure_sums / max(self._steps_summed, 1)).reshape(bottom.x.shape)
        panels = {
            "x": bottom.x.round(5).tolist(),
            "z": (bottom.tail - bottom.z).round(5).tolist(),
            "pressure": pressure.round(1).tolist(),
        }
        return super().figures() | {"bottom": panels}

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        arrays, record = super().state()
        return arrays, record | {"pressed": self._pressure_sums.tolist(), "pressed_steps": self._steps_summed}

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        super().restore(arrays, record)
        self._pressure_sums = np.array(record["pressed"])
        self._steps_summed = record["pressed_steps"]
