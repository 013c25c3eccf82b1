"""Test quick water's verdict on pairs of boards against tows in SPH, and print the table of docs/choosing.md.

    python scripts/check_verdicts.py -d FOLDER [DESIGN ...]

The boards are the shortboard, six changed copies of it, and the designs that are named. Each takes about five
minutes on one core. The same command goes on after an interruption.
"""

import argparse
import sys
from itertools import combinations
from pathlib import Path

from surfsph.cases.parameters import SPECS
from surfsph.cases.prospects import Estimate, prospect
from surfsph.config.text import markdown
from surfsph.errors import run_command
from surfsph.sweep import flags, session
from surfsph.sweep.companions import rides_of
from surfsph.sweep.folder import SweepFolder
from surfsph.sweep.wave_check import drags, plan_trials

SHARED = {"rider_mass": 82.0, "fins": "thruster"}
WAVE_HEIGHT = 1.5
CHANGED = {
    "shortboard": {},
    "80 mm of tail rocker": {"tail_rocker": 0.08},
    "25 mm of tail rocker": {"tail_rocker": 0.025},
    "80 mm of nose rocker": {"nose_rocker": 0.08},
    "a tail of 410 mm": {"tail_width": 0.41},
    "10 mm of concave": {"concave": 0.01},
    "36 litres": {"board_volume": 36.0},
}


def gain(first: Estimate, second: Estimate) -> Estimate:
    return Estimate(second.value - first.value, first.error + second.error)


def call(difference: Estimate) -> int:
    """1 for more, -1 for less, and 0 for a difference within its error."""
    if abs(difference.value) <= difference.error:
        return 0
    return 1 if difference.value > 0 else -1


def in_words(difference: Estimate) -> list[str]:
    figures = f"{100 * difference.value:+.1f} ± {100 * difference.error:.1f}"
    return [figures, {1: "more", 0: "no call", -1: "less"}[call(difference)]]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN")
    flags.add_arguments(parser, "verdicts", skip=SPECS)
    args = parser.parse_args()
    boards = {name: {"board": "shortboard", **change} for name, change in CHANGED.items()}
    boards |= {Path(design).name: {"board": design} for design in args.designs}

    folder = SweepFolder.from_flags(args)
    points = [board | {"wave_height": WAVE_HEIGHT} for board in boards.values()]
    trials = dict(zip(boards, plan_trials(folder.root, SHARED, points, args.overwrite), strict=True))
    session.run_rides(args, folder, rides_of([trial.tow for trial in trials.values()]))
    margins = {name: prospect(SHARED | board, WAVE_HEIGHT).margin for name, board in boards.items()}

    lines = [["Board", "Beside", "Quick water's drive (%)", "Verdict", "SPH's drive (%)", "Verdict"]]
    calls = []
    for first, second in combinations(boards, 2):
        first_drag, second_drag = drags([trials[first], trials[second]])
        first_margin = margins[first]
        second_margin = margins[second]
        if first_drag and second_drag and first_margin and second_margin:
            by_formula = gain(first_margin, second_margin)
            by_particles = gain(second_drag, first_drag)  # Less drag leaves more drive.
            lines.append([second, first, *in_words(by_formula), *in_words(by_particles)])
            calls.append((call(by_formula), call(by_particles)))
    print(markdown(lines))
    opposed = sum(quick * sph < 0 for quick, sph in calls)
    agreed = sum(quick * sph > 0 for quick, sph in calls)
    print(f"Of {len(calls)} pairs, quick water calls {sum(bool(quick) for quick, _ in calls)}.")
    print(f"SPH calls {sum(bool(sph) for _, sph in calls)}: {agreed} alike, and {opposed} the opposite way.")
    return 1 if opposed else 0


if __name__ == "__main__":
    sys.exit(run_command(main))
