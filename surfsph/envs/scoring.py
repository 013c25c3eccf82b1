"""Rides a policy or a controller from the starts for testing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import gymnasium

from ..control import Controller
from ..policies import Network
from ..policies.controller import function_of
from .disturbances import TEST_STARTS, checked_start
from .env import OCEAN


@dataclass(frozen=True)
class Episode:
    """How a ride from one test start went.

    Args:
        start (count): which of the five it was, from 0.
        score (share): its mean reward, with 0 for all the time that a wipeout lost.
        distance (m): its mean distance from the target, while it lasted.
        t (s): how long it lasted.
        status (text): `completed`, `wipeout` or `diverged`.
        message (text): that in a sentence, with the cause.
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
    """An `Episode` for each test start. Its number is also its seed.

    A controller acts at its own period, and is told the board with the noise and the delay of the options.

    Args:
        rider (Controller, text or policy): a text is a value of the parameter `controller`.
        name (text): of the environment.
        starts (counts): those to ride from, if not all five.
        options (keywords): as `gymnasium.make` takes them.

    Example:
        >>> from surfsph.envs import score
        >>> [each.status for each in score("none", water="quick", starts=[0, 1])]
        ['wipeout', 'wipeout']
    """
    is_controller = isinstance(rider, Controller | str)
    policy = (lambda observation: None) if is_controller else function_of(rider)
    own = {"controller": rider} if is_controller else {"dt": rider.dt} if isinstance(rider, Network) else {}
    env = gymnasium.make(name, **own | options)
    return [_ride(env, policy, start) for start in (range(len(TEST_STARTS)) if starts is None else starts)]


def _ride(env: Any, policy: Any, start: int) -> Episode:
    observation, info = env.reset(seed=checked_start(start), options={"start": start})
    rewards, distances, over = [], [], False
    while not over:
        observation, reward, terminated, truncated, info = env.step(policy(observation))
        rewards.append(reward)
        distances.append(info["distance"])
        over = terminated or truncated
    whole = math.ceil(env.unwrapped.parameters.tf / env.unwrapped.dt - 1e-6)
    distance = sum(distances) / len(distances)
    return Episode(
        start, sum(rewards) / whole, distance, round(info["t"], 9), info["status"], info["message"]
    )
