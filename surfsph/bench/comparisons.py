"""The fast engine's cost beside that of an earlier version, and beside its own with more particles."""

import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..config.text import markdown, shown
from ..errors import InputError
from ..inputs import format_case
from ..parameters import Parameters, resolve
from .measure import Measurement, measure, measure_ride

Records = list[dict[str, Any]]
Announce = Callable[[str], object]
_CHECKOUT = Path(__file__).resolve().parents[2]


def measure_versions(
    other: str, given: Mapping[str, Any], threads: Sequence[int], rounds: int, announce: Announce
) -> Records:
    """`other` is a checkout's folder or a Git revision. Each version completes the `given` values itself."""
    p = resolve(given)
    lines = format_case(p).splitlines(keepends=True)
    with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as scratch:
        root, case = _checkout(other, Path(scratch, "other")), Path(scratch, "case.toml")
        case.write_text(
            "".join(line for line in lines if line.partition(" = ")[0] in given), encoding="utf-8"
        )
        runs: dict[str, Callable[[int], Measurement]] = {
            other: lambda count: measure_ride(case, "fast", count, root),
            "this version": lambda count: measure_ride(case, "fast", count),
        }
        records = _alternate(runs, threads, rounds, announce)
    return [record | {"cost": record["seconds"] / (p.relax + p.tf)} for record in records]


def _checkout(other: str, folder: Path) -> Path:
    if Path(other, "surfsph", "__main__.py").is_file():
        return Path(other).resolve()
    archive = folder.with_suffix(".zip")
    command = ["git", "-C", str(_CHECKOUT), "archive", f"--output={archive}", "--end-of-options", other]
    if not shutil.which("git") or subprocess.run(command, capture_output=True).returncode:
        raise InputError(
            f"--against {shown(other)} is neither a checkout of surfsph nor a revision of this one"
        )
    shutil.unpack_archive(archive, folder)
    return folder


def measure_sizes(
    factor: float, given: Mapping[str, Any], threads: Sequence[int], rounds: int, announce: Announce
) -> Records:
    """A finer ride has about `factor` times the particles, and takes about as many steps."""
    p, ratio = resolve(given), factor ** (-1 / 3)
    step = {"timestep": p.timestep * ratio} if "timestep" in given else {}
    share = resolve(given, {"dx": p.dx * ratio} | step).timestep / p.timestep
    finer = resolve(given, {"dx": p.dx * ratio, "relax": p.relax * share, "tf": p.tf * share} | step)

    def runner(each: Parameters) -> Callable[[int], Measurement]:
        return lambda count: measure("fast", each, count)

    records = _alternate(
        {f"dx {each.dx:.3g} m": runner(each) for each in (p, finer)}, threads, rounds, announce
    )
    return [each | {"cost": 1e9 * each["seconds"] / (each["points"] * each["steps"])} for each in records]


def _alternate(
    runs: Mapping[str, Callable[[int], Measurement]], threads: Sequence[int], rounds: int, announce: Announce
) -> Records:
    records = []
    for number in range(rounds):
        for count in threads:
            for name, run in runs.items():
                announce(f"{name} on {count} thread{'s' * (count > 1)}, round {number + 1} of {rounds}")
                records.append(asdict(run(count)) | {"name": name, "round": number})
    return records


def comparison_table(records: Records, unit: str) -> str:
    """Medians over the rounds. Each ratio is to the first run of its round that has as many threads."""
    first = {(each["round"], each["threads"]): each for each in reversed(records)}
    rows = [["Run", "Threads", "Fluid particles", "Steps", unit, "Ratio", "Range", "1 / ratio", "Peak MB"]]
    for name, threads in dict.fromkeys((each["name"], each["threads"]) for each in records):
        runs = [each for each in records if (each["name"], each["threads"]) == (name, threads)]
        ratios = [each["cost"] / first[each["round"], threads]["cost"] for each in runs]
        ratio = statistics.median(ratios)
        beside = [f"{ratio:.3f}", f"{min(ratios):.3f} to {max(ratios):.3f}", f"{1 / ratio:.2f}"]
        cost, peak = (statistics.median(each[key] for each in runs) for key in ("cost", "peak_bytes"))
        sizes = [str(threads), f"{runs[0]['points']:,}", f"{runs[0]['steps']:,}", f"{cost:.2f}"]
        rows.append(
            [name, *sizes, *([""] * 3 if name == records[0]["name"] else beside), f"{peak / 1e6:.0f}"]
        )
    return markdown(rows)
