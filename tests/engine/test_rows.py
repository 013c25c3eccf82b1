"""Particles as the rows of a table."""

import math

import numpy as np
import pytest
from pysph.base.particle_array import ParticleArray

from surfsph.engine.rows import Rows


@pytest.mark.parametrize("kind", ["double", "float", "int"])
def test_sums_follow_the_real_particles_as_they_come_and_go(kind):
    rng = np.random.default_rng(0)
    array = ParticleArray(x=[0.0])
    array.add_property("weight", type=kind)
    rows = Rows(array)
    for count in (0, 1, 15, 16, 17, 1000):
        rows.resize(count)
        rows["x"][:], rows["weight"][:] = rng.normal(size=count), rng.integers(100, size=count)
        exact = math.fsum(rows["weight"]), math.fsum(rows["x"])
        rows.add_copies(3, tag=1)
        rows["x"][count:] = rows["weight"][count:] = 7
        assert rows.sums(("weight", "x")) == pytest.approx(exact, abs=1e-12)
