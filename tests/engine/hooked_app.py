"""A sheared patch of particles on a wall, with a hook at each moment at which Python can act.

    python hooked_app.py ACTION MOMENT [PySPH's flags]

It does the action at each such moment from the fourth step on, and leaves its last state in state.npz.
The actions of hooked_actions.py all compile to the same code, so PySPH builds that once.
"""

import itertools
import sys

import numpy as np
from hooked_actions import FIRST_STEP, Actions
from pysph.base.kernels import CubicSpline
from pysph.base.nnps import DomainManager, LinkedListNNPS
from pysph.base.utils import get_particle_array
from pysph.solver.application import Application
from pysph.solver.solver import Solver
from pysph.sph import equation
from pysph.sph.equation import Equation, Group
from pysph.sph.integrator import PECIntegrator
from pysph.sph.integrator_step import IntegratorStep

ACTION, MOMENT, *FLAGS = sys.argv[1:]


def at(moment):
    if moment == MOMENT and APP.solver.count >= FIRST_STEP:
        getattr(APP, ACTION)()
    return True


def number_groups_anew():
    """PySPH writes each group's number into its code, and would compile again for each run in a process."""
    equation.group_counter = itertools.count()


class Density(Equation):
    def initialize(self, d_idx, d_rho):
        d_rho[d_idx] = 0.0

    def loop(self, d_idx, d_rho, s_idx, s_m, WIJ):
        d_rho[d_idx] += s_m[s_idx] * WIJ


class Push(Equation):
    def __init__(self, dest, sources):
        self.g = 0.0
        self.calls = 0
        super().__init__(dest, sources)

    def py_initialize(self, dst, t, dt):
        at("py_initialize")

    def initialize(self, d_idx, d_au, d_av, d_wind, d_heat):
        d_au[d_idx] = d_wind[0] + d_heat[d_idx]
        d_av[d_idx] = self.g + 0.01 * self.calls
        d_heat[d_idx] += 0.1

    def loop(self, d_idx, s_idx, d_au, d_av, d_rho, s_m, DWIJ):
        d_au[d_idx] -= 0.2 * s_m[s_idx] / d_rho[d_idx] * DWIJ[0]
        d_av[d_idx] -= 0.2 * s_m[s_idx] / d_rho[d_idx] * DWIJ[1]

    def reduce(self, dst, t, dt):
        self.calls += 1


class Wind:
    speed = 1.0

    def at(self, t):
        return self.speed * t


class Gust(Equation):
    """Calls Python, which reads what the application may change."""

    def __init__(self, dest, sources, gust):
        self.gust = gust
        super().__init__(dest, sources)

    def initialize(self, d_idx, d_heat, t):
        d_heat[d_idx] = self.gust(t)


class Drift(IntegratorStep):
    def __init__(self):
        self.drag = 0.0

    def stage1(self, d_idx, d_x, d_y, d_u, d_v, dt):
        d_x[d_idx] += 0.5 * dt * d_u[d_idx]
        d_y[d_idx] += 0.5 * dt * d_v[d_idx]

    def py_stage2(self, dst, t, dt):
        at("py_stage")

    def stage2(self, d_idx, d_x, d_y, d_u, d_v, d_au, d_av, dt):
        d_u[d_idx] += dt * (d_au[d_idx] - self.drag * d_u[d_idx])
        d_v[d_idx] += dt * d_av[d_idx]
        d_x[d_idx] += 0.5 * dt * d_u[d_idx]
        d_y[d_idx] += 0.5 * dt * d_v[d_idx]


class Hooked(PECIntegrator):
    def one_timestep(self, t, dt):
        self.stage1()
        self.update_domain()
        self.do_post_stage(0.5 * dt, 1)
        self.compute_accelerations()
        self.integrator.before_correcting()
        self.stage2()
        self.update_domain()
        self.do_post_stage(dt, 2)

    def before_correcting(self):
        at("one_timestep")


class Counting(LinkedListNNPS):
    def update(self):
        APP.particles[0].count[0] += 1
        super().update()


class Patch(Actions, Application):
    wind = Wind()

    def add_user_options(self, group):
        group.add_argument("--periodic", action="store_true")
        group.add_argument("--search", choices=["own", "cached", "moved", "subclass"])

    def create_domain(self):
        if self.options.periodic:
            return DomainManager(xmin=-0.025, xmax=0.975, periodic_in_x=True)

    def create_particles(self):
        x, y = np.mgrid[0:1:0.05, 0:1:0.05].reshape(2, -1) + np.random.default_rng(1).uniform(
            -0.01, 0.01, (2, 400)
        )
        common = {"h": 0.065, "m": 0.0025, "rho": 1.0}
        fluid = get_particle_array(name="fluid", x=x, y=y, u=6 * (y - 0.5), heat=0.0, count=0.0, **common)
        fluid.add_constant("wind", [0.0])
        return [fluid, get_particle_array(name="wall", x=np.arange(20) / 20, y=-0.051, **common)]

    def create_nnps(self):
        kind = self.options.search
        if kind is None:
            return None
        search_class = Counting if kind == "subclass" else LinkedListNNPS
        self.search = search_class(2, self.particles, 2.0, domain=self.domain, cache=kind == "cached")
        if kind == "moved":
            self.shift()
        return self.search

    def create_equations(self):
        number_groups_anew()
        self.push = Push("fluid", ["fluid", "wall"])
        first = [Density("fluid", ["fluid", "wall"])]
        if ACTION == "change_shared_object":
            first.append(Gust("fluid", None, self.wind.at))
        if ACTION == "change_global":
            first.append(Gust("fluid", None, lambda t: GUST * t))
        return [
            Group(first, real=False, post=lambda: at("group_post")),
            Group([self.push], condition=lambda t, dt: at("condition")),
        ]

    def create_extra_equations(self):
        number_groups_anew()
        return [Density("fluid", ["fluid"])]

    def create_solver(self):
        integrator = Hooked(fluid=Drift())
        return Solver(dim=2, kernel=CubicSpline(dim=2), integrator=integrator, dt=0.01, tf=0.08)

    def pre_step(self, solver):
        if solver.count == 0:
            self.kept_query = self.nnps.get_nearest_particles
        at("pre_step")

    def post_stage(self, current_time, dt, stage):
        at(f"post_stage{stage}")

    def post_step(self, solver):
        at("post_step")

    # These two actions need an equation that calls Python, so each compiles to code of its own.

    def change_shared_object(self):
        self.wind.speed += 1.0

    def change_global(self):
        global GUST
        GUST += 100.0


GUST = 1.0
APP = Patch()
APP.run([*FLAGS, "-q", "--disable-output"])
NAMES = ("x", "y", "u", "v", "h", "rho", "heat", "count")
np.savez("state.npz", **{name: APP.fluid.get(name, only_real_particles=False) for name in NAMES})
