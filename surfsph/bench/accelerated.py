"""What `surfsph accelerate` gains on a PySPH Application, over PySPH's own code with OpenMP."""

import json
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..config.text import markdown
from ..errors import SurfsphError
from .measure import run_module

_STOCK = "PySPH with --openmp"


def measure_accelerated(
    app: str, flags: Sequence[str], threads: int, rounds: int, announce: Callable[[str], object]
) -> list[dict[str, Any]]:
    """A record for each run. In each round the contenders take turns, each in a process of its own."""
    accelerate = ["surfsph", "accelerate", f"--threads={threads}"]
    contenders = {
        _STOCK: [app],
        "surfsph accelerate": [*accelerate, app],
        "The same, with --single": [*accelerate, "--single", app],
    }
    for name, command in reversed(contenders.items()):  # To compile. Ours has the better word for a bad APP.
        _run(name, [*command, *flags, "--max-steps=1"], threads)
    records = []
    for number in range(rounds):
        for name, command in contenders.items():
            announce(f"{name}, round {number + 1} of {rounds}")
            records.append({"name": name, "round": number} | _run(name, [*command, *flags], threads))
    return records


def _run(name: str, command: list[str], threads: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as folder:
        started = time.perf_counter()
        peak = run_module(name, [*command, "--openmp", "--quiet", f"--directory={folder}"], threads)
        seconds = time.perf_counter() - started
        info = next(Path(folder).glob("*.info"), None)
        if info is None:
            raise SurfsphError(f"{name} left no .info file, as a PySPH Application does")
        loop = json.loads(info.read_bytes())["cpu_time"]  # It is the wall time of `Solver.solve`.
    return {"loop_seconds": loop, "process_seconds": seconds, "peak_bytes": peak}


def accelerated_table(records: list[dict[str, Any]]) -> str:
    """Medians over the rounds. Each ratio is taken within a round."""
    stock = {record["round"]: record for record in records if record["name"] == _STOCK}
    rows = [["Run", "Loop (s)", "Times as fast", "Range", "Process (s)", "Peak MB"]]
    for name in dict.fromkeys(record["name"] for record in records):
        own = [record for record in records if record["name"] == name]
        ratios = [stock[each["round"]]["loop_seconds"] / each["loop_seconds"] for each in own]
        loop, process, peak = (
            statistics.median(each[key] for each in own)
            for key in ("loop_seconds", "process_seconds", "peak_bytes")
        )
        gain = [f"{statistics.median(ratios):.1f}", f"{min(ratios):.1f} to {max(ratios):.1f}"]
        rows.append(
            [
                name,
                f"{loop:.2f}",
                *(["", ""] if name == _STOCK else gain),
                f"{process:.1f}",
                f"{peak / 1e6:.0f}",
            ]
        )
    return markdown(rows)
