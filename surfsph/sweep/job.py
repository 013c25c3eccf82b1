"""A ride's place in a sweep's folder, and the program that runs it there.

`python -m surfsph.sweep.job DIR NAME` is the one command behind local, ssh and Slurm jobs. It takes the
ride's lock and then becomes the ride, so the lock lasts exactly as long as the ride's process does,
whatever happens to the driver. Parameter values travel in a case file, never through a shell.
"""

import contextlib
import fcntl
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..postproc import atomic
from ..run import files
from ..run.computing import WORLD_SIZES

# A ride is deterministic: running a diverged one again would only diverge again.
FINISHED = ("completed", "wipeout", "diverged")
MODULE = "surfsph.sweep.job"
SLURM_LOG = "slurm.log"
# A ride is one process, whatever started the sweep. With these, MPI would try to join that launcher's job.
_LAUNCHERS = (*WORLD_SIZES, "OMPI_COMM_WORLD_", "PMI_", "PMIX_", "SLURM_STEP_", "SLURM_STEPID")


def read_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file; empty if the file is absent or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def last_line(path: str | Path) -> str:
    try:
        return Path(path).read_text(errors="replace").strip().rpartition("\n")[2]
    except OSError:
        return ""


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    atomic.write(path, text, durable=False)


def child_environment() -> dict[str, str]:
    """Variables that make a job import this same surfsph when it runs from a checkout."""
    root = Path(__file__).resolve().parents[2]
    if not (root / "surfer_app.py").exists() or not (root / "setup.py").exists():
        return {}
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))}


@dataclass(frozen=True)
class RideJob:
    """DIR/rides/NAME is an ordinary run's folder; DIR/jobs/NAME holds its request, lock and logs."""

    root: Path
    name: str

    @property
    def run(self) -> Path:
        return self.root / "rides" / self.name

    @property
    def folder(self) -> Path:
        return self.root / "jobs" / self.name

    def summary(self) -> dict[str, Any]:
        return read_json(self.run / "summary.json")

    def finished(self) -> bool:
        return self.summary().get("status") in FINISHED

    def live(self) -> bool:
        """Whether a process holds this ride's lock."""
        try:
            with (self.folder / "lock").open() as lock:
                fcntl.lockf(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except FileNotFoundError:
            return False
        except (BlockingIOError, PermissionError):
            return True
        return False

    def failure(self) -> str:
        """Why the last attempt failed, as the driver saw it. A Slurm task has only its log to tell."""
        with contextlib.suppress(FileNotFoundError):
            return (self.folder / "failure.txt").read_text(encoding="utf-8")
        log, summary = self.folder / SLURM_LOG, self.run / "summary.json"
        line = last_line(log)
        if line and summary.exists():  # It may be from an attempt that went well, or from an older one.
            return line if "error" in line.lower() and log.stat().st_mtime >= summary.stat().st_mtime else ""
        return line

    def forget_failure(self) -> None:
        """Before another attempt."""
        (self.folder / "failure.txt").unlink(missing_ok=True)
        if not self.live() and self.failure():
            files.keep(self.folder / SLURM_LOG)

    def clear(self) -> None:
        """Delete the ride's run."""
        from ..run.folder import RunFolder

        if self.run.is_dir():
            with contextlib.ExitStack() as stack:
                folder = RunFolder(self.run)
                stack.callback(folder.release)
                folder.acquire()
                folder.clear()
                if (self.run / "summary.json").exists():  # It was edited, and would still say "completed".
                    files.keep(self.run / "summary.json")

    def holder(self) -> int | None:
        """The process that holds the lock, if it is on this machine."""
        if not self.live():
            return None
        machine, _, pid = (self.folder / "lock").read_text().partition(" ")
        return int(pid) if machine == os.uname().nodename and pid else None


def main(root: str, name: str) -> int:
    """Run one ride unless it is finished, first waiting for any other copy of it."""
    job = RideJob(Path(root), name)
    if "SLURM_JOB_ID" not in os.environ:
        # Ctrl-C goes to the driver alone, which passes on one signal; a second would cut a checkpoint short.
        with contextlib.suppress(PermissionError):
            os.setpgid(0, 0)
    lock = os.open(job.folder / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    os.set_inheritable(lock, True)
    fcntl.lockf(lock, fcntl.LOCK_EX)
    os.ftruncate(lock, 0)
    os.write(lock, f"{os.uname().nodename} {os.getpid()}".encode())
    if job.finished():
        return 0
    for file, expected in read_json(job.folder / "request.json").get("files", {}).items():
        if not Path(file).is_file() or files.digest(Path(file)) != expected:
            print(
                f"surfsph: error: {file} is missing here, or has changed since the sweep began",
                file=sys.stderr,
            )
            return 2
    flags = ["--case", str(job.folder / "case.toml"), "--threads", "1", "--resume", "--no-plot"]
    alone = {name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHERS)}
    os.execve(sys.executable, [sys.executable, "-m", "surfsph", "ride", *flags, "-d", str(job.run)], alone)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
