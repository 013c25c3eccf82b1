"""A policy as a controller for a ride with given parameters."""

from collections.abc import Mapping
from typing import Any

from ..cases.controllers import policy_interface, reflex_maker
from ..cases.parameters import Parameters, case_of, resolve
from ..riders.policies.controller import PolicyPilot
from ..riders.policies.network import Network


class PolicyController(PolicyPilot):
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
        p = parameters if isinstance(parameters, Parameters) else resolve(parameters)
        if dt is None and isinstance(policy, Network):
            dt = policy.dt
        interface = policy_interface(p, dt)
        super().__init__(policy, interface, reflex_maker(case_of(p).select(p)))
        self._arguments = (policy, p, dt)

    def __getstate__(self) -> tuple[Any, ...]:
        """The interface and the reflex hold functions, which cannot be pickled, and so are made again."""
        policy, p, dt = self._arguments
        return policy, p, dt, self.state()

    def __setstate__(self, carried: tuple[Any, ...]) -> None:
        policy, p, dt, state = carried
        PolicyController.__init__(self, policy, p, dt)
        self.restore(state)
