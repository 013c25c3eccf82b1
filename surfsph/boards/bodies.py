"""Which of a file's bodies are the board: its hull and what is fixed to it, and no floor, stand or twin."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .edges import groups
from .joints import NEAR, fills_its_box, pieces_of
from .mesh import Mesh, MeshError
from .orientation import find_axes
from .rays import bottom_and_deck, spread
from .survey import Survey

_MOST_HULLS, _MOST_LINKS = 12, 1000  # The largest pieces that may be the hull, and that may carry others.
_TOUCH = 0.003  # of the length


class Bodies(NamedTuple):
    """Levelled by `axes`. The `hanging` parts are fixed to others, well clear of the hull."""

    mesh: Mesh
    hanging: Mesh | None
    axes: np.ndarray
    notes: list[str]


def find_board(mesh: Mesh, shells: np.ndarray) -> Bodies:
    if shells.min() == shells.max():
        axes, askew = find_axes(mesh)
        return Bodies(mesh.mapped(axes), None, axes, askew)
    pieces = pieces_of(mesh, shells)
    main = _hull(mesh, pieces)
    axes, askew = find_axes(mesh.only(pieces == main))
    mesh = mesh.mapped(axes)
    if np.ptp(shells[pieces == main]):
        mesh = replace(mesh, glue=_TOUCH)
    around = _Around(mesh, pieces, main)
    inside, foreign = around.inside(), around.foreign()
    fixed = around.fixed(~foreign)
    hanging = fixed & ~around.near & (around.reach > around.survey.thickness)
    notes = [
        around.left_out(chosen, where)
        for chosen, where in (
            (
                foreign & around.near & ~inside,
                "beside the board, such as a floor, a stand or another board",
            ),
            (~fixed & ~around.near, "apart from the board"),
            (inside, "inside the board, which counts as solid"),
        )
        if chosen.any()
    ]
    kept = fixed & ~inside
    twice = "where bodies overlap, mass counts twice"
    if mesh.glue:
        notes.append(f"joined {len(np.unique(shells[pieces == main])):,} bodies into one hull; {twice}")
    if (share := 1 - around.volumes[main] / around.volumes[kept].sum()) > 0.05:
        notes.append(f"{share:.0%} of the volume is in further bodies; {twice}")
    if hanging.any():
        notes.append(
            "the parts that hang well clear of the hull, such as a hydrofoil's wings, have mass, but the "
            "water does not feel them"
        )
    lower = mesh.only(hanging[pieces]) if hanging.any() else None
    return Bodies(mesh.only((kept & ~hanging)[pieces]), lower, axes, [*notes, *askew])


class _Shape(NamedTuple):
    length: float
    up: np.ndarray
    like_a_board: bool
    plainness: int  # 1 for a slab, and 2 for one as thin as a floor.


def _shape(mesh: Mesh) -> _Shape:
    axes = find_axes(mesh)[0]
    width, _, length = np.ptp(mesh.mapped(axes).bounds, axis=0)
    thickness = mesh.moments[0] / (width * length)
    like = 1.6 <= length / width <= 14 and 2 <= width / thickness <= 48
    return _Shape(length, axes[1], like, fills_its_box(mesh) * (1 + int(width > 20 * thickness)))


def _hull(mesh: Mesh, pieces: np.ndarray) -> int:
    """The largest piece with a board's proportions, and one with a shape before a plain slab."""
    numbers = np.argsort(-mesh.volumes(pieces), kind="stable")[:_MOST_HULLS]
    shapes = {int(number): _shape(mesh.only(pieces == number)) for number in numbers}
    largest = shapes[numbers[0]]

    def could_be(shape: _Shape) -> bool:
        """A fin may have those proportions too, but is short, and stands on edge."""
        lies_on_it = not largest.like_a_board and abs(shape.up @ largest.up) > 0.9
        return shape.like_a_board and (lies_on_it or shape.length > 0.3 * largest.length)

    hulls = [number for number, shape in shapes.items() if could_be(shape)]
    return min(hulls, key=lambda number: shapes[number].plainness, default=int(numbers[0]))


class _Around:
    """The pieces as they lie about a level hull. Arrays are indexed by piece."""

    def __init__(self, mesh: Mesh, pieces: np.ndarray, main: int) -> None:
        self._mesh, self._pieces, self.volumes = mesh, pieces, mesh.volumes(pieces)
        self._is_hull, self._hull = np.arange(len(self.volumes)) == main, mesh.only(pieces == main)
        self.survey = Survey(self._hull)
        corners, shape = mesh.corners(), (len(self.volumes), 3)
        self._low, self._high = np.full(shape, np.inf), np.full(shape, -np.inf)
        np.minimum.at(self._low, pieces, corners.min(axis=0))
        np.maximum.at(self._high, pieces, corners.max(axis=0))
        self._box = low, high = self._low[main], self._high[main]
        self.length = (high - low).max()
        margin = NEAR * self.length
        close = ((corners.max(axis=0) > low - margin) & (corners.min(axis=0) < high + margin)).all(axis=1)
        self.near = np.bincount(pieces, close) > 0
        self.reach = np.maximum(low - self._low, self._high - high)[:, 1]  # Below or above the hull.

    def _share(self, weights: np.ndarray) -> np.ndarray:
        """Of each piece's area."""
        return np.asarray(np.bincount(self._pieces, weights) / np.bincount(self._pieces, self._mesh.areas()))

    def inside(self) -> np.ndarray:
        (low, high), centres = self._box, self._mesh.corners().mean(axis=0)
        (over_bottom, over_deck), slack = self.survey.heights(centres), 0.05 * self.survey.thickness
        within = (over_bottom > -slack) & (over_deck < slack)
        within &= ((centres > low) & (centres < high))[:, ::2].all(axis=1)
        inside = (self._share(self._mesh.areas() * within) > 0.9) & ~self._is_hull
        if self._mesh.glue:  # The survey passes over a slot between parts, which another part may fill.
            for piece in np.argsort(-self.volumes * inside)[: min(inside.sum(), _MOST_HULLS)]:
                inside[piece] = self._overlaps_hull(piece)
        return np.asarray(inside)

    def _overlaps_hull(self, piece: int) -> bool:
        lines = [spread(self._low[piece, axis], self._high[piece, axis], 8) for axis in (0, 2)]
        middle = np.mean(bottom_and_deck(self._mesh.only(self._pieces == piece), *lines), axis=0)
        bottom, deck = bottom_and_deck(replace(self._hull, glue=1e-6), *lines)
        return bool(((bottom < middle) & (middle < deck)).sum() > np.isfinite(middle).sum() / 2)

    def foreign(self) -> np.ndarray:
        """Too bulky, too broad or too bluff to be a fin, a foil, a pad or a strap."""
        (low, high), sizes, thickness = self._box, self._high - self._low, self.survey.thickness
        bulk, hull_size = self.volumes / self.volumes[self._is_hull], high - low
        broad = (sizes[:, 0] > 1.15 * hull_size[0]) & (sizes[:, 1:].max(axis=1) > hull_size[2] / 2)
        # A twelfth of a fin's surface faces the stream or away from it, and a third of a cube's.
        bluff = self._share(np.abs(self._mesh.normals()[:, 2])) > 0.24
        tall = (self.reach > self.length / 10) | (
            (sizes[:, 1] > thickness) & (self.reach > 0) & (bulk > 0.02)
        )
        beside = np.abs(self._low + self._high - low - high)[:, 2] < hull_size[2]
        offcut = (self.reach < thickness) & ~beside & (sizes[:, 2] < hull_size[2] / 2)
        foreign = (broad | (~offcut & ((bulk > 0.25) | (bluff & tall)))) & ~self._is_hull
        # The rest of a stand touches its legs. A fin may touch a floor or a twin.
        cluster = self._clusters(~self._is_hull & ~(foreign & (sizes[:, 2] > hull_size[2] / 2)))
        twins = foreign & self.near & ~broad & ~self.inside() & (sizes[:, 2] > hull_size[2] / 2)
        for twin in np.flatnonzero(twins):
            if (self._touching(np.array([twin]))[0] & self.near & ~foreign & ~self._is_hull).any():
                raise MeshError(
                    f"another large body, {self._size(twin)}, lies so near the board that the fins and other "
                    "small parts could belong to either; export the board alone"
                )
        return np.isin(cluster, cluster[foreign])

    def fixed(self, allowed: np.ndarray) -> np.ndarray:
        """Near the hull, or linked to a piece that is."""
        cluster = self._clusters(allowed & ~self._is_hull)
        return np.asarray(allowed & np.isin(cluster, cluster[self.near & allowed]))

    def _touching(self, some: np.ndarray, others: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Indexed [some, others], by their boxes."""
        gaps = np.maximum(
            self._low[some, None] - self._high[others], self._low[others] - self._high[some, None]
        )
        return np.asarray(gaps.max(axis=2) < _TOUCH * self.length)

    def _clusters(self, chosen: np.ndarray) -> np.ndarray:
        some = np.flatnonzero(chosen)
        some = some[np.argsort(-self.volumes[some])[:_MOST_LINKS]]
        one, other = np.nonzero(self._touching(some, some))
        return groups(len(chosen), some[one], some[other])

    def _size(self, piece: int) -> str:
        return "{:,.4g} x {:,.4g} x {:,.4g} units".format(
            *np.sort(self._high[piece] - self._low[piece])[::-1]
        )

    def left_out(self, chosen: np.ndarray, where: str) -> str:
        largest = self._size(int(np.where(chosen, self.volumes, 0).argmax()))
        return f"left out {chosen.sum():,} of the file's bodies, {where}; the largest is {largest}"
