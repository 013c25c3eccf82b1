"""Makes closed, outward-facing shells of the triangles in a file, or says why they have no inside.

trimesh's own repairs walk the faces in Python, which takes minutes for a million, and fill only holes of
three or four edges.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .edges import Edges, groups, own_vertices, same_rows
from .mesh import Mesh, MeshError
from .touching import as_written, outer_skin

WELD = 1e-5  # of the mesh's diagonal: open edges' vertices this close are one
SMALL_HOLE, ALL_HOLES = 0.005, 0.02  # of the surface's area
_MINOR = 0.1  # An open piece with less of the area is left out; a larger one is the board.


class Mended(NamedTuple):
    mesh: Mesh
    shells: np.ndarray  # The number of each face's shell.
    notes: list[str]  # On what was changed.


def mend(mesh: Mesh) -> Mended:
    try:
        return _solids(mesh)
    except MeshError:
        mesh = _weld(mesh)[0]
        floors = _floors(mesh)
        rest = _tried(_solids, mesh.only(~floors)) if 0 < floors.sum() < len(floors) else None
        # What is as broad as it is long is a fin, under a board with no thickness.
        if rest is None or np.divide(*_spreads(rest.mesh)[1:]) > 2 / 3:
            raise
        return rest._replace(notes=["left out a flat sheet with no inside, such as a floor", *rest.notes])


def _tried(way: Callable[[Mesh], Mended], mesh: Mesh) -> Mended | None:
    try:
        return way(mesh)
    except MeshError:
        return None


def _solids(mesh: Mesh) -> Mended:
    """Parts that touch share edges, at which the surface branches."""
    welded, mesh, branches = _weld(mesh)
    if not branches:
        return _close(mesh)
    whole, parted = _tried(_close, mesh), _tried(_close, as_written(welded))
    if whole and parted:
        # Where both are right, stored rides have the rounding of the first.
        if math.isclose(whole.mesh.moments[0], parted.mesh.moments[0], rel_tol=1e-9):
            return whole._replace(notes=min(whole.notes, parted.notes, key=len))
        return whole if parted.notes else parted
    return whole or parted or _without_walls(mesh)


def _without_walls(mesh: Mesh) -> Mended:
    filled, holes = _fill_holes(mesh, SMALL_HOLE * float(mesh.areas().sum()))
    skin = _tried(_close, outer_skin(filled))
    if skin is None:
        return _close(mesh)  # It says why.
    return skin._replace(notes=[*_hole_notes(holes, float(mesh.areas().sum())), *skin.notes])


def _hole_notes(holes: list[float], area: float) -> list[str]:
    if sum(holes) > ALL_HOLES * area:
        raise MeshError(
            f"the mesh is open: {len(holes):,} holes take {sum(holes) / area:.1%} of its surface, and no "
            f"more than {ALL_HOLES:.0%} is mended"
        )
    note = f"mended {_some(len(holes), 'hole')} in the mesh, {sum(holes) / area:.2%} of its surface"
    return [note] if holes else []


def _close(mesh: Mesh) -> Mended:
    area = float(mesh.areas().sum())
    if not area > 0:
        raise MeshError("the mesh has no inside: its triangles have no area")
    holes = []
    for _ in range(2):  # Parting shells that shared a face opens a hole in each.
        mesh, filled = _fill_holes(mesh, SMALL_HOLE * area)
        holes += filled
        mesh, shells = _orient(mesh)
        edges = Edges(mesh.faces)
        if not (edges.uses == 1).any():
            break
    notes = _hole_notes(holes, area)

    shares = np.bincount(shells, mesh.areas()) / area
    leaky = np.zeros(len(shares), bool)
    leaky[shells[edges.unbalanced() // 3]] = True
    if (leaky & (shares > _MINOR)).any() or shares[leaky].sum() > 2 * _MINOR:
        other = "; the file also has a closed body: if that is the board, delete the open one"
        raise MeshError(_why_open(mesh, edges, area) + other * bool((shares[~leaky] > 0.01).any()))
    volumes = mesh.volumes(shells)
    rounding = 1e-16 * area**1.5
    flat = leaky | (np.abs(volumes) < np.maximum(1e-6 * (shares * area) ** 1.5, rounding))
    if shares[flat].sum() > 0.5:
        raise MeshError("the mesh has no inside: it is a sheet with no thickness")
    if flat.any():
        notes.append(
            f"left out {_some(flat.sum(), 'sheet')} with no inside, {shares[flat].sum():.2%} of the surface"
        )
    outward = Mesh(mesh.vertices, np.where((volumes < 0)[shells, None], mesh.faces[:, ::-1], mesh.faces))
    return Mended(outward.only(~flat[shells]), shells[~flat[shells]], notes)


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def _weld(mesh: Mesh) -> tuple[Mesh, Mesh, bool]:
    """Centre the mesh, join split vertices, and drop faces that have lost a corner.

    Returns that mesh, the same with no face repeated, and whether the latter branches.
    """

    def proper(faces: np.ndarray) -> np.ndarray:
        return np.asarray(faces[(faces != faces[:, (1, 2, 0)]).all(axis=1)])

    first, place = same_rows(mesh.vertices)
    vertices, faces = mesh.vertices[first] - mesh.bounds.mean(axis=0), proper(place[mesh.faces])
    edges = Edges(distinct := _distinct(faces))
    loose = np.unique(edges.rims())
    if len(loose):
        reach = WELD * np.linalg.norm(np.ptp(vertices, axis=0))
        # A few neighbours each are enough to chain a cluster, and bound the work for any file.
        near = cKDTree(vertices[loose]).query(vertices[loose], k=8, distance_upper_bound=reach)[1]
        own, column = np.nonzero(near < len(loose))
        label = groups(len(vertices), loose[own], loose[near[own, column]])
        vertices, faces = vertices[np.unique(label, return_index=True)[1]], proper(label[faces])
        edges = Edges(distinct := _distinct(faces))
    return Mesh(vertices, faces), Mesh(vertices, distinct), bool((edges.uses > 2).any())


def _distinct(faces: np.ndarray) -> np.ndarray:
    return np.asarray(faces[np.sort(same_rows(np.sort(faces, axis=1))[0])])


def _floors(mesh: Mesh) -> np.ndarray:
    """Marks the faces of each piece that is large and lies in one plane."""
    piece = groups(len(mesh.vertices), mesh.faces[:, :2].ravel(), mesh.faces[:, 1:].ravel())[mesh.faces[:, 0]]
    areas, floors = np.bincount(piece, mesh.areas()), np.zeros(len(piece), bool)
    for number in np.flatnonzero(areas > 0.1 * _MINOR * areas.sum()):
        spreads = _spreads(mesh.only(piece == number))
        floors[piece == number] = spreads[0] < 1e-4 * spreads[1]
    return floors


def _spreads(mesh: Mesh) -> np.ndarray:
    """Of the vertices along their principal axes, the least first."""
    return np.asarray(np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(mesh.vertices.T)))))


def _holes(count: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The number of the hole that each open edge borders, among `count` vertices.

    Rims are cut into chains where they touch. Two chains with the same ends are the banks of one crack.
    """
    edge, ends = np.tile(np.arange(len(tail)), 2), np.r_[tail, head]
    plain = np.bincount(ends, minlength=count)[ends] == 2
    chain = groups(len(tail) + count, edge[plain], len(tail) + ends[plain])[: len(tail)]
    chain = np.unique(chain, return_inverse=True)[1]
    chains = chain.max() + 1
    low, high = np.full(chains, count), np.full(chains, -1)
    np.minimum.at(low, chain[edge[~plain]], ends[~plain])
    np.maximum.at(high, chain[edge[~plain]], ends[~plain])
    partial = np.flatnonzero(low < high)
    _, span, banks = np.unique(low[partial] << 32 | high[partial], return_inverse=True, return_counts=True)
    # The other partial chains join those that they touch.
    paired, rest = banks[span] == 2, partial[banks[span] != 2]
    label = groups(
        2 * chains + count,
        np.r_[partial[paired], rest, rest],
        np.r_[chains + span[paired], 2 * chains + low[rest], 2 * chains + high[rest]],
    )
    return np.asarray(np.unique(label[chain], return_inverse=True)[1])


def _fans(mesh: Mesh, edges: Edges) -> tuple[Mesh, np.ndarray]:
    """Triangles from each open edge to the middle of its hole, and the hole of each."""
    tail, head = edges.rims()
    hole = _holes(len(mesh.vertices), tail, head)
    middles = (mesh.vertices[tail] + mesh.vertices[head]) / 2
    centres = np.column_stack([np.bincount(hole, column) / np.bincount(hole) for column in middles.T])
    return Mesh(np.vstack([mesh.vertices, centres]), np.c_[head, tail, len(mesh.vertices) + hole]), hole


def _fill_holes(mesh: Mesh, largest: float) -> tuple[Mesh, list[float]]:
    edges = Edges(mesh.faces)
    if not (edges.uses == 1).any():
        return mesh, []
    fans, hole = _fans(mesh, edges)
    areas = np.bincount(hole, fans.areas())
    small = areas <= largest
    return Mesh(fans.vertices, np.vstack([mesh.faces, fans.faces[small[hole]]])), areas[small].tolist()


def _orient(mesh: Mesh) -> tuple[Mesh, np.ndarray]:
    """Turn each shell's faces the same way, and give it vertices of its own.

    Each face counts twice, as it is and turned over. Neighbours that agree are joined, so a shell
    falls into two groups, of which either will do.
    """
    edges, count = Edges(mesh.faces), len(mesh.faces)
    one, other = edges.twins()
    turn = count * (edges.forward[one] == edges.forward[other])
    label = groups(
        2 * count, np.r_[one // 3, one // 3 + count], np.r_[other // 3 + turn, other // 3 + count - turn]
    )
    kept, turned = label.reshape(2, count)
    faces = np.where((turned < kept)[:, None], mesh.faces[:, ::-1], mesh.faces)
    shells = np.unique(np.minimum(kept, turned), return_inverse=True)[1]
    turned_mesh = Mesh(mesh.vertices, faces)
    return own_vertices(turned_mesh, shells) if shells.any() else turned_mesh, shells


def _why_open(mesh: Mesh, edges: Edges, area: float) -> str:
    if not (edges.uses == 1).any():
        return "the mesh has no inside: its faces cross or branch, so that they have no one outer side"
    fans, hole = _fans(mesh, edges)
    areas = np.bincount(hole, fans.areas())
    if areas.max() > 0.8 * area:
        return "the mesh is open: it is a single sheet, such as a deck without its bottom, and has no inside"
    return (
        f"the mesh is open: a hole with {(hole == areas.argmax()).sum():,} edges is "
        f"{areas.max() / area:.1%} of its surface, and only holes under {SMALL_HOLE:.1%} are mended; "
        "close it, or export the whole solid"
    )
