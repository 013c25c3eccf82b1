"""What `surfsph accelerate` gains on a PySPH Application, over PySPH's own code with OpenMP."""

import json
import statistics
import time
from collections.abc import Sequence

from ...config.text import markdown
from ...errors import SurfsphError
from .process import ONE_STEP, run_module, scratch_folder
from .records import Announce, Record, in_round, median_of, megabytes

_STOCK = "PySPH with --openmp"


def measure_accelerated(
    app: str, flags: Sequence[str], threads: int, rounds: int, announce: Announce
) -> list[Record]:
    """A record for each run. In each round the contenders take turns, each in a process of its own.

    `app` is the Application's module or file, and `flags` are its own.
    """
    accelerate = ["surfsph", "accelerate", f"--threads={threads}"]
    commands = {
        _STOCK: [app, *flags],
        "surfsph accelerate": [*accelerate, app, *flags],
        "The same, with --single": [*accelerate, "--single", app, *flags],
    }
    # `surfsph accelerate` compiles first, since it explains a bad APP better than Python does.
    for name, command in reversed(commands.items()):
        _time_application(name, [*command, ONE_STEP], threads)
    records = []
    for round_index in range(rounds):
        for name, command in commands.items():
            announce(in_round(name, round_index, rounds))
            records.append({"name": name, "round": round_index} | _time_application(name, command, threads))
    return records


def _time_application(name: str, command: list[str], threads: int) -> Record:
    with scratch_folder() as folder:
        started = time.perf_counter()
        peak_bytes = run_module(name, [*command, "--openmp", "--quiet", f"--directory={folder}"], threads)
        process_seconds = time.perf_counter() - started
        info_file = next(folder.glob("*.info"), None)
        if info_file is None:
            raise SurfsphError(f"{name} left no .info file, as a PySPH Application does")
        info = json.loads(info_file.read_bytes())
    return {
        "loop_seconds": info["cpu_time"],  # Despite its name, it is the wall time of `Solver.solve`.
        "process_seconds": process_seconds,
        "peak_bytes": peak_bytes,
    }


def accelerated_table(records: list[Record]) -> str:
    """A row for each contender, with its medians over the rounds. Each gain is taken within a round."""
    stock_seconds = {run["round"]: run["loop_seconds"] for run in records if run["name"] == _STOCK}
    rows = [["Run", "Loop (s)", "Times as fast", "Range", "Process (s)", "Peak MB"]]
    for name in dict.fromkeys(run["name"] for run in records):
        runs = [run for run in records if run["name"] == name]
        median_gain = ""
        range_of_gains = ""
        if name != _STOCK:
            gains = [stock_seconds[run["round"]] / run["loop_seconds"] for run in runs]
            median_gain = f"{statistics.median(gains):.1f}"
            range_of_gains = f"{min(gains):.1f} to {max(gains):.1f}"
        rows.append(
            [
                name,
                f"{median_of(runs, 'loop_seconds'):.2f}",
                median_gain,
                range_of_gains,
                f"{median_of(runs, 'process_seconds'):.1f}",
                megabytes(median_of(runs, "peak_bytes")),
            ]
        )
    return markdown(rows)
