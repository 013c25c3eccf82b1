"""Boards side by side on waves: waves.csv, the printed table, and the findings for the page."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

from ..cases.prospects import DRAG_ERROR, LIFT_ERROR, Estimate, Prospect
from ..config.text import markdown
from ..config.typed_units import ShownUnit, ShownUnits
from .charts import Chart, Conclusions, estimate_text
from .results import format_rows
from .verdict import NO_DIFFERENCE, exceeds, listed, ranking

TABLE = "waves.csv"
_PERCENT = ShownUnit("% of weight", 100.0)
_ESTIMATES = ("margin", "top_speed", "tightest_turn", "smallest_wave")
_TRUST = (
    "These figures come from quick water, a formula for the water's forces that is fitted to simulations "
    "with particles. The wave is about to break, and the rider only shifts weight, and never pumps.",
    "The errors are for setting one board beside another. They allow each board's drag to be off by "
    f"{100 * DRAG_ERROR:g}% of the weight, and its lift by {100 * LIFT_ERROR:g}%. All the boards share a "
    "larger error, so trust the differences more than the figures themselves.",
    "No surfboard has been compared with an experiment. The verdict is about speed and drive, and says "
    "nothing of paddling, or of how a board feels underfoot.",
)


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

    def has_a_winner(self) -> bool:
        """Whether any board beats any other on any wave."""
        waves = range(len(self.heights))
        return any(self.beats(*pair, wave) for pair in permutations(self.rows, 2) for wave in waves)

    def beats(self, first: str, second: str, wave: int) -> bool:
        """Whether the first board has more margin, or is the only one of the two that holds the wave."""
        ours = self.rows[first][wave]
        theirs = self.rows[second][wave]
        if ours.can_ride and theirs.prospect.can_ride == "no":
            # A wave that only just parts the two may do so by chance.
            return theirs.smallest_wave is None or exceeds(theirs.smallest_wave, ours.smallest_wave)
        return exceeds(ours.prospect.margin, theirs.prospect.margin)


def format_waves(results: WaveResults) -> str:
    """The text of waves.csv, in SI units."""
    estimates = list(_ESTIMATES)
    head = ["board", "wave_height", "can_ride"]
    head += [f"{name}{ending}" for name in estimates for ending in ("", "_error")]
    head.append("message")
    if results.is_checked:
        head += ["sph_can_ride", "sph_drag", "sph_drag_error", "sph_ride_dx", "sph_tow_dx", "sph_folder"]
    lines = []
    for board, height, row in results.each_row():
        line: list[object] = [board, height, row.prospect.can_ride]
        for name in estimates:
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
        "margin": ("margin (%)", _PERCENT),
        "top_speed": (f"top speed ({units.speed.name})", units.speed),
        "tightest_turn": (f"tightest turn ({units.wave.name})", units.wave),
        "smallest_wave": (f"smallest wave ({units.wave.name})", units.wave),
    }
    if results.is_checked:
        shown["sph_drag"] = ("drag in SPH (%)", _PERCENT)
    lines = [["board", "wave", "can ride", *(heading for heading, _ in shown.values())]]
    for board, height, row in results.each_row():
        can_ride = row.prospect.can_ride
        if row.check:
            can_ride += f"; in SPH {row.check.can_ride}"
        figures = [estimate_text(row.estimate(name), unit) for name, (_, unit) in shown.items()]
        lines.append([board, units.wave.text(height), can_ride, *figures])
    return markdown(lines)


def wave_findings(results: WaveResults) -> Conclusions:
    charts = _charts(results)
    remarks = list(_waves_not_ridden(results))
    differing = [f"“{chart.title}”" for chart in charts if chart.shows_a_difference()]
    is_ridden = any(row.can_ride for _, _, row in results.each_row())
    if differing and is_ridden and not results.has_a_winner():
        remarks.insert(0, f"That verdict is on their drive to spare. They do differ in {listed(differing)}.")
    if results.is_checked:
        remarks += _what_sph_says(results)
    return Conclusions(verdict=_verdict(results), remarks=remarks, charts=charts, trust=_TRUST)


def _verdict(results: WaveResults) -> str:
    waves = results.waves
    lowest = results.units.wave.number(results.heights[0])
    sizes = waves[0] if len(waves) == 1 else f"{lowest} to {waves[-1]}"
    start = f"For a surfer of {results.units.mass.text(results.rider_mass)} in waves of {sizes}"
    answers = {row.prospect.can_ride for _, _, row in results.each_row()}
    if answers == {"no"}:
        return f"{start}, none of these boards can be ridden."
    if "yes" not in answers:
        return f"{start}, quick water cannot judge these boards."

    judged = [name for name, rows in results.rows.items() if any(_is_judged(row) for row in rows)]
    if len(judged) == 1:
        return f"{start}, {judged[0]} can be ridden, and quick water cannot judge the rest."
    ridden = [
        wave for wave in range(len(waves)) if any(rows[wave].can_ride for rows in results.rows.values())
    ]

    def beats(first: str, second: str, condition: int) -> bool:
        return results.beats(first, second, ridden[condition])

    return f"{start}, {ranking(judged, [waves[wave] for wave in ridden], beats, 'more drive to spare')}."


def _is_judged(row: WaveRow) -> bool:
    return row.prospect.can_ride != "unknown"


def _waves_not_ridden(results: WaveResults) -> Iterator[str]:
    unit = results.units.wave
    for name, rows in results.rows.items():
        smallest = rows[0].smallest_wave
        too_small = []
        for height, row in zip(results.heights, rows, strict=True):
            if row.can_ride:
                continue
            if smallest and height < smallest.value:
                too_small.append(unit.text(height))
            else:
                yield f"{name} has no result on waves of {unit.text(height)}: {row.prospect.message}."
        if smallest and too_small:
            needs = unit.text(smallest.value, digits=2)
            yield f"Waves of {listed(too_small)} are too small for {name}, which needs about {needs}."


def _what_sph_says(results: WaveResults) -> Iterator[str]:
    """Where the particles bear quick water out, and where they do not."""
    answers = set()
    for name, height, row in results.each_row():
        answers.add(row.check.can_ride if row.check else "yes")
        if row.check and row.check.can_ride == "no":
            yield f"In SPH, the rider could not hold {name} on waves of {results.units.wave.text(height)}."
    if answers == {"yes"}:
        yield "In SPH, the rider held each of the waves that quick water says can be ridden."
    if "unknown" in answers:
        yield "Some of the rides in SPH have no result."

    for wave, size in enumerate(results.waves):
        drags = {name: rows[wave].estimate("sph_drag") for name, rows in results.rows.items()}
        towed = [name for name, drag in drags.items() if drag]
        if len(towed) < 2:
            continue
        wins = [
            (first, second)
            for first, second in permutations(towed, 2)
            if exceeds(drags[second], drags[first])
        ]
        upsets = [(first, second) for first, second in wins if results.beats(second, first, wave)]
        start = f"Towed in SPH at the speed of waves of {size}"
        for first, second in upsets:
            yield f"{start}, {first} has less drag than {second}, against the verdict. Trust neither."
        if not wins:
            yield f"{start}, {NO_DIFFERENCE} between the boards."
        elif not upsets:
            best = [name for name in towed if name not in {second for _, second in wins}]
            yield f"{start}, the least drag is that of {listed(best, 'or')}."


def _charts(results: WaveResults) -> list[Chart]:
    units = results.units

    def chart(name: str, title: str, unit: ShownUnit, meaning: str) -> Chart:
        figures = {board: [row.estimate(name) for row in rows] for board, rows in results.rows.items()}
        return Chart(title=title, meaning=meaning, unit=unit, conditions=results.waves, figures=figures)

    charts = [
        chart(
            "margin",
            "Drive to spare",
            _PERCENT,
            "The push that the rider can call on by stepping forward, halfway up the face. More is better.",
        ),
        chart(
            "top_speed",
            "Top speed along the wave",
            units.speed,
            "How fast the board can run along the crest, on top of the wave's own speed.",
        ),
        chart(
            "tightest_turn",
            "Tightest turn",
            units.wave,
            "The radius of the tightest turn that loses no speed, banked by 30° at most. Less is tighter.",
        ),
        Chart(
            title="Smallest wave",
            meaning="The lowest wave on which the board carries this rider. Less is better.",
            unit=units.wave,
            conditions=["height"],
            figures={board: [rows[0].smallest_wave] for board, rows in results.rows.items()},
        ),
    ]
    if results.is_checked:
        meaning = "The check with particles: the drag when towed at the wave's speed. Less is better."
        charts.append(chart("sph_drag", "Drag in SPH", _PERCENT, meaning))
    return [each for each in charts if any(map(any, each.figures.values()))]
