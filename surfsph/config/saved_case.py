"""The case file that a run saves. It has every value, and says of each whether it was given or derived.

Each line ends with that word and a checksum of the value, so that a value which the user has since edited
is known to be the user's.
"""

import os
import re
import zlib
from pathlib import Path
from typing import Any

from .sets import ParameterSet, as_dict, given_values, sections_of, specs_of

FORMAT_VERSION = 2
GIVEN = "given"
DERIVED = "derived"
_HEADER = "# A derived value follows the given ones, and any new flag. A value that you edit counts as given."
_MARK = re.compile(rf"\b(?P<origin>{GIVEN}|{DERIVED}) (?P<checksum>[0-9a-f]{{8}})\b")
_MARK_COLUMN = 32


def format_case(p: ParameterSet, **paths: str) -> str:
    """The text of a case file that gives exactly these parameters again, from any folder.

    Args:
        p (Parameters): the set.
        paths (text): by parameter, another name for its file, such as a copy beside the case.
    """
    values = as_dict(p)
    given = given_values(p)
    lines = [f"format_version = {FORMAT_VERSION}", _HEADER]
    for title, names in sections_of(type(p)).items():
        lines += ["", f"# {title}"]
        for name in names:
            spec = specs_of(type(p))[name]
            value = values[name]
            file, rest = spec.split_file(value)
            if file:
                place = paths.get(name) or str(Path(os.path.expanduser(file)).absolute())
                value = place + rest
            unit = f"{spec.unit}, " if spec.unit else ""
            origin = GIVEN if name in given else DERIVED
            entry = f"{name} = {_toml(value)}"
            lines.append(f"{entry:<{_MARK_COLUMN}} # {unit}{origin} {_checksum(name, value)}")
    return "\n".join(lines) + "\n"


def origins_by_checksum(text: str) -> dict[str, str]:
    """The marks in the text of a case file."""
    return {mark["checksum"]: mark["origin"] for mark in _MARK.finditer(text)}


def origin_of(name: str, value: Any, origins: dict[str, str]) -> str:
    """GIVEN or DERIVED if a file with these marks has this value as it was saved, and otherwise ""."""
    return origins.get(_checksum(name, value), "")


def _checksum(name: str, value: Any) -> str:
    entry = f"{name} = {_toml(value)}"
    return f"{zlib.crc32(entry.encode()):08x}"


def _toml(value: object) -> str:
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return repr(list(value))
    return repr(value)


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{ord(character):08x}"
