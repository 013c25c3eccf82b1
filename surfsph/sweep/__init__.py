"""Many runs: sweeps of rides and of tows on automan's workers, and the paper's studies.

The interface is `surfsph sweep`, `tow`, `compare` and automate.py. Nothing in this package is public.

A command turns lists of values into rides (plan.py), takes those to their ends (session.py), and writes
what became of them (results.py). Each ride runs as a process of its own (job.py), which the driver
(driver.py) starts on a worker (workers.py, remote.py), or which Slurm starts (slurm.py).
"""

__all__: list[str] = []
