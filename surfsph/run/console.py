"""What a run says: its plan, its progress and its verdict."""

import contextlib
import logging
import os
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

from tqdm import tqdm

_LOG = logging.getLogger("surfsph")
_LOG.addHandler(logging.NullHandler())
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
_LINE_EVERY = 30.0  # Seconds between lines of progress in a file.


class Console:
    """`quiet` leaves warnings alone on the screen, and `mute` nothing. `brief` omits plan and verdict."""

    brief = False

    def __init__(self, quiet: bool = False, mute: bool = False) -> None:
        self._quiet, self._mute = quiet or mute, mute
        self._bar: tqdm[Any] | None = None
        self._total = self._first = 0
        self._started = self._next_line = 0.0

    def say(self, text: str) -> None:
        _LOG.info(text)
        if not self._quiet:
            self._print(text, sys.stdout)

    def warn(self, text: str) -> None:
        self.tell(f"Warning: {text}")

    def tell(self, text: str, *, log: bool = True) -> None:
        """Say what matters even to a user who asked for quiet."""
        if log:
            _LOG.warning(text)
        if not self._mute:
            self._print(text, sys.stderr)

    def _print(self, text: str, stream: TextIO) -> None:
        # A closed terminal or pipe must not cost the ride.
        with contextlib.suppress(OSError):
            if self._bar is not None:
                self._bar.clear()
            print(text, file=stream, flush=True)

    def plan(self, plan: str, settings: Mapping[str, Any], threads: int) -> None:
        double = " in double precision" if settings["use_double"] else ""
        if not self.brief:
            self.say(f"{plan}; {settings['engine']} engine{double}, {threads} thread{'s' * (threads > 1)}.")

    def start(self, count: int, total: int) -> None:
        self._first, self._total = count, total
        self._started = time.monotonic()
        self._next_line = self._started + _LINE_EVERY / 6
        if not self._quiet and sys.stderr and sys.stderr.isatty():
            self._bar = tqdm(total=total, initial=count, bar_format=_BAR, smoothing=0.03, leave=False)

    def progress(self, count: int, t: float) -> None:
        where = f"t = {t:5.2f} s" if t >= 0 else f"Release in {-t:.2f} s"
        now = time.monotonic()
        if self._bar is not None:
            self._bar.set_description_str(where, refresh=False)
            self._bar.update(count - self._bar.n)
        elif now >= self._next_line and count > self._first:
            self._next_line = now + _LINE_EVERY
            left = (now - self._started) * (self._total - count) / (count - self._first)
            self.say(f"{where}, {count / self._total:.0%}, {tqdm.format_interval(left)} left")

    def finish(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def verdict(self, summary: Mapping[str, Any], result: str | None, folder: Path, phases: bool) -> None:
        """An end without a `result` has been reported on stderr."""
        if self.brief:
            return
        rate = summary["particle_steps_per_second"]
        if result is not None:
            self.say(summary["message"] + result)
        if rate is None and summary["steps"]:  # There were no particles.
            self.say(f"{summary['wall_seconds']:.1f} s in all.")
        if rate:
            self.say(
                f"{summary['wall_seconds']:.1f} s in all,"
                f" at {rate / 1e6:.2f} million particle-steps a second."
            )
        if phases and not self._mute:
            rows = (f"  {name:<12}{seconds:9.3f} s" for name, seconds in summary["phases"].items())
            self._print("\n".join(rows), sys.stdout)
        self.say(f"Files are in {folder}")


def program(command: str) -> list[str]:
    """The words that run a command, in the form in which this process was started."""
    script = Path(sys.argv[0]).name
    python = (
        os.path.relpath(sys.executable) if Path(sys.prefix).is_relative_to(Path.cwd()) else sys.executable
    )
    if script == "surfer_app.py":
        return [python, sys.argv[0]]
    return [sys.argv[0], command] if script == "surfsph" else [python, "-m", "surfsph", command]
