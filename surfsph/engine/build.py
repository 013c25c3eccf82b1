"""Compiles C++ for the CPU at hand, and keeps the result."""

import contextlib
import ctypes
import errno
import fcntl
import functools
import hashlib
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

NATIVE = Path(__file__).parent / "native"

# No -ffast-math: it would drop the tests for NaN.
_FLAGS = (
    *("-std=c++17", "-O3", "-fPIC", "-shared", "-pthread", "-fopenmp-simd"),
    *("-ffp-contract=fast", "-fno-math-errno", "-fno-trapping-math"),
    "-fno-tree-slp-vectorize",  # It packs the search's pointers into vectors, and unpacks them at each use.
)
_TARGETS = (("-march=native", "-mtune=generic"), ("-mcpu=native",), ())


class BuildError(RuntimeError):
    """The compiler is missing, or it failed."""

    exit_status = 1


def cache_folder(kind: str) -> Path:
    """A folder of files that can be made again; deleting it is always safe.

    If the home folder cannot be written, it is among the temporary files.
    """
    if chosen := os.environ.get("SURFSPH_CACHE"):
        Path(chosen, kind).mkdir(parents=True, exist_ok=True)
        return Path(chosen, kind)
    with contextlib.suppress(OSError, RuntimeError):  # The last, for a user who has no home.
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "surfsph", kind)
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    spare = Path(tempfile.gettempdir(), f"surfsph-cache-{os.getuid()}")
    spare.mkdir(mode=0o700, exist_ok=True)
    found = spare.lstat()
    if found.st_uid != os.getuid() or found.st_mode & 0o077:  # Code is loaded from it.
        raise PermissionError(errno.EACCES, "others can write there", str(spare))
    (spare / kind).mkdir(exist_ok=True)
    return spare / kind


@contextlib.contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait for a lock that the system frees when its holder dies."""
    with open(path, "a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@functools.cache
def _toolchain(compiler: str, target_flags: str | None) -> tuple[tuple[str, ...], str]:
    """The command, and the macros that it defines: these name its version and the CPU's features."""
    command = (*shlex.split(compiler), *_FLAGS)
    if not shutil.which(command[0]):
        raise BuildError(f"no C++ compiler: {command[0]!r} was not found. Install g++ or set CXX")
    targets = _TARGETS if target_flags is None else (tuple(shlex.split(target_flags)),)
    for target in targets:
        probe = subprocess.run(
            [*command, *target, "-x", "c++", "-dM", "-E", "-"], input="", capture_output=True, text=True
        )
        if probe.returncode == 0:
            return (*command, *target), "\n".join(sorted(probe.stdout.splitlines()))
    raise BuildError(f"{compiler} does not accept the flags: {probe.stderr.strip()}")


def _current_toolchain() -> tuple[tuple[str, ...], str]:
    return _toolchain(os.environ.get("CXX") or "c++", os.environ.get("SURFSPH_CXXFLAGS"))


def fingerprint(*texts: str) -> str:
    """A name for `texts` under this compiler, its flags, this CPU and the engine's C++."""
    command, macros = _current_toolchain()
    native = (path.read_text(encoding="utf-8") for path in sorted(NATIVE.glob("*.?pp")))
    return hashlib.sha256("\0".join((*texts, *command, macros, *native)).encode()).hexdigest()[:32]


def load(source: str, double: bool) -> ctypes.CDLL:
    """The library for `source`. Of processes that start cold together, one builds and the rest wait."""
    source = "#define USE_DOUBLE\n" * double + source
    with _naming_the_cache():
        library = cache_folder("code") / f"{fingerprint(source)}.so"
        if loaded := _load_whole(library):
            return loaded
        with exclusive(library.with_suffix(".lock")):
            if loaded := _load_whole(library):
                return loaded
            _compile(source, library)
        return ctypes.CDLL(str(library))


@contextlib.contextmanager
def _naming_the_cache() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        raise BuildError(
            f"compiled code cannot be kept ({cause}). Set SURFSPH_CACHE to a folder that can be written"
        ) from error


def _digest(library: Path) -> str:
    return hashlib.sha256(library.read_bytes()).hexdigest()


def _is_whole(library: Path) -> bool:
    """The system loads a damaged library without complaint, and the process then dies in it."""
    try:
        return library.with_suffix(".sha256").read_text() == _digest(library)
    except (OSError, ValueError):
        return False


def _load_whole(library: Path) -> ctypes.CDLL | None:
    with contextlib.suppress(OSError):
        return ctypes.CDLL(str(library)) if _is_whole(library) else None
    return None


@contextlib.contextmanager
def pysphs_cache() -> Iterator[Path]:
    """A home for PySPH's compiled code, which holds only whole libraries, and one process at a time."""
    with _naming_the_cache():
        folder = cache_folder("code") / "pysph"
        folder.mkdir(exist_ok=True)
    with exclusive(folder.with_suffix(".lock")):
        for library in folder.glob("*.so"):
            if not _is_whole(library):
                library.unlink()
        try:
            yield folder
        except SystemExit:  # compyle's way to report a failure
            raise BuildError(
                "PySPH could not compile its code: see above, and check that g++ is installed"
            ) from None
        for library in folder.glob("*.so"):
            if not _is_whole(library):
                library.with_suffix(".sha256").write_text(_digest(library))


def _compile(source: str, library: Path) -> None:
    code = library.with_suffix(".cpp")
    code.write_text(source, encoding="utf-8")
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        partial = Path(scratch) / library.name
        command = [*_current_toolchain()[0], f"-I{NATIVE}", str(code), "-o", str(partial)]
        result = subprocess.run(command, capture_output=True, text=True)
        if result.returncode:
            raise BuildError(f"compiling {code} failed:\n{result.stderr[:4000]}")
        library.with_suffix(".sha256").write_text(_digest(partial))
        partial.replace(library)
