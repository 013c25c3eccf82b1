"""Text from a file, whichever editor or spreadsheet saved it."""

import codecs
import os
import re

from ..errors import InputError

FilePath = str | os.PathLike[str]
UNDECODED = "\ufffd"  # stands for a byte of a legacy code page

_MARKS = (  # UTF-32's begins with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b]")


def error_at(path: FilePath, line: int | None, cause: object) -> InputError:
    name = os.fspath(path)
    name = name if name.isprintable() and name else repr(name)
    return InputError(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")


def read_text(path: FilePath, most_bytes: int) -> str:
    """The file's text, with "\\n" ending each line.

    A code page is never guessed: names and numbers are ASCII in all of them, so other bytes become
    UNDECODED, which is harmless in a comment or a title and refused in a value.
    """
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise error_at(path, None, f"cannot be read: {error.strerror}") from None
    if data.startswith(_WORKBOOKS):
        raise error_at(path, None, "this is a workbook or an archive; save it as plain text")
    if len(data) > most_bytes:
        raise error_at(path, None, f"the file is over the limit of {most_bytes / 1e6:g} MB")
    text = data.decode(_encoding(data), errors="replace").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    text = _INVISIBLE.sub("", re.sub(r"\r+\n|\r", "\n", text))
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise error_at(path, line, f"the control character {found[0]!r} is not text; save the file as UTF-8")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
