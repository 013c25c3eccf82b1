"""What the Gymnasium environments cost: against real time in quick water, and against a ride in SPH."""

import itertools
import json
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..config.text import markdown
from ..errors import SurfsphError
from .measure import run_module

_QUICK_SECONDS = 400.0  # That are simulated in a round.
_ROUGH = {"noise": 0.005, "delay": 0.04, "gusts": 1, "misfit": 1}


def measure_envs(
    tf: float, threads: int, rounds: int, announce: Callable[[str], object]
) -> list[dict[str, Any]]:
    """A record for each way to ride, with its speed over real time in each round. The rounds alternate."""
    try:
        from ..envs.env import FLUME, OCEAN
    except ModuleNotFoundError as error:
        raise SurfsphError(str(error)) from None
    ways: dict[str, Callable[[], float]] = {
        "Quick water, random actions": _stepper(OCEAN, None, _QUICK_SECONDS, water="quick"),
        "The same, with every disturbance": _stepper(OCEAN, None, _QUICK_SECONDS, water="quick", **_ROUGH),
        "Quick water, the trained rider": _stepper(OCEAN, _trained(), _QUICK_SECONDS, water="quick"),
        "A ride on the ocean, in SPH": _rider(
            ["--preset=ocean", "--controller=trained", f"--tf={tf}"], threads
        ),
        "Its environment": _stepper(OCEAN, _trained(), tf, tf=tf, threads=threads, spread=0),
        "A ride in the flume": _rider(["--controller=none", f"--tf={min(tf, 0.5)}"], threads),
        "The flume's environment": _stepper(
            FLUME, lambda seen: (0, 0), tf, tf=min(tf, 0.5), threads=threads, spread=0
        ),
    }
    speeds: dict[str, list[float]] = {name: [] for name in ways}
    for name in [*ways] * rounds:
        announce(name)
        speeds[name].append(ways[name]())
    records: list[dict[str, Any]] = [{"name": name, "times_real_time": each} for name, each in speeds.items()]
    for ride, env in (records[3:5], records[5:]):
        env["over_ride"] = [
            a / b for a, b in zip(env["times_real_time"], ride["times_real_time"], strict=True)
        ]
    return records


def _trained() -> Any:
    from ..policies import load_policy

    return load_policy()


def _stepper(name: str, policy: Any, seconds: float, **options: Any) -> Callable[[], float]:
    """Every reset is timed but the first, which makes the water. Without a policy, it acts at random."""
    import gymnasium

    env: Any = gymnasium.make(name, **options)
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = itertools.cycle([env.action_space.sample() for _ in range(1000)])
    act, steps = policy or (lambda observation: next(actions)), max(1, round(seconds / env.unwrapped.dt))

    def speed() -> float:
        started, ridden, over = time.perf_counter(), 0.0, True
        for _ in range(steps):
            if over:
                observation, _ = env.reset()
            observation, _, terminated, truncated, info = env.step(act(observation))
            if over := terminated or truncated:
                ridden += info["t"]
        return float(ridden + (0 if over else info["t"])) / (time.perf_counter() - started)

    return speed


def _rider(flags: list[str], threads: int) -> Callable[[], float]:
    """The loop of a ride from its cached wave, with its log and no snapshots."""

    def ridden() -> Any:
        with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as folder:
            ride = ["surfsph", "ride", *flags, f"--threads={threads}", f"--directory={folder}", "--overwrite"]
            run_module("the ride", [*ride, "--snapshot-interval=0", "--no-plot", "--quiet"], threads)
            return json.loads(Path(folder, "summary.json").read_bytes())

    def speed() -> float:
        if not (summary := ridden())["wave_from_cache"]:  # This one has formed it.
            summary = ridden()
        if not summary["wave_from_cache"]:
            raise SurfsphError("the wave could not be cached, so a ride cannot be timed from its release")
        seconds = summary["end_time"] + summary["parameters"]["lead_in"]
        return float(seconds / sum(summary["phases"].values()))

    return speed


def envs_table(records: list[dict[str, Any]]) -> str:
    def spread(values: list[float]) -> str:
        extremes = f" ({min(values):.3g} to {max(values):.3g})" * (len(values) > 1) if values else ""
        return f"{statistics.median(values):.3g}{extremes}" if values else ""

    rows = [
        [each["name"], spread(each["times_real_time"]), spread(each.get("over_ride", []))] for each in records
    ]
    return markdown([["Run", "Times real time", "Over the ride's speed"], *rows])
