"""A ride in one process on the CPU. The other back ends change parts of it."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.solver import available_cores
from ..errors import InputError
from ..flume import Flume
from ..parameters import Parameters
from ..run.folder import RunFolder
from ..run.signals import StopRequest


class Serial:
    def configure(self, options: Namespace) -> None:
        """Refuse the flags that this back end cannot honour, and fill in those that it implies."""

    def cores(self) -> int:
        return available_cores()

    def folder(self, path: str, patterns: Sequence[str]) -> RunFolder:
        return RunFolder(path, patterns)

    def create_flume(self, p: Parameters, board_points: np.ndarray) -> Flume:
        return Flume(p, board_points)

    def wait_for_all(self) -> None:
        """Return when every process of the ride has come this far."""

    def begin(self, solver: Any, flume: Flume, stop: StopRequest) -> StopRequest:
        """Give the flume the solver's arrays. Returns the request that the loop should heed."""
        flume.attach(solver.particles, search=solver.nnps)
        return stop

    def fail(self, error: BaseException) -> None:
        """Called with an error that is about to end the ride."""


def require_paper_scheme(p: Parameters, where: str) -> None:
    if p.scheme != "paper":
        raise InputError(
            f"--scheme {p.scheme} is refused {where}: it searches twice a step, which is untested there"
        )
