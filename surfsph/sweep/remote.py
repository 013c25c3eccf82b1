"""automan's ssh workers. A ride's folder is deleted on the far side only once its copy has been checked."""

import contextlib
import hashlib
import json
import re
import shlex
import shutil
import signal
import socket
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import execnet
from automan.jobs import RemoteWorker

from ..config.text import shown
from ..run import copies, files, ledger
from ..run.folder import RunFolder, run_ledger
from ..version import __version__
from . import host
from .job import AWAY, CASE, REQUEST, RideJob, last_line_of, write_text
from .workers import Attempt, Worker, WorkerError
from .workers_file import SshHost, read_workers

# Never prompt, and give up on a silent host after a minute instead of waiting for ever.
SSH_OPTIONS = "-o BatchMode=yes -o ConnectTimeout=20 -o ServerAliveInterval=15 -o ServerAliveCountMax=4"
_SSH_FAILED = 255  # The exit status of ssh itself, as against that of the command which it ran.
# The program that execnet runs on the host. It is given `channel`.
_SERVER = """\
import os
os.makedirs(os.path.expanduser({folder!r}), exist_ok=True)
os.chdir(os.path.expanduser({folder!r}))
from {module} import serve
serve(channel)
"""


def connect(workers_file: Path) -> Iterator["SshWorker"]:
    """Connect to each host of a workers file in turn. Raises InputError or WorkerError."""
    hosts = read_workers(workers_file)
    if shutil.which("ssh") is None:
        raise WorkerError("--workers needs the ssh command")
    return map(SshWorker, hosts)


class _FolderOnMachine(NamedTuple):
    """A folder's path, and the `Worker.call` of the machine that it is on."""

    call: Callable[..., Any]
    path: Path


class SshWorker(Worker):
    """A host with surfsph installed. `facts` are what `host.describe` found there."""

    def __init__(self, entry: SshHost) -> None:
        self.name = entry.name
        self._shares_files = entry.shares_files
        folder = "." if entry.shares_files else _with_tilde(entry.folder)
        # ssh inherits this, and so outlives a Ctrl-C: it is needed to stop the rides and fetch them.
        earlier_handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            with _talking_to(self.name):
                _check_login(entry)
                self._automan = _AutomanWorker(entry)
                self._channel = self._automan.gw.remote_exec(
                    _SERVER.format(folder=folder, module=host.__name__)
                )
        finally:
            signal.signal(signal.SIGINT, earlier_handler)
        self.facts = self.call("describe")
        if self.facts["version"] != __version__:
            raise WorkerError(f"{self.name} has surfsph {self.facts['version']}, and this is {__version__}")
        self.places = self.facts["cores"] if entry.places is None else entry.places

    def call(self, function: str, *args: Any) -> Any:
        with _talking_to(self.name):
            with contextlib.suppress(OSError):  # On a closed channel it is `receive` that says why.
                self._channel.send((function, args))
            return self._channel.receive()

    def job_on_host(self, job: RideJob) -> RideJob:
        """The ride's place on the host, apart from the rides of any other sweep."""
        if self._shares_files:
            return job
        sweep = hashlib.sha256(f"{socket.gethostname()}:{job.root}".encode()).hexdigest()[:12]
        return RideJob(Path(self.facts["folder"], f"surfsph-sweep-{sweep}"), job.name)

    def start(self, job: RideJob) -> Attempt:
        far_job = self.job_on_host(job)
        write_text(job.folder / AWAY, json.dumps({"format_version": 1, "host": self.name}))
        if not self._shares_files:
            for name in (CASE, REQUEST):
                text = (job.folder / name).read_text(encoding="utf-8")
                self.call("write_text", str(far_job.folder / name), text)
            has_begun_there = bool(self.call("manifest", str(far_job.run)))
            if not has_begun_there:
                self._send(job.run, far_job.run)  # It may hold a checkpoint.
        return self._submit(far_job, self.facts["python"], self.facts["environment"])

    def collect(self, job: RideJob) -> None:
        far_job = self.job_on_host(job)
        if self.call("is_ride_live", str(far_job.root), far_job.name):
            return  # A killed driver's copy is still writing there.
        if not self._shares_files:
            self._fetch(far_job.run, job.run)
            for logs in self.call("attempts", str(far_job.folder)):
                host.remove_folder(str(job.folder / logs))
                self._fetch(far_job.folder / logs, job.folder / logs)
            self.call("remove_folder", str(far_job.run))
            self.call("remove_folder", str(far_job.folder))
        (job.folder / AWAY).unlink(missing_ok=True)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._channel.close()
            self._automan.channel.close()
            self._automan.gw.exit()

    def _send(self, here: Path, there: Path) -> None:
        digests = {name: files.digest(here / name) for name in _needed_to_resume(here)}
        self._copy(_FolderOnMachine(host.call, here), _FolderOnMachine(self.call, there), digests)

    def _fetch(self, there: Path, here: Path) -> None:
        digests = self.call("manifest", str(there))
        self._copy(_FolderOnMachine(self.call, there), _FolderOnMachine(host.call, here), digests)

    def _copy(self, source: _FolderOnMachine, target: _FolderOnMachine, digests: dict[str, str]) -> None:
        """Copy these files between machines. They take the target's place only if every digest agrees."""
        if not digests:
            return
        partial = _FolderOnMachine(target.call, target.path.with_name(f".{target.path.name}.partial"))
        partial.call("remove_folder", str(partial.path))
        for name in digests:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise WorkerError(f"{self.name}: {name!r} is outside {source.path}")
            _copy_file(name, source, partial)
        if partial.call("manifest", str(partial.path)) != digests:
            raise WorkerError(
                f"{self.name}: the copy of {source.path} differs from the original, which is kept"
            )
        target.call("replace_folder", str(partial.path), str(target.path))


def _needed_to_resume(run: Path) -> list[str]:
    """The files of a ride that has begun. The user's own stay here, and so do the run's copies of them."""
    folder = RunFolder(run)
    folder.ledger = run_ledger(ledger.Ledger(run))
    names = [*folder.contents(ledger.Ownership.OURS), ledger.NAME]
    return [name for name in names if (run / name).is_file() and not name.startswith(copies.FOLDER)]


def _copy_file(name: str, source: _FolderOnMachine, target: _FolderOnMachine) -> None:
    offset = 0
    while True:
        block = source.call("read_block", str(source.path / name), offset)
        target.call("append_block", str(target.path / name), block)
        offset += len(block)
        if len(block) < host.BLOCK:
            return


class _AutomanWorker(RemoteWorker):
    """automan's worker, with our options for ssh. It reports a broken connection as a WorkerError."""

    def __init__(self, entry: SshHost) -> None:
        self._host_name = entry.name
        address = f"{SSH_OPTIONS} {entry.name}"
        if entry.ssh_config is not None:
            address += f"//ssh_config={entry.ssh_config}"
        super().__init__(address, _quoted_for_shell(entry.python))

    def _call_remote(self, method: str, *data: Any) -> Any:
        with _talking_to(self._host_name):
            return super()._call_remote(method, *data)


def _with_tilde(path: str) -> str:
    """The path with a ~ in place of any $HOME or ${HOME} at its start."""
    return re.sub(r"^\$(HOME|\{HOME\})(?=/|$)", "~", path)


def _quoted_for_shell(path: str) -> str:
    """The path in quotes, except for a home folder at its start, which the host's shell must expand."""
    path = _with_tilde(path)
    home = re.match(r"~[\w.-]*/", path)
    if home is None:
        return shlex.quote(path)
    return home[0] + shlex.quote(path[home.end() :])


def _check_login(entry: SshHost) -> None:
    """Refuse a host whose login prints anything, which execnet would take for its own greeting."""
    command = ["ssh"]
    if entry.ssh_config is not None:
        command += ["-F", entry.ssh_config]
    command += [*SSH_OPTIONS.split(), entry.name, "true"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode == _SSH_FAILED:
        raise WorkerError(f"{entry.name}: ssh failed: {last_line_of(done.stderr)}")
    if done.stdout:
        raise WorkerError(
            f"{entry.name}: a login script there prints {shown(done.stdout.strip())}, which breaks the "
            "connection; make it print only in an interactive shell"
        )


@contextlib.contextmanager
def _talking_to(name: str) -> Iterator[None]:
    """Turn each way in which the connection to this host can fail into a WorkerError of one line."""
    try:
        yield
    except AssertionError:  # execnet asserts that its own greeting comes first.
        raise WorkerError(
            f"{name}: its python prints something as it starts, which breaks the connection"
        ) from None
    except execnet.HostNotFound as error:
        raise WorkerError(f"{name}: ssh failed") from error
    except (OSError, EOFError, execnet.RemoteError) as error:
        cause = last_line_of(str(error))
        if not cause:
            cause = "connection closed"
        raise WorkerError(f"{name}: {cause}") from error
