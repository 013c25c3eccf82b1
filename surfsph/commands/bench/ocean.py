"""What the ocean costs beside the paper's ride: in SPH, in quick water, and for `trim` and `compare`."""

import csv
import math
import statistics
import time
from pathlib import Path

from ...config.text import markdown
from ...errors import SurfsphError
from .process import ONE_STEP, PLAIN_RIDE_FLAGS, loop_seconds, read_summary, run_module, scratch_folder
from .records import Announce, Record, megabytes

# The flags of each ride, by its name. The others are set against the first.
_RIDES = {
    "The paper's ride": [],
    "The ocean, in SPH": ["--preset=ocean"],
    "The ocean, in quick water": ["--preset=ocean", "--water=quick"],
    "The same, with no snapshots": ["--preset=ocean", "--water=quick", "--snapshot-interval=0"],
}
_TRIM = "surfsph trim"
_COMPARE = "surfsph compare, two boards on two waves"
# The flags that make each board of that comparison from the shortboard, by its file's name.
_BOARDS = {
    "fish.stl": ["--board-length=1.7", "--board-width=0.53", "--board-volume=34", "--board-rocker=0.085"],
    "pin.stl": ["--board-length=1.85", "--board-width=0.53", "--board-volume=38", "--board-rocker=0.09"],
}
_SETTLING_SHARE = 0.3  # The mean pitch leaves out this share of a ride, at its start.
# The heading and the format of each figure, by its key.
_COLUMNS = {
    "process_seconds": ("Process (s)", ".1f"),
    "over_paper": ("Over the paper's", ".2f"),
    "loop_seconds": ("Loop (s)", ".2f"),
    "times_real_time": ("Times real time", ".3g"),
    "mean_pitch_degrees": ("Mean pitch (°)", ".2f"),
}


def measure_ocean(tf: float, threads: int, announce: Announce) -> list[Record]:
    """A record for each ride of `tf` seconds, and one for each command. Each runs in a process of its own."""
    records = []
    for name, flags in _RIDES.items():
        announce(name)
        with scratch_folder() as folder:
            ride = ["surfsph", "ride", *flags, f"--tf={tf}", f"--threads={threads}"]
            ride += [f"--directory={folder}", *PLAIN_RIDE_FLAGS]
            run_module(name, [*ride, ONE_STEP], threads)
            record = _time_process(name, ride, threads)
            records.append(record | _figures_of_ride(name, folder, tf))
    announce(_TRIM)
    records.append(_time_process(_TRIM, ["surfsph", "trim"], threads))
    announce(_COMPARE)
    records.append(_time_comparison(threads))
    return records


def _time_comparison(threads: int) -> Record:
    with scratch_folder() as folder:
        files = []
        for name, flags in _BOARDS.items():
            files.append(str(folder / name))
            run_module(name, ["surfsph", "board", "shortboard", *flags, f"--output={files[-1]}"], threads)
        question = ["--rider-mass=82", "--wave-height=1.2,1.5", f"--directory={folder}"]
        return _time_process(_COMPARE, ["surfsph", "compare", *files, *question], threads)


def _time_process(name: str, arguments: list[str], threads: int) -> Record:
    started = time.perf_counter()
    peak_bytes = run_module(name, arguments, threads)
    return {"name": name, "process_seconds": time.perf_counter() - started, "peak_bytes": peak_bytes}


def _figures_of_ride(name: str, folder: Path, tf: float) -> Record:
    """The speed and the mean pitch of the ride in this folder. Raises SurfsphError if it ended early."""
    summary = read_summary(folder)
    if summary["status"] != "completed":
        raise SurfsphError(f"{name} did not last: {summary['message']}")
    with (folder / "ride.csv").open(newline="") as log:
        pitches = [float(row["pitch"]) for row in csv.DictReader(log)]
    first_settled = int(_SETTLING_SHARE * len(pitches))
    seconds = loop_seconds(summary)
    return {
        "loop_seconds": seconds,
        "times_real_time": tf / seconds,
        "mean_pitch_degrees": math.degrees(statistics.fmean(pitches[first_settled:])),
    }


def ocean_table(records: list[Record]) -> str:
    """A row for each record. The first must be that of the paper's ride."""
    papers_seconds = records[0]["process_seconds"]
    headings = [heading for heading, _ in _COLUMNS.values()]
    rows = [["Run", *headings, "Peak MB"]]
    for record in records:
        figures = record | {"over_paper": record["process_seconds"] / papers_seconds}
        row = [record["name"]]
        for key, (_, style) in _COLUMNS.items():
            row.append(format(figures[key], style) if key in figures else "")
        row.append(megabytes(record["peak_bytes"]))
        rows.append(row)
    return markdown(rows)
