"""Reads the text of a user's file, whichever editor or spreadsheet saved it."""

import os
import re

import charset_normalizer

from ..errors import InputError

FilePath = str | os.PathLike[str]
UNDECODED = "\ufffd"  # Stands for a character outside ASCII in a file that is in a legacy code page.

_CODE_PAGES = ["cp1252", "latin_1"]
# Offered every encoding, the library takes cp1252 for Big5. Without "ascii", it takes more UTF-8 for cp1252.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", *_CODE_PAGES]

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # ZIP, as in .xlsx and .ods, and .xls.
_DOS_END_OF_FILE = "\x1a"
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_OTHER_LINE_ENDING = re.compile(r"\r+\n|\r")
_INVISIBLE = re.compile("[\ufeff\u200b]")  # A byte-order mark, or a space of zero width.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def error_at(path: FilePath, line: int | None, cause: object) -> InputError:
    """Make the error for a fault in a file. `line` counts from 1, and is None if no one line is at fault."""
    name = os.fspath(path)
    if not name or not name.isprintable():
        name = repr(name)
    if line:
        return InputError(f"{name}, line {line}: {cause}")
    return InputError(f"{name}: {cause}")


def read_text(path: FilePath, most_bytes: int) -> str:
    """Return a file's text, with "\\n" ending each line. Raises InputError.

    Code pages agree on ASCII, but cannot be told apart beyond it, and a wrong letter in a file's name would
    name another file. So in a code page the other characters become UNDECODED, which is harmless in a
    comment or a title and is refused in a value.
    """
    data = _read_bytes(path, most_bytes)
    # A table of numbers looks like noise to the library, so `threshold` allows it the most.
    readings = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1)
    # They come best first, but by their look alone. Bytes are hardly ever valid UTF-8 by chance.
    decoded = min(readings, key=lambda reading: reading.encoding != "utf_8", default=None)
    if decoded is None:
        raise error_at(path, None, "this is not text in a known encoding; save the file as UTF-8")
    text = str(decoded)
    if decoded.encoding in _CODE_PAGES:
        text = _NOT_ASCII.sub(UNDECODED, text)

    text = text.rstrip(_DOS_END_OF_FILE)
    text = _OTHER_LINE_ENDING.sub("\n", text)
    text = _INVISIBLE.sub("", text)
    control = _CONTROL.search(text)
    if control:
        line = text.count("\n", 0, control.start()) + 1
        cause = f"the control character {control[0]!r} is not text; save the file as UTF-8"
        raise error_at(path, line, cause)
    return text


def _read_bytes(path: FilePath, most_bytes: int) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise error_at(path, None, f"cannot be read: {error.strerror}") from None
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise error_at(path, None, "this is a workbook or an archive; save it as plain text")
    if len(data) > most_bytes:
        raise error_at(path, None, f"the file is over the limit of {most_bytes / 1e6:g} MB")
    return data
