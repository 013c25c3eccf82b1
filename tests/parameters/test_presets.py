"""What holds for the case of every preset, and for a bed from a file under either rider."""

import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surfsph.cases.parameters import PRESETS, SPECS
from surfsph.cases.review import review
from surfsph.config.bare_numbers import as_meant
from surfsph.errors import InputError
from surfsph.inputs import format_case, read_case
from surfsph.parameters import resolve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # NumPy's would be a second line.

BED = {"bed_file": str(Path(__file__).resolve().parents[2] / "examples" / "river.csv")}
QUICK = {"preset": "ocean", "water": "quick"}
TOW = {"preset": "tow"}
CASES = {
    **{preset: {"preset": preset} for preset in PRESETS},
    "quick": QUICK,
    "free tow": TOW | {"tow_mass": 5},
    "shaped tow": TOW | {"board": "shortboard", "dx": 0.05},
    "bed": BED | {"speed": 6.5},
    "quick bed": QUICK | BED,
}


@pytest.mark.parametrize("name", CASES)
def test_the_saved_values_give_the_same_parameters_and_no_new_warning(name, tmp_path):
    p = resolve(CASES[name])
    (tmp_path / "case.toml").write_text(format_case(p), "utf-8")
    saved = read_case(tmp_path / "case.toml")
    assert saved.keys() == CASES[name].keys() and resolve(saved) == p
    warnings = review(resolve(saved)).warnings
    assert warnings == review(p).warnings and not any("no effect" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"tow_mass": 5}, "tow_mass needs --preset tow"),
        (TOW | {"wall": "ghosts"}, "a tow cannot have wall ghosts"),
        (TOW | {"bed_end": 0}, "the bed ends at the outlet"),
        (TOW | BED, "a towing tank has a level bed"),
    ],
)
def test_a_tow_is_asked_for_by_its_preset_and_keeps_its_tank(values, cause):
    with pytest.raises(InputError, match=cause):
        resolve(values)


def _as_float(value):
    return float(value) if type(value) is int and abs(value) < 1e10 else value


def assert_reviewed_or_refused_in_one_line(*layers):
    """The numbers are taken as if they had units, so that they reach the case."""
    meant = [{name: as_meant(_as_float(value)) for name, value in layer.items()} for layer in layers]
    try:
        found = review(resolve(*meant))
    except InputError as refusal:
        assert "\n" not in str(refusal)
    else:
        assert found.particles > 0 and found.steps > 0


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (TOW | {"board_thickness": "1e9 m"}, "a box of this size .* memory"),
        (TOW | {"tow_mass": 5, "dx": 1e-9}, "dx 1e-09 m gives .* memory"),
        (QUICK | BED | {"length": 1e9}, "GB of memory"),
    ],
)
def test_a_huge_size_is_refused_before_a_default_allocates_for_it(values, cause):
    with pytest.raises(InputError, match=cause):
        resolve(values)


# These pass most parameters' own limits, and so reach the case's defaults.
NUMBERS = [0, -1, 1e-9, 1e-300, 1e9, -1e9, 0.5, 3]
EXTREMES = [*NUMBERS, 1e300, 10**400, math.nan, math.inf, "", "x", None, True, []]


def some_values(extremes):
    return st.dictionaries(st.sampled_from(list(SPECS)), st.sampled_from(extremes), min_size=1, max_size=2)


@settings(max_examples=400)
@given(some_values(EXTREMES))
def test_any_values_are_reviewed_or_refused_in_one_line(values):
    assert_reviewed_or_refused_in_one_line(values)


@pytest.mark.parametrize("name", ["quick", "tow", "free tow", "bed", "quick bed"])
@settings(max_examples=60)
@given(some_values(NUMBERS))
def test_so_are_any_numbers_in_the_other_cases(name, values):
    assert_reviewed_or_refused_in_one_line(CASES[name], values)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["default", "quick", "tow", "free tow", "bed", "quick bed"])
@pytest.mark.parametrize("value", NUMBERS)
def test_so_is_each_number_for_each_parameter(name, value):
    for parameter in SPECS:
        assert_reviewed_or_refused_in_one_line(CASES[name], {parameter: value})
