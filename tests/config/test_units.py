"""Values with units. The figures are the units' legal definitions, written out."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surfsph.cases.parameters import SPECS
from surfsph.cases.swim.values import SwimParameters
from surfsph.cli import main
from surfsph.config.sets import specs_of
from surfsph.errors import InputError
from surfsph.inputs import read_case
from surfsph.parameters import Parameters, parse_value, resolve
from surfsph.sweep.plan import parse_axes

SIX_TWO = 74 * 0.0254


@pytest.mark.parametrize(
    ("name", "texts", "value"),
    [
        ("rider_mass", ["75 kg", "75KG", "75", "75 kilos", "75000 g", "75,0 kg"], 75),
        ("rider_mass", ["165 lb", "165lbs", "165 pounds", "11 st 11 lb"], 165 * 0.45359237),
        ("board_length", ["6'2\"", "6'2", "6' 2\"", "6'-2\"", "6'2''", "6′2″", "6’2”", "6 ft 2 in"], SIX_TWO),
        ("board_length", ["6ft2", "74 in", '74"', "74 inches", "187.96 cm", "1 m 87.96 cm"], SIX_TWO),
        ("board_length", ["5'10 1/2\"", "5' 10½\"", "5 ft 10.5 in"], 70.5 * 0.0254),
        ("board_width", ["19 1/4 in", '19-1/4"', '19¼"', "19 ¼ in", "19.25in", "77/4 in"], 19.25 * 0.0254),
        ("target_z", ["-1'6\"", "−18 in", "-45.72 cm"], -18 * 0.0254),
        ("slope", ["10 deg", "10°", "10 º", "10 Degrees", f"{math.pi / 18} rad"], math.pi / 18),
        ("speed", ["12 knots", "12 kn", "12 kts", "22.224 km/h", "22.224 kph"], 12 * 1852 / 3600),
        ("speed", ["10 mph", "10 miles per hour", "176 in/s"], 4.4704),
        ("tf", ["90 s", "1.5 min", "1 min 30 s", "90000 ms"], 90),
        ("rider_weight", ["9.80665 N", "1 kgf", "0.00980665 kN"], 9.80665),
        (
            "board_density",
            ["100 kg/m^3", "100 kg/m3", "100 kg/m³", "0.1 g/cm3", "0.1 kg/L", "100 kg m-3"],
            100,
        ),
        ("viscosity", ["1e-6 m²/s", "1 cSt", "1 mm^2/s"], 1e-6),
        ("gravity", ["32 ft/s^2", "32 ft/s2", "32 ft s⁻²"], 32 * 0.3048),
        ("sigma", ["1 1/deg", "1/deg", "1 per degree"], 180 / math.pi),
    ],
)
def test_a_value_is_read_in_the_unit_that_it_names(name, texts, value):
    assert [parse_value(name, text) for text in texts] == pytest.approx([value] * len(texts), rel=1e-14)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("board_length", "75 kg", "is a mass, and must be a length"),
        ("rider_mass", "700 N", "is a force, and must be a mass"),
        ("speed", "12 m", "must be a speed"),
        ("slope", "10 m", "must be an angle"),
        ("hdx", "1 m", "has no unit"),
        ("board_length", "2 metrs", "did you mean metre"),
        ("board_length", "6'13\"", "not a number"),
        ("board_length", "1 m 80", "not a number"),
        ("board_width", "19 1/4", "not a number"),
        ("board_width", "19 5/4 in", "not a fraction"),
        ("board_length", "1,800 mm", "could be 1.800 or 1800"),
        ("board_length", "1e999 mm", "finite"),
        ("slope", "10", 'write "10 deg"'),
        ("slope", "100 deg", "below 1.5 rad"),
    ],
)
def test_a_wrong_dimension_or_a_doubtful_value_is_refused(name, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_value(name, text)


@pytest.mark.parametrize("kind", [Parameters, SwimParameters])
def test_every_parameter_takes_its_own_unit(kind):
    p = kind()
    for name, spec in specs_of(kind).items():
        if spec.unit:
            values = getattr(p, name) if isinstance(spec.default, tuple) else [getattr(p, name)]
            text = ", ".join(f"{value!r} {spec.unit}" for value in values)
            assert parse_value(name, text, kind) == getattr(p, name)


def test_a_metric_unit_gives_the_very_same_ride():
    assert Parameters(dx="2 cm", timestep="0.5 ms", board_length="800 mm", slope="10°") == Parameters()
    assert replace(Parameters(), dx="10 mm").timestep == 0.00025


@pytest.mark.parametrize(
    "words",
    [
        ["--board-length", "2'6\"", "--theta-max", "-3°", "--tf", "0.5 min", "--poles", "-3/s,-4/s,-6/s"],
        [
            "--board-length",
            "2",
            "ft",
            "6",
            "in",
            "--theta-max=-3",
            "deg",
            "--tf",
            "30",
            "s",
            "--poles=-3;-4;-6",
        ],
        ["--board-length", "30in", "--theta-max", "-3deg", "--tf", "30", "--poles", "-3", "-4", "-6"],
    ],
)
def test_flags_take_units_with_or_without_quotes(words, tmp_path, capsys):
    assert main(["check", *words]) == 0
    (tmp_path / "case.toml").write_text(capsys.readouterr().out)
    expected = {"board_length": 0.762, "theta_max": -math.pi / 60, "tf": 30}
    found = resolve(read_case(tmp_path / "case.toml"))
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected)
    assert found.poles == (-3, -4, -6)


def test_a_file_named_like_a_unit_stays_a_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ms").write_text("sigma = 7")
    assert main(["check", "--tf", "5", "ms"]) == 0
    assert {"tf = 5.0", "sigma = 7.0"} <= {
        line.partition("#")[0].strip() for line in capsys.readouterr().out.split("\n")
    }


def test_case_files_and_sweeps_take_units(tmp_path):
    (tmp_path / "case.toml").write_text('rider_mass = "165 lb"\nrider_reach = ["30 cm", 0.4]\nslope = "10°"')
    assert read_case(tmp_path / "case.toml") == {
        "rider_mass": 74.84274105, "rider_reach": (0.3, 0.4), "slope": pytest.approx(math.pi / 18)
    }  # fmt: skip
    axes = parse_axes(["board_length=5'10\", 6' 2\",1.9 m", "speed=8,10 knots"])
    assert axes == {
        "board_length": [1.778, 1.8796, 1.9],
        "speed": pytest.approx([4.11556, 5.14444], abs=1e-5),
    }


def test_a_huge_list_is_refused_in_a_short_line():
    with pytest.raises(InputError) as refusal:
        parse_axes(["tf=" + "9" * 1_000_000 + "x,1"])
    assert len(str(refusal.value)) < 200


PIECES = [*"0123456789 ,.;/-+e^'\"°¼²·()", "ft", "in", "kg", "m", "s", "deg", "per", "1/", "nan", "٣", "\0"]


@settings(max_examples=500)
@given(st.sampled_from(["board_length", "slope", "poles", "hdx", "speed"]), st.lists(st.sampled_from(PIECES)))
def test_any_text_is_a_value_within_its_limits_or_one_line(name, pieces):
    try:
        value = parse_value(name, "".join(pieces))
    except InputError as refusal:
        assert name in str(refusal) and "\n" not in str(refusal)
    else:
        assert SPECS[name].convert(name, value) == value
