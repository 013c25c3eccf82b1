"""The drop as an Application."""

import re
from argparse import SUPPRESS
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..cases.drop import Drop, DropParameters
from ..cases.shapes import SHAPES
from ..config.flags import PREFIX
from . import places
from .application import RunApp


class DropApp(RunApp):
    kind, _parameters, _columns = "drop", DropParameters, Drop.columns
    _description = (
        "Drop a body into a tank of still water, and write its motion and loads as CSV. See docs/drop.md."
    )

    def add_user_options(self, group: Any) -> None:
        own = self.arg_parse.add_argument_group("Shape and output", argument_default=SUPPRESS)
        super().add_user_options(group)
        add, own.conflict_handler = own.add_argument, "resolve"
        add(PREFIX + "shape", nargs="?", metavar="SHAPE", help=f"{', '.join(SHAPES)} (default: box)")
        add("--size", dest=PREFIX + "size", nargs="+", metavar="M", help="width, height and, in 3-D, length")
        add("--held", dest=PREFIX + "held", action="store_true", help="keep the body still")
        add("-o", "--output", type=Path, default=None, help="a copy of the log; drop.csv without -d")
        self.arg_parse.usage = "%(prog)s SHAPE --size M M [M] [options]"
        self.arg_parse.set_defaults(output_dir=None)

    def _places(self) -> tuple[Path, Path | None]:
        options = self.options
        if options.output_dir is not None:
            return places.folder_and_copy(options.output_dir, None)[0] or Path(), options.output
        file = options.output or Path("drop.csv")
        if options.overwrite and not options.output:
            places.check_is_earlier(file)
        # Each CSV file has a folder of its own, so that drops can run side by side.
        beside = Path() if file.exists() and not file.is_file() else file.parent
        folder = beside / f"{file.stem.removesuffix('drop')}_drop_output".lstrip("_")
        return folder, file

    def _process_command_line(self) -> None:
        words = getattr(self.options, PREFIX + "size", ())
        # As separate words, sizes may have decimal commas.
        if words and not (len(words) > 1 and all(re.fullmatch(r"\d*[.,]?\d+", word) for word in words)):
            setattr(self.options, PREFIX + "size", " ".join(words))
        super()._process_command_line()

    def _create_simulation(self) -> Any:
        return Drop(self.p).create_simulation()

    def _plan(self) -> tuple[str, list[str]]:
        return (
            f"Drop of a {self.p.shape} for {self.p.tf:g} s.\n{self.simulation.water.size()}",
            self._ignored(),
        )

    def _verdict(self, summary: Mapping[str, Any]) -> str:
        return f" Wrote {summary['steps']:,} rows to {self._copy or Path(self.output_dir, 'drop.csv')}."
