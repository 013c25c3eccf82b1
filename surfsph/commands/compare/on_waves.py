"""`surfsph compare --wave-height`: quick water judges each board on each wave, and SPH may check that."""

import argparse
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...boards.values import ContourValues, DensityValues, ShapeValues, SizingValues
from ...cases.choices import board_of
from ...cases.parameters import SPECS, Parameters
from ...cases.prospects import Given, prospect, smallest_wave, surfer_sheet
from ...cases.review import notes_on_board
from ...config.effects import ignored, refuse_in_vain, warnings_of
from ...config.flags import flag, set_flags
from ...config.sets import merge
from ...config.typed_units import ShownUnits
from ...config.values import declared
from ...errors import InputError
from ...riders.body_rider import PhysiqueValues
from ...riders.fittings import FittingValues
from ...sweep import flags, page, session
from ...sweep.companions import rides_of
from ...sweep.entrants import Entrant, changed
from ...sweep.folder import SweepFolder
from ...sweep.page import ShownBoard
from ...sweep.plan import Axes
from ...sweep.results import outcome_of
from ...sweep.wave_check import Trial, drags, holds_the_wave, plan_trials
from ...sweep.wave_conclusions import wave_conclusions
from ...sweep.wave_results import (
    TABLE,
    SphCheck,
    WaveResults,
    WaveRow,
    format_waves,
    printed_table,
)

_FOR_SPH = ("dx", "tf", "snapshot_interval")
_PARTS = (ShapeValues, ContourValues, DensityValues, SizingValues, FittingValues, PhysiqueValues)
# The parameters that all the boards may share.
OFFERED = [
    *(name for part in _PARTS for name in declared(part) if name not in ("board", "rider_mass")),
    *("stance", "omit_foil", "accept_board", "wave_period", "sea_depth", "rho0", "gravity"),
    *_FOR_SPH,
]
_FLAGS_OF_A_SWEEP = ("jobs", "workers", "slurm", "gather", "dry_run")

Rows = dict[str, list[WaveRow]]  # By the board's name, a row for each wave.


def run(
    args: argparse.Namespace,
    entrants: Sequence[Entrant],
    rider_mass: float,
    heights: Sequence[float],
    tank_axes: Axes,
    units: ShownUnits,
) -> int:
    in_sph = SPECS["water"].convert("--water", args.water or "quick") == "sph"
    shared = _shared_values(args, entrants, tank_axes, in_sph) | {"rider_mass": rider_mass}
    for_formula = {name: value for name, value in shared.items() if name not in _FOR_SPH}
    folder = SweepFolder.from_flags(args, TABLE)

    boards = _boards_of(entrants, for_formula, heights[0])
    rows = {entrant.name: _rows_of(for_formula | entrant.values, heights) for entrant in entrants}
    _refuse_idle(rows, typed=[*set_flags(args, Parameters).keys() - set(_FOR_SPH), *changed(entrants)])

    stopped_by = 0
    rides = []
    if in_sph:
        trials = _plan_trials(args, folder, shared, entrants, heights, rows)
        rides = [trial.ride for trial in trials.values()]
        rides += rides_of([trial.tow for trial in trials.values()])
        stopped_by = session.run_rides(args, folder, rides)
        if args.dry_run:
            return 0
        _add_checks(rows, trials, len(heights))

    results = WaveResults(heights, rows, rider_mass, units)
    conclusions = wave_conclusions(results)
    folder.root.mkdir(parents=True, exist_ok=True)
    folder.write_table(TABLE, format_waves(results))
    folder.write(page.NAME, page.comparison_page(conclusions, boards, units.board))
    print(f"\n{printed_table(results)}", conclusions.verdict, *conclusions.remarks, sep="\n")
    print(f"Results are in {folder.root}, and its {page.NAME} is the page.", flush=True)
    return session.verdict(args, [outcome_of(ride) for ride in rides], stopped_by)


def _shared_values(
    args: argparse.Namespace, entrants: Sequence[Entrant], tank_axes: Axes, in_sph: bool
) -> dict[str, Any]:
    """What the flags and the case file give for all the boards. Refuses a flag that would have no effect."""
    from_flags = set_flags(args, Parameters)
    if "dx" in tank_axes:
        from_flags["dx"], *further = tank_axes.pop("dx")
        if further:
            raise InputError("--dx takes one value here")
    for_a_tank = [*tank_axes, *(name for name in from_flags if name not in OFFERED)]
    if args.no_error_bars:
        for_a_tank.append("no_error_bars")
    refuse_in_vain({flag(name): "with --wave-height there is no tank" for name in for_a_tank})
    if not in_sph:
        for_particles = [name for name in _FOR_SPH if name in from_flags]
        for_particles += [name for name in _FLAGS_OF_A_SWEEP if getattr(args, name) not in (None, False)]
        refuse_in_vain({flag(name): "there are no particles without --water sph" for name in for_particles})

    from_case, *_ = flags.shared_layers(args, swept=changed(entrants))
    passed_over = {name: "compare chooses the ride" for name in from_case if name not in OFFERED}
    for warning in warnings_of(passed_over):
        flags.warn(warning)
    given = merge(Parameters, [from_case, from_flags])
    return {name: value for name, value in given.items() if name in OFFERED}


def _boards_of(entrants: Sequence[Entrant], shared: Given, height: float) -> dict[str, ShownBoard]:
    """Each board by its name. This warns of what was assumed about each file."""
    boards = {}
    warnings = []
    for entrant in entrants:
        sheet = surfer_sheet(shared | entrant.values, height)
        try:
            board = board_of(sheet)
        except InputError as error:
            raise InputError(f"{entrant.name}: {error}") from None
        notes = list(notes_on_board(sheet, board))
        boards[entrant.name] = ShownBoard(board, sheet.fins, notes)
        warnings += [f"{Path(entrant.values['board']).name}: {note}" for note in notes]
    for warning in dict.fromkeys(warnings):
        flags.warn(warning)
    return boards


def _refuse_idle(rows: Rows, typed: Collection[str]) -> None:
    """Refuse a `typed` value that changes none of the boards, such as a tail rocker for the box."""
    rides = [row.prospect.ride for own_rows in rows.values() for row in own_rows if row.prospect.ride]
    causes = [ignored(ride, typed) for ride in rides]
    if causes:
        refuse_in_vain({name: causes[0][name] for name in typed if all(name in each for each in causes)})


def _rows_of(given: Given, heights: Sequence[float]) -> list[WaveRow]:
    prospects = [prospect(given, height) for height in heights]
    smallest = smallest_wave(given)
    return [WaveRow(each, smallest) for each in prospects]


def _plan_trials(
    args: argparse.Namespace,
    folder: SweepFolder,
    shared: Given,
    entrants: Sequence[Entrant],
    heights: Sequence[float],
    rows: Rows,
) -> dict[tuple[str, int], Trial]:
    """By the board's name and the wave's number, a trial for each ride that quick water can hold."""
    points = {}
    for entrant in entrants:
        for wave, height in enumerate(heights):
            if rows[entrant.name][wave].can_ride:
                points[entrant.name, wave] = entrant.values | {"wave_height": height}
    if not points:
        return {}
    trials = plan_trials(folder.root, shared, list(points.values()), afresh=args.overwrite)
    return dict(zip(points, trials, strict=True))


def _add_checks(rows: Rows, trials: Mapping[tuple[str, int], Trial], wave_count: int) -> None:
    for wave in range(wave_count):
        on_this_wave = {name: trial for (name, number), trial in trials.items() if number == wave}
        for (name, trial), drag in zip(on_this_wave.items(), drags(list(on_this_wave.values())), strict=True):
            check = SphCheck(
                can_ride=holds_the_wave(trial),
                drag=drag,
                ride_dx=trial.ride.parameters.dx,
                tow_dx=trial.tow.tow.parameters.dx,
                folder=outcome_of(trial.ride).folder,
            )
            rows[name][wave] = replace(rows[name][wave], check=check)
