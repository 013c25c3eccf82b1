"""Drop a body into a tank of still water, and write its motion and loads as CSV.

The scheme is δ⁺-SPH, and units are SI. y points up from the still surface. Two sizes make the run 2-D,
with loads for a metre of length; three make it 3-D, in a round tank. See docs/drop.md.
"""

from __future__ import annotations

import argparse
import csv
import math
import tempfile
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError


def _number(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= float(text) <= high:
            raise argparse.ArgumentTypeError(f"must be between {low:g} and {high:g}, not {text}")
        return float(text)

    return number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, length = parser.add_argument, _number(1e-4, 1e4)
    add("shape", choices=("box", "sphere", "cylinder", "wedge", "cone"), help="stretched to fill --size")
    add(
        "--size", type=length, nargs="+", required=True, metavar="M", help="width, height and, in 3-D, length"
    )
    add("--density", type=_number(1, 25000), default=500.0, help="kg/m^3; the water has 1000 (default: 500)")
    add(
        "--height",
        type=_number(-1e4, 1e4),
        default=0.0,
        help="of the lowest point above the water (default: 0)",
    )
    add("--speed", type=_number(-1000, 1000), default=0.0, help="downwards at release (default: 0)")
    add("--tilt", type=_number(-math.pi, math.pi), default=0.0, help="turn about z, in radians (default: 0)")
    add("--held", action="store_true", help="keep the body still, and measure its load")
    add(
        "--viscosity",
        type=_number(0, 10),
        default=0.0,
        help="m^2/s; above 0, solids are no-slip (default: 0)",
    )
    add("--tf", type=_number(1e-6, 1e5), default=2.0, help="simulated seconds (default: 2)")
    add("--dx", type=length, help="spacing (default: the least size over 10, or over 6 in 3-D)")
    add("--tank-width", type=length, metavar="M", help="default: 5 times the greatest size")
    add("--tank-depth", type=length, metavar="M", help="default: twice the greatest size")
    add("--integrator", choices=("verlet", "rk4"), default="verlet", help="default: verlet")
    add("--engine", choices=("fast", "pysph"), default="fast", help="code generator (default: fast)")
    add("--threads", type=int, default=1, help="threads of the fast engine (default: 1)")
    add("-o", "--output", type=Path, default=Path("drop.csv"), help="default: drop.csv")
    add("--overwrite", action="store_true", help="replace the output if it exists")


def run(args: argparse.Namespace) -> int:
    if len(args.size) not in (2, 3):
        raise InputError(f"--size takes 2 numbers for 2-D or 3 for 3-D, not {len(args.size)}")
    if args.threads < 1:
        raise InputError("--threads must be at least 1")
    if args.held and args.speed:
        raise InputError("a --held body cannot have a --speed")
    if args.output.exists() and not args.overwrite:
        raise InputError(f"{args.output} exists; give another --output, or --overwrite")

    from ..cases.drop import Drop
    from ..cases.shapes import Shape
    from ..cases.tank import COLUMNS

    case = Drop(
        Shape(args.shape, tuple(args.size)), density=args.density, clearance=args.height, speed=args.speed,
        tilt=args.tilt, held=args.held, viscosity=args.viscosity, tf=args.tf, dx=args.dx,
        width=args.tank_width, depth=args.tank_depth,
    )  # fmt: skip
    print(f"About {case.estimated_points():,.0f} points of water, {case.dx:.3g} m apart.", flush=True)
    # Rows go out as they come, so a run that is stopped or diverges keeps them.
    with open(args.output, "w", newline="") as file, tempfile.TemporaryDirectory() as folder:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        case.on_row = writer.writerow
        flags = ["--stepping", args.integrator, "--engine", args.engine, "--threads", str(args.threads)]
        case.simulate(Path(folder), *flags)
    print(f"Wrote {len(case.rows):,} rows to {args.output}" + (f"; {case.note}." if case.note else "."))
    return 0
