"""Makes closed, outward-facing shells of the triangles in a file, or says why they have no inside.

trimesh's own repairs walk the faces in Python, which takes minutes for a million, and fill only holes of
three or four edges.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .cracks import close_cracks
from .edges import Edges, groups, own_vertices, renumbered
from .holes import fill_holes, patches
from .mesh import Mesh, MeshError, flipped
from .touching import as_written, outer_skin
from .welding import weld

# These are shares of the surface's area.
_SMALL_HOLE = 0.005  # The largest hole that is closed.
_ALL_HOLES = 0.02  # The most that the closed holes may take together.
_MINOR = 0.1  # An open shell with less is left out. A larger one is taken for the board, which is refused.
# The steps along a crack that are tried in turn, over the mesh's diagonal. Each closes a crack half as wide.
_CRACK_STEPS = (1e-3, 3e-3, 1e-2)


class Mended(NamedTuple):
    """A mesh of closed shells, the number of each face's shell, and notes on what was changed."""

    mesh: Mesh
    shells: np.ndarray
    notes: list[str]


def mend(mesh: Mesh) -> Mended:
    """The solids in a file's triangles. Raises MeshError, with the cause, if there are none."""
    try:
        return _solids(mesh)
    except MeshError:
        rest = _solids_without_floors(mesh) or _solids_without_cracks(mesh)
        if rest is None:
            raise
        return rest


def _solids_without_floors(mesh: Mesh) -> Mended | None:
    """The solids that are left when the large flat sheets are gone, or None if no board is left."""
    mesh = weld(mesh).with_repeats
    floors = _floors(mesh)
    if floors.all() or not floors.any():
        return None
    mesh = mesh.only(~floors)
    rest = _attempt(_solids, mesh) or _solids_without_cracks(mesh)
    if rest is None:
        return None
    _, breadth, length = _principal_spreads(rest.mesh)
    if breadth / length > 2 / 3:  # This is a fin, under a board with no thickness.
        return None
    return rest._replace(notes=["left out a flat sheet with no inside, such as a floor", *rest.notes])


def _solids_without_cracks(mesh: Mesh) -> Mended | None:
    """The solids that the mesh bounds when its cracks are closed, or None if it still bounds none."""
    for exactly in (False, True):  # Welding can tangle a crack that is about as wide as its reach.
        welded = weld(mesh, exactly).mesh
        if not welded.areas().sum() > 0:
            return None
        oriented, patch_numbers = _orient(welded)
        diagonal = np.linalg.norm(oriented.extents)
        for step in _CRACK_STEPS:
            solids = _attempt(_close_along_cracks, oriented, patch_numbers, step * diagonal)
            if solids is not None:
                return solids
    return None


def _close_along_cracks(mesh: Mesh, patch_numbers: np.ndarray, step: float) -> Mended:
    area = float(mesh.areas().sum())
    closed, hole_areas = close_cracks(mesh, patch_numbers, step, _SMALL_HOLE * area)
    notes = ["closed the cracks between the mesh's patches", *_hole_notes(hole_areas, area)]
    return _closed_shells(closed, _connected_pieces(closed), Edges(closed.faces), area, notes)


def _attempt(mender: Callable[..., Mended], *arguments: object) -> Mended | None:
    try:
        return mender(*arguments)
    except MeshError:
        return None


def _solids(mesh: Mesh) -> Mended:
    welded = weld(mesh)
    if not welded.branches:
        return _close(welded.mesh)

    # The surface branches where parts touch and share edges. It may close part by part, or as a whole.
    parted = _attempt(_close, as_written(welded.with_repeats))
    if parted is not None and not parted.notes:  # Each part was sound as the file has it.
        return parted
    whole = _attempt(_close, welded.mesh)
    if whole is not None:
        return whole
    if parted is not None:
        return parted
    return _close_without_walls(welded.mesh)


def _close_without_walls(mesh: Mesh) -> Mended:
    """Close the outer skin of parts that share walls."""
    area = float(mesh.areas().sum())
    filled, hole_areas = fill_holes(mesh, _SMALL_HOLE * area)
    outer, open_area = outer_skin(filled)
    skin = _attempt(_close, outer) if open_area <= _MINOR * area else None
    if skin is None:
        return _close(mesh)  # This raises, with the cause in the mesh as the user knows it.
    return skin._replace(notes=_hole_notes(hole_areas, area) + skin.notes)


def _close(mesh: Mesh) -> Mended:
    """Fill a welded mesh's small holes, turn its shells outwards, and leave out those with no inside."""
    area = float(mesh.areas().sum())
    if not area > 0:
        raise MeshError("the mesh has no inside: its triangles have no area")
    hole_areas = []
    for _ in range(2):  # Parting shells that shared a face opens a hole in each.
        mesh, filled = fill_holes(mesh, _SMALL_HOLE * area)
        hole_areas += filled
        mesh, shells = _orient(mesh)
        edges = Edges(mesh.faces)
        if not edges.has_holes():
            break
    return _closed_shells(mesh, shells, edges, area, _hole_notes(hole_areas, area))


def _closed_shells(mesh: Mesh, shells: np.ndarray, edges: Edges, area: float, notes: list[str]) -> Mended:
    """Turn the shells outwards, and leave out those with no inside. `area` is that of the file's surface."""
    # The arrays from here on are indexed by shell.
    shares = np.bincount(shells, mesh.areas()) / area
    leaky = np.zeros(len(shares), bool)
    leaky[shells[edges.unbalanced() // 3]] = True
    if (shares[leaky] > _MINOR).any() or shares[leaky].sum() > 2 * _MINOR:
        cause = _why_open(mesh, edges, area)
        if (shares[~leaky] > 0.01).any():
            cause += "; the file also has a closed body: if that is the board, delete the open one"
        raise MeshError(cause)

    volumes = mesh.volumes(shells)
    rounding = 1e-16 * area**1.5
    least_volumes = np.maximum(1e-6 * (shares * area) ** 1.5, rounding)
    is_sheet = leaky | (np.abs(volumes) < least_volumes)
    sheet_share = shares[is_sheet].sum()
    if sheet_share > 0.5:
        raise MeshError("the mesh has no inside: it is a sheet with no thickness")
    if is_sheet.any():
        sheets = _counted(is_sheet.sum(), "sheet")
        notes.append(f"left out {sheets} with no inside, {sheet_share:.2%} of the surface")

    inside_out = volumes < 0
    outward = Mesh(mesh.vertices, flipped(mesh.faces, inside_out[shells]))
    kept_faces = ~is_sheet[shells]
    return Mended(outward.only(kept_faces), shells[kept_faces], notes)


def _orient(mesh: Mesh) -> tuple[Mesh, np.ndarray]:
    """Turn each shell's faces the same way, and give each shell vertices of its own.

    Returns that mesh, and the number of each face's shell.

    Each face counts twice, as it is and turned over. Neighbours that agree are joined, so a shell
    falls into two groups, of which either will do.
    """
    edges = Edges(mesh.faces)
    count = len(mesh.faces)
    side, twin_side = edges.twins()
    face = side // 3
    neighbour = twin_side // 3
    # Face f is item f as it is, and item f + count turned over.
    disagree = edges.forward[side] == edges.forward[twin_side]
    matches_face = np.where(disagree, neighbour + count, neighbour)
    matches_turned_face = np.where(disagree, neighbour, neighbour + count)
    labels = groups(2 * count, np.r_[face, face + count], np.r_[matches_face, matches_turned_face])

    as_it_is, turned = labels.reshape(2, count)
    oriented = Mesh(mesh.vertices, flipped(mesh.faces, turned < as_it_is))
    shells = renumbered(np.minimum(as_it_is, turned))
    if shells.any():
        oriented = own_vertices(oriented, shells)
    return oriented, shells


def _connected_pieces(mesh: Mesh) -> np.ndarray:
    """A number for each face, which faces share if a chain of vertices links them."""
    vertex_pieces = groups(len(mesh.vertices), mesh.faces[:, :2].ravel(), mesh.faces[:, 1:].ravel())
    return renumbered(vertex_pieces[mesh.faces[:, 0]])


def _floors(mesh: Mesh) -> np.ndarray:
    """Whether each face belongs to a connected piece that is large and lies in one plane."""
    pieces = _connected_pieces(mesh)
    areas = np.bincount(pieces, mesh.areas())
    floors = np.zeros(len(pieces), bool)
    for piece in np.flatnonzero(areas > 0.1 * _MINOR * areas.sum()):
        thickness, breadth, _ = _principal_spreads(mesh.only(pieces == piece))
        floors[pieces == piece] = thickness < 1e-4 * breadth
    return floors


def _principal_spreads(mesh: Mesh) -> np.ndarray:
    """The standard deviations of the vertices along their principal axes, the least first."""
    variances = np.linalg.eigvalsh(np.cov(mesh.vertices.T))
    return np.asarray(np.sqrt(np.abs(variances)))


def _hole_notes(hole_areas: list[float], area: float) -> list[str]:
    """A note on the holes that were closed in a surface of this area. Raises MeshError for too many."""
    if not hole_areas:
        return []
    share = sum(hole_areas) / area
    if sum(hole_areas) > _ALL_HOLES * area:
        raise MeshError(
            f"the mesh is open: {len(hole_areas):,} holes take {share:.1%} of its surface, and no "
            f"more than {_ALL_HOLES:.0%} is mended"
        )
    return [f"mended {_counted(len(hole_areas), 'hole')} in the mesh, {share:.2%} of its surface"]


def _why_open(mesh: Mesh, edges: Edges, area: float) -> str:
    if not edges.has_holes():
        return "the mesh has no inside: its faces cross or branch, so that they have no one outer side"
    _, holes, hole_areas = patches(mesh, edges)
    if hole_areas.max() > 0.8 * area:
        return "the mesh is open: it is a single sheet, such as a deck without its bottom, and has no inside"
    edge_count = (holes == hole_areas.argmax()).sum()
    return (
        f"the mesh is open: a hole with {edge_count:,} edges is {hole_areas.max() / area:.1%} of its "
        f"surface, and only holes under {_SMALL_HOLE:.1%} are mended; close it, or export the whole solid"
    )


def _counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
