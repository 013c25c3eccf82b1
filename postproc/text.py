"""Text that a user or a file gave, made safe for a terminal, a page or a shell."""

import contextlib
import os
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any, TextIO

# The folders of an absolute path that starts a word, up to the last slash.
_FOLDERS = re.compile(r"""(?<![^\s'"(=])/(?:[^/\s]+/)+(?=[^/\s])""")


def printable(text: object) -> str:
    """`text`, with escapes for its control characters and for the undecodable bytes of a file's name."""
    return _escaped(str(text), spared="")


def printable_lines(text: object) -> str:
    """Do as `printable` does, but keep line breaks and tabs."""
    return _escaped(str(text), spared="\n\t")


def _escaped(text: str, spared: str) -> str:
    shown = []
    for character in text:
        is_space = unicodedata.category(character) == "Zs"
        if character.isprintable() or is_space or character in spared:
            shown.append(character)
        else:
            shown.append(character.encode("unicode_escape").decode())
    return "".join(shown)


class _EscapingStream:
    """A text stream that writes `printable_lines`."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        self.stream.write(printable_lines(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextlib.contextmanager
def escaped_output() -> Iterator[None]:
    """A context in which nothing that is printed can give orders to the terminal."""
    with (
        contextlib.redirect_stdout(_EscapingStream(sys.stdout)),
        contextlib.redirect_stderr(_EscapingStream(sys.stderr)),
    ):
        yield


def unescaped(stream: Any) -> TextIO:
    """A stream as it is outside `escaped_output`, for a progress bar."""
    while isinstance(stream, _EscapingStream):
        stream = stream.stream
    return stream


def shell_command(words: Iterable[object]) -> str:
    """A command that is safe to print, and that gives these very words when it is pasted into bash."""
    quoted = []
    for word in map(str, words):
        if word == printable(word):
            quoted.append(shlex.quote(word))
        else:
            escapes = "".join(_in_bash_quotes(byte) for byte in os.fsencode(word))
            quoted.append(f"$'{escapes}'")
    return " ".join(quoted)


def _in_bash_quotes(byte: int) -> str:
    character = chr(byte)
    if character.isascii() and character.isprintable() and character not in "'\\":
        return character
    return f"\\x{byte:02x}"


def without_folders(text: object, paths: Iterable[object] = ()) -> str:
    """`printable` text with only the last name of each absolute path, for a page or a picture to share.

    Args:
        text: a message or a value.
        paths: values among which are the absolute paths that are known. Only their folders may hold spaces.
    """
    shown = printable(text)
    folders = {str(folder) for path in paths for folder in PurePath(printable(path)).parents}
    for folder in sorted(folders, key=len, reverse=True):
        if folder.startswith("/") and " " in folder:
            shown = shown.replace(f"{folder}/", "/folder/")
    return _FOLDERS.sub("", shown)
