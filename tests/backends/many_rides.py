"""Runs rides one after another, so that MPI starts once: python many_rides.py '[["App", flag, ...], ...]'."""

import functools
import json
import resource
import sys
from pathlib import Path

import numpy as np
from pysph.sph.equation import Equation, Group

from surfer_app import SurferApp
from surfsph.errors import run_command


class Crowding(Equation):
    def initialize(self, d_idx, d_crowd):
        d_crowd[d_idx] = 0.0

    def loop(self, d_idx, s_idx, d_crowd, s_m, s_p, WIJ):
        d_crowd[d_idx] += 1e-7 * s_m[s_idx] * s_p[s_idx] * WIJ


class Avoidance(Equation):
    def loop(self, d_idx, s_idx, d_aw, s_crowd, DWIJ):
        d_aw[d_idx] -= 1e-3 * s_crowd[s_idx] * DWIJ[2]


class Unusual(SurferApp):
    """Written with no thought of MPI. It needs a third layer, and a group that lacks `real=False`."""

    def create_particles(self):
        particles = super().create_particles()
        particles[0].u[:] = np.random.default_rng(1).normal(0, 0.05, len(particles[0].u))
        for array in particles[:2]:
            array.add_property("crowd")
        return particles

    def create_equations(self):
        more = [Group([kind("fluid", ["fluid"])]) for kind in (Crowding, Avoidance)]
        return [*super().create_equations(), *more]

    def post_step(self, solver):
        if solver.count == 30:
            places = np.array([(x, -0.2, z) for x in (-0.29, 0.1) for z in np.linspace(-0.7, 0, 15)])
            sample = np.column_stack(self.scene.water.sample(places))
            if self.rank == 0:
                np.save(Path(self.output_dir, "sample.npy"), sample)


class Jolted(SurferApp):
    """Its water leaps across the flume between the two evaluations of one step."""

    def post_stage(self, current_time, dt, stage):
        super().post_stage(current_time, dt, stage)
        if stage == 1 and self.solver.count == 3:
            self.particles[0].x[:] += 0.29


class Cramped(SurferApp):
    def pre_step(self, solver):
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))


class Spoilt(SurferApp):
    """On one rank, a particle is lost just before the particles are dealt out, and later one blows up."""

    def pre_step(self, solver):
        if self.rank == 1 and solver.count in (19, 22):
            self.particles[0].get("x" if solver.count == 19 else "rho")[solver.count] = np.nan


class Clumsy(SurferApp):
    def post_step(self, solver):
        if self.rank == 1:
            raise KeyError("mine")


if __name__ == "__main__":
    for name, *flags in json.loads(sys.argv[1]):
        if status := run_command(functools.partial(globals()[name]().main, flags)):
            sys.exit(status)
