"""Run any PySPH Application, unchanged, on the fast engine.

APP is a Python file, or a module such as pysph.examples.dam_break_3d. It runs as it would under `python`,
with the flags that follow it, and writes its usual output. What the engine cannot take runs on PySPH's own
code, and a line on standard error says which engine ran.
"""

import argparse
import ast
import contextlib
import importlib.util
import os
import runpy
import sys
from collections.abc import Iterator
from pathlib import Path

from ..config.text import shown
from ..engine.threads import checked_threads
from ..errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "surfsph accelerate [--single] [--threads N] APP [its flags]"
    parser.add_argument(
        "--single", action="store_true", help="sum over pairs in float32, which is faster than PySPH's double"
    )
    parser.add_argument(
        "--threads", type=int, metavar="N", help="OMP_NUM_THREADS, or else every core, unless given"
    )
    parser.add_argument("app", metavar="APP", help="a Python file or a module")
    parser.add_argument("flags", nargs=argparse.REMAINDER, metavar="its flags", help="passed on to APP")


def run(args: argparse.Namespace) -> int:
    checked_threads(args.threads, name="--threads")
    is_file = os.path.isfile(args.app)
    # APP's imports must find what they would under `python APP` or `python -m APP`.
    import_folder = Path(args.app).resolve().parent if is_file else Path.cwd()
    with _as_main_program([args.app, *args.flags], import_folder):
        if is_file:
            _check_file(args.app)
        else:
            _check_module(args.app)
        from ..engine.accelerate import accelerated  # It loads PySPH, which a refusal need not wait for.

        with accelerated(args.threads, args.single) as solvers:
            if is_file:
                runpy.run_path(os.path.abspath(args.app), run_name="__main__")
            else:
                runpy.run_module(args.app, run_name="__main__", alter_sys=True)
    if not solvers:
        print(
            f"surfsph accelerate: {args.app} set up no PySPH solver, so nothing was accelerated.",
            file=sys.stderr,
        )
    return 0


@contextlib.contextmanager
def _as_main_program(argv: list[str], import_folder: Path) -> Iterator[None]:
    """Within the block, this is the command line, and imports look in this folder first."""
    own_argv = sys.argv
    own_path = list(sys.path)
    sys.argv = argv
    sys.path.insert(0, str(import_folder))
    try:
        yield
    finally:
        sys.argv = own_argv
        sys.path[:] = own_path


def _check_file(app: str) -> None:
    """Refuse a file that is not Python."""
    try:
        ast.parse(Path(app).read_bytes())
    except (SyntaxError, ValueError) as error:
        cause = str(error).replace("<unknown>, ", "")  # The parser was given no file name.
        raise InputError(f"{shown(app)} is not valid Python: {cause}") from None


def _check_module(app: str) -> None:
    """Refuse a name that is not that of a module, and offer PySPH's example of that name if there is one."""
    if _is_runnable_module(app):
        return
    if os.path.isdir(app):
        raise InputError(f"{shown(app)} is a folder; name the application's Python file")
    example = "pysph.examples." + app.removesuffix(".py").replace("/", ".")
    hint = f"; did you mean {example}?" if _is_runnable_module(example) else ""
    raise InputError(f"{shown(app)} is neither a file nor a module that can be run{hint}")


def _is_runnable_module(name: str) -> bool:
    """Whether `python -m` would find something to run under this name."""
    if name.endswith(".py") or not all(part.isidentifier() for part in name.split(".")):
        return False
    try:
        spec = importlib.util.find_spec(name)
    except ModuleNotFoundError as error:
        if f"{name}.".startswith(f"{error.name}."):
            return False
        raise  # The packages on the way exist, but one of them lacks a library.
    if spec is None:
        return False
    is_package = spec.submodule_search_locations is not None
    if is_package:
        return _is_runnable_module(f"{name}.__main__")
    return True
