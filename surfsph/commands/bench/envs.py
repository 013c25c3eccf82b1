"""What the Gymnasium environments cost: against real time in quick water, and against a ride in SPH."""

import itertools
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from ...config.text import markdown
from ...errors import SurfsphError
from .process import loop_seconds, read_summary, run_module, scratch_folder
from .records import Announce, Record

_QUICK_SECONDS = 400.0  # The simulated time of quick water in each round.
_LONGEST_FLUME_RIDE = 0.5  # s
_RANDOM_ACTIONS = 1000  # So many are drawn beforehand, and then used in turn.
_DISTURBANCES = {"noise": 0.005, "delay": 0.04, "gusts": 1, "misfit": 1}
_OCEAN_RIDE = "A ride on the ocean, in SPH"
_OCEAN_ENV = "Its environment"
_FLUME_RIDE = "A ride in the flume"
_FLUME_ENV = "The flume's environment"

_Policy = Callable[[Any], Any]  # From an observation to an action.
_Trial = Callable[[], float]  # Rides once, and returns the simulated time over the time that it took.


def measure_envs(tf: float, threads: int, rounds: int, announce: Announce) -> list[Record]:
    """A record for each way to ride, with its speed over real time in each round.

    The ways take turns within a round. An environment in SPH also has its speed over that of its ride.
    """
    trials = _create_trials(tf, threads)
    speeds: dict[str, list[float]] = {name: [] for name in trials}
    for _ in range(rounds):
        for name, trial in trials.items():
            announce(name)
            speeds[name].append(trial())
    records: dict[str, Record] = {name: {"name": name, "times_real_time": speeds[name]} for name in trials}
    for env, ride in ((_OCEAN_ENV, _OCEAN_RIDE), (_FLUME_ENV, _FLUME_RIDE)):
        pairs = zip(speeds[env], speeds[ride], strict=True)
        records[env]["over_ride"] = [env_speed / ride_speed for env_speed, ride_speed in pairs]
    return list(records.values())


def _create_trials(tf: float, threads: int) -> dict[str, _Trial]:
    """Each way to ride, by its name. An episode in SPH lasts `tf`."""
    try:
        from ...envs import FLUME, OCEAN, load_policy  # Gymnasium is an extra.
    except ModuleNotFoundError as error:
        raise SurfsphError(str(error)) from None
    trained = load_policy()
    flume_tf = min(tf, _LONGEST_FLUME_RIDE)
    in_quick_water = partial(_env_trial, OCEAN, _QUICK_SECONDS, water="quick")
    return {
        "Quick water, random actions": in_quick_water(None),
        "The same, with every disturbance": in_quick_water(None, **_DISTURBANCES),
        "Quick water, the trained rider": in_quick_water(trained),
        _OCEAN_RIDE: partial(_ride_speed, ["--preset=ocean", "--controller=trained", f"--tf={tf}"], threads),
        _OCEAN_ENV: _env_trial(OCEAN, tf, trained, tf=tf, threads=threads, spread=0),
        _FLUME_RIDE: partial(_ride_speed, ["--controller=none", f"--tf={flume_tf}"], threads),
        _FLUME_ENV: _env_trial(FLUME, tf, _stand_still, tf=flume_tf, threads=threads, spread=0),
    }


def _stand_still(observation: Any) -> tuple[float, float]:
    return 0, 0


def _env_trial(env_id: str, seconds: float, policy: _Policy | None, **options: Any) -> _Trial:
    """Make an environment with these options, and return a trial that steps it for so many seconds.

    The first reset makes the water, and is not timed. Without a policy, the actions are random.
    """
    import gymnasium

    env: Any = gymnasium.make(env_id, **options)
    env.reset(seed=0)
    if policy is None:
        policy = _random_policy(env.action_space)
    steps = max(1, round(seconds / env.unwrapped.dt))
    return partial(_env_speed, env, policy, steps)


def _random_policy(action_space: Any) -> _Policy:
    """The actions are drawn here, so that drawing them is not timed."""
    action_space.seed(0)
    actions = itertools.cycle([action_space.sample() for _ in range(_RANDOM_ACTIONS)])
    return lambda observation: next(actions)


def _env_speed(env: Any, policy: _Policy, steps: int) -> float:
    """Take so many steps, over as many episodes as they need. The resets are timed too."""
    started = time.perf_counter()
    simulated = 0.0
    is_over = True
    for _ in range(steps):
        if is_over:
            observation, _ = env.reset()
        observation, _, terminated, truncated, info = env.step(policy(observation))
        is_over = terminated or truncated
        if is_over:
            simulated += info["t"]
    if not is_over:
        simulated += info["t"]
    return float(simulated) / (time.perf_counter() - started)


def _ride_speed(flags: list[str], threads: int) -> float:
    """The speed of a ride's loop, from its cached wave, with its log and no snapshots."""
    summary = _ride(flags, threads)
    if not summary["wave_from_cache"]:  # That ride had to form the wave, and has cached it.
        summary = _ride(flags, threads)
    if not summary["wave_from_cache"]:
        raise SurfsphError("the wave could not be cached, so a ride cannot be timed from its release")
    simulated = summary["end_time"] + summary["parameters"]["lead_in"]
    return float(simulated / loop_seconds(summary))


def _ride(flags: list[str], threads: int) -> dict[str, Any]:
    """Ride in a process of its own, and return the summary."""
    with scratch_folder() as folder:
        ride = ["surfsph", "ride", *flags, f"--threads={threads}", f"--directory={folder}"]
        ride += ["--overwrite", "--snapshot-interval=0", "--no-plot", "--quiet"]
        run_module("the ride", ride, threads)
        return read_summary(folder)


def envs_table(records: list[Record]) -> str:
    rows = [["Run", "Times real time", "Over the ride's speed"]]
    for record in records:
        speed = _median_and_range(record["times_real_time"])
        over_ride = _median_and_range(record.get("over_ride", []))
        rows.append([record["name"], speed, over_ride])
    return markdown(rows)


def _median_and_range(values: list[float]) -> str:
    if not values:
        return ""
    text = f"{statistics.median(values):.3g}"
    if len(values) > 1:
        text += f" ({min(values):.3g} to {max(values):.3g})"
    return text
