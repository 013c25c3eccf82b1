"""A board's length and litres depend on neither its format, its unit, its axes nor how it is cut up."""

import itertools

import numpy as np
import pytest
from board_samples import (
    LONG,
    PLANK,
    SHORT,
    Shaped,
    exported,
    hull,
    litres,
    model,
    quads,
    split,
    written,
    zipped,
)
from scipy.spatial.transform import Rotation

from surfsph.boards.reading import read_board

UNITS = {"meter": 1000, "centimeter": 10, "millimeter": 1, "inch": 25.4, "foot": 304.8}
FORMATS = "stl", "stl_ascii", "obj", "ply", "glb", "3mf"
TURNS = Rotation.create_group("O").as_matrix().round()


def measure(path, content, unit=None):
    """The length in m and the litres, and the solid in m. A long board in inches may be a model in cm."""
    solid = read_board(written(path, content))
    length = solid.metres("in" if unit == "inch" and solid.units == ("cm", "in") else "auto")
    scale = length / solid.size[0]
    return (length, 1000 * solid.volume * scale**3), solid.mesh.vertices * scale


def some_board(chance):
    """From a bodyboard's length to a paddleboard's."""
    table = (SHORT, LONG, PLANK)[chance.integers(3)]
    length, width = chance.uniform(1100, 4300), chance.uniform(450, 680)
    thickness = chance.uniform(0.035, 0.045) * length / np.ptp(table[:, 2:], axis=1).max()
    return table * (length / table[-1, 0], width / 2 / table[:, 1].max(), thickness / 1.4, thickness / 1.4)


def check(folder, chance, table, triangles, kind, unit):
    turn = TURNS[chance.integers(len(TURNS))]
    placed = (triangles @ turn + chance.integers(-2000, 2000, 3)) / UNITS[unit]
    content = zipped(model(placed, unit)) if kind == "3mf" else exported(placed, kind)
    found, vertices = measure(folder / f"board.{kind[:3]}", content, unit)
    assert found == pytest.approx((table[-1, 0] / 1000, litres(table)), rel=2e-5)
    if len(table) > 2:  # The nose is first, and rises above the tail.
        _, y, z = vertices.T
        assert y[z.argmin()] > y[z.argmax()] and y[z.argmax()] > y.min() + 0.01


@pytest.mark.parametrize("seed, case", [*enumerate(itertools.product(FORMATS, UNITS))], ids=str)
def test_format_unit_and_axes(tmp_path, seed, case):
    chance = np.random.default_rng(seed)
    table = some_board(chance)
    check(tmp_path, chance, table, hull(table), *case)


def cut_up(chance, table, bounds, cuts):
    """Each cut splits one part, along any axis, so parts meet in T-joints as well as face to face."""
    parts = [bounds]
    for _ in range(cuts):
        part, axis = parts.pop(chance.integers(len(parts))), chance.integers(3)
        low, high = part[axis]
        place = low + (high - low) * chance.choice([0.5, 0.5, chance.uniform(0.03, 0.97)])
        parts += [[*part[:axis], span, *part[axis + 1 :]] for span in ((low, place), (place, high))]
    return [split(quads(table, *part), chance.integers(2)) for part in parts]


@pytest.mark.parametrize("seed", range(36))
def test_touching_parts(tmp_path, seed):
    chance = np.random.default_rng(seed)
    table = some_board(chance)
    parts = cut_up(chance, table, [(0, table[-1, 0]), (-1, 1), (0, 1)], chance.integers(1, 8))
    inside_out = [part[:, :: chance.choice([1, -1])] for part in parts]
    check(tmp_path, chance, table, np.vstack(inside_out), FORMATS[seed % 6], chance.choice(list(UNITS)))


@pytest.mark.parametrize("seed", range(12))
def test_touching_parts_whose_faces_are_shuffled_and_flipped(tmp_path, seed):
    chance = np.random.default_rng(seed)
    table = some_board(chance)
    ends = (0, table[-1, 0]), (-1, 1), (0, 1)
    cuts = [np.linspace(*span, chance.integers(2 + (k == 0), 5)).tolist() for k, span in enumerate(ends)]
    cells = itertools.product(*map(itertools.pairwise, cuts))
    triangles = chance.permutation(
        np.vstack([split(quads(table, *cell), chance.integers(2)) for cell in cells])
    )
    flipped = chance.random(len(triangles)) < 0.3
    triangles[flipped] = triangles[flipped, ::-1]
    check(tmp_path, chance, table, triangles, FORMATS[seed % 6], chance.choice(list(UNITS)))


@pytest.mark.parametrize("seed", range(6))
def test_one_design_in_both_shapers_formats(tmp_path, seed):
    chance = np.random.default_rng(seed)
    design = Shaped(
        chance.uniform(150, 320), chance.uniform((0, 25, 25, 0), (18, 35, 35, 9)), chance.uniform(1, 9, 4)
    )
    brd = measure(tmp_path / "a.brd", design.brd())[0]
    assert brd == pytest.approx((design.length / 100, design.litres), rel=1e-3)
    assert measure(tmp_path / "a.s3dx", design.s3dx(lifted=seed % 2))[0] == pytest.approx(brd, rel=1e-9)
