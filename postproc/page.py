"""The pieces of a self-contained HTML page.

A page is built as an element tree, so whatever a user's files or names hold becomes text, never markup.
"""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from matplotlib.figure import Figure
from PIL import Image

from .text import printable

_CONTENT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_NO_VALUE = "–"


def new_page(title: str) -> tuple[Element, Element]:
    """A page with this title as its heading, and the page's body."""
    page = Element("html", lang="en")
    head = SubElement(page, "head")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _CONTENT_POLICY})
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    style = SubElement(head, "style")
    style.text = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    add_text(head, "title", title)
    body = SubElement(page, "body")
    add_text(body, "h1", title)
    return page, body


def html_of(page: Element) -> str:
    return "<!doctype html>\n" + tostring(page, encoding="unicode", method="html")


def add_text(parent: Element, tag: str, text: object, css_class: str = "") -> Element:
    element = SubElement(parent, tag)
    if css_class:
        element.set("class", css_class)
    element.text = printable(text)
    return element


def add_table(parent: Element, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Element:
    scrolling = SubElement(parent, "div", {"class": "scroll"})
    table = SubElement(scrolling, "table")
    add_cells(SubElement(table, "tr"), "th", header)
    for values in rows:
        add_cells(SubElement(table, "tr"), "td", values)
    return table


def add_cells(row: Element, tag: str, values: Iterable[object]) -> None:
    for value in values:
        add_text(row, tag, _cell_text(value))


def _cell_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell_text, value))
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else _NO_VALUE
    if value is None or value == "":
        return _NO_VALUE
    return str(value)


def add_figure(parent: Element, figure: Figure, description: str, dpi: int = 130) -> None:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=dpi)
    add_image(parent, Image.open(png).convert("RGB"), description)


def add_image(parent: Element, image: Image.Image, description: str) -> None:
    png = io.BytesIO()
    image.save(png, "PNG")
    encoded = base64.b64encode(png.getvalue()).decode()
    SubElement(parent, "img", alt=description, src=f"data:image/png;base64,{encoded}")
