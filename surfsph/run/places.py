"""What -d, -o and --overwrite mean. They mean the same in every command."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from . import files

PICTURES = (".png", ".pdf", ".svg")
_NOT_FOLDERS = (*PICTURES, ".gif", ".mp4", ".html", ".json", ".toml", ".hdf5", ".md", ".txt", ".xlsx")
# How an earlier output of ours starts or ends.
_EARLIER = {
    **dict.fromkeys(PICTURES, rb"(?s).*Matplotlib"),
    ".gif": rb"GIF89a\xc0\x03\x1c\x02",  # Its size is 960 by 540,
    ".mp4": rb"(?s)(?!.*soun)....ftyp.*\x03\xc0\0\0\x02\x1c\0\0",  # as is this one's, which has no sound.
    ".html": rb"(?s)<!doctype html>.*default-src 'none'",
    ".json": rb'\{\s*"format_version"',
    ".toml": rb"format_version",
    ".csv": rb"t,[\w,]+\n",
}


def add_file_flags(parser: ArgumentParser, what: str, *older: str) -> None:
    """For a command that writes one file. `older` are released flags that name it too."""
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help=what)
    for flag in older:
        add(flag, type=Path, metavar="FILE", help="the same as -o").rare = True  # type: ignore[attr-defined]
    add("-d", "--directory", type=Path, metavar="DIR", help="the folder for that file")
    add("--overwrite", action="store_true", help="replace an earlier output")


def add_folder_flags(parser: ArgumentParser, usual: str, table: str, overwrite: str) -> None:
    """For a command that fills a folder."""
    add = parser.add_argument
    add("-d", "--directory", metavar="DIR", help=f"the folder to write in ({usual})")
    add(
        "-o",
        "--output",
        metavar="PATH",
        help="as -d" + f"; or NAME.csv, for a copy of {table}" * bool(table),
    )
    add("--overwrite", action="store_true", help=overwrite)


def folder_and_copy(
    directory: str | Path | None, output: str | Path | None
) -> tuple[Path | None, Path | None]:
    """The folder that -d or -o names, and the CSV file that -o does."""
    for flag, given in (("-d", directory), ("-o", output)):
        if given == "":
            raise InputError(f"{flag} names no folder")
    folder = None if directory is None else Path(directory)
    if output is None or Path(output).suffix.lower() == ".csv":
        return folder, None if output is None else Path(output)
    if Path(output).suffix.lower() in _NOT_FOLDERS and not Path(output).is_dir():
        raise InputError(f"-o {output}: this command fills a folder; name one, or a .csv file for a copy")
    if folder is not None and folder.resolve() != Path(output).resolve():
        raise InputError(f"-d is {folder} and -o is {output}; choose a folder with one of them")
    return Path(output), None


def checked_copy(copy: Path | None, original: Path, overwrite: bool, goes_on: bool) -> Path | None:
    """A command that `goes_on` may replace its own copy, which is the start of the original."""
    if copy is None or copy.resolve() == original.resolve():
        return None
    if copy.is_dir():
        raise InputError(f"{copy} is a folder; -o takes a file's name")
    if not copy.exists() and copy.resolve().parent not in original.resolve().parents:
        check_parent(copy)
    if copy.exists() and not (overwrite or (goes_on and files.starts_with(original, copy))):
        raise InputError(f"{copy} exists; give another --output, or --overwrite")
    return copy


def chosen_file(
    args: Namespace, usual: Path, suffixes: Sequence[str], always: bool = True, older: str = ""
) -> Path | None:
    """The file that the flags ask for, checked. Without `always`, there is none unless they ask."""
    named = args.output
    if older and (other := getattr(args, older.lstrip("-"))):
        if named and named != other:
            raise InputError(f"give -o or {older}, not both")
        named = other
    if not (named or args.directory or always):
        return None
    path = args.directory / (named or usual.name) if args.directory else named or usual
    if args.directory and args.directory.exists() and not args.directory.is_dir():
        raise InputError(f"{args.directory} is a file; -d takes a folder's name")
    check_file(path, suffixes, args.overwrite, "-o", args.directory)
    if not named:
        check_is_earlier(path)
    return path


def check_is_earlier(path: Path) -> None:
    """--overwrite does not reach a file of the user's that merely has an output's usual name."""
    if os.path.lexists(path) and not is_earlier_output(path):
        raise InputError(f"{path} is not an earlier output; to replace it, name it with -o")


def is_earlier_output(path: Path) -> bool:
    if path.is_symlink() or not path.is_file() or path.suffix.lower() not in _EARLIER:
        return False
    with path.open("rb") as file:
        start = file.read(2000)
        file.seek(max(len(start), path.stat().st_size - 20_000))
        return bool(re.match(_EARLIER[path.suffix.lower()], start + file.read()))


def check_parent(path: Path, flag: str = "-o", to_be_made: Path | None = None) -> None:
    if to_be_made and not to_be_made.exists() and path.parent == to_be_made:
        return
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    folder = path if path.is_dir() else path.parent
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write in {folder}; choose another place with {flag}")


def check_file(
    path: Path, suffixes: Sequence[str], overwrite: bool, flag: str = "-o", to_be_made: Path | None = None
) -> None:
    """Refuse an output before any work is spent on it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; {flag} takes a file's name")
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"the output's name must end in {' or '.join(suffixes)}, not {path.name}")
    check_parent(path, flag, to_be_made)
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists; replace it with --overwrite, or name another with {flag}")
