"""All that reads what earlier releases stored.

Format 1 is that of the release de88653, in which only rides and swims had a run's folder. Such a folder has
no ledger, and no copy of a board or a controller. Its checkpoints hold the rows of the log.

The release 8635f3e stored a tow as a ride, with no preset of its own. Its case files are of format 1, which
does not say which values were given. Its checkpoints are of format 2, in which water in contact with a hull
lacks the properties of its images. Those start at zero.
"""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..boards.values import BOX
from ..config.bare_numbers import as_meant
from ..config.sets import ParameterSet, as_dict, given_values, resolved, specs_of
from ..config.spec import rounded
from ..errors import InputError
from ..riders.target import read_target
from . import checkpoint, digests, files, summary
from .checkpoint import Checkpoint, Checkpoints
from .ledger import OPEN, UNKNOWN, Ledger
from .log import Distances, History, history_of_rows
from .messages import say_nothing
from .output_paths import is_earlier_output

# These are facts of format 1.
_PYSPH_FILE_NAMES = {"ride": "surfer_app", "swim": "swim"}  # By the kind of run, how PySPH's files start.
_CASE = "case.toml"
_TARGET_COPY = "target.csv"
_SHAPE3D_FIN_LENGTH = 0.1016  # m
_VIEWER_SCRIPT = "mayavi_config.py"
_VIEWER_SCRIPT_DIGEST = "bde68cb4c540708c1c2e3fccc89478d35732fc617f0af2575e952f3c5240a6c2"
# A line of a case file as a run wrote it: none, a title, or a value and perhaps its unit.
_CASE_LINE = re.compile(r"|# (Run|Water|Flume|Board|Rider|Foil)|\w+ = [^#]*(# [\w/^ ]{1,6})?")

# The validation cases of 8635f3e in which a body was made of ghost particles.
_CASES_WITH_A_BODY = ("archimedes", "floating-box", "light-box", "sphere")


# Parameters.


def parameters(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a stored run, as this release names them. Each number is taken as it is."""
    return {name: as_meant(value) for name, value in _with_preset(stored).items()}


def _with_preset(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The same values, in which a tow has its preset."""
    values = dict(stored)
    had_no_preset_for_tows = "tow_draft" not in values
    touches_the_hull = _has(values, scheme="delta-plus", wall="contact")
    if had_no_preset_for_tows and touches_the_hull and _is_held_in_a_level_stream(values):
        values["preset"] = "tow"
    return values


def given_in_old_case(kind: type[ParameterSet], stored: Mapping[str, Any]) -> dict[str, Any]:
    """The values of a case file of format 1, without each one that the others would give as its default."""
    values = _with_preset(stored)
    try:
        p = resolved(kind, values)
    except InputError:  # The case needs a flag, such as the new place of a file.
        return values
    given = given_values(p)
    if "tow_draft" in specs_of(kind):  # A stored tow has only the height of its board, which follows this.
        given["tow_draft"] = as_meant(p.tow_draft)
    # A board's length and the scale each give the other. It is the length that people usually give.
    for name in sorted(given, key=lambda name: name != "scale"):
        others = {other: value for other, value in given.items() if other != name}
        with suppress(InputError):
            if resolved(kind, others) == p:
                given = others
    return {name: value for name, value in given.items() if not _is_faulty_default(p, name)}


def _is_faulty_default(p: ParameterSet, name: str) -> bool:
    """Whether this value is a default of the earlier releases that must not pass to another ride."""
    if name == "stance":  # It did not shrink with the paper's box.
        return bool(p.board == "box" and p.stance == rounded(BOX[0] * p.scale) > p.board_length)
    if name == "fin_depth":  # Every Shape3d file states this length, which is no depth.
        return bool(p.board.lower().endswith(".s3dx") and p.fin_depth == _SHAPE3D_FIN_LENGTH)
    return False


def is_tow_among_ghosts(stored: Mapping[str, Any]) -> bool:
    """Whether `surfsph tow` stored this ride for a hull of ghost particles, which it no longer tows."""
    values = parameters(stored)
    return _is_held_in_a_level_stream(values) and _has(values, controller="none", relax=0)


def _is_held_in_a_level_stream(values: Mapping[str, Any]) -> bool:
    """Whether these are the values of a flume with a held board, whose level bed runs to the outlet."""
    is_flume = values.get("preset", "default") in ("default", "as-printed") and not values.get("bed_file")
    if not is_flume or "length" not in values:
        return False
    return _has(values, held=True, slope=0, bed_end=values["length"] / 2)


def _has(values: Mapping[str, Any], **wanted: Any) -> bool:
    return all(values.get(name) == value for name, value in wanted.items())


def added_parameters(kind: type[ParameterSet], stored: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that a stored run had no name for, with the defaults at which it therefore ran.

    One that has no effect on the run is left out, since any value of it is as true as another. A tow's
    `tow_draft`, for one, only leads to values that the run did store.
    """
    if specs_of(kind).keys() <= stored.keys():
        return {}
    p = resolved(kind, stored)
    idle = p.idle(reads_all=True)
    return {name: value for name, value in as_dict(p).items() if name not in stored and name not in idle}


# Physics.


def changed_physics(saved: Mapping[str, Any]) -> str:
    """How this release's physics differs from that with which a stored run began, or "" if it does not."""
    if saved.get("physics_version", 1) == summary.PHYSICS_VERSION:
        return ""
    values = saved.get("parameters", {})
    if _has(values, water="quick"):
        return "quick water has been fitted again"
    changes = []
    if values.get("scheme", "delta-plus") == "delta-plus":  # A drop has no other scheme.
        if _has(values, wall="contact"):
            changes.append("the contact wall now meets the water with mirror images, and can pull")
        if values.get("name") in _CASES_WITH_A_BODY:
            changes.append("the body is now in contact with the water, and not of ghost particles")
    if values.get("controller") in ("surf", "trained"):
        changes.append(f"the controller {values['controller']} follows a new fit of quick water")
    return ", and ".join(changes)


# The log and the user's files in format 1. `saved` is a run's summary, or the settings in its checkpoint.


def holds_its_log(start: Checkpoint) -> bool:
    """Whether a checkpoint has the rows of the log, in place of their mark."""
    return "log" not in start.record


def log_in(start: Checkpoint, kind: str, columns: Sequence[str], distances: Distances) -> History:
    """The log of a checkpoint that `holds_its_log`, for a run of this kind."""
    return history_of_rows(start.arrays[f"{kind}.rows"], columns, distances)


def _is_of_format_one(saved: Mapping[str, Any]) -> bool:
    return "copies" not in saved


def copy_names(saved: Mapping[str, Any]) -> Mapping[str, str]:
    """By parameter, the name of its file's copy in a saved run's folder."""
    return {"target_file": _TARGET_COPY} if _is_of_format_one(saved) else saved["copies"]


def refuse_misread_target(saved: Mapping[str, Any], target_file: str | None, home: Path) -> None:
    """Refuse to resume a ride of format 1 that did not follow its target file as this release reads it.

    That release passed over a column of x, and over units in a comment.

    Args:
        saved: the ride's settings.
        target_file: the file with which it would go on, if it has one.
        home: its folder.
    """
    if not (_is_of_format_one(saved) and saved.get("target_digest") and target_file):
        return
    if not files.same(Path(target_file), home / _TARGET_COPY):
        return  # This is another file, whose digest is compared as any other's is.
    if digests.of_target(read_target(target_file)) != saved["target_digest"]:
        raise InputError(
            f"cannot resume the run in {home}: the release that began it passed over the x or the units in "
            f"{_TARGET_COPY}, or that file has changed. Name a --target-file with only the t and z that the "
            f"run followed, or start again with --case {home / _CASE}"
        )


def protect_target_copy(saved: Mapping[str, Any], ledger: Ledger) -> None:
    """Have the copy of a resumed ride's target kept if another replaces it, since it may hold an unread x."""
    if _is_of_format_one(saved) and _TARGET_COPY in ledger.files:
        ledger.files[_TARGET_COPY] = UNKNOWN


# The files of a folder of format 1.


def list_files_without_ledger(ledger: Ledger) -> None:
    """List the files of a run that kept no ledger. One that cannot be told from a user's is left out."""
    if summary.NAME in ledger.files:
        return
    folder = ledger.folder
    saved = _saved_settings(folder)
    if not saved:
        return
    kind = summary.kind_of(saved)
    if kind not in _PYSPH_FILE_NAMES:
        return
    stem = _PYSPH_FILE_NAMES[kind]

    marks = _marks_of_outputs(folder, kind) | _marks_of_inputs(folder, saved)
    # These get no digest, since the run may be alive.
    for name in (f"{kind}.csv", f"{stem}.info", f"{stem}.log"):
        marks[name] = OPEN
    if is_earlier_output(folder / summary.NAME):
        marks[summary.NAME] = OPEN

    for name, mark in marks.items():
        if (folder / name).is_file() and name not in ledger.files:
            ledger.files[name] = mark
    ledger.series += [checkpoint.SERIES, f"{stem}_*.hdf5"]


def _saved_settings(folder: Path) -> Mapping[str, Any] | None:
    """The summary in a folder, or else the settings in its newest whole checkpoint."""
    try:
        saved = summary.read(folder)
        if saved:
            return saved
        newest = next(Checkpoints(folder / checkpoint.FOLDER).whole(say_nothing), None)
    except InputError:  # Its format is a later one.
        return None
    return newest.record.get("settings") if newest else None


def _marks_of_outputs(folder: Path, kind: str) -> dict[str, str]:
    """The ledger's mark for each picture, report, movie and export that its contents show to be surfsph's."""
    from ..postproc.export import exported_files  # It loads HDF5, which reading a case file does not need.

    usual_names = ("hull.json", f"{kind}.png", "report.html", "movie.gif", "movie.mp4")
    names = [name for name in usual_names if is_earlier_output(folder / name)]
    names += [f"paraview/{path.name}" for path in exported_files(folder / "paraview") if path.is_file()]
    marks = {name: files.digest(folder / name) for name in names}
    if _starts_with(folder / _VIEWER_SCRIPT, b"# Run by `pysph view`"):
        marks[_VIEWER_SCRIPT] = _VIEWER_SCRIPT_DIGEST
    return marks


def _marks_of_inputs(folder: Path, saved: Mapping[str, Any]) -> dict[str, str]:
    """The ledger's marks for the case file and the target's copy. Each is UNKNOWN if it may be edited."""
    marks = {}
    values = saved["parameters"]
    case = folder / _CASE
    if _starts_with(case, b"format_version = 1"):
        marks[_CASE] = files.digest(case) if _is_case_as_saved(case, values) else UNKNOWN
    copy = folder / _TARGET_COPY
    # A file that the parameters themselves name may be the user's only one.
    if values.get("target_file") and Path(values["target_file"]) != copy:
        marks[_TARGET_COPY] = files.digest(copy) if _is_target_as_copied(copy, saved) else UNKNOWN
    return marks


def _starts_with(path: Path, start: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(start)) == start
    except OSError:
        return False


def _is_case_as_saved(path: Path, values: Mapping[str, Any]) -> bool:
    """Whether a case file has exactly the run's values, and no comment of the user's."""
    expected = {"format_version": 1, **values}
    if values.get("target_file"):
        expected["target_file"] = _TARGET_COPY
    try:
        text = path.read_text(encoding="utf-8")
        is_plain = all(_CASE_LINE.fullmatch(line) for line in text.splitlines())
        return is_plain and tomllib.loads(text) == expected
    except ValueError:
        return False


def _is_target_as_copied(path: Path, saved: Mapping[str, Any]) -> bool:
    try:
        without_x = replace(read_target(path), across=())
    except InputError:
        return False
    return digests.of_target(without_x) == saved.get("target_digest")
