"""Calls a user's policy: a function, or a model that has `predict` as those of Stable-Baselines3 do."""

import inspect
from typing import Any

import numpy as np

from ...control import memory
from ...errors import InputError


class PolicyCaller:
    """Asks a policy for its actions, in one episode after another.

    A recurrent model returns its state with each action, and is given it back with the next observation.
    A policy with a method `reset` keeps a memory of its own, in its attributes.
    """

    def __init__(self, policy: Any) -> None:
        self._is_model = hasattr(policy, "predict")
        if isinstance(policy, type) or not (callable(policy) or self._is_model):
            raise InputError(
                f"a policy must be a function of an observation, or have `predict`, not {policy!r}"
            )
        self._policy = policy
        self._keywords = _keywords_of(policy.predict) if self._is_model else []
        self._recurrent_state: Any = None
        self._has_own_memory = hasattr(policy, "reset")
        self._is_in_episode = False

    def act(self, observation: np.ndarray, is_first: bool) -> Any:
        """The action for this observation. `is_first` says that it is the first of its episode."""
        if is_first:
            self._recurrent_state = None
            if self._has_own_memory:
                self._policy.reset()
        self._is_in_episode = True
        if not self._is_model:
            return self._policy(observation)
        values = {
            "state": self._recurrent_state,
            "episode_start": np.array([is_first]),
            "deterministic": True,
        }
        answer = self._policy.predict(observation, **{name: values[name] for name in self._keywords})
        if not (isinstance(answer, tuple) and len(answer) == 2):
            raise InputError(f"a model's predict must return its action and its state, not {answer!r}")
        action, self._recurrent_state = answer
        return action

    def end_episode(self) -> None:
        """Until the next action there is no memory to save. The owner may train the policy meanwhile."""
        self._recurrent_state = None
        self._is_in_episode = False

    def state(self) -> dict[str, Any]:
        """The memory of this episode, fit for JSON. It is empty for a policy that has none."""
        state = {}
        if self._recurrent_state is not None:
            state = memory.pack({"recurrent_state": self._recurrent_state})
            if not state:
                raise TypeError("the state that predict returned is not made of numbers and NumPy arrays")
        if self._has_own_memory and self._is_in_episode:
            state["policy_attributes"] = memory.pack(vars(self._policy))
        return state

    def restore(self, state: dict[str, Any]) -> None:
        """Take up what `state` returned, from among other entries."""
        packed = {"recurrent_state": state.get("recurrent_state")}
        self._recurrent_state = memory.unpack(packed)["recurrent_state"]
        self._is_in_episode = "policy_attributes" in state
        if self._is_in_episode:
            vars(self._policy).update(memory.unpack(state["policy_attributes"]))


def _keywords_of(predict: Any) -> list[str]:
    """Those of Stable-Baselines3's keywords that this `predict` takes."""
    arguments = inspect.signature(predict).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in arguments.values())
    return [name for name in ("state", "episode_start", "deterministic") if takes_any or name in arguments]
