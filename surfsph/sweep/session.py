"""Takes a command's planned rides to their results and its exit status, in the way that its flags ask."""

import argparse
import contextlib
import functools
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..cases import consent
from ..cases.size import kind_of_water, memory_of
from ..config.size import check_disk, memory_installed
from ..errors import InputError
from ..postproc.text import shell_command
from ..run import sources
from ..system import available_cores
from .driver import Driver
from .error_table import tabulate
from .estimate import disk_use_of, duration, seconds_for_all, seconds_for_each
from .flags import RESULTS, check_worker_flags, warn
from .folder import SweepFolder
from .plan import Axes
from .planned_ride import PlannedRide
from .rates import known_rates, remember_rates
from .results import WITH_A_RESULT, RideOutcome, SweepRow, format_csv
from .review import labelled_warnings
from .slurm import array_script
from .workers import Worker

_ARRAY_SCRIPT = "array.sh"
_UNTIMED = "That assumes a typical core, and the first ride may also compile for up to a minute."
_SIGNAL_STATUS = 128  # As in a shell, a command that a signal stopped exits with this plus its number.


def run_rides(args: argparse.Namespace, folder: SweepFolder, planned: Sequence[PlannedRide]) -> int:
    """Announce the work, and do it as the flags ask. Returns the signal that stopped it, or 0."""
    check_worker_flags(args)
    # Points whose rides would come out the same share one job.
    rides = list({ride.job: ride for ride in planned}.values())
    if not args.overwrite:
        _warn_of_other_releases(rides)
    if args.gather:
        return 0
    to_run = [ride for ride in rides if args.overwrite or not ride.job.is_finished()]
    for controller in dict.fromkeys(ride.parameters.controller for ride in to_run):
        consent.check(controller)
    warnings = _warnings(planned, to_run)
    check_disk(disk_use_of(to_run), folder.root)
    _check_memory(args.jobs, to_run)

    with contextlib.ExitStack() as stack:
        if not args.dry_run:
            stack.enter_context(folder.held())
        if not to_run:
            print(f"{_counts(rides, to_run)}.")
            if args.slurm:
                folder.discard(_ARRAY_SCRIPT)
            return 0

        workers = _connect_workers(args, stack, to_run)
        at_once = len(to_run)
        if not args.slurm:
            # A dry run does not ask ssh hosts for their places, so it may know of none.
            places = max(1, sum(worker.places for worker in workers))
            at_once = min(at_once, places)
        rates = known_rates(rides)
        expected = seconds_for_each(to_run, rates, at_once, afresh=args.overwrite)
        seconds = seconds_for_all(expected.values(), at_once)
        print(f"{_counts(rides, to_run)}, about {duration(seconds)} at {at_once} at a time.", flush=True)
        if any(kind_of_water(ride.parameters) not in rates for ride in to_run):
            print(_UNTIMED, flush=True)
        for warning in warnings:
            warn(warning)
        if args.dry_run:
            return 0

        if args.overwrite:
            for ride in to_run:
                ride.job.clear()
        if args.slurm:
            _write_array(folder, to_run, longest=seconds)
            return 0
        stopped_by = Driver(workers, to_run, expected).run()
        if not args.workers and at_once <= available_cores():
            remember_rates(to_run)
        return stopped_by


def _warnings(planned: Sequence[PlannedRide], to_run: Sequence[PlannedRide]) -> list[str]:
    """The warnings for every point whose job is to run. Raises InputError."""
    jobs = {ride.job for ride in to_run}
    unfinished = [ride for ride in planned if ride.job in jobs]
    return list(labelled_warnings(unfinished))


def _check_memory(jobs: int | None, to_run: Sequence[PlannedRide]) -> None:
    """Refuse a number of jobs whose rides could not fit in this machine's memory together."""
    if jobs and to_run and min(jobs, len(to_run)) > _rides_that_fit(to_run):
        raise InputError(
            f"--jobs is {jobs}, but the memory here holds {_rides_that_fit(to_run)} of these rides"
        )


def _rides_that_fit(rides: Sequence[PlannedRide]) -> int:
    """How many rides as large as the largest of these the memory holds at once. It is at least one."""
    largest = max(memory_of(ride.parameters) for ride in rides)
    return max(1, memory_installed() // largest)


def _warn_of_other_releases(rides: Sequence[PlannedRide]) -> None:
    count = sum(sources.is_of_another_release(ride.job.summary()) for ride in rides)
    if count:
        warn(
            f"another version of surfsph computed {count} of these rides; --overwrite runs all of them again"
        )


def _counts(rides: Sequence[PlannedRide], to_run: Sequence[PlannedRide]) -> str:
    total = "1 ride" if len(rides) == 1 else f"{len(rides)} rides"
    return f"{total}: {len(rides) - len(to_run)} finished, {len(to_run)} to run"


def _connect_workers(
    args: argparse.Namespace, stack: contextlib.ExitStack, to_run: Sequence[PlannedRide]
) -> list[Worker]:
    """This machine and the ssh hosts, as the flags ask. `stack` closes the connections."""
    workers = []
    local_places = args.jobs
    if local_places is None:
        local_places = min(available_cores(), _rides_that_fit(to_run))
    if local_places:
        workers.append(Worker(local_places))
    if args.workers and not (args.dry_run or args.slurm):
        from .remote import connect  # It loads execnet.

        for worker in connect(Path(args.workers)):
            stack.callback(worker.close)
            workers.append(worker)
    return workers


def _write_array(folder: SweepFolder, rides: Sequence[PlannedRide], longest: float) -> None:
    script = folder.write(_ARRAY_SCRIPT, array_script(folder.root, rides, longest))
    script.chmod(0o755)
    print(f"Submit them with: {shell_command(['sbatch', str(script)])}")


def write_results(
    folder: SweepFolder,
    axes: Axes,
    outcomes: Sequence[SweepRow],
    study: str = "",
    with_sums: bool = False,
) -> None:
    """Write results.csv, table.md and heatmap.png, and print the table.

    The files of a `study` go into a folder of that name. `with_sums` adds the cumulative errors.
    """
    table = tabulate(axes, outcomes)
    text = f"{table.caption}\n\n{table.markdown(with_sums)}"
    prefix = f"{study}/" if study else ""
    folder.write_table(f"{prefix}{RESULTS}", format_csv(list(axes), outcomes))
    folder.write(f"{prefix}table.md", text)
    print(f"\n{text}\nResults are in {folder.root / study}", flush=True)
    if axes:
        from .heat_map import draw_heat_map  # It loads Matplotlib, which a dry run does not need.

        folder.write(f"{prefix}heatmap.png", functools.partial(draw_heat_map, table))


def verdict(args: argparse.Namespace, outcomes: Sequence[RideOutcome], stopped_by: int) -> int:
    """Count the rides by status, name those that went wrong, and return the command's exit status.

    `stopped_by` is what `run_rides` returned.
    """
    one_for_each_job = {outcome.ride.job: outcome for outcome in outcomes}.values()
    counts = Counter(outcome.status for outcome in one_for_each_job)
    if counts:
        print(", ".join(f"{count} {status}" for status, count in sorted(counts.items())), flush=True)
    for outcome in one_for_each_job:
        if outcome.status in ("failed", "diverged"):
            ride = outcome.ride
            print(f"{ride.label()}: {outcome.describe()} (logs in {ride.job.folder})", file=sys.stderr)
    changes = Counter(outcome.changed_physics for outcome in one_for_each_job if outcome.changed_physics)
    for change, count in changes.items():
        warn(
            f"{count} of these rides began before the physics changed: {change}. Their results are kept; "
            "--overwrite or a new folder rides them again"
        )
    if stopped_by:
        same_command = "Without --overwrite, the same command" if args.overwrite else "The same command"
        print(f"Stopped. {same_command} goes on from here.", file=sys.stderr)
        return _SIGNAL_STATUS + stopped_by
    if args.slurm:  # Any other ride without a result is in the array.
        return 1 if counts["diverged"] else 0
    return 0 if all(status in WITH_A_RESULT for status in counts) else 1
