"""The simulations of an environment. Each has one wave, board and rider, and serves episode after episode."""

import functools
import multiprocessing
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..cases.controllers import policy_interface
from ..control import Board, Controller, Feet, Target
from ..riders.policies.interface import MOMENTS
from ..riders.surfer import Surfer
from ..simulation import Simulation
from .options import Options, ride_parameters, simulation_keywords

if TYPE_CHECKING:  # It loads Matplotlib.
    from .camera import Camera

# How many simulations an environment keeps of each kind of water. Particles take far more memory.
_MOST_WITH_A_FORMULA = 256
_MOST_WITH_PARTICLES = 4


class _NoController(Controller):
    """Stands in while a policy rides. It is asked only once, so it never cuts quick water's stride short."""

    period = 1e9

    def act(self, t: float, board: Board, target: Target) -> Feet:
        return Feet(0.5)


class EnvSimulation(Simulation):
    """A Simulation that keeps its state at release, and goes on by one action at a time.

    Attributes:
        setup: the options from which it was built.
        interface: what a policy observes here, and what its actions mean.
        has_controller: whether the options name a controller, which rides when there is no action.
        formula: what can be disturbed in quick water. In SPH it is None.
        aim: gives the undisturbed target at a time.
    """

    def __init__(self, setup: Options) -> None:
        p = ride_parameters(setup)
        self.setup = setup
        self.interface = policy_interface(p, setup.get("dt"))
        self.has_controller = "controller" in setup
        keywords = simulation_keywords(setup)
        if not self.has_controller:
            keywords["controller"] = _NoController()
        if multiprocessing.parent_process():  # The workers of a vector environment share the cores already.
            keywords.setdefault("threads", 1)
        super().__init__(p, **keywords)

        surfer = self._scene.body
        assert isinstance(surfer, Surfer)  # The interface has refused a tow.
        self._surfer = surfer
        self._state_at_release = self.state()
        self._camera: Camera | None = None
        self.formula = self._scene.water.formula
        self.aim = functools.lru_cache(MOMENTS)(surfer.aim)
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=1)

    def act(self, feet: Feet | None) -> None:
        """Ride for one action, with these feet or else the controller's.

        Unlike `advance`, this need leave no `readings`, so quick water can take its steps at a stride.
        """
        self._surfer.feet = feet
        self._scene.advance(self.interface.steps)

    def rewind(self) -> None:
        """Go back to the release, with a controller and an interface that have forgotten the ride."""
        self._surfer.control.forget()
        self._restore_own(self._state_at_release)
        self.interface.reset()

    def kick(self, change: Sequence[float]) -> None:
        """Add these six numbers to the board's velocity and spin, at release."""
        self._surfer.rider.kick(change)
        self._scene.water.place(self._surfer.pose)

    def set_controller_senses(self, senses: Callable[[float, Board, Target], tuple[Board, Target]]) -> None:
        """`senses` turns the true board and target at a time into those that the controller is told."""
        self._surfer.control.senses = senses

    @property
    def feet(self) -> Feet:
        """The feet that the rider was last asked for, by an action or else by the controller."""
        if self._surfer.feet is None:
            return self._surfer.control.held
        return self._surfer.feet

    def mass_motion(self) -> Sequence[float]:
        """The x and z of the rider's mass over the deck, and their rates. A mere weight has none."""
        return self._surfer.rider.mass_motion()

    def picture(self, target: Target) -> np.ndarray:
        """The 3-D view of this moment, with a ring on the target."""
        if self._camera is None:
            from .camera import Camera

            self._camera = Camera(self._scene, self.parameters, self._surfer.path)
        return self._camera.picture(self.feet, self.mass_motion(), target)


class SimulationCache:
    """The simulations that an environment has built. The one that was ridden longest ago gives way."""

    def __init__(self) -> None:
        self._by_setup: dict[str, EnvSimulation] = {}  # In the order in which they were last ridden.

    def at_release(self, setup: Options, previous: EnvSimulation | None) -> EnvSimulation:
        """The simulation with this setup, at its release. `previous` is that of the last episode."""
        key = _key_of(setup)
        simulation = self._by_setup.pop(key, None)
        if previous and previous.has_controller and previous is not simulation:
            previous.rewind()  # The next simulation may take the same controller, and must find it as new.
        if simulation is None:
            simulation = EnvSimulation(setup)
            self._make_room_for(simulation)
        self._by_setup[key] = simulation
        simulation.rewind()
        return simulation

    def clear(self) -> None:
        self._by_setup.clear()

    def _make_room_for(self, new: EnvSimulation) -> None:
        has_particles = new.formula is None
        most = _MOST_WITH_PARTICLES if has_particles else _MOST_WITH_A_FORMULA
        alike = [key for key, kept in self._by_setup.items() if (kept.formula is None) == has_particles]
        if len(alike) >= most:
            del self._by_setup[alike[0]]


def _key_of(setup: Options) -> str:
    """A text that two setups share only if they are equal. A controller object counts by its identity."""
    controller = setup.get("controller")
    if isinstance(controller, Controller):
        controller = id(controller)
    return repr({**setup, "controller": controller})
