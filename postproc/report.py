"""One self-contained HTML page about one ride or several.

The page is made to be sent on, so it gives only the last name of any absolute path.
"""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from .movie import wave_view
from .page import add_cells, add_figure, add_image, add_table, add_text, html_of, new_page
from .plots import house_style
from .report_figures import overlay_figure, relaxation_figure, section_figure, steering_figure, traces_figure
from .ride_facts import ride_facts
from .ride_plot import has_steering
from .run import Run, for_sharing, has_steps, logged, missing_rows
from .snapshots import Snapshot, Warn, each_snapshot, no_snapshots, snapshot_times
from .surface import grid_water
from .verdict import time_and_error, verdict
from .wave import is_curved

# The times of the snapshots that are shown, as shares of the ride.
_TIMES_OF_A_RIDE = (0, 0.02, 0.09, 0.25, 0.5, 0.8, 1.0)  # The start, and the paper's Figure 9.
_TIMES_OF_A_WIPEOUT = (0, 0.18, 0.36, 0.55, 0.73, 0.91, 1.0)  # The start, its Figure 5, and two more.

_COMPARISON_NOTE = (
    "The error is the mean distance from the target (4.1), over the time that each ride lasted."
    " Only the parameters that differ are listed."
)
_UNFINISHED_NOTE = "The run is still going, or was killed. This page shows what it has written so far."
_CURVED_WAVE_NOTE = (
    "Each time in 3-D, within the undisturbed wave, and as a section of particles."
    " The dashed line is the target, and the grey line is the undisturbed surface."
)
_FLUME_NOTE = (
    "Each time in 3-D, with gravity upright, and as a section of particles in the flume's axes."
    " The dashed line is the target; the arrows are the loads on the rider's feet."
)


def report_page(runs: Sequence[Run], units: Mapping[str, str], warn: Warn) -> str:
    """The page's HTML.

    Args:
        runs (Runs): the rides. If there are several, the page starts by comparing them.
        units (dict): the unit of each parameter, in the order in which to list the parameters.
        warn (function): it is told of each snapshot that cannot be read.
    """
    several = len(runs) > 1
    if several:
        title = f"{len(runs)} rides"
    else:
        title = f"Ride {runs[0].folder.resolve().name}"

    page, body = new_page(title)
    with house_style():
        if several:
            _add_comparison(body, runs, units)
        for index, run in enumerate(runs, start=1):
            section = SubElement(body, "section", id=f"run-{index}")
            if several:
                add_text(section, "h2", f"{index}. {run.folder}")
            _add_facts(section, run)
            _add_verdict(section, run)
            _add_snapshots(section, run, warn)
            _add_traces(section, run)
            _add_parameters(section, run, units)
            _add_engine_facts(section, run)
    for element in body.iter():
        if element.text and "/" in element.text:
            element.text = for_sharing(runs, element.text)
    return html_of(page)


def _add_comparison(body: Element, runs: Sequence[Run], units: Mapping[str, str]) -> None:
    """Add a table of the rides' results and of the parameters that differ, and their traces overlaid."""
    header = ["Run", "Status", "Ride (s)", "Error (m)"]
    differing = []
    for name in _parameter_names(runs, units):
        values = [run.parameters.get(name) for run in runs]
        if any(value != values[0] for value in values):
            differing.append(name)
            header.append(f"{name} ({units[name]})" if units.get(name) else name)

    table = add_table(body, header, rows=[])
    for index, run in enumerate(runs, start=1):
        row = SubElement(table, "tr")
        link = add_text(SubElement(row, "td"), "a", f"{index}. {run.folder}")
        link.set("href", f"#run-{index}")
        end_time, error = time_and_error(run)
        add_cells(row, "td", [run.status, round(end_time, 2), round(error, 4)])
        add_cells(row, "td", [run.parameters.get(name) for name in differing])
    add_text(body, "p", _COMPARISON_NOTE, "note")
    add_figure(body, overlay_figure(runs), "The runs' position, pitch and weight ratio, overlaid")


def _add_facts(section: Element, run: Run) -> None:
    facts = SubElement(section, "dl")
    for label, words in ride_facts(run).items():
        add_text(facts, "dt", label)
        add_text(facts, "dd", words)


def _add_verdict(section: Element, run: Run) -> None:
    """Add how the ride ended, and its warnings."""
    if run.status == "completed":
        add_text(section, "p", verdict(run), "verdict good")
    else:
        add_text(section, "p", verdict(run), "verdict")
        if run.summary.get("message"):
            add_text(section, "p", run.summary["message"])
    if run.status == "running":
        add_text(section, "p", _UNFINISHED_NOTE)

    stored_warnings = run.summary.get("warnings")
    if not isinstance(stored_warnings, list):
        stored_warnings = [stored_warnings]
    for warning in [missing_rows(run), *stored_warnings]:
        if warning:
            add_text(section, "p", warning, "warning")


def _add_traces(section: Element, run: Run) -> None:
    if has_steps(run):
        add_text(section, "h3", "Measurements")
        description = "Position, pitch, weight ratio and particles of water against time"
        add_figure(section, traces_figure(run), description)
    if has_steering(run):
        add_figure(section, steering_figure(run), "Motion along the crest, roll, yaw and lean against time")


def _add_snapshots(section: Element, run: Run, warn: Warn) -> None:
    add_text(section, "h3", "Snapshots")
    faults: list[str] = []
    snapshots = _chosen_snapshots(run, faults.append)
    for fault in faults:
        warn(fault)
        add_text(section, "p", fault, "warning")
    if not snapshots:
        add_text(section, "p", f"There is no water to show: {no_snapshots(run)}.", "note")
        return

    first = snapshots[0]
    if is_curved(run):
        add_text(section, "p", _CURVED_WAVE_NOTE, "note")
    else:
        add_figure(section, relaxation_figure(run, first), "The water as it starts, and the first snapshot")
        add_text(section, "p", _FLUME_NOTE, "note")

    gallery = SubElement(section, "div", {"class": "gallery"})
    view = wave_view(run, first, (1040, 680))
    shown = snapshots[1:] if len(snapshots) > 1 else snapshots
    for snapshot in shown:
        cell = SubElement(gallery, "figure")
        add_text(cell, "figcaption", f"t = {snapshot.t:.2f} s")
        picture = view.render(snapshot, grid_water(run, snapshot), logged(run, "ratio", snapshot.t))
        add_image(cell, picture.reduce(2), "Wave and board in 3-D")
        add_figure(cell, section_figure(run, snapshot), "Section through wave and board")


def _chosen_snapshots(run: Run, warn: Warn) -> list[Snapshot]:
    """The snapshots that are nearest to the times to show, each once and in order."""
    time_of_path = snapshot_times(run, warn)
    if not time_of_path:
        return []
    paths = list(time_of_path)
    times = np.array(list(time_of_path.values()))
    shares = _TIMES_OF_A_WIPEOUT if run.status == "wipeout" else _TIMES_OF_A_RIDE
    nearest = {int(abs(times - share * times[-1]).argmin()) for share in shares}
    return list(each_snapshot([paths[index] for index in sorted(nearest)], warn))


def _add_parameters(section: Element, run: Run, units: Mapping[str, str]) -> None:
    rows = []
    for name in _parameter_names([run], units):
        unit = units.get(name)
        if not unit:
            unit = " "  # An empty cell would show a dash.
        rows.append((name, run.parameters[name], unit))
    details = SubElement(section, "details")
    add_text(details, "summary", "Parameters")
    add_table(details, ("Name", "Value", "Unit"), rows)


def _add_engine_facts(section: Element, run: Run) -> None:
    facts = {}
    for name in ("engine", "wall_seconds", "particle_steps_per_second"):
        value = run.summary.get(name)
        if isinstance(value, float):
            value = float(f"{value:.3g}")
        facts[name] = value
    versions = run.summary.get("versions")
    if isinstance(versions, dict):
        facts.update(versions)
    details = SubElement(section, "details")
    add_text(details, "summary", "Engine, speed and versions")
    add_table(details, ("Name", "Value"), facts.items())


def _parameter_names(runs: Sequence[Run], units: Mapping[str, str]) -> list[str]:
    """The names of the runs' parameters: those in `units` in its order, and then any others."""
    present: dict[str, object] = {}
    for run in runs:
        present.update(run.parameters)
    known = [name for name in units if name in present]
    others = [name for name in present if name not in units]
    return known + others
