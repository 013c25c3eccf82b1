"""Which way a board lies in its file: its long and thin axes, its nose and its deck."""

import math

import numpy as np

from .mesh import Mesh, MeshError
from .survey import Survey

# Rocker and fins tilt the principal axes a little from those in which the board was drawn.
_SNAP = math.radians(3)
_LEVEL = 0.015  # The steepest slope of the middle third of a board that was drawn level.


def find_axes(mesh: Mesh) -> tuple[np.ndarray, list[str]]:
    """A rotation that lays the long axis along z and the thin one along y, either way round."""
    long, _, thin = np.linalg.eigh(mesh.moments[2])[1].T
    axes = np.array([thin, -long])
    # Until there is a reason for another guess, nose and deck point along positive axes of the file.
    nearest = np.eye(3)[np.abs(axes).argmax(axis=1)] * [[1], [-1]]
    alignment = (axes * nearest).sum(axis=1)
    tilt = math.acos(min(1.0, np.abs(alignment).min()))
    up, aft = nearest if tilt < _SNAP else axes * np.sign(alignment)[:, None]
    note = f"the board lies {math.degrees(tilt):.0f}° askew in its file, and was levelled"
    return np.array([np.cross(up, aft), up, aft]), [] if tilt < _SNAP else [note]


def settle_ends(
    survey: Survey, axes: np.ndarray, nose: str, deck: str, gltf: bool
) -> tuple[np.ndarray, list[str]]:
    """The further half turns that put the deck up and the nose at -z, and notes on each guess."""
    signs: list[float] = []
    notes, as_drawn = [], np.count_nonzero(axes) == 3
    last_resort = "as glTF has y up" if gltf and _name(axes[1]) == "+y" else "though the two sides are alike"
    for part, given, direction, guess, role in (
        ("deck", deck, axes[1], lambda: _guess_deck(survey, last_resort), "thin"),
        ("nose", nose, -axes[2], lambda: _guess_nose(survey, _rising(survey, signs[0], as_drawn)), "long"),
    ):
        if given == "auto":
            sign, reason = guess()
            notes.append(
                f"assumed that the {part} is towards {_name(sign * direction)}, {reason}; "
                f"if not, give --board-{part}={_name(-sign * direction)}"
            )
        else:
            along = direction["xyz".index(given[1])] * float(f"{given[0]}1")
            if abs(along) < 0.5:
                raise MeshError(
                    f"board_{part} is {given}, but the board's {role} axis is {_name(direction)[1]}"
                )
            sign = math.copysign(1, along)
        signs.append(sign)
    return np.diag([signs[0] * signs[1], *signs]), notes


def _name(direction: np.ndarray) -> str:
    axis = int(np.abs(direction).argmax())
    return ("+" if direction[axis] > 0 else "-") + "xyz"[axis]


def _guess_deck(survey: Survey, last_resort: str) -> tuple[float, str]:
    """1 if the deck is up, or -1, and the reason."""
    rows = survey.solid.any(axis=0)
    middle = np.nanmean((survey.bottom + survey.deck)[:, rows] / 2, axis=0)
    rocker = np.polyfit(np.linspace(-1, 1, len(middle)), middle, 2)[0]
    if abs(rocker) > 0.25 * survey.thickness:
        return math.copysign(1, rocker), "as the ends curve that way"
    below, above = map(len, survey.protrusions())
    if below != above:
        return math.copysign(1, below - above), "as the fins are on the other side"
    bottom, deck = (np.nanstd(side[:, rows], axis=0).mean() for side in (survey.bottom, survey.deck))
    if abs(deck - bottom) > 0.02 * survey.thickness:
        return math.copysign(1, deck - bottom), "as that side is the more domed"
    return 1.0, last_resort


def _guess_nose(survey: Survey, rising: float) -> tuple[float, str]:
    """1 if the nose is at -z, or -1, and the reason."""
    fins = np.vstack(survey.protrusions())
    offset = (fins[:, 2].mean() - survey.zs.mean()) / np.ptp(survey.zs) if len(fins) else 0.0
    if abs(offset) > 0.2:
        return math.copysign(1, offset), "as the fins are at the other end"
    widths, end = survey.solid.sum(axis=0), len(survey.zs) // 7
    front, back = widths[:end].sum(), widths[-end:].sum()
    narrowing = (back - front) / max(back + front, 1)
    # A longboard's nose is its wider end. A pointed end is a nose, unless the other rises far more.
    if abs(rising) > max(0.08, 0.4 * abs(narrowing)):
        return math.copysign(1, rising), "as that end rises more"
    if abs(narrowing) > 0.02:
        return math.copysign(1, narrowing), "as that end is the narrower"
    return 1.0, "though the two ends are alike"


def _rising(survey: Survey, up: float, as_drawn: bool) -> float:
    """How much more the bottom rises at -z than at the other end, over their sum, or 0 for a flat board.

    A board that was not drawn level is first laid on its middle third.
    """
    rows = np.flatnonzero(survey.solid.any(axis=0))
    z, bottom = survey.zs[rows], np.nanmedian((survey.bottom if up > 0 else -survey.deck)[:, rows], axis=0)
    third = slice(len(rows) // 3, -(len(rows) // 3))
    slope = np.polyfit(z[third] - z[0], bottom[third], 1)[0]
    if not (as_drawn and abs(slope) < _LEVEL):
        bottom -= slope * z
    front, back = bottom[:2].mean() - bottom.min(), bottom[-2:].mean() - bottom.min()
    return float((front - back) / (front + back)) if abs(front - back) > 0.1 * survey.thickness else 0.0
