"""The swim as an Application."""

from collections.abc import Mapping
from math import ceil
from typing import Any

from ..cases.swim.foil import create_swim
from ..errors import InputError
from ..parameters.swim import SwimParameters
from ..postproc import swim
from .application import RunApp
from .log import Log

_THIN_LAYER = 2.0  # Spacings in L / √Re, below which the boundary layer is not resolved.


class SwimApp(RunApp):
    """A foil that swims by undulating. `run(argv)` takes PySPH's flags and the swim's.

    Args:
        values (mapping): [parameters](parameters.md#the-swim) that lie beneath the case file and the flags.
    """

    kind, _parameters = "swim", SwimParameters
    _description = "Simulate a foil that swims by undulating."
    _columns = ("t", "x", "y", "heading", "vx", "vy", "fx", "fy", "torque", "power", "tail")
    _blank = dict.fromkeys((*swim.FIGURES, "points"))
    _plot = staticmethod(swim.plot_swim)

    def _identify(self, p: SwimParameters) -> dict[str, Any]:
        return {"kind": "swim", "box": list(p.box)}

    def _create_simulation(self) -> Any:
        if self.request.settings["engine"] != "fast":
            raise InputError("a swim runs only on the fast engine, in one process")
        return create_swim(self.p)

    def _plan(self) -> tuple[str, list[str]]:
        p = self.p
        motion = {"surge": "free in surge", "free": "free in surge, sway and yaw", "held": "held"}[p.mode]
        warnings = self._ignored()
        if p.resolution * _THIN_LAYER < p.reynolds**0.5:
            warnings.append(
                f"the boundary layer is thinner than the particles can show: at reynolds {p.reynolds:g}, "
                f"raise resolution to at least {p.reynolds**0.5 / _THIN_LAYER:.0f}"
            )
        if p.reach > p.thickness * p.chord:
            warnings.append(
                "the kernel reaches through the foil's thickest part, so the foil leaks and swims too "
                f"slowly; raise resolution to at least {ceil(p.reach / p.dx / p.thickness)}"
            )
        stream = f" in a stream of {p.stream:g} m/s" if p.stream else ""
        size = f"{self.simulation.water.count:,} particles and {self.simulation.end_count:,} steps"
        time = f"{p.tf:g} s, {p.tf / p.period:.3g} periods"
        return f"Swim of {time}; {motion}{stream}.\n{size} of {p.timestep:.3g} s", warnings

    def _particles(self) -> float:
        return float(self.simulation.water.count)

    def _measure(self, log: Log) -> dict[str, Any]:
        p, water = self.p, self.simulation.water
        counts = list(map(water.backend.count, water.fluids))
        late = log.by_column(last=ceil(swim.PERIODS * p.period / p.timestep) + 2)
        return {**swim.cruise(late, p.chord, p.period, p.ramp, p.stream), "points": counts}

    def _verdict(self, summary: Mapping[str, Any]) -> str:
        if summary["cruising_speed"] is None:
            return " That is too short for a cruising speed, which takes two periods after the ramp."
        line = " Cruising speed {cruising_speed:.3g} lengths a period, {speed:.3g} m/s"
        if self.p.mode == "held":
            line = " Thrust {thrust:.3g} N/m, side force {side_force_rms:.3g} N/m rms"
        line += "" if summary["strouhal_number"] is None else ", Strouhal number {strouhal_number:.2f}"
        return (line + ", power {power:.3g} W/m.").format_map(summary)
