"""One wave, board and rider, on which episode after episode is ridden."""

import functools
import multiprocessing
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..control import Board, Controller, Feet, Target
from ..model.quick_water import QuickWater
from ..model.riders import BodyRider
from ..parameters import Parameters, resolve
from ..policies.interface import MOMENTS, Interface, interface_of
from ..simulation import Simulation
from .options import layers_of


class _Absent(Controller):
    """It is asked once, and so lets quick water take an action's steps at a stride."""

    period = 1e9

    def act(self, t: float, board: Board, target: Target) -> Feet:
        return Feet(0.5)


def plan_of(options: Mapping[str, Any]) -> tuple[Parameters, Interface]:
    """What can be known, and refused, before any water is made."""
    p = resolve(*layers_of(options)[0])
    return p, interface_of(p, options.get("dt"))


class Scene(Simulation):
    """A Simulation that keeps its state at release, and goes an action at a time."""

    _camera: Any = None

    def __init__(self, options: Mapping[str, Any]) -> None:
        (p, self.interface), computing = plan_of(options), layers_of(options)[1]
        self.has_controller = "controller" in options
        if not self.has_controller:
            computing["controller"] = _Absent()
        if multiprocessing.parent_process():  # The workers of a vector environment share the cores already.
            computing.setdefault("threads", 1)
        super().__init__(p, **computing)
        self._surfer, water = self._ride.body, self._ride.water
        self.quick = water if isinstance(water, QuickWater) else None
        self._released, self.aim = self.state(), functools.lru_cache(MOMENTS)(self._surfer.aim)
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=1)

    def act(self, feet: Feet | None) -> None:
        """As `advance` for the interface's dt, but with no `readings`, which would cost quick water most."""
        self._surfer.feet = feet
        self._ride.advance(self.interface.steps)

    def rewind(self) -> None:
        """Go back to the release, with a controller that has forgotten the ride."""
        self._surfer.control.forget()
        self.restore(self._released)

    def kick(self, change: Sequence[float]) -> None:
        """Add to the board's velocity and spin, at release."""
        self._surfer.rider.kick(change)
        self._ride.water.place(self._surfer.pose)

    def tell_controller(self, senses: Callable[[float, Board, Target], tuple[Board, Target]]) -> None:
        self._surfer.control.senses = senses

    @property
    def feet(self) -> Feet:
        """Those that the rider was last asked for."""
        return self._surfer.feet or self._surfer.control.held

    @property
    def move(self) -> Sequence[float]:
        """Where the mass of a rider with a body is over the deck, and its rates."""
        rider = self._surfer.rider
        return rider.ridden.move if isinstance(rider, BodyRider) else ()

    def picture(self, target: Target) -> np.ndarray:
        if self._camera is None:
            from .camera import Camera  # It loads Matplotlib.

            self._camera = Camera(self._ride)
        return self._camera.picture(self.feet, self.move, target)
