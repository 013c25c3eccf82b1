"""Which of a file's shells are cut from one piece, as sections, halves, stringers and layers are."""

import numpy as np

from .edges import first_of_each, groups, renumbered
from .mesh import Mesh, MeshError
from .orientation import find_axes
from .rays import bottom_and_deck, spread

NEAR = 0.02  # Bodies that are further apart than this share of their length do not belong together.
_MOST_SHELLS = 256  # Only so many of the largest shells are tried.
_EFFORT = 8000  # The closest pairs are tried, until rays have gone through so many layers of surface.
_RAYS = 24  # So many rays along each side of a joint measure its gap.
# A joint covers at least this share of the larger part's shadow. On a slab it must cover more.
_JOINT = 0.15
_SLAB_JOINT = 0.8


def fills_its_box(mesh: Mesh) -> bool:
    """Whether the solid is a plain slab, as a floor, a bench or a plank is."""
    axes, _ = find_axes(mesh)
    return bool(mesh.volume > 0.97 * mesh.mapped(axes).extents.prod())


def pieces_of(mesh: Mesh, shells: np.ndarray) -> np.ndarray:
    """The number of each face's piece, given the number of its shell. A piece is one or more shells."""
    pieces = renumbered(shells)
    axes, _ = find_axes(mesh.only(pieces == mesh.volumes(pieces).argmax()))
    level = mesh.mapped(axes)
    for _ in range(3):  # Two quarters are first joined to each other, and then to a half.
        volumes = mesh.volumes(pieces)
        largest = np.argsort(-volumes)[:_MOST_SHELLS]
        labels = _join([level.only(pieces == piece) for piece in largest])
        if labels.max() + 1 == len(largest):
            break
        leaders = largest[first_of_each(labels)[labels]]
        pieces = groups(len(volumes), largest, leaders)[pieces]

    untried_volume = np.sort(mesh.volumes(pieces))[:-_MOST_SHELLS].sum()
    if untried_volume > 0.05 * volumes.sum():
        raise MeshError(
            f"the file has {len(np.unique(shells)):,} bodies, too many to sort out; unite the board's parts"
        )
    return pieces


def _join(parts: list[Mesh]) -> np.ndarray:
    """A label for each part, counted from 0, which parts share if a chain of joints links them."""
    low = np.array([part.bounds[0] for part in parts])
    high = np.array([part.bounds[1] for part in parts])
    # These arrays are indexed by pair. The overlap of two boxes along an axis is negative for a gap.
    firsts, seconds = np.triu_indices(len(parts), 1)
    overlaps = np.minimum(high[firsts], high[seconds]) - np.maximum(low[firsts], low[seconds])
    lengths = (np.maximum(high[firsts], high[seconds]) - np.minimum(low[firsts], low[seconds])).max(axis=1)
    near = np.flatnonzero(overlaps.min(axis=1) > -NEAR * lengths)
    closest_first = near[np.argsort(np.abs(overlaps[near]).min(axis=1))]

    labels = np.arange(len(parts))
    efforts = _efforts(parts)
    effort_left = _EFFORT
    for pair in closest_first:
        one = firsts[pair]
        other = seconds[pair]
        if labels[one] != labels[other] and effort_left > 0:
            effort_left -= efforts[one] + efforts[other]
            likeliest_first = np.argsort(overlaps[pair])
            if any(_mate(parts[one], parts[other], axis, lengths[pair]) for axis in likeliest_first):
                labels[labels == labels[other]] = labels[one]
    return renumbered(labels)


def _efforts(parts: list[Mesh]) -> np.ndarray:
    """What it costs to cast rays through each part: its layers of surface, and a charge for its faces."""
    layers = np.array([part.areas().sum() / np.sort(part.extents)[1:].prod() for part in parts])
    faces = np.array([len(part.faces) for part in parts])
    return np.asarray(layers + _EFFORT * faces / (100 * faces.sum() + 1e7))


def _mate(one: Mesh, other: Mesh, axis: int, length: float) -> bool:
    """Whether, along this axis, much of each part faces the other across an even gap, or reaches into it.

    length: the longest side of the box round both parts.
    """
    # Rays run along y, so the axes are rolled until this one is y. A box is then [(low, high), (x, z)].
    order = np.roll(np.arange(3), 1 - axis)
    one_box = one.bounds[:, order[::2]]
    other_box = other.bounds[:, order[::2]]
    window = np.array([np.maximum(one_box[0], other_box[0]), np.minimum(one_box[1], other_box[1])])
    if _area(window) < _JOINT / 4 * max(_area(one_box), _area(other_box)):  # Such as a fin on a hull.
        return False

    one_rolled = Mesh(one.vertices[:, order], one.faces, glue=1e-3)
    other_rolled = Mesh(other.vertices[:, order], other.faces, glue=1e-3)
    joint_area = _joint_area(one_rolled, other_rolled, window, length)
    if joint_area is None:
        return False
    one_shadow = _shadow_area(one_rolled, one_box)
    other_shadow = _shadow_area(other_rolled, other_box)
    larger_shadow = max(one_shadow, other_shadow)
    if joint_area < _JOINT * larger_shadow:
        return False
    flush_edges = (np.abs(one_box - other_box) < 1e-3 * length).sum()
    if joint_area > _SLAB_JOINT * larger_shadow or flush_edges > 1:
        return True
    # What lies on a slab's broad side, and is not flush with its edges, lies on a floor or a bench.
    return not (_is_broad_side_of_slab(one, one_shadow) or _is_broad_side_of_slab(other, other_shadow))


def _joint_area(one: Mesh, other: Mesh, window: np.ndarray, length: float) -> float | None:
    """The area of the window in which the gap along y between two parts is at its narrowest, or closed.

    Returns None if the parts do not face each other there, or are too far apart to be glued.
    """
    one_in, one_out = _cast(one, window)
    other_in, other_out = _cast(other, window)
    # Such a ray meets both parts, and neither part holds the other.
    facing = (one_in - other_in) * (one_out - other_out) > 0
    if not facing.any():
        return None
    gaps = (np.maximum(one_in, other_in) - np.minimum(one_out, other_out))[facing]
    thickness_of_both = (one_out - one_in + other_out - other_in)[facing].mean()
    if gaps.min() > min(NEAR * length, 0.05 * thickness_of_both):
        return None
    even = gaps < max(gaps.min(), 0) + 5e-4 * length
    return float(_area(window) * even.sum() / _RAYS**2)


def _is_broad_side_of_slab(part: Mesh, shadow_area: float) -> bool:
    return fills_its_box(part) and shadow_area > np.abs(part.normals()).sum() / 4


def _shadow_area(mesh: Mesh, box: np.ndarray) -> float:
    bottom, _ = _cast(mesh, box)
    return float(np.isfinite(bottom).mean() * _area(box))


def _area(box: np.ndarray) -> float:
    low, high = box
    return float((high - low).clip(0).prod())


def _cast(mesh: Mesh, box: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a grid of upright rays over the box enters the mesh, and where it leaves."""
    (low_x, low_z), (high_x, high_z) = box
    return bottom_and_deck(mesh, spread(low_x, high_x, _RAYS), spread(low_z, high_z, _RAYS))
