"""A command-line flag for each parameter."""

from __future__ import annotations

import argparse
import re
from collections.abc import Collection
from typing import Any

from .model import SECTIONS, SPECS, parse_value
from .spec import Spec

_PREFIX = "parameter_"  # keeps our values apart from the parser's other options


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


def add_flags(parser: argparse.ArgumentParser | argparse._ArgumentGroup, skip: Collection[str] = ()) -> None:
    """Add the flags. Values stay text until `given_flags`, so that a bad one gets one line and no usage."""
    # argparse would take -1e-3 and -3,-4,-5 for flags.
    parser._negative_number_matcher = re.compile(r"-([.,]?\d|inf$|nan$)")
    for title, names in SECTIONS.items():
        group = parser.add_argument_group(title) if isinstance(parser, argparse.ArgumentParser) else parser
        for name in names:
            if name in skip:
                continue
            spec = SPECS[name]
            unit = f", in {spec.unit}" if spec.unit else ""
            options: dict[str, Any] = {"metavar": "FILE" if spec.path else "X"}
            if spec.choices:
                options = {"metavar": "{" + ",".join(spec.choices) + "}"}
            elif isinstance(spec.default, bool):
                options = {"metavar": "true|false", "nargs": "?", "const": "true"}
            group.add_argument(
                flag(name),
                dest=_PREFIX + name,
                default=argparse.SUPPRESS,
                help=f"{spec.help}{unit} (default: {show_default(spec)})".replace("%", "%%"),
                **options,
            )


def given_flags(namespace: argparse.Namespace) -> dict[str, Any]:
    """The parameters that the user gave as flags, as a layer for `resolve`."""
    given = vars(namespace)
    return {name: parse_value(name, given[_PREFIX + name]) for name in SPECS if _PREFIX + name in given}
