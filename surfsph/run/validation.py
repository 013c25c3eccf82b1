"""One validation case as an Application."""

import sys
from argparse import SUPPRESS
from collections.abc import Mapping
from typing import Any

from ..cases.validation import ValidationParameters
from ..config.flags import PREFIX
from . import flags
from .application import RunApp


class ValidationApp(RunApp):
    """`brief` leaves out the plan and the verdict, for a run that is one of many."""

    kind, _parameters = "validate", ValidationParameters
    _description = "Run one validation case, with snapshots, and print its errors."
    _takes_output = False

    def __init__(self, values: Mapping[str, Any], brief: bool = False) -> None:
        self._file_name, self._brief = values["name"].replace("-", "_"), brief
        super().__init__(values)

    def add_user_options(self, group: Any) -> None:
        super().add_user_options(group)
        self.arg_parse.allow_abbrev = True
        group.add_argument("--stepping", dest=PREFIX + "integrator", default=SUPPRESS, help=SUPPRESS)

    def _process_command_line(self) -> None:
        self.fname, self.options.fname = self.options.fname, self.fname
        flags.pass_over(self.arg_parse, self.options)
        super()._process_command_line()

    def _create_simulation(self) -> Any:
        self.case = self.p.case_type(self.p)
        self._columns, self.console.brief = self.case.columns, self._brief
        return self.case.create_simulation()

    def _plan(self) -> tuple[str, list[str]]:
        return (
            f"The case {self.p.name} at resolution {self.p.resolution}.\n{self.case.size()}",
            self._ignored(),
        )

    def _resume_command(self) -> list[str]:
        return [word for word in sys.orig_argv if word not in ("--resume", "--overwrite")] + ["--resume"]
