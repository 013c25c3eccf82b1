"""Whatever the engine accepts, it computes as PySPH's generated code does."""

import numpy as np
import pytest
from compyle.api import declare
from pysph.base.nnps import DomainManager
from pysph.base.reduce_array import serial_reduce_array
from pysph.sph.equation import Equation, Group
from pysph.sph.integrator import EulerIntegrator, Integrator
from pysph.sph.integrator_step import IntegratorStep
from random_equations import Crowding, disagreements, particles, solver_for

from surfsph.engine import EngineSolver, FastNNPS


@pytest.fixture
def quick_compiler(monkeypatch):
    """It pays only for long sources, since the runtime must be compiled again with this flag."""
    monkeypatch.setenv("SURFSPH_CXXFLAGS", "-O1")


@pytest.mark.slow
def test_random_equations_give_the_same_answers(tmp_path, quick_compiler):
    wrong, solver = disagreements(0, 24, tmp_path)
    assert wrong == []
    assert 3 < len(solver.scalar_passes) < 16  # Both kinds of code were tried.


class Arithmetic(Equation):
    def __init__(self, dest, sources, whole):
        self.whole = whole
        super().__init__(dest, sources)

    def initialize(self, d_idx, d_table, d_gid):
        i = declare("int")
        i = -7
        hole = NAN  # noqa: F821
        d_table[12 * d_idx + 0] = 3 / 2
        d_table[12 * d_idx + 1] = -0.1 // 0.25
        d_table[12 * d_idx + 2] = 0.4 or 7.0  # noqa: SIM222
        d_table[12 * d_idx + 3] = M_LN2  # noqa: F821
        d_table[12 * d_idx + 4] = i // 2
        d_table[12 * d_idx + 5] = -7 // 2
        d_table[12 * d_idx + 6] = i % 3
        d_table[12 * d_idx + 7] = self.whole / 2  # A double, as the last equation of its class has one.
        d_table[12 * d_idx + 8] = fmax(hole, 1.0)  # noqa: F821
        d_table[12 * d_idx + 9] = max(1.0, hole)
        d_table[12 * d_idx + 10] = max(hole, 1.0)
        d_table[12 * d_idx + 11] = abs(i) / 2


class Relax(Equation):
    """Halves the way to a target until all are close. Both compiled code and Python set its attributes."""

    def __init__(self, dest, sources):
        self.settled, self.rounds, self.target = 1, 0, 0.0
        super().__init__(dest, sources)

    def py_initialize(self, dst, t, dt):
        self.target = 99.0  # Compiled code has a copy, and does not see this.

    def initialize(self, d_idx):
        self.settled = 1

    def loop(self, d_idx, s_idx, d_b, s_c, WIJ):
        d_b[d_idx] += self.rounds * s_c[s_idx] * WIJ

    def post_loop(self, d_idx, d_c):
        d_c[d_idx] += 0.5 * (self.target - d_c[d_idx])
        if abs(self.target - d_c[d_idx]) > 0.02:
            self.settled = -1

    def reduce(self, dst, t, dt):
        count = len(dst.c)
        self.target = serial_reduce_array(dst.c, "sum") / count + 1 / 2
        self.rounds += 1
        dst.total[0] += self.rounds / 2 + count / 2

    def converged(self):
        return self.settled


class Farthest(Equation):
    def initialize_pair(self, d_idx, d_a, s_total):
        d_a[d_idx] += s_total[0]

    def loop_all(self, d_idx, d_k, d_x, s_x, NBRS, N_NBRS):
        i, j = declare("int", 2)
        for i in range(N_NBRS):
            j = NBRS[i]
            if abs(d_x[d_idx] - s_x[j]) > 0.1:
                d_k[d_idx] += i
                break


class Cull(Equation):
    def reduce(self, dst, t, dt):
        dst.remove_particles([20, 21])


class Move(IntegratorStep):
    def stage1(self, d_idx, d_x, d_u, d_h, dt):
        d_x[d_idx] += dt * d_u[d_idx]
        d_h[d_idx] *= 1.0 + dt * d_u[d_idx]


class Twice(Integrator):
    def one_timestep(self, t, dt):
        self.compute_accelerations()
        self.stage1()
        self.compute_accelerations(0, update_nnps=False)
        self.update_domain()
        self.do_post_stage(1 / 2 * dt, 1)


@pytest.mark.slow
def test_groups_and_steps_follow_pysph(quick_compiler):
    def run(fast):
        arrays, times = particles(1), []
        for array in arrays:
            array.remove_particles(np.flatnonzero((array.x > 1) | (array.tag > 0)))
            array.add_property("table", stride=12)
            array.add_constant("total", [1.0])
            array.add_constant("last", np.array([17]))
        relax = [Group([Relax("near", ["other"])]), Group([Crowding("other", ["near"])])]
        groups = [
            Group([Arithmetic("near", None, 3), Arithmetic("other", None, 5.0)]),
            Group(relax, iterate=True, min_iterations=2, max_iterations=4),
            Group([Farthest("other", ["near"]), Cull("other", None)], update_nnps=True),
            Group([Crowding("near", ["near"])], start_idx=5, stop_idx="last"),
        ]
        groups[2].condition = lambda t, dt: t > 0.15
        mirror = DomainManager(xmin=0, xmax=1, mirror_in_x=True)
        solver = solver_for(arrays, groups, fast, Twice(near=Move()), mirror)
        solver.add_post_stage_callback(lambda t, dt, stage: times.append(t))
        for step in range(3):
            solver.integrator.step(0.1 * step, 0.1)
        return arrays, times

    (ours, our_times), (theirs, their_times) = run(True), run(False)
    assert our_times == their_times
    table = [1, -1, 0.4, np.log(2), -3, -4, -1, 1.5, 1, 1, np.nan, 3.5]
    np.testing.assert_allclose(ours[0].table[:12], table)
    assert theirs[1].k.any() and theirs[0].total[0] > 1 and theirs[0].b.any()
    for one, other in zip(ours, theirs, strict=True):
        for name in ("x", "h", "rho", "a", "b", "c", "k", "table", "total"):
            np.testing.assert_allclose(one.get(name), other.get(name), rtol=1e-10, atol=1e-12, err_msg=name)


def with_flags(**flags):
    solver = EngineSolver(dim=2, integrator=EulerIntegrator())
    solver.setup_solver(flags)
    return solver


def test_an_applications_flags_and_search_work():
    arrays, search, solver = particles(2), FastNNPS(spacing=0.07, threads=1), with_flags(use_double=True)
    solver.setup(arrays, [Crowding("other", ["near"])], search)
    near, other = arrays
    other.x[:], other.y[:] = near.x[10], near.y[10]
    search.update()
    solver.acceleration_evals[0].compute(0.0, 0.0)
    gaps = np.hypot(*(near.get(axis, only_real_particles=False) - near.get(axis)[10] for axis in "xy"))
    expected = sum(1 + solver.kernel.kernel(rij=gap, h=0.08) / 50 for gap in gaps if gap < 0.16)
    assert other.rho == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("cache", [False, True])
def test_a_fallback_takes_the_search_that_the_flags_say(cache, monkeypatch, capsys):
    taken = []
    monkeypatch.setattr("pysph.solver.solver.Solver.setup", lambda self, *args: taken.append(args[2]))
    monkeypatch.setattr("pysph.base.nnps.OctreeNNPS", lambda *args, **given: given)
    solver = with_flags(nnps="tree", cache_nnps=cache, sort_gids=True, leaf_max_particles=7)
    solver.nnps = None
    arrays = particles(3)
    arrays[0].add_constant("total", [1.0])
    ring = DomainManager(xmin=-1, xmax=20, periodic_in_x=True)
    solver.setup(arrays, [Farthest("other", ["near"])], FastNNPS(ring, spacing=0.07, threads=1))
    assert taken == [{"domain": ring, "cache": cache, "sort_gids": True, "leaf_max_particles": 7}]
    assert solver.engine == "pysph" and "Farthest.initialize_pair" in solver.fallback
    assert solver.fallback in capsys.readouterr().err


class Third(Equation):
    def initialize(self, d_idx, d_a, d_f):
        d_a[d_idx] = d_f[d_idx] / 3


class Nudge(Equation):
    def loop(self, d_idx, d_x, WIJ):
        d_x[d_idx] += 1e-6 * WIJ


class Shared(Equation):
    def __init__(self, dest, sources):
        self.values = np.ones(1)
        super().__init__(dest, sources)

    def initialize(self, d_idx, d_a):
        d_a[d_idx] = self.values[0]


@pytest.mark.parametrize(
    ("kind", "reason"),
    [(Third, "a float and a whole literal"), (Nudge, "changes the position"), (Shared, "`self.values`")],
)
def test_what_might_differ_is_left_to_pysph(kind, reason, monkeypatch):
    monkeypatch.setattr("pysph.solver.solver.Solver.setup", lambda self, *args: None)
    solver = with_flags(use_double=True)
    solver.nnps = None
    solver.setup(particles(4), [kind("near", ["near"])], FastNNPS(spacing=0.07, threads=1))
    assert solver.engine == "pysph" and reason in solver.fallback
