"""A wave answers over x as well as z, and the particles follow one that varies along x."""

import numpy as np
import pytest

from surfsph.backends import Serial
from surfsph.water.boundaries import OpenBoundaries
from surfsph.water.layouts.curved import CurvedLayout
from surfsph.water.layouts.layout import Followers
from surfsph.water.values import ParticleValues
from surfsph.waves.bed import Bed
from surfsph.waves.ocean import ocean_wave
from surfsph.waves.river import river_wave
from surfsph.waves.stream import FlatStream, SlopeValues
from surfsph.waves.values import StreamValues, WindowValues
from surfsph.waves.wave import Wave

G, DX = 9.81, 0.05
WINDOW = WindowValues(width=0.6, length=1.0, depth=0.2, height=1.0)
EVEN_WAVES = {
    "flat": lambda: FlatStream(WINDOW, StreamValues(), SlopeValues(), 1.0),
    "ocean": lambda: ocean_wave(2.0, 8.0, 3.2, G),
    "river": lambda: river_wave(Bed((-0.5, 0.5), (0.0, 0.1)), -0.5, 0.2, 5.0, G),
}


def answers(wave, x, y, z):
    """All that a wave says of some places, as rows."""
    heights = [wave.surface(x, z), wave.floor(x, z), wave.bed(x, z, WINDOW), wave.head(x, y, z)]
    return np.array([*heights, *wave.velocity(x, y, z), *wave.acceleration(x, y, z)])


@pytest.mark.parametrize("kind", EVEN_WAVES)
def test_our_waves_are_the_same_at_every_x_and_do_not_flow_along_it(kind):
    wave, x, z = EVEN_WAVES[kind](), np.array([-7.0, -0.2, 0.1, 40.0]), np.linspace(-0.4, 0.4, 5)
    y = wave.surface(0.0, z) - 0.1
    at_zero = answers(wave, 0.0, y, z)
    assert not wave.varies_along_x
    assert not wave.velocity(x[:, None], y, z)[0].any() and not wave.acceleration(x[:, None], y, z)[0].any()
    for place in x:
        assert (answers(wave, place, y, z) == at_zero).all()
    # The coordinates are broadcast against each other, x included.
    on_a_grid = answers(wave, x[:, None], y, z)
    assert on_a_grid == pytest.approx(at_zero[:, None].repeat(len(x), axis=1), abs=1e-9)
    assert answers(wave, x, y[0], z[0]) == pytest.approx(at_zero[:, :1].repeat(len(x), axis=1), abs=1e-9)


class Ribbed(Wave):
    """A ramp with ribs along the stream. Its depth and its velocity repeat after the window's width."""

    gravity, grid, face, varies_along_x = G, np.linspace(-1, 1, 41), (-1.0, 1.0), True

    def rib(self, x):
        return np.sin(2 * np.pi * x / WINDOW.width)

    def surface(self, x, z):
        return self.floor(x, z) + 0.2 + 0.06 * self.rib(x)

    def floor(self, x, z):
        return 0.1 * z + 0.04 * self.rib(x)

    def velocity(self, x, y, z):
        x, y, z = np.broadcast_arrays(x, y, z)
        w = 4 + 0.5 * self.rib(x) + y
        return np.array([0.3 + 0.2 * self.rib(x), 0.1 * w, w])

    def head(self, x, y, z):
        return G * (self.surface(x, z) - y)

    def streamline(self, x, z, inlet, depth):
        return self.floor(x, z)


@pytest.fixture
def layout():
    return CurvedLayout(Ribbed(), WINDOW, ParticleValues(dx=DX), Followers(np.zeros((1, 3))), 40.0, 5.0)


def columns(array, names):
    return np.array([array.get(name) for name in names])


def test_the_water_fills_each_x_from_its_bed_to_its_surface_with_the_flow_there(layout):
    wave, fluid = layout.wave, layout.fluid()
    x, y, z = columns(fluid, "xyz")
    assert ((wave.bed(x, z, WINDOW) < y) & (y < wave.surface(x, z))).all()
    assert columns(fluid, "uvw") == pytest.approx(wave.velocity(x, y, z))
    assert fluid.p == pytest.approx(1000 * wave.head(x, y, z))
    places, counts = np.unique(x, return_counts=True)
    volumes = [(fluid.m / fluid.rho)[x == place].sum() for place in places]
    assert volumes == pytest.approx((0.2 + 0.06 * wave.rib(places)) * DX * WINDOW.length)
    assert len(places) == 12 and set(counts) == {60, 80, 100}


def test_the_bed_lies_under_each_x_and_the_room_holds_all_of_it(layout):
    wave, wall, room = layout.wave, layout.bed(), layout.room
    x, y, z = columns(wall, "xyz")
    under = wave.bed(x, z, WINDOW) - y
    assert np.unique(under.round(9)) == pytest.approx((np.arange(layout.layers) + 0.5) * DX)
    assert columns(wall, "uvw") == pytest.approx(wave.velocity(x, y, z))
    assert columns(wall, ("au", "av", "aw")) == pytest.approx(wave.acceleration(x, y, z))
    assert room.bottom == pytest.approx(-0.09)
    assert wave.extent(room.inlet, room.outlet, WINDOW.depth, WINDOW.width)[1] == pytest.approx(0.35)


def test_the_inlet_goes_on_giving_each_x_its_own_water(layout):
    wave, backend = layout.wave, Serial()
    backend.attach([layout.fluid(), layout.ghost()])
    fluid, ghost = backend.rows["fluid"], backend.rows["ghost"]
    boundaries, first_new = OpenBoundaries(layout.limits(), backend, layout.inlet_time), len(fluid)
    for _ in range(40):  # Only the ghosts move, so new water stays where it entered.
        for place, speed in zip("xyz", "uvw", strict=True):
            ghost[place][:] += ghost[speed] * layout.inlet_time / 8
        boundaries.exchange()
    x, y, z, u, v, w = (fluid[name][first_new:] for name in "xyzuvw")
    assert len(x) == 5 * len(ghost)
    since_entry = (z - WINDOW.inlet) / w
    at_the_inlet = wave.velocity(x - u * since_entry, y - v * since_entry, WINDOW.inlet)
    assert np.array([u, v, w]) == pytest.approx(at_the_inlet)


@pytest.mark.parametrize("ranks", [2, 3, 7])
@pytest.mark.parametrize("name", ["fluid", "bed", "ghost"])
def test_the_shares_of_several_ranks_add_up_to_the_whole(layout, name, ranks):
    names = ("ident", *"xyzuvwpm", "rho")
    whole, shares = columns(getattr(layout, name)(), names), []
    for rank in range(ranks):
        layout.share = (rank, ranks)
        shares.append(columns(getattr(layout, name)(), names))
        assert layout.made["wall" if name == "bed" else name] == shares[-1].shape[1] > 0
    assert sorted(np.hstack(shares).T.tolist()) == sorted(whole.T.tolist())
    assert name == "ghost" or whole[0].tolist() == list(range(whole.shape[1]))
