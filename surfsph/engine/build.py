"""Compiles C++ for the CPU at hand, and keeps the libraries in a cache."""

import contextlib
import ctypes
import errno
import functools
import hashlib
import os
import shlex
import shutil
import stat
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..system import lock

NATIVE = Path(__file__).parent / "native"

# No -ffast-math: it would drop the tests for NaN.
_FLAGS = (
    "-std=c++17",
    "-O3",
    "-fPIC",
    "-shared",
    "-pthread",
    "-fopenmp-simd",
    "-ffp-contract=fast",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fno-tree-slp-vectorize",  # It packs the search's pointers into vectors, and unpacks them at each use.
)
# Ways to ask for this CPU's instructions. The first that the compiler accepts is used.
_CPU_FLAGS = (
    ("-march=native", "-mtune=generic"),
    ("-mcpu=native",),
    (),
)
_LONGEST_COMPILER_MESSAGE = 4000  # characters
_WRITABLE_BY_OTHERS = stat.S_IWGRP | stat.S_IWOTH


class BuildError(RuntimeError):
    """The compiler is missing, or it failed."""

    exit_status = 1


@dataclass(frozen=True)
class _Toolchain:
    """A compiler with its flags, and the macros that it defines: these name its version and the CPU."""

    command: tuple[str, ...]
    macros: str


def load(source: str, double: bool) -> ctypes.CDLL:
    """Return the library for some C++, which is compiled unless the cache has it.

    Of processes that start cold together, one compiles and the rest wait.

    Args:
        source: the C++. It may include the files in native/.
        double: whether the type `real` of those files is double, and not float.
    """
    if double:
        source = "#define USE_DOUBLE\n" + source
    with _reporting_cache_errors():
        path = cache_folder("code") / f"{fingerprint(source)}.so"
        library = _load_if_intact(path)
        if library is not None:
            return library
        with _locked(path.with_suffix(".lock")):
            library = _load_if_intact(path)  # Another process may have compiled it meanwhile.
            if library is not None:
                return library
            _compile(source, path)
        return ctypes.CDLL(str(path))


def fingerprint(*texts: str) -> str:
    """Return a hash of `texts`, the compiler, its flags, this CPU and the engine's C++."""
    toolchain = _current_toolchain()
    native_sources = [path.read_text(encoding="utf-8") for path in sorted(NATIVE.glob("*.?pp"))]
    everything = "\0".join([*texts, *toolchain.command, toolchain.macros, *native_sources])
    return hashlib.sha256(everything.encode()).hexdigest()[:32]


def cache_folder(kind: str) -> Path:
    """Return the cache's folder for one kind of file. Its files can be made again, so deleting it is safe.

    The cache is SURFSPH_CACHE, or else in the user's home. If the home folder cannot be written, the cache
    is among the temporary files.
    """
    chosen = os.environ.get("SURFSPH_CACHE")
    if chosen:
        return _private_folder(Path(os.path.expanduser(chosen), kind))

    with contextlib.suppress(OSError, RuntimeError):  # `Path.home` raises RuntimeError if there is no home.
        user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = _private_folder(Path(user_cache, "surfsph", kind))
        if os.access(folder, os.W_OK):
            return folder

    folder = _private_temporary_folder() / kind
    folder.mkdir(exist_ok=True)
    return folder


@contextlib.contextmanager
def pysphs_cache() -> Iterator[Path]:
    """Yield a folder for PySPH's compiled code. It holds only intact libraries, for one process at a time."""
    with _reporting_cache_errors():
        folder = _private_folder(cache_folder("code") / "pysph")
    with _locked(folder.with_suffix(".lock")):
        for library in folder.glob("*.so"):
            if not _is_intact(library):
                library.unlink()
        try:
            yield folder
        except SystemExit:  # compyle's way to report a failure
            raise BuildError(
                "PySPH could not compile its code: see above, and check that g++ is installed"
            ) from None
        for library in folder.glob("*.so"):
            if not _is_intact(library):  # It is new, and has no checksum yet.
                _checksum_path(library).write_text(_checksum(library))


def _private_folder(folder: Path) -> Path:
    """Make a folder of the cache, or take it as it is, and see that no other user can put code there."""
    folder.mkdir(mode=stat.S_IRWXU, parents=True, exist_ok=True)
    status = folder.stat()
    if not _is_trusted(status):
        raise PermissionError(errno.EACCES, "it belongs to another user, whose code would run", str(folder))
    if status.st_uid == os.getuid() and status.st_mode & _WRITABLE_BY_OTHERS:
        folder.chmod(stat.S_IMODE(status.st_mode) & ~_WRITABLE_BY_OTHERS)
    return folder


def _is_trusted(status: os.stat_result) -> bool:
    """Whether a file belongs to this user or to the administrator, who may have filled the cache."""
    return status.st_uid in (os.getuid(), 0)


def _private_temporary_folder() -> Path:
    """Return a folder among the temporary files that is closed to others, since code is loaded from it."""
    folder = Path(tempfile.gettempdir(), f"surfsph-cache-{os.getuid()}")
    folder.mkdir(mode=stat.S_IRWXU, exist_ok=True)
    status = folder.lstat()
    open_to_others = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if status.st_uid != os.getuid() or open_to_others:
        raise PermissionError(errno.EACCES, "others can write there", str(folder))
    return folder


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    with open(path, "a") as file:
        lock(file, wait=True)
        yield


@contextlib.contextmanager
def _reporting_cache_errors() -> Iterator[None]:
    """Turn an OSError into a BuildError that tells the user how to choose another cache."""
    try:
        yield
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        raise BuildError(
            f"compiled code cannot be kept ({cause}). Set SURFSPH_CACHE to a folder of your own"
        ) from error


def _current_toolchain() -> _Toolchain:
    compiler = os.environ.get("CXX") or "c++"
    return _probe_toolchain(compiler, os.environ.get("SURFSPH_CXXFLAGS"))


@functools.cache
def _probe_toolchain(compiler: str, given_cpu_flags: str | None) -> _Toolchain:
    command = (*shlex.split(compiler), *_FLAGS)
    if not shutil.which(command[0]):
        raise BuildError(f"no C++ compiler: {command[0]!r} was not found. Install g++ or set CXX")
    if given_cpu_flags is None:
        choices = list(_CPU_FLAGS)
    else:
        choices = [tuple(shlex.split(given_cpu_flags))]
    for cpu_flags in choices:
        list_macros = [*command, *cpu_flags, "-x", "c++", "-dM", "-E", "-"]
        probe = _run_compiler(list_macros)
        if probe.returncode == 0:
            macros = "\n".join(sorted(probe.stdout.splitlines()))
            if "__FINITE_MATH_ONLY__ 1" in macros:
                raise BuildError("-ffast-math, -Ofast and -ffinite-math-only would hide a run that diverges")
            return _Toolchain(command + cpu_flags, macros)
    raise BuildError(f"{compiler} does not accept the flags: {probe.stderr.strip()}")


def _run_compiler(command: list[str]) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, input="", capture_output=True, text=True)
    except OSError as error:  # A limit on processes or on memory, for which the cache is not to blame.
        raise BuildError(f"the compiler {command[0]!r} could not be started: {error.strerror}") from error


def _compile(source: str, library: Path) -> None:
    """Write `source` beside `library`, and compile it. The library appears only once it is complete."""
    source_path = library.with_suffix(".cpp")
    source_path.write_text(source, encoding="utf-8")
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        output = Path(scratch) / library.name
        command = [*_current_toolchain().command, f"-I{NATIVE}", str(source_path), "-o", str(output)]
        result = _run_compiler(command)
        if result.returncode != 0:
            message = result.stderr[:_LONGEST_COMPILER_MESSAGE]
            raise BuildError(f"compiling {source_path} failed:\n{message}")
        _checksum_path(library).write_text(_checksum(output))
        output.replace(library)


def _load_if_intact(library: Path) -> ctypes.CDLL | None:
    if not _is_intact(library):
        return None
    try:
        return ctypes.CDLL(str(library))
    except OSError:
        return None


def _is_intact(library: Path) -> bool:
    """Whether a library exists, is no other user's, and matches its checksum.

    The system loads a damaged library without complaint, and the process then dies in it.
    """
    try:
        return _is_trusted(library.stat()) and _checksum_path(library).read_text() == _checksum(library)
    except (OSError, ValueError):
        return False


def _checksum(library: Path) -> str:
    return hashlib.sha256(library.read_bytes()).hexdigest()


def _checksum_path(library: Path) -> Path:
    return library.with_suffix(".sha256")
