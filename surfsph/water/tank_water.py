"""The water of a towing tank, which also measures how it wets the hull and presses on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..boards.bottom import bottom_of
from ..flume import Flume
from ..parameters.size import step_counts
from .flume_water import FlumeWater
from .water import Flow


class TankWater(FlumeWater):
    """The probes in `skin` are the panels of the bottom.

    Their friction is that of the undisturbed stream, as a tank's friction line has it, so they neither follow
    the water nor slow it.
    """

    columns = ("wetted_area",)

    def __init__(self, flume: Flume, skin: slice) -> None:
        super().__init__(flume)
        self._skin, self._areas = skin, bottom_of(self.p).skin_areas.ravel()
        before, after = step_counts(self.p)
        self._settled = before + after // 2
        self._pressed, self._samples = np.zeros(len(self._areas)), 0
        self._flow: Flow | None = None  # Within a step, several loads ask.

    def step(self) -> None:
        self._flow = None
        super().step()

    def flow(self) -> Flow:
        if self._flow is None:
            measured = super().flow()
            self._flow = measured._replace(velocity=measured.velocity.copy())
            self._flow.velocity[self._skin] = 0, 0, self.p.speed
        return self._flow

    def react(self, first: int, forces: np.ndarray) -> None:
        if first != self._skin.start:
            super().react(first, forces)

    def readings(self) -> dict[str, float]:
        return super().readings() | {"wetted_area": float(self.flow().touched[self._skin] @ self._areas)}

    def rearrange(self, count: int) -> None:
        if count > self._settled:
            self._pressed += self.backend.values("probes", ("pressed",))[0][self._skin]
            self._samples += 1
        super().rearrange(count)

    def figures(self) -> dict[str, Any]:
        """The mean pressure on each panel of the bottom over the tow's second half, by station and lane."""
        bottom = bottom_of(self.p)
        pressure = (self._pressed / max(self._samples, 1)).reshape(bottom.x.shape)
        panels = {
            "x": bottom.x.round(5),
            "z": (bottom.tail - bottom.z).round(5),
            "pressure": pressure.round(1),
        }
        return {"bottom": {name: values.tolist() for name, values in panels.items()}}

    def state(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        arrays, record = super().state()
        return arrays, record | {"pressed": self._pressed.tolist(), "pressed_steps": self._samples}

    def restore(self, arrays: Mapping[str, np.ndarray], record: Mapping[str, Any]) -> None:
        super().restore(arrays, record)
        self._pressed, self._samples = np.array(record["pressed"]), record["pressed_steps"]
