"""The figures on docs/table1.md are those of the committed results."""

import csv
from pathlib import Path
from statistics import fmean

from surfsph.sweep.paper import TARGETS

DOCS = Path(__file__).parents[2] / "docs"


def test_page_matches_the_results():
    with (DOCS / "data" / "table1.csv").open() as stream:
        rides = {(r["mu"], r["theta_ref"], float(r["target_z"])): r for r in csv.DictReader(stream)}
    lines = (DOCS / "table1.md").read_text(encoding="utf-8").splitlines()
    rows = [[text.strip(" *") for text in line.split("|")[1:-1]] for line in lines if line.startswith("|")]
    rows = [row for row in rows if row[0].isdigit()]
    assert rides and len(rows) == 12
    for mu, theta, *cells, mean, _paper in rows:
        errors = []
        for target, cell in zip(TARGETS, cells, strict=True):
            ride = rides.get((mu, theta, target), {"status": "not run"})
            if ride["status"] == "completed":
                errors.append(float(ride["mean_position_error"]))
                assert cell == f"{errors[-1]:.4f}"
            else:
                assert cell.startswith(ride["status"])
        assert mean == (f"{fmean(errors):.4f}" if len(errors) == len(TARGETS) else "none")
