"""Show how a board is understood: its sizes, mass and inertia, and a picture with its particles.

It takes the flags of a ride. The picture shows the nose on the left and the deck up; if they are not,
give --board-nose and --board-deck. See docs/boards.md.
"""

import argparse
import math
import os
from fractions import Fraction
from pathlib import Path

import numpy as np

from ..boards import load_board
from ..boards.bottom import fitted_fins
from ..boards.design import Fin
from ..config.effects import ignored, warnings_of
from ..errors import InputError
from ..inputs.case import given_layers
from ..parameters import add_flags, resolve
from ..parameters.board import FILES, UNITS
from ..parameters.review import board_warnings
from ..postproc.text import printable
from ..run import places
from ..run.ledger import numbered
from . import _viewing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help=f"{FILES}, shortboard, longboard, fridsma or box"
    )
    parser.add_argument("--case", metavar="FILE", help="a case file; flags override it")
    places.add_file_flags(parser, "the picture: .png, .pdf or .svg (default: board.png, board-2.png, ...)")
    parser.add_argument("--no-plot", action="store_true", help="draw no picture")
    add_flags(parser)


def run(args: argparse.Namespace) -> int:
    layers = given_layers(args.case or None, args)
    if args.file is not None:
        if layers[1].get("board", args.file) != args.file:
            _viewing.warn("--board has no effect: FILE names the board")
        layers[1]["board"] = args.file
    if not any("board" in layer for layer in layers):
        raise InputError(f"name a board: {FILES}, shortboard, longboard, fridsma or box")
    usual = Path("board.png") if args.overwrite else _unused_name(args.directory or Path())
    output = None if args.no_plot else places.chosen_file(args, usual, places.PICTURES)
    if args.no_plot and (args.output or args.directory):
        _viewing.warn("-o and -d have no effect with --no-plot")
    p = resolve(*layers)

    board = load_board(p)
    size = p.board_length, p.board_width, p.board_thickness
    fins = list(board.fins) if p.fins == "none" else fitted_fins(p)
    name, inertia = printable(Path(p.board).name), board.properties.inertia
    columns = np.unique(board.points[:, ::2], axis=0, return_inverse=True)[1].ravel()
    own, held = (np.bincount(columns, weights).astype(int) for weights in (~board.thin, None))
    rows = {
        "board": name + (f", {len(board.mesh.faces):,} triangles" if board.mesh else ""),
        "length": f"{p.board_length:.6g} m",
        "width": f"{p.board_width:.6g} m",
        "thickness": f"{p.board_thickness:.6g} m",
        "volume": f"{1000 * board.volume:.6g} litres",
        "mass": f"{board.properties.mass:.8g} kg, at {p.board_density:g} kg/m^3",
        "inertia": "{:.8g} in pitch, {:.8g} in yaw, {:.8g} in roll, kg m^2".format(*np.diag(inertia)),
        "particles": f"{len(board.points):,}, at dx {p.dx:.4g} m",
        "thickness in particles": f"{p.board_thickness / p.dx:.3g}; columns hold {held.min()} to {held.max()}"
        + (f", of which {own.min()} to {own.max()} are the solid's own" if board.thin.any() else ""),
        "scale": f"{p.scale:.4g}: a flume {p.length:.3g} m long at {p.speed:.3g} m/s, "
        f"a rider of {p.rider_weight:.3g} N",
        "as shapers say it": _shapers_sizes(*size, board.volume),
    }
    tail = board.mesh.bounds[1, 2] if board.mesh else p.board_length / 2
    rows |= {f"fin {number}": _fin_row(fin, tail) for number, fin in enumerate(fins, 1)}
    print("\n".join(f"{label:<24}{text}" for label, text in rows.items()))
    for note in (*board_warnings(p), *warnings_of(ignored(p, layers[1]))):
        print(f"note: {note}")
    if output:
        from ..boards.picture import draw_board

        title = "{}: {:.3g} × {:.3g} × {:.3g} m, {:.3g} litres".format(name, *size, 1000 * board.volume)
        with _viewing.writing(output) as draft:
            draw_board(board, fins, size, p.dx, title, draft)
        _viewing.announce(output, "the solid and its particles")
    return 0


def _shapers_sizes(length: float, width: float, thickness: float, volume: float) -> str:
    """Such as 6'2" x 19 1/4" x 2 7/16", 28.5 L. The length is to an eighth of an inch."""

    def inches(count: Fraction) -> str:
        whole, part = divmod(count, 1)
        return f'{whole} {part}"' if part else f'{whole}"'

    feet, rest = divmod(Fraction(round(8 * length / UNITS["in"]), 8), 12)
    wide, thick = (inches(Fraction(round(16 * side / UNITS["in"]), 16)) for side in (width, thickness))
    return f"{feet}'{inches(rest)} x {wide} x {thick}, {1000 * volume:.1f} L"


def _fin_row(fin: Fin, tail: float) -> str:
    depth = f"{fin.depth:.3g} m deep" if fin.depth else "of no stated depth"
    row = f"{tail - fin.along:.3g} m from the tail at x = {round(fin.across, 3) + 0:g} m, {depth}"
    toe, cant = (math.degrees(angle if fin.across > 0 else -angle) + 0 for angle in (fin.toe, fin.cant))
    return row + (f", toe {toe:.1f} and cant {cant:.1f} degrees" if toe or cant else "")


def _unused_name(folder: Path) -> Path:
    return Path(next(name for name in numbered("board.png") if not os.path.lexists(folder / name)))
