"""What MPI gains: one ride in a plain process and under `mpirun`, in turn, with one thread each."""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ...cases.parameters import Parameters
from ...cases.size import memory_of
from ...config.case_file import format_case
from ...config.size import BASE_BYTES, memory_installed
from ...config.text import markdown
from ...errors import InputError, SurfsphError
from ...system import available_cores
from . import process
from .measure import controller_flags
from .records import Announce, Record, counted, in_round, median_of

_MOST_RANKS_PER_CORE = 4  # With more ranks than cores, a run still shows their memory and their halos.
_DEALING_PHASES = ("partition", "migration")  # Those that deal the particles out to the ranks.
# The heading and the format of each figure of `_table_figures`, by its key.
_COLUMNS = {
    "points": ("Fluid particles", ",.0f"),
    "step_ms": ("ms a step", ".1f"),
    "rate": ("M particle-steps/s", ".2f"),
    "gain": ("Gain", ".2f"),
    "halo_ms": ("Halo (ms)", ".2f"),
    "dealing_ms": ("Dealing (ms)", ".2f"),
    "halo_share": ("Copies over own", ".1%"),
    "halo_mb": ("Halo MB a step", ".2f"),
    "peak_mb": ("Peak MB of a rank", ".0f"),
}


def measure_ranks(p: Parameters, rank_counts: Sequence[int], rounds: int, announce: Announce) -> list[Record]:
    """A record for each run of each round. A count of 1 is the plain process, which is always run."""
    if min(*rank_counts, rounds) < 1:
        raise InputError("the counts of ranks and of rounds must be at least 1")
    _check_ranks_fit(max(rank_counts), p)
    if not _mpi_is_installed():
        raise InputError(
            "--ranks needs mpirun, and a Python with mpi4py and PyZoltan: run scripts/mpi-env.sh, and then"
            " .venv-mpi/bin/surfsph bench"
        )
    rank_counts = sorted({1, *rank_counts})
    records = []
    with process.scratch_folder() as scratch:
        case_file = scratch / "case.toml"
        case_file.write_text(format_case(p), encoding="utf-8")
        folder = scratch / "ride"
        ride = ["surfsph", "ride", f"--case={case_file}", "--threads=1"]
        ride += [f"--directory={folder}", *process.PLAIN_RIDE_FLAGS, *controller_flags(p)]
        _run_ride([*ride, process.ONE_STEP], max(rank_counts))
        for round_index in range(rounds):
            for ranks in rank_counts:
                announce(in_round(counted(ranks, "rank"), round_index, rounds))
                peak_bytes = _run_ride(ride, ranks)
                records.append({"ranks": ranks, "round": round_index} | _figures_of_ride(folder, peak_bytes))
    return records


def _check_ranks_fit(ranks: int, p: Parameters) -> None:
    """Refuse more ranks than this one machine can hold."""
    most_by_cores = _MOST_RANKS_PER_CORE * available_cores()
    spare_bytes = memory_installed() - memory_of(p)
    most = min(most_by_cores, max(1, 1 + spare_bytes // BASE_BYTES))
    if ranks > most:
        raise InputError(f"--ranks must be at most {most} on this machine's cores and memory, not {ranks}")


def _mpi_is_installed() -> bool:
    if not shutil.which("mpirun"):
        return False
    return all(importlib.util.find_spec(name) for name in ("mpi4py", "pyzoltan"))


def _run_ride(ride: list[str], ranks: int) -> int | None:
    """Run a ride, and return the peak memory of a plain process. Ranks put theirs in the summary."""
    if ranks == 1:
        return process.run_module("one process", ride, threads=1)
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    # There may be more ranks than cores. Open MPI 4 and 5 each have their own name for allowing that.
    environment["OMPI_MCA_rmaps_base_oversubscribe"] = "1"
    environment.setdefault("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")
    command = ["mpirun", "--bind-to", "none", "-n", str(ranks), sys.executable, "-m", *ride]
    result = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if result.returncode != 0:
        raise SurfsphError(f"{ranks} ranks ended with status {result.returncode}: {_cause(result.stderr)}")
    return None


def _cause(errors: str) -> str:
    """The line that surfsph itself printed among a job's errors, or else all of them."""
    lines = errors.splitlines()
    for line in lines:
        if line.startswith("surfsph: "):
            return line
    return "\n".join(lines)


def _figures_of_ride(folder: Path, plain_peak_bytes: int | None) -> Record:
    """The figures of the ride in this folder. Those of the halo are of the rank that has the most."""
    summary = process.read_summary(folder)
    phases = summary["phases"]
    steps = summary["steps"]
    ranks = summary.get("ranks", [])
    if ranks:
        peak_bytes = [rank["peak_bytes"] for rank in ranks]
    else:
        peak_bytes = [plain_peak_bytes]
    halo_shares = [rank["halo_particles"] / max(rank["particles"], 1) for rank in ranks]
    return {
        "points": process.mean_fluid_particles(summary),
        # The output is left out: a short run's one checkpoint would weigh far more than it does in a ride.
        "step_seconds": (process.loop_seconds(summary) - phases["output"]) / steps,
        "phases": {name: seconds / steps for name, seconds in phases.items()},
        "peak_bytes": peak_bytes,
        "halo_share": max(halo_shares, default=0),
        "halo_bytes": max((rank["halo_bytes"] for rank in ranks), default=0),
    }


def ranks_table(records: list[Record]) -> str:
    """A row for each count of ranks, with its medians over the rounds."""
    plain_step_seconds = {run["round"]: run["step_seconds"] for run in records if run["ranks"] == 1}
    headings = [heading for heading, _ in _COLUMNS.values()]
    rows = [["Ranks", *headings]]
    for ranks in sorted({run["ranks"] for run in records}):
        runs = [run for run in records if run["ranks"] == ranks]
        figures = [_table_figures(run, plain_step_seconds[run["round"]]) for run in runs]
        row = [str(ranks)]
        for key, (_, style) in _COLUMNS.items():
            row.append(format(median_of(figures, key), style))
        rows.append(row)
    return markdown(rows)


def _table_figures(run: Record, plain_step_seconds: float) -> Record:
    """A run's figures in the table's units. Its gain is over the plain process of the same round."""
    phases = run["phases"]
    return {
        "points": run["points"],
        "step_ms": 1000 * run["step_seconds"],
        "rate": run["points"] / run["step_seconds"] / 1e6,
        "gain": plain_step_seconds / run["step_seconds"],
        "halo_ms": 1000 * phases.get("halo", 0),
        "dealing_ms": 1000 * sum(phases.get(name, 0) for name in _DEALING_PHASES),
        "halo_share": run["halo_share"],
        "halo_mb": run["halo_bytes"] / 1e6,
        "peak_mb": max(run["peak_bytes"]) / 1e6,
    }
