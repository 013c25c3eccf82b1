"""Rides a policy or a controller from the starts for testing."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np

from ..control import Controller
from ..riders.policies.controller import function_of
from ..riders.policies.network import Network
from .disturbances import TEST_STARTS, checked_start
from .env import OCEAN

_SLACK = 1e-6  # A ride of a whole number of actions gets no further one for its rounding.


@dataclass(frozen=True)
class Episode:
    """How a ride from one test start went.

    Args:
        start (count): which of the five test starts it was, from 0.
        score (share): its mean reward, with 0 for all the time that a wipeout lost.
        distance (m): its mean distance from the target, while it lasted.
        t (s): how long it lasted.
        status (text): `completed`, `wipeout` or `diverged`.
        message (text): the status in a sentence, with its cause.
    """

    start: int
    score: float
    distance: float
    t: float
    status: str
    message: str


def score(
    rider: Any, name: str = OCEAN, *, starts: Iterable[int] | None = None, **options: Any
) -> list[Episode]:
    """Ride from each test start, and return an `Episode` for each. A start's number is also its seed.

    A controller acts at its own period, and is told the board with the noise and the delay of the options.

    Args:
        rider (Controller, text or policy): a text is a value of the parameter `controller`.
        name (text): the environment's name.
        starts (counts): the test starts to ride from, if not all five.
        options (keywords): as `gymnasium.make` takes them.

    Example:
        >>> from surfsph.envs import score
        >>> [each.status for each in score("none", water="quick", starts=[0, 1])]
        ['wipeout', 'wipeout']
    """
    riders_options: dict[str, Any] = {}
    if isinstance(rider, Controller | str):
        policy: Callable[[np.ndarray], Any] = _leave_it_to_the_controller
        riders_options["controller"] = rider
    else:
        policy = function_of(rider)
        if isinstance(rider, Network):
            riders_options["dt"] = rider.dt
    env = gymnasium.make(name, **(riders_options | options))
    if starts is None:
        starts = range(len(TEST_STARTS))
    return [_ride(env, policy, start) for start in starts]


def _leave_it_to_the_controller(observation: np.ndarray) -> None:
    """The policy whose action is always None."""


def _ride(env: Any, policy: Callable[[np.ndarray], Any], start: int) -> Episode:
    observation, info = env.reset(seed=checked_start(start), options={"start": start})
    rewards = []
    distances = []
    is_over = False
    while not is_over:
        observation, reward, terminated, truncated, info = env.step(policy(observation))
        rewards.append(reward)
        distances.append(info["distance"])
        is_over = terminated or truncated
    actions_in_whole_ride = math.ceil(env.unwrapped.parameters.tf / env.unwrapped.dt - _SLACK)
    return Episode(
        start=start,
        score=sum(rewards) / actions_in_whole_ride,
        distance=sum(distances) / len(distances),
        t=round(info["t"], 9),
        status=info["status"],
        message=info["message"],
    )
