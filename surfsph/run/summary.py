"""summary.json: how a run was set up, and how it stands."""

import functools
import json
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..postproc import atomic
from ..version import __version__

FORMAT_VERSION = 1
PHYSICS_VERSION = 2  # It grows when the same values give another result. migrate.py says what differs.
NAME = "summary.json"
_LIBRARIES = ("pysph", "compyle", "cyarray", "numpy", "h5py")


@functools.cache
def versions() -> dict[str, str]:
    """The versions of surfsph, of Python and of the libraries that compute and store a run."""
    found = {"surfsph": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        found[name] = metadata.version(name)
    return found


def blank() -> dict[str, Any]:
    """The summary of a run that has taken no step."""
    return {
        "format_version": FORMAT_VERSION,
        "status": "running",
        "message": "",
        "end_time": 0.0,
        "steps": 0,
        "particle_steps_per_second": None,
        "wall_seconds": 0.0,
        "phases": {},
        "warnings": [],
    }


def kind_of(settings: Mapping[str, Any]) -> str:
    """The command that a summary, or the settings in a checkpoint, came from. A ride does not store it."""
    return str(settings.get("kind", "ride"))


def write(folder: Path, summary: Mapping[str, Any]) -> None:
    atomic.write(folder / NAME, json.dumps(summary, indent=1, allow_nan=False) + "\n")


def read(folder: Path) -> dict[str, Any] | None:
    """The summary in `folder`, or None if there is none that can be read. A later format is refused."""
    path = folder / NAME
    try:
        summary = json.loads(path.read_bytes())
        version = summary["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if version != FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}; this surfsph reads {FORMAT_VERSION}")
    if not isinstance(summary.get("parameters"), dict):
        return None
    return summary
