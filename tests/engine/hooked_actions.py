"""What an application may do from Python while it runs. The one in hooked_app.py inherits these actions."""

import numpy as np
from cyarray.api import UIntArray
from pysph.base.nnps import LinkedListNNPS
from pysph.sph.acceleration_eval import AccelerationEval
from pysph.sph.integrator import PECIntegrator
from pysph.sph.sph_compiler import SPHCompiler
from pysph.tools.sph_evaluator import SPHEvaluator

FIRST_STEP = 3


class Actions:
    extra = None

    @property
    def fluid(self):
        return self.particles[0]

    @property
    def evaluator(self):
        return self.solver.acceleration_evals[0]

    # On the search.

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
            equations = self.create_extra_equations()
            self.extra = AccelerationEval(self.particles, equations, self.solver.kernel)
            SPHCompiler(self.extra, None).compile()
            self.extra.set_nnps(self.solver.nnps)
        self.extra.compute(0.0, 0.0)
        self.fluid.count[:] += self.fluid.rho

    def sph_evaluator(self):
        if self.extra is None:
            equations = self.create_extra_equations()
            self.extra = SPHEvaluator(self.particles, equations, 2, self.solver.kernel, self.domain)
        self.extra.update()
        self.extra.evaluate()
        self.fluid.count[:] += self.fluid.rho

    def nothing(self):
        pass
