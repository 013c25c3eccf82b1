"""A policy in the place of a controller."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...control import Board, Controller, Feet, Target
from ...control.reflex import Reflex
from ...errors import InputError
from .interface import Interface
from .network import Network


def function_of(policy: Any) -> Callable[[np.ndarray], Any]:
    """A policy as a function from an observation to an action. Raises InputError."""
    if isinstance(policy, type) or not (callable(policy) or hasattr(policy, "predict")):
        raise InputError(f"a policy must be a function of an observation, or have `predict`, not {policy!r}")
    if hasattr(policy, "predict"):
        return lambda observation: policy.predict(observation, deterministic=True)[0]
    return policy  # type: ignore[no-any-return]


class PolicyPilot(Controller):
    """Gives a policy the observations of an `interface`, and turns its actions into feet.

    A controller is not told where the rider's mass is, so this follows the mass with a reflex of its
    own, from `create_reflex`. A rider without a body has none.
    """

    def __init__(self, policy: Any, interface: Interface, create_reflex: Callable[[], Reflex] | None) -> None:
        self._policy = function_of(policy)
        if isinstance(policy, Network):
            policy.check_observes(interface.names)
        self._interface = interface
        self._create_reflex = create_reflex
        self.period = interface.dt
        self.reset()

    def reset(self) -> None:
        self._interface.reset()
        self._reflex = self._create_reflex() if self._create_reflex else None

    def act(self, t: float, board: Board, target: Target) -> Feet:
        reflex = self._reflex
        mass_motion = reflex.shift + reflex.slide if reflex else ()
        observation = self._interface.observe(t, board, target, mass_motion)
        feet = self._interface.act(self._policy(observation))
        if reflex:
            reflex.follow(feet, self._interface.steps)
        return feet

    def state(self) -> dict[str, Any]:
        reflex = self._reflex.state() if self._reflex else None
        return {"reflex": reflex, "memory": list(self._interface.memory)}

    def restore(self, state: dict[str, Any]) -> None:
        if self._reflex:
            self._reflex.restore(state["reflex"])
        self._interface.memory = list(state["memory"])
