"""The simulations of an environment. Each has one wave, board and rider, and serves episode after episode."""

import functools
import multiprocessing
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..cases.controllers import policy_interface
from ..control import Board, Controller, Feet, Target
from ..model.scene import GOING, State
from ..riders.policies.interface import MOMENTS
from ..riders.surfer import Surfer
from ..simulation import Simulation
from .options import Options, simulation_keywords
from .plan import RidePlan, plan_ride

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
        plan: the ride that it was built for.
        interface: what a policy observes here, and what its actions mean.
        has_controller: whether the options name a controller, which rides when there is no action.
        formula: what can be disturbed in quick water. In SPH it is None.
        aim: gives the undisturbed target at a time.
    """

    def __init__(self, plan: RidePlan) -> None:
        self.plan = plan
        keywords = simulation_keywords(plan.setup)
        if "controller" not in plan.setup:
            keywords["controller"] = _NoController()
        if multiprocessing.parent_process():  # The workers of a vector environment share the cores already.
            keywords.setdefault("threads", 1)
        super().__init__(plan.parameters, **keywords)
        self._state_at_release = self.state()

    def _build_scene(self) -> None:
        super()._build_scene()
        surfer = self._scene.body
        assert isinstance(surfer, Surfer)  # The plan has refused a tow.
        self._surfer = surfer
        self._camera: Camera | None = None
        self._before_stride: tuple[State, dict[str, Any], Feet] | None = None
        self.interface = policy_interface(self.parameters, self.plan.setup.get("dt"))
        self.has_controller = "controller" in self.plan.setup
        self.formula = self._scene.water.formula
        self.aim = functools.lru_cache(MOMENTS)(surfer.aim)

    def _review(self) -> list[str]:
        return self.plan.warnings

    def _issue_warnings(self) -> None:
        """The environment issues them, once for all its simulations."""

    def act(self, feet: Feet | None) -> None:
        """Ride for one action, with these feet or else the controller's."""
        scene = self._scene
        self._surfer.feet = feet
        if self.formula is None:
            scene.advance(self.interface.steps)
            return
        try:
            self._stride_to(scene.count + self.interface.steps)
        except BaseException:
            scene.status = "failed"
            scene.message = f"An action was cut short {scene.when()}."
            raise

    def _stride_to(self, end_count: int) -> None:
        """Quick water is far quicker at a stride. That leaves no `readings`, which few callers ask for."""
        scene = self._scene
        surfer = self._surfer
        while scene.count < end_count and scene.status in GOING:
            held_feet, steps_held = surfer.feet_ahead(scene.t)
            water_state = State(scene.count, *scene.water.state())
            self._before_stride = (water_state, surfer.rider.state(), held_feet)
            scene.advance(min(steps_held, end_count - scene.count))

    @property
    def readings(self) -> dict[str, float]:
        scene = self._scene
        if self._before_stride and not scene.readings and scene.status not in ("diverged", "failed"):
            self._retake_stride(*self._before_stride)
        return super().readings

    def _retake_stride(self, water_state: State, rider_state: dict[str, Any], feet: Feet) -> None:
        """Take the last stride's steps again, one by one. They give the same bits, and ask no controller."""
        scene = self._scene
        end_count = scene.count
        self._surfer.feet = feet
        self._surfer.rider.restore(rider_state)
        scene.restore(water_state, water_alone=True)
        while scene.count < end_count:
            scene.step()

    def _restore_own(self, state: State) -> None:
        self._before_stride = None
        super()._restore_own(state)

    def rewind(self) -> None:
        """Go back to the release, with a controller and an interface that have forgotten the ride."""
        if self.has_controller:
            control = self._surfer.control
            at_release = self._state_at_release.record["surfer"]["pilot"]
            control.start_over(at_release["memory"])
            at_release["memory"] = control.memory()
        self._restore_own(self._state_at_release)
        self.interface.reset()

    def pause(self) -> None:
        """The episode is over. From here on, a change to the controller is its owner's."""
        self._surfer.control.watch.note_pause()

    def __getstate__(self) -> dict[str, Any]:
        carried = super().__getstate__()
        carried["plan"] = self.plan
        carried["state_at_release"] = self._state_at_release
        carried["interface"] = self.interface.memory
        carried["formula"] = self.formula
        carried["senses"] = self._surfer.control.senses
        return carried

    def __setstate__(self, carried: dict[str, Any]) -> None:
        self.plan = carried["plan"]
        super().__setstate__(carried)
        self._state_at_release = carried["state_at_release"]
        self.interface.memory = carried["interface"]
        self._surfer.control.senses = carried["senses"]
        if self.formula:
            for array, values in zip(self.formula, carried["formula"], strict=True):
                array[:] = values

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

    def plan_of(self, setup: Options) -> RidePlan:
        """The ride with this setup. Raises InputError."""
        simulation = self._by_setup.get(_key_of(setup))
        return simulation.plan if simulation else plan_ride(setup)

    def at_release(self, plan: RidePlan, previous: EnvSimulation | None) -> EnvSimulation:
        """The simulation of this ride, at its release. `previous` is that of the last episode."""
        simulation = self._by_setup.get(_key_of(plan.setup))
        if previous and previous.has_controller and previous is not simulation:
            previous.rewind()  # The next simulation may take the same controller, and must find it as new.
        if simulation is None:
            simulation = EnvSimulation(plan)
            self._make_room_for(simulation)
        self.keep(simulation)
        simulation.rewind()
        return simulation

    def keep(self, simulation: EnvSimulation) -> None:
        """Keep it as the one that was ridden last."""
        key = _key_of(simulation.plan.setup)
        self._by_setup.pop(key, None)
        self._by_setup[key] = simulation

    def clear(self) -> None:
        for simulation in self._by_setup.values():
            simulation.close()
        self._by_setup.clear()

    def _make_room_for(self, new: EnvSimulation) -> None:
        has_particles = new.formula is None
        most = _MOST_WITH_PARTICLES if has_particles else _MOST_WITH_A_FORMULA
        alike = [key for key, kept in self._by_setup.items() if (kept.formula is None) == has_particles]
        if len(alike) >= most:
            self._by_setup.pop(alike[0]).close()


def _key_of(setup: Options) -> str:
    """A text that two setups share only if they are equal. A controller object counts by its identity."""
    controller = setup.get("controller")
    if isinstance(controller, Controller):
        controller = id(controller)
    return repr({**setup, "controller": controller})
