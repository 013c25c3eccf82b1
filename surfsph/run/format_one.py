"""Folders of format 1, which have no ledger and no copy of a board or a controller."""

import contextlib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..postproc.export import exported_files
from ..riders.target import read_target
from ..waves.bed import read_bed
from . import files, summary
from .checkpoint import FOLDER, SERIES, Checkpoints
from .copies import TABLES, digest_of
from .ledger import OPEN, UNKNOWN, Ledger
from .places import is_earlier_output

# The SHA-256 of mayavi_config.py as it was written.
_VIEWER_SCRIPT = "bde68cb4c540708c1c2e3fccc89478d35732fc617f0af2575e952f3c5240a6c2"
# A line of a case file as a run writes it: a title, or a value and perhaps its unit.
_SAVED_LINE = re.compile(
    r"|# (Run|Water|Flume|Sea|Board|Rider|Foil|Case|Body and tank)|\w+ = [^#]*(# [\w/^ ]{1,6})?"
)


def inherit(ledger: Ledger) -> None:
    """List the files of a run that kept no ledger. One that cannot be told from a user's is left out."""
    folder = ledger.folder
    if summary.NAME in ledger.files or not (saved := _saved(folder)):
        return
    kind, values = saved.get("kind", "ride"), saved["parameters"]
    stem = {"ride": "surfer_app", "validate": str(values.get("name")).replace("-", "_")}.get(kind, kind)
    if not re.fullmatch(r"\w+", f"{kind}{stem}"):
        return
    growing = summary.NAME, f"{kind}.csv", f"{stem}.info", f"{stem}.log"  # The run may be alive.
    marks = dict.fromkeys(growing[1:], OPEN)
    outputs = summary.NAME, "hull.json", "wave.json", f"{kind}.png", "report.html", "movie.gif", "movie.mp4"
    marks |= {name: OPEN for name in outputs if is_earlier_output(folder / name)}
    marks |= {f"paraview/{path.name}": OPEN for path in exported_files(folder / "paraview")}
    if _start(folder / "mayavi_config.py").startswith(b"# Run by `pysph view`"):
        marks["mayavi_config.py"] = _VIEWER_SCRIPT
    if _start(folder / "case.toml").startswith(b"format_version = 1"):
        marks["case.toml"] = OPEN if _is_as_saved(folder / "case.toml", values) else UNKNOWN
    for name, copy in TABLES.items():
        if values.get(name) and Path(values[name]) != folder / copy:  # Or it may be the user's only one.
            marks[copy] = OPEN if _is_as_copied(name, folder / copy, saved) else UNKNOWN
    for name, mark in marks.items():
        if (folder / name).is_file() and name not in ledger.files:
            ledger.files[name] = files.digest(folder / name) if mark == OPEN and name not in growing else mark
    ledger.series = [*ledger.series, SERIES, f"{stem}_*.hdf5"]


def _saved(folder: Path) -> dict[str, Any] | None:
    with contextlib.suppress(InputError):
        if saved := summary.read(folder):
            return saved
        if newest := next(Checkpoints(folder / FOLDER).whole(str), None):
            return dict(newest.record.get("settings", {}))
    return None


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(1000)
    except OSError:
        return b""


def _is_as_saved(path: Path, values: Mapping[str, Any]) -> bool:
    try:
        text = path.read_text(encoding="utf-8")
        plain = all(map(_SAVED_LINE.fullmatch, text.splitlines()))
        found = tomllib.loads(text) if plain else {}
    except ValueError:
        return False
    copies = {name: copy for name, copy in TABLES.items() if values.get(name)}
    return found == {"format_version": 1, **values, **copies}


def _is_as_copied(name: str, path: Path, saved: Mapping[str, Any]) -> bool:
    try:
        if name == "bed_file":
            return digest_of(repr(read_bed(path))) == saved.get("bed_digest")
        return digest_of(replace(read_target(path), across=()).rows_as_text()) == saved.get("target_digest")
    except InputError:
        return False
