"""Drop a body into a tank of still water, and write its motion and loads as CSV."""

import re
from argparse import SUPPRESS, _ArgumentGroup
from pathlib import Path

from ..cases.drop import DropParameters, DropRun
from ..cases.still_tank.shapes import SHAPES
from ..config.flags import PREFIX
from ..run import output_paths
from ..run.application import RunApp
from ._room import check_disk_early

_LOG = "drop.csv"
_SIZE = PREFIX + "size"  # The `dest` of --size.
_BARE_NUMBER = re.compile(r"\d*[.,]?\d+")


class DropApp(RunApp[DropParameters]):
    """The drop's own flags: the shape comes first, and -o names a CSV file."""

    kind = "drop"
    _parameters = DropParameters
    _description = (
        "Drop a body into a tank of still water, and write its motion and loads as CSV. See docs/drop.md."
    )

    def add_user_options(self, group: _ArgumentGroup) -> None:
        parser = self.arg_parse
        own = parser.add_argument_group("Shape and output", argument_default=SUPPRESS)  # First in --help.
        super().add_user_options(group)
        own.conflict_handler = "resolve"  # The flags below replace those that any run has.
        add = own.add_argument
        add(PREFIX + "shape", nargs="?", metavar="SHAPE", help=f"{', '.join(SHAPES)} (default: box)")
        add("--size", dest=_SIZE, nargs="+", metavar="M", help="width, height and, in 3-D, length")
        add("--held", dest=PREFIX + "held", action="store_true", help="keep the body still")
        add("-o", "--output", type=Path, default=None, help=f"a copy of the log; {_LOG} without -d")
        parser.usage = "%(prog)s SHAPE --size M M [M] [options]"
        parser.set_defaults(output_dir=None)

    def _process_command_line(self) -> None:
        words = getattr(self.options, _SIZE, ())
        # Bare numbers stay apart, since they may have decimal commas. Words such as "40 cm" are joined.
        are_separate_sizes = len(words) > 1 and all(_BARE_NUMBER.fullmatch(word) for word in words)
        if words and not are_separate_sizes:
            setattr(self.options, _SIZE, " ".join(words))
        super()._process_command_line()

    def _places(self) -> tuple[Path, Path | None]:
        options = self.options
        if options.output_dir is not None:
            folder, _ = output_paths.folder_and_copy(options.output_dir, None)
            assert folder is not None
            return folder, options.output
        copy = options.output
        if copy is None:
            copy = Path(_LOG)
            if options.overwrite:
                output_paths.check_is_earlier(copy)
        return _folder_for(copy), copy

    def _create_case(self) -> DropRun:
        if self.request.first_count == 0:
            self.p.check_start()
            check_disk_early(self, len(DropRun.columns), self.p.water_particles())
        log_file = Path(self.output_dir, _LOG) if self._copy is None else self._copy
        return DropRun(self.p, log_file)


def _folder_for(copy: Path) -> Path:
    """Each CSV file has a folder of its own beside it, so that drops can run side by side."""
    name = f"{copy.stem.removesuffix('drop')}_drop_output".lstrip("_")
    is_special_file = copy.exists() and not copy.is_file()  # Such as /dev/null.
    return Path(name) if is_special_file else copy.parent / name


APPLICATION = DropApp
