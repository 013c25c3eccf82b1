"""A snapshot's water in the forms that pictures need: smooth fields on a grid, and a slab of particles."""

import itertools
from dataclasses import dataclass

import numpy as np

from .run import Floats, Run, number
from .snapshots import Particles, Snapshot
from .wave import floor_of, window_of

_MOST_CELLS = 160  # Along the flume's longest side. A picture resolves no more.


@dataclass(frozen=True, eq=False)
class WaterGrid:
    """Cell-centred fields, indexed [x, y, z]. x counts from the board's centre, so no seam cuts the board.

    Args:
        corner (m): the grid's least x, y and z.
        size (m): the grid's extent along x, y and z.
        fraction (field): the share of each cell that water fills.
        solid (field): the share of each cell that the board fills.
        speed (field): the water's speed, in m/s.
    """

    corner: Floats
    size: Floats
    fraction: Floats
    solid: Floats
    speed: Floats

    def surface(self) -> tuple[Floats, Floats]:
        """For each column [x, z], the highest y at which the fraction falls through 1/2, and the speed there.

        A lone drop fills less than that after smoothing, so spray raises no spike. A dry column gives the
        floor.
        """
        layers = self.fraction.shape[1]
        wet = self.fraction >= 0.5
        top_wet_layer = layers - 1 - wet[:, ::-1].argmax(axis=1)

        padded = np.pad(self.fraction, ((0, 0), (0, 1), (0, 0)))  # With a dry layer on top.
        below = _in_layer(padded, top_wet_layer)
        above = _in_layer(padded, top_wet_layer + 1)
        crossing = top_wet_layer + 0.5 + (below - 0.5) / np.maximum(below - above, 1e-9)
        depth_in_layers = np.where(wet.any(axis=1), crossing, 0)

        height = self.corner[1] + depth_in_layers * self.size[1] / layers
        return height, _in_layer(self.speed, top_wet_layer)


def _in_layer(field: Floats, layer: np.ndarray) -> Floats:
    """The value of a field [x, y, z] at the index along y that `layer` gives for each column [x, z]."""
    return np.take_along_axis(field, layer[:, None], axis=1)[:, 0]


def flume_size(run: Run) -> Floats:
    """The extent of the simulated region along x, y and z."""
    return np.array([number(run, name) for name in ("width", "height", "length")])


def _x_from_board(run: Run, snapshot: Snapshot, x: Floats) -> Floats:
    """The distance along x from the board's centre to the nearest periodic image of each `x`."""
    width = number(run, "width")
    return (x - snapshot.centre[0] + width / 2) % width - width / 2


def around_board(run: Run, snapshot: Snapshot, particles: Particles) -> Floats:
    """The particles' positions, with x measured from the board's centre to the nearest periodic image."""
    position = particles.position.astype(float)
    position[:, 0] = _x_from_board(run, snapshot, position[:, 0])
    return position


def slab(run: Run, snapshot: Snapshot, thickness: float) -> tuple[Floats, Floats, Floats]:
    """The z, y and speed of the water within a slab through the board's centre, across the seam too."""
    x, y, z = snapshot.fluid.position.T
    inside = abs(_x_from_board(run, snapshot, x)) <= thickness / 2
    return z[inside], y[inside], snapshot.fluid.speed[inside]


def grid_water(run: Run, snapshot: Snapshot) -> WaterGrid:
    """Share each particle's volume among its eight nearest cells, then smooth."""
    dx = number(run, "dx")
    size = flume_size(run)
    if not 0 < dx <= size.min():
        raise ValueError(f"{run.folder / 'summary.json'} is damaged: dx does not fit within the flume")
    inlet, _ = window_of(run)
    corner = np.array([-size[0] / 2, floor_of(run), inlet])

    spacing = max(dx, size.max() / _MOST_CELLS)
    shape = np.maximum(np.rint(size / spacing).astype(int), 2)
    cell_size = size / shape
    particle_fill = dx**3 / cell_size.prod()  # The share of a cell that a particle of spacing dx fills.

    position, volume, speed = _cut_to_cells(run, snapshot, min(cell_size))
    fill = particle_fill * volume
    fraction, weighted_speed = _spread((position - corner) / size, shape, fill, fill * speed)

    board_position = around_board(run, snapshot, snapshot.board)
    (solid,) = _spread((board_position - corner) / size, shape, particle_fill)
    return WaterGrid(corner, size, fraction, solid, weighted_speed / np.maximum(fraction, 1e-9))


def _cut_to_cells(run: Run, snapshot: Snapshot, cell_side: float) -> tuple[Floats, Floats, Floats]:
    """Cut the water's particles into cubes about as large as a cell, since coarse ones would leave holes.

    Returns the cubes' positions about the board, their volumes in units of dx³, and their speeds.
    """
    dx = number(run, "dx")
    position = around_board(run, snapshot, snapshot.fluid)
    speed = snapshot.fluid.speed
    level_starts = np.cumsum(snapshot.levels[:-1], dtype=int)
    rows_by_level = np.split(np.arange(len(position)), level_starts)

    positions = []
    volumes = []
    speeds = []
    for doublings, rows in enumerate(reversed(rows_by_level)):
        coarseness = 2**doublings  # The level's spacing, in units of dx.
        cuts = max(1, round(coarseness * dx / cell_side))
        cube_indices = np.indices((cuts, cuts, cuts)).reshape(3, -1).T
        offsets = ((cube_indices + 0.5) / cuts - 0.5) * coarseness * dx
        centres = (position[rows, None] + offsets).reshape(-1, 3)
        positions.append(centres)
        volumes.append(np.full(len(centres), (coarseness / cuts) ** 3))
        speeds.append(speed[rows].repeat(cuts**3))
    return np.concatenate(positions), np.concatenate(volumes), np.concatenate(speeds)


def _spread(position: Floats, shape: np.ndarray, *amounts: Floats | float) -> list[Floats]:
    """A smooth field for each amount that the particles carry. The grid has `shape`, over the unit cube."""
    in_cells = position * shape - 0.5
    lower_cell = np.floor(in_cells).astype(int)
    upper_share = in_cells - lower_cell
    shares = (1 - upper_share, upper_share)

    fields = np.zeros((len(amounts), shape.prod()))
    for i, j, k in itertools.product((0, 1), repeat=3):
        cell = lower_cell + np.array([i, j, k])
        flat_cell = np.ravel_multi_index(tuple(cell.T), tuple(shape), mode=("wrap", "clip", "clip"))
        share = shares[i][:, 0] * shares[j][:, 1] * shares[k][:, 2]
        for field, amount in zip(fields, amounts, strict=True):
            field += np.bincount(flat_cell, share * amount, field.size)
    return [_smooth(field.reshape(shape)) for field in fields]


def _smooth(field: Floats) -> Floats:
    """Apply the filter (1, 2, 1) / 4 twice along x, which is periodic, once along y and twice along z."""
    for axis in (0, 0, 1, 2, 2):
        index = np.arange(field.shape[axis])
        before = field.take(index - 1, axis, mode="wrap" if axis == 0 else "clip")
        after = field.take(index + 1, axis, mode="wrap" if axis == 0 else "clip")
        field = (before + 2 * field + after) / 4
    return field
