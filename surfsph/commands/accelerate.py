"""Run any PySPH Application, unchanged, on the fast engine.

APP is a Python file, or a module such as pysph.examples.dam_break_3d. It runs as it would under `python`,
with the flags that follow it, and writes its usual output. What the engine cannot take runs on PySPH's own
code, and a line on standard error says which engine ran.
"""

import argparse
import ast
import importlib.util
import os
import runpy
import sys
from pathlib import Path

from ..config.text import shown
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
    if args.threads is not None and args.threads < 1:
        raise InputError(f"--threads is {args.threads}; it must be at least 1")
    before = sys.argv, sys.path[:]
    try:
        is_file = _locate(args.app)
        from ..engine.accelerate import accelerated

        sys.argv = [args.app, *args.flags]
        with accelerated(args.threads, args.single) as solvers:
            if is_file:
                runpy.run_path(os.path.abspath(args.app), run_name="__main__")
            else:
                runpy.run_module(args.app, run_name="__main__", alter_sys=True)
    finally:
        sys.argv, sys.path[:] = before
    if not solvers:
        print(
            f"surfsph accelerate: {args.app} set up no PySPH solver, so nothing was accelerated.",
            file=sys.stderr,
        )
    return 0


def _locate(app: str) -> bool:
    """Whether APP is a file. Its imports then find what they would under `python APP` or `python -m APP`."""
    if os.path.isfile(app):
        try:
            ast.parse(Path(app).read_bytes())
        except (SyntaxError, ValueError) as error:
            raise InputError(
                f"{shown(app)} is not valid Python: {error}".replace("<unknown>, ", "")
            ) from None
        sys.path.insert(0, str(Path(app).resolve().parent))
        return True
    sys.path.insert(0, os.getcwd())
    if _is_module(app):
        return False
    if os.path.isdir(app):
        raise InputError(f"{shown(app)} is a folder; name the application's Python file")
    example = f"pysph.examples.{app.removesuffix('.py').replace('/', '.')}"
    hint = f"; did you mean {example}?" if _is_module(example) else ""
    raise InputError(f"{shown(app)} is neither a file nor a module that can be run{hint}")


def _is_module(name: str) -> bool:
    if name.endswith(".py") or not all(part.isidentifier() for part in name.split(".")):
        return False
    try:
        found = importlib.util.find_spec(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):  # A package on the way lacks a library.
            raise
        return False
    return found is not None and (found.submodule_search_locations is None or _is_module(f"{name}.__main__"))
