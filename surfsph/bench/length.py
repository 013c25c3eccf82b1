"""Whether a long ride needs more memory or checkpoint space than a short one."""

import json
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..config.text import markdown
from .measure import run_module

# The quick water has the runner, the log and the rider of any ride, and gets to 1,000 s in two minutes.
_RIDE = ("--preset=ocean", "--water=quick", "--snapshot-interval=0", "--threads=1", "--quiet", "--overwrite")


def measure_lengths(lengths: Sequence[float], announce: Callable[[str], None]) -> list[dict[str, Any]]:
    """Each ride is whole, with its picture."""
    records = []
    with tempfile.TemporaryDirectory(prefix="surfsph-bench-") as scratch:
        ride = ["surfsph", "ride", *_RIDE, f"--directory={scratch}"]
        run_module("the ride", [*ride, "--max-steps=1"], 1)  # The compiler's memory is not the ride's.
        for tf in lengths:
            announce(f"a ride of {tf:g} s")
            peak = run_module("the ride", [*ride, f"--tf={tf!r}"], 1)
            summary = json.loads(Path(scratch, "summary.json").read_bytes())
            space = max(path.stat().st_size for path in Path(scratch).glob("checkpoints/*"))
            records.append({"end_time": summary["end_time"], "peak_bytes": peak, "checkpoint_bytes": space})
    return records


def length_table(records: Sequence[dict[str, Any]]) -> str:
    def cells(record: dict[str, Any], name: str, unit: float) -> list[str]:
        return [f"{record[name] / unit:.1f}", f"{record[name] / records[0][name]:.2f}"]

    head = ["Ride (s)", "Peak memory (MB)", "Ratio", "A checkpoint (kB)", "Ratio"]
    rows = (
        [f"{each['end_time']:g}", *cells(each, "peak_bytes", 1e6), *cells(each, "checkpoint_bytes", 1e3)]
        for each in records
    )
    return markdown([head, *rows])
