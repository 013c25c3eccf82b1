"""Write one HTML page about one or more rides.

It holds the verdict, plots, snapshots and parameters, and overlays several runs. It needs no
other file and no network.
"""

import argparse
from pathlib import Path

from ..cases.parameters import SPECS
from ..postproc.report import report_page
from ..run import places
from . import _viewing

_USUAL_NAME = "report.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="RUN", help="a run's folder")
    places.add_file_flags(parser, "an .html file (default: RUN/report.html; ./report.html for several)")


def run(args: argparse.Namespace) -> int:
    is_one_ride = len(args.folders) == 1
    units = {name: spec.unit for name, spec in SPECS.items()}
    with _viewing.input_errors():
        rides = [_viewing.load(folder) for folder in args.folders]
        usual_folder = rides[0].folder if is_one_ride else Path()
        output = places.chosen_file(args, usual_folder / _USUAL_NAME, (".html", ".htm"))
        assert output
        page = report_page(rides, units, _viewing.warn)
        with _viewing.writing(output) as draft:
            draft.write_text(page, encoding="utf-8")
    if is_one_ride and output.name == _USUAL_NAME:
        _viewing.belongs_to(rides[0], [output])
    _viewing.announce(output, f"{output.stat().st_size / 1e6:.2g} MB")
    return 0
