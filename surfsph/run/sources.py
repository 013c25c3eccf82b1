"""Digests of surfsph's own source, by which a sweep knows that someone has edited the physics.

Every ride of a sweep starts by importing this module, so it must load no numerical library.
"""

import functools
import hashlib
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

KEY = "sources"  # In a run's summary.
_PACKAGE = Path(__file__).resolve().parents[1]
_EDITABLE = ("equations", "rigid", "control")  # With surfer_app.py, these are the user's to edit.
_REST = "surfsph"
_COMMENT_LINES = re.compile(rb"(?m)^\s*(#.*)?\n")
_DIGITS = 16


@functools.cache
def digests() -> dict[str, str]:
    """A digest of surfer_app.py, of each folder that is the user's to edit, and of the rest."""
    found = {"surfer_app.py": _digest(_PACKAGE.parent.glob("surfer_app.py"))}
    for name in _EDITABLE:
        # A checkout has them beside the package, and an installation within it.
        folder = _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name
        found[f"{name}/"] = _digest(folder.rglob("*.py"))
    own_files = _PACKAGE.rglob("*.py")
    found[_REST] = _digest(file for file in own_files if file.relative_to(_PACKAGE).parts[0] not in _EDITABLE)
    return found


def _digest(files: Iterable[Path]) -> str:
    whole = hashlib.sha256()
    for file in sorted(files):
        whole.update(_COMMENT_LINES.sub(b"", file.read_bytes()))
    return whole.hexdigest()[:_DIGITS]


def is_of_another_release(summary: Mapping[str, Any]) -> bool:
    """Whether a run is known to have been computed by another surfsph than this one."""
    return KEY in summary and summary[KEY].get(_REST) != digests()[_REST]


def edited_since(summary: Mapping[str, Any]) -> list[str]:
    """The parts that differ from those which computed a run. An upgrade does not count as an edit."""
    if KEY not in summary or is_of_another_release(summary):
        return []
    return [name for name, digest in digests().items() if summary[KEY].get(name) != digest]
