"""A ride's place in a sweep's folder, and the program that runs it there.

`python -m surfsph.sweep.job DIR NAME` is the one command behind local, ssh and Slurm jobs. It takes the
ride's lock and then becomes the ride, so the lock lasts exactly as long as the ride's process does,
whatever happens to the driver. Parameter values travel in a case file, never through a shell. A controller's
file is also named by its flag, if the command that wrote the request was allowed to run it.

Every ride starts by importing this module, so it must load no numerical library.
"""

import contextlib
import json
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..postproc import atomic
from ..run import files, sources
from ..run.controller_record import files_read_by, in_words
from ..system import WORLD_SIZES, lock

# A ride is deterministic: running a diverged one again would only diverge again.
FINISHED = ("completed", "wipeout", "diverged")
MODULE = "surfsph.sweep.job"
# The files in a job's folder.
CASE = "case.toml"
REQUEST = "request.json"  # The parameters again, and the digest of each file that they name.
FAILURE = "failure.txt"  # Why the last attempt failed, as the driver saw it.
AWAY = "away.json"  # The ssh host that has the ride.
SLURM_LOG = "slurm.log"
_LOCK = "lock"  # It also holds the machine's name and the number of the process that last took it.
# A ride is one process, whatever started the sweep. With variables whose names start like these,
# MPI would try to join that launcher's job.
_LAUNCHER_VARIABLES = (*WORLD_SIZES, "OMPI_COMM_WORLD_", "PMI_", "PMIX_", "SLURM_STEP_", "SLURM_STEPID")
# With this variable or -P, Python imports nothing from the working folder, which may be someone else's.
_SAFE_PATH = "PYTHONSAFEPATH"


def read_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file. It is empty if the file is absent or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def last_line(path: str | Path) -> str:
    """The last line of a log, which is empty if the log cannot be read."""
    try:
        text = Path(path).read_text(errors="replace")
    except OSError:
        return ""
    return last_line_of(text)


def last_line_of(text: str) -> str:
    _, _, line = text.strip().rpartition("\n")
    return line


def write_text(path: str | Path, text: str) -> None:
    """Write a file all at once, and make its folder if need be."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    atomic.write(Path(path), text, durable=False)


def child_environment() -> dict[str, str]:
    """The variables that make a job import this same surfsph, even if that runs from a checkout."""
    root = Path(__file__).resolve().parents[2]
    is_checkout = (root / "surfer_app.py").exists() and (root / "setup.py").exists()
    if not is_checkout:
        return {_SAFE_PATH: "1"}
    folders = [str(root)]
    if os.environ.get("PYTHONPATH"):
        folders.append(os.environ["PYTHONPATH"])
    return {_SAFE_PATH: "1", "PYTHONPATH": os.pathsep.join(folders)}


@dataclass(frozen=True)
class RideJob:
    """The files of the ride that is called `name` in the sweep's folder `root`.

    `controller` is the file of the user's controller with which the present command asks for this ride.
    """

    root: Path
    name: str
    controller: Path | None = field(default=None, compare=False)

    @property
    def run(self) -> Path:
        """The ride's results, in an ordinary run's folder."""
        return self.root / "rides" / self.name

    @property
    def folder(self) -> Path:
        """The job's own folder, with the ride's request, its lock, and the logs of each attempt."""
        return self.root / "jobs" / self.name

    def summary(self) -> dict[str, Any]:
        """The ride's summary. A result that was computed from other files than today's is a failure."""
        summary = self._stored_summary()
        if summary.get("status") in FINISHED:
            cause = self._why_outdated(summary)
            if cause:
                return summary | {"status": "failed", "message": cause}
        return summary

    def is_finished(self) -> bool:
        return self.summary().get("status") in FINISHED

    def why_outdated(self) -> str:
        """How the files that the ride has read differ from those on this machine, or "" if they do not."""
        return self._why_outdated(self._stored_summary())

    def _stored_summary(self) -> dict[str, Any]:
        return read_json(self.run / "summary.json")

    def _why_outdated(self, summary: dict[str, Any]) -> str:
        if summary.get("board_digest") and sources.KEY not in summary:  # An earlier release rode it.
            from ..run.stored_board import why_misread  # It loads NumPy.

            misreading = why_misread(summary, self.run)
            if misreading:
                return misreading
        edited = sources.edited_since(summary)
        changed = []
        if self.controller:
            read = files_read_by(summary, self.run)
            changed += read.changed(self.controller.parent)
            changed += read.found_otherwise(self.controller.parent, output=self.root.resolve())
        if not (edited or changed):
            return ""
        what = edited[0] if edited else in_words(changed)
        return f"{what} has changed since the ride read it, or was different on the ride's host"

    def is_live(self) -> bool:
        """Whether a process holds this ride's lock."""
        try:
            with (self.folder / _LOCK).open() as file:
                return not lock(file, wait=False, shared=True, by_process=True)
        except FileNotFoundError:
            return False
        except PermissionError:  # It is another user's lock, which may be held.
            return True

    def holder(self) -> int | None:
        """The number of the process that holds the lock, if that process is on this machine."""
        if not self.is_live():
            return None
        machine, _, pid = (self.folder / _LOCK).read_text().partition(" ")
        if machine == os.uname().nodename and pid:
            return int(pid)
        return None

    def take_lock(self) -> None:
        """Wait for the lock, and keep it until this process ends, even if it becomes another program."""
        descriptor = os.open(self.folder / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        os.set_inheritable(descriptor, True)
        lock(descriptor, wait=True, by_process=True)
        os.ftruncate(descriptor, 0)
        os.write(descriptor, f"{os.uname().nodename} {os.getpid()}".encode())

    def failure(self) -> str:
        """Why the last attempt failed, or "" if it did not."""
        try:
            return (self.folder / FAILURE).read_text(encoding="utf-8")
        except FileNotFoundError:
            return self._slurm_failure()

    def _slurm_failure(self) -> str:
        """No driver watches a Slurm task, so only the task's log can tell."""
        log = self.folder / SLURM_LOG
        summary = self.run / "summary.json"
        line = last_line(log)
        if not line or not summary.exists():
            return line
        # The line may be from an attempt that went well, or from one before the attempt of the summary.
        if "error" in line.lower() and log.stat().st_mtime >= summary.stat().st_mtime:
            return line
        return ""

    def forget_failure(self) -> None:
        """Make way for another attempt. The log of a Slurm task that failed is kept under another name."""
        (self.folder / FAILURE).unlink(missing_ok=True)
        if not self.is_live() and self.failure():
            files.keep(self.folder / SLURM_LOG)

    def clear(self) -> None:
        """Delete the ride's run, but no file that the user has written or changed."""
        from ..run.folder import RunFolder  # It loads NumPy.

        if not self.run.is_dir():
            return
        folder = RunFolder(self.run)
        try:
            folder.acquire()
            folder.clear()
            edited_summary = self.run / "summary.json"
            if edited_summary.exists():  # It would still say "completed".
                files.keep(edited_summary)
        finally:
            folder.release()


def main(root: str, name: str) -> int:
    """Run one ride unless it is finished, after waiting for any other copy of it to end."""
    job = RideJob(Path(root), name)
    if "SLURM_JOB_ID" not in os.environ:
        # Ctrl-C goes to the driver alone, which passes on one signal; a second would cut a checkpoint short.
        with contextlib.suppress(PermissionError):
            os.setpgid(0, 0)
    job.take_lock()
    if job.is_finished():
        return 0

    request = read_json(job.folder / REQUEST)
    for file, digest in request.get("files", {}).items():
        if not Path(file).is_file() or files.digest(Path(file)) != digest:
            cause = f"{file} is missing here, or has changed since the sweep began"
            print(f"surfsph: error: {cause}", file=sys.stderr)
            return InputError.exit_status

    command = [sys.executable, "-P", "-m", "surfsph", "ride", "--case", str(job.folder / CASE)]
    command += ["--threads", "1", "--resume", "--no-plot", "-d", str(job.run)]
    if request.get("runs_code"):
        command.append(f"--controller={request['parameters']['controller']}")
    os.execve(sys.executable, command, _environment_of_ride())


def _environment_of_ride() -> dict[str, str]:
    left_out = (*_LAUNCHER_VARIABLES, _SAFE_PATH)  # A program that the controller starts may need its folder.
    return {name: value for name, value in os.environ.items() if not name.startswith(left_out)}


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
