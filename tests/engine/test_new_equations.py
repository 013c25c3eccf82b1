"""Equations that the engine has never seen give the answer of PySPH's own generated code."""

from math import exp, sin

import numpy as np
import pytest
from compyle.api import declare
from pysph.base.kernels import WendlandQuintic
from pysph.base.nnps import LinkedListNNPS
from pysph.base.utils import get_particle_array
from pysph.sph.basic_equations import SummationDensity
from pysph.sph.equation import Equation, Group
from pysph.sph.integrator import PECIntegrator
from pysph.sph.integrator_step import IntegratorStep

from surfsph.engine import EngineSolver, FastNNPS

pytestmark = pytest.mark.slow


def soften(value=0.0):
    if value < 0.0:
        return 0.5 * value
    return value / (1.0 + value)


class Gossip(Equation):
    """A bit of everything: branches, a helper, a matrix, a running maximum, time, and an integer."""

    def __init__(self, dest, sources, rate):
        self.rate = rate
        super().__init__(dest, sources)

    def _get_helpers_(self):
        return [soften]

    def initialize(self, d_idx, d_news, d_loudest, d_met, d_tensor):
        i = declare("int")
        d_news[d_idx] = 0.0
        d_loudest[d_idx] = -1.0
        d_met[d_idx] = 0
        for i in range(4):
            d_tensor[4 * d_idx + i] = 0.0

    def loop(self, d_idx, s_idx, d_news, d_loudest, d_met, d_tensor, d_u, s_u, s_rho, XIJ, DWIJ, WIJ, RIJ, t):
        i, j = declare("int", 2)
        gap = s_u[s_idx] - d_u[d_idx]
        if gap > -0.1 and RIJ > 0.0:
            d_news[d_idx] += self.rate * soften(gap) * WIJ / s_rho[s_idx]
        else:
            d_news[d_idx] -= sin(t + gap) * exp(-RIJ) * 1e-2
        d_loudest[d_idx] = max(d_loudest[d_idx], abs(gap))
        d_met[d_idx] += 1
        for i in range(2):
            for j in range(2):
                d_tensor[4 * d_idx + 2 * i + j] += XIJ[i] * DWIJ[j]

    def post_loop(self, d_idx, d_news, d_loudest):
        d_news[d_idx] *= 1e-2 * d_loudest[d_idx] ** 2


class Choosy(Equation):
    """Only the particles on the right heed a neighbour's velocity, so whole vectors of the others do not."""

    def loop(self, d_idx, s_idx, d_news, d_x, s_u, s_rho, WIJ):
        heed = 0.3
        if d_x[d_idx] > 0.7:
            heed = s_u[s_idx]
        d_news[d_idx] += 1e-2 * heed * WIJ * sin(s_rho[s_idx] * WIJ)


class Wander(IntegratorStep):
    def stage1(self, d_idx, d_u, d_news, dt):
        d_u[d_idx] += dt * d_news[d_idx]

    def stage2(self, d_idx, d_x, d_y, d_u, dt, t):
        d_x[d_idx] += dt * d_u[d_idx]
        d_y[d_idx] += dt * sin(t)

    def initialize(self):
        pass


class Capping(Equation):
    def __init__(self, dest, sources):
        self.limits = {"u": 0.1}
        super().__init__(dest, sources)

    def initialize(self, d_idx, d_u):
        d_u[d_idx] = min(d_u[d_idx], self.limits["u"])


def crowd():
    rng = np.random.default_rng(1)
    arrays = []
    for name, count in (("people", 400), ("statues", 50)):
        x, y, u = rng.random((3, count))
        array = get_particle_array(
            name=name, x=x, y=y, u=u, m=1 / 400, rho=1.0, h=rng.uniform(0.04, 0.08, count)
        )
        array.add_property("news")
        array.add_property("loudest")
        array.add_property("met", type="int")
        array.add_property("tensor", stride=4)
        arrays.append(array)
    return arrays


def run(equations, nnps=None):
    arrays = crowd()
    solver = EngineSolver(dim=2, kernel=WendlandQuintic(dim=2), integrator=PECIntegrator(people=Wander()))
    solver.setup(arrays, equations, nnps or LinkedListNNPS(dim=2, particles=arrays, radius_scale=2.0))
    for step in range(5):
        solver.integrator.step(0.01 * step, 0.01)
    return solver.engine, arrays[0]


def test_a_new_equation_gives_the_same_answer_on_both_engines():
    def equations():
        both = ["people", "statues"]
        return [Group([SummationDensity("people", both)]), Group([Gossip("people", both, rate=0.7)])]

    engine, fast = run(equations(), FastNNPS(spacing=0.05, threads=2, double=True))
    oracle, stock = run(equations())
    assert (engine, oracle) == ("fast", "pysph")
    for name in ("x", "y", "u", "rho", "news", "loudest", "met", "tensor"):
        expected = getattr(stock, name)
        assert np.ptp(expected) > 0
        assert getattr(fast, name) == pytest.approx(expected, abs=1e-11 * np.abs(expected).max()), name


def test_a_loop_that_reads_less_for_some_particles_gives_the_same_answer_on_both_engines():
    def equations():
        return [Group([Choosy("people", ["people", "statues"])])]

    engine, fast = run(equations(), FastNNPS(spacing=0.05, threads=2, double=True))
    _, stock = run(equations())
    assert engine == "fast"
    assert fast.news == pytest.approx(stock.news, abs=1e-11 * np.abs(stock.news).max())


def test_what_cannot_be_translated_is_named_and_runs_on_pysph(capsys):
    engine, people = run([Capping("people", None)], FastNNPS(spacing=0.05, threads=1))
    assert engine == "pysph" and people.u.max() <= 0.1
    assert "`self.limits` in Capping.initialize" in capsys.readouterr().err
