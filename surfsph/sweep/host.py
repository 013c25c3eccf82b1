"""What the driver asks of a worker's machine, beyond automan's jobs. Runs here or at the far end of ssh."""

import contextlib
import os
import shutil
import signal
import sys
from pathlib import Path
from typing import Any

import psutil

from .. import __version__
from ..run.files import digest, keep, same
from .job import RideJob, child_environment, write_text
from .job import last_line as last_line

BLOCK = 1 << 22


def cores() -> int:
    """Cores this process may use, within its affinity mask and its container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        count = min(count, max(1, round(int(quota) / int(period))))
    return count


def describe() -> dict[str, Any]:
    program = {"version": __version__, "python": sys.executable, "environment": child_environment()}
    return {**program, "folder": os.getcwd(), "cores": cores()}


def alive(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def live(root: str, name: str) -> bool:
    return RideJob(Path(root), name).live()


def stop(root: str, name: str, pid: int) -> None:
    """Signal a job, and the killed driver's copy of the ride if the job is waiting for one."""
    for process in {pid, RideJob(Path(root), name).holder() or pid}:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGTERM)


def attempts(job: str) -> list[str]:
    return [path.name for path in Path(job).glob("attempt-*")]


def put(path: str, text: str) -> None:
    write_text(Path(path), text)


def manifest(folder: str) -> dict[str, str]:
    """The digest of every file under a folder."""
    return {str(p.relative_to(folder)): digest(p) for p in Path(folder).rglob("*") if p.is_file()}


def read_block(path: str, offset: int) -> bytes:
    with open(path, "rb") as stream:
        stream.seek(offset)
        return stream.read(BLOCK)


def append(path: str, block: bytes) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with open(path, "ab") as stream:
        stream.write(block)


def remove(folder: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        shutil.rmtree(folder)


def replace(source: str, target: str) -> None:
    """Put a copy of a ride's folder in the place of another, but keep what no run wrote there."""
    from ..run.folder import RunFolder
    from ..run.ledger import NAME, Standing

    if os.path.isdir(target):
        folder = RunFolder(target)
        folder.acquire()
        folder.release()
        ours = {*folder.contents(Standing.OURS), NAME, ".lock"}
        for path in [path for path in Path(target).rglob("*") if not path.is_dir() or path.is_symlink()]:
            name = path.relative_to(target).as_posix()
            if name not in ours and not same(path, place := Path(source, name)):
                place.parent.mkdir(parents=True, exist_ok=True)
                if os.path.lexists(place):
                    path = keep(path)
                path.rename(place.with_name(path.name))
    remove(target)
    os.rename(source, target)


def call(function: str, *args: Any) -> Any:
    return globals()[function](*args)


def serve(channel: Any) -> None:
    """Answer the driver's calls over an execnet channel."""
    for function, args in channel:
        channel.send(call(function, *args))
