"""A ride as a Gymnasium environment."""

import copy
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from ..cases.controllers import policy_interface
from ..cases.parameters import Parameters
from ..config.warning import issue
from ..control import Board, Target
from ..errors import InputError
from ..model.scene import GOING, State
from ..simulation import Simulation
from .disturbances import TEST_STARTS, FormulaErrors, Sensor, checked_start
from .env_simulation import EnvSimulation, SimulationCache
from .options import DisturbanceValues, Options, checked_options, draw_varied, split_options
from .plan import RidePlan, plan_rides, refuse_idle_options

OCEAN = "surfsph/Ocean-v0"
FLUME = "surfsph/Flume-v0"


@dataclass
class _Conditions:
    """What an episode has besides its simulation.

    Attributes:
        offset_x, offset_z (m): how far the start has moved the target.
        policy_sensor, controller_sensor: each has its own history, since the two are read at different times.
        formula_errors: those of quick water. In SPH there are none.
        observation: the latest one.
        distance (m): the true distance from the target at that observation.
    """

    offset_x: float
    offset_z: float
    policy_sensor: Sensor
    controller_sensor: Sensor
    formula_errors: FormulaErrors | None
    observation: np.ndarray = field(default_factory=lambda: np.empty(0))
    distance: float = 0.0

    def moved(self, target: Target) -> Target:
        """The target of this episode, from that of the undisturbed ride."""
        return Target(target.z + self.offset_z, target.x + self.offset_x, target.vz)

    def tell_controller(
        self, random: np.random.Generator, t: float, board: Board, target: Target
    ) -> tuple[Board, Target]:
        """The board and the target that a controller is told, from the true ones."""
        return self.controller_sensor.read(t, board, random), self.moved(target)


@dataclass(frozen=True, eq=False, repr=False)
class _SavedEpisode:
    """What `SurfEnv.state` returns."""

    setup: Options
    simulation_state: State
    conditions: _Conditions
    interface_memory: list[float]
    random_state: Any


class SurfEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """The environment that `gymnasium.make` gives for both names. [The bench](gym.md) describes it in full.

    `copy.deepcopy` and `pickle` give a second environment that goes on with the same episode.

    Args:
        render_mode (text): `"rgb_array"`, or None.
        options (keywords): [the bench's](gym.md#options), and any of [the ride's parameters](parameters.md).

    Example:
        >>> import gymnasium, surfsph.envs
        >>> env = gymnasium.make("surfsph/Ocean-v0", water="quick", task="turn", rider_mass=80)
        >>> observation, info = env.reset(seed=1)
        >>> observation, reward, terminated, truncated, info = env.step([0.0, 0.1])
        >>> info["t"], env.unwrapped.dt, terminated
        (0.02, 0.02, False)
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 50}
    _conditions: _Conditions
    _spec: EnvSpec | None = None

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        if render_mode not in (None, "rgb_array"):
            raise InputError(f"render_mode must be 'rgb_array' or None, not {render_mode!r}")
        self.render_mode = render_mode
        self._options = checked_options(options)

        # No water is made before the first reset, since vector environments make one more only to look at it.
        # Until then, the first value of each list in `vary` stands for the ride.
        plans = plan_rides(self._options)
        self._parameters = plans[0].parameters
        self._interface = policy_interface(self._parameters, plans[0].setup.get("dt"))
        self._most_actions = max(plan.actions for plan in plans)
        self._issued: set[str] = set()
        for plan in plans:
            issue(plan.warnings, self._issued)
        self._cache = SimulationCache()
        self._simulation: EnvSimulation | None = None

        self.observation_space = gymnasium.spaces.Box(-1, 1, (len(self._interface.names),), np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (2,), np.float32)
        self.metadata = self.metadata | {"render_fps": round(1 / self.dt, 6)}

    @property
    def spec(self) -> EnvSpec | None:
        """As in any environment. Its `max_episode_steps` is the number of actions that `tf` allows."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        # The length of an episode follows the options, so the registry cannot have it for `make` to pass on.
        self._spec = spec and replace(spec, max_episode_steps=self._most_actions)

    @property
    def dt(self) -> float:
        """The time between actions, in s. It is a whole number of time steps."""
        return self._interface.dt

    @property
    def parameters(self) -> Parameters:
        """The parameters of this episode's ride."""
        return self._parameters

    @property
    def observation_names(self) -> tuple[str, ...]:
        """The name of each value in an observation."""
        return self._interface.names

    @property
    def observation_ranges(self) -> np.ndarray:
        """What each value in an observation was divided by. The product of the two is in SI units."""
        return np.array(self._interface.ranges, float)

    @property
    def simulation(self) -> Simulation:
        """This episode's `Simulation`, for its `board`, `readings`, `sample` and `warnings`."""
        return self._begun()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin an episode, and return its observation and its `info`.

        Args:
            seed (count): picks the start, the values that vary, and all noise.
            options (mapping): those of the constructor, for this episode alone; and `start` or `state`.
        """
        super().reset(seed=seed)
        start, saved, overrides = _read_reset_options(options)
        if saved is None:
            simulation = self._begin(start, overrides)
        else:
            simulation = self._resume(saved, has_new_seed=seed is not None)
        issue(simulation.warnings, self._issued)
        return self._conditions.observation.copy(), self._info(simulation)

    def _begin(self, start: int | None, overrides: dict[str, Any]) -> EnvSimulation:
        """Begin from the test start of this number, or else from a random one."""
        random = self.np_random
        # These are drawn for a test start too, so that a seed gives the same noise from every start.
        shares = random.uniform(-1, 1, len(TEST_STARTS[0]))
        if start is not None:
            shares = np.array(TEST_STARTS[start])
        vary = overrides.get("vary", self._options.get("vary", {}))
        disturbances, setup = split_options(self._options | draw_varied(vary, random) | overrides)
        if setup.get("preset") != self._options.get("preset"):
            raise InputError("preset cannot change at a reset: make another environment")
        plan = self._cache.plan_of(setup)
        refuse_idle_options(plan.idle_with(disturbances), [*overrides, *overrides.get("vary", ())])

        simulation = self._switch_to(plan)
        changes = disturbances.spread * shares * simulation.interface.start_sizes
        offset_x, offset_z, vx, vz, *spin = changes.tolist()
        simulation.kick((vx, 0.0, vz, *spin))
        self._impose(self._draw_conditions(offset_x, offset_z, disturbances))
        self._observe(simulation)
        return simulation

    def _resume(self, saved: _SavedEpisode, has_new_seed: bool) -> EnvSimulation:
        if saved.setup.get("preset") != self._options.get("preset"):
            raise InputError("the state is that of an environment with another preset")
        simulation = self._switch_to(self._cache.plan_of(saved.setup))
        simulation.restore(saved.simulation_state)
        self._interface.memory = list(saved.interface_memory)
        if not has_new_seed:
            self.np_random.bit_generator.state = saved.random_state
        self._impose(copy.deepcopy(saved.conditions))
        return simulation

    def _switch_to(self, plan: RidePlan) -> EnvSimulation:
        """Make the simulation of this ride the present one, at its release."""
        previous = self._simulation
        self._simulation = None  # If the ride cannot start, there is no episode.
        simulation = self._cache.at_release(plan, previous)
        self._simulation = simulation
        self._parameters = simulation.parameters
        self._interface = simulation.interface
        return simulation

    def _draw_conditions(self, offset_x: float, offset_z: float, sizes: DisturbanceValues) -> _Conditions:
        board_ranges = np.array(self._interface.ranges[: len(Board._fields)])
        noise = sizes.noise * board_ranges
        formula_errors = None
        if self._begun().formula:
            formula_errors = FormulaErrors(
                self._parameters, self.dt, sizes.misfit, sizes.gusts, self.np_random
            )
        return _Conditions(
            offset_x,
            offset_z,
            policy_sensor=Sensor(sizes.delay, noise),
            controller_sensor=Sensor(sizes.delay, noise),
            formula_errors=formula_errors,
        )

    def _impose(self, conditions: _Conditions) -> None:
        """Put the simulation's water and its controller under these conditions."""
        self._conditions = conditions
        simulation = self._begun()
        if simulation.formula and conditions.formula_errors:
            simulation.formula.coefficients[:] = conditions.formula_errors.coefficients
        if simulation.has_controller:
            simulation.set_controller_senses(functools.partial(conditions.tell_controller, self.np_random))

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Ride for `dt`. Returns the observation, the reward, `terminated`, `truncated` and `info`.

        Args:
            action (2 numbers): from -1 to 1, across and aft. With None, the option `controller` rides.
        """
        simulation = self._begun()
        conditions = self._conditions
        interface = self._interface
        if simulation.status not in GOING:
            raise gymnasium.error.ResetNeeded(f"{simulation.message} Call reset() for another episode.")
        if action is None and not simulation.has_controller:
            raise InputError("an action must be two numbers; None needs the option controller")

        feet = None if action is None else interface.act(action)
        if simulation.formula and conditions.formula_errors:
            simulation.formula.gust[:] = conditions.formula_errors.next_load(self.np_random)
        simulation.act(feet)
        if feet is None:
            interface.follow(simulation.feet)

        status = simulation.status
        if status != "diverged":  # A board that has diverged may be NaN, so the last observation stands.
            self._observe(simulation)
        reward = 0.0
        if status in GOING:
            reward = 1 / (1 + conditions.distance / interface.tolerance)
        terminated = status == "wipeout"
        truncated = status not in ("running", "wipeout")
        if terminated or truncated:
            simulation.pause()
        if simulation.formula is None:  # Particles may have begun to flood the flume.
            issue(simulation.warnings, self._issued)
        return conditions.observation.copy(), reward, terminated, truncated, self._info(simulation)

    def _observe(self, simulation: EnvSimulation) -> None:
        """Bring the observation and the distance up to date."""
        conditions = self._conditions
        t = simulation.t
        board = simulation.board
        target = conditions.moved(simulation.aim(t))
        sensed_board = conditions.policy_sensor.read(t, board, self.np_random)
        conditions.observation = self._interface.observe(t, sensed_board, target, simulation.mass_motion())
        conditions.distance = self._interface.distance(board, target)

    def _info(self, simulation: EnvSimulation) -> dict[str, Any]:
        return {
            "t": simulation.t,
            "distance": self._conditions.distance,
            "status": simulation.status,
            "message": simulation.message,
        }

    def state(self) -> Any:
        """This moment with its random numbers, for `reset(options={"state": saved})`. It can be pickled."""
        simulation = self._begun()
        return _SavedEpisode(
            setup=simulation.plan.setup,
            simulation_state=simulation.state(),
            conditions=copy.deepcopy(self._conditions),
            interface_memory=list(self._interface.memory),
            random_state=self.np_random.bit_generator.state,
        )

    def render(self) -> Any:
        """With `render_mode="rgb_array"`, the movie's 3-D view as an array of 360 by 640 by 3 bytes."""
        if self.render_mode is None:
            gymnasium.logger.warn("render() gives nothing without render_mode='rgb_array'")
            return None
        simulation = self._begun()
        target = self._conditions.moved(simulation.aim(simulation.t))
        return simulation.picture(target)

    def close(self) -> None:
        """Free the simulations and their threads. A later `reset` builds them again."""
        self._cache.clear()
        self._simulation = None

    def __getstate__(self) -> tuple[dict[str, Any], float]:
        """A copy takes the present simulation alone, and builds the others when it needs them."""
        carried = dict(vars(self))
        del carried["_cache"]
        del carried["_interface"]
        return carried, self.dt

    def __setstate__(self, state: tuple[dict[str, Any], float]) -> None:
        carried, dt = state
        self.__dict__.update(carried)
        self._cache = SimulationCache()
        if self._simulation is None:
            self._interface = policy_interface(self._parameters, dt)
        else:
            self._interface = self._simulation.interface
            self._cache.keep(self._simulation)

    def _begun(self) -> EnvSimulation:
        """The simulation of the episode that has begun. Raises ResetNeeded if there is none."""
        if self._simulation is None:
            raise gymnasium.error.ResetNeeded("There is no episode yet: call reset().")
        return self._simulation


def _read_reset_options(options: Any) -> tuple[int | None, _SavedEpisode | None, dict[str, Any]]:
    """The test start, the saved episode and the other options of a reset, checked. Raises InputError."""
    if options is None:
        return None, None, {}
    start = None
    saved = None
    if isinstance(options, Mapping):  # Anything else is refused below.
        options = dict(options)
        start = options.pop("start", None)
        saved = options.pop("state", None)
    overrides = checked_options(options)
    if saved is not None and (overrides or start is not None or not isinstance(saved, _SavedEpisode)):
        raise InputError("the option state takes what state() returned, and no other option beside it")
    if start is not None:
        start = checked_start(start)
    return start, saved, overrides
