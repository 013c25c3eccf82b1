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
from .sets import ParameterSet, parse_value, sections_of, specs_of
from .spec import Spec
from .text import suggestion

PREFIX = "parameter_"  # It keeps the parameters apart from a parser's other options.
# argparse would take -1e-3, -3,-4,-5, -10° and the direction -x for flags.
_NEGATIVE = re.compile(r"-([.,]?\d|inf$|nan$|[xyz]$)")


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and offers the nearest flag for an unknown one.

    Its methods also serve PySPH's own parser, so they do not use `super`.
    """

    def error(self, message: str) -> NoReturn:
        _, _, unknown = message.partition("unrecognized arguments: ")
        flags = [word.partition("=")[0] for word in unknown.split() if word.startswith("--")]
        hint = suggestion(flags[0], self._option_string_actions) if flags else ""
        raise InputError(message + (hint or f"; see {self.prog} --help"))

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._negative_number_matcher = _NEGATIVE
        words = _join_values(self, sys.argv[1:] if args is None else args)
        return argparse.ArgumentParser.parse_known_args(self, words, namespace)


def takes_numbers(action: Any, many: bool = False) -> None:
    """Let a flag's value run over several words, as in --rider-mass 75 kg and --poles -3 -4 -5."""
    action.many_numbers = many


def _join_values(parser: argparse.ArgumentParser, words: Sequence[str]) -> list[str]:
    """Make one word of each flag that `takes_numbers` and the words of its value."""
    joined: list[str] = []
    left = list(words)
    while left and left[0] != "--":
        word = left.pop(0)
        name, equals, value = word.partition("=")
        many = getattr(parser._option_string_actions.get(name), "many_numbers", None)
        if many is None or not (equals or (left and _is_value(left[0]))):
            joined.append(word)
            continue
        if not equals:
            value = left.pop(0)
        # The name of a file that exists is never taken for a part of a value.
        while left and continues(value, left[0], many) and not os.path.exists(left[0]):
            value += f" {left.pop(0)}"
        joined.append(f"{name}={value}")
    return joined + left


def _is_value(word: str) -> bool:
    return not word.startswith("-") or bool(_NEGATIVE.match(word))


class _Help(argparse.Action):
    """--help leaves out the actions that are marked `rare`, and --help-all shows them too."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if option_string != "--help-all":
            _shorten_help(parser)
        parser.print_help()
        parser.exit()


def _shorten_help(parser: argparse.ArgumentParser) -> None:
    for action in parser._actions:
        if getattr(action, "rare", False):
            action.help = SUPPRESS
            parser.epilog = "These are the usual flags: see --help-all."
    if not parser.usage:
        needed = [action for action in parser._actions if action.required or not action.option_strings]
        formatter = argparse.HelpFormatter(parser.prog, width=200)
        formatter.add_usage(None, needed, [], prefix="")
        parser.usage = f"{formatter.format_help().strip()} [options]"


def mark_as_rare(parser: argparse.ArgumentParser, names: Collection[str]) -> None:
    """Leave the flags with these destinations to --help-all."""
    for action in parser._actions:
        if action.dest in names:
            action.rare = True  # type: ignore[attr-defined]


def add_help(parser: argparse.ArgumentParser) -> None:
    """Give a parser a short --help in place of its own, and --help-all."""
    group = parser.add_argument_group("Help", conflict_handler="resolve")
    group.add_argument("-h", "--help", action=_Help, nargs=0, default=SUPPRESS, help="show the usual flags")
    group.add_argument("--help-all", action=_Help, nargs=0, default=SUPPRESS, help="show every flag")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def show_value(value: Any) -> str:
    """A value as it would be typed after its flag."""
    if isinstance(value, tuple | list):
        return ",".join(map(show_value, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value)


def show_default(spec: Spec) -> str:
    return spec.follows or show_value(spec.default) or "none"


def _help_text(spec: Spec, default: str) -> str:
    unit = f", in {spec.unit}" if spec.unit else ""
    return f"{spec.help}{unit} (default: {default})".replace("%", "%%")


def add_number(parser: argparse.ArgumentParser, name: str, spec: Spec) -> None:
    """Add a flag that belongs to one command. Its value stays text, for `spec.convert`."""
    words = _help_text(spec, show_value(spec.default))
    action = parser.add_argument(flag(name), default=spec.default, metavar="X", help=words)
    takes_numbers(action, many=isinstance(spec.default, tuple))


def add_set_flags(
    parser: argparse.ArgumentParser | argparse._ArgumentGroup,
    kind: type[ParameterSet],
    skip: Collection[str] = (),
    defaults: Mapping[str, str] | None = None,
    usual: Collection[str] = (),
) -> None:
    """Add a flag for each parameter of a set, except those in `skip`.

    Values stay text until `set_flags`, so that a bad one gets one line and no usage. `defaults` has
    words for the defaults that a command sets in its own way. `usual` names the flags that a short --help
    lists, if they are not the set's usual ones.
    """
    parser._negative_number_matcher = _NEGATIVE
    defaults = defaults or {}
    usual = usual or kind.usual
    for title, names in sections_of(kind).items():
        group = parser.add_argument_group(title) if isinstance(parser, argparse.ArgumentParser) else parser
        for name in names:
            if name in skip:
                continue
            spec = specs_of(kind)[name]
            words = _help_text(spec, defaults.get(name) or show_default(spec))
            action: Any = group.add_argument(
                flag(name), dest=PREFIX + name, default=SUPPRESS, help=words, **_value_options(spec)
            )
            action.rare = bool(usual) and name not in usual
            if not isinstance(spec.default, str | bool):
                takes_numbers(action, many=isinstance(spec.default, tuple))


def _value_options(spec: Spec) -> dict[str, Any]:
    """The options of `add_argument` that say what follows a flag."""
    if spec.choices:
        return {"metavar": "{" + ",".join(spec.choices) + "}"}
    if isinstance(spec.default, bool):
        return {"metavar": "true|false", "nargs": "?", "const": "true"}
    return {"metavar": "FILE" if spec.path else "X"}


def set_flags(namespace: argparse.Namespace, kind: type[ParameterSet]) -> dict[str, Any]:
    """The parameters of a set that the user gave as flags, converted."""
    options = vars(namespace)
    names = [name for name in specs_of(kind) if PREFIX + name in options]
    return {name: parse_value(name, options[PREFIX + name], kind) for name in names}
