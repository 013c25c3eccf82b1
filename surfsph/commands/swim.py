"""Simulate a foil that swims by undulating (takes PySPH's flags too)."""

from typing import Any

from ..cases.swim.case import SwimRun
from ..cases.swim.values import SwimParameters, scales_of
from ..postproc.swim import plot_swim
from ..run.application import RunApp
from ._room import check_disk_early


class SwimApp(RunApp[SwimParameters]):
    """A foil that swims by undulating. `run(argv)` takes PySPH's flags and the swim's.

    Args:
        values (mapping): [parameters](parameters.md#the-swim) that lie beneath the case file and the flags.
    """

    kind = "swim"
    _parameters = SwimParameters
    _description = "Simulate a foil that swims by undulating."
    _plot = staticmethod(plot_swim)

    def _identify(self, p: SwimParameters) -> dict[str, Any]:
        return {"kind": self.kind, "box": list(scales_of(p.select()).box)}

    def _create_case(self) -> SwimRun:
        if self.request.first_count == 0:
            self.p.check_start()
            check_disk_early(self, len(SwimRun.columns), self.p.fewest_particles())
        return SwimRun(self.p, self.request.settings["engine"])


APPLICATION = SwimApp
