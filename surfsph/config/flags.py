"""A command-line flag for each parameter."""

import argparse
import os
import re
import sys
from argparse import SUPPRESS
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NoReturn

from ..errors import InputError
from .lists import continues
from .model import Parameters, parse_value
from .sets import sections_of, specs_of
from .spec import Spec
from .text import suggestion

PREFIX = "parameter_"  # keeps our values apart from the parser's other options
# argparse would take -1e-3, -3,-4,-5, -10° and the direction -x for flags.
_NEGATIVE = re.compile(r"-([.,]?\d|inf$|nan$|[xyz]$)")


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and offers the nearest flag for an unknown one."""

    def error(self, message: str) -> NoReturn:
        unknown = message.partition("unrecognized arguments: ")[2].split()
        flags = [word.partition("=")[0] for word in unknown if word.startswith("--")]
        hint = suggestion(flags[0], self._option_string_actions) if flags else ""
        raise InputError(message + (hint or f"; see {self.prog} --help"))

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._negative_number_matcher = _NEGATIVE
        words = _gathered(self, sys.argv[1:] if args is None else args)
        return argparse.ArgumentParser.parse_known_args(self, words, namespace)


def takes_numbers(action: Any, many: bool = False) -> None:
    """Let a flag's value run over several words, as in --rider-mass 75 kg and --poles -3 -4 -5."""
    action.many_numbers = many


def _gathered(parser: argparse.ArgumentParser, words: Sequence[str]) -> list[str]:
    """With each such value as one word. The name of a file that exists is never taken for a part of one."""
    done: list[str] = []
    left = list(words)
    while left and left[0] != "--":
        name, equals, value = (word := left.pop(0)).partition("=")
        many = getattr(parser._option_string_actions.get(name), "many_numbers", None)
        if many is not None and (equals or (left and (left[0][:1] != "-" or _NEGATIVE.match(left[0])))):
            value = value if equals else left.pop(0)
            while left and continues(value, left[0], many) and not os.path.exists(left[0]):
                value += f" {left.pop(0)}"
            word = f"{name}={value}"
        done.append(word)
    return done + left


def add_number(parser: argparse.ArgumentParser, name: str, spec: Spec) -> None:
    """A flag of a command's own. Its value stays text, for `spec.convert`."""
    words = f"{spec.help}{f', in {spec.unit}' * bool(spec.unit)} (default: {show_value(spec.default)})"
    action = parser.add_argument(flag(name), default=spec.default, metavar="X", help=words)
    takes_numbers(action, isinstance(spec.default, tuple))


class _Help(argparse.Action):
    """--help leaves out the actions that are marked `rare`, and --help-all shows them too."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        for action in parser._actions:
            if getattr(action, "rare", False) and option_string != "--help-all":
                action.help, parser.epilog = SUPPRESS, "These are the usual flags: see --help-all."
        if option_string != "--help-all" and not parser.usage:
            needed = [action for action in parser._actions if action.required or not action.option_strings]
            formatter = argparse.HelpFormatter(parser.prog, width=200)
            formatter.add_usage(None, needed, [], prefix="")
            parser.usage = f"{formatter.format_help().strip()} [options]"
        parser.print_help()
        parser.exit()


def add_help(parser: argparse.ArgumentParser) -> None:
    """Give a parser a short --help in place of its own, and --help-all."""
    group = parser.add_argument_group("Help", conflict_handler="resolve")
    for names, text in ((["-h", "--help"], "show the usual flags"), (["--help-all"], "show every flag")):
        group.add_argument(*names, action=_Help, nargs=0, default=SUPPRESS, help=text)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def show_value(value: Any) -> str:
    """A value as it would be typed after its flag."""
    if isinstance(value, tuple | list):
        return ",".join(map(show_value, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def show_default(spec: Spec) -> str:
    return spec.follows[0] if spec.follows else show_value(spec.default) or "none"


def add_flags(
    parser: argparse.ArgumentParser | argparse._ArgumentGroup,
    skip: Collection[str] = (),
    kind: type = Parameters,
    defaults: Mapping[str, str] | None = None,
) -> None:
    """Add the flags. Values stay text until `given_flags`, so that a bad one gets one line and no usage.

    Args:
        parser (argparse parser or group): gets a flag for each parameter.
        skip (names): parameters that get none.
        kind (class): the set of parameters.
        defaults (mapping): words for the defaults that a command sets in its own way.
    """
    parser._negative_number_matcher = _NEGATIVE
    for title, names in sections_of(kind).items():
        group = parser.add_argument_group(title) if isinstance(parser, argparse.ArgumentParser) else parser
        for name in names:
            if name in skip:
                continue
            spec = specs_of(kind)[name]
            unit = f", in {spec.unit}" if spec.unit else ""
            options: dict[str, Any] = {"metavar": "FILE" if spec.path else "X"}
            if spec.choices:
                options = {"metavar": "{" + ",".join(spec.choices) + "}"}
            elif isinstance(spec.default, bool):
                options = {"metavar": "true|false", "nargs": "?", "const": "true"}
            default = (defaults or {}).get(name) or show_default(spec)
            options["help"] = f"{spec.help}{unit} (default: {default})".replace("%", "%%")
            action: Any = group.add_argument(flag(name), dest=PREFIX + name, default=SUPPRESS, **options)
            action.rare = name not in getattr(kind, "_usual", names)
            if not isinstance(spec.default, str | bool):
                takes_numbers(action, isinstance(spec.default, tuple))


def given_flags(namespace: argparse.Namespace, kind: type = Parameters) -> dict[str, Any]:
    """The parameters that the user gave as flags, as a layer for `resolve`.

    Args:
        namespace (argparse.Namespace): from a parser that `add_flags` has added to.
        kind (class): the set of parameters.
    """
    given = vars(namespace)
    names = [name for name in specs_of(kind) if PREFIX + name in given]
    return {name: parse_value(name, given[PREFIX + name], kind) for name in names}
