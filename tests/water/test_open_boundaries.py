"""Particles enter and leave by the paper's rules, and every one is accounted for."""

import numpy as np
import pytest

from surfsph.cases.ride import build_ride
from surfsph.errors import Diverged
from surfsph.parameters import Parameters
from surfsph.water.interface import Computing
from surfsph.water.layouts.layout import INLET

LEVEL = [0, -0.04, -0.27, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]


def make_flume(**values):
    water = build_ride(Parameters(**values)).water
    arrays = water.create_particles(water.create_scheme())
    water.flume.attach(arrays)
    return water.flume, arrays


def test_the_papers_counts():
    _, arrays = make_flume()
    assert [len(array.x) for array in arrays] == [50 * 9 * 80, 50 * 9 * 2, 50 * 2 * 47, 10 * 3 * 40]
    assert arrays[0].m == pytest.approx(0.008)


def test_every_point_is_accounted_for():
    p = Parameters(dx=0.04, width=0.4, depth=0.16)
    water = build_ride(p).water
    water.start(lambda: None, Computing("fast", double=False, threads=1))
    flume, solver = water.flume, water.solver
    fluid, ghost = solver.particles[:2]
    alive, gone = set(fluid.ident), set()
    for step in range(400):
        if step == 200:
            flume.insert_board([0, -0.12, *LEVEL[2:]])
        solver.integrator.step(0.0, p.timestep)
        flume.exchange()
        idents = [*fluid.ident, *ghost.ident[ghost.ident != INLET]]
        assert len(set(idents)) == len(idents) and not gone & set(idents)
        gone, alive = gone | (alive - set(idents)), set(idents)
        assert (ghost.ident == INLET).sum() == 10 * 4 * 2
    books = flume.books
    assert alive | gone == set(range(books.initial + books.entered))
    assert len(gone) == books.left + books.displaced and books.left > 0 and books.displaced > 0
    assert books.entered * p.dx**3 == pytest.approx(p.speed * p.depth * p.width * 400 * p.timestep)


@pytest.mark.parametrize(
    "y, z, fate",
    [
        (0.0, 0.79, "fluid"),
        (0.0, 0.81, "ghost"),
        (0.0, 0.83, None),
        (0.31, 0.0, "ghost"),
        (0.0, -0.81, "ghost"),
        (-0.33, 0.0, "fluid"),  # Within the bed.
        (-0.35, 0.0, "ghost"),
        (-0.31, 0.2, "ghost"),  # Beyond the bed's end.
        (-0.33, 0.2, None),
    ],
)
def test_the_free_boundary(y, z, fate):
    flume, (fluid, ghost, *_) = make_flume(width=0.4)
    fluid.y[7], fluid.z[7], fluid.rho[7], fluid.p[7], fluid.v[7] = y, z, 1010, 4000, 0.3
    flume.exchange()
    assert [array.name for array in (fluid, ghost) if 7 in array.ident] == ([fate] if fate else [])
    assert flume.books.left == (fate is None)
    if fate == "ghost":
        row = ghost.ident == 7
        assert (ghost.rho[row], ghost.p[row], ghost.v[row]) == (1000, 0, 0.3)
        ghost.y[row] = ghost.z[row] = 0
        flume.exchange()
        assert 7 in fluid.ident and 7 not in ghost.ident


@pytest.mark.parametrize(
    "name, value, cause", [("rho", np.nan, "NaN"), ("z", np.inf, "NaN"), ("rho", 2500, "2500")]
)
def test_divergence_is_caught_at_once(name, value, cause):
    flume, (fluid, *_) = make_flume(width=0.4)
    getattr(fluid, name)[-1] = value
    with pytest.raises(Diverged, match=cause):
        flume.exchange()


def test_the_board_displaces_the_water_within_half_a_spacing_even_across_the_seam():
    flume, (fluid, *_) = make_flume()
    x, y, z = 0.463, -0.143, -0.275
    across = (fluid.x - x + 0.5) % 1 - 0.5
    near = (np.abs(across) < 0.11) & (np.abs(fluid.y - y) < 0.04) & (np.abs(fluid.z - z) < 0.41)
    kept = set(fluid.ident[~near])
    flume.insert_board([x + 3, y, z, *LEVEL[3:]])
    assert set(fluid.ident) == kept and flume.books.displaced == near.sum() > 0


def test_spray_that_has_shaken_itself_apart_leaves_but_thin_water_elsewhere_diverges():
    flume, (fluid, *_) = make_flume(width=0.4)
    fluid.x[:3], fluid.y[:3], fluid.z[:3] = (0.19, -0.19, 0.18), 0.2, 0.0  # A drop, across the seam.
    fluid.rho[:3] = 499, 480, 700
    flume.exchange()
    assert (flume.books.left, flume.books.burst, flume.n_fluid) == (2, 2, flume.books.initial - 2)
    assert set(fluid.ident) >= {2} and not set(fluid.ident) & {0, 1}
    fluid.rho[np.hypot(fluid.y + 0.13, fluid.z).argmin()] = 499  # In the stream's surface.
    with pytest.raises(Diverged, match="499"):
        flume.exchange()
