"""Reads from a saved run which files its controller had read.

Every ride of a sweep starts by importing this module, so it must load no numerical library.
"""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from ..cases.controller_files import ControllerFiles
from .ledger import OPEN, UNKNOWN, Ledger

KEY = "controller_files"  # In a run's settings.


def files_read_by(saved: Mapping[str, Any], home: Path) -> ControllerFiles:
    """The files that the controller of the run in `home` has read. `saved` is that run's summary."""
    if saved.get(KEY):
        return ControllerFiles.from_json(saved[KEY])
    # The release 8635f3e kept no such list, but it copied each file that the controller might read.
    files = ControllerFiles(home)
    copy_names = saved.get("copies", {})
    if "controller" not in copy_names:
        return files
    folder = PurePosixPath(copy_names["controller"]).parent
    for copy, digest in Ledger(home).files.items():
        path = PurePosixPath(copy)
        if path.is_relative_to(folder) and copy not in copy_names.values() and digest not in (OPEN, UNKNOWN):
            kind = files.modules if path.suffix == ".py" else files.data
            kind[str(path.relative_to(folder))] = digest
    return files


def in_words(names: list[str]) -> str:
    """The start of a sentence on these files of a controller."""
    more = f" and {len(names) - 1} more of its files" if len(names) > 1 else ""
    return f"the controller's {names[0]}{more}"
