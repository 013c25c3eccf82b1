"""A ride's board: its exact mass properties, and its particles."""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..parameters.board import SHAPED, feet_notes
from ..parameters.checks import kernel_reach
from ..parameters.size import cells
from ..rigid import MassProperties, box_points, mass_properties
from ..rigid.mass import from_inertia
from .columns import Columns, fill_columns
from .design import Fin
from .mesh import Mesh
from .reading import read_board
from .solid import Solid, built_in
from .survey import Survey

_MOST_COLUMNS = 1_000_000


@dataclass(frozen=True, eq=False)
class Board:
    """All in metres from the centre of mass, with the nose at -z and the deck up.

    `thin` marks the particles that were added to keep water out. `mesh` is None for the box.
    """

    points: np.ndarray
    thin: np.ndarray
    volume: float
    properties: MassProperties
    # That of a box which is as light for its area. It sets how fast the board rings on the water.
    ringing_thickness: float
    mesh: Mesh | None = None
    notes: list[str] = field(default_factory=list)
    rocker: float = 0.0  # The height of the bottom at the nose, above its lowest point.
    particle_notes: list[str] = field(default_factory=list)  # Those of `notes` that are on the particles.
    fins: tuple[Fin, ...] = ()  # A design's own, with `along` as z.
    hanging: Mesh | None = None  # Parts that have mass and no particles, such as a hydrofoil's wings.


def load_board(p: Any) -> Board:
    """The board of these parameters. Raises InputError."""
    size = p.board_length, p.board_width, p.board_thickness
    if cells(size[0], p.dx) * cells(size[1], p.dx) > _MOST_COLUMNS and p.board != "box":
        raise InputError(
            f"dx {p.dx:g} m gives the board over {_MOST_COLUMNS:,} columns of particles; raise dx"
        )
    if p.board == "box":
        return _box(*size, p.board_density, p.dx)
    # Water on the two sides of so many layers is out of each other's reach.
    least = max(2, math.ceil(kernel_reach(p) / p.dx - 1e-9) - 1)
    if p.board in SHAPED:
        solid = built_in(p.board, *size, p.board_rocker)
    else:
        solid = read_board(p.board, p.board_nose, p.board_deck)
    board = _shaped(solid, size, p.board_density, p.dx, least)
    sizing = feet_notes(size[0]) if p.board in SHAPED else solid.unit_notes(p.board_units, size[0])
    return replace(board, notes=[*sizing, *board.notes, *_fin_notes(solid, p)])


def _fin_notes(solid: Solid, p: Any) -> list[str]:
    if not solid.fins and solid.is_design and p.fins != "none":
        return [f"the design has no fins of its own, so it rides with --fins {p.fins}"]
    if not solid.fins or p.fins == "file":
        return []
    how = "--fins file" if p.scheme == "delta-plus" else "--preset ocean, or --scheme delta-plus --fins file"
    return [f"the design's own fins are not simulated; for them, give {how}"]


def _box(length: float, width: float, thickness: float, density: float, dx: float) -> Board:
    sides = np.array([width, thickness, length])
    points, volume = box_points(sides.tolist(), dx), length * width * thickness
    mass = density * width * thickness * length
    try:
        # Checkpoints hold the spin along these axes, so their order and signs must stay the particles'.
        axes = mass_properties(points, mass).axes
    except ValueError as error:
        raise InputError(f"the board is too small for dx {dx:g} m: {error}") from None
    inertia = np.diag(mass * (sides @ sides - sides**2) / 12)
    turned = axes.T @ inertia @ axes
    properties = MassProperties(mass, np.zeros(3), np.diag(turned), axes)
    if not np.allclose(properties.inertia, inertia, rtol=0, atol=1e-9 * inertia.max()):
        properties = from_inertia(mass, np.zeros(3), inertia)  # The lattice has made two sides equal.
    return Board(points, np.zeros(len(points), bool), volume, properties, thickness)


@functools.lru_cache(maxsize=4)
def _shaped(solid: Solid, size: tuple[float, float, float], density: float, dx: float, least: int) -> Board:
    length, width, thickness = np.divide(size, solid.size)
    stretch = np.diag([width, thickness, length])
    volume, centre, inertia = solid.whole.mapped(stretch).moments
    origin = np.linalg.solve(stretch, centre)
    mesh, hanging = (
        solid.mesh.mapped(stretch, origin),
        solid.hanging and solid.hanging.mapped(stretch, origin),
    )
    columns = fill_columns(mesh, dx, least)
    if len(np.unique(columns.feet[:, 0])) < 2:
        raise InputError(f"the board is too small for dx {dx:g} m: it is under two particles wide")
    x, y, z = columns.feet.T
    ringing = min(volume / len(x), inertia[0, 0] / (z @ z), inertia[2, 2] / (x @ x)) / dx**2
    properties = from_inertia(density * volume, np.zeros(3), density * inertia)
    thin, rocker = _too_thin(mesh, columns, volume, dx, least), float(y[z == z.min()].min() - y.min())
    notes = [*solid.notes, *thin]
    fins = tuple(
        fin._replace(
            along=length * fin.along - centre[2],
            across=width * fin.across - centre[0],
            depth=length * fin.depth,
        )
        for fin in solid.fins
    )
    return Board(
        columns.points,
        columns.thin,
        volume,
        properties,
        float(ringing),
        mesh,
        notes,
        rocker,
        thin,
        fins,
        hanging,
    )


def _too_thin(mesh: Mesh, columns: Columns, volume: float, dx: float, least: int) -> list[str]:
    notes = []
    if columns.thin_share:
        notes.append(
            f"{columns.thin_share:.0%} of the board's outline is under {least} particles thick at "
            f"dx {dx:.3g} m, and is built up on the deck to keep water out; the particles displace "
            f"{1000 * len(columns.points) * dx**3:.3g} litres when sunk, and the solid {1000 * volume:.3g}"
        )
    survey = Survey(mesh)
    fins = survey.protrusions()[0]
    if len(fins):
        nearest = np.abs(columns.feet[:, ::2] - fins[fins[:, 1].argmin(), ::2]).max(axis=1).argmin()
        if columns.feet[nearest, 1] - dx > fins[:, 1].min():
            notes.append(
                f"fins or other parts that reach {-np.nanmin(survey.heights(fins)[0]):.2g} m below the "
                f"hull are too thin for dx {dx:.3g} m: they have mass, but the water does not feel them"
            )
    return notes
