"""What MPI gains: one ride in a plain process and under `mpirun`, in turn, with one thread each."""

import importlib.util
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..config.text import markdown
from ..errors import InputError, SurfsphError
from ..inputs import format_case
from ..parameters import Parameters
from .measure import run_module

_DEALING = ("partition", "migration")


def measure_ranks(
    p: Parameters, counts: Sequence[int], rounds: int, announce: Callable[[str], object]
) -> list[dict[str, Any]]:
    """A record for each run of each round. A count of 1 is the plain process, which is always run."""
    if min(*counts, rounds) < 1:
        raise InputError("the counts of ranks and of rounds must be at least 1")
    if not (shutil.which("mpirun") and all(map(importlib.util.find_spec, ("mpi4py", "pyzoltan")))):
        raise InputError(
            "--ranks needs mpirun, and a Python with mpi4py and PyZoltan: run scripts/mpi-env.sh, and then"
            " .venv-mpi/bin/surfsph bench"
        )
    counts, records = sorted({1, *counts}), []
    with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as scratch:
        case, folder = Path(scratch, "case.toml"), Path(scratch, "ride")
        case.write_text(format_case(p), encoding="utf-8")
        ride = ["surfsph", "ride", f"--case={case}", "--threads=1", f"--directory={folder}"]
        ride += ["--overwrite", "--no-wave-cache", "--no-plot", "--quiet"]
        _run([*ride, "--max-steps=1"], counts[-1])  # To compile.
        for number in range(rounds):
            for count in counts:
                announce(f"{count} rank{'s' * (count > 1)}, round {number + 1} of {rounds}")
                peak = _run(ride, count)
                records.append({"ranks": count, "round": number} | _record(folder, peak))
    return records


def _run(ride: list[str], ranks: int) -> int:
    """Returns the peak memory of a plain process. Ranks put theirs in the summary."""
    if ranks == 1:
        return run_module("one process", ride, 1)
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1"}
    environment.setdefault("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")  # Open MPI 5's name.
    command = ["mpirun", "-n", str(ranks), sys.executable, "-m", *ride]
    result = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if result.returncode:
        lines = result.stderr.splitlines()
        cause = next((line for line in lines if line.startswith("surfsph: ")), "\n".join(lines))
        raise SurfsphError(f"{ranks} ranks ended with status {result.returncode}: {cause}")
    return 0


def _record(folder: Path, peak: int) -> dict[str, Any]:
    summary = json.loads((folder / "summary.json").read_bytes())
    phases, steps, ranks = summary["phases"], summary["steps"], summary.get("ranks", [])
    points = summary["particle_steps_per_second"] * sum(phases.values()) / steps
    return {
        "points": round(points),
        # A short run's one checkpoint would weigh far more than it does in a ride.
        "step_seconds": (sum(phases.values()) - phases["output"]) / steps,
        "phases": {name: seconds / steps for name, seconds in phases.items()},
        "peak_bytes": [each["peak_bytes"] for each in ranks] or [peak],
        "halo_share": max((each["halo_particles"] / max(each["particles"], 1) for each in ranks), default=0),
        "halo_bytes": max((each["halo_bytes"] for each in ranks), default=0),
    }


def ranks_table(records: list[dict[str, Any]]) -> str:
    """Medians over the rounds. The gain is over the plain process of the same round."""
    plain = {each["round"]: each["step_seconds"] for each in records if each["ranks"] == 1}
    columns: dict[str, tuple[Callable[[dict[str, Any]], float], str]] = {
        "Fluid particles": (lambda run: run["points"], ",.0f"),
        "ms a step": (lambda run: 1000 * run["step_seconds"], ".1f"),
        "M particle-steps/s": (lambda run: run["points"] / run["step_seconds"] / 1e6, ".2f"),
        "Gain": (lambda run: plain[run["round"]] / run["step_seconds"], ".2f"),
        "Halo (ms)": (lambda run: 1000 * run["phases"].get("halo", 0), ".2f"),
        "Dealing (ms)": (lambda run: 1000 * sum(run["phases"].get(name, 0) for name in _DEALING), ".2f"),
        "Copies over own": (lambda run: run["halo_share"], ".1%"),
        "Halo MB a step": (lambda run: run["halo_bytes"] / 1e6, ".2f"),
        "Peak MB of a rank": (lambda run: max(run["peak_bytes"]) / 1e6, ".0f"),
    }
    rows = [["Ranks", *columns]]
    for count in sorted({each["ranks"] for each in records}):
        runs = [each for each in records if each["ranks"] == count]
        cells = (format(statistics.median(map(value, runs)), style) for value, style in columns.values())
        rows.append([str(count), *cells])
    return markdown(rows)
