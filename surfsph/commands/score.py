"""Score riders on the bench for control, from its five test starts.

Without flags it rebuilds the table of scores in docs/gym.md, in about an hour
on two cores. It needs the extra gym.
"""

import argparse
import importlib.util
import itertools
import json
import multiprocessing
import statistics
import sys
import warnings
from collections.abc import Collection, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from ..cases import consent
from ..config.effects import warnings_of
from ..config.lists import split_names
from ..config.text import markdown
from ..config.warning import SurfsphWarning
from ..errors import InputError, SurfsphError
from ..parameters import add_flags
from ..postproc import atomic
from ..postproc.text import printable
from ..run import output_paths
from ..run.case_file import given_layers
from ..system import available_cores
from . import _viewing

# `surfsph.envs` needs Gymnasium and --help does not, so the functions here import it when they are called.

FORMAT_VERSION = 1
_DISTURBANCE_HELP = {
    "noise": "on what the rider is told, as a share of each range",
    "delay": "of what the rider is told, in s",
    "spread": "factor on the test starts",
    "gusts": "factor on quick water's random load",
    "misfit": "factor on the errors that are put into quick water",
}
_USUAL_DISTURBANCES = ("noise", "delay")  # The others are listed only by --help-all.
_DEFAULTS_IN_WORDS = {
    "preset": "ocean",
    "water": "both",
    "controller": "RIDER",
    "target_vx": "the task's",
    "dx": "the preset's",
    "board": "shortboard",
    "target_z": "from the trim",
    "rider_mass": "75",
}
_HEADINGS = ["Task", "Water", "Rider", "Score", "Range", "Lasted", "Distance (m)", "Lost at (s)"]

# An episode's task, water and rider, and the fields of its `Episode`. The JSON file has a list of these.
EpisodeRecord = dict[str, Any]


class _PlannedEpisode(NamedTuple):
    """A value of the parameter `controller`, the environment's options, and the number of a test start."""

    rider: str
    options: dict[str, Any]
    start: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("riders", nargs="*", metavar="RIDER", help="as --controller (default: none, surf and trained)")
    add("--task", nargs="+", metavar="NAME", help="of hold, crest and turn (default: all)")
    add("--flume", action="store_true", help="the paper's ride, with none, paper and hold by default")
    for name, words in _DISTURBANCE_HELP.items():
        flag: Any = add(f"--{name}", metavar="SIZE", help=words)
        flag.rare = name not in _USUAL_DISTURBANCES
    add("--jobs", type=int, metavar="N", help="episodes at a time (default: one for each core)")
    output_paths.add_file_flags(parser, "also write every episode to this JSON file")
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    add_flags(parser, skip=("snapshot_interval", "checkpoint_interval"), defaults=_DEFAULTS_IN_WORDS)


def run(args: argparse.Namespace) -> int:
    if not importlib.util.find_spec("gymnasium"):
        raise SurfsphError("score needs Gymnasium: make install EXTRAS=gym, or pip install '.[gym]'")
    if args.jobs is not None and args.jobs < 1:
        raise InputError("--jobs must be at least 1")
    output = output_paths.chosen_file(args, Path("scores.json"), (".json",), always=False)
    planned = _plan(args)
    processes = available_cores() if args.jobs is None else args.jobs

    records = []
    for record in _ride_all(planned, processes):
        records.append(record)
        episode = f"{record['rider']} on {record['task']}, {record['water']}, start {record['start']}"
        progress = f"{len(records)} of {len(planned)}: {episode}: {record['message']}"
        print(printable(progress), file=sys.stderr)

    print(table(records), end="")
    if output:
        document = {"format_version": FORMAT_VERSION, "episodes": records}
        output.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(output, json.dumps(document, indent=1) + "\n")
    return 0


def _plan(args: argparse.Namespace) -> list[_PlannedEpisode]:
    """Every episode to ride. Whatever would be refused is refused here, before hours go on the others."""
    from ..envs.options import TASKS, has_every_task

    from_case, from_flags = given_layers(args.case, args)
    from_case = consent.as_unasked(from_case)
    for name in _DISTURBANCE_HELP:
        if getattr(args, name) is not None:
            from_flags[name] = getattr(args, name)
    given = {"preset": "default" if args.flume else "ocean"} | from_case | from_flags
    given.pop("controller", None)  # It counts among the riders.

    if has_every_task(given):
        if args.flume:
            raise InputError(f"--flume is the paper's ride, and cannot have the preset {given['preset']}")
        tasks = list(TASKS)
        waters = ["quick", "sph"]
        usual_riders = ["none", "surf", "trained"]
    else:
        tasks = ["hold"]
        waters = ["sph"]
        usual_riders = ["none", "paper", "hold"]
    if args.task:
        tasks = _without_repeats(split_names(args.task))
    if "water" in given:
        waters = [given["water"]]
    riders = _choose_riders(args.riders, from_case, from_flags, usual_riders)

    rows = []
    for task, water, rider in itertools.product(tasks, waters, riders):
        rows.append({"task": task} | given | {"water": water, "controller": rider})
    return _episodes_of(rows, typed=from_flags)


def _episodes_of(rows: list[dict[str, Any]], typed: Collection[str]) -> list[_PlannedEpisode]:
    """The episodes of the table's rows, from the options of each. It prints their warnings.

    A row goes without the values that have no effect on it. A `typed` one must have an effect on some row.
    """
    from ..envs.disturbances import TEST_STARTS
    from ..envs.options import checked_options, split_options
    from ..envs.plan import plan_ride, refuse_idle_options

    planned = []
    texts = []
    idle_in_each = []
    for row in rows:
        disturbances, setup = split_options(checked_options(row))
        plan = plan_ride(setup)
        idle = plan.idle_with(disturbances)
        idle_in_each.append(idle)
        texts += plan.warnings
        options = {name: value for name, value in row.items() if name not in idle}
        rider = options.pop("controller")
        planned += [_PlannedEpisode(rider, options, start) for start in range(len(TEST_STARTS))]
    first, *others = idle_in_each
    idle_in_all = {name: cause for name, cause in first.items() if all(name in idle for idle in others)}
    refuse_idle_options(idle_in_all, typed)
    for text in (*warnings_of(idle_in_all), *_without_repeats(texts)):
        _viewing.warn(text)
    return planned


def _choose_riders(
    arguments: list[str], from_case: dict[str, Any], from_flags: dict[str, Any], usual: list[str]
) -> list[str]:
    """The riders on the command line, or else the case file's, or else the usual ones."""
    riders = list(arguments)
    if "controller" in from_flags:
        riders.append(from_flags["controller"])
    if riders:
        return _without_repeats(riders)
    if "controller" in from_case:
        return [from_case["controller"]]
    return usual


def _without_repeats(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _ride_all(planned: list[_PlannedEpisode], processes: int) -> Iterator[EpisodeRecord]:
    """The record of each episode, in the order of the plan."""
    if processes == 1:
        yield from map(_ride, planned)
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    pool = ProcessPoolExecutor(min(processes, len(planned)), multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(_ride, planned)
    except BrokenExecutor:
        raise SurfsphError("a process that rode episodes was killed; try fewer --jobs") from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in multiprocessing.active_children():
            worker.terminate()


def _ride(planned: _PlannedEpisode) -> EpisodeRecord:
    from ..envs import score

    rider, options, start = planned
    # The environment's name gives only a preset, and the options have their own.
    # The plan has printed the warnings, and an episode's message tells of a flood.
    with warnings.catch_warnings(action="ignore", category=SurfsphWarning):
        (episode,) = score(rider, starts=[start], **options)
    return {"task": options["task"], "water": options["water"], "rider": rider, **asdict(episode)}


def table(records: list[EpisodeRecord]) -> str:
    """A Markdown table, with a row for each run of records that share a task, a water and a rider."""
    rows = [_HEADINGS]
    for names, episodes in itertools.groupby(records, _names_of):
        rows.append([*map(printable, names), *_figures_of(list(episodes))])
    return markdown(rows)


def _names_of(record: EpisodeRecord) -> tuple[str, str, str]:
    return record["task"], record["water"], record["rider"]


def _figures_of(episodes: list[EpisodeRecord]) -> list[str]:
    """The cells of a row, from Score on."""
    scores = [episode["score"] for episode in episodes]
    distances = []
    losses = []
    for episode in episodes:
        if episode["status"] == "completed":
            distances.append(episode["distance"])
        elif episode["status"] == "diverged":
            losses.append(f"{episode['t']:.1f} (diverged)")
        else:
            losses.append(f"{episode['t']:.1f}")
    return [
        f"{statistics.fmean(scores):.2f}",
        f"{min(scores):.2f} to {max(scores):.2f}",
        f"{len(distances)} of {len(episodes)}",
        f"{statistics.fmean(distances):.3f}" if distances else "",
        ", ".join(losses),
    ]
