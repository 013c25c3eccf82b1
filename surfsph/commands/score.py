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
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..backends import Serial
from ..config.lists import split_names
from ..config.text import markdown
from ..errors import InputError, SurfsphError
from ..inputs.case import given_layers
from ..parameters import add_flags
from ..postproc import atomic
from ..postproc.text import printable
from ..run import places

FORMAT_VERSION = 1
_DISTURBANCES = {
    "noise": "on what the rider is told, as a share of each range",
    "delay": "of what the rider is told, in s",
    "spread": "factor on the test starts",
    "gusts": "factor on quick water's random load",
    "misfit": "factor on the errors that are put into quick water",
}
_DEFAULTS = {"preset": "ocean", "water": "both", "controller": "RIDER", "target_vx": "the task's"}
_DEFAULTS |= {"dx": "the preset's", "board": "shortboard", "target_z": "from the trim", "rider_mass": "75"}
_Job = tuple[Any, dict[str, Any], int]  # The rider, the options and the start.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("riders", nargs="*", metavar="RIDER", help="as --controller (default: none, surf and trained)")
    add("--task", nargs="+", metavar="NAME", help="of hold, crest and turn (default: all)")
    add("--flume", action="store_true", help="the paper's ride, with none, paper and hold by default")
    for name, words in _DISTURBANCES.items():
        flag: Any = add(f"--{name}", metavar="SIZE", help=words)
        flag.rare = name not in ("noise", "delay")
    add("--jobs", type=int, metavar="N", help="episodes at a time (default: one for each core)")
    places.add_file_flags(parser, "also write every episode to this JSON file")
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    add_flags(parser, defaults=_DEFAULTS)


def run(args: argparse.Namespace) -> int:
    if not importlib.util.find_spec("gymnasium"):
        raise SurfsphError("score needs Gymnasium: make install EXTRAS=gym, or pip install '.[gym]'")
    if args.jobs is not None and args.jobs < 1:
        raise InputError("--jobs must be at least 1")
    output = places.chosen_file(args, Path("scores.json"), (".json",), always=False)
    jobs = list(_jobs(args))
    records = []
    for done, record in enumerate(_ridden(jobs, args.jobs or Serial().cores()), 1):
        words = f"{record['rider']} on {record['task']}, {record['water']}, start {record['start']}"
        print(printable(f"{done} of {len(jobs)}: {words}: {record['message']}"), file=sys.stderr)
        records.append(record)
    print(table(records), end="")
    if output:
        output.parent.mkdir(parents=True, exist_ok=True)
        atomic.write(
            output, json.dumps({"format_version": FORMAT_VERSION, "episodes": records}, indent=1) + "\n"
        )
    return 0


def _jobs(args: argparse.Namespace) -> Iterator[_Job]:
    """Whatever would be refused is refused here, before hours are spent on the others."""
    from ..controllers import create_controller
    from ..envs import SurfEnv
    from ..envs.disturbances import TEST_STARTS
    from ..envs.options import TASKS

    case, flags = given_layers(args.case, args)
    given = {"preset": "default" if args.flume else "ocean"} | case | flags
    given |= {name: getattr(args, name) for name in _DISTURBANCES if getattr(args, name) is not None}
    ocean, named = given["preset"] == "ocean", given.pop("controller", None)
    if args.flume and ocean:
        raise InputError("--flume is the paper's ride, and cannot have the preset ocean")
    usual = ("none", "surf", "trained") if ocean else ("none", "paper", "hold")
    riders = [*args.riders, *[named] * ("controller" in flags)] or ([named] if named else usual)
    tasks = split_names(args.task) if args.task else TASKS if ocean else ["hold"]
    waters = [given["water"]] if "water" in given else ["quick", "sph"] if ocean else ["sph"]
    for task, water, rider in itertools.product(dict.fromkeys(tasks), waters, dict.fromkeys(riders)):
        options = {"task": task} | given | {"water": water}
        create_controller(SurfEnv(**options, controller=rider).parameters)
        yield from ((rider, options, start) for start in range(len(TEST_STARTS)))


def _ridden(jobs: list[_Job], processes: int) -> Iterator[dict[str, Any]]:
    if processes == 1:
        yield from map(_ride, jobs)
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    pool = ProcessPoolExecutor(min(processes, len(jobs)), multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(_ride, jobs)
    except BrokenExecutor:
        raise SurfsphError("a process that rode episodes was killed; try fewer --jobs") from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in multiprocessing.active_children():
            worker.terminate()


def _ride(job: _Job) -> dict[str, Any]:
    from ..envs import score
    from ..envs.env import FLUME, OCEAN

    rider, options, start = job
    (episode,) = score(rider, OCEAN if options["preset"] == "ocean" else FLUME, starts=[start], **options)
    return {"task": options["task"], "water": options["water"], "rider": rider, **asdict(episode)}


def table(records: list[dict[str, Any]]) -> str:
    rows = [["Task", "Water", "Rider", "Score", "Range", "Lasted", "Distance (m)", "Lost at (s)"]]
    for names, group in itertools.groupby(records, lambda each: (each["task"], each["water"], each["rider"])):
        episodes = list(group)
        scores, whole = (
            [each["score"] for each in episodes],
            [each for each in episodes if each["status"] == "completed"],
        )
        lost = [
            f"{each['t']:.1f}" + " (diverged)" * (each["status"] == "diverged")
            for each in episodes
            if each not in whole
        ]
        distance = f"{statistics.fmean(each['distance'] for each in whole):.3f}" if whole else ""
        figures = f"{statistics.fmean(scores):.2f}", f"{min(scores):.2f} to {max(scores):.2f}"
        rows.append(
            [*map(printable, names), *figures, f"{len(whole)} of {len(episodes)}", distance, ", ".join(lost)]
        )
    return markdown(rows)
