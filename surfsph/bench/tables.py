"""Measurements as Markdown, which reads well in a terminal and can be pasted into a page."""

import os
import platform
from collections.abc import Sequence
from pathlib import Path

from ..config.text import markdown
from .measure import Measurement


def machine() -> str:
    cpu = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = (line.partition(":")[2] for line in info.read_text().splitlines() if "model name" in line)
        cpu = next(names, cpu).strip()
    return f"{cpu}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def speed_table(results: Sequence[Measurement]) -> str:
    rates = {(result.contender, result.threads): result.rate for result in results}

    def ratio(top: float | None, bottom: float | None) -> str:
        return f"{top / bottom:.2f}" if top and bottom else ""

    header = ["Program", "Threads", "Fluid particles", "Steps", "M particle-steps/s", "Gain from threads"]
    header += ["Fast is ahead by", "Peak MB"]
    rows = [
        [
            result.contender,
            str(result.threads),
            f"{result.points:,}",
            f"{result.steps:,}",
            f"{result.rate / 1e6:.2f}",
            ratio(result.rate, rates.get((result.contender, 1))) if result.threads > 1 else "",
            ratio(rates.get(("fast", result.threads)), result.rate) if result.contender != "fast" else "",
            f"{result.peak_bytes / 1e6:.0f}",
        ]
        for result in results
    ]
    return markdown([header, *rows])


def phase_table(results: Sequence[Measurement]) -> str:
    """Milliseconds a step, a column for each run."""
    names = dict.fromkeys(name for result in results for name in result.phases)
    rows = [["ms a step", *(f"{result.contender}, {result.threads}" for result in results)]]
    for name in sorted(names, key=lambda name: name == "other"):
        rows.append([name, *(_per_step(result, result.phases.get(name)) for result in results)])
    rows.append(["total", *(_per_step(result, result.seconds) for result in results)])
    return markdown(rows)


def _per_step(result: Measurement, seconds: float | None) -> str:
    return "" if seconds is None else f"{1000 * seconds / result.steps:.2f}"
