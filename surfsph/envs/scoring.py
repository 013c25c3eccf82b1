"""Rides a policy or a controller from the starts for testing."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import gymnasium

from ..control import Controller
from ..errors import InputError
from ..riders.policies.caller import PolicyCaller
from ..riders.policies.network import Network
from .disturbances import TEST_STARTS, checked_start
from .env import OCEAN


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
    A recurrent model is given its `state` and `episode_start`, and begins each episode with no state.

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
    if "controller" in options:
        raise InputError("score rides its first argument; give the controller there, and not as an option")
    starts = [checked_start(start) for start in (range(len(TEST_STARTS)) if starts is None else starts)]
    policy = None
    if isinstance(rider, Controller | str):
        options["controller"] = rider
    else:
        policy = PolicyCaller(rider)
    if isinstance(rider, Network):
        options.setdefault("dt", rider.dt)
    with gymnasium.make(name, **options) as env:
        if isinstance(rider, Network):
            rider.check_observes(env.get_wrapper_attr("observation_names"))
        episodes = [_ride(env, policy, start) for start in starts]
    return episodes


def _ride(env: Any, policy: PolicyCaller | None, start: int) -> Episode:
    """One episode. Without a policy, the environment's controller rides."""
    observation, info = env.reset(seed=start, options={"start": start})
    rewards: list[float] = []
    distances = []
    is_over = False
    while not is_over:
        action = policy.act(observation, is_first=not rewards) if policy else None
        observation, reward, terminated, truncated, info = env.step(action)
        rewards.append(reward)
        distances.append(info["distance"])
        is_over = terminated or truncated
    return Episode(
        start=start,
        score=sum(rewards) / env.unwrapped.simulation.plan.actions,
        distance=sum(distances) / len(distances),
        t=round(info["t"], 9),
        status=info["status"],
        message=info["message"],
    )
