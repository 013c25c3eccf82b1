"""Whether a long ride needs more memory or checkpoint space than a short one."""

from collections.abc import Sequence

from ...config.text import markdown
from .process import ONE_STEP, read_summary, run_module, scratch_folder
from .records import Announce, Record

# Quick water has the runner, the log and the rider of any ride, and gets to 1,000 s in two minutes.
_FLAGS = ("--preset=ocean", "--water=quick", "--snapshot-interval=0", "--threads=1", "--quiet", "--overwrite")


def measure_lengths(lengths: Sequence[float], announce: Announce) -> list[Record]:
    """A record for a ride of each length, in s. Each ride is whole, with its picture."""
    records = []
    with scratch_folder() as folder:
        ride = ["surfsph", "ride", *_FLAGS, f"--directory={folder}"]
        run_module("the ride", [*ride, ONE_STEP], threads=1)
        for tf in lengths:
            announce(f"a ride of {tf:g} s")
            peak_bytes = run_module("the ride", [*ride, f"--tf={tf!r}"], threads=1)
            record = {
                "end_time": read_summary(folder)["end_time"],
                "peak_bytes": peak_bytes,
                "checkpoint_bytes": max(path.stat().st_size for path in folder.glob("checkpoints/*")),
            }
            records.append(record)
    return records


def length_table(records: Sequence[Record]) -> str:
    """A row for each ride. The ratios are to the first ride."""
    first = records[0]
    rows = [["Ride (s)", "Peak memory (MB)", "Ratio", "A checkpoint (kB)", "Ratio"]]
    for record in records:
        rows.append(
            [
                f"{record['end_time']:g}",
                f"{record['peak_bytes'] / 1e6:.1f}",
                f"{record['peak_bytes'] / first['peak_bytes']:.2f}",
                f"{record['checkpoint_bytes'] / 1e3:.1f}",
                f"{record['checkpoint_bytes'] / first['checkpoint_bytes']:.2f}",
            ]
        )
    return markdown(rows)
