"""A policy in the place of a controller."""

from collections.abc import Callable
from typing import Any

from ...control import Board, Controller, Feet, Situation, Target
from ...control.reflex import Reflex
from .caller import PolicyCaller
from .interface import Interface
from .network import Network


class PolicyPilot(Controller):
    """Gives a policy the observations of an `interface`, and turns its actions into feet.

    Another controller may call `act` with no `situation`. For that case this follows the rider's mass with a
    reflex of its own, from `create_reflex`. A rider without a body has none.
    """

    def __init__(self, policy: Any, interface: Interface, create_reflex: Callable[[], Reflex] | None) -> None:
        self._policy = PolicyCaller(policy)
        if isinstance(policy, Network):
            policy.check_observes(interface.names)
        self._interface = interface
        self._create_reflex = create_reflex
        self.period = interface.dt
        self._reflex = create_reflex() if create_reflex else None

    def reset(self) -> None:
        self._interface.reset()
        self._policy.end_episode()
        self._reflex = self._create_reflex() if self._create_reflex else None

    def act(self, t: float, board: Board, target: Target, situation: Situation | None = None) -> Feet:
        reflex = self._reflex
        mass_motion = reflex.shift + reflex.slide if reflex else ()
        if situation and situation.rider:  # It is right even after other feet have overruled this rider.
            mass_motion = situation.rider
        observation = self._interface.observe(t, board, target, mass_motion)
        feet = self._interface.act(self._policy.act(observation, is_first=t == 0))
        if reflex:
            reflex.follow(feet, self._interface.steps)
        return feet

    def state(self) -> dict[str, Any]:
        reflex = self._reflex.state() if self._reflex else None
        return {"reflex": reflex, "memory": list(self._interface.memory), **self._policy.state()}

    def restore(self, state: dict[str, Any]) -> None:
        if self._reflex:
            self._reflex.restore(state["reflex"])
        self._interface.memory = list(state["memory"])
        self._policy.restore(state)
