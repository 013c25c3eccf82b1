"""A board as a scene has it: its exact mass properties, its surfaces, and its particles."""

import functools
import math
from dataclasses import asdict, dataclass

import numpy as np

from ..config.decode import error_at
from ..config.size import cells, check_fits
from ..errors import InputError
from ..rigid import MassProperties, box_points, mass_properties
from ..rigid.mass import from_inertia
from .bottom import Bottom, surveyed_bottom
from .columns import Columns, fill_columns
from .design import Fin
from .distances import DistanceMap
from .fin_boxes import FinSets
from .hull import hull_distances, hull_mesh
from .measurements import mark_out
from .mesh import Mesh
from .reading import read_board
from .reshaping import DECIMALS, reshaped, stretched
from .solid import Solid, built_in
from .survey import Survey
from .values import DESIGN_SUFFIXES, SHAPED, ContourValues, ShapeValues

# The water round a board that is finer than this would have billions of particles.
_MOST_COLUMNS = 250_000
_MOST_CELLS = 10_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Surfboard:
    """A board in its own frame: in metres from the centre of mass, with the nose at -z and the deck up.

    Attributes:
        length, width, thickness: its size, without rocker and fins.
        spacing: that of its particles.
        points: the (n, 3) positions of its particles.
        thin: for each particle, whether it was added to keep water out of a thin part.
        ringing_thickness: the thickness of a box that is as light for its area. It sets how fast the
            board rings on the water.
        solid: the shape as it was read, in the unit of its file. The box has none.
        mesh: the board's surface. The box has none.
        whole: that surface with the parts that have mass and no particles, such as a hydrofoil's wings.
        rocker: the height of the bottom at the nose, above its lowest point.
        fin_sets: a design's own fins, with `along` as z.
        built_up_note: says how much the particles add to a thin solid, if they add any.
        unfelt_note: says which parts are too thin to have particles, if any are.
    """

    length: float
    width: float
    thickness: float
    spacing: float
    points: np.ndarray
    thin: np.ndarray
    volume: float
    properties: MassProperties
    ringing_thickness: float
    solid: Solid | None = None
    mesh: Mesh | None = None
    whole: Mesh | None = None
    rocker: float = 0.0
    fin_sets: FinSets = FinSets()
    built_up_note: str = ""
    unfelt_note: str = ""

    @property
    def fins(self) -> tuple[Fin, ...]:
        """The fins that a design is usually ridden with."""
        return self.fin_sets.usual

    @property
    def has_foil(self) -> bool:
        """Whether the board's file has a hydrofoil, which no water here feels."""
        return self.solid is not None and self.solid.has_foil

    @property
    def bottom(self) -> Bottom:
        """The bottom as smooth panels."""
        return surveyed_bottom(self.mesh, (self.length, self.width, self.thickness))

    @property
    def hull(self) -> Mesh:
        """The surface that water can touch, which has no fins."""
        return hull_mesh(self.mesh, (self.width, self.thickness, self.length))

    def distances(self, reach: float) -> DistanceMap:
        """The hull's map, for particles of the board's spacing whose kernel has this reach."""
        return hull_distances(self.hull, self.spacing, reach)


def load_board(
    shape: ShapeValues,
    density: float,
    spacing: float,
    reach: float | None,
    contours: ContourValues | None = None,
) -> Surfboard:
    """The board of this shape, filled with particles. Raises InputError.

    `reach` is that of the water's kernel, in m. A thin board is built up until water on one side of it
    is out of the reach of water on the other. With no `reach`, the particles only show where the board is.
    With no `contours`, the board keeps its own.
    """
    if shape.is_box:
        _check_cells(shape, spacing, least_layers=1)
        return _box(*shape.size, density, spacing)
    least_layers = 1 if reach is None else max(2, math.ceil(reach / spacing - 1e-9) - 1)
    _check_cells(shape, spacing, least_layers)
    solid = solid_of(shape)
    if contours:
        solid = reshaped(solid, shape.size, contours)
    return _shaped(solid, shape.size, density, spacing, least_layers)


def solid_of(shape: ShapeValues) -> Solid:
    """The solid of any board but the box, before it is stretched or reshaped."""
    if shape.board in SHAPED:
        return built_in(shape.board, *shape.size, shape.board_rocker)
    return read_board(shape.board, shape.board_nose, shape.board_deck)


def own_contours(shape: ShapeValues) -> ContourValues:
    """Those that a board of this shape has unless they are changed. The box's are all given as 0."""
    if shape.is_box:
        return ContourValues()
    measured = mark_out(stretched(solid_of(shape), shape.size)).contours
    return ContourValues(**{name: round(value, DECIMALS) for name, value in asdict(measured).items()})


def _check_cells(shape: ShapeValues, spacing: float, least_layers: int) -> None:
    """Refuse a spacing that is too fine for the board, before any time or memory goes into filling it."""
    columns = cells(shape.board_length, spacing) * cells(shape.board_width, spacing)
    count = columns * max(cells(shape.board_thickness, spacing), least_layers)
    remedy = "raise dx or make the board smaller"
    check_fits(count, f"a {'box' if shape.is_box else 'board'} of this size at dx {spacing:g} m", remedy)
    if columns > _MOST_COLUMNS or count > _MOST_CELLS:
        raise InputError(
            f"dx {spacing:g} m gives the board {count:.3g} particles in {columns:.3g} columns, and the "
            f"limits are {_MOST_CELLS:,} and {_MOST_COLUMNS:,}; {remedy}"
        )


def design_fins(shape: ShapeValues) -> tuple[Fin, ...]:
    """The fins in the board's file, in the unit of that file. Only a design has any.

    Raises InputError if the design has fins, and none of them is on the board.
    """
    if not shape.board.lower().endswith(DESIGN_SUFFIXES):
        return ()
    fins = read_board(shape.board, shape.board_nose, shape.board_deck).fin_sets
    if fins.doubt and not fins.usual:
        raise error_at(shape.board, None, fins.doubt)
    return fins.usual


@functools.lru_cache(maxsize=4)
def _box(length: float, width: float, thickness: float, density: float, spacing: float) -> Surfboard:
    sides = np.array([width, thickness, length])
    points = box_points(sides.tolist(), spacing)
    mass = density * width * thickness * length
    try:
        # Checkpoints hold the spin along these axes, so their order and signs must stay the particles'.
        axes = mass_properties(points, mass).axes
    except ValueError as error:
        raise InputError(f"the board is too small for dx {spacing:g} m: {error}") from None
    inertia = np.diag(mass * (sides @ sides - sides**2) / 12)
    properties = MassProperties(mass, np.zeros(3), np.diag(axes.T @ inertia @ axes), axes)
    if not np.allclose(properties.inertia, inertia, rtol=0, atol=1e-9 * inertia.max()):
        properties = from_inertia(mass, np.zeros(3), inertia)  # The lattice has made two sides equal.
    return Surfboard(
        length=length,
        width=width,
        thickness=thickness,
        spacing=spacing,
        points=points,
        thin=np.zeros(len(points), bool),
        volume=length * width * thickness,
        properties=properties,
        ringing_thickness=thickness,
    )


@functools.lru_cache(maxsize=4)
def _shaped(
    solid: Solid, size: tuple[float, float, float], density: float, spacing: float, least_layers: int
) -> Surfboard:
    """Stretch a solid to this length, width and thickness, and fill it."""
    stretch = solid.stretch_to(size)
    width_factor, _, length_factor = np.diag(stretch)
    volume, centre, inertia = solid.moments(stretch)
    origin = np.linalg.solve(stretch, centre)
    mesh = solid.mesh.mapped(stretch, origin)
    columns = fill_columns(mesh, spacing, least_layers)
    x, y, z = columns.feet.T
    if len(np.unique(x)) < 2:
        raise InputError(f"the board is too small for dx {spacing:g} m: it is under two particles wide")
    # The board rings fastest in whichever of heave, pitch and roll it is lightest.
    volume_per_column = min(volume / len(x), inertia[0, 0] / (z @ z), inertia[2, 2] / (x @ x))
    length, width, thickness = size
    return Surfboard(
        length=length,
        width=width,
        thickness=thickness,
        spacing=spacing,
        points=columns.points,
        thin=columns.thin & (least_layers > 1),
        volume=volume,
        properties=from_inertia(density * volume, np.zeros(3), density * inertia),
        ringing_thickness=float(volume_per_column / spacing**2),
        solid=solid,
        mesh=mesh,
        whole=mesh if solid.whole is solid.mesh else solid.whole.mapped(stretch, origin),
        rocker=float(y[z == z.min()].min() - y.min()),
        fin_sets=solid.fin_sets.scaled(length_factor, width_factor, origin=(centre[2], centre[0])),
        built_up_note=_built_up_note(columns, volume, spacing, least_layers),
        unfelt_note=_unfelt_note(mesh, columns, spacing),
    )


def _built_up_note(columns: Columns, volume: float, spacing: float, least_layers: int) -> str:
    if not columns.thin_share or least_layers == 1:
        return ""
    return (
        f"{columns.thin_share:.0%} of the board's outline is under {least_layers} particles thick at "
        f"dx {spacing:.3g} m, and is built up on the deck to keep water out; these ghost particles displace "
        f"{1000 * len(columns.points) * spacing**3:.3g} litres when sunk, and the solid {1000 * volume:.3g}"
    )


def _unfelt_note(mesh: Mesh, columns: Columns, spacing: float) -> str:
    survey = Survey(mesh)
    fin_points = survey.protrusions()[0]
    if not len(fin_points):
        return ""
    tip = fin_points[fin_points[:, 1].argmin()]
    column_at_tip = np.abs(columns.feet[:, ::2] - tip[::2]).max(axis=1).argmin()
    if columns.feet[column_at_tip, 1] - spacing <= tip[1]:
        return ""
    depth = -np.nanmin(survey.heights(fin_points)[0])
    return (
        f"fins or other parts that reach {depth:.2g} m below the hull are too thin for "
        f"dx {spacing:.3g} m: they have mass, but the water does not feel them; a fin's force "
        "comes only from --fins"
    )
