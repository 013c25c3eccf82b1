"""A sheared patch of particles on a wall, and what an application may do to it from Python.

    python hooked_app.py ACTION MOMENT [PySPH's flags]

It does the action at each such moment from the fourth step on, and leaves its last state in state.npz.
Every action but the last two compiles to the same code, so PySPH builds that once.
"""

import itertools
import sys

import numpy as np
from cyarray.api import UIntArray
from pysph.base.kernels import CubicSpline
from pysph.base.nnps import DomainManager, LinkedListNNPS
from pysph.base.utils import get_particle_array
from pysph.solver.application import Application
from pysph.solver.solver import Solver
from pysph.sph import equation
from pysph.sph.acceleration_eval import AccelerationEval
from pysph.sph.equation import Equation, Group
from pysph.sph.integrator import PECIntegrator
from pysph.sph.integrator_step import IntegratorStep
from pysph.sph.sph_compiler import SPHCompiler
from pysph.tools.sph_evaluator import SPHEvaluator

ACTION, MOMENT, *FLAGS = sys.argv[1:]
FIRST_STEP = 3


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


class Patch(Application):
    wind = Wind()
    extra = None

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

    @property
    def fluid(self):
        return self.particles[0]

    @property
    def evaluator(self):
        return self.solver.acceleration_evals[0]

    # The actions: first those on the search.

    def count_with(self, query):
        """The sum of the neighbours' numbers, each weighed by its place, tells their order too."""
        near = UIntArray()
        for particle in range(self.fluid.get_number_of_particles(True)):
            query(0, 0, particle, near)
            self.fluid.count[particle] += near.get_npy_array() @ np.arange(1, near.length + 1)

    def query(self):
        self.count_with(self.solver.nnps.get_nearest_particles)

    def query_own_search(self):
        self.count_with(self.search.get_nearest_particles)

    def query_by_kept_method(self):
        self.count_with(self.kept_query)

    def update_and_query(self):
        self.nnps.update()
        self.query()

    def read_cells(self):
        assert isinstance(self.solver.nnps, LinkedListNNPS)
        self.fluid.count[:3] += [self.nnps.n_cells, self.nnps.cell_size, self.nnps.xmax[0]]

    def remove_spray(self):
        if self.solver.count == 7:
            near = UIntArray()
            spray = []
            for particle in range(len(self.fluid.x)):
                self.search.get_nearest_particles(0, 0, particle, near)
                if near.length < 10:
                    spray.append(particle)
            self.fluid.remove_particles(spray)

    def reorder(self):
        self.solver.reorder_particles()

    def narrow_search(self):
        self.nnps.radius_scale = 1.5

    def new_search(self):
        self.solver.nnps = LinkedListNNPS(2, self.particles, 1.8, domain=self.domain)
        self.evaluator.set_nnps(self.solver.nnps)
        self.solver.integrator.set_nnps(self.solver.nnps)

    def new_search_for_integrator_alone(self):
        self.solver.integrator.set_nnps(LinkedListNNPS(2, self.particles, 2.0))

    # On the particles.

    def shift(self):
        self.fluid.x[::3] += 0.04

    def shift_and_update(self):
        self.shift()
        self.nnps.update()
        self.fluid.y[::5] += 0.03

    def grow(self):
        self.fluid.h[::2] *= 1.1

    def add_particles(self):
        self.fluid.add_particles(x=[0.5], y=[0.1 * self.solver.count], h=[0.065], m=[0.0025], rho=[1.0])

    def remove_particles(self):
        self.fluid.remove_particles([5, 60])

    def remove_and_evaluate(self):
        self.remove_particles()
        self.evaluate()

    def shift_and_evaluate(self):
        self.shift()
        self.evaluate()

    def replace_property(self):
        self.fluid.remove_property("heat")
        self.fluid.add_property("heat", data=np.full(400, 5.0))

    def replace_property_and_grow(self):
        self.replace_property()
        self.grow()

    def replace_property_and_set_gravity(self):
        self.replace_property()
        self.set_gravity()

    def replace_property_and_tell(self):
        self.replace_property()
        self.evaluator.update_particle_arrays(self.particles)

    def replace_constant(self):
        del self.fluid.constants["wind"]
        self.fluid.add_constant("wind", [9.0])

    def set_constant(self):
        self.fluid.wind[0] += 1

    def add_property_and_set_gravity(self):
        self.fluid.add_property("scratch")
        self.set_gravity()

    def tell_of_same_arrays(self):
        self.evaluator.update_particle_arrays(self.particles)
        self.evaluator.set_nnps(self.nnps)

    def new_array(self):
        new = self.fluid.extract_particles(np.flatnonzero(self.fluid.y > 0.3))
        self.particles[0] = new
        self.evaluator.update_particle_arrays([new])
        self.new_search()

    # On the equations, the stepper, the kernel and the integrator.

    def set_gravity(self):
        getattr(self.evaluator.c_acceleration_eval, self.push.var_name).g -= 9.81

    def set_drag(self):
        self.solver.integrator.c_integrator.fluid_stepper.drag += 3.0

    def scale_kernel(self):
        self.evaluator.c_acceleration_eval.kernel.fac *= 1.1

    def read_and_reset_calls(self):
        self.fluid.count[0] += self.evaluator.c_acceleration_eval.push0.calls
        self.evaluator.c_acceleration_eval.push0.calls -= 1

    def read_time(self):
        self.fluid.count[0] += self.solver.integrator.c_integrator.t

    def change_originals(self):
        """PySPH's compiled code sees none of this."""
        self.push.g = 5.0
        self.push.note = "new"
        self.solver.kernel.fac *= 2
        self.solver.integrator.steppers["fluid"].drag = 7.0
        self.evaluator.mega_groups[1].stop_idx = 10

    def change_originals_and_grow(self):
        self.change_originals()
        self.grow()

    def change_originals_and_set_drag(self):
        self.change_originals()
        self.set_drag()

    def replace_python_methods(self):
        self.push.py_initialize = lambda dst, t, dt: self.set_constant()
        self.solver.integrator.steppers["fluid"].py_stage2 = lambda dst, t, dt: self.set_constant()
        self.evaluator.mega_groups[1].condition = lambda t, dt: t < 0.06

    def wrap_evaluation(self):
        def shift_and_compute(t, dt):
            self.shift()
            AccelerationEval.compute(self.evaluator, t, dt)

        self.evaluator.compute = shift_and_compute

    def skip_updates(self):
        integrator = self.solver.integrator
        integrator.compute_accelerations = lambda index, update: PECIntegrator.compute_accelerations(
            integrator, index, False
        )

    def evaluate(self):
        self.evaluator.compute(self.solver.t, self.solver.dt)

    def set_up_again(self):
        if self.solver.count == FIRST_STEP:
            equations = self.create_equations()
            self.push.g = -2.0
            self.solver.setup(self.particles, equations, self.nnps)

    def compile_again(self):
        if self.solver.count == FIRST_STEP:
            self.push.g = -2.0
            SPHCompiler(self.solver.acceleration_evals, self.solver.integrator).compile()
            self.evaluator.set_nnps(self.nnps)

    # With more equations.

    def second_evaluator(self):
        if self.extra is None:
            number_groups_anew()
            self.extra = AccelerationEval(self.particles, [Density("fluid", ["fluid"])], self.solver.kernel)
            SPHCompiler(self.extra, None).compile()
            self.extra.set_nnps(self.solver.nnps)
        self.extra.compute(0.0, 0.0)
        self.fluid.count[:] += self.fluid.rho

    def sph_evaluator(self):
        if self.extra is None:
            number_groups_anew()
            equations = [Density("fluid", ["fluid"])]
            self.extra = SPHEvaluator(self.particles, equations, 2, self.solver.kernel, self.domain)
        self.extra.update()
        self.extra.evaluate()
        self.fluid.count[:] += self.fluid.rho

    def nothing(self):
        pass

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
