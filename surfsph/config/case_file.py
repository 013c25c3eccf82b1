"""Case files: parameters in TOML."""

import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from .decode import UNDECODED, FilePath, error_at, read_text
from .sets import ParameterSet, as_dict, name_in, parse_value, sections_of, specs_of
from .text import canonical, shown, suggestion

FORMAT_VERSION = 1
MOST_BYTES = 100_000
_MOST_DOTS = 100  # In one line. tomllib takes a time that grows as the square of a dotted key's parts.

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


def case_values(path: FilePath, kind: type[ParameterSet]) -> dict[str, Any]:
    """The parameters of this set that a case file gives, each checked against its own limits."""
    text = read_text(path, MOST_BYTES)
    if not text.strip():
        raise error_at(path, None, "the file is empty; write lines such as `target_z = -0.3`")
    lines = text.split("\n")
    values: dict[str, Any] = {}
    lines_used: set[int | None] = set()
    for table, key, value in _entries(_parse(path, text, kind)):
        line = _line_of(key, lines, lines_used) or _line_of(table.strip(), lines, lines_used)
        lines_used.add(line)
        try:
            if canonical(key) == "format_version":
                _check_version(value)
                continue
            name = _name_under(table, key, kind)
            if name in values:
                raise InputError(f"{name} is set twice")
            values[name] = parse_value(name, value, kind)
            file, rest = specs_of(kind)[name].split_file(values[name])
            if file:
                values[name] = _beside_case(path, name, file) + rest
        except InputError as error:
            raise error_at(path, line, error) from None
    return values


def _parse(path: FilePath, text: str, kind: type[ParameterSet]) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(re.findall(r"\.\s*[^.\s]", line)) > _MOST_DOTS:
            raise error_at(path, number, f"the line has over {_MOST_DOTS} dots: a key is too deeply nested")
    try:
        return tomllib.loads(_tables_apart(text, kind))
    except tomllib.TOMLDecodeError as error:
        number, cause = _explain(str(error), lines)
        raise error_at(path, number, cause) from None
    except (RecursionError, ValueError):
        raise error_at(path, None, "a value is too long or too deeply nested") from None


def _tables_apart(text: str, kind: type[ParameterSet]) -> str:
    """Add a space to a table's name that is also a key: TOML forbids `board = ...` beside `[board]`."""
    titles = map(canonical, sections_of(kind))
    clashing = "|".join(title for title in titles if title in specs_of(kind))
    if not clashing:
        return text
    return re.sub(rf"(?im)^[ \t]*\[[ \t]*({clashing})[ \t]*\]", r'["\1 "]', text)


def _entries(document: dict[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """The table, the key and the value of each entry. Above the first table, the table's name is empty."""
    for key, value in document.items():
        if isinstance(value, dict):
            for inner_key, inner_value in value.items():
                yield key, inner_key, inner_value
        else:
            yield "", key, value


def _name_under(table: str, key: str, kind: type[ParameterSet]) -> str:
    """The parameter that a key names. Tables only group the names, so `[board] length` is refused."""
    if not table:
        return name_in(kind, key)
    tables = {canonical(title): names for title, names in sections_of(kind).items()}
    title = canonical(table)
    if title not in tables:
        hint = suggestion(table, tables) or f"; the tables are {', '.join(tables)}"
        raise InputError(f"{shown(key)} is in the unknown table {shown(table.strip())}{hint}")
    name = canonical(key)
    if name in tables[title]:
        return name
    if f"{title}_{name}" in tables[title]:
        raise InputError(f"[{title}] has no {name}; did you mean {title}_{name}?")
    name = name_in(kind, key)
    home = next(other for other, names in tables.items() if name in names)
    raise InputError(f"{name} belongs under [{home}] or above the first table, not under [{title}]")


def _check_version(version: object) -> None:
    if version != FORMAT_VERSION:
        raise InputError(f"format_version is {shown(version)}, and this surfsph reads {FORMAT_VERSION}")


def _beside_case(case: FilePath, name: str, file: str) -> str:
    """The whole path of a file that a case names."""
    if UNDECODED in file:
        raise InputError(f"{name} has letters from an unknown code page; save the file as UTF-8")
    if re.search(r"[\x00-\x1f]", file):  # "data\target.csv" holds a tab.
        raise InputError(f"{name} has a control character; put a path with backslashes in single quotes")
    folder = Path(os.path.expanduser(case)).absolute().parent
    return str(folder / os.path.expanduser(file))


def _line_of(key: str, lines: list[str], lines_used: set[int | None]) -> int | None:
    """The number of the line that has `key`, since tomllib does not say. An unused line is preferred."""
    if not key:
        return None
    pattern = re.compile(rf"""^([^#]*[{{,.\[])?\s*["']?{re.escape(key)}["']?\s*[=.\]]""")
    numbers = [number for number, line in enumerate(lines, 1) if key in line and pattern.match(line)]
    return min(numbers, key=lambda number: number in lines_used, default=None)


def _explain(message: str, lines: list[str]) -> tuple[int, str]:
    """Turn a message of tomllib into the number of the line, and the likely mend."""
    cause, _, place = message.rpartition(" (at ")
    stated_line = re.match(r"line (\d+)", place)
    if stated_line:
        number = int(stated_line[1])
    else:  # The fault is at the end of the document.
        number = len("\n".join(lines).rstrip().split("\n"))
    line = lines[number - 1].partition("#")[0].strip()
    if cause.startswith("Cannot overwrite"):
        return number, f"{line.partition('=')[0].strip()} is set twice"
    advice = cause[:1].lower() + cause[1:]
    if not advice.startswith("unclosed"):
        advice = next((mend for pattern, mend in _MISTAKES if re.search(pattern, line[:200])), advice)
    return number, f"{shown(line)} is not TOML: {advice}"


def format_case(p: ParameterSet, **paths: str) -> str:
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
            spec = specs_of(type(p))[name]
            value = values[name]
            file, rest = spec.split_file(value)
            if file:
                place = paths.get(name) or str(Path(os.path.expanduser(file)).absolute())
                value = place + rest
            entry = f"{name} = {_toml(value)}"
            lines.append(f"{entry:<32} # {spec.unit}" if spec.unit else entry)
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value)


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{ord(character):08x}"
