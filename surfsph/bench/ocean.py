"""What the ocean costs beside the paper's ride: in SPH, in quick water, and for `surfsph trim`."""

import csv
import json
import math
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..config.text import markdown
from ..errors import SurfsphError
from .measure import run_module

_RIDES = {
    "The paper's ride": [],
    "The ocean, in SPH": ["--preset=ocean"],
    "The ocean, in quick water": ["--preset=ocean", "--water=quick"],
    "The same, with no snapshots": ["--preset=ocean", "--water=quick", "--snapshot-interval=0"],
}
_SETTLED = 0.3  # The share of a ride that its mean pitch leaves out.


def measure_ocean(tf: float, threads: int, announce: Callable[[str], object]) -> list[dict[str, Any]]:
    """A record for each ride, and one for trim. Each runs in a process of its own."""
    records = []
    for name, flags in _RIDES.items():
        announce(name)
        with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as folder:
            ride = ["surfsph", "ride", *flags, f"--tf={tf}", f"--threads={threads}", f"--directory={folder}"]
            ride += ["--overwrite", "--no-wave-cache", "--no-plot", "--quiet"]
            run_module(name, [*ride, "--max-steps=1"], threads)  # To compile.
            records.append(_timed(name, ride, threads) | _ridden(name, Path(folder), tf))
    announce("surfsph trim")
    return [*records, _timed("surfsph trim", ["surfsph", "trim"], threads)]


def _timed(name: str, arguments: list[str], threads: int) -> dict[str, Any]:
    started = time.perf_counter()
    peak = run_module(name, arguments, threads)
    return {"name": name, "process_seconds": time.perf_counter() - started, "peak_bytes": peak}


def _ridden(name: str, folder: Path, tf: float) -> dict[str, Any]:
    summary = json.loads((folder / "summary.json").read_bytes())
    if summary["status"] != "completed":
        raise SurfsphError(f"{name} did not last: {summary['message']}")
    with (folder / "ride.csv").open(newline="") as log:
        pitches = [float(row["pitch"]) for row in csv.DictReader(log)]
    pitch, seconds = (
        statistics.fmean(pitches[int(_SETTLED * len(pitches)) :]),
        sum(summary["phases"].values()),
    )
    return {
        "loop_seconds": seconds,
        "times_real_time": tf / seconds,
        "mean_pitch_degrees": math.degrees(pitch),
    }


def ocean_table(records: list[dict[str, Any]]) -> str:
    columns = {
        "process_seconds": ("Process (s)", ".1f"),
        "over_paper": ("Over the paper's", ".2f"),
        "loop_seconds": ("Loop (s)", ".2f"),
        "times_real_time": ("Times real time", ".3g"),
        "mean_pitch_degrees": ("Mean pitch (°)", ".2f"),
    }
    rows = [["Run", *(head for head, _ in columns.values()), "Peak MB"]]
    for record in records:
        known = record | {"over_paper": record["process_seconds"] / records[0]["process_seconds"]}
        cells = [format(known[key], style) if key in known else "" for key, (_, style) in columns.items()]
        rows.append([record["name"], *cells, f"{record['peak_bytes'] / 1e6:.0f}"])
    return markdown(rows)
