"""The number of threads that a run may have, whichever command or class asks for them."""

import numbers
import os

from ..errors import InputError
from ..system import available_cores

MOST_THREADS = 1024


def checked_threads(threads: object, cores: int | None = None, name: str = "threads") -> int:
    """Return the threads that were asked for, or else those of OMP_NUM_THREADS, or else one for each core.

    Args:
        threads: the count that the user gave, or None.
        cores: the cores that this process may use, if it shares them with others.
        name: the flag or argument that gave the count, for a refusal.
    """
    if threads is None:
        name = "OMP_NUM_THREADS"
        outermost = os.environ.get(name, "").partition(",")[0].strip()  # It has a count for each level.
        if not outermost:
            return min(cores or available_cores(), MOST_THREADS)
        threads = int(outermost) if outermost.isdecimal() else outermost
    if isinstance(threads, numbers.Integral) and not isinstance(threads, bool):
        count = int(threads)
        if 1 <= count <= MOST_THREADS:
            return count
    raise InputError(f"{name} must be from 1 to {MOST_THREADS}, not {threads!r}")
