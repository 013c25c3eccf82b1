"""No value is silently ignored: each parameter knows when it counts."""

from dataclasses import replace
from pathlib import Path

import pytest

from surfsph import Simulation
from surfsph.cases.parameters import SPECS
from surfsph.cases.review import review
from surfsph.cli import main
from surfsph.config.effects import counting
from surfsph.config.values import ONLY_SETS_DEFAULTS
from surfsph.inputs import format_case, read_case
from surfsph.parameters import Parameters, as_dict, resolve

TINY = {"dx": 0.04, "width": 0.4, "relax": 0.02, "tf": 0.03}
UNCLIPPED = TINY | {"theta_max": 0.4, "target_z": -0.26}
QUICK = {"preset": "ocean", "water": "quick", "tf": 0.3}
TOW = {"preset": "tow", "dx": 0.04, "refine": 0, "width": 0.6, "depth": 0.24, "relax": 0.01, "tf": 0.03}
# Another value for each parameter that no run reads in one of the rides below, where a factor will not do.
OTHER = {
    **{
        "controller": "hold",
        "kernel": "WendlandQuintic",
        "straps": True,
        "shepard_every": 3,
        "excite_seed": 4,
    },
    **{"board_units": "mm", "board_nose": "+x", "board_deck": "+z", "lead_in": 0.0, "target_file": ""},
    **{"wall": "contact", "refine": 1, "board_volume": 30.0},
}
# Where these do not count, another value is refused or makes another scene.
TIED = (
    *("gamma", "beta", "shepard_every", "preset", "bed_file", "slope", "bed_end", "tow_mass"),
    *("rider_mass", "rider_weight", "board_mass", "board_density"),
)


class Unreviewed(Simulation):
    """It takes values that have no effect."""

    def _review(self):
        return []


def path_of(values):
    sim = Unreviewed(values, threads=1)
    sim.advance(sim.parameters.tf)
    assert sim.status == "completed"
    return sim.board, [sim.readings[name] for name in ("fx", "fy", "fz", "tx", "ty", "tz")]


def other_value(name, value):
    if isinstance(value, list):
        return [1.1 * each for each in value]
    return OTHER[name] if name in OTHER else 1.1 * value or 0.01


@pytest.mark.parametrize(
    "values",
    [
        TINY,
        TINY | {"controller": "hold"},
        TINY | {"controller": "none"},
        TINY | {"held": True},
        QUICK,
        QUICK | {"controller": "paper", "fins": "none"},
        pytest.param(TOW, marks=pytest.mark.slow),
        pytest.param(TOW | {"tow_mass": 5}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_values_that_are_said_not_to_count_change_nothing(values):
    p = resolve(values)
    usual = as_dict(p)
    idle = [name for name in SPECS if name not in counting(p) and name not in TIED]
    changed = usual | {name: other_value(name, usual[name]) for name in idle}
    if p.held:
        changed |= {"rider_weight": 30.0, "board_density": 300.0}
    if p.controller in ("none", "surf"):
        changed["excite"] = 0.0  # It is refused.
    assert len(idle) > 12 and path_of(changed) == path_of(usual)


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (
            UNCLIPPED | {"excite": 0.02},
            "mu poles sigma theta_ref excite excite_seed stance rider_weight target_z",
        ),
        (
            UNCLIPPED | {"controller": "hold", "target_x": 0.01},
            "hold_position hold_pitch hold_steer hold_roll theta_ref target_x target_vx",
        ),
        (QUICK, "rider_height rider_inertia rider_delay stance_z fin_depth wave_period tail_rocker"),
        pytest.param(
            TOW | {"tow_mass": 5},
            "tow_mass tow_lcg tow_vcg tow_gyradius tow_damping board_pitch speed",
            marks=pytest.mark.slow,
        ),
    ],
    ids=["paper", "hold", "ocean", "tow"],
)
def test_the_values_that_are_said_to_count_do(values, names):
    p = resolve(values)
    usual, path = as_dict(p), path_of(values)
    for name in names.split():
        assert name in counting(p) and path_of(usual | {name: other_value(name, usual[name])}) != path, name


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--controller hold --mu 2 --sigma 10", "mu and sigma have no effect: the controller is hold"),
        ("--hold-pitch 1,2", "hold_pitch has no effect: the controller is paper"),
        ("--excite-seed 3", "excite_seed has no effect: excite is 0"),
        ("--target-file aim.csv --target-z -0.4", "target_z has no effect: the target file gives the target"),
        ("--held --rider-weight 20", "rider_weight has no effect: the board is held"),
        ("--straps", "straps has no effect: the rider has a body only with --preset ocean"),
        ("--wave-height 1", "wave_height has no effect: there is a sea only with --preset ocean"),
        ("--preset ocean --water quick --alpha 0.1", "alpha has no effect: quick water has no particles"),
        ("--controller rider.py:Plain --mu 2", "mu has no effect: the controller is Plain"),
        ("--controller rider.py:Tuned --mu 2", None),
        ("--controller rider.py:Tuned --excite-seed 3", None),
        ("--tow-lcg 0.3", "tow_lcg has no effect: there is a carriage only with --preset tow"),
        ("--preset tow --tow-lcg 0.3", "tow_lcg has no effect: tow_mass is 0"),
        ("--preset tow --mu 2", "mu has no effect: a tow has no rider, and lays out its own stream"),
        ("--preset as-printed --bed-end 0.1", f"preset has no effect: {ONLY_SETS_DEFAULTS}"),
        ("--preset tow --tow-draft 0.03", None),
        ("--case saved.toml --controller hold", None),
        ("--scale 2 --rider-mass 8", None),
        ("--controller paper --mu 2 --sigma 3", None),
    ],
)
def test_a_flag_without_effect_is_refused(flags, cause, files, capsys):
    status = main(["check", *flags.split()])
    printed = capsys.readouterr()
    if cause:
        assert status == 2 and printed.err == f"surfsph: error: {cause}\n"
    else:
        assert status == 0 and "no effect" not in printed.out


@pytest.mark.parametrize(
    "words",
    [
        "ride --wave-height 3",
        "ride --wave-height 2",
        "ride --case sea.toml",
        "ride --case sea.toml --mu 2",
        "ride --case edited.toml",
        "check --case sea.toml",
        "sweep --set mu=2,5 --wave-height 3",
        "sweep --set mu=2,5 --case sea.toml",
    ],
)
def test_a_wave_without_its_preset_is_refused_and_nothing_is_written(words, files, capsys):
    Path("sea.toml").write_text("wave_height = 1.8")
    saved = Path("saved.toml").read_text()
    Path("edited.toml").write_text(saved.replace("wave_height = 2.0", "wave_height = 1.8"))
    assert main([*words.split(), "--tf", "0.01", "--relax", "0", "-d", "out"]) == 2
    assert "wave_height has no effect: there is a sea only with --preset ocean" in capsys.readouterr().err
    assert not Path("out").exists()


def test_a_flag_may_put_a_cases_value_out_of_use(files, capsys):
    Path("gains.toml").write_text("mu = 2")
    assert main(["check", "gains.toml", "--controller", "hold", "-o", "held.toml"]) == 0
    assert "warning: mu has no effect: the controller is hold" in capsys.readouterr().out
    assert main(["check", "held.toml"]) == 0
    assert resolve(read_case("held.toml"), {"controller": "paper"}).mu == 2


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "aim.csv").write_text("t,z\n0,-0.2\n2,-0.3\n")
    (tmp_path / "turn.csv").write_text("t,x\n0,0\n2,1\n")
    (tmp_path / "moving.toml").write_text('target_file = "aim.csv"')
    (tmp_path / "rider.py").write_text(
        "from surfsph.control.paper import Passive\n"
        "class Plain(Passive): pass\n"
        "class Tuned(Passive):\n"
        "    def __init__(self, parameters): pass\n"
    )
    (tmp_path / "saved.toml").write_text(format_case(Parameters()))


@pytest.mark.parametrize(
    "values", [{}, {"board": "shortboard"}, {"scale": 2}, {"held": True}, QUICK], ids=str
)
def test_a_saved_case_gives_every_value_and_is_warned_of_none(values):
    saved = resolve(as_dict(resolve(values)))
    assert not [warning for warning in review(saved).warnings if "no effect" in warning]


def test_a_later_target_z_wins_over_a_file_that_has_z(files, capsys):
    assert main(["check", "--case", "moving.toml", "--target-z", "-0.4"]) == 0
    assert 'target_file = ""' in capsys.readouterr().out
    assert replace(Parameters(target_file="aim.csv"), target_z=-0.4).target_file == ""
    p = resolve(QUICK | {"target_file": "turn.csv"}, {"target_z": -3.2})
    assert p.target_file == "turn.csv" and "target_z" not in p.idle()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--controller hold --set mu=2,50", "mu is swept, but has no effect in any of these rides"),
        ("--controller hold --set mu=2 --set target_z=-0.4,-0.2", "the controller is hold"),
        ("--set controller=hold,none --set sigma=1,2", "the controller is hold, or the controller is none"),
        ("--target-file aim.csv --set target_z=-0.4,-0.2", "--target-file would have no effect"),
        ("--set target_file=aim.csv --set target_z=-0.4,-0.2", "the target file gives the target"),
        ("--set excite_seed=1,2,3", "excite is 0"),
        ("--controller rider.py:Plain --set mu=1,2", "the controller is Plain"),
        ("--bed-end 0.1 --set preset=default,as-printed", ONLY_SETS_DEFAULTS),
        ("--rider-weight 9 --set rider_mass=1,2", "--rider-weight would have no effect"),
    ],
)
def test_a_sweep_over_a_value_that_counts_in_none_of_its_rides_is_refused(flags, cause, files, capsys):
    assert main(["sweep", *flags.split(), "--dry-run"]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "rides"),
    [
        ("--set controller=paper,hold --set mu=2,50", 3),
        ("--case moving.toml --set target_z=-0.4,-0.2", 2),
        ("--controller rider.py:Tuned --set mu=1,2", 2),
        ("--controller rider.py:Tuned --set excite_seed=1,2", 2),
        ("--set controller=paper,hold --mu 2", 2),
        ("--case saved.toml --set preset=default,as-printed", 2),
        ("--set scale=1,2", 2),
        ("--set rider_mass=1,2", 2),
    ],
)
def test_a_sweep_runs_each_different_ride_once(flags, rides, files, capsys):
    assert main(["sweep", *flags.split(), "--dry-run"]) == 0
    assert f"{rides} rides: 0 finished" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            "drop box --size 0.4 0.2 --dx 0.05 --held --density 800 --timestep 0.001 --max-steps 1",
            "density has no effect",
        ),
        ("tow --trim 6 --draft 0.05 --speed 2.8 --board-density 50 --dry-run", "board_density has no effect"),
        ("trim --board-yaw 0.3", "board_yaw has no effect"),
        ("compare box shortboard --rider-mass 5 --board-units mm --dry-run", "board_units has no effect"),
    ],
)
def test_other_commands_refuse_too(words, cause, files, capsys):
    assert main(words.split()) == 2 and cause in capsys.readouterr().err


def test_a_tow_says_what_it_leaves_out_of_a_rides_case(files, capsys):
    assert (
        main(
            ["tow", "--trim", "6", "--draft", "0.05", "--speed", "2.8", "--case", "moving.toml", "--dry-run"]
        )
        == 0
    )
    assert "target_file has no effect" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        "compare shortboard longboard --rider-mass 75 --speed 7 --dx 0.06 --board-mass 3",
        "tow --trim 30 --draft 0.05 --speed 2.8",
    ],
)
def test_a_flag_that_counts_is_not_said_to_be_a_mistake(words, files, capsys):
    assert main([*words.split(), "--dry-run"]) == 0
    said = capsys.readouterr().err
    assert "no effect" not in said and "deg" not in said
