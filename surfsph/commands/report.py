"""Write one HTML page about one or more rides.

It holds the verdict, plots, snapshots and parameters, and overlays several runs. It needs no
other file and no network.
"""

import argparse
from pathlib import Path

from ..parameters.model import SPECS
from ..postproc.report import report_page
from ..run import places
from . import _viewing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="RUN", help="a run's folder")
    places.add_file_flags(parser, "an .html file (default: RUN/report.html; ./report.html for several)")


def run(args: argparse.Namespace) -> int:
    with _viewing.input_errors():
        rides = [_viewing.load(folder) for folder in args.folders]
        usual = (rides[0].folder if len(rides) == 1 else Path()) / "report.html"
        output = places.chosen_file(args, usual, (".html", ".htm"))
        assert output
        page = report_page(rides, {name: spec.unit for name, spec in SPECS.items()}, _viewing.warn)
        with _viewing.writing(output) as draft:
            draft.write_text(page, encoding="utf-8")
    if len(rides) == 1 and output.name == usual.name:
        _viewing.belongs_to(rides[0], [output])
    _viewing.announce(output, f"{output.stat().st_size / 1e6:.2g} MB")
    return 0
