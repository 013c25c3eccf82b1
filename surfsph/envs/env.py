"""The environment."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle

from ..control import Board, Controller, Target
from ..errors import InputError
from ..model.simulation import State
from ..parameters import Parameters
from ..simulation import Simulation
from .disturbances import TEST_STARTS, Misfit, Sensor, checked_start, start_of
from .options import checked, drawn, split
from .scene import Scene, plan_of

OCEAN, FLUME = "surfsph/Ocean-v0", "surfsph/Flume-v0"
_KEPT = {"quick": 256, "sph": 4}  # Scenes. The one that was ridden longest ago gives way.


@dataclass
class _Conditions:
    """What an episode has besides its scene. The sensors are the policy's and the controller's."""

    offset: tuple[float, float]
    sensors: tuple[Sensor, Sensor]
    misfit: Misfit | None
    observation: np.ndarray = field(default_factory=lambda: np.empty(0))
    distance: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class _Saved:
    scene: dict[str, Any]
    ride: State
    conditions: _Conditions
    memory: list[float]
    random: Any


class SurfEnv(gymnasium.Env[np.ndarray, np.ndarray], EzPickle):
    """What `gymnasium.make` gives for both names. [The bench](gym.md) has its spaces and its rewards.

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

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        EzPickle.__init__(self, render_mode, **options)
        if render_mode not in (None, "rgb_array"):
            raise InputError(f"render_mode must be 'rgb_array' or None, not {render_mode!r}")
        self.render_mode, self._options = render_mode, checked(options)
        first = {name: values[0] for name, values in self._options.get("vary", {}).items()}
        self._p, self._interface = plan_of(split(self._options | first)[1])
        self.observation_space = gymnasium.spaces.Box(-1, 1, (len(self._interface.names),), np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (2,), np.float32)
        self.metadata = self.metadata | {"render_fps": round(1 / self.dt, 6)}
        # No water is made before the first reset, since vector environments make one more only to look at it.
        self._scenes: dict[str, Scene] = {}
        self._scene: Scene | None = None

    @property
    def dt(self) -> float:
        """The time between actions, in s. It is a whole number of time steps."""
        return self._interface.dt

    @property
    def parameters(self) -> Parameters:
        """Those of this episode's ride."""
        return self._p

    @property
    def observation_names(self) -> tuple[str, ...]:
        """The name of each value in an observation."""
        return self._interface.names

    @property
    def simulation(self) -> Simulation:
        """This episode's, for its `board`, `sample` and `warnings`."""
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
        given: Any = dict(options) if isinstance(options, Mapping) else {} if options is None else options
        start, saved = (
            given.pop(name, None) if isinstance(given, dict) else None for name in ("start", "state")
        )
        given = checked(given)
        if saved is not None:
            if given or start is not None or not isinstance(saved, _Saved):
                raise InputError(
                    "the option state takes what state() returned, and no other option beside it"
                )
            return self._resume(saved, seed)
        start = None if start is None else checked_start(start)
        random = self.np_random
        shares = random.uniform(-1, 1, len(TEST_STARTS[0]))
        varied = drawn(given.get("vary", self._options.get("vary", {})), random)
        sizes, wanted = split(self._options | varied | given)
        scene = self._enter(wanted)
        offset, kick = start_of(
            self._p, sizes.spread * (shares if start is None else np.array(TEST_STARTS[start]))
        )
        scene.kick(kick)
        errors = sizes.noise * np.array(self._interface.ranges[: len(Board._fields)])
        misfit = Misfit(self._p, self.dt, sizes.misfit, sizes.gusts, random) if scene.quick else None
        self._take_up(_Conditions(offset, (Sensor(sizes.delay, errors), Sensor(sizes.delay, errors)), misfit))
        self._observe(scene)
        return self._conditions.observation.copy(), self._info(scene)

    def _enter(self, wanted: dict[str, Any]) -> Scene:
        """The scene with these options, at its release."""
        if wanted.get("preset") != self._options.get("preset"):
            raise InputError("preset cannot change at a reset: make another environment")
        controller = wanted.get("controller")
        key = repr(
            wanted | {"controller": id(controller) if isinstance(controller, Controller) else controller}
        )
        if self._scene and self._scene.has_controller and self._scene is not self._scenes.get(key):
            self._scene.rewind()  # The next scene may take the same object, and must find it as new.
        self._scene = None  # Until it is whole.
        scene = self._scenes[key] = self._scenes.pop(key) if key in self._scenes else Scene(wanted)
        if len(self._scenes) > min(_KEPT.values()):
            water = scene.parameters.water
            alike = [name for name, each in self._scenes.items() if each.parameters.water == water]
            for name in alike[: -_KEPT[water]]:
                del self._scenes[name]
        scene.rewind()
        scene.interface.reset()
        self._scene, self._wanted, self._p, self._interface = scene, wanted, scene.parameters, scene.interface
        return scene

    def _take_up(self, conditions: _Conditions) -> None:
        self._conditions, scene, random = conditions, self._begun(), self.np_random
        if scene.quick and conditions.misfit:
            scene.quick.strips.coefficients[:] = conditions.misfit.coefficients
        if scene.has_controller:
            sensor = conditions.sensors[1]
            scene.tell_controller(
                lambda t, board, aim: (sensor.read(t, board, random), _moved(aim, conditions))
            )

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Ride for `dt`. Returns the observation, the reward, `terminated`, `truncated` and `info`.

        Args:
            action (2 numbers): from -1 to 1, across and aft. With None, the option `controller` rides.
        """
        scene, conditions, interface = self._begun(), self._conditions, self._interface
        if scene.status not in ("running", "completed"):
            raise gymnasium.error.ResetNeeded(f"{scene.message} Call reset() for another episode.")
        if action is None and not scene.has_controller:
            raise InputError("an action must be two numbers; None needs the option controller")
        feet = None if action is None else interface.act(action)
        if scene.quick and conditions.misfit:
            scene.quick.hull.gust[:] = conditions.misfit.load(self.np_random)
        scene.act(feet)
        if feet is None:
            interface.follow(scene.feet)
        status = scene.status
        if status != "diverged":  # Its board may be NaN, so the last observation stands.
            self._observe(scene)
        reward = (
            1 / (1 + conditions.distance / interface.tolerance) if status in ("running", "completed") else 0.0
        )
        truncated = status in ("completed", "diverged")
        return conditions.observation.copy(), reward, status == "wipeout", truncated, self._info(scene)

    def _observe(self, scene: Scene) -> None:
        conditions, t, board = self._conditions, scene.t, scene.board
        target, sensed = (
            _moved(scene.aim(t), conditions),
            conditions.sensors[0].read(t, board, self.np_random),
        )
        conditions.observation = self._interface.observe(t, sensed, target, scene.move)
        conditions.distance = self._interface.distance(board, target)

    def _info(self, scene: Scene) -> dict[str, Any]:
        return {
            "t": scene.t,
            "distance": self._conditions.distance,
            "status": scene.status,
            "message": scene.message,
        }

    def state(self) -> Any:
        """This moment with its random numbers, for `reset(options={"state": saved})`. It can be pickled."""
        ride, memory = self._begun().state(), list(self._interface.memory)
        return _Saved(
            self._wanted, ride, copy.deepcopy(self._conditions), memory, self.np_random.bit_generator.state
        )

    def _resume(self, saved: _Saved, seed: int | None) -> tuple[np.ndarray, dict[str, Any]]:
        scene = self._enter(saved.scene)
        scene.restore(saved.ride)
        self._interface.memory = list(saved.memory)
        if seed is None:
            self.np_random.bit_generator.state = saved.random
        self._take_up(copy.deepcopy(saved.conditions))
        return self._conditions.observation.copy(), self._info(scene)

    def render(self) -> Any:
        """With `render_mode="rgb_array"`, the movie's 3-D view as an array of 360 by 640 by 3 bytes."""
        if self.render_mode is None:
            gymnasium.logger.warn("render() gives nothing without render_mode='rgb_array'")
            return None
        scene = self._begun()
        return scene.picture(_moved(scene.aim(scene.t), self._conditions))

    def close(self) -> None:
        self._scenes.clear()
        self._scene = None

    def _begun(self) -> Scene:
        if self._scene is None:
            raise gymnasium.error.ResetNeeded("There is no episode yet: call reset().")
        return self._scene


def _moved(target: Target, conditions: _Conditions) -> Target:
    return Target(target.z + conditions.offset[1], target.x + conditions.offset[0], target.vz)
