"""One self-contained HTML page about one run or several.

The page is built as an element tree, so whatever a run's files or name hold becomes text, never markup.
"""

import base64
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from .movie import wave_view
from .plots import (
    GREY,
    SERIES,
    draw_side,
    draw_steering,
    draw_traces,
    has_steering,
    house_style,
    speed_colours,
)
from .run import Run, logged, missing_rows, number, outcome, verdict
from .snapshots import Snapshot, Warn, each_snapshot, no_snapshots, snapshot_times
from .surface import grid_water
from .text import printable
from .wave import is_curved

# As shares of the ride: the times of the paper's Figure 9 (held), and of Figure 5 with two more (lost).
_HELD = (0.02, 0.09, 0.25, 0.5, 0.8, 1.0)
_LOST = (0.18, 0.36, 0.55, 0.73, 0.91, 1.0)
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report_page(runs: Sequence[Run], units: Mapping[str, str], warn: Warn) -> str:
    """The page's HTML. `units` gives parameters' units, in the order in which to list them."""
    title = f"Ride {runs[0].folder.resolve().name}" if len(runs) == 1 else f"{len(runs)} rides"
    page = Element("html", lang="en")
    head, body = SubElement(page, "head"), SubElement(page, "body")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    SubElement(head, "style").text = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    _add(head, "title", title)
    _add(body, "h1", title)
    with house_style():
        if len(runs) > 1:
            _comparison(body, runs, units)
        for index, run in enumerate(runs, start=1):
            section = SubElement(body, "section", id=f"run-{index}")
            if len(runs) > 1:
                _add(section, "h2", f"{index}. {run.folder}")
            _outcome(section, run)
            _snapshots(section, run, warn)
            _details(section, run, units)
    return "<!doctype html>\n" + tostring(page, encoding="unicode", method="html")


def _add(parent: Element, tag: str, text: object, style: str = "") -> Element:
    element = SubElement(parent, tag, {"class": style} if style else {})
    element.text = printable(text)
    return element


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else "–"
    return "–" if value is None or value == "" else str(value)


def _table(parent: Element, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Element:
    table = SubElement(SubElement(parent, "div", {"class": "scroll"}), "table")
    for tag, cells in [("th", header), *(("td", row) for row in rows)]:
        line = SubElement(table, "tr")
        for cell in cells:
            _add(line, tag, _shown(cell))
    return table


def _picture(parent: Element, picture: Figure | Image.Image, description: str) -> None:
    file = io.BytesIO()
    if isinstance(picture, Figure):
        picture.savefig(file, format="png", dpi=130)
        picture, file = Image.open(file).convert("RGB"), io.BytesIO()
    picture.save(file, "PNG")
    source = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
    SubElement(parent, "img", alt=description, src=source)


def _names(runs: Sequence[Run], units: Mapping[str, str]) -> list[str]:
    present = dict.fromkeys(name for run in runs for name in run.parameters)
    return [name for name in {**units, **present} if name in present]


def _comparison(body: Element, runs: Sequence[Run], units: Mapping[str, str]) -> None:
    first = runs[0].parameters
    differ = [n for n in _names(runs, units) if any(run.parameters.get(n) != first.get(n) for run in runs)]
    header = ["Run", "Status", "Ride (s)", "Error (m)"]
    header += [f"{name} ({units[name]})" if units.get(name) else name for name in differ]
    rows = [
        ["", run.status, *map(round, outcome(run), (2, 4)), *map(run.parameters.get, differ)] for run in runs
    ]
    for index, (line, run) in enumerate(zip(_table(body, header, rows)[1:], runs, strict=True), start=1):
        line[0].text = ""
        _add(line[0], "a", f"{index}. {run.folder}").set("href", f"#run-{index}")
    note = "The error is the mean distance from the target (4.1), over the time that each ride lasted."
    _add(body, "p", f"{note} Only the parameters that differ are listed.", "note")
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    position, pitch, ratio = axes = figure.subplots(3, 1, sharex=True, height_ratios=[2, 1, 1])
    for index, run in enumerate(runs):
        ride = run.ride
        style: dict[str, Any] = {"color": SERIES[index % len(SERIES)], "linewidth": 1.1}
        position.plot(ride["t"], ride["target_z"], "--", color=style["color"], linewidth=0.7)
        style["linestyle"] = ("-", "-.", ":")[index // len(SERIES) % 3]
        # Glyphs that the plot's font lacks would be boxes; the table has each name in full.
        name = printable(run.folder.resolve().name).encode("latin-1", "replace").decode("latin-1")
        position.plot(ride["t"], ride["z"], label=f"{index + 1}. {name[:24]}", **style)
        pitch.plot(ride["t"], ride["pitch"], **style)
        ratio.plot(ride["t"], ride["ratio"], **style)
        if run.status in ("wipeout", "diverged"):
            position.plot(ride["t"][-1:], ride["z"][-1:], "x", color=style["color"], markeredgewidth=2)
    position.set(title="Position and target (dashed); a cross marks a lost ride", ylabel="z (m)")
    pitch.set(title="Pitch (negative: nose up)", ylabel="rad")
    ratio.set(
        title="Share of the rider's weight on the front foot", ylabel="T", xlabel="time since release (s)"
    )
    for panel in axes:
        panel.grid(True)
    figure.legend(loc="outside upper center", ncols=4)
    _picture(body, figure, "The runs' position, pitch and weight ratio, overlaid")


def _outcome(section: Element, run: Run) -> None:
    _add(section, "p", verdict(run), "verdict good" if run.status == "completed" else "verdict")
    if run.status != "completed" and run.summary.get("message"):
        _add(section, "p", run.summary["message"])
    if run.status == "running":
        _add(
            section, "p", "The run is still going, or was killed. This page shows what it has written so far."
        )
    warnings = run.summary.get("warnings") or []
    for warning in filter(
        None, [missing_rows(run), *(warnings if isinstance(warnings, list) else [warnings])]
    ):
        _add(section, "p", warning, "warning")
    if len(run.ride["t"]):
        figure = Figure(figsize=(10, 6.8), layout="constrained")
        *traces, count = figure.subplots(4, 1, height_ratios=[1.6, 1.2, 1.2, 1], sharex=True)
        draw_traces(traces, run)
        count.plot(run.ride["t"], run.ride["n_fluid"], color=GREY)
        count.set(title="Particles of water in the flume", xlabel=traces[-1].get_xlabel())
        count.set_ylim(0, 1.2 * run.ride["n_fluid"].max(initial=1, where=run.ride["n_fluid"] > 0))
        count.grid(True)
        traces[-1].set_xlabel("")
        _picture(section, figure, "Position, pitch, weight ratio and particles of water against time")
    if has_steering(run):
        figure = Figure(figsize=(10, 5.4), layout="constrained")
        draw_steering(figure.subplots(3, 1, sharex=True), run)
        _picture(section, figure, "Motion along the crest, roll, yaw and lean against time")


def _snapshots(section: Element, run: Run, warn: Warn) -> None:
    _add(section, "h3", "Snapshots")
    told: list[str] = []
    times = snapshot_times(run, told.append)
    paths, chosen = list(times), []
    if paths:
        stamps = np.array(list(times.values()))
        shares = (0, *(_LOST if run.status == "wipeout" else _HELD))
        nearest = sorted({int(abs(stamps - share * stamps[-1]).argmin()) for share in shares})
        chosen = list(each_snapshot([paths[index] for index in nearest], told.append))
    for message in told:
        warn(message)
        _add(section, "p", message, "warning")
    if not chosen:
        _add(section, "p", f"There is no water to show: {no_snapshots(run)}.", "note")
        return
    if is_curved(run):
        note = "Each time in 3-D, within the undisturbed wave, and as a section of particles."
        note += " The dashed line is the target, and the grey line is the undisturbed surface."
    else:
        _picture(section, _start_figure(run, chosen[0]), "The water as it starts, and the first snapshot")
        note = "Each time in 3-D, with gravity upright, and as a section of particles in the flume's axes."
        note += " The dashed line is the target; the arrows are the loads on the rider's feet."
    _add(section, "p", note, "note")
    gallery, view = SubElement(section, "div", {"class": "gallery"}), wave_view(run, chosen[0], (1040, 680))
    for snapshot in chosen[1:] or chosen:
        cell = SubElement(gallery, "figure")
        _add(cell, "figcaption", f"t = {snapshot.t:.2f} s")
        wave = view.render(snapshot, grid_water(run, snapshot), logged(run, "ratio", snapshot.t))
        _picture(cell, wave.reduce(2), "Wave and board in 3-D")
        figure = Figure(figsize=(4, 2.4 if is_curved(run) else 1.4))
        side = figure.add_axes((0, 0, 1, 1))
        draw_side(side, run, snapshot, inches=4)
        side.set_axis_off()
        _picture(cell, figure, "Section through wave and board")


def _start_figure(run: Run, snapshot: Snapshot) -> Figure:
    """Before and after relaxation, as in the paper's Figure 4."""
    figure = Figure(figsize=(10, 2.2), layout="constrained")
    before, after = figure.subplots(1, 2, sharey=True)
    dx, end, floor = number(run, "dx"), number(run, "length") / 2, -number(run, "height") / 2
    z, y = np.meshgrid(np.arange(dx / 2 - end, end, dx), floor + np.arange(dx / 2, number(run, "depth"), dx))
    colour = speed_colours(run).to_rgba(np.array([number(run, "speed")]))
    draw_side(before, Run(run.folder, run.summary, {"t": np.empty(0)}), None, inches=4.2)
    before.scatter(z, y, s=(0.8 * 72 * 4.2 * dx / (2 * end)) ** 2, color=colour, linewidths=0)
    draw_side(after, run, snapshot, inches=4.2)
    before.set(title="Before relaxation (drawn from the parameters)", xlabel="z (m)", ylabel="y (m)")
    after.set(title=f"After relaxation, t = {snapshot.t:.2f} s", xlabel="z (m)")
    figure.colorbar(speed_colours(run), cax=after.inset_axes((1.02, 0, 0.02, 1)), label="speed (m/s)")
    return figure


def _details(section: Element, run: Run, units: Mapping[str, str]) -> None:
    parameters = SubElement(section, "details")
    _add(parameters, "summary", "Parameters")
    rows = [(name, run.parameters[name], units.get(name) or " ") for name in _names([run], units)]
    _table(parameters, ("Name", "Value", "Unit"), rows)
    making = SubElement(section, "details")
    _add(making, "summary", "Engine, speed and versions")
    facts = {key: run.summary.get(key) for key in ("engine", "wall_seconds", "particle_steps_per_second")}
    facts = {key: float(f"{v:.3g}") if isinstance(v, float) else v for key, v in facts.items()}
    versions = run.summary.get("versions")
    _table(making, ("Name", "Value"), (facts | (versions if isinstance(versions, dict) else {})).items())
