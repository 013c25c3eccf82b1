"""summary.json: how a run was set up, and how it stands."""

import functools
import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..postproc import atomic
from ..version import __version__

FORMAT_VERSION = 1
NAME = "summary.json"


@functools.cache
def versions() -> dict[str, str]:
    found = {name: metadata.version(name) for name in ("pysph", "compyle", "cyarray", "numpy", "h5py")}
    return {"surfsph": __version__, "python": platform.python_version(), **found}


def blank() -> dict[str, Any]:
    """The summary of a run that has taken no step."""
    progress = {"status": "running", "message": "", "end_time": 0.0, "steps": 0}
    costs: dict[str, Any] = {"particle_steps_per_second": None, "wall_seconds": 0.0, "phases": {}}
    return {"format_version": FORMAT_VERSION, **progress, **costs, "warnings": []}


def write(folder: Path, summary: dict[str, Any]) -> None:
    atomic.write(folder / NAME, json.dumps(summary, indent=1, allow_nan=False) + "\n")


def read(folder: Path) -> dict[str, Any] | None:
    """The summary in `folder`, or None if there is none that can be read."""
    try:
        summary = json.loads((folder / NAME).read_bytes())
        version = summary["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if version != FORMAT_VERSION:
        raise InputError(f"{folder / NAME} has format version {version}; this surfsph reads {FORMAT_VERSION}")
    return summary if isinstance(summary.get("parameters"), dict) else None
