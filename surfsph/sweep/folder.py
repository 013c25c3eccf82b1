"""A sweep's folder: the lock of its one driver, and its tables and figures."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ..errors import FolderInUseError, InputError
from ..postproc import atomic
from ..run import output_paths
from ..run.ledger import ResultsLedger
from ..system import lock
from .flags import warn
from .job import REQUEST

# What a sweep that kept no ledger may have written, in its own folder or in that of one of the studies.
_UNLISTED = ("results.csv", "table.md", "heatmap.png", "array.sh", "tow.csv", "tow.png")
_UNLISTED_IN_A_STUDY = (
    *("results.csv", "table.md", "heatmap.png"),
    *("uncontrolled.png", "figure6.png", "figure7.png", "sigma.png"),
)


@dataclass(frozen=True)
class SweepFolder:
    """The folder at `root`. `table_copy` is the file to which -o has the command's table copied."""

    root: Path
    table_copy: Path | None = None

    @classmethod
    def from_flags(cls, args: argparse.Namespace, table: str = "") -> Self:
        """The folder that -d and -o choose. It is not yet made. Raises InputError.

        `table` names the CSV file, for a command that writes one or another.
        """
        table = table or args.table
        named, copy = output_paths.folder_and_copy(args.directory, args.output)
        if named is None:
            named = Path(args.usual_folder)
        root = named.resolve()
        if root.exists() and not root.is_dir():
            raise InputError(f"{named} is a file, not a folder")
        if copy and not table:
            raise InputError(f"-o {copy}: each study has a table of its own, so name a folder")
        return cls(root, output_paths.checked_copy(copy, root / table, args.overwrite, goes_on=True))

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Make the folder with its ledger, and keep other drivers out of it. Raises FolderInUseError."""
        self.root.mkdir(parents=True, exist_ok=True)
        with (self.root / "sweep.lock").open("a") as file:
            if not lock(file, wait=False):
                raise FolderInUseError(f"another sweep is running in {self.root}; --gather shows it")
            with self._ledger() as ledger:
                ledger.save()
            yield

    def write(self, name: str, content: str | Callable[[Path], object]) -> Path:
        """Write a text, or what a function draws at the path that it is given, and return the file's path.

        An earlier file that the user has added to is kept beside the new one.
        """
        with self._ledger() as ledger:
            return ledger.write(name, content)

    def write_table(self, name: str, text: str) -> None:
        """Write the command's CSV file, and the copy of it that -o asks for."""
        self.write(name, text)
        if self.table_copy:
            atomic.write(self.table_copy, text)

    def discard(self, name: str) -> None:
        """Delete the file that `write` made under this name, unless the user has changed it."""
        with self._ledger() as ledger:
            ledger.discard(ledger.free_name(name))

    @contextlib.contextmanager
    def _ledger(self) -> Iterator[ResultsLedger]:
        with ResultsLedger.shared(self.root, warn) as ledger:
            has_ledger = (self.root / ledger.name).exists()
            if not has_ledger and any(self.root.glob(f"jobs/*/{REQUEST}")):
                ledger.inherit(self._unlisted_results())
            yield ledger

    def _unlisted_results(self) -> Iterator[str]:
        in_any_study = [f"*/{name}" for name in _UNLISTED_IN_A_STUDY]
        for pattern in (*_UNLISTED, *in_any_study):
            for path in self.root.glob(pattern):
                yield path.relative_to(self.root).as_posix()
