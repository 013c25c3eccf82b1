"""Which of a file's bodies are the board: its hull and what is fixed to it, and no floor, stand or twin."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .edges import groups
from .foil import find_foil, without_wings
from .joints import NEAR, fills_its_box, pieces_of
from .mesh import Mesh, MeshError
from .orientation import find_axes
from .rays import bottom_and_deck, spread
from .survey import Survey

_MOST_HULLS = 12  # Only so many of the largest pieces may be the hull.
_MOST_LINKS = 1000  # Only so many of the largest pieces may carry others.
_TOUCH = 0.003  # Pieces touch if the gap between them is under this share of the hull's length.
_TWINS = 0.02  # Two boards are copies if their volumes differ by less than this share.


class Bodies(NamedTuple):
    """The bodies of a file that make up its board, levelled.

    mesh: the hull, and the parts on it such as fins and pads.
    whole: that mesh, or one that also has the parts that hang well clear of the hull.
    axes: the rotation that levelled them, as `find_axes` gives it.
    notes: what was joined, left out or levelled.
    kept: for each face of the file's mesh, whether it belongs to the whole.
    has_foil: whether a hydrofoil was found.
    doubt: the refusal for a file in which another body could as well be the board, or "".
    """

    mesh: Mesh
    whole: Mesh
    axes: np.ndarray
    notes: list[str]
    kept: np.ndarray
    has_foil: bool = False
    doubt: str = ""


def find_board(mesh: Mesh, shells: np.ndarray) -> Bodies:
    """Pick the board out of a mended mesh, given the number of each face's shell."""
    pieces, hull = _pieces_and_hull(mesh, shells)
    foil = find_foil(mesh, _hull_and_lesser_pieces(mesh, pieces, hull)[pieces])
    largest = int(mesh.volumes(pieces).argmax())
    if foil is None and largest != hull:  # Under a plain plank, a wing would pass for the hull.
        foil = find_foil(mesh, _hull_and_lesser_pieces(mesh, pieces, largest)[pieces])
    if foil is None:
        return _sort_out(mesh, shells, pieces, hull)

    # The wings would pass for a stand, or for the hull's own width, so the board is found without them.
    board, is_left = without_wings(mesh, foil)
    bodies = _sort_out(board, shells[is_left], *_pieces_and_hull(board, shells[is_left]))
    kept = np.isin(shells, np.r_[shells[is_left][bodies.kept], shells[~is_left]])
    return bodies._replace(whole=mesh.only(kept).mapped(bodies.axes), kept=kept, has_foil=True)


def _pieces_and_hull(mesh: Mesh, shells: np.ndarray) -> tuple[np.ndarray, int]:
    """The number of each face's piece, and that of the piece which is the hull."""
    if shells.min() == shells.max():
        return np.zeros_like(shells), 0
    pieces = pieces_of(mesh, shells)
    return pieces, _find_hull(mesh, pieces)


def _hull_and_lesser_pieces(mesh: Mesh, pieces: np.ndarray, hull: int) -> np.ndarray:
    """For each piece, whether it is the hull or could be fixed to it, as no floor or second board could."""
    volumes = mesh.volumes(pieces)
    areas = np.bincount(pieces, mesh.areas())
    is_lesser = (volumes < volumes[hull] / 2) & (areas < 0.75 * areas[hull])
    is_lesser[hull] = True
    return np.asarray(is_lesser)


def _sort_out(mesh: Mesh, shells: np.ndarray, pieces: np.ndarray, hull: int) -> Bodies:
    """Level the hull, and keep the pieces that are fixed to it."""
    if shells.min() == shells.max():
        axes, levelling_notes = find_axes(mesh)
        level = mesh.mapped(axes)
        return Bodies(level, level, axes, levelling_notes, np.ones(len(shells), bool))

    axes, levelling_notes = find_axes(mesh.only(pieces == hull))
    mesh = mesh.mapped(axes)
    hull_shells = len(np.unique(shells[pieces == hull]))
    if hull_shells > 1:
        mesh = replace(mesh, glue=_TOUCH)

    # These masks are indexed by piece.
    around = _PiecesRoundHull(mesh, pieces, hull)
    inside = around.inside()
    foreign = around.foreign()
    fixed = around.fixed(~foreign)
    hanging = fixed & ~around.near & (around.reach > around.survey.thickness)
    kept = fixed & ~inside
    beside = foreign & around.near & ~inside
    apart = ~fixed & ~around.near

    doubt = around.other_board(~kept & ~inside)

    notes = []
    if beside.any():
        notes.append(around.left_out(beside, "beside the board, such as a floor, a stand or another board"))
    if apart.any():
        notes.append(around.left_out(apart, "apart from the board"))
    if inside.any():
        notes.append(around.left_out(inside, "inside the board, which counts as solid"))
    if hull_shells > 1:
        notes.append(f"joined {hull_shells:,} bodies into one hull")
    on_hull = mesh.only((kept & ~hanging)[pieces])
    whole = on_hull
    if hanging.any():
        whole = mesh.only(kept[pieces])
        notes.append("the parts that hang well clear of the hull have mass, but the water does not feel them")
    return Bodies(on_hull, whole, axes, notes + levelling_notes, kept[pieces], doubt=doubt)


class _HullCandidate(NamedTuple):
    """What tells whether a piece is the hull.

    up: the direction of the piece's thin axis.
    like_a_board: whether it has a board's proportions.
    plainness: 0 for a piece with a shape, 1 for a slab, and 2 for a slab as thin as a floor.
    """

    piece: int
    length: float
    up: np.ndarray
    like_a_board: bool
    plainness: int


def _candidate(piece: int, mesh: Mesh) -> _HullCandidate:
    axes, _ = find_axes(mesh)
    width, _, length = mesh.mapped(axes).extents
    mean_thickness = mesh.volume / (width * length)
    like_a_board = 1.6 <= length / width <= 14 and 2 <= width / mean_thickness <= 48
    if not fills_its_box(mesh):
        plainness = 0
    elif width > 20 * mean_thickness:
        plainness = 2
    else:
        plainness = 1
    return _HullCandidate(piece, length, axes[1], like_a_board, plainness)


def _find_hull(mesh: Mesh, pieces: np.ndarray) -> int:
    """The number of the largest piece with a board's proportions. One with a shape comes before a slab."""
    largest_first = np.argsort(-mesh.volumes(pieces), kind="stable")[:_MOST_HULLS]
    candidates = [_candidate(piece, mesh.only(pieces == piece)) for piece in largest_first.tolist()]
    largest = candidates[0]
    hulls = []
    for candidate in candidates:
        # A fin may have a board's proportions too, but is short, and stands on edge.
        is_long = candidate.length > 0.3 * largest.length
        lies_on_a_floor = not largest.like_a_board and abs(candidate.up @ largest.up) > 0.9
        if candidate.like_a_board and (is_long or lies_on_a_floor):
            hulls.append(candidate)
    return min(hulls, key=lambda candidate: candidate.plainness, default=largest).piece


class _PiecesRoundHull:
    """A file's pieces as they lie round its level hull. Arrays and masks are indexed by piece.

    volumes: the volume of each piece.
    near: whether any face of the piece comes near the hull's bounding box.
    reach: how far the piece reaches below or above that box.
    survey: the survey of the hull alone.
    """

    def __init__(self, mesh: Mesh, pieces: np.ndarray, hull: int) -> None:
        self._mesh = mesh
        self._pieces = pieces
        self.volumes = mesh.volumes(pieces)
        count = len(self.volumes)
        self._is_hull = np.arange(count) == hull
        self._hull_mesh = mesh.only(pieces == hull)
        self.survey = Survey(self._hull_mesh)

        # The corners of the bounding boxes of the faces, of the pieces and of the hull.
        corners = mesh.corners()
        face_low = corners.min(axis=0)
        face_high = corners.max(axis=0)
        self._low = np.full((count, 3), np.inf)
        self._high = np.full((count, 3), -np.inf)
        np.minimum.at(self._low, pieces, face_low)
        np.maximum.at(self._high, pieces, face_high)
        self._hull_low = self._low[hull]
        self._hull_high = self._high[hull]
        self._hull_length = (self._hull_high - self._hull_low).max()

        margin = NEAR * self._hull_length
        near_on_axis = (face_high > self._hull_low - margin) & (face_low < self._hull_high + margin)
        self.near = np.bincount(pieces, near_on_axis.all(axis=1)) > 0
        self.reach = np.maximum(self._hull_low - self._low, self._high - self._hull_high)[:, 1]

    def inside(self) -> np.ndarray:
        """Whether each piece lies within the hull."""
        centres = self._mesh.corners().mean(axis=0)
        over_bottom, over_deck = self.survey.heights(centres)
        slack = 0.05 * self.survey.thickness
        within_thickness = (over_bottom > -slack) & (over_deck < slack)
        within_box = (centres > self._hull_low) & (centres < self._hull_high)
        within = within_thickness & within_box[:, 0] & within_box[:, 2]
        inside = (self._share_of_area(self._mesh.areas() * within) > 0.9) & ~self._is_hull
        if self._mesh.glue:  # The survey passes over a slot between parts, which another part may fill.
            largest_first = np.argsort(-self.volumes * inside)
            for piece in largest_first[: min(inside.sum(), _MOST_HULLS)]:
                inside[piece] = self._overlaps_hull(piece)
        return np.asarray(inside)

    def foreign(self) -> np.ndarray:
        """Whether each piece is too bulky, too broad or too bluff to be a fin, a foil, a pad or a strap.

        What touches such a piece is foreign too, unless that piece is long.
        """
        widths, heights, lengths = (self._high - self._low).T
        hull_width, _, hull_length = self._hull_high - self._hull_low
        thickness = self.survey.thickness
        bulk = self.volumes / self.volumes[self._is_hull]
        long = lengths > hull_length / 2
        short = lengths < hull_length / 2

        broad = (widths > 1.15 * hull_width) & (long | (heights > hull_length / 2))
        # A twelfth of a fin's surface faces the stream or away from it, and a third of a cube's.
        bluff = self._share_of_area(np.abs(self._mesh.normals()[:, 2])) > 0.24
        like_a_chock = (heights > thickness) & (self.reach > 0) & (bulk > 0.02)
        tall = (self.reach > self._hull_length / 10) | like_a_chock
        twice_the_offset = self._low + self._high - self._hull_low - self._hull_high
        abreast = np.abs(twice_the_offset[:, 2]) < hull_length
        # An offcut is a short piece in line with the hull, off one of its ends.
        offcut = (self.reach < thickness) & ~abreast & short
        unwieldy = (bulk > 0.25) | (bluff & tall)
        foreign = (broad | (unwieldy & ~offcut)) & ~self._is_hull

        self._refuse_shared_parts(
            twins=foreign & self.near & long & ~broad & ~self.inside(),
            small_parts=self.near & ~foreign & ~self._is_hull,
        )
        # The rest of a stand touches its legs. A fin may touch a floor or a twin.
        clusters = self._clusters(~self._is_hull & ~(foreign & long))
        return np.isin(clusters, clusters[foreign])

    def fixed(self, allowed: np.ndarray) -> np.ndarray:
        """Whether each piece is `allowed`, and is near the hull or linked to an allowed piece that is."""
        clusters = self._clusters(allowed & ~self._is_hull)
        return np.asarray(allowed & np.isin(clusters, clusters[self.near & allowed]))

    def left_out(self, chosen: np.ndarray, where: str) -> str:
        """The note that the chosen pieces, which lie `where`, are no part of the board."""
        largest = int(np.where(chosen, self.volumes, 0).argmax())
        size = self._size_in_words(largest)
        return f"left out {chosen.sum():,} of the file's bodies, {where}; the largest is {size}"

    def other_board(self, left_out: np.ndarray) -> str:
        """The refusal if a piece that is left out could as well be the board that the user means, or ""."""
        bulk = self.volumes / self.volumes[self._is_hull]
        rivals = np.flatnonzero(left_out & (bulk > 0.25) & (np.abs(bulk - 1) > _TWINS))
        for piece in rivals[:_MOST_HULLS].tolist():
            rival = _candidate(piece, self._mesh.only(self._pieces == piece))
            if rival.like_a_board and rival.plainness == 0 and rival.length > self._hull_length / 2:
                sizes = f"{self._size_in_words(int(self._is_hull.argmax()))} and {self._size_in_words(piece)}"
                return (
                    f"the file holds different boards, of {sizes}; export the board alone, or give "
                    "--accept-board for the first"
                )
        return ""

    def _refuse_shared_parts(self, twins: np.ndarray, small_parts: np.ndarray) -> None:
        """Raise MeshError if a piece that may be a second board touches a part that may be the hull's."""
        for twin in np.flatnonzero(twins):
            if self._touching(np.array([twin]), np.flatnonzero(small_parts)).any():
                raise MeshError(
                    f"another large body, {self._size_in_words(twin)}, lies so near the board that the fins "
                    "and other small parts could belong to either; export the board alone"
                )

    def _share_of_area(self, face_areas: np.ndarray) -> np.ndarray:
        """The sum of these areas over each piece's faces, as a share of the piece's whole area."""
        whole_areas = np.bincount(self._pieces, self._mesh.areas())
        return np.asarray(np.bincount(self._pieces, face_areas) / whole_areas)

    def _overlaps_hull(self, piece: int) -> bool:
        """Whether most of the piece's middle surface lies within the hull's own parts, without their glue."""
        xs = spread(self._low[piece, 0], self._high[piece, 0], 8)
        zs = spread(self._low[piece, 2], self._high[piece, 2], 8)
        middle = np.mean(bottom_and_deck(self._mesh.only(self._pieces == piece), xs, zs), axis=0)
        bottom, deck = bottom_and_deck(replace(self._hull_mesh, glue=1e-6), xs, zs)
        within = (bottom < middle) & (middle < deck)
        return bool(within.sum() > np.isfinite(middle).sum() / 2)

    def _touching(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Whether the bounding boxes of the pieces with these numbers touch, indexed [some, others]."""
        gaps_below = self._low[some, None] - self._high[others]
        gaps_above = self._low[others] - self._high[some, None]
        widest_gaps = np.maximum(gaps_below, gaps_above).max(axis=2)
        return np.asarray(widest_gaps < _TOUCH * self._hull_length)

    def _clusters(self, chosen: np.ndarray) -> np.ndarray:
        """A label for each piece, which chosen pieces share if a chain of chosen pieces links them."""
        links = np.flatnonzero(chosen)
        links = links[np.argsort(-self.volumes[links])[:_MOST_LINKS]]
        one, other = np.nonzero(self._touching(links, links))
        return groups(len(chosen), links[one], links[other])

    def _size_in_words(self, piece: int) -> str:
        least, middle, greatest = np.sort(self._high[piece] - self._low[piece])
        return f"{greatest:,.4g} x {middle:,.4g} x {least:,.4g} units"
