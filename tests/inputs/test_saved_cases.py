"""A saved case tells given values from derived ones, and the derived ones follow."""

import json
import re
import tomllib
from pathlib import Path

import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from surfsph import InputError
from surfsph.cli import main
from surfsph.inputs import format_case, read_case
from surfsph.parameters import as_dict, resolve

QUICK = {"preset": "ocean", "water": "quick"}
RIVER = str(Path(__file__).resolve().parents[2] / "examples" / "river.csv")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "case.toml"


def ride(folder, *flags):
    assert main(["ride", *map(str, flags), "--tf", "0.05", "--no-plot", "-d", str(folder)]) == 0
    return json.loads((folder / "summary.json").read_text())["parameters"]


def test_a_saved_ride_with_another_board_or_rider_is_the_ride_of_those_flags(tmp_path):
    board = tmp_path / "long_mm.stl"
    trimesh.creation.box(extents=(2800, 580, 70)).export(board)
    quick = ["--preset", "ocean", "--water", "quick"]
    ride(tmp_path / "base", *quick)
    saved = ["--case", tmp_path / "base" / "case.toml"]

    lighter = ride(tmp_path / "lighter", *saved, "--rider-mass", 50)
    assert lighter["rider_inertia"][0] == pytest.approx(50 * (0.224 * 1.75) ** 2, rel=0.01)
    assert lighter == ride(tmp_path / "direct", *quick, "--rider-mass", 50)
    assert (tmp_path / "lighter" / "ride.csv").read_bytes() == (tmp_path / "direct" / "ride.csv").read_bytes()

    values = {"board": board, "board_nose": "+x", "board_deck": "+z"}
    assert resolve(read_case(saved[1]), values).board_length == pytest.approx(2.8)


# For each kind of ride, its fixed values, and those that a user may give or change.
BOARDS = {
    "board": ["shortboard", "longboard"],
    "board_length": [1.7, 2.1],
    "board_width": [0.5],
    "board_mass": [3.0, 4.0],
    "board_density": [100.0, 80.0],
}
RIDES = {
    "flume": (
        {},
        {
            "preset": ["default", "as-printed"],
            "scheme": ["paper", "delta-plus"],
            "board": ["box", "shortboard"],
            "scale": [1.0, 2.0],
            "board_length": [0.8, 0.7],
            "board_mass": [1.0],
            "board_density": [100.0, 150.0],
            "dx": [0.02, 0.04],
            "timestep": [0.0005, 0.0002],
            "speed": [2.5, 5.0],
            "rider_mass": [2.0],
            "rider_weight": [10.0, 15.0],
            "controller": ["paper", "hold"],
            "mu": [5.0, 3.0],
            "target_z": [-0.2, -0.4],
            "board_yaw": ["1 rad", "3 deg"],
        },
    ),
    "ocean": (
        QUICK,
        {
            **BOARDS,
            "water": ["sph", "quick"],
            "rider_mass": [75.0, 50.0],
            "rider_weight": [700.0],
            "rider_height": [1.75, 1.6],
            "wave_height": [2.0, 1.9],
            "fins": ["thruster", "single"],
            "target_vx": [2.0],
            "tf": [3.0],
        },
    ),
    "river": (
        {"bed_file": RIVER, "speed": 7.0},
        {"depth": [0.18, 0.2], "speed": [7.0, 8.0], "board_length": [0.7]},
    ),
    "tow": (
        {"preset": "tow"},
        {
            "speed": [3.0, 4.0],
            "dx": [0.01, 0.02],
            "tow_draft": [0.05, 0.03],
            "tow_mass": [4.0],
            "board_pitch": [-0.1],
            "board_width": [0.2, 0.25],
            "depth": [1.0],
        },
    ),
}


def some_of(choices, **size):
    names = st.lists(st.sampled_from(sorted(choices)), unique=True, **size)
    return names.flatmap(lambda some: st.fixed_dictionaries({n: st.sampled_from(choices[n]) for n in some}))


def outcome(*layers):
    """The resolved values, or the refusal."""
    try:
        return as_dict(resolve(*layers))
    except InputError as refusal:
        return str(refusal)


@pytest.mark.parametrize("kind", RIDES)
@settings(max_examples=30)
@given(st.data())
def test_a_saved_case_with_one_flag_equals_the_original_values_with_that_flag(file, kind, data):
    fixed, choices = RIDES[kind]
    original = fixed | data.draw(some_of(choices, max_size=4))
    flag = data.draw(some_of(choices, min_size=1, max_size=1))
    if isinstance(outcome(original), str):  # No run would have saved it.
        original = fixed
    file.write_text(format_case(resolve(original)))
    assert outcome(read_case(file), flag) == outcome(original, flag)


def as_format_one(text):
    """A saved case as the earlier releases wrote it: every value, and no word of which were given."""
    plain = re.sub(r"(?m)\s*#.*$", "", text)
    return re.sub(r"format_version = \d", "format_version = 1", plain)


@pytest.mark.parametrize(
    ("original", "flag"),
    [
        (QUICK, {"rider_mass": 50}),
        (QUICK | {"rider_mass": 60, "board_length": 2.0}, {"board_length": 1.9}),
        (QUICK | {"rider_inertia": [9, 4, 7]}, {"board": "longboard"}),
        ({"board_mass": 1.2, "rider_mass": 2}, {"board_length": 0.7}),
        ({"timestep": 0.0002}, {"dx": 0.03}),
        ({"scale": 2}, {"preset": "as-printed"}),
        ({"preset": "tow", "tow_draft": 0.03, "speed": 3}, {"dx": 0.02}),
    ],
    ids=str,
)
def test_in_an_older_case_a_value_that_equals_its_default_follows(file, original, flag):
    text = as_format_one(format_case(resolve(original)))
    file.write_text(re.sub(r"(?m)^tow_draft.*\n", "", text))  # No release stored it.
    assert resolve(read_case(file)) == resolve(original)
    assert resolve(read_case(file), flag) == resolve(original, flag)


def test_an_older_cases_feet_come_onto_its_short_box(file):
    file.write_text(as_format_one(format_case(resolve({"board_length": 0.6, "stance": 0.8}))))
    assert read_case(file) == {"board_length": 0.6}


def test_a_value_that_is_only_written_in_another_way_stays_derived(file):
    saved = format_case(resolve({}))
    file.write_text(saved.replace("0.0005", '"5e-4"').replace("-3.0, -4.0, -5.0", "-3, -4, -5"))
    assert read_case(file) == {}


def test_a_value_that_the_user_edits_is_given_and_the_others_follow_it(file):
    saved = format_case(resolve({"mu": 3}))
    assert tomllib.loads(saved)["timestep"] == 0.0005  # Any reader of TOML finds every value.
    file.write_text(saved.replace("dx = 0.02", "dx = 0.04"))
    assert resolve(read_case(file)) == resolve({"mu": 3, "dx": 0.04})
    file.write_text(saved.replace("0.0005", "0.0002"))
    assert resolve(read_case(file), {"dx": 0.04}).timestep == 0.0002
    file.write_text(re.sub(r"(?m)^timestep.*$", "timestep = 0.0005", saved))
    assert resolve(read_case(file), {"dx": 0.04}).timestep == 0.0005
