"""What `surfsph sweep`, `tow` and automate.py share: their flags, and taking rides to their results."""

import argparse
import contextlib
import functools
import shlex
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..config.flags import flag
from ..errors import InputError
from ..inputs.case import given_layers
from ..parameters import Parameters, add_flags, given_flags
from ..parameters.sets import replaced_by
from ..parameters.size import check_disk, count_particles, disk_needed, step_counts
from ..postproc import atomic
from ..run import places
from ..run.ledger import ResultsLedger
from .estimate import duration, seconds_of
from .plan import Axes, Ride
from .results import Outcome, format_csv, tabulate
from .review import labelled_warnings

if TYPE_CHECKING:
    from .workers import Worker

RESULTS = "results.csv"
# What a sweep's folder may hold from before it had a ledger, here or in the folder of one of the studies.
_UNLISTED = (RESULTS, "table.md", "heatmap.png", "array.sh", "tow.csv", "tow.png")
_UNLISTED_FIGURES = ("uncontrolled.png", "figure6.png", "figure7.png", "sigma.png")


def add_arguments(
    parser: argparse.ArgumentParser,
    directory: str,
    table: str = RESULTS,
    skip: Sequence[str] = (),
    defaults: Mapping[str, str] | None = None,
) -> None:
    add = parser.add_argument
    places.add_folder_flags(parser, directory, table, "delete these rides' runs, and run them again")
    parser.set_defaults(usual_folder=directory, table=table)
    add("--case", metavar="FILE", help="a case file with the parameters that all rides share")
    add("-j", "--jobs", type=int, metavar="N", help="rides at once on this machine (one a core)")
    add("--workers", metavar="FILE", help="also run on the ssh hosts of this automan config.json")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--dry-run", action="store_true", help="say how many rides and how long, and write nothing")
    mode("--slurm", action="store_true", help="write DIR/array.sh, a job array of the unfinished rides")
    mode("--gather", action="store_true", help="write the results so far, and run nothing")
    add_flags(parser, skip, defaults={"snapshot_interval": "0", **(defaults or {})})


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def folder(args: argparse.Namespace) -> Path:
    """The sweep's. It is kept as `args.root`, and a copy of the table that -o asks for as `args.copy`."""
    given, copy = places.folder_and_copy(args.directory, args.output)
    root = Path(given or args.usual_folder).resolve()
    if root.exists() and not root.is_dir():
        raise InputError(f"{given or args.usual_folder} is a file, not a folder")
    if copy and not args.table:
        raise InputError(f"-o {copy}: each study has a table of its own, so name a folder")
    args.copy, args.root = places.checked_copy(copy, root / args.table, args.overwrite, True), root
    return root


def layers(args: argparse.Namespace, swept: Sequence[str]) -> list[dict[str, Any]]:
    """What every ride shares. Saved cases have snapshots on, so only the flag asks for them."""
    case, flags = given_layers(args.case or None, args)
    for name in swept:
        if lost := ({name} & flags.keys() or replaced_by(Parameters, [name], flags)):
            raise InputError(f"{name} is swept, so {flag(lost.pop())} would have no effect")
    return [case, {"snapshot_interval": 0.0}, flags]


def with_ledger(root: Path, act: Callable[[ResultsLedger], Any]) -> Any:
    with ResultsLedger.shared(root, warn) as ledger:
        if not (root / ledger.name).exists() and any(root.glob("jobs/*/request.json")):
            patterns = (*_UNLISTED, *(f"*/{name}" for name in (*_UNLISTED[:3], *_UNLISTED_FIGURES)))
            ledger.inherit(path.relative_to(root).as_posix() for each in patterns for path in root.glob(each))
        return act(ledger)


def write(root: Path, name: str, content: str | Callable[[Path], object]) -> Path:
    """Write one of a sweep's results. One that the user has added to is kept beside it."""
    return Path(with_ledger(root, lambda ledger: ledger.write(name, content)))


def write_table(args: argparse.Namespace, name: str, text: str) -> None:
    write(args.root, name, text)
    if args.copy:
        atomic.write(args.copy, text)


def _workers(args: argparse.Namespace, stack: contextlib.ExitStack) -> list["Worker"]:
    from .host import cores
    from .workers import Worker

    workers = [Worker(args.jobs or cores())] if args.jobs != 0 else []
    if args.workers and not (args.dry_run or args.slurm):
        from .remote import connect

        for worker in connect(Path(args.workers)):
            stack.callback(worker.close)
            workers.append(worker)
    return workers


def _check_disk(todo: Sequence[Ride], root: Path) -> None:
    sizes = [(each.parameters, step_counts(each.parameters)[1]) for each in todo if not each.job.run.exists()]
    needs = [disk_needed(p, steps, count_particles(p)) for p, steps in sizes]
    check_disk(sum(log for log, _ in needs), sum(snapshots for _, snapshots in needs), root)


def execute(args: argparse.Namespace, rides: Sequence[Ride]) -> int:
    """Announce the work and do it as the flags ask. Returns the signal that stopped it, or 0."""
    if args.jobs is not None and args.jobs < (0 if args.workers else 1):
        raise InputError(f"--jobs is {args.jobs}; it must be at least 1, or 0 with --workers")
    for name in ("jobs", "workers") if args.gather or args.slurm else ():
        if getattr(args, name) is not None:
            warn(f"--{name} has no effect with {'--gather' if args.gather else '--slurm'}")
    if args.gather:
        return 0
    from .driver import Driver, sole_driver

    root, every = args.root, rides
    rides = list({ride.job: ride for ride in rides}.values())
    todo = [ride for ride in rides if args.overwrite or not ride.job.finished()]
    jobs = {ride.job for ride in todo}
    warnings = list(labelled_warnings([ride for ride in every if ride.job in jobs], given_flags(args)))
    _check_disk(todo, root)
    with contextlib.ExitStack() as stack:
        if not args.dry_run:
            stack.enter_context(sole_driver(root))
            with_ledger(root, ResultsLedger.save)
        line = "1 ride" if len(rides) == 1 else f"{len(rides)} rides"
        line += f": {len(rides) - len(todo)} finished, {len(todo)} to run"
        if not todo:
            print(f"{line}.")
            if args.slurm:
                with_ledger(root, lambda ledger: ledger.discard(ledger.free_name("array.sh")))
            return 0
        workers = _workers(args, stack)
        at_once = len(todo) if args.slurm else min(len(todo), sum(w.places for w in workers) or 1)
        seconds = seconds_of(todo, rides, at_once)
        print(f"{line}, about {duration(seconds)} at {at_once} at a time.", flush=True)
        for warning in warnings:
            warn(warning)
        if args.dry_run:
            return 0
        for ride in todo if args.overwrite else ():
            ride.job.clear()
        if args.slurm:
            from .slurm import array_script

            script = write(root, "array.sh", array_script(root, todo, seconds))
            script.chmod(0o755)
            print(f"Submit them with: sbatch {shlex.quote(str(script))}")
            return 0
        driver = Driver(workers)
        driver.run(todo)
        return driver.stopped_by


def write_results(
    args: argparse.Namespace,
    axes: Axes,
    outcomes: Sequence[Outcome],
    study: str = "",
    with_sums: bool = False,
) -> None:
    """Write results.csv, table.md and heatmap.png, in a study's own folder, and print the table."""
    table, where = tabulate(axes, outcomes), f"{study}/" if study else ""
    text = f"{table.caption}\n\n{table.markdown(with_sums)}"
    write_table(args, where + RESULTS, format_csv(list(axes), outcomes))
    write(args.root, f"{where}table.md", text)
    print(f"\n{text}\nResults are in {args.root / study}", flush=True)
    if axes:
        from .figures import heat_map

        write(args.root, f"{where}heatmap.png", functools.partial(heat_map, table))


def verdict(args: argparse.Namespace, outcomes: Sequence[Outcome], stopped_by: int) -> int:
    """Name the rides that gave no result, and return the exit status."""
    outcomes = list({o.ride.job: o for o in outcomes}.values())
    counts = Counter(o.status for o in outcomes)
    print(", ".join(f"{count} {status}" for status, count in sorted(counts.items())), flush=True)
    for o in outcomes:
        if o.status in ("failed", "diverged"):
            print(f"{o.ride.label()}: {o.describe()} (logs in {o.ride.job.folder})", file=sys.stderr)
    if stopped_by:
        again = "Without --overwrite, the" if args.overwrite else "The"
        print(f"Stopped. {again} same command goes on from here.", file=sys.stderr)
        return 128 + stopped_by
    if args.slurm:
        return int(counts["diverged"] > 0)  # The rest are in the array.
    return int(counts["completed"] + counts["wipeout"] < len(outcomes))
