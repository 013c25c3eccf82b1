"""Finds the files that a user's controller needs beside its own, so that a run can copy them with it."""

import ast
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from .ledger import inside

MOST_BYTES = 50_000_000  # In all the companions of one controller.


def companions(controller: Path) -> list[str]:
    """The modules beside a controller's file that it imports, and the files there that it names in quotes.

    The modules' own companions count too. Each is given as a path within the controller's folder.
    """
    folder = controller.parent
    found = [controller.name]
    bytes_left = MOST_BYTES
    for name in found:  # The list grows as it is read.
        if not name.endswith(".py"):
            continue
        for path in _paths_mentioned(folder / name, folder):
            size = _size_of_file(path)
            relative = path.relative_to(folder).as_posix()
            if size is not None and size <= bytes_left and relative not in found:
                found.append(relative)
                bytes_left -= size
    return found[1:]


def _size_of_file(path: Path) -> int | None:
    try:
        return path.stat().st_size if path.is_file() else None
    except (OSError, ValueError):  # Not every text can be a file's name.
        return None


def _paths_mentioned(source: Path, folder: Path) -> Iterator[Path]:
    """Yield each path in `folder` that a Python file may mean by an import or a string. Few of them exist."""
    try:
        nodes = list(ast.walk(ast.parse(source.read_bytes())))
    except (OSError, SyntaxError, ValueError):
        return
    for package in sorted(_packages_imported(nodes) - {"surfsph", *sys.stdlib_module_names}):
        yield folder / f"{package}.py"
        if (folder / package).is_dir():
            yield from sorted((folder / package).rglob("*.py"))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    for text in sorted(texts):
        if inside(text) and not text.startswith("."):
            yield folder / text


def _packages_imported(nodes: Sequence[ast.AST]) -> set[str]:
    """The first part of the name of each module that is imported, relative imports aside."""
    modules = []
    for node in nodes:
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            modules.append(node.module)
    return {module.partition(".")[0] for module in modules}
