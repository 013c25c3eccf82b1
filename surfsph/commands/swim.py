"""Simulate a foil that swims by undulating (takes PySPH's flags too)."""

from typing import Any

from ..cases.swim.case import SwimRun
from ..cases.swim.values import SwimParameters, scales_of
from ..config.size import check_disk, disk_needed
from ..model.timing import TimingValues
from ..postproc.swim import plot_swim
from ..run.application import RunApp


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
            self._check_disk_early()
        return SwimRun(self.p, self.request.settings["engine"])

    def _check_disk_early(self) -> None:
        """A swim's scene makes its particles at once, so what surely cannot fit is refused before it."""
        timing = TimingValues.of(self.p)
        scales = scales_of(self.p.select())
        length, width = scales.box
        coarsest_spacing = scales.dx * 2**self.p.refine
        needed = disk_needed(
            steps=min(timing.steps, self.options.max_steps),
            columns=len(SwimRun.columns),
            particles=length * width / coarsest_spacing**2,
            steps_between_snapshots=timing.steps_in(self.p.snapshot_interval),
        )
        check_disk(needed, self.request.folder.path)


APPLICATION = SwimApp
