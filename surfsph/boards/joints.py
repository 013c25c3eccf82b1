"""Which of a file's shells are cut from one piece, as sections, halves, stringers and layers are."""

import numpy as np

from .edges import groups
from .mesh import Mesh, MeshError
from .orientation import find_axes
from .rays import bottom_and_deck, spread

NEAR = 0.02  # of the length: bodies further apart do not belong together
_MOST_SHELLS = 256  # The largest are tried.
_EFFORT = 8000  # The closest pairs are tried, until rays have gone through so many layers of surface.
_RAYS = 24  # along each side of a joint
_JOINT, _SLAB_JOINT = 0.15, 0.8  # of the larger part's shadow


def fills_its_box(mesh: Mesh) -> bool:
    """As a floor, a bench or a plank does."""
    return bool(mesh.moments[0] > 0.97 * np.ptp(mesh.mapped(find_axes(mesh)[0]).bounds, axis=0).prod())


def pieces_of(mesh: Mesh, shells: np.ndarray) -> np.ndarray:
    """The number of each face's piece, given that of its shell."""
    pieces = np.unique(shells, return_inverse=True)[1]
    level = mesh.mapped(find_axes(mesh.only(pieces == mesh.volumes(pieces).argmax()))[0])
    for _ in range(3):  # Two quarters are first joined to each other, and then to a half.
        volumes = mesh.volumes(pieces)
        largest = np.argsort(-volumes)[:_MOST_SHELLS]
        label = _join([level.only(pieces == number) for number in largest])
        if label.max() + 1 == len(largest):
            break
        pieces = groups(len(volumes), largest, largest[np.unique(label, return_index=True)[1][label]])[pieces]
    if np.sort(mesh.volumes(pieces))[:-_MOST_SHELLS].sum() > 0.05 * volumes.sum():
        raise MeshError(
            f"the file has {len(np.unique(shells)):,} bodies, too many to sort out; unite the board's parts"
        )
    return pieces


def _join(parts: list[Mesh]) -> np.ndarray:
    low, high = np.transpose([part.bounds for part in parts], (1, 0, 2))
    one, other = np.triu_indices(len(parts), 1)
    shared = np.minimum(high[one], high[other]) - np.maximum(low[one], low[other])
    length = (np.maximum(high[one], high[other]) - np.minimum(low[one], low[other])).max(axis=1)
    near = np.flatnonzero(shared.min(axis=1) > -NEAR * length)
    layers = [part.areas().sum() / np.sort(np.ptp(part.bounds, axis=0))[1:].prod() for part in parts]
    faces = np.array([len(part.faces) for part in parts])
    label, efforts, left = (
        np.arange(len(parts)),
        layers + _EFFORT * faces / (100 * faces.sum() + 1e7),
        _EFFORT,
    )
    for pair in near[np.argsort(np.abs(shared[near]).min(axis=1))]:
        a, b = one[pair], other[pair]
        if label[a] != label[b] and left > 0:
            left -= efforts[a] + efforts[b]
            if any(_mate(parts[a], parts[b], axis, length[pair]) for axis in np.argsort(shared[pair])):
                label[label == label[b]] = label[a]
    return np.asarray(np.unique(label, return_inverse=True)[1])


def _cast(mesh: Mesh, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return bottom_and_deck(mesh, *(spread(start, end, _RAYS) for start, end in zip(low, high, strict=True)))


def _mate(one: Mesh, other: Mesh, axis: int, length: float) -> bool:
    """Whether, along this axis, much of each faces the other across an even gap, or reaches into it."""
    order = np.roll(np.arange(3), 1 - axis)
    boxes = np.array([part.bounds[:, order[::2]] for part in (one, other)])
    low, high = boxes[:, 0].max(axis=0), boxes[:, 1].min(axis=0)
    window = (high - low).clip(0).prod()
    if window < _JOINT / 4 * np.ptp(boxes, axis=1).prod(axis=1).max():  # Such as a fin on a hull.
        return False
    parts = [Mesh(part.vertices[:, order], part.faces, 1e-3) for part in (one, other)]
    (a_in, a_out), (b_in, b_out) = (_cast(part, low, high) for part in parts)
    beyond = (a_in - b_in) * (a_out - b_out) > 0  # Both are met, and neither holds the other.
    gaps = (np.maximum(a_in, b_in) - np.minimum(a_out, b_out))[beyond]
    if not gaps.size or gaps.min() > min(NEAR * length, 0.05 * (a_out - a_in + b_out - b_in)[beyond].mean()):
        return False
    area = window * (gaps < max(gaps.min(), 0) + 5e-4 * length).sum() / _RAYS**2
    shadows = [
        np.isfinite(_cast(part, *box)[0]).mean() * np.ptp(box, axis=0).prod()
        for part, box in zip(parts, boxes, strict=True)
    ]
    if area < _JOINT * max(shadows):
        return False
    if area > _SLAB_JOINT * max(shadows) or (np.abs(boxes[0] - boxes[1]) < 1e-3 * length).sum() > 1:
        return True
    # What lies on a slab's broad side, and is not flush with its edges, lies on a floor or a bench.
    return not any(
        fills_its_box(part) and shadow > np.abs(part.normals()).sum() / 4
        for part, shadow in zip((one, other), shadows, strict=True)
    )
