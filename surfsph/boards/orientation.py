"""Which way a board lies in its file: its long and thin axes, its nose and its deck."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from .mesh import Mesh, MeshError
from .survey import Survey

# Rocker and fins tilt the principal axes a little from those in which the board was drawn.
_SNAP = math.radians(3)
_LEVEL = 0.015  # The steepest slope of the middle third of a board that was drawn level.
_POINTED = 0.2  # An end is pointed if its last fiftieth is narrower than this share of the board.
_DEEP_AS_A_BOAT = 0.35  # No board is as thick as this share of its width.


class _Guess(NamedTuple):
    """Where a deck or a nose seems to be, and why.

    `sign` is 1 if the levelled board has its deck up, or its nose at -z, and is -1 if it must be turned.
    It is 0 if the signs are too weak or disagree, and the choice matters.
    """

    sign: float
    reason: str


def find_axes(mesh: Mesh) -> tuple[np.ndarray, list[str]]:
    """A rotation that lays the long axis along z and the thin one along y, either way round.

    Its rows are the board's x, y and z in the file's axes. A note comes with it if the board lay askew.
    """
    _, _, inertia = mesh.moments
    _, principal_axes = np.linalg.eigh(inertia)
    long, _, thin = principal_axes.T
    up_and_aft = np.array([thin, -long])
    # Until there is a reason for another guess, nose and deck point along positive axes of the file.
    nearest = np.eye(3)[np.abs(up_and_aft).argmax(axis=1)] * [[1], [-1]]
    alignment = (up_and_aft * nearest).sum(axis=1)
    tilt = math.acos(min(1.0, np.abs(alignment).min()))
    notes = []
    if tilt < _SNAP:
        up, aft = nearest
    else:
        up, aft = up_and_aft * np.sign(alignment)[:, None]
        notes.append(f"the board lies {math.degrees(tilt):.0f}° askew in its file, and was levelled")
    return np.array([np.cross(up, aft), up, aft]), notes


def settle_ends(
    survey: Survey, axes: np.ndarray, nose: str, deck: str, gltf: bool
) -> tuple[np.ndarray, list[str]]:
    """The further half turns that put the deck up and the nose at -z, as a matrix, and a note on each guess.

    survey: the survey of the board, as `axes` has levelled it.
    axes: the rotation that `find_axes` gave.
    nose, deck: the user's directions in the file's axes, such as "+x", or "auto" for a guess.
    gltf: whether the file is glTF, which prescribes y up.
    """
    up = axes[1]
    forward = -axes[2]
    notes = []
    if deck == "auto":
        guess = _guess_deck(survey, prescribed_up=gltf and _direction_name(up) == "+y")
        notes.append(_guess_note("deck", up, guess))
        deck_sign = guess.sign
    else:
        deck_sign = _given_sign("deck", deck, up, "thin")

    if nose == "auto":
        along_file_axes = np.count_nonzero(axes) == 3
        guess = _guess_nose(survey, deck_sign, _front_rise(survey, deck_sign, along_file_axes))
        notes.append(_guess_note("nose", forward, guess))
        nose_sign = guess.sign
    else:
        nose_sign = _given_sign("nose", nose, forward, "long")
    return np.diag([deck_sign * nose_sign, deck_sign, nose_sign]), notes


def both_ways(axes: np.ndarray) -> list[tuple[str, str]]:
    """The four pairs of a nose and a deck, such as ("+x", "-z"), that a board with these axes may have."""
    _, up, aft = axes
    noses = [_direction_name(sign * aft) for sign in (1, -1)]
    decks = [_direction_name(sign * up) for sign in (1, -1)]
    return list(product(noses, decks))


def _given_sign(part: str, given: str, direction: np.ndarray, axis_name: str) -> float:
    """1 if the direction that the user gave, such as "-x", is along `direction`, and -1 if against it."""
    along = direction["xyz".index(given[1])]
    if given.startswith("-"):
        along = -along
    if abs(along) < 0.5:
        true_axis = _direction_name(direction).lstrip("+-")
        raise MeshError(f"board_{part} is {given}, but the board's {axis_name} axis is {true_axis}")
    return math.copysign(1, along)


def _guess_note(part: str, direction: np.ndarray, guess: _Guess) -> str:
    """Raises MeshError if there is no guess."""
    if not guess.sign:
        spellings = " or ".join(f"--board-{part}={_direction_name(sign * direction)}" for sign in (1, -1))
        raise MeshError(f"the {part} could face either way, {guess.reason}; give {spellings}")
    assumed = _direction_name(guess.sign * direction)
    opposite = _direction_name(-guess.sign * direction)
    return (
        f"assumed that the {part} is towards {assumed}, {guess.reason}; "
        f"if not, give --board-{part}={opposite}"
    )


def _direction_name(direction: np.ndarray) -> str:
    """The nearest direction along one of the file's axes, such as "+x"."""
    axis = int(np.abs(direction).argmax())
    sign = "+" if direction[axis] > 0 else "-"
    return sign + "xyz"[axis]


def _guess_deck(survey: Survey, prescribed_up: bool) -> _Guess:
    """`prescribed_up` says that the file's format puts the deck where it already is."""
    rows = survey.solid_rows()
    middle = np.nanmean((survey.bottom + survey.deck)[:, rows] / 2, axis=0)
    rocker, _, _ = np.polyfit(np.linspace(-1, 1, len(middle)), middle, 2)
    if abs(rocker) > 0.25 * survey.thickness:
        return _Guess(math.copysign(1, rocker), "as the ends curve that way")

    below, above = survey.protrusions()
    if len(below) != len(above):
        return _Guess(math.copysign(1, len(below) - len(above)), "as the fins are on the other side")

    lower_dome = np.nanstd(survey.bottom[:, rows], axis=0).mean()
    upper_dome = np.nanstd(survey.deck[:, rows], axis=0).mean()
    if abs(upper_dome - lower_dome) > 0.02 * survey.thickness:
        return _deck_by_bulge(survey, math.copysign(1, upper_dome - lower_dome))
    if prescribed_up:
        return _Guess(1.0, "as glTF has y up")
    return _Guess(1.0, "though the two sides are alike")


def _deck_by_bulge(survey: Survey, bulge_sign: float) -> _Guess:
    """A board bulges at its deck, and a boat at its bottom. `bulge_sign` is 1 if the upper side bulges."""
    side = survey.deck if bulge_sign > 0 else survey.bottom
    widths = survey.solid.sum(axis=0)
    widest_rows = np.flatnonzero(widths == widths.max())
    row = widest_rows[len(widest_rows) // 2]
    xs = survey.xs[survey.solid[:, row]]
    heights = side[survey.solid[:, row], row]
    out = np.abs(xs - xs.mean())
    # The covariance with a shape of unit spread tells how well that shape fits.
    vee, dome = (abs(np.cov(heights, shape / shape.std())[0, 1]) for shape in (out, out**2))
    if vee > dome and survey.thickness > _DEEP_AS_A_BOAT * np.ptp(xs):
        return _Guess(-bulge_sign, "as the other side is a boat's vee bottom")
    if vee > dome or np.ptp(heights) > 0.2 * np.ptp(xs):
        return _Guess(0.0, "as the side that bulges may be a vee bottom")
    return _Guess(bulge_sign, "as that side is the more domed")


def _guess_nose(survey: Survey, deck_sign: float, front_rise: float) -> _Guess:
    below, above = survey.protrusions()
    fins = below if deck_sign > 0 else above  # A strap or a camera on the deck may be at either end.
    if len(fins):
        aft_of_middle = (fins[:, 2].mean() - survey.zs.mean()) / np.ptp(survey.zs)
        if abs(aft_of_middle) > 0.2:
            return _Guess(math.copysign(1, aft_of_middle), "as the fins are at the other end")

    widths = survey.solid.sum(axis=0)
    end_rows = len(survey.zs) // 7
    front = widths[:end_rows].sum()
    back = widths[-end_rows:].sum()
    narrowing = (back - front) / max(back + front, 1)
    tip = widths[:3] if narrowing > 0 else widths[-3:]
    is_pointed = tip.mean() < _POINTED * widths.max()
    # A longboard's nose is its wider end, and a noserider's tail also rises a little more than its nose.
    if front_rise * narrowing > 0 and abs(narrowing) > 0.1 and not is_pointed:
        least_rise = 0.25
    else:
        least_rise = max(0.08, 0.4 * abs(narrowing))
    if abs(front_rise) > least_rise:
        return _Guess(math.copysign(1, front_rise), "as that end rises more")
    if abs(narrowing) <= 0.02:
        return _Guess(1.0, "though the two ends are alike")
    if not is_pointed:
        return _Guess(0.0, "as neither end is pointed or rises much more than the other")
    if front_rise * narrowing < 0 and abs(front_rise) > 0.08:
        return _Guess(0.0, "as the pointed end rises less than the other")
    return _Guess(math.copysign(1, narrowing), "as that end is the narrower")


def _front_rise(survey: Survey, deck_sign: float, along_file_axes: bool) -> float:
    """How much more the bottom rises at -z than at +z, over the sum of both rises, or 0 for a flat board.

    A board that was not drawn level is first laid on its middle third.
    """
    rows = survey.solid_rows()
    z = survey.zs[rows]
    underside = survey.bottom if deck_sign > 0 else -survey.deck
    bottom = np.nanmedian(underside[:, rows], axis=0)
    third = len(rows) // 3
    slope, _ = np.polyfit(z[third:-third] - z[0], bottom[third:-third], 1)
    drawn_level = along_file_axes and abs(slope) < _LEVEL
    if not drawn_level:
        bottom -= slope * z
    front = bottom[:2].mean() - bottom.min()
    back = bottom[-2:].mean() - bottom.min()
    if abs(front - back) > 0.1 * survey.thickness:
        return float((front - back) / (front + back))
    return 0.0
