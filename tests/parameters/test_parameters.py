import argparse
import copy
import json
import pickle
import runpy
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from surfsph.cases.parameters import SPECS
from surfsph.cases.review import review
from surfsph.cases.ride import build_ride
from surfsph.parameters import Parameters, add_flags, as_dict, given_flags, resolve, wave_parameters
from surfsph.water.values import KERNEL_RADII


def test_later_layers_win_over_earlier_ones_and_over_the_preset():
    assert resolve({"preset": "as-printed"}).bed_end == 0.56
    p = resolve({"bed_end": 0.0, "mu": 2, "sigma": 3}, {"preset": "as-printed", "MU": "4"})
    assert (p.bed_end, p.mu, p.sigma) == (0.0, 4.0, 3.0)


def test_the_printed_preset_differs_only_in_the_bed():
    default, printed = as_dict(Parameters()), as_dict(Parameters(preset="as-printed"))
    assert {name for name in default if default[name] != printed[name]} == {"preset", "bed_end"}


@pytest.mark.parametrize(
    ("values", "timestep"),
    [
        ({}, 0.0005),
        ({"dx": 0.01}, 0.00025),
        ({"sound_speed": 40}, 0.00025),
        ({"viscosity": 0.5}, 0.0001),
        ({"dx": 0.04, "timestep": 0.0003}, 0.0003),
    ],
)
def test_the_time_step_follows_the_spacing_unless_given(values, timestep):
    assert resolve(values).timestep == timestep


@pytest.mark.parametrize(
    ("given", "changes"),
    [
        ({}, {"dx": 0.01}),
        ({}, {"scale": 2}),
        ({}, {"preset": "as-printed"}),
        ({}, {"board": "shortboard"}),
        ({"board": "shortboard"}, {"board_length": 2.0, "rider_mass": 20}),
        ({"timestep": 0.0002}, {"dx": 0.01}),
        ({"dx": 0.02, "poles": (-3, -4, -5)}, {"scale": 2}),
        ({"rider_weight": 7}, {"rider_mass": 2}),
        ({"rider_mass": 2}, {"rider_weight": 7}),
    ],
)
def test_through_replace_derived_values_follow_and_given_ones_stay(given, changes):
    p = Parameters(**given)
    for start in (p, replace(p, tf=10), pickle.loads(pickle.dumps(p)), copy.deepcopy(p)):
        assert replace(start, **changes) == resolve(given, changes) != p


def test_a_derived_value_that_is_passed_on_is_given():
    p = Parameters()
    pinned = replace(p, timestep=p.timestep, dx=0.04)
    assert pinned.timestep == replace(pinned, dx=0.03).timestep == 0.0005
    assert Parameters(timestep=p.timestep, dx=0.04).timestep == 0.0005
    assert Parameters(**asdict(p)) == p and list(asdict(p)) == list(SPECS)


def test_parameters_come_back_from_json():
    p = Parameters(dx=0.03, poles=(-1, -2, -3))
    assert resolve(json.loads(json.dumps(as_dict(p)))) == p


def test_the_wave_depends_on_the_water_and_not_on_the_rider():
    default = wave_parameters(Parameters())
    assert wave_parameters(Parameters(mu=2, target_z=-0.5, tf=3, board_density=200)) == default
    for change in ({"speed": 3}, {"relax": 1}, {"preset": "as-printed"}, {"alpha": 0.1}, {"timestep": 4e-4}):
        assert wave_parameters(Parameters(**change)) != default


def test_flags_take_negative_values_and_report_only_what_was_given():
    parser = argparse.ArgumentParser()
    add_flags(parser, skip=["tf"])
    args, rest = parser.parse_known_args(["--target-z", "-3e-1", "--poles", "-1,-2,-3", "--tf", "2"])
    assert given_flags(args) == {"target_z": -0.3, "poles": (-1, -2, -3)}
    assert rest == ["--tf", "2"]


def test_kernel_reaches_are_those_of_pysph():
    from pysph.base import kernels

    assert {name: getattr(kernels, name)(dim=3).radius_scale for name in KERNEL_RADII} == KERNEL_RADII


@pytest.mark.parametrize("values", [{}, {"dx": 0.04, "width": 0.4}, {"dx": 0.03, "hdx": 1.3}])
def test_the_count_of_points_is_that_of_the_arrays(values):
    p = resolve(values)
    arrays = build_ride(p).layout.arrays()
    assert review(p).particles == sum(array.get_number_of_particles() for array in arrays)


def test_the_reference_page_is_current():
    docs = Path(__file__).resolve().parents[2] / "docs"
    reference_page = runpy.run_path(str(docs / "make_parameters.py"))["reference_page"]
    command = "python docs/make_parameters.py > docs/parameters.md"
    assert (docs / "parameters.md").read_text(encoding="utf-8") == reference_page(), f"run: {command}"
