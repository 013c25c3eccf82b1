"""Parameter sweeps on automan's jobs and workers, and the paper's studies.

The interface is `surfsph sweep` and automate.py; nothing in this package is public.
"""

__all__: list[str] = []
