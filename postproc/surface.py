"""The water as smooth fields on a grid, from which pictures take a surface and a section."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .run import Floats, Run, number
from .snapshots import Particles, Snapshot
from .wave import floor_of, window_of

_MOST_CELLS = 160  # along the flume's longest side; a picture resolves no more


@dataclass(frozen=True, eq=False)
class Water:
    """Cell-centred fields, indexed [x, y, z]. x counts from the board's centre, so no seam cuts the board."""

    low: Floats
    size: Floats
    fraction: Floats  # of each cell that water fills
    solid: Floats  # and that the board fills
    speed: Floats

    def surface(self) -> tuple[Floats, Floats]:
        """For each column [x, z], the highest y at which the fraction falls through 1/2, and the speed there.

        A lone drop fills less after smoothing, so spray raises no spike. A dry column gives the floor.
        """
        layers = self.fraction.shape[1]
        wet = self.fraction >= 0.5
        top = (layers - 1 - wet[:, ::-1].argmax(axis=1))[:, None]
        padded = np.pad(self.fraction, ((0, 0), (0, 1), (0, 0)))
        below, above = (np.take_along_axis(padded, top + step, axis=1)[:, 0] for step in (0, 1))
        level = top[:, 0] + 0.5 + (below - 0.5) / np.maximum(below - above, 1e-9)
        height = self.low[1] + np.where(wet.any(axis=1), level, 0) * self.size[1] / layers
        return height, np.take_along_axis(self.speed, top, axis=1)[:, 0]


def around_board(run: Run, snapshot: Snapshot, points: Particles) -> Floats:
    """Positions, with x measured from the board's centre to the nearest periodic image."""
    width = number(run, "width")
    position = points.position.astype(float)
    position[:, 0] = (position[:, 0] - snapshot.centre[0] + width / 2) % width - width / 2
    return position


def grid_water(run: Run, snapshot: Snapshot) -> Water:
    """Share each particle's volume among its eight nearest cells, then smooth."""
    size = np.array([number(run, name) for name in ("width", "height", "length")])
    dx = number(run, "dx")
    shape = np.maximum(np.rint(size / max(dx, size.max() / _MOST_CELLS)).astype(int), 2)
    fill = dx**3 / (size / shape).prod()
    low = np.array([-size[0] / 2, floor_of(run), window_of(run)[0]])
    fluid, cubes, speed = _pieces(
        around_board(run, snapshot, snapshot.fluid), snapshot, dx, min(size / shape)
    )
    fraction, moment = _spread((fluid - low) / size, shape, fill * cubes, fill * cubes * speed)
    (solid,) = _spread((around_board(run, snapshot, snapshot.board) - low) / size, shape, fill)
    return Water(low, size, fraction, solid, moment / np.maximum(fraction, 1e-9))


def _pieces(position: Floats, snapshot: Snapshot, dx: float, cell: float) -> list[Floats]:
    """The water's places, volumes over dx³ and speeds. Coarse particles are cut up, or would leave holes."""
    pieces, ends = [], np.cumsum(snapshot.levels or [len(position)])
    for level, rows in enumerate(reversed(np.split(np.arange(len(position)), ends[:-1]))):
        cuts = max(1, round(2**level * dx / cell))
        offsets = ((np.indices((cuts,) * 3).reshape(3, -1).T + 0.5) / cuts - 0.5) * 2**level * dx
        places, speeds = (position[rows, None] + offsets).reshape(-1, 3), snapshot.fluid.speed[rows]
        pieces.append((places, np.full(len(places), (2**level / cuts) ** 3), speeds.repeat(cuts**3)))
    return [np.concatenate(each) for each in zip(*pieces, strict=True)]


def _spread(position: Floats, shape: Any, *amounts: Any) -> list[Floats]:
    """A field for each amount that the particles carry. The grid spans the unit cube."""
    place = position * shape - 0.5
    first = np.floor(place).astype(int)
    shares = (1 - (place - first), place - first)
    fields = np.zeros((len(amounts), shape.prod()))
    for i, j, k in itertools.product((0, 1), repeat=3):
        index = (first + np.array([i, j, k])).T
        cell = np.ravel_multi_index(tuple(index), tuple(shape), mode=("wrap", "clip", "clip"))
        share = shares[i][:, 0] * shares[j][:, 1] * shares[k][:, 2]
        for field, amount in zip(fields, amounts, strict=True):
            field += np.bincount(cell, share * amount, field.size)
    return [_smooth(field.reshape(shape)) for field in fields]


def _smooth(field: Floats) -> Floats:
    for axis in (0, 0, 1, 2, 2):
        index = np.arange(field.shape[axis])
        before, after = (field.take(index + by, axis, mode="clip" if axis else "wrap") for by in (-1, 1))
        field = (before + 2 * field + after) / 4
    return field
