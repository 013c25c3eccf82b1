"""Case files: parameters in TOML."""

import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from .bare_numbers import as_meant
from .decode import UNDECODED, FilePath, error_at, read_text
from .saved_case import DERIVED, FORMAT_VERSION, origin_of, origins_by_checksum
from .saved_case import format_case as format_case
from .sets import ParameterSet, name_in, parse_value, sections_of, specs_of
from .text import canonical, shown, suggestion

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


class CaseFile(NamedTuple):
    """What a case file holds.

    Attributes:
        version: its format, or None if it does not say.
        values: the parameters that it gives. Those that it marks as derived are left out.
        written: the names of those values that the user wrote, as against those that a run saved.
    """

    version: int | None
    values: dict[str, Any]
    written: list[str]


def parse_case(path: FilePath, kind: type[ParameterSet]) -> CaseFile:
    """Read a case file for this set of parameters, and check each value against its own limits."""
    text = read_text(path, MOST_BYTES)
    if not text.strip():
        raise error_at(path, None, "the file is empty; write lines such as `target_z = -0.3`")
    lines = text.split("\n")
    origins = origins_by_checksum(text)
    version = None
    values: dict[str, Any] = {}
    origin_by_name: dict[str, str] = {}
    lines_used: set[int | None] = set()
    for table, key, value in _entries(_parse(path, text, kind)):
        line = _line_of(key, lines, lines_used) or _line_of(table.strip(), lines, lines_used)
        lines_used.add(line)
        try:
            if canonical(key) == "format_version":
                version = _checked_version(value)
                continue
            name = _name_under(table, key, kind)
            if name in values:
                raise InputError(f"{name} is set twice")
            values[name] = parse_value(name, value, kind)
            origin_by_name[name] = origin_of(name, values[name], origins)
            file, rest = specs_of(kind)[name].split_file(values[name])
            if file:
                values[name] = _beside_case(path, name, file) + rest
        except InputError as error:
            raise error_at(path, line, error) from None

    # Format 1 has no marks. A run saved dozens of values in it, where a user writes a few.
    is_old_saved_case = version == 1 and len(values) > len(specs_of(kind)) / 4
    case = CaseFile(version, values={}, written=[])
    for name, origin in origin_by_name.items():
        if origin == DERIVED:
            continue
        if origin or is_old_saved_case:
            case.values[name] = as_meant(values[name])
        else:
            case.values[name] = values[name]
            case.written.append(name)
    return case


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


def _checked_version(version: object) -> int:
    known = {str(number): number for number in range(1, FORMAT_VERSION + 1)}
    if str(version) not in known:
        raise InputError(f"format_version is {shown(version)}, and this surfsph reads up to {FORMAT_VERSION}")
    return known[str(version)]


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
