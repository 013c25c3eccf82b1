"""What the driver asks of a worker's machine, beyond automan's jobs.

These functions run on this machine or at the far end of ssh. So they take and return only plain values,
and a path is a string.
"""

import contextlib
import os
import shutil
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from ..run import files
from ..system import available_cores
from ..version import __version__
from .job import RideJob, child_environment, last_line, write_text

BLOCK = 4 * 2**20  # The bytes of a file that travel at once.


def describe() -> dict[str, Any]:
    """What the driver must know of this machine before it starts a job here."""
    return {
        "version": __version__,
        "python": sys.executable,
        "environment": child_environment(),
        "folder": os.getcwd(),
        "cores": available_cores(),
    }


def is_alive(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def is_ride_live(root: str, name: str) -> bool:
    return RideJob(Path(root), name).is_live()


def stop(root: str, name: str, pid: int) -> None:
    """Signal the job with this `pid`, and any killed driver's copy of the ride for which the job waits."""
    processes = {pid}
    holder = RideJob(Path(root), name).holder()
    if holder:
        processes.add(holder)
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGTERM)


def attempts(job_folder: str) -> list[str]:
    """The names of the folders that hold the logs of a job's attempts."""
    return [path.name for path in Path(job_folder).glob("attempt-*")]


def manifest(folder: str) -> dict[str, str]:
    """The digest of every file under a folder, by its path within that folder."""
    digests = {}
    for path in Path(folder).rglob("*"):
        if path.is_file():
            digests[str(path.relative_to(folder))] = files.digest(path)
    return digests


def read_block(path: str, offset: int) -> bytes:
    with open(path, "rb") as stream:
        stream.seek(offset)
        return stream.read(BLOCK)


def append_block(path: str, block: bytes) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with open(path, "ab") as stream:
        stream.write(block)


def remove_folder(folder: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        shutil.rmtree(folder)


def replace_folder(source: str, target: str) -> None:
    """Put a copy of a ride's folder in the place of another, but keep what no run wrote there."""
    if os.path.isdir(target):
        for name in _users_files(Path(target)):
            _move_into(Path(source, name), Path(target, name))
    remove_folder(target)
    os.rename(source, target)


def _users_files(run: Path) -> list[str]:
    """The paths, within a run's folder, of the files that the run did not write or that were changed."""
    from ..run import ledger
    from ..run.folder import RunFolder  # It loads NumPy.

    folder = RunFolder(run)
    folder.acquire()
    folder.release()
    runs_own = {*folder.contents(ledger.Ownership.OURS), ledger.NAME, ".lock"}
    names = []
    for path in run.rglob("*"):
        name = path.relative_to(run).as_posix()
        if (path.is_symlink() or not path.is_dir()) and name not in runs_own:
            names.append(name)
    return names


def _move_into(place: Path, file: Path) -> None:
    """Move a file to a place, or under another name beside it if a different file has that place."""
    if files.same(file, place):
        return
    place.parent.mkdir(parents=True, exist_ok=True)
    if os.path.lexists(place):
        file = files.keep(file)
    file.rename(place.with_name(file.name))


# The functions that a driver may call, by name.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "describe": describe,
    "is_alive": is_alive,
    "is_ride_live": is_ride_live,
    "stop": stop,
    "attempts": attempts,
    "last_line": last_line,
    "write_text": write_text,
    "manifest": manifest,
    "read_block": read_block,
    "append_block": append_block,
    "remove_folder": remove_folder,
    "replace_folder": replace_folder,
}


def call(function: str, *args: Any) -> Any:
    return FUNCTIONS[function](*args)


def serve(channel: Any) -> None:
    """Answer the driver's calls over an execnet channel, until it closes."""
    for function, args in channel:
        channel.send(call(function, *args))
