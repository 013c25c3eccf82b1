"""Whether a controller's file may be run: the user has named it, or a run of this user's has run it before.

The record of those runs lies in the user's home and not in a run's folder, whose sender could forge it.
"""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from importlib.machinery import all_suffixes
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import InputError
from ..postproc import atomic
from ..postproc.text import shell_command
from .choices import split_controller
from .controller_files import ControllerFiles, digest_of

# These two marks take the place of a digest.
_PLACE = "place"  # The entry's name is a path at which the controller's file lay.
OUTPUT = "output"  # The controller writes this file, so it may hold anything.

# A file that went with a controller: its name as in ControllerFiles, and its digest.
_Entry = tuple[str, str]


class Unasked(str):
    """A value of the parameter `controller` that came from a case file or a saved run, not from the user."""


def as_unasked(values: Mapping[str, Any]) -> dict[str, Any]:
    """The same parameters, as having come from a file."""
    marked = dict(values)
    if code_file(values.get("controller", "")):
        marked["controller"] = Unasked(values["controller"])
    return marked


def code_file(controller: str) -> Path | None:
    """The Python file that this value of the parameter `controller` names, if it names one."""
    file, name = split_controller(controller)
    if not (file and name):
        return None
    return Path(file).expanduser().resolve()


def check(controller: str) -> None:
    """Refuse code that the user has not named, unless it is the copy that a run of this user's made."""
    file = code_file(controller)
    if file and isinstance(controller, Unasked) and not is_own_copy(file):
        raise InputError(
            f"the controller {file} is Python code, and only a file has named it. If you trust that code, "
            f"{how_to_consent(controller)}"
        )


def how_to_consent(controller: str) -> str:
    return f"name it yourself: {shell_command(['--controller', controller])}"


def remember(file: Path, digest: str, files: ControllerFiles, others: Mapping[str, str | None]) -> None:
    """Note that the user has run the controller in `file`, whose contents had this digest.

    `others` are the digests, by name, of any further files that lie beside it or beside a run's copy of it.
    """
    entries = {str(file): _PLACE, **others, **files.modules, **files.data}
    with contextlib.suppress(OSError):  # Without a home to write in, the user has to name the file each time.
        folder = _folder_for(digest)
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        # Each entry is a file of its own, since the rides of a sweep write here together.
        for entry in entries.items():
            text = json.dumps(entry)
            path = folder / f"{hashlib.sha256(text.encode()).hexdigest()}.json"
            if entry[1] and not path.exists():
                atomic.write(path, text, durable=False)


def is_own_copy(file: Path) -> bool:
    """Whether the user has run this controller, and its folder holds only files that went with it then."""
    known = _entries_for(file)
    if not known:
        return False
    for path in file.parent.rglob("*"):
        if path == file or path.name == ".DS_Store" or (path.is_dir() and not path.is_symlink()):
            continue
        if (path.relative_to(file.parent).as_posix(), digest_of(path)) not in known:
            return False
    return True


def is_own_original(file: Path) -> bool:
    """Whether the user has run this controller in this very place, with the files that it would now load."""
    known = _entries_for(file)
    if (str(file), _PLACE) not in known:
        return False
    names = {name for name, digest in known if digest != _PLACE and (name, OUTPUT) not in known}
    for name in list(names):
        names.update(_rivals_of(name, file.parent))
    digests = {name: digest_of(file.parent / name) for name in names - {file.name}}
    return all((name, digest) in known for name, digest in digests.items() if digest)


def _rivals_of(name: str, folder: Path) -> Iterator[str]:
    """The files in `folder` that Python might import in place of a module, or on its way to it."""
    module = PurePosixPath(name)
    if module.suffix != ".py":
        return
    for stem in (module.with_suffix(""), *module.parents[:-1]):
        for start in (f"{stem}", f"{stem}/__init__"):
            for suffix in all_suffixes():
                if (folder / f"{start}{suffix}").exists():
                    yield f"{start}{suffix}"


def _entries_for(file: Path) -> set[_Entry]:
    """All that went with a controller of this file's contents, in any run of the user's."""
    entries: set[_Entry] = set()
    digest = digest_of(file)
    if digest is None:
        return entries
    with contextlib.suppress(OSError, ValueError):
        for path in _folder_for(digest).glob("*.json"):
            name, mark = json.loads(path.read_bytes())
            entries.add((name, mark))
    return entries


def _folder_for(digest: str) -> Path:
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    if not os.path.isabs(state):  # It would lie in the working folder, which may be someone else's.
        raise FileNotFoundError(state)
    return Path(state, "surfsph", "controllers", digest)
