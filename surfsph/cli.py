"""The `surfsph` command. Each subcommand is a module of `surfsph.commands`."""

import ast
import importlib
import pkgutil
import sys
from argparse import RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path

from . import __version__, commands
from .config.flags import Parser, add_help
from .config.text import shown, suggestion
from .errors import InputError, run_command


def command_names() -> list[str]:
    return [found.name for found in pkgutil.iter_modules(commands.__path__) if not found.name.startswith("_")]


def usage() -> str:
    lines = ["usage: surfsph COMMAND [options]\n", "A controlled surfboard on an SPH wave.\n", "commands:"]
    for name in command_names():
        # Read, not imported, so that the list needs none of the commands' libraries.
        source = Path(commands.__path__[0], f"{name}.py").read_text(encoding="utf-8")
        summary = (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]
        lines.append(f"  {name:<12}{summary}")
    return "\n".join([*lines, "", "`surfsph COMMAND --help` lists a command's options."])


def _dispatch(argv: list[str]) -> int:
    if not argv:
        print(usage(), file=sys.stderr)
        return InputError.exit_status
    name, *rest = argv
    if name in ("-h", "--help", "--version"):
        print(f"surfsph {__version__}" if name == "--version" else usage())
        return 0
    if name not in command_names():
        hint = suggestion(name, command_names()) or "; see surfsph --help"
        raise InputError(f"unknown command {shown(name)}{hint}")
    command = importlib.import_module(f"{commands.__name__}.{name}")
    if hasattr(command, "APPLICATION"):  # it has a parser of its own: PySPH's
        return command.APPLICATION().main(rest)
    parser = Parser(f"surfsph {name}", description=command.__doc__)
    parser.formatter_class, parser.allow_abbrev = RawDescriptionHelpFormatter, False
    command.add_arguments(parser)
    add_help(parser)
    return command.run(parser.parse_args(rest))


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    return run_command(lambda: _dispatch(list(sys.argv[1:] if argv is None else argv)))
