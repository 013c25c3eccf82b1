"""A run's own copies of the user's files, with which its folder can be moved and still be resumed."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ..cases import consent
from ..cases.parameters import SPECS
from . import files
from .controller_record import files_read_by
from .ledger import Ledger, Ownership, inside, numbered

TABLES = {"target_file": "target.csv", "bed_file": "bed.csv"}  # By parameter, the name of its file's copy.
NAMES = (*TABLES, "board", "controller")  # The parameters that can name a file.
FOLDER = "copies"  # It holds the board and the controller, which keep their own names.
_WRITTEN_BY_A_RUN = (Ownership.OURS, Ownership.EDITED)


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


def plan_copies(values: Mapping[str, Any], ledger: Ledger, companions: Sequence[str]) -> CopyPlan:
    """Choose a name in the ledger's folder for each file that these parameters need.

    `companions` are the paths, within the controller's folder, of the files that go with the controller.
    """
    plan = CopyPlan(names={}, sources={})
    for parameter, (path, _) in named_files(values).items():
        others = companions if parameter == "controller" else []
        copy = _name_for_copy(parameter, path, others, ledger)
        plan.names[parameter] = copy
        plan.sources[copy] = path
        folder = PurePosixPath(copy).parent
        for other in others:
            if is_free(f"{folder}/{other}", ledger):
                plan.sources[f"{folder}/{other}"] = path.resolve().parent / other
        if parameter == "controller" and path.resolve() == ledger.folder.resolve() / copy:
            # The controller is this folder's own copy, and may yet read any of the copies beside it.
            for name in ledger.files:
                if name.startswith(f"{folder}/") and ledger.ownership(name) in _WRITTEN_BY_A_RUN:
                    plan.sources.setdefault(name, ledger.folder / name)
    return plan


def is_free(name: str, ledger: Ledger) -> bool:
    """Whether a copy may take this name: it is no one else's, and no link leads it out of the folder."""
    is_linked = (ledger.folder / name).resolve() != ledger.folder.resolve() / name
    return not is_linked and ledger.ownership(name) is not Ownership.FOREIGN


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
    folder = next(
        folder for folder in numbered(FOLDER) if all(is_free(f"{folder}/{name}", ledger) for name in names)
    )
    return f"{folder}/{path.name}"


def locate(saved: Mapping[str, Any], copy_names: Mapping[str, str], ledger: Ledger) -> Whereabouts:
    """Choose between each file that a saved run names, and the run's copy of it.

    The user's own file serves while it is unchanged, since a controller may look for others beside it.
    A controller's code comes back as Unasked, unless this user has run it in that very place.

    Args:
        saved: the saved run's settings.
        copy_names: by parameter, the name of its file's copy in the saved run's folder.
        ledger: the ledger of that folder.
    """
    found = Whereabouts(values={}, warnings={})
    for parameter, (original, rest) in named_files(saved["parameters"]).items():
        copy_name = copy_names.get(parameter, "")
        copy = ledger.folder / copy_name
        has_copy = inside(copy_name) and copy.is_file()
        is_code = parameter == "controller" and bool(rest)
        path = original
        if has_copy and not original.is_file():
            path = copy
        elif has_copy:
            changed = []
            if ledger.ownership(copy_name) is not Ownership.EDITED and not files.same(original, copy):
                changed = [original.name]
            elif is_code:
                changed = files_read_by(saved, ledger.folder).changed(original.resolve().parent)
            if changed:
                path = copy
                found.warnings[parameter] = (
                    f"{original.parent / changed[0]} has changed since the run began, "
                    "so the run goes on with its own copy"
                )

        if not is_code or (path == original and consent.is_own_original(original.resolve())):
            found.values[parameter] = f"{path}{rest}"
        elif has_copy and consent.is_own_copy(copy.resolve()):
            found.values[parameter] = consent.Unasked(f"{copy}{rest}")
        else:
            found.values[parameter] = consent.Unasked(f"{path}{rest}")
    return found
