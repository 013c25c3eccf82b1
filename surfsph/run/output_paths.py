"""What -d, -o and --overwrite mean. They mean the same in every command."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from . import files

PICTURES = (".png", ".pdf", ".svg")
# A name with one of these endings is surely meant for a file.
_FILE_SUFFIXES = (*PICTURES, ".gif", ".mp4", ".html", ".json", ".toml", ".hdf5", ".md", ".txt", ".xlsx")

# By suffix, a pattern that an earlier output of surfsph matches. It sees the file's start and then its end.
_SIGNATURES = {
    **dict.fromkeys(PICTURES, rb"(?s).*Matplotlib"),
    ".gif": rb"GIF89a\xc0\x03\x1c\x02",  # A movie of 960 by 540 pixels.
    ".mp4": rb"(?s)(?!.*soun)....ftyp.*\x03\xc0\0\0\x02\x1c\0\0",  # One of the same size, with no sound.
    ".html": rb"(?s)<!doctype html>.*default-src 'none'",
    ".json": rb'\{\s*"format_version"',
    ".toml": rb"format_version",
    ".csv": rb"t,[\w,]+\n",
}
_BYTES_OF_START = 2000
_BYTES_OF_END = 20_000


# Commands that fill a folder.


def add_folder_flags(parser: ArgumentParser, usual: str, table: str, overwrite: str) -> None:
    """Add -d, -o and --overwrite to a command that fills a folder.

    Args:
        parser: the command's parser.
        usual: the folder's name unless one is given.
        table: the CSV file in the folder of which -o can make a copy, or "" if there is none.
        overwrite: the help for --overwrite.
    """
    output_help = "as -d"
    if table:
        output_help += f"; or NAME.csv, for a copy of {table}"
    parser.add_argument("-d", "--directory", metavar="DIR", help=f"the folder to write in ({usual})")
    parser.add_argument("-o", "--output", metavar="PATH", help=output_help)
    parser.add_argument("--overwrite", action="store_true", help=overwrite)


def folder_and_copy(
    directory: str | Path | None, output: str | Path | None
) -> tuple[Path | None, Path | None]:
    """The folder that -d or -o names, and the CSV file that -o names. Each is None unless it was given."""
    if directory == "":
        raise InputError("-d names no folder")
    if output == "":
        raise InputError("-o names no folder")
    folder = None if directory is None else Path(directory)
    if output is None:
        return folder, None
    path = Path(output)
    suffix = path.suffix.lower()
    if suffix == ".csv":
        return folder, path
    if suffix in _FILE_SUFFIXES and not path.is_dir():
        raise InputError(f"-o {output}: this command fills a folder; name one, or a .csv file for a copy")
    if folder is not None and folder.resolve() != path.resolve():
        raise InputError(f"-d is {folder} and -o is {output}; choose a folder with one of them")
    return path, None


def checked_copy(copy: Path | None, original: Path, overwrite: bool, goes_on: bool) -> Path | None:
    """The place for a copy of the file `original`, checked, or None if no copy is needed.

    A command that `goes_on` from an earlier attempt may replace its own copy, with which the original starts.
    """
    if copy is None or copy.resolve() == original.resolve():
        return None
    if copy.is_dir():
        raise InputError(f"{copy} is a folder; -o takes a file's name")
    if not copy.exists():
        is_made_for_original = copy.resolve().parent in original.resolve().parents
        if not is_made_for_original:
            check_parent(copy)
        return copy
    if overwrite or (goes_on and files.starts_with(original, copy)):
        return copy
    raise InputError(f"{copy} exists; give another --output, or --overwrite")


# Commands that write one file.


def add_file_flags(parser: ArgumentParser, what: str) -> None:
    """Add -o, -d and --overwrite to a command that writes one file. `what` is the help for -o."""
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=what)
    parser.add_argument("-d", "--directory", type=Path, metavar="DIR", help="the folder for that file")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier output")


def chosen_file(args: Namespace, usual: Path, suffixes: Sequence[str], always: bool = True) -> Path | None:
    """The file that the flags ask for. One that cannot be written is refused before any work is spent.

    Args:
        args: has the flags of `add_file_flags`.
        usual: the file unless the flags name another.
        suffixes: the endings that its name may have, or none to allow any.
        always: whether there is a file even without -o or -d. If not, the result is then None.
    """
    named: Path | None = args.output
    directory: Path | None = args.directory
    if not (named or directory or always):
        return None
    if directory is None:
        path = named or usual
    elif directory.exists() and not directory.is_dir():
        raise InputError(f"{directory} is a file; -d takes a folder's name")
    else:
        path = directory / (named or usual.name)
    check_file(path, suffixes, args.overwrite, to_be_made=directory)
    if not named:
        check_is_earlier(path)
    return path


def check_file(
    path: Path, suffixes: Sequence[str], overwrite: bool, flag: str = "-o", to_be_made: Path | None = None
) -> None:
    """Refuse an output file that has none of these suffixes, is in the way, or fails `check_parent`."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; {flag} takes a file's name")
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"the output's name must end in {' or '.join(suffixes)}, not {path.name}")
    check_parent(path, flag, to_be_made)
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists; replace it with --overwrite, or name another with {flag}")


def check_parent(path: Path, flag: str = "-o", to_be_made: Path | None = None) -> None:
    """Refuse an output whose folder is missing or cannot be written.

    Args:
        path: the output, which is a file or a folder.
        flag: the flag that names it.
        to_be_made: a folder that the command will make, and which may therefore be missing.
    """
    if path.parent == to_be_made and not path.parent.exists():
        return
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    folder = path if path.is_dir() else path.parent
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write in {folder}; choose another place with {flag}")


def check_is_earlier(path: Path) -> None:
    """Keep --overwrite from a file of the user's that merely has an output's usual name."""
    if os.path.lexists(path) and not is_earlier_output(path):
        raise InputError(f"{path} is not an earlier output; to replace it, name it with -o")


def is_earlier_output(path: Path) -> bool:
    """Whether a file's contents look like those that surfsph writes under such a suffix."""
    signature = _SIGNATURES.get(path.suffix.lower())
    if signature is None or path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(_BYTES_OF_START)
        file.seek(max(len(start), path.stat().st_size - _BYTES_OF_END))
        end = file.read()
    return re.match(signature, start + end) is not None
