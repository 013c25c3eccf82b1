"""What the views of a ride share. They are drawn with NumPy and Pillow, and need no display or OpenGL."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from .run import Floats
from .snapshots import Snapshot

Pixel = tuple[float, float]  # Counted rightwards and downwards from the picture's top left corner.
Colour = str | tuple[int, ...]

PAPER = "#ffffff"
LOAD = "#c8283c"  # The colour of the rider's weight.
STRIPE = (255, 238, 214)  # The colour of the stripe along the board.
MOST_DROPS = 2000  # Of spray, in one picture.
# A diverged ride can put a point anywhere, so what is given to Pillow is kept within these, in pixels.
_FARTHEST = 1e4
_WIDEST_LINE = 400


def unit(vector: ArrayLike) -> Floats:
    return np.asarray(vector) / np.linalg.norm(vector)


def followed_centre(snapshot: Snapshot) -> Floats:
    """The board's centre for a camera that follows the board along x, and so always sees it at x = 0."""
    return snapshot.centre * [0, 1, 1]


def resized(field: Floats, shape: Sequence[int] | np.ndarray) -> Floats:
    """A cell-centred 2-D field, interpolated on to a finer grid of `shape`."""
    rows, columns = shape
    image = Image.fromarray(np.ascontiguousarray(field, dtype=np.float32))
    return np.asarray(image.resize((int(columns), int(rows)), Image.Resampling.BICUBIC))


def as_pixels(coordinates: Floats) -> list[Pixel]:
    """Rows of two coordinates, in the form that Pillow takes."""
    return [(x, y) for x, y in coordinates.clip(-_FARTHEST, _FARTHEST).tolist()]


def disc(draw: ImageDraw.ImageDraw, centre: Pixel, radius: float, colour: Colour) -> None:
    x, y = centre
    draw.ellipse((x - radius, y - radius, x + radius, y + radius), fill=colour)


def round_line(draw: ImageDraw.ImageDraw, points: list[Pixel], width: float, colour: Colour) -> None:
    """Draw a line with round joints and ends. `width` is in pixels."""
    width = min(width, _WIDEST_LINE)
    draw.line(points, fill=colour, width=max(1, round(width)))
    for point in points:
        disc(draw, point, width / 2, colour)
