"""The `surfsph` command. Each subcommand is a module or a package of `surfsph.commands`."""

import ast
import importlib
import pkgutil
import sys
from argparse import RawDescriptionHelpFormatter
from collections.abc import Sequence
from pathlib import Path

from . import commands
from .config.flags import Parser, add_help
from .config.text import shown, suggestion
from .errors import InputError, run_command
from .postproc.text import escaped_output
from .version import __version__


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    return run_command(lambda: _dispatch(words))


def command_names() -> list[str]:
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    return [name for name in names if not name.startswith("_")]


def usage() -> str:
    """The text of `surfsph --help`, with a line for each command."""
    lines = [
        "usage: surfsph COMMAND [options]",
        "",
        "A controlled surfboard on an SPH wave.",
        "",
        "commands:",
    ]
    for name in command_names():
        lines.append(f"  {name:<12}{_summary(name)}")
    lines += ["", "`surfsph COMMAND --help` lists a command's options."]
    return "\n".join(lines)


def _summary(name: str) -> str:
    """The first line of a command's docstring. It is read and not imported, so that no library loads."""
    folder = Path(commands.__path__[0])
    file = folder / name / "__init__.py"
    if not file.is_file():
        file = folder / f"{name}.py"
    docstring = ast.get_docstring(ast.parse(file.read_text(encoding="utf-8")))
    if not docstring:
        return ""
    return docstring.splitlines()[0]


def _dispatch(words: list[str]) -> int:
    if not words:
        print(usage(), file=sys.stderr)
        return InputError.exit_status
    name, *arguments = words
    if name in ("-h", "--help"):
        print(usage())
        return 0
    if name == "--version":
        print(f"surfsph {__version__}")
        return 0
    if name not in command_names():
        hint = suggestion(name, command_names())
        if not hint:
            hint = "; see surfsph --help"
        raise InputError(f"unknown command {shown(name)}{hint}")
    return _run_subcommand(name, arguments)


def _run_subcommand(name: str, arguments: list[str]) -> int:
    command = importlib.import_module(f"{commands.__name__}.{name}")
    if hasattr(command, "APPLICATION"):  # A PySPH Application parses its own flags, and has a Console.
        return command.APPLICATION().main(arguments)
    parser = Parser(
        f"surfsph {name}",
        description=command.__doc__,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.add_arguments(parser)
    add_help(parser)
    args = parser.parse_args(arguments)
    if name == "accelerate":  # What it prints is the application's own.
        return command.run(args)
    with escaped_output():
        return command.run(args)
