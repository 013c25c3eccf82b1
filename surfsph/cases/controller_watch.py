"""Runs a controller's file, finds the modules beside it, and notes every file that its code then reads.

Python's audit events tell of each file that is opened or run. One counts for a controller if that
controller's code is among the callers.
"""

import ast
import contextlib
import fnmatch
import functools
import hashlib
import importlib
import os
import re
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any

from .controller_files import ControllerFiles, digest_of, matches

_LIBRARY_FOLDERS = ("site-packages", "dist-packages")
_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/dev/", sysconfig.get_path("stdlib") + "/")
# What these open is no data of a controller that calls them: compiled code, cached waves and tracebacks.
_READ_FOR_THEMSELVES = ("surfsph.engine", "surfsph.run", "surfsph.cases.controller_", "linecache")
_IMPORT_MACHINERY = "<frozen importlib._bootstrap>"
# Libraries such as h5py open these without an event. One counts if the controller's source names it.
_READ_FROM_C = (
    ".h5",
    ".hdf5",
    ".keras",
    ".mat",
    ".nc",
    ".onnx",
    ".parquet",
    ".pt",
    ".safetensors",
    ".tflite",
)
# Nor does a test of whether a file exists. In a module that makes one, each text like a file's name counts.
_EXISTENCE_TESTS = ("exists", "is_file", "isfile")
_FILE_NAME = re.compile(r"[\w./-]{1,200}\.[a-zA-Z]\w{0,10}")
_WRITING = os.O_WRONLY | os.O_RDWR


@dataclass
class LoadedController:
    """A controller's file, as this process has run it.

    Attributes:
        digest: the SHA-256 of the source that was run.
        files: what its code has read so far.
        neighbours: the names under which modules and packages beside it were imported.
        written: the names of the files that it has written. They are its output, and not its input.
        presumed: the names of the data that it was not seen to open, but that its source names.
    """

    path: Path
    digest: str
    files: ControllerFiles
    working_folder: str = field(default_factory=os.getcwd)
    neighbours: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)
    presumed: set[str] = field(default_factory=set)

    def forget_presumed_output(self) -> None:
        """Take a presumed file that changes during a ride for the controller's output."""
        for name in self.presumed - self.written - set(self.files.asked_for):
            if digest_of(self.files.folder / name) != self.files.data[name]:
                self.written.add(name)
                del self.files.data[name]


_latest: list[LoadedController] = []  # The controller that was loaded last, if any.
_by_source: dict[str, LoadedController] = {}  # By the path of each controller's file and of its modules.


def run_file(path: Path, source: bytes) -> ModuleType:
    """Run a controller's source as the file at this resolved path, and return its module."""
    _start_watching()
    loaded = _make_latest(path, hashlib.sha256(source).hexdigest())
    # The module gets a name of its own, so that a file called control.py or numpy.py displaces nothing.
    module = ModuleType(f"_surfsph_controller_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    _note_from_source(loaded, module, seen=set())
    return module


def loaded_from(path: Path) -> LoadedController | None:
    """What is known of the controller that was last run from this resolved path."""
    loaded = _by_source.get(str(path))
    return loaded if loaded and loaded.path == path else None


def _make_latest(path: Path, digest: str) -> LoadedController:
    """Forget the last controller's modules unless they are still this one's: another may have their names."""
    importlib.invalidate_caches()
    if _latest:
        last = _latest[0]
        is_same = (last.path, last.digest, last.working_folder) == (path, digest, os.getcwd())
        if is_same and not last.files.changed(path.parent):
            return last
        for name in list(sys.modules):
            if name.partition(".")[0] in last.neighbours:
                del sys.modules[name]
    # The folder goes last on the path: the file may import its neighbours, but they hide no library.
    sys.path[:] = [entry for entry in sys.path if not isinstance(entry, _ControllerFolder)]
    sys.path.append(_ControllerFolder(path.parent))
    loaded = LoadedController(path, digest, ControllerFiles(path.parent))
    _latest[:] = [loaded]
    _by_source[str(path)] = loaded
    return loaded


class _ControllerFolder(str):
    """An entry of sys.path that was added for a controller."""


@functools.cache
def _start_watching() -> None:
    sys.addaudithook(_hear)
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _NeighbourFinder())  # type: ignore[arg-type]


# Finding a controller's modules.


class _SourceLoader(SourceFileLoader):
    """Compiles a module afresh. Its .pyc may be forged, or stale after two edits within a second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _NeighbourFinder:
    """Answers a controller's imports. A module beside it wins over its namesake in the working folder."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        loaded = _controller_among_callers(())
        if loaded is None or name.partition(".")[0] == "surfsph":
            return None
        spec = None
        if path is None:
            spec = _find_neighbour(name, loaded)
        if spec is None:
            spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and type(spec.loader) is SourceFileLoader and not _is_library(spec.origin):
            spec.loader = _SourceLoader(name, spec.origin)
        return spec


def _find_neighbour(name: str, loaded: LoadedController) -> ModuleSpec | None:
    folder = str(loaded.path.parent)
    beside = PathFinder.find_spec(name, [folder])
    if beside is None:
        return None
    others = [
        entry
        for entry in sys.path
        if not isinstance(entry, _ControllerFolder) and os.path.abspath(entry) not in (folder, os.getcwd())
    ]
    if PathFinder.find_spec(name, others):
        return None
    loaded.neighbours.add(name)
    # A folder without __init__.py gives way to a module, which the usual search sees to.
    return beside if beside.origin else None


# Noting what a controller reads.


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        path, _, flags = arguments
        _note_data(path, is_written=bool(flags & _WRITING))
    elif event == "exec" and isinstance(arguments[0], CodeType):
        _note_module(_controller_among_callers(()), arguments[0].co_filename)
    elif event == "import" and arguments[1]:  # It is a compiled module.
        _note_module(_controller_among_callers(()), arguments[1])
    elif event == "ctypes.dlopen" and "/" in str(arguments[0]):
        _note_data(arguments[0], is_written=False)
    elif event == "glob.glob":
        _hear_search(os.fsdecode(arguments[0]))
    elif event == "pathlib.Path.glob":
        _hear_search(os.path.join(arguments[0], arguments[1]))
    elif event == "pathlib.Path.rglob":
        _hear_search(os.path.join(arguments[0], "**", arguments[1]))
    elif event == "os.listdir" and isinstance(arguments[0], str | os.PathLike):
        _hear_search(os.path.join(arguments[0], "*"))
    elif event == "os.remove":
        _note_data(arguments[0], is_written=True)
    elif event == "os.rename":
        _note_data(arguments[0], is_written=True)
        _note_data(arguments[1], is_written=True)


def _controller_among_callers(barriers: tuple[str, ...]) -> LoadedController | None:
    """The controller whose code led to this call, unless a module of `barriers` or an import lies between.

    Without barriers, an import is none either.
    """
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    while frame:
        file = frame.f_code.co_filename
        if file in _by_source:
            return _by_source[file]
        if barriers and (
            file == _IMPORT_MACHINERY or str(frame.f_globals.get("__name__")).startswith(barriers)
        ):
            return None
        frame = frame.f_back
    return None


def _note_data(file: Any, is_written: bool) -> None:
    loaded = _controller_among_callers(_READ_FOR_THEMSELVES)
    if loaded is None or isinstance(file, int):
        return
    path = os.fsdecode(file)
    whole_path = os.path.abspath(path)
    if _is_library(whole_path) or "/__pycache__/" in whole_path or whole_path == str(loaded.path):
        return
    is_from_working_folder = not os.path.isabs(path) and os.getcwd() == loaded.working_folder
    name = loaded.files.name_of(path, is_from_working_folder)
    data = loaded.files.data
    if is_written:
        for spelling in (loaded.files.name_of(path), loaded.files.name_of(os.path.relpath(path), True)):
            loaded.written.add(spelling)
            data.pop(spelling, None)
            _forget_searches_for(loaded, spelling)
    elif name not in data and name not in loaded.written and name not in loaded.files.modules:
        data[name] = digest_of(path)


def _hear_search(pattern: str) -> None:
    loaded = _controller_among_callers(_READ_FOR_THEMSELVES)
    if loaded is None or _is_library(os.path.abspath(pattern)):
        return
    is_from_working_folder = not os.path.isabs(pattern) and os.getcwd() == loaded.working_folder
    _note_search(loaded, loaded.files.name_of(pattern, is_from_working_folder))


def _note_search(loaded: LoadedController, pattern: str) -> None:
    if pattern in ("*", "./*"):  # Such a listing changes with every file that the user saves.
        return
    searches = loaded.files.searches
    if pattern not in searches and not fnmatch.filter(loaded.written, pattern):
        searches[pattern] = matches(pattern, loaded.path.parent)


def _forget_searches_for(loaded: LoadedController, output: str) -> None:
    for pattern in list(loaded.files.searches):
        if fnmatch.fnmatch(output, pattern):
            del loaded.files.searches[pattern]


def _note_module(loaded: LoadedController | None, file: str) -> None:
    if loaded is None or not _is_users_module(file) or file == str(loaded.path):
        return
    name = loaded.files.name_of(file)
    if name not in loaded.files.modules:
        loaded.files.modules[name] = digest_of(file)
    loaded.files.data.pop(name, None)  # A loader may have opened it first.
    _by_source[file] = loaded


def _is_library(path: str) -> bool:
    return path.startswith(_SYSTEM_FOLDERS) or any(part in _LIBRARY_FOLDERS for part in path.split("/"))


def _is_users_module(file: str) -> bool:
    if _is_library(os.path.abspath(file)) or not os.path.isfile(file):
        return False
    ours = [module for name, module in list(sys.modules.items()) if name.partition(".")[0] == "surfsph"]
    return all(vars(module).get("__file__") != file for module in ours)


def _note_from_source(loaded: LoadedController, module: ModuleType, seen: set[str]) -> None:
    """Note what raises no event: modules that the program had imported already, and files read from C."""
    try:
        nodes = list(ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())))
    except (OSError, SyntaxError, ValueError):  # It is a compiled module.
        return
    tests_existence = any(isinstance(node, ast.Attribute) and node.attr in _EXISTENCE_TESTS for node in nodes)
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            _note_if_read_from_c(loaded, node.value)
            if tests_existence:
                _note_if_absent(loaded, node.value)
    for name in _names_imported(nodes, module.__package__):
        imported = sys.modules.get(name)
        file = getattr(imported, "__file__", None)
        if imported and file and file not in seen and _is_users_module(file):
            seen.add(file)
            _note_module(loaded, file)
            _note_from_source(loaded, imported, seen)


def _note_if_read_from_c(loaded: LoadedController, text: str) -> None:
    if not text.endswith(_READ_FROM_C):
        return
    for folder in (loaded.path.parent, Path.cwd()):
        digest = digest_of(folder / text)
        name = loaded.files.name_of(str(folder / text))
        if digest and name not in loaded.files.data and name not in loaded.written:
            loaded.files.data[name] = digest
            loaded.presumed.add(name)


def _note_if_absent(loaded: LoadedController, text: str) -> None:
    if not _FILE_NAME.fullmatch(text):
        return
    beside = loaded.files.name_of(str(loaded.path.parent / text))
    from_working_folder = loaded.files.name_of(text, is_from_working_folder=not os.path.isabs(text))
    if not (matches(beside, loaded.path.parent) or matches(from_working_folder, loaded.path.parent)):
        _note_search(loaded, beside)
        _note_search(loaded, from_working_folder)


def _names_imported(nodes: Sequence[ast.AST], package: str | None) -> Iterator[str]:
    """The whole name of all that a module of this package may import, and of the packages above each."""
    names = []
    for node in nodes:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):  # A relative import may lead nowhere.
                base = resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{base}.{alias.name}" for alias in node.names]
    for name in names:
        while name:
            yield name
            name = name.rpartition(".")[0]
