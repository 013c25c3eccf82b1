"""A ride's parameters: the defaults, then the preset, then a case file, then flags."""

import argparse
from collections.abc import Collection, Mapping
from typing import Any

from .cases.parameters import Parameters, resolve, wave_parameters
from .config import flags, sets
from .config.sets import ParameterSet, as_dict

__all__ = ["Parameters", "add_flags", "as_dict", "given_flags", "parse_value", "resolve", "wave_parameters"]


def add_flags(
    parser: argparse.ArgumentParser | argparse._ArgumentGroup,
    skip: Collection[str] = (),
    kind: type[ParameterSet] = Parameters,
    defaults: Mapping[str, str] | None = None,
) -> None:
    """Add the flags. Values stay text until `given_flags`, so that a bad one gets one line and no usage.

    Args:
        parser (argparse parser or group): gets a flag for each parameter.
        skip (names): parameters that get none.
        kind (class): the set of parameters.
        defaults (mapping): words for the defaults that a command sets in its own way.
    """
    flags.add_set_flags(parser, kind, skip, defaults)


def given_flags(namespace: argparse.Namespace, kind: type[ParameterSet] = Parameters) -> dict[str, Any]:
    """The parameters that the user gave as flags, as a layer for `resolve`.

    Args:
        namespace (argparse.Namespace): from a parser that `add_flags` has added to.
        kind (class): the set of parameters.
    """
    return flags.set_flags(namespace, kind)


def parse_value(name: str, text: Any, kind: type[ParameterSet] = Parameters) -> Any:
    """The value of one parameter from text (or from a value), checked against its own limits.

    Args:
        name (text): the parameter, in any letter case.
        text (its unit): the value.
        kind (class): the set that it belongs to.
    """
    return sets.parse_value(name, text, kind)
