"""A run's own copies of the user's files, with which its folder can be moved and still be resumed."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ..cases.parameters import SPECS
from . import files
from .companions import companions
from .ledger import Ledger, Ownership, inside, numbered

TABLES = {"target_file": "target.csv", "bed_file": "bed.csv"}  # By parameter, the name of its file's copy.
NAMES = (*TABLES, "board", "controller")  # The parameters that can name a file.
FOLDER = "copies"  # It holds the board and the controller, which keep their own names.


class NamedFile(NamedTuple):
    """A parameter's value in two parts, such as `rider.py` and `:Mine`. Most values have no `rest`."""

    path: Path
    rest: str


class CopyPlan(NamedTuple):
    """The copies that a run will make. Their names are paths within its folder.

    Attributes:
        names: by parameter, the name of its file's copy.
        sources: by the name of every copy, a controller's companions included, the file to copy.
    """

    names: dict[str, str]
    sources: dict[str, Path]


class Whereabouts(NamedTuple):
    """Where the files of a saved run are to be read.

    Attributes:
        values: each parameter that names a file, with the present place of that file.
        warnings: by parameter, a warning that the user's own file has changed.
    """

    values: dict[str, str]
    warnings: dict[str, str]


def named_files(values: Mapping[str, Any]) -> dict[str, NamedFile]:
    """The files that a run's parameters name, by parameter."""
    named = {}
    for name in NAMES:
        if values.get(name):
            file, rest = SPECS[name].split_file(values[name])
            if file:
                named[name] = NamedFile(Path(file), rest)
    return named


def plan_copies(values: Mapping[str, Any], ledger: Ledger) -> CopyPlan:
    """Choose a name in the ledger's folder for each file that these parameters need."""
    plan = CopyPlan(names={}, sources={})
    for parameter, (path, _) in named_files(values).items():
        others = companions(path) if parameter == "controller" else []
        copy = _name_for_copy(parameter, path, others, ledger)
        plan.names[parameter] = copy
        plan.sources[copy] = path
        for other in others:
            other_copy = str(PurePosixPath(copy).parent / other)
            # What a controller names may be a file of this very run, or the user's own beside it.
            if ledger.ownership(other_copy) is not Ownership.FOREIGN:
                plan.sources[other_copy] = path.parent / other
    return plan


def _name_for_copy(parameter: str, path: Path, others: Sequence[str], ledger: Ledger) -> str:
    """A name that is no one else's, and beside which the file's companions, `others`, have room too."""
    home = ledger.folder.resolve()
    if path.resolve().is_relative_to(home):
        own_name = path.resolve().relative_to(home).as_posix()
        if own_name in ledger.files:  # It is a copy already, and the run goes on reading it there.
            return own_name
    if parameter in TABLES:
        return ledger.free_name(TABLES[parameter])
    names = [path.name, *others]
    folder = next(folder for folder in numbered(FOLDER) if _has_room(folder, names, ledger))
    return f"{folder}/{path.name}"


def _has_room(folder: str, names: Sequence[str], ledger: Ledger) -> bool:
    if (ledger.folder / folder).is_symlink():
        return False
    return all(ledger.ownership(f"{folder}/{name}") is not Ownership.FOREIGN for name in names)


def locate(values: Mapping[str, Any], copy_names: Mapping[str, str], ledger: Ledger) -> Whereabouts:
    """Choose between each file that a saved run names, and the run's copy of it.

    The user's own file serves while it is unchanged, since a controller may look for others beside it.

    Args:
        values: the saved run's parameters.
        copy_names: by parameter, the name of its file's copy in the saved run's folder.
        ledger: the ledger of that folder.
    """
    found = Whereabouts(values={}, warnings={})
    for parameter, (original, rest) in named_files(values).items():
        path = original
        copy_name = copy_names.get(parameter, "")
        copy = ledger.folder / copy_name if inside(copy_name) else None
        if copy and copy.is_file():
            copy_was_edited = ledger.ownership(copy_name) is Ownership.EDITED
            if not original.is_file():
                path = copy
            elif not copy_was_edited and not _is_unchanged(parameter, original, copy):
                path = copy
                found.warnings[parameter] = (
                    f"{original} has changed since the run began, so the run goes on with its own copy"
                )
        found.values[parameter] = f"{path}{rest}"
    return found


def _is_unchanged(parameter: str, original: Path, copy: Path) -> bool:
    """Whether a file is the same as its copy. A controller's modules must be the same too."""
    if not files.same(original, copy):
        return False
    if parameter != "controller":
        return True
    modules = [name for name in companions(copy) if name.endswith(".py")]
    return all(files.same(original.parent / module, copy.parent / module) for module in modules)
