"""A sweep's unfinished rides as a Slurm job array."""

import math
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from ..cases.size import memory_of
from .job import FAILURE, MODULE, SLURM_LOG, child_environment
from .planned_ride import PlannedRide

MOST_TASKS = 1000  # Slurm's default MaxArraySize is 1001.
# A task asks for more than its estimate, to have room to compile and for a slower node.
_TIME_FACTOR = 3
_SPARE_MINUTES = 10
_MEMORY_FACTOR = 2
_SPARE_MEGABYTES = 1024

# The names are in the script, which sbatch copies: writing another leaves a queued array as it was.
SCRIPT = """\
#!/bin/bash
# {share}. Submitting it again is safe: a finished ride is skipped and a stopped one goes on.
#SBATCH --job-name=surfsph
#SBATCH --array=0-{last}
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --mem={megabytes}M
#SBATCH --time={minutes}
#SBATCH --signal=B:TERM@60
set -u
root={root}
rides=(
{names}
)
export {environment}
status=0 stopping= child=
trap 'stopping=yes; kill -TERM $child 2>/dev/null' TERM INT
for ((index = SLURM_ARRAY_TASK_ID; index < ${{#rides[@]}}; index += {tasks})); do
  [ -z "$stopping" ] || break
  logs=$root/jobs/${{rides[index]}}
  rm -f "$logs/{failure}"
  {python} -m {module} "$root" "${{rides[index]}}" >>"$logs/{log}" 2>&1 &
  child=$!
  wait $child || status=$?
  while kill -0 $child 2>/dev/null; do wait $child; done  # It is writing its checkpoint.
done
exit $status
"""


def array_script(root: Path, rides: Sequence[PlannedRide], longest: float) -> str:
    """Write the rides' requests, and return the script. `longest` is the estimate for the slowest, in s."""
    for ride in rides:
        ride.write_request()
        ride.job.forget_failure()
    rides_per_task = math.ceil(len(rides) / MOST_TASKS)
    tasks = math.ceil(len(rides) / rides_per_task)
    most_bytes = max(memory_of(ride.parameters) for ride in rides)
    environment = {"OMP_NUM_THREADS": "1", **child_environment()}
    return SCRIPT.format(
        share="One ride a task" if rides_per_task == 1 else f"Up to {rides_per_task} rides a task",
        last=tasks - 1,
        tasks=tasks,
        megabytes=_SPARE_MEGABYTES + _MEMORY_FACTOR * most_bytes // 2**20,
        minutes=_SPARE_MINUTES + math.ceil(_TIME_FACTOR * rides_per_task * longest / 60),
        root=shlex.quote(str(root)),
        names="\n".join(f"  {shlex.quote(ride.job.name)}" for ride in rides),
        environment=" ".join(f"{name}={shlex.quote(value)}" for name, value in environment.items()),
        python=shlex.quote(sys.executable),
        module=MODULE,
        failure=FAILURE,
        log=SLURM_LOG,
    )
