"""The parts of the MPI back end that need no MPI."""

from types import SimpleNamespace

import numpy as np
import pytest
from pysph.base.utils import get_particle_array
from pysph.sph.equation import Equation, Group

from surfsph.backends.halo import Halo
from surfsph.backends.halo_requirements import HaloRequirements, find_halo_requirements
from surfsph.cases.ride import build_ride
from surfsph.engine.rows import Rows
from surfsph.parameters import Parameters

SMALL = {"dx": 0.04, "width": 0.4}
MOTION = {"x", "y", "z", "h", "u", "v", "w", "m", "rho"}


def requirements_of(**values):
    water = build_ride(Parameters(**SMALL, **values)).water
    scheme = water.create_scheme()
    arrays = water.create_particles(scheme)
    return find_halo_requirements(scheme.get_equations(), arrays)


def test_the_papers_scheme_needs_a_layer_for_each_pass():
    requirements = requirements_of()
    assert (requirements.layers, requirements_of(shepard_every=5).layers, requirements.fluids) == (
        2,
        3,
        {"fluid"},
    )
    assert requirements.properties == [dict.fromkeys(("fluid", "ghost", "wall", "board"), MOTION | {"p"})]


def test_delta_plus_sends_each_evaluator_what_it_reads():
    requirements = requirements_of(scheme="delta-plus", wall="ghosts")
    density, forces = requirements.properties
    assert requirements.layers == 2 and density["wall"] == MOTION and density["fluid"] == MOTION | {"least"}
    assert "least" in forces["fluid"] and not {"au", "shift", "renorm"} & forces["fluid"]
    assert "au" in forces["wall"] and "p" not in forces["wall"]


def test_a_hull_in_contact_needs_no_further_layer():
    requirements = requirements_of(scheme="delta-plus", wall="contact")
    assert requirements.layers == 2 and {"latched", "touch"} <= requirements.properties[0]["fluid"]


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
    requirements = find_halo_requirements(groups, [array])
    assert ("a" in requirements.properties[0]["f"]) == sent
    assert requirements.layers == 1 and [group.real for group in groups] == [False, True]


class Smooth(Equation):
    def loop(self, d_idx, s_idx, d_p, s_rho):
        d_p[d_idx] += s_rho[s_idx]

    def post_loop(self, d_idx, d_p, d_rho):
        d_rho[d_idx] = d_p[d_idx]


def test_each_iteration_of_a_group_adds_a_layer():
    group = Group([Smooth("f", ["f"])], iterate=True, max_iterations=4)
    assert find_halo_requirements([group], [get_particle_array(name="f", x=[0.0])]).layers == 4


def test_a_ranks_box_lies_astride_the_seam_and_is_kept_until_a_particle_moves_too_far():
    told = []

    def allgather(numbers, table):
        told.append(numbers.tolist())
        table[0] = numbers

    comm = SimpleNamespace(rank=0, size=1, Allgather=allgather)
    rows = Rows(get_particle_array(name="f", x=[-0.4, 0.3], z=[1.0, 2.0], h=[0.1, 0.1]))
    halo = Halo(comm, {"f": rows}, HaloRequirements(1, [{"f": {"x"}}], {"f"}), 2.0, np.array([1.0, 0.0]))
    halo.renew()
    assert told == [pytest.approx([0.45, 1.5, 0.15, 0.5, 0.1])]  # The middle, the half sides and h.
    for x, box_count in ((0.309, 1), (0.311, 2)):
        rows["x"][1] = x
        halo.renew()
        assert sum(len(numbers) == 5 for numbers in told) == box_count


@pytest.mark.parametrize(
    "values", [SMALL, SMALL | {"held": True, "scheme": "delta-plus"}, {"preset": "ocean", "dx": 0.1}]
)
@pytest.mark.parametrize("parts", [3, 23])
def test_the_shares_of_a_layout_make_up_the_whole(values, parts):
    layout = build_ride(Parameters(**values)).layout
    for make in (layout.fluid, layout.ghost, layout.bed):
        tables = []
        for layout.share in [(0, 1), *((part, parts) for part in range(parts))]:
            array = make()
            tables.append(np.column_stack([array.get(key) for key in sorted(array.properties)]))
        whole, *shares = tables
        assert sorted(map(tuple, np.vstack(shares))) == sorted(map(tuple, whole))
        assert max(map(len, shares)) <= len(whole) / parts + len(set(layout.bed().x))
