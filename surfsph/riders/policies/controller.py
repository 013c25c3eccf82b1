"""A policy in the place of a controller."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..control import Board, Controller, Feet, Target
from ..errors import InputError
from ..mechanics.stance import create_reflex
from ..parameters import Parameters, resolve
from .interface import interface_of
from .network import Network


def function_of(policy: Any) -> Callable[[np.ndarray], Any]:
    """From an observation to an action."""
    if isinstance(policy, type) or not (callable(policy) or hasattr(policy, "predict")):
        raise InputError(f"a policy must be a function of an observation, or have `predict`, not {policy!r}")
    if hasattr(policy, "predict"):
        return lambda observation: policy.predict(observation, deterministic=True)[0]
    return policy  # type: ignore[no-any-return]


class PolicyController(Controller):
    """A policy as a `Controller`. It is given what [the environment](gym.md#observations) would give it.

    Args:
        policy (function): from an observation to an action; or a model of Stable-Baselines3.
        parameters (mapping or Parameters): the ride's, such as `env.unwrapped.parameters`.
        dt (s): the time between actions, if it is not the environment's default or a `Network`'s own.

    Example:
        >>> import surfsph
        >>> from surfsph.envs import PolicyController, load_policy
        >>> values = {"preset": "ocean", "water": "quick", "target_vx": 2.5, "tf": 1}
        >>> rider = PolicyController(load_policy(), values)
        >>> surfsph.ride(values, "learnt", controller=rider, plot=False).status
        'completed'
    """

    def __init__(
        self, policy: Any, parameters: Parameters | Mapping[str, Any], dt: float | None = None
    ) -> None:
        self._policy = function_of(policy)
        self._p = parameters if isinstance(parameters, Parameters) else resolve(parameters)
        self._interface = interface_of(
            self._p, policy.dt if dt is None and isinstance(policy, Network) else dt
        )
        if isinstance(policy, Network):
            policy.check_observes(self._interface.names)
        self.period = self._interface.dt
        self.reset()

    def reset(self) -> None:
        self._interface.reset()
        # A controller is not told where the rider's mass is, so this follows it.
        self._reflex = create_reflex(self._p)

    def act(self, t: float, board: Board, target: Target) -> Feet:
        interface, reflex = self._interface, self._reflex
        feet = interface.act(self._policy(interface.observe(t, board, target, reflex.shift + reflex.slide)))
        reflex.follow(feet, interface.steps)
        return feet

    def state(self) -> dict[str, Any]:
        return {"reflex": self._reflex.state(), "memory": list(self._interface.memory)}

    def restore(self, state: dict[str, Any]) -> None:
        self._reflex.restore(state["reflex"])
        self._interface.memory = list(state["memory"])
