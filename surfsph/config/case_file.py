"""Case files: parameters in TOML."""

import os
import re
import tomllib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..parameters import Parameters, as_dict, given_flags, parse_value
from ..parameters.model import split_file
from ..parameters.sets import name_in, sections_of, specs_of
from ..parameters.text import canonical, shown, suggestion
from .decode import UNDECODED, FilePath, error_at, read_text

FORMAT_VERSION = 1
MOST_BYTES = 100_000
_MOST_DOTS = 100  # In a line. tomllib takes a time that grows as the square of a dotted key's parts.

# What a line that is not TOML most likely means, by the first pattern that it matches.
_MISTAKES = (
    (r"^\s*(?!\[)[^=]*$", "each line must be `name = value`, or a comment that starts with #"),
    (r"[\u201c\u201d\u2018\u2019]", "use straight quotes, not curly ones"),
    (r"[\u2212\u2013]", "write a minus sign as a plain hyphen"),
    (r"[\u00a0\u202f\u3000]", "the line has a no-break or wide space; type a plain one"),
    (r'=\s*"[^"]*\\', "put a path with backslashes in single quotes"),
    (r"=\s*$", "the value is missing"),
    (
        r"""=\s*["']?[+-]?\d[\d ./]*('.*|\"\")|=\s*[+-]?\d[\d ./]*\"$""",
        'write feet and inches as "6 ft 2 in"',
    ),
    (
        r"=[\s\[]*[+-]?\d[\d ./]*(?![eE][+-]?\d)[a-zA-Z\u00b0]",
        'put a value with its unit in quotes, as in "75 kg", or write the number alone, in SI units',
    ),
    (r"=\s*[+-]?\d+,\d+\s*$", "write a decimal point, not a comma"),
    (r"=\s*[+-]?(\.\d+|\d+\.)\s*$", "write a digit on each side of the decimal point"),
    (r"[;,]\s*$", "end the line after the value, with no semicolon or comma"),
    (r"=[^\[\"']*\d\s*[,;]", "write a list as [-3, -4, -5]"),
    (r"=\s*\[.*;", "part a list with commas, and write decimal points"),
    (r"=\s*(True|TRUE|False|FALSE)\s*$", "write true or false in small letters"),
    (r"=\s*[A-Za-z]", "put text in quotes; a number cannot be a formula"),
)


def read_case(path: FilePath, kind: type = Parameters) -> dict[str, Any]:
    """The parameters that a case file sets, each checked against its limits, as a layer for `resolve`.

    Args:
        path (path): the [case file](input.md#case-files).
        kind (class): the set of parameters that it is for.
    """
    text = read_text(path, MOST_BYTES)
    lines = text.split("\n")
    for number, words in enumerate(lines, 1):
        if len(re.findall(r"\.\s*[^.\s]", words)) > _MOST_DOTS:
            raise error_at(path, number, f"the line has over {_MOST_DOTS} dots: a key is too deeply nested")
    try:
        document = tomllib.loads(_tables_apart(text, kind))
    except tomllib.TOMLDecodeError as error:
        raise error_at(path, *_explain(str(error), lines)) from None
    except (RecursionError, ValueError):
        raise error_at(path, None, "a value is too long or too deeply nested") from None
    values: dict[str, Any] = {}
    seen: set[int | None] = set()
    for table, key, value in _entries(document):
        line = _line_of(key, lines, seen) or _line_of(table.strip(), lines, seen)
        seen.add(line)
        try:
            if canonical(key) == "format_version":
                _check_version(value)
                continue
            name = _name_under(table, key, kind)
            if name in values:
                raise InputError(f"{name} is set twice")
            values[name] = parse_value(name, value, kind)
            file, rest = split_file(name, values[name])
            if file:
                values[name] = _beside(path, name, file) + rest
        except InputError as error:
            raise error_at(path, line, error) from None
    if not text.strip():
        raise error_at(path, None, "the file is empty; write lines such as `target_z = -0.3`")
    return values


def given_layers(case: FilePath | None, flags: Namespace, kind: type = Parameters) -> list[dict[str, Any]]:
    """What a command's case file sets, if it has one, and then what its flags do."""
    return [{} if case is None else read_case(case, kind), given_flags(flags, kind)]


def _tables_apart(text: str, kind: type) -> str:
    """In TOML `board = ...` cannot stand beside `[board]`, so the table's name gets a space."""
    names = "|".join(canonical(title) for title in sections_of(kind) if canonical(title) in specs_of(kind))
    return re.sub(rf"(?im)^[ \t]*\[[ \t]*({names})[ \t]*\]", r'["\1 "]', text) if names else text


def _entries(document: dict[str, Any]) -> Iterator[tuple[str, str, Any]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from ((key, inner, item) for inner, item in value.items())
        else:
            yield "", key, value


def _name_under(table: str, key: str, kind: type) -> str:
    """Tables only group the names, so `[board] length` must not pass for the flume's length."""
    if not table:
        return name_in(kind, key)
    tables = {canonical(title): names for title, names in sections_of(kind).items()}
    names = tables.get(canonical(table))
    if names is None:
        hint = suggestion(table, tables) or f"; the tables are {', '.join(tables)}"
        raise InputError(f"{shown(key)} is in the unknown table {shown(table.strip())}{hint}")
    name = canonical(key)
    if name in names:
        return name
    prefixed = f"{canonical(table)}_{name}"
    if prefixed in names:
        raise InputError(f"[{canonical(table)}] has no {name}; did you mean {prefixed}?")
    name = name_in(kind, key)
    home = next(title for title, members in tables.items() if name in members)
    raise InputError(
        f"{name} belongs under [{home}] or above the first table, not under [{canonical(table)}]"
    )


def _check_version(version: object) -> None:
    if version != FORMAT_VERSION:
        raise InputError(f"format_version is {shown(version)}, and this surfsph reads {FORMAT_VERSION}")


def _beside(case: FilePath, name: str, value: str) -> str:
    if UNDECODED in value:
        raise InputError(f"{name} has letters from an unknown code page; save the file as UTF-8")
    if re.search(r"[\x00-\x1f]", value):  # "data\target.csv" holds a tab
        raise InputError(f"{name} has a control character; put a path with backslashes in single quotes")
    return str(Path(os.path.expanduser(case)).absolute().parent / os.path.expanduser(value))


def _line_of(key: str, lines: list[str], seen: set[int | None]) -> int | None:
    """Where `key` is written, since tomllib does not say. Lines already accounted for come last."""
    pattern = re.compile(rf"""^([^#]*[{{,.\[])?\s*["']?{re.escape(key)}["']?\s*[=.\]]""")
    found = [number for number, line in enumerate(lines, 1) if key and key in line and pattern.match(line)]
    return min(found, key=lambda number: number in seen, default=None)


def _explain(message: str, lines: list[str]) -> tuple[int, str]:
    cause, _, place = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len("\n".join(lines).rstrip().split("\n"))
    line = lines[number - 1].partition("#")[0].strip()
    if cause.startswith("Cannot overwrite"):
        return number, f"{line.partition('=')[0].strip()} is set twice"
    hint = next((hint for pattern, hint in _MISTAKES if re.search(pattern, line[:200])), "")
    cause = cause[:1].lower() + cause[1:]
    if not hint or cause.startswith("unclosed"):
        hint = cause
    return number, f"{shown(line)} is not TOML: {hint}"


def format_case(p: Any, **paths: str) -> str:
    """The text of a case file that gives exactly these parameters again, from any folder.

    Args:
        p (Parameters): the set.
        paths (text): by parameter, another name for its file, such as a copy beside the case.
    """
    values = as_dict(p)
    lines = [f"format_version = {FORMAT_VERSION}"]
    for title, names in sections_of(type(p)).items():
        lines += ["", f"# {title}"]
        for name in names:
            spec, value = specs_of(type(p))[name], values[name]
            file, rest = split_file(name, value)
            if file:
                value = (paths.get(name) or str(Path(os.path.expanduser(file)).absolute())) + rest
            entry = f"{name} = {_toml(value)}"
            lines.append(f"{entry:<32} # {spec.unit}" if spec.unit else entry)
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    return str(value).lower() if isinstance(value, bool) else repr(value)


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{ord(character):08x}"
