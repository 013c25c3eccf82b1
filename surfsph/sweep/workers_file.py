"""The file that --workers names, which has the form of automan's config.json."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..config.decode import read_text
from ..config.text import suggestion
from ..engine.threads import MOST_THREADS
from ..errors import InputError
from .workers import LOCALHOST

_MOST_BYTES = 1_000_000
# The type of each key that an entry may have. automan writes `home`, which a sweep does not need.
_KEYS = {"host": str, "python": str, "chdir": str, "home": str, "nfs": bool, "jobs": int, "ssh_config": str}


@dataclass(frozen=True, kw_only=True)
class SshHost:
    """One entry of a workers file.

    Attributes:
        name: the destination for ssh.
        python: the interpreter on the host.
        folder: where the host keeps rides while they run.
        shares_files: whether the sweep's folder has the same path on the host.
        places: the rides that it runs at once. None stands for one on each of its cores.
        ssh_config: the path of a file for `ssh -F`, or None for ssh's own.
    """

    name: str
    python: str
    folder: str
    shares_files: bool
    places: int | None
    ssh_config: str | None


def read_workers(path: Path) -> list[SshHost]:
    """The ssh hosts in a file. An entry for localhost is passed over, since --jobs governs this machine."""
    text = read_text(path, _MOST_BYTES)
    try:
        entries = _ssh_entries(json.loads(text))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return [_host_of(entry, beside=path) for entry in entries]


def _ssh_entries(document: Any) -> list[dict[str, Any]]:
    """The checked entries of the hosts other than localhost. Raises ValueError."""
    if not (isinstance(document, dict) and isinstance(document.get("workers"), list)):
        raise ValueError('expected {"workers": [{"host": ...}, ...]}')
    for entry in document["workers"]:
        _check_entry(entry)
    entries = [entry for entry in document["workers"] if entry["host"] != LOCALHOST]
    names = {entry["host"] for entry in entries}
    if not entries or len(names) < len(entries):
        raise ValueError("name at least one host other than localhost, and each host once")
    return entries


def _check_entry(entry: Any) -> None:
    if not isinstance(entry, dict) or "host" not in entry:
        raise ValueError('each worker must be an object with a "host"')
    for key, value in entry.items():
        if key not in _KEYS:
            raise ValueError(f"unknown key {key!r}{suggestion(key, _KEYS)}")
        if type(value) is not _KEYS[key]:
            raise ValueError(f"{key} must be of type {_KEYS[key].__name__}, not {value!r}")
        if "//" in str(value):  # execnet parts the options of an address with it.
            raise ValueError(f"{key} must not hold a double slash")
    if not re.fullmatch(r"\w[\w.@:-]*", entry["host"]):
        raise ValueError(f"{entry['host']!r} is not a host name; put ssh's options in an ssh_config file")
    if entry.get("jobs", 1) < 1:
        raise ValueError(f"jobs must be at least 1, not {entry['jobs']}")
    if entry.get("jobs", 1) > MOST_THREADS:
        raise ValueError(f"jobs must be at most {MOST_THREADS}, not {entry['jobs']}")


def _host_of(entry: dict[str, Any], beside: Path) -> SshHost:
    """`beside` is the workers file, from whose folder the name of an ssh_config file counts."""
    ssh_config = None
    if "ssh_config" in entry:
        ssh_config = str(beside.resolve().parent / Path(entry["ssh_config"]).expanduser())
    return SshHost(
        name=entry["host"],
        python=entry.get("python", "python3"),
        folder=entry.get("chdir", "."),
        shares_files=entry.get("nfs", False),
        places=entry.get("jobs"),
        ssh_config=ssh_config,
    )
