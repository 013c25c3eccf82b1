"""The compiler refuses a layout on which Python and C++ disagree."""

import ctypes
import subprocess
import sys
from ctypes import c_double, c_int, c_long

import pytest
from pysph.base.kernels import CubicSpline
from pysph.base.utils import get_particle_array
from pysph.sph.basic_equations import SummationDensity
from pysph.sph.equation import Equation
from pysph.sph.integrator import EulerIntegrator

from surfsph.engine import EngineSolver, FastNNPS, build, program, rows, scalar, search, storage, watch
from surfsph.engine.passes import planes
from surfsph.engine.structs import layout_checks, order_checks

STRUCT = "struct Sample { int count; double t; double dt; };"
ENUM = "enum { SPEED_U, SPEED_V, SPEED_COLUMNS };"


def mirror(*fields):
    return type("Mirror", (ctypes.Structure,), {"_fields_": fields})


def test_a_true_mirror_and_a_true_order_are_accepted():
    true = mirror(("count", c_int), ("t", c_double), ("dt", c_double))
    build.load(STRUCT + ENUM + layout_checks(true, "Sample") + order_checks("uv", "SPEED"), double=False)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ((("count", c_int), ("dt", c_double), ("t", c_double)), "disagree on Sample: dt"),
        ((("count", c_long), ("t", c_double), ("dt", c_double)), "disagree on Sample: count"),
        ((("count", c_int), ("t", c_double)), "disagree on Sample: its size"),
        ((("count", c_int), ("time", c_double), ("dt", c_double)), "no member named .time"),
    ],
)
def test_a_wrong_mirror_is_refused(fields, message):
    with pytest.raises(build.BuildError, match=message):
        build.load(STRUCT + layout_checks(mirror(*fields), "Sample"), double=False)


@pytest.mark.parametrize(("columns", "detail"), [("vu", "v"), ("u", "its size")])
def test_a_wrong_order_of_columns_is_refused(columns, detail):
    with pytest.raises(build.BuildError, match=f"disagree on SPEED: {detail}"):
        build.load(ENUM + order_checks(columns, "SPEED"), double=False)


class CountNeighbours(Equation):
    def loop_all(self, d_idx, d_p, N_NBRS):
        d_p[d_idx] = N_NBRS


@pytest.mark.slow
def test_every_mirror_in_the_engine_is_checked(monkeypatch):
    sources, load = [], build.load
    monkeypatch.setattr(build, "load", lambda source, double: sources.append(source) or load(source, double))
    rows._library.cache_clear()
    arrays = [get_particle_array(name=name, x=[0.0, 0.1], h=0.1, m=1.0) for name in "ab"]
    solver = EngineSolver(dim=1, kernel=CubicSpline(dim=1), integrator=EulerIntegrator())
    solver.setup(arrays, [SummationDensity("a", ["a"]), CountNeighbours("b", ["b"])], FastNNPS(spacing=0.1))
    solver.acceleration_evals[0].compute(0.0, 0.0)
    solver.nnps.spatially_order_particles(0)
    assert list(arrays[1].p) == [2, 2]

    members = [
        each for module in (program, rows, scalar, search, storage, watch) for each in vars(module).values()
    ]
    mirrors = [each for each in members if isinstance(each, type) and issubclass(each, ctypes.Structure)]
    assert mirrors
    for each in mirrors:
        struct = each.__doc__.split("`")[1]
        assert layout_checks(each, struct) in "".join(sources)


def test_the_tracer_counts_the_planes_of_a_record_as_the_runtime_does():
    source = '#include "records.hpp"\n'
    for count in range(20):
        source += f"static_assert((3 + {count} + PLANE - 1) / PLANE == {planes([None] * count)});\n"
    build.load(source, double=False)


def test_compiling_and_checking_need_no_pysph():
    code = "import sys; from surfsph.engine import build, structs; sys.exit('pysph' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
