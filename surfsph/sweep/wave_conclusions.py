"""What a comparison on waves concludes: the verdict, the remarks that go with it, and the charts."""

from collections.abc import Iterator, Sequence
from itertools import permutations

from ..cases.prospects import DRAG_ERROR, LIFT_ERROR
from ..config.typed_units import ShownUnit
from .charts import Chart, Conclusions
from .verdict import NO_DIFFERENCE, exceeds, listed, ranking
from .wave_results import PERCENT, WaveResults, WaveRow

_TRUST = (
    "These figures come from quick water, a formula for the water's forces that is fitted to simulations "
    "with particles. The wave is about to break, and the rider only shifts weight, and never pumps.",
    "The errors are for setting one board beside another. They allow each board's drag to be off by "
    f"{100 * DRAG_ERROR:g}% of the weight, and its lift by {100 * LIFT_ERROR:g}%. All the boards share a "
    "larger error, so trust the differences more than the figures themselves.",
    "The verdict is about drive on a smooth face. It knows nothing of paddling, of a steep drop in big surf, "
    "or of how a board feels underfoot. It knows only planing, so a longboard may glide on smaller waves.",
    "No surfboard has been compared with an experiment. A dash marks a figure that the formula cannot give.",
)


def wave_conclusions(results: WaveResults) -> Conclusions:
    charts = _charts(results)
    verdict, is_a_tie = _verdict(results)
    remarks = list(_waves_not_ridden(results))
    differing = [f"“{chart.title}”" for chart in charts if chart.shows_a_difference()]
    if is_a_tie and differing:
        remarks.insert(0, f"That verdict is on their drive to spare. They do differ in {listed(differing)}.")
    if results.is_checked:
        remarks += _what_sph_says(results)
    return Conclusions(verdict=verdict, remarks=remarks, charts=charts, trust=_TRUST)


def _beats(ours: WaveRow, theirs: WaveRow) -> bool:
    """Whether our board has more margin on a wave, or is the only one of the two that holds it."""
    if ours.can_ride and not theirs.can_ride:
        # A wave that only just parts the two may do so by chance.
        return theirs.smallest_wave is None or exceeds(theirs.smallest_wave, ours.smallest_wave)
    return exceeds(ours.prospect.margin, theirs.prospect.margin)


def _is_judged(row: WaveRow, rivals: Sequence[WaveRow]) -> bool:
    """A board that fails with more drive than those that ride has met only the limits of the formula."""
    if row.prospect.can_ride == "no":
        return any(rival.prospect.drive > row.prospect.drive for rival in rivals if rival.can_ride)
    return row.can_ride


def _verdict(results: WaveResults) -> tuple[str, bool]:
    """The sentence, and whether it says that no board beats any other."""
    rows_by_wave = list(zip(*results.rows.values(), strict=True))
    ridden = [wave for wave, rows in enumerate(rows_by_wave) if any(row.can_ride for row in rows)]
    if not ridden:
        start = _opening(results, range(len(results.heights)))
        if all(row.prospect.can_ride == "no" for _, _, row in results.each_row()):
            return f"{start}, none of these boards can be ridden.", False
        return f"{start}, quick water cannot judge these boards.", False

    def is_judged(name: str, wave: int) -> bool:
        return _is_judged(results.rows[name][wave], rows_by_wave[wave])

    # The verdict covers the waves on which every board is judged. If there are none, it leaves out boards.
    waves = [wave for wave in ridden if all(is_judged(name, wave) for name in results.rows)] or ridden
    names = [name for name in results.rows if all(is_judged(name, wave) for wave in waves)]
    start = _opening(results, waves)
    if len(names) < 2:
        return f"{start}, quick water cannot judge enough of these boards to compare them.", False

    def beats(first: str, second: str, condition: int) -> bool:
        return _beats(results.rows[first][waves[condition]], results.rows[second][waves[condition]])

    ending = ranking(names, [results.waves[wave] for wave in waves], beats, "more drive to spare")
    left_out = [name for name in results.rows if name not in names]
    if left_out:
        ending += f", but quick water cannot judge {listed(left_out)}"
    return f"{start}, {ending}.", ending.startswith(NO_DIFFERENCE)


def _opening(results: WaveResults, waves: Sequence[int]) -> str:
    sizes = results.waves[waves[-1]]
    if len(waves) > 1:
        sizes = f"{results.units.wave.number(results.heights[waves[0]])} to {sizes}"
    return f"For a surfer of {results.units.mass.text(results.rider_mass)} in waves of {sizes}"


def _waves_not_ridden(results: WaveResults) -> Iterator[str]:
    unit = results.units.wave
    for name, rows in results.rows.items():
        too_small = []
        for size, row in zip(results.waves, rows, strict=True):
            if row.prospect.is_too_small:
                too_small.append(size)
            elif not row.can_ride:
                yield f"{name} has no result on waves of {size}: {row.prospect.message}."
        if too_small:
            smallest = rows[0].smallest_wave
            needs = f", which needs about {unit.text(smallest.value, digits=2)}" if smallest else ""
            yield f"Waves of {listed(too_small)} are too small for {name}{needs}."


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
        upsets = [
            (first, second)
            for first, second in wins
            if _beats(results.rows[second][wave], results.rows[first][wave])
        ]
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
            PERCENT,
            "The margin, or the push that a step forward gives halfway up the face. More is better.",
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
        charts.append(chart("sph_drag", "Drag in SPH", PERCENT, meaning))
    return [each for each in charts if any(map(any, each.figures.values()))]
