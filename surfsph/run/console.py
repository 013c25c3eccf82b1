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

from ..postproc.text import printable, printable_lines, unescaped

_LOG = logging.getLogger("surfsph")
_LOG.addHandler(logging.NullHandler())
_BAR_FORMAT = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
# Without a terminal, progress is told in lines. These are the seconds before the first, and between them.
_FIRST_LINE_AFTER = 5.0
_LINE_EVERY = 30.0


class Console:
    """Prints a run's messages, and also passes them to PySPH's log.

    Args:
        quiet: whether to print only the warnings and what else goes to stderr.
        mute: whether to print nothing, as on MPI's ranks after the first.

    Attributes:
        brief: whether to leave out the plan and the verdict, for a run that is one of many.
    """

    brief = False

    def __init__(self, quiet: bool = False, mute: bool = False) -> None:
        self._quiet = quiet or mute
        self._mute = mute
        self._bar: tqdm[Any] | None = None
        self._first_count = 0
        self._last_count = 0
        self._started_at = 0.0
        self._next_line_at = 0.0

    def say(self, text: str) -> None:
        _LOG.info(printable_lines(text))
        if not self._quiet:
            self._print(text, sys.stdout)

    def warn(self, text: str) -> None:
        self.tell(f"Warning: {text}")

    def tell(self, text: str, *, log: bool = True) -> None:
        """Say on stderr what matters even to a user who asked for quiet."""
        if log:
            _LOG.warning(printable_lines(text))
        if not self._mute:
            self._print(text, sys.stderr)

    def _print(self, text: str, stream: TextIO) -> None:
        # A closed terminal or pipe must not cost the ride.
        with contextlib.suppress(OSError):
            if self._bar is not None:
                self._bar.clear()
            print(printable_lines(text), file=stream, flush=True)

    def plan(self, plan: str, settings: Mapping[str, Any], threads: int) -> None:
        """Say the case's plan, and then what will compute it."""
        if self.brief:
            return
        engine = f"{settings['engine']} engine"
        if settings["use_double"]:
            engine += " in double precision"
        noun = "threads" if threads > 1 else "thread"
        self.say(f"{plan}; {engine}, {threads} {noun}.")

    def start(self, count: int, last_count: int) -> None:
        """Begin to show the progress of a run that has taken `count` steps, and will stop at `last_count`."""
        self._first_count = count
        self._last_count = last_count
        self._started_at = time.monotonic()
        self._next_line_at = self._started_at + _FIRST_LINE_AFTER
        if not self._quiet and sys.stderr and sys.stderr.isatty():
            self._bar = tqdm(
                total=last_count,
                initial=count,
                bar_format=_BAR_FORMAT,
                smoothing=0.03,
                leave=False,
                file=unescaped(sys.stderr),
            )

    def progress(self, count: int, t: float) -> None:
        """Show that the run has taken `count` steps, and is at the time t since release."""
        where = f"t = {t:5.2f} s" if t >= 0 else f"Release in {-t:.2f} s"
        if self._bar is not None:
            self._bar.set_description_str(where, refresh=False)
            self._bar.update(count - self._bar.n)
            return
        now = time.monotonic()
        steps_taken = count - self._first_count
        if now >= self._next_line_at and steps_taken > 0:
            self._next_line_at = now + _LINE_EVERY
            seconds_left = (now - self._started_at) * (self._last_count - count) / steps_taken
            self.say(f"{where}, {count / self._last_count:.0%}, {tqdm.format_interval(seconds_left)} left")

    def finish(self) -> None:
        """Take the progress bar away."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def verdict(self, summary: Mapping[str, Any], result: str | None, folder: Path, phases: bool) -> None:
        """Say how a run ended, what it cost, and where its files are.

        Args:
            summary: the run's summary.json.
            result: the case's words on the result. It is None for a run that stopped or diverged, whose
                message has been said already.
            folder: the run's folder.
            phases: whether to list the seconds spent in each phase.
        """
        if self.brief:
            return
        if result is not None:
            self.say(summary["message"] + result)
        rate = summary["particle_steps_per_second"]
        duration = f"{summary['wall_seconds']:.1f} s in all"
        if rate:
            self.say(f"{duration}, at {rate / 1e6:.2f} million particle-steps a second.")
        elif summary["steps"]:  # The water has no particles.
            self.say(f"{duration}.")
        if phases and not self._mute:
            rows = [f"  {name:<12}{seconds:9.3f} s" for name, seconds in summary["phases"].items()]
            self._print("\n".join(rows), sys.stdout)
        self.say(f"Files are in {printable(folder)}")


def program(command: str) -> list[str]:
    """The words that run one of surfsph's commands, in the form in which this process was started."""
    script = sys.argv[0]
    if Path(script).name == "surfsph":
        return [script, command]
    python = sys.executable
    if Path(sys.prefix).is_relative_to(Path.cwd()):
        python = os.path.relpath(python)
    if Path(script).name == "surfer_app.py":
        return [python, script]
    return [python, "-m", "surfsph", command]


def close_log_files(folder: Path) -> None:
    """Close PySPH's log in this folder, which would otherwise take what a later run in this process says."""
    for handler in list(logging.root.handlers):
        if isinstance(handler, logging.FileHandler) and folder in Path(handler.baseFilename).parents:
            logging.root.removeHandler(handler)
            handler.close()
