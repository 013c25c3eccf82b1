"""A number or a list that may mean two things is refused, with the spelling that would work."""

import json
import math
import pickle
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

from surfsph import InputError, Simulation
from surfsph.cli import main
from surfsph.inputs import format_case, read_case
from surfsph.parameters import Parameters, as_dict, resolve

QUICK = "ride --preset ocean --water quick --tf 0.05 --no-plot"
TOW = "tow --no-error-bars --slurm --dx 0.04 --speed 2.8"
FREE = f"{TOW} --free"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(words):
    return main(shlex.split(words))


def stored(name):
    requests = Path().glob("*/jobs/*/request.json")
    return sorted(json.loads(path.read_text())["parameters"][name] for path in requests)


@pytest.mark.parametrize(
    ("words", "name", "values"),
    [
        (f"{TOW} --trim 6 --draft 4,5 cm", "tow_draft", [0.04, 0.05]),
        (f"{TOW} --trim 6 --draft 1 1/2 2 in", "tow_draft", [0.0381, 0.0508]),
        (f"{TOW} --trim 6 --draft '4,5;5,5 cm'", "tow_draft", [0.045, 0.055]),
        (f"{TOW} --draft 0.05 --trim 0.1,0.2 rad", "board_pitch", [-0.2, -0.1]),
        (
            "sweep --slurm --preset ocean --water quick --set rider_mass=100,110,120 lb",
            "rider_mass",
            [45.359237, 49.8951607, 54.4310844],
        ),
        ("sweep --slurm --set theta_ref=-3,0,-4 deg", "theta_ref", [-math.radians(4), -math.radians(3), 0]),
        (f"{FREE} --mass '7, 26' --board-length 1.5 --board-width 0.5", "tow_mass", [7, 26]),
        (f"{FREE} --mass 4,6", "tow_mass", [4, 6]),
        ("sweep --slurm --set mu=2,50", "mu", [2, 50]),
    ],
)
def test_a_list_gives_what_its_user_meant(words, name, values):
    assert run(words) == 0
    assert stored(name) == pytest.approx(values)


def test_the_last_unit_of_one_parameters_numbers_is_that_of_them_all():
    assert Parameters(rider_reach="30,45 cm").rider_reach == (0.3, 0.45)


@pytest.mark.parametrize(
    ("words", "spellings"),
    [
        (f"{FREE} --mass 7,26", ["7.26", '"7, 26"']),
        (f"{FREE} --mass 7,26 kg", ["7.26", '"7, 26"']),
        (f"{FREE} --mass 7,26 8,5", ["7.26", '"7, 26"']),
        (f"{FREE} --mass 5 --lcg 0,457", ["0.457", '"0, 457"']),
        ("compare box shortboard --rider-mass 5 --dry-run --speed 2,8", ["2.8", '"2, 8"']),
        ("sweep --slurm --preset ocean --set rider_mass=82,5", ["82.5", '"82, 5"']),
        ("compare box shortboard --dry-run --rider-mass 70,80", ["takes one", "70.80"]),
        ("sweep --slurm --preset ocean --rider-mass 70,80 --set tf=1", ["takes one", "70.80"]),
        ("sweep --slurm --set mu=1,5,2,5", ["1.5, 2.5", '"1, 5, 2, 5"']),
        ("sweep --slurm --set 'rider_mass=2 lb,3,4'", ["give each value its unit"]),
        (f"{TOW} --draft 0.05 --trim 0.1,0.14", ['"0.14 rad"', '"0.14 deg"']),
        (f"{TOW} --trim 6 --draft 5", ['"5 cm"', '"5 m"']),
        (f"{FREE} --mass 5 --vcg 1e9", ["--vcg", "usual"]),
        (f"{FREE} --mass 5 --lcg 45", ['"45 cm"']),
        ("compare box shortboard --dry-run --rider-mass 210", ['"210 lb"', '"210 kg"']),
        (f"{QUICK} --board-yaw 1", ['"1 deg"', '"1 rad"']),
        (f"{QUICK} --board-length 6.2", ['"6.2 ft"', '"6 ft 2 in"', '"6.2 m"']),
        (f"{QUICK} --board-width 19", ['"19 in"']),
        (f"{QUICK} --board-thickness 2.5", ['"2.5 in"']),
        (f"{QUICK} --board-mass 3200", ['"3200 g"']),
        (f"{QUICK} --fin-depth 4.5", ['"4.5 in"']),
        (f"{QUICK} --rider-x 5", ['"5 cm"']),
        (f"{QUICK} --rider-weight 75", ['"75 kgf"']),
        (f"{QUICK} --rider-height 175", ['"175 cm"']),
        (f"{QUICK} --rider-delay 40", ['"40 ms"']),
        (f"{QUICK} --rider-reach 30,45", ['"30 cm"']),
        (f"{QUICK} --rho0 1.025", ['"1.025 g/cm3"']),
        (f"{QUICK} --gravity 32.2", ['"32.2 ft/s^2"']),
        (f"{QUICK} --board-rocker 115", ['"115 mm"']),
        (f"{QUICK} --board-rocker 1e9", ["board_rocker"]),
        (f"{QUICK} --board-rocker '1e9 m'", ["over a quarter of the board's length"]),
        ("design --lag 50", ['"50 ms"']),
        ("design --theta-ref -1", ['"-1 deg"']),
        ("sweep --slurm --set board_length=0.8,6.2", ['"6.2 ft"']),
    ],
)
def test_a_doubt_is_refused_with_the_spellings_that_would_work(words, spellings, capsys):
    assert run(words) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert [spelling for spelling in spellings if spelling not in line] == []
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    "values",
    [{"board_yaw": 1}, {"board_length": 6.2}, {"fin_depth": 4.5}, {"rider_x": 5}, {"board_rocker": 115}],
    ids=str,
)
def test_python_and_a_case_file_refuse_it_too(values):
    ((name, number),) = values.items()
    refusal = re.escape(f"{name} {number} has no unit")
    with pytest.raises(InputError, match=refusal):
        Simulation({"preset": "ocean", "water": "quick", **values})
    with pytest.raises(InputError, match=refusal):
        replace(Parameters(), **values)
    for version in ("", "format_version = 1\n"):
        Path("case.toml").write_text(f"{version}{name} = {number}")
        with pytest.raises(InputError, match=refusal):
            resolve(read_case("case.toml"))


def test_with_its_unit_a_number_is_taken_as_meant_and_stays_so():
    p = Parameters(board_yaw="1 rad")
    Path("case.toml").write_text(format_case(p))
    assert p.board_yaw == 1 and type(p.board_yaw) is float
    assert resolve(as_dict(p)) == resolve(read_case("case.toml")) == pickle.loads(pickle.dumps(p)) == p
    assert replace(p, mu=3).board_yaw == 1


def test_a_run_with_an_unusual_number_resumes():
    assert (
        run("ride --dx 0.04 --width 0.4 --relax 0.02 --tf 0.004 --no-plot --board-yaw '0.5 rad' -d run") == 0
    )
    assert run("ride --resume --tf 0.008 --no-plot -d run") == 0
    assert run("check run/case.toml --mu 3") == 0
    assert json.loads(Path("run/summary.json").read_text())["parameters"]["board_yaw"] == 0.5
