"""What a method's source tells of the properties that it writes."""

from pysph.sph.equation import Equation

from surfsph.engine.hazards import may_move, written_properties


class Busy(Equation):
    def initialize(self, d_idx, d_x, d_u):
        d_u[d_idx] = d_x[d_idx]

    def loop(self, d_idx, s_idx, d_read, d_summed, d_passed, d_addressed, d_unused, s_read, s_h):
        d_summed[d_idx] += d_read[d_idx] * s_read[s_idx]
        s_h[s_idx] = self.helper(d_passed, address(d_addressed[d_idx]))  # noqa: F821


def test_an_array_counts_as_written_unless_it_is_only_looked_up():
    loop = Busy("water", ["water"]).loop
    assert written_properties(loop, "d_") == {"summed", "passed", "addressed"}
    assert written_properties(loop, "s_") == {"h"}


def test_a_write_to_either_particles_geometry_is_a_move():
    equation = Busy("water", ["water"])
    assert not may_move([equation.initialize])
    assert may_move([equation.initialize, equation.loop])
