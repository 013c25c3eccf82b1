"""One swim: its scene, its columns, its plan and its verdict."""

from collections.abc import Collection, Iterator, Mapping
from math import ceil
from typing import Any

from ...config.effects import refuse_idle
from ...errors import InputError
from ...model.scene import Scene
from ...model.timing import TimingValues
from ...postproc.swim import FIGURES, PERIODS, cruise
from ..case_run import Announcement, CaseRun, LogSoFar
from .foil import FoilParticles, SwimmingFoil
from .values import FoilValues, OpenWaterValues, SwimModeValues, SwimParameters, scales_of
from .water import OpenWater

_WIDEST_SPACING = 2.0  # In L / √Re. A wider spacing does not resolve the boundary layer.
_SETTLED = 0.02  # The relative change of the speed in a period, within which the foil cruises.
_MODES_IN_WORDS = {"surge": "free in surge", "free": "free in surge, sway and yaw", "held": "held"}


class SwimRun(CaseRun):
    """One swim on this `engine`. Raises InputError."""

    columns = ("t", "x", "y", "heading", "vx", "vy", "fx", "fy", "torque", "power", "tail")
    blank_figures = dict.fromkeys((*FIGURES, "points"))

    def __init__(self, p: SwimParameters, engine: str) -> None:
        if engine != "fast":
            raise InputError("a swim runs only on the fast engine, in one process")
        parts = p.select()
        timing = TimingValues.of(p)
        scales = scales_of(parts)
        foil = FoilParticles(parts[FoilValues], parts[OpenWaterValues].resolution, scales.reach)
        water = OpenWater(parts[OpenWaterValues], scales, foil, timing)
        body = SwimmingFoil(foil.swimmer, parts[SwimModeValues].mode, timing.timestep)
        self.scene = Scene(timing, water, body)
        self._p = p

    def announce(self, typed: Collection[str] | None) -> Announcement:
        p = self._p
        duration = f"{p.tf:g} s, {p.tf / p.period:.3g} periods"
        motion = _MODES_IN_WORDS[p.mode]
        if p.stream:
            motion += f" in a stream of {p.stream:g} m/s"
        size = (
            f"{self.scene.water.count:,} particles and {self.scene.end_count:,} steps of {p.timestep:.3g} s"
        )
        warnings = [*refuse_idle(p, typed), *self._resolution_warnings()]
        return Announcement(f"Swim of {duration}; {motion}.\n{size}", warnings)

    def _resolution_warnings(self) -> Iterator[str]:
        p = self._p
        if p.resolution * _WIDEST_SPACING < p.reynolds**0.5:
            yield (
                f"the boundary layer is thinner than the particles can show: at reynolds {p.reynolds:g}, "
                f"raise resolution to at least {p.reynolds**0.5 / _WIDEST_SPACING:.0f}"
            )

    def particles(self) -> float:
        return float(self.scene.water.count)

    def figures(self, log: LogSoFar) -> dict[str, Any]:
        p = self._p
        water = self.scene.water
        last_periods = log.by_column(last=ceil(PERIODS * p.period / p.timestep) + 2)
        cruising = cruise(last_periods, p.chord, p.period, p.ramp, p.stream)
        counts = [water.backend.count(name) for name in water.fluids]
        return {**cruising, "points": counts}

    def verdict(self, summary: Mapping[str, Any]) -> str:
        if summary["cruising_speed"] is None:
            return " That is too short for a cruising speed, which takes two periods after the ramp."
        if self._p.mode == "held":
            line = " Thrust {thrust:.3g} N/m, side force {side_force_rms:.3g} N/m rms"
        else:
            line = " Cruising speed {cruising_speed:.3g} lengths a period, {speed:.3g} m/s"
        if summary["strouhal_number"] is not None:
            line += ", Strouhal number {strouhal_number:.2f}"
        line += ", power {power:.3g} W/m."
        change = summary["speed_change"]
        if self._p.mode != "held" and change is not None and abs(change) > _SETTLED:
            line += " The speed has not settled: it changed by {speed_change:+.0%} in a period. Raise --tf."
        return line.format_map(summary)
