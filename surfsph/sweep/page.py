"""report.html, the page on which a shaper shows a customer how some boards compare."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from ..boards.board import Surfboard
from ..boards.measurements import mark_out
from ..boards.values import LITRE
from ..config.typed_units import ShownUnit
from ..postproc.page import add_cells, add_figure, add_table, add_text, html_of, new_page
from ..postproc.plots import SERIES, house_style
from ..postproc.shapers_words import feet_and_inches, inches
from ..postproc.text import without_folders
from .charts import Chart, Conclusions, estimate_text
from .page_figures import Colours, chart_figure, outlines_figure, rockers_figure

NAME = "report.html"
_DPI = 170  # A phone has about three dots to the pixel.


class ShownBoard(NamedTuple):
    """A board with the value of `fins` that it ran with, and the notes on what was assumed about it."""

    board: Surfboard
    fins: str
    notes: Sequence[str]


def comparison_page(conclusions: Conclusions, shown: Mapping[str, ShownBoard], unit: ShownUnit) -> str:
    """The page's HTML. The boards are `shown` by name, and `unit` is for their measurements."""
    boards = {name: each.board for name, each in shown.items()}
    page, body = new_page("Which board?")
    body.set("class", "comparison")
    add_text(body, "p", conclusions.verdict, "verdict plain")
    for remark in conclusions.remarks:
        add_text(body, "p", remark)
    colours = dict(zip(boards, cycle(SERIES), strict=False))
    with house_style():
        add_text(body, "h2", "The boards")
        _add_key(body, colours)
        gallery = SubElement(body, "div", {"class": "gallery"})
        for draw, description in ((outlines_figure, "The outlines"), (rockers_figure, "The rockers")):
            add_figure(SubElement(gallery, "figure"), draw(boards, colours, unit), description, _DPI)
        _add_measurements(body, shown, colours, unit)

        add_text(body, "h2", "How they go")
        add_text(body, "p", "Each bar shows an error. Where two bars overlap, no difference can be told.")
        _add_key(body, colours)
        gallery = SubElement(body, "div", {"class": "gallery"})
        for chart in conclusions.charts:
            cell = SubElement(gallery, "figure")
            add_text(cell, "h3", chart.title)
            add_text(cell, "figcaption", chart.meaning)
            add_figure(cell, chart_figure(chart, colours), f"A chart: {chart.title}", _DPI)
            _add_figures(cell, chart, colours)

    add_text(body, "h2", "How far to trust this")
    for paragraph in conclusions.trust:
        add_text(body, "p", paragraph)
    for name, each in shown.items():
        for note in each.notes:
            add_text(body, "p", f"{name}: {note}.", "note")
    # The page is sent on, so it must not show where its maker keeps files.
    for element in body.iter():
        element.text = element.text and without_folders(element.text)
        element.tail = element.tail and without_folders(element.tail)
    return html_of(page)


def _add_key(body: Element, colours: Colours) -> None:
    key = SubElement(body, "ul", {"class": "key"})
    for number, (name, colour) in enumerate(colours.items(), start=1):
        badge = _add_badge(SubElement(key, "li"), number, colour)
        badge.tail = f" {name}"


def _add_badge(parent: Element, number: int, colour: str) -> Element:
    """A board's number, in its colour. It stands for the board's name in tables, which must fit a phone."""
    badge = add_text(parent, "span", number, "badge")
    badge.set("style", f"background: {colour}")
    return badge


def _add_figures(parent: Element, chart: Chart, colours: Colours) -> None:
    table = add_table(parent, [chart.unit.name, *chart.conditions], rows=[])
    for number, (name, estimates) in enumerate(chart.figures.items(), start=1):
        row = SubElement(table, "tr")
        _add_badge(SubElement(row, "td"), number, colours[name])
        add_cells(row, "td", [estimate_text(estimate, chart.unit) for estimate in estimates])


def _add_measurements(
    body: Element, shown: Mapping[str, ShownBoard], colours: Colours, unit: ShownUnit
) -> None:
    columns = [_measurements(each.board, unit) | {"Fins": _fins(each)} for each in shown.values()]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    header, *_ = add_table(body, ["Board"], rows)
    for number, colour in enumerate(colours.values(), start=1):
        _add_badge(SubElement(header, "th"), number, colour)


def _fins(shown: ShownBoard) -> str:
    return f"its own {len(shown.board.fins)}" if shown.fins == "file" else shown.fins


def _measurements(board: Surfboard, unit: ShownUnit) -> dict[str, str]:
    in_inches = unit.name in ("in", "ft")

    def text(metres: float, denominator: int = 16) -> str:
        if in_inches:
            return inches(metres, denominator)
        return unit.text(round(metres, 3 if denominator == 16 else 4), digits=4)

    contours = mark_out(board.hull).contours
    return {
        "Length": feet_and_inches(board.length) if in_inches else text(board.length),
        "Width": text(board.width),
        "Thickness": text(board.thickness),
        "Volume": f"{board.volume / LITRE:.1f} L",
        "Nose rocker": text(contours.nose_rocker),
        "Tail rocker": text(contours.tail_rocker),
        "Tail width": text(contours.tail_width),
        "Concave": text(contours.concave, denominator=32),
    }
