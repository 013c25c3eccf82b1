"""The parts of the MPI back end that need no MPI."""

import numpy as np
import pytest
from pysph.base.utils import get_particle_array
from pysph.sph.equation import Equation, Group

from surfsph.backends.needs import find_needs
from surfsph.flume import Flume
from surfsph.flume.curved import create_layout
from surfsph.parameters import Parameters
from surfsph.schemes import create_scheme

SMALL = {"dx": 0.04, "width": 0.4}
MOTION = {"x", "y", "z", "h", "u", "v", "w", "m", "rho"}


def needs_of(**values):
    p = Parameters(**SMALL, **values)
    return find_needs(create_scheme(p).get_equations(), Flume(p, np.zeros((1, 3))).create_arrays())


def test_the_papers_scheme_needs_a_layer_for_each_pass():
    needs = needs_of()
    assert (needs.layers, needs_of(shepard_every=5).layers, needs.fluids) == (2, 3, {"fluid"})
    assert needs.properties == [dict.fromkeys(("fluid", "ghost", "wall", "board"), MOTION | {"p"})]


def test_delta_plus_sends_each_evaluator_what_it_reads():
    needs = needs_of(scheme="delta-plus")
    density, forces = needs.properties
    assert needs.layers == 2 and density["wall"] == MOTION and density["fluid"] == MOTION | {"least"}
    assert "least" in forces["fluid"] and not {"au", "shift", "renorm"} & forces["fluid"]
    assert "au" in forces["wall"] and "p" not in forces["wall"]


class Clear(Equation):
    def initialize(self, d_idx, d_a):
        d_a[2 * d_idx] = d_a[2 * d_idx + 1] = 0.0


class ClearHalf(Equation):
    def initialize(self, d_idx, d_a):
        d_a[2 * d_idx] = 0.0


class ClearSome(Equation):
    def initialize(self, d_idx, d_a, d_p):
        if not d_p[d_idx]:
            d_a[2 * d_idx] = d_a[2 * d_idx + 1] = 0.0


class Look(Equation):
    def loop(self, d_idx, s_idx, d_p, s_a):
        d_p[d_idx] += s_a[2 * s_idx + 1]


@pytest.mark.parametrize(
    ("kind", "condition", "sent"),
    [(Clear, None, False), (Clear, bool, True), (ClearHalf, None, True), (ClearSome, None, True)],
)
def test_a_property_is_sent_unless_it_is_sure_to_be_set_whole(kind, condition, sent):
    array = get_particle_array(name="f", x=[0.0])
    array.add_property("a", stride=2)
    groups = [Group([kind("f", None)], condition=condition), Group([Look("f", ["f"])])]
    needs = find_needs(groups, [array])
    assert ("a" in needs.properties[0]["f"]) == sent
    assert needs.layers == 1 and [group.real for group in groups] == [False, True]


class Smooth(Equation):
    def loop(self, d_idx, s_idx, d_p, s_rho):
        d_p[d_idx] += s_rho[s_idx]

    def post_loop(self, d_idx, d_p, d_rho):
        d_rho[d_idx] = d_p[d_idx]


def test_each_iteration_of_a_group_adds_a_layer():
    group = Group([Smooth("f", ["f"])], iterate=True, max_iterations=4)
    assert find_needs([group], [get_particle_array(name="f", x=[0.0])]).layers == 4


@pytest.mark.parametrize(
    "values", [SMALL, SMALL | {"held": True, "scheme": "delta-plus"}, {"preset": "ocean", "dx": 0.1}]
)
@pytest.mark.parametrize("parts", [3, 23])
def test_the_shares_of_a_layout_make_up_the_whole(values, parts):
    layout = create_layout(Parameters(**values))
    for make in (layout.fluid, layout.ghost, layout.wall):
        tables = []
        for layout.share in [(0, 1), *((part, parts) for part in range(parts))]:
            array = make()
            tables.append(np.column_stack([array.get(key) for key in sorted(array.properties)]))
        whole, *shares = tables
        assert sorted(map(tuple, np.vstack(shares))) == sorted(map(tuple, whole))
        assert max(map(len, shares)) <= len(whole) / parts + len(set(layout.wall().x))
