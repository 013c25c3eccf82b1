"""Lists that serve both searches of a step still hold every neighbour, or are made again."""

import numpy as np
import pytest
from pysph.base.kernels import CubicSpline
from pysph.base.nnps import DomainManager
from pysph.base.utils import get_particle_array
from pysph.sph.equation import Equation
from pysph.sph.integrator import Integrator

from surfsph.engine import EngineSolver, FastNNPS

H, SIDE, DT = 0.05, 0.5, 0.004


class Census(Equation):
    def initialize(self, d_idx, d_p, d_rho):
        d_p[d_idx] = 0.0
        d_rho[d_idx] = 0.0

    def loop(self, d_idx, s_idx, d_p, d_rho, s_m, XIJ):
        d_p[d_idx] += 1.0
        d_rho[d_idx] += s_m[s_idx] * XIJ[0]


class Twice(Integrator):
    between_searches = 0.5

    def one_timestep(self, t, dt):
        self.compute_accelerations()
        self.do_post_stage(0.5 * dt, 1)
        self.update_domain()
        self.compute_accelerations()


def drift(array, share=1.0):
    for place, speed in zip("xyz", "uvw", strict=True):
        array.get(place)[:] += share * DT / 2 * array.get(speed)


def one_strays(array):
    drift(array)
    array.y[7] += 0.3 * H


def one_grows(array):
    drift(array)
    array.h[7] *= 1.5


def one_joins(array):
    drift(array)
    array.add_particles(x=[0.2], y=[0.2], z=[0.2], h=[H], m=[1.0])


def two_swap(array):
    array.x[[33, 44]] = array.x[[44, 33]]


@pytest.mark.parametrize(
    ("change", "sorts"),
    [
        (drift, 1),
        (lambda array: drift(array, 3.0), 2),
        *((change, 2) for change in (one_strays, one_grows, one_joins, two_swap)),
    ],
)
def test_the_second_search_of_a_step(change, sorts):
    rng = np.random.default_rng(0)
    names = ("x", "y", "z", "u", "v", "w", "m")
    arrays = []
    for name in "ab":
        values = dict(zip(names, rng.random((7, 600)) * SIDE, strict=True))
        values["u"] = 3 * values["u"] + 1
        values["x"][:20] = SIDE - 1e-3  # These cross the seam between the searches.
        arrays.append(get_particle_array(name=name, h=H, **values))
    solver = EngineSolver(dim=3, kernel=CubicSpline(dim=3), integrator=Twice())
    domain = DomainManager(xmin=0, xmax=SIDE, periodic_in_x=True)
    equations = [Census(name, ["a", "b"]) for name in "ab"]
    solver.setup(arrays, equations, FastNNPS(domain, spacing=H, double=True))
    solver.add_post_stage_callback(lambda t, dt, stage: [change(array) for array in arrays])
    library, calls = solver.nnps._library, []
    update = library.search_update
    library.search_update = lambda *args: calls.append(args) or update(*args)

    solver.integrator.step(0.0, DT)

    x, y, z, h, m, counts, sums = (np.concatenate([a.get(k) for a in arrays]) for k in (*"xyzhmp", "rho"))
    apart = np.array([each[:, None] - each for each in (x, y, z)])
    apart[0] -= SIDE * np.round(apart[0] / SIDE)
    near = np.linalg.norm(apart, axis=0) < 2 * np.maximum(h[:, None], h)
    assert len(calls) == sorts
    assert np.array_equal(counts, near.sum(1))
    assert sums == pytest.approx((near * apart[0]) @ m, abs=1e-12)
