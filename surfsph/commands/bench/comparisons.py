"""The fast engine's cost beside that of another version, and beside its own with more particles."""

import shutil
import statistics
import subprocess
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from ...cases.parameters import Parameters, resolve
from ...config.case_file import format_case
from ...config.text import markdown, shown
from ...errors import InputError
from .measure import Measurement, controller_flags, measure, measure_ride
from .process import scratch_folder
from .records import Announce, Record, counted, in_round, median_of, megabytes

_THIS_CHECKOUT = Path(__file__).resolve().parents[3]
_Rival = Callable[[int], Measurement]  # Runs one side of a comparison on so many threads.


def measure_versions(
    other: str, given: Mapping[str, Any], thread_counts: Sequence[int], rounds: int, announce: Announce
) -> list[Record]:
    """A record for each run of the two versions. Its cost is in seconds for a simulated second.

    `other` is a checkout's folder or a Git revision. Each version completes the `given` values with its
    own defaults.
    """
    p = resolve(given)
    with scratch_folder() as scratch:
        checkout = _find_checkout(other, scratch)
        case_file = scratch / "case.toml"
        case_file.write_text(_case_with_only(given, p), encoding="utf-8")
        rivals: dict[str, _Rival] = {
            other: partial(measure_ride, case_file, "fast", checkout=checkout, flags=controller_flags(p)),
            "this version": partial(measure_ride, case_file, "fast", flags=controller_flags(p)),
        }
        records = _take_turns(rivals, thread_counts, rounds, announce)
    for record in records:
        record["cost"] = record["seconds"] / (p.relax + p.tf)
    return records


def _case_with_only(given: Mapping[str, Any], p: Parameters) -> str:
    """The lines of a ride's case file that set the given values."""
    text = ""
    for line in format_case(p).splitlines(keepends=True):
        key, _, _ = line.partition(" = ")
        if key in given:
            text += line
    return text


def _find_checkout(version: str, scratch: Path) -> Path:
    """The folder of another version of surfsph. A Git revision is unpacked in `scratch`."""
    if Path(version, "surfsph", "__main__.py").is_file():
        return Path(version).resolve()
    archive = scratch / "other.zip"
    command = ["git", "-C", str(_THIS_CHECKOUT), "archive", f"--output={archive}"]
    command += ["--end-of-options", version]
    if not shutil.which("git") or subprocess.run(command, capture_output=True).returncode != 0:
        raise InputError(
            f"--against {shown(version)} is neither a checkout of surfsph nor a revision of this one"
        )
    checkout = scratch / "other"
    shutil.unpack_archive(archive, checkout)
    return checkout


def measure_sizes(
    factor: float, given: Mapping[str, Any], thread_counts: Sequence[int], rounds: int, announce: Announce
) -> list[Record]:
    """A record for each run of a ride and of a finer one. Its cost is in ns for a particle-step."""
    rivals: dict[str, _Rival] = {}
    for p in (resolve(given), _finer_ride(given, factor)):
        rivals[f"dx {p.dx:.3g} m"] = partial(measure, "fast", p)
    records = _take_turns(rivals, thread_counts, rounds, announce)
    for record in records:
        record["cost"] = 1e9 * record["seconds"] / (record["points"] * record["steps"])
    return records


def _finer_ride(given: Mapping[str, Any], factor: float) -> Parameters:
    """A ride with about `factor` times the particles, shortened so that it takes about as many steps."""
    p = resolve(given)
    spacing_ratio = factor ** (-1 / 3)
    finer = {"dx": p.dx * spacing_ratio}
    if "timestep" in given:  # Otherwise it follows the spacing.
        finer["timestep"] = p.timestep * spacing_ratio
    step_ratio = resolve(given, finer).timestep / p.timestep
    shorter = {"relax": p.relax * step_ratio, "tf": p.tf * step_ratio}
    return resolve(given, finer | shorter)


def _take_turns(
    rivals: Mapping[str, _Rival], thread_counts: Sequence[int], rounds: int, announce: Announce
) -> list[Record]:
    """Run the rivals one after another, on each count of threads in each round."""
    records = []
    for round_index in range(rounds):
        for threads in thread_counts:
            for name, rival in rivals.items():
                announce(in_round(f"{name} on {counted(threads, 'thread')}", round_index, rounds))
                records.append(asdict(rival(threads)) | {"name": name, "round": round_index})
    return records


def comparison_table(records: list[Record], cost_unit: str) -> str:
    """A row for each rival on each count of threads, with its medians over the rounds.

    A ratio sets a run's cost against that of the first rival, in the same round and on as many threads.
    """
    first_rival = records[0]["name"]
    first_costs = {
        (run["round"], run["threads"]): run["cost"] for run in records if run["name"] == first_rival
    }
    rows = [
        ["Run", "Threads", "Fluid particles", "Steps", cost_unit, "Ratio", "Range", "1 / ratio", "Peak MB"]
    ]
    for name, threads in dict.fromkeys((run["name"], run["threads"]) for run in records):
        runs = [run for run in records if run["name"] == name and run["threads"] == threads]
        row = [name, str(threads), f"{runs[0]['points']:,}", f"{runs[0]['steps']:,}"]
        row.append(f"{median_of(runs, 'cost'):.2f}")
        if name == first_rival:
            row += ["", "", ""]
        else:
            ratios = [run["cost"] / first_costs[run["round"], threads] for run in runs]
            ratio = statistics.median(ratios)
            row += [f"{ratio:.3f}", f"{min(ratios):.3f} to {max(ratios):.3f}", f"{1 / ratio:.2f}"]
        row.append(megabytes(median_of(runs, "peak_bytes")))
        rows.append(row)
    return markdown(rows)
