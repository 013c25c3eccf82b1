"""Show how a board is understood: its sizes, mass and inertia, and a picture with its particles.

It takes the flags of a ride. The picture shows the nose on the left and the deck up; if they are not,
give --board-nose and --board-deck. Flags such as --tail-rocker change the board, and -o NAME.stl writes
the result. See docs/boards.md.
"""

import argparse
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..boards.board import Surfboard
from ..boards.design import Fin
from ..boards.measurements import mark_out
from ..boards.values import FILES, LITRE, UNITS
from ..cases.parameters import Parameters, board_for, resolve
from ..cases.review import board_warnings
from ..config.effects import refuse_idle
from ..config.flags import add_set_flags
from ..errors import InputError
from ..postproc.shapers_words import inches, shapers_size
from ..postproc.text import printable
from ..riders.fittings import FittingValues, fitted_fins
from ..run import output_paths
from ..run.case_file import given_layers, typed_names
from ..run.ledger import numbered
from . import _viewing

_BOARDS = f"{FILES}, shortboard, longboard, fridsma or box"
_USUAL_FLAGS = (
    *("board_length", "board_width", "board_thickness", "board_volume", "board_mass", "board_units"),
    *("nose_rocker", "tail_rocker", "tail_width", "concave", "fins"),
)
_PICTURE = "board.png"
_SOLID = ".stl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help=_BOARDS)
    parser.add_argument("--case", metavar="FILE", help="a case file; flags override it")
    output_paths.add_file_flags(
        parser, "a picture (.png, .pdf or .svg), or the solid (.stl) (default: board.png, board-2.png, ...)"
    )
    parser.add_argument("--no-plot", action="store_true", help="draw no picture")
    add_set_flags(parser, Parameters, usual=_USUAL_FLAGS)


def run(args: argparse.Namespace) -> int:
    from_case, from_flags = _given_values(args)
    output = _chosen_output(args)
    p = resolve(from_case, from_flags, {"omit_foil": True})  # A foil can be shown, though not ridden.
    idle_notes = refuse_idle(p, typed_names(args.case or None, from_flags))
    board = board_for(p)
    fins = _fins_to_show(board, FittingValues.of(p))
    name = printable(Path(p.board).name)

    for label, text in _facts(p, name, board, fins).items():
        print(f"{label:<24}{text}")
    for note in (*board_warnings(p), *idle_notes):
        print(f"note: {note}")
    if output and output.suffix.lower() == _SOLID:
        _write_solid(board, output)
    elif output:
        _draw(name, board, fins, output)
    return 0


def _given_values(args: argparse.Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the case file sets, and what the flags and FILE set. One of them must name a board."""
    from_case, from_flags = given_layers(args.case or None, args)
    if args.file is not None:
        if from_flags.get("board", args.file) != args.file:
            raise InputError("FILE and --board name different boards; give one of them")
        from_flags["board"] = args.file
    if "board" not in from_case and "board" not in from_flags:
        raise InputError(f"name a board: {_BOARDS}")
    return from_case, from_flags


def _chosen_output(args: argparse.Namespace) -> Path | None:
    is_solid = args.output is not None and args.output.suffix.lower() == _SOLID
    if args.no_plot and not is_solid:
        if args.output or args.directory:
            raise InputError("-o and -d have no effect with --no-plot; leave them or it out")
        return None
    usual_name = _PICTURE if args.overwrite else _unused_name(args.directory or Path())
    return output_paths.chosen_file(args, Path(usual_name), (*output_paths.PICTURES, _SOLID))


def _unused_name(folder: Path) -> str:
    """The first of board.png, board-2.png and so on that the folder lacks."""
    return next(name for name in numbered(_PICTURE) if not os.path.lexists(folder / name))


def _fins_to_show(board: Surfboard, fittings: FittingValues) -> list[Fin]:
    """The fins that a ride would fit or, if it would fit none, those of the design."""
    if fittings.fins == "none":
        return list(board.fins)
    return fitted_fins(board, fittings)


def _facts(p: Parameters, name: str, board: Surfboard, fins: list[Fin]) -> dict[str, str]:
    """The lines that describe a board, by their labels."""
    heading = name
    tail = board.length / 2
    if board.mesh:
        heading += f", {len(board.mesh.faces):,} triangles"
        tail = board.mesh.bounds[1, 2]
    pitch, yaw, roll = np.diag(board.properties.inertia)
    size = shapers_size(board.length, board.width, board.thickness)
    facts = {
        "board": heading,
        "length": f"{board.length:.6g} m",
        "width": f"{board.width:.6g} m",
        "thickness": f"{board.thickness:.6g} m",
        "volume": f"{_litres(board):.6g} litres",
        "mass": f"{board.properties.mass:.8g} kg, at {p.board_density:g} kg/m^3",
        "inertia": f"{pitch:.8g} in pitch, {yaw:.8g} in yaw, {roll:.8g} in roll, kg m^2",
        "particles": f"{len(board.points):,}, at dx {board.spacing:.4g} m",
        "thickness in particles": _thickness_in_particles(board),
        "scale": (
            f"{p.scale:.4g}: a flume {p.length:.3g} m long at {p.speed:.3g} m/s, "
            f"a rider of {p.rider_weight:.3g} N"
        ),
        "as shapers say it": f"{size}, {_litres(board):.1f} L",
        **_contours_in_words(board),
    }
    if board.has_foil:
        facts["hydrofoil"] = "its lift is not modelled; rides, trims and tows need --omit-foil"
    for number, fin in enumerate(fins, 1):
        facts[f"fin {number}"] = _fin_in_words(fin, tail)
    return facts


def _litres(board: Surfboard) -> float:
    return board.volume / LITRE


def _thickness_in_particles(board: Surfboard) -> str:
    """The thickness over the spacing, and how many particles stand over one another."""
    x_and_z = board.points[:, ::2]
    _, column_numbers = np.unique(x_and_z, axis=0, return_inverse=True)
    column_numbers = column_numbers.ravel()
    counts = np.bincount(column_numbers)
    text = f"{board.thickness / board.spacing:.3g}; columns hold {counts.min()} to {counts.max()}"
    if board.thin.any():
        own_counts = np.bincount(column_numbers, weights=~board.thin).astype(int)
        text += f", of which {own_counts.min()} to {own_counts.max()} are the solid's own"
    return text


def _contours_in_words(board: Surfboard) -> dict[str, str]:
    """The lines for the measurements that a flag can change, by their labels."""
    contours = mark_out(board.hull).contours
    return {
        "nose rocker": _in_both_units(contours.nose_rocker),
        "tail rocker": _in_both_units(contours.tail_rocker),
        "tail width": _in_both_units(contours.tail_width),
        "concave": _in_both_units(contours.concave, denominator=32),
    }


def _in_both_units(metres: float, denominator: int = 16) -> str:
    return f"{metres / UNITS['mm']:.1f} mm, {inches(metres, denominator)}"


def _fin_in_words(fin: Fin, tail: float) -> str:
    """A fin's place, depth and angles. `tail` is the z of the board's tail."""
    # The angles of a fin on the -x side are mirrored, so that both fins of a pair read alike.
    side = 1 if fin.across > 0 else -1
    # Adding 0 turns -0 into 0.
    toe = math.degrees(side * fin.toe) + 0
    cant = math.degrees(side * fin.cant) + 0
    x = round(fin.across, 3) + 0
    depth = f"{fin.depth:.3g} m deep" if fin.depth else "of no stated depth"
    text = f"{tail - fin.along:.3g} m from the tail at x = {x:g} m, {depth}"
    if toe or cant:
        text += f", toe {toe:.1f} and cant {cant:.1f} degrees"
    return text


def _write_solid(board: Surfboard, path: Path) -> None:
    from ..boards.export import stl_of  # It loads SciPy.

    with _viewing.writing(path) as draft:
        draft.write_bytes(stl_of(board))
    _viewing.announce(path, "the solid, in millimetres")


def _draw(name: str, board: Surfboard, fins: list[Fin], path: Path) -> None:
    from ..boards.picture import draw_board  # It loads Matplotlib.

    size = (board.length, board.width, board.thickness)
    sides = " × ".join(f"{side:.3g}" for side in size)
    title = f"{name}: {sides} m, {_litres(board):.3g} litres"
    with _viewing.writing(path) as draft:
        draw_board(board, fins, size, board.spacing, title, draft)
    _viewing.announce(path, "the solid and its particles")
