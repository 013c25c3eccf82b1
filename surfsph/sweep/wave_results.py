"""Boards side by side on waves: their rows, waves.csv and the printed table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..cases.prospects import Estimate, Prospect
from ..config.text import markdown
from ..config.typed_units import ShownUnit, ShownUnits
from .charts import estimate_text
from .results import format_rows

TABLE = "waves.csv"
PERCENT = ShownUnit("% of weight", 100.0)
_ESTIMATES = ("margin", "top_speed", "tightest_turn", "smallest_wave")


@dataclass(frozen=True)
class SphCheck:
    """What particles say of one board on one wave. `drag` is over the weight, and the spacings are in m."""

    can_ride: str
    drag: Estimate | None
    ride_dx: float
    tow_dx: float
    folder: str


@dataclass(frozen=True)
class WaveRow:
    """One board on one wave."""

    prospect: Prospect
    smallest_wave: Estimate | None
    check: SphCheck | None = None

    @property
    def can_ride(self) -> bool:
        return self.prospect.can_ride == "yes"

    def estimate(self, name: str) -> Estimate | None:
        if name == "smallest_wave":
            return self.smallest_wave
        if name == "sph_drag":
            return self.check.drag if self.check else None
        return getattr(self.prospect, name)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class WaveResults:
    """`rows` has, by the board's name, a row for each of the `heights`, which are in m and rising."""

    heights: Sequence[float]
    rows: Mapping[str, Sequence[WaveRow]]
    rider_mass: float
    units: ShownUnits

    def each_row(self) -> Iterator[tuple[str, float, WaveRow]]:
        for name, rows in self.rows.items():
            for height, row in zip(self.heights, rows, strict=True):
                yield name, height, row

    @property
    def is_checked(self) -> bool:
        return any(row.check for _, _, row in self.each_row())

    @property
    def waves(self) -> list[str]:
        return [self.units.wave.text(height) for height in self.heights]


def format_waves(results: WaveResults) -> str:
    """The text of waves.csv, in SI units."""
    head = ["board", "wave_height", "can_ride"]
    head += [f"{name}{ending}" for name in _ESTIMATES for ending in ("", "_error")]
    head.append("message")
    if results.is_checked:
        head += ["sph_can_ride", "sph_drag", "sph_drag_error", "sph_ride_dx", "sph_tow_dx", "sph_folder"]
    lines = []
    for board, height, row in results.each_row():
        line: list[object] = [board, height, row.prospect.can_ride]
        for name in _ESTIMATES:
            line += _cells(row.estimate(name))
        line.append(row.prospect.message)
        if row.check:
            check = row.check
            line += [check.can_ride, *_cells(check.drag), check.ride_dx, check.tow_dx, check.folder]
        lines.append(line + [None] * (len(head) - len(line)))
    return format_rows(head, lines)


def _cells(estimate: Estimate | None) -> list[float | None]:
    if estimate is None:
        return [None, None]
    return [round(float(number), 5) for number in estimate]


def printed_table(results: WaveResults) -> str:
    units = results.units
    shown = {
        "margin": ("margin (%)", PERCENT),
        "top_speed": (f"top speed ({units.speed.name})", units.speed),
        "tightest_turn": (f"tightest turn ({units.wave.name})", units.wave),
        "smallest_wave": (f"smallest wave ({units.wave.name})", units.wave),
    }
    if results.is_checked:
        shown["sph_drag"] = ("drag in SPH (%)", PERCENT)
    lines = [["board", "wave", "can ride", *(heading for heading, _ in shown.values())]]
    for board, height, row in results.each_row():
        can_ride = row.prospect.can_ride
        if row.check:
            can_ride += f"; in SPH {row.check.can_ride}"
        figures = [estimate_text(row.estimate(name), unit) for name, (_, unit) in shown.items()]
        lines.append([board, units.wave.text(height), can_ride, *figures])
    return markdown(lines)
