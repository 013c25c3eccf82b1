"""A run's own copies of the user's files, with which its folder can be moved and still be resumed."""

import ast
import contextlib
import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from ..cases.parameters import SPECS
from . import files
from .ledger import Ledger, Standing, inside, numbered

TABLES = {"target_file": "target.csv", "bed_file": "bed.csv"}
NAMES = (*TABLES, "board", "controller")  # The parameters that can name a file.
FOLDER = "copies"  # Of the others, which keep their own names.
MOST_BYTES = 50_000_000  # Of what goes with a controller.


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def file_digest(name: str, value: str) -> str | None:
    file = SPECS[name].split_file(value)[0]
    # If the file is missing, loading it gives the message.
    return files.digest(Path(file))[:16] if file and Path(file).is_file() else None


def named_files(values: Mapping[str, Any]) -> dict[str, tuple[Path, str]]:
    """By parameter, its file and the rest of its value."""
    parts = {name: SPECS[name].split_file(values[name]) for name in NAMES if values.get(name)}
    return {name: (Path(file), rest) for name, (file, rest) in parts.items() if file}


def companions(controller: Path) -> list[str]:
    """The modules beside a controller's file that it imports, and the files there that it names in quotes."""
    folder, found, room = controller.parent, [controller.name], MOST_BYTES
    for name in found:  # It grows.
        for path in _mentioned(folder / name, folder) if name.endswith(".py") else ():
            with contextlib.suppress(OSError, ValueError):  # Not every text can be a file's name.
                relative = path.relative_to(folder).as_posix()
                if relative not in found and path.is_file() and (size := path.stat().st_size) <= room:
                    found.append(relative)
                    room -= size
    return found[1:]


def _mentioned(source: Path, folder: Path) -> Iterator[Path]:
    try:
        nodes = list(ast.walk(ast.parse(source.read_bytes())))
    except (OSError, SyntaxError, ValueError):
        return
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    for top in sorted({name.partition(".")[0] for name in modules} - {"surfsph", *sys.stdlib_module_names}):
        yield folder / f"{top}.py"
        if (folder / top).is_dir():
            yield from sorted((folder / top).rglob("*.py"))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    yield from (folder / text for text in sorted(texts) if inside(text) and not text.startswith("."))


def plan_copies(values: Mapping[str, Any], ledger: Ledger) -> tuple[dict[str, str], dict[str, Path]]:
    """The name in the folder of each parameter's copy, and the source of every file to be copied."""
    names, sources = {}, {}
    for name, (path, _) in named_files(values).items():
        others = companions(path) if name == "controller" else []
        own = path.resolve().is_relative_to(home := ledger.folder.resolve()) and path.resolve().relative_to(
            home
        )
        if own and own.as_posix() in ledger.files:  # The run goes on reading it there.
            copy = PurePosixPath(own)
        elif name in TABLES:
            copy = PurePosixPath(ledger.free_name(TABLES[name]))
        else:
            copy = next(
                PurePosixPath(folder, path.name)
                for folder in numbered(FOLDER)
                if not (ledger.folder / folder).is_symlink()
                and all(
                    ledger.standing(f"{folder}/{each}") != Standing.FOREIGN for each in (path.name, *others)
                )
            )
        names[name], sources[str(copy)] = str(copy), path
        # What a controller names may be a file of this very run, or the user's own beside it.
        wanted = {str(copy.parent / each): path.parent / each for each in others}
        sources |= {key: each for key, each in wanted.items() if ledger.standing(key) != Standing.FOREIGN}
    return names, sources


def located(saved: Mapping[str, Any], ledger: Ledger, warn: Callable[[str, str], None]) -> dict[str, str]:
    """The saved run's parameters that name files, with the places where those files are now.

    The user's own file serves while it is unchanged, since a controller may look for others beside it.
    `warn` gets the parameter's name and the warning.
    """
    found, stored = {}, saved.get("copies", TABLES)
    for name, (original, rest) in named_files(saved["parameters"]).items():
        copy = ledger.folder / stored[name] if inside(stored.get(name)) else None
        path, digest = original, saved.get(f"{name}_digest")
        if copy and copy.is_file():
            edited = ledger.standing(stored[name]) is Standing.EDITED
            if not original.is_file() or not (edited or _unchanged(name, original, copy)):
                path = copy
            if path == copy and original.is_file():
                warn(
                    name, f"{original} has changed since the run began, so the run goes on with its own copy"
                )
        elif digest and file_digest(name, f"{original}{rest}") != digest:
            moved = (each for each in _nearby(original, ledger.folder) if files.digest(each)[:16] == digest)
            path = next(moved, original)
        found[name] = f"{path}{rest}"
    return found


def _unchanged(name: str, original: Path, copy: Path) -> bool:
    modules = [each for each in companions(copy) if each.endswith(".py")] if name == "controller" else []
    return files.same(original, copy) and all(
        files.same(original.parent / each, copy.parent / each) for each in modules
    )


def _nearby(original: Path, home: Path) -> Iterator[Path]:
    """Where a file may be if a folder above both it and the run was moved."""
    for above in (home, *home.parents):
        for first in range(1, len(original.parts)):
            with contextlib.suppress(OSError):
                if (path := above.joinpath(*original.parts[first:])).is_file():
                    yield path
