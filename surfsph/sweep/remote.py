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
from typing import Any

import execnet
from automan.jobs import RemoteWorker

from .. import __version__
from ..config.decode import read_text
from ..config.text import shown, suggestion
from ..errors import InputError
from . import host
from .job import RideJob, write_text
from .workers import Attempt, Worker, WorkerError

# Never prompt, and give up on a silent host after a minute instead of waiting for ever.
SSH_OPTIONS = "-o BatchMode=yes -o ConnectTimeout=20 -o ServerAliveInterval=15 -o ServerAliveCountMax=4"
KEYS = {"host": str, "python": str, "chdir": str, "home": str, "nfs": bool, "jobs": int, "ssh_config": str}
_HOME = r"^\$(HOME|\{HOME\})(?=/|$)"
_SERVER = """\
import os
os.makedirs(os.path.expanduser({folder!r}), exist_ok=True)
os.chdir(os.path.expanduser({folder!r}))
from {module} import serve
serve(channel)
"""


def _for_shell(path: str) -> str:
    """Quoted, all but a ~ at its start."""
    found = re.fullmatch(r"(~[\w.-]*/)?(.*)", re.sub(_HOME, "~", path), re.DOTALL)
    assert found
    return (found[1] or "") + shlex.quote(found[2])


def _check_login(entry: dict[str, Any]) -> None:
    """execnet takes whatever comes first over the connection for its own greeting."""
    config = ["-F", entry["ssh_config"]] if "ssh_config" in entry else []
    command = ["ssh", *config, *SSH_OPTIONS.split(), entry["host"], "true"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode == 255:
        raise WorkerError(f"{entry['host']}: ssh failed: {done.stderr.strip().rpartition(chr(10))[2]}")
    if done.stdout:
        raise WorkerError(
            f"{entry['host']}: a login script there prints {shown(done.stdout.strip())}, which breaks the "
            "connection; make it print only in an interactive shell"
        )


@contextlib.contextmanager
def _talking_to(name: str) -> Iterator[None]:
    try:
        yield
    except AssertionError:
        raise WorkerError(
            f"{name}: its python prints something as it starts, which breaks the connection"
        ) from None
    except (OSError, EOFError, execnet.RemoteError, execnet.HostNotFound) as error:
        cause = "ssh failed" if isinstance(error, execnet.HostNotFound) else str(error).strip()
        raise WorkerError(f"{name}: " + (cause.rpartition("\n")[2] or "connection closed")) from error


class _AutomanWorker(RemoteWorker):
    name = ""

    def _call_remote(self, method: str, *data: Any) -> Any:
        with _talking_to(self.name):
            return super()._call_remote(method, *data)


class SshWorker(Worker):
    """A host with surfsph installed, described by one entry of a workers file."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self.name, self.shared = entry["host"], entry.get("nfs", False)
        address = f"{SSH_OPTIONS} {self.name}"
        if "ssh_config" in entry:
            address += f"//ssh_config={entry['ssh_config']}"
        # ssh inherits this, and so outlives a Ctrl-C: it is needed to stop the rides and fetch them.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            with _talking_to(self.name):
                _check_login(entry)
                self.automan = _AutomanWorker(address, _for_shell(entry.get("python", "python3")))
                self.automan.name = self.name
                folder = "." if self.shared else re.sub(_HOME, "~", entry.get("chdir", "."))
                self.channel = self.automan.gw.remote_exec(
                    _SERVER.format(folder=folder, module=host.__name__)
                )
        finally:
            signal.signal(signal.SIGINT, handler)
        self.facts = self.call("describe")
        if self.facts["version"] != __version__:
            raise WorkerError(f"{self.name} has surfsph {self.facts['version']}, and this is {__version__}")
        self.places = entry.get("jobs", self.facts["cores"])

    def call(self, function: str, *args: Any) -> Any:
        with _talking_to(self.name):
            with contextlib.suppress(OSError):  # On a closed channel it is `receive` that says why.
                self.channel.send((function, args))
            return self.channel.receive()

    def there(self, job: RideJob) -> RideJob:
        """The ride's place on the host, apart from those of any other sweep."""
        if self.shared:
            return job
        sweep = hashlib.sha256(f"{socket.gethostname()}:{job.root}".encode()).hexdigest()[:12]
        return RideJob(Path(self.facts["folder"], f"surfsph-sweep-{sweep}"), job.name)

    def start(self, job: RideJob) -> Attempt:
        far = self.there(job)
        write_text(job.folder / "away.json", json.dumps({"format_version": 1, "host": self.name}))
        if not self.shared:
            for name in ("case.toml", "request.json"):
                self.call("put", str(far.folder / name), (job.folder / name).read_text(encoding="utf-8"))
            if not self.call("manifest", str(far.run)):
                self._copy(host.call, job.run, self.call, far.run)  # a checkpoint, if there is one
        return self._submit(far, self.facts["python"], self.facts["environment"])

    def collect(self, job: RideJob) -> None:
        far = self.there(job)
        if self.call("live", str(far.root), far.name):
            return  # A killed driver's copy is still writing there.
        if not self.shared:
            self._copy(self.call, far.run, host.call, job.run)
            for logs in self.call("attempts", str(far.folder)):
                host.remove(str(job.folder / logs))
                self._copy(self.call, far.folder / logs, host.call, job.folder / logs)
            self.call("remove", str(far.run))
            self.call("remove", str(far.folder))
        (job.folder / "away.json").unlink(missing_ok=True)

    def _copy(
        self, sender: Callable[..., Any], source: Path, taker: Callable[..., Any], target: Path
    ) -> None:
        """Copy a folder between machines. It takes the target's place only if every digest agrees."""
        files = sender("manifest", str(source))
        if not files:
            return
        staging = target.with_name(f".{target.name}.partial")
        taker("remove", str(staging))
        for name in files:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise WorkerError(f"{self.name}: {name!r} is outside {source}")
            offset = 0
            while True:
                block = sender("read_block", str(source / name), offset)
                taker("append", str(staging / name), block)
                offset += len(block)
                if len(block) < host.BLOCK:
                    break
        if taker("manifest", str(staging)) != files:
            raise WorkerError(f"{self.name}: the copy of {source} differs from the original, which is kept")
        taker("replace", str(staging), str(target))

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self.channel.close()
            self.automan.channel.close()
            self.automan.gw.exit()


def _check(entry: Any) -> None:
    if not isinstance(entry, dict) or "host" not in entry:
        raise ValueError('each worker must be an object with a "host"')
    for key, value in entry.items():
        if key not in KEYS:
            raise ValueError(f"unknown key {key!r}{suggestion(key, KEYS)}")
        if type(value) is not KEYS[key]:
            raise ValueError(f"{key} must be of type {KEYS[key].__name__}, not {value!r}")
        if "//" in str(value):  # execnet's separator
            raise ValueError(f"{key} must not hold a double slash")
    if not re.fullmatch(r"\w[\w.@:-]*", entry["host"]):
        raise ValueError(f"{entry['host']!r} is not a host name; put ssh's options in an ssh_config file")
    if entry.get("jobs", 1) < 1:
        raise ValueError(f"jobs must be at least 1, not {entry['jobs']}")


def read_workers(path: Path) -> list[dict[str, Any]]:
    """The ssh hosts in a file of the form of automan's config.json. --jobs governs localhost."""
    text = read_text(path, 1_000_000)
    try:
        document = json.loads(text)
        entries = document.get("workers") if isinstance(document, dict) else None
        if not isinstance(entries, list):
            raise ValueError('expected {"workers": [{"host": ...}, ...]}')
        for entry in entries:
            _check(entry)
        entries = [entry for entry in entries if entry["host"] != Worker.name]
        if not entries or len({entry["host"] for entry in entries}) < len(entries):
            raise ValueError("name at least one host other than localhost, and each host once")
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    for entry in entries:
        if "ssh_config" in entry:
            entry["ssh_config"] = str(path.resolve().parent / Path(entry["ssh_config"]).expanduser())
    return entries


def connect(path: Path) -> Iterator[SshWorker]:
    entries = read_workers(path)
    if shutil.which("ssh") is None:
        raise WorkerError("--workers needs the ssh command")
    return map(SshWorker, entries)
