"""Which rides a sweep is, and how their results are tabulated. No ride runs here."""

import csv
import io
import json

import pytest
from matplotlib.image import imread

from surfsph import cli
from surfsph.inputs import read_case
from surfsph.parameters import resolve
from surfsph.sweep import paper
from surfsph.sweep.error_table import tabulate
from surfsph.sweep.heat_map import draw_heat_map
from surfsph.sweep.plan import grid, parse_axes, plan
from surfsph.sweep.results import format_csv, outcome_of


def finish(ride, status, error):
    ride.job.run.mkdir(parents=True)
    summary = {"status": status, "mean_position_error": error, "end_time": 1.0}
    (ride.job.run / "summary.json").write_text(json.dumps(summary))


def test_values_are_typed_and_repeats_dropped():
    axes = parse_axes(["Target-Z=-0.4, -4e-1,-0.2", "poles=-3,-4,-5;-1,-2,-3"])
    assert axes == {"target_z": [-0.4, -0.2], "poles": [(-3, -4, -5), (-1, -2, -3)]}


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--set mu", "expected NAME=VALUE"),
        ("--set mu=1,,2", "a value is empty"),
        ("--set mu=1,nan", "mu"),
        ("--set sigam=1", "sigma"),
        ("--set mu=1 --set MU=2", "twice"),
        ("--set mu=1 --mu 2", "mu is swept"),
        ("--set rider_mass=1,2 --rider-weight 10", "--rider-weight would have no effect"),
        ("--set wave_height=1,2", "no effect in any of these rides"),
        ("--set board_z=-0.27,9", "board_z=9: "),
        ("--set target_file=absent.csv", "no file 'absent.csv'"),
        ("--set mu=1 -j 0", "--jobs"),
        (" ".join(f"--set {name}={','.join(map(str, range(1, 102)))}" for name in ("mu", "sigma")), "10,201"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(tmp_path, capsys, flags, cause):
    assert cli.main(["sweep", *flags.split(), "-d", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


def test_case_file_is_shared_but_does_not_turn_snapshots_on(tmp_path):
    (tmp_path / "case.toml").write_text("sigma = 7\nmu = 3\nsnapshot_interval = 0.1\n")
    for folder, flags, interval in [("a", [], 0), ("b", ["--snapshot-interval", "0.5"], 0.5)]:
        flags = [*flags, "--case", str(tmp_path / "case.toml"), "-d", str(tmp_path / folder)]
        assert cli.main(["sweep", "--set", "mu=2", "--slurm", *flags]) == 0
        (case,) = (tmp_path / folder).glob("jobs/*/case.toml")
        assert resolve(read_case(case)) == resolve({"sigma": 7, "mu": 2, "snapshot_interval": interval})


def test_a_ride_outlives_a_new_parameter_but_not_a_changed_default(tmp_path):
    (ride,) = plan(tmp_path, [], [{"mu": 2.0}])
    ride.write_request()
    path = ride.job.folder.rename(ride.job.folder.with_name("older")) / "request.json"
    request = json.loads(path.read_text())
    del request["parameters"]["stance"]
    path.write_text(json.dumps(request))
    assert plan(tmp_path, [], [{"mu": 2.0}])[0].job.name == "older"
    assert plan(tmp_path, [], [{"mu": 2.0, "stance": 0.7}])[0].job.name != "older"
    request["parameters"]["sigma"] = 9.0
    path.write_text(json.dumps(request))
    assert plan(tmp_path, [], [{"mu": 2.0}])[0].job.name != "older"


@pytest.mark.parametrize("controller, same", [("paper", True), ("hold", False)])
def test_the_gains_of_hold_matter_to_hold_alone(tmp_path, controller, same):
    (first,) = plan(tmp_path, [{"controller": controller}], [{"hold_pitch": (11, 0.5)}])
    first.write_request()
    (second,) = plan(tmp_path, [{"controller": controller}], [{"hold_pitch": (13, 0.5)}])
    assert (second.job == first.job) == (second.parameters == first.parameters) == same


def test_an_edited_file_makes_another_ride(tmp_path):
    names = []
    for z in (-0.2, -0.3, -0.2):
        (tmp_path / "target.csv").write_text(f"t,z\n0,{z}\n")
        names.append(plan(tmp_path, [], [{"target_file": str(tmp_path / "target.csv")}])[0].job.name)
    assert names[0] == names[2] != names[1]


def test_a_wipeout_is_never_averaged_in(tmp_path):
    axes = parse_axes(["mu=1,5", "sigma=5,10", "target_z=-0.4,-0.2"])
    rides = plan(tmp_path, [], grid(axes))
    finish(rides[0], "wipeout", 0.001)
    for ride, error in zip(rides[1:], [0.1, 0.2, 0.4, 0.01, 0.03, 0.05, 0.07], strict=True):
        finish(ride, "completed", error)
    outcomes = [outcome_of(ride) for ride in rides]
    table = tabulate(axes, outcomes)
    lines = [[text.strip() for text in line.split("|")[2:-1]] for line in table.markdown(True).splitlines()]
    assert lines[2:] == [
        ["wipeout 1/2", "0.3000", "wipeout 1/4"],
        ["0.0200", "0.0600", "0.0800"],
        ["wipeout 1/4", "0.3600", ""],
    ]
    first = next(csv.DictReader(io.StringIO(format_csv(list(axes), outcomes))))
    assert (first["status"], first["mean_position_error"], first["target_z"]) == ("wipeout", "", "-0.4")


def test_a_diverged_ride_is_not_rerun_and_fails_the_sweep(tmp_path, capsys):
    (ride,) = plan(tmp_path, [{"snapshot_interval": 0}], [{"mu": 2.0}])
    finish(ride, "diverged", 0.001)
    assert cli.main(["sweep", "--set", "mu=2", "-d", str(tmp_path)]) == 1
    printed = capsys.readouterr()
    assert "0 to run" in printed.out and "mu=2: diverged" in printed.err


def test_a_file_name_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "=1+1|$\\x$.csv"
    (tmp_path / name).write_text("t,z\n0,-0.2\n")
    axes = parse_axes([f"target_file={name}"])
    outcomes = [outcome_of(ride) for ride in plan(tmp_path, [], grid(axes))]
    assert format_csv(list(axes), outcomes).splitlines()[1].startswith(f"'{name},")
    assert "=1+1\\|" in tabulate(axes, outcomes).markdown()
    draw_heat_map(tabulate(axes, outcomes), tmp_path / "map.png")  # raises if the name is read as TeX


def test_a_long_file_name_is_not_cut_off_in_the_heat_map(tmp_path):
    file = tmp_path / "a-target-whose-name-is-as-long-as-a-path-through-several-folders.csv"
    file.write_text("t,z\n0,-0.2\n")
    axes = parse_axes([f"target_file={file}"])
    outcomes = [outcome_of(ride) for ride in plan(tmp_path, [], grid(axes))]
    draw_heat_map(tabulate(axes, outcomes), tmp_path / "map.png")
    left_edge = imread(tmp_path / "map.png")[:, :5]
    assert (left_edge == 1).all()  # It is white.


@pytest.mark.parametrize(
    "flags, count",
    [("", 206), ("table1", 180), ("table1 --cross", 55), ("table1 --only mu=2,5", 60), ("sigma", 30)],
)
def test_studies_say_their_size_first(tmp_path, capsys, flags, count):
    assert paper.main([*flags.split(), "--dry-run", "-d", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().out.startswith(f"{count} rides: 0 finished, {count} to run, about ")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "flags",
    ["table2", "sigma --only mu=5", "table1 --only mu=3", "table1 --cross --only mu=1 --only theta_ref=-0.1"],
)
def test_a_part_that_does_not_exist_is_refused(tmp_path, flags):
    assert paper.main([*flags.split(), "--dry-run", "-d", str(tmp_path)]) == 2


def test_a_ride_is_known_by_its_files_contents_wherever_they_lie(tmp_path, monkeypatch, capsys):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/aim.csv").write_text("t,z\n0,-0.2\n")
    shared = {"snapshot_interval": 0, "target_file": tmp_path / "old/aim.csv"}
    (ride,) = plan(tmp_path / "old/swept", [shared], [{"mu": 2.0}])
    ride.write_request()
    finish(ride, "completed", 0.25)
    monkeypatch.chdir((tmp_path / "old").rename(tmp_path / "new"))
    assert cli.main(["sweep", "--set", "mu=2", "--target-file", "aim.csv", "-d", "swept", "--gather"]) == 0
    assert "2,completed,0.25" in (tmp_path / "new/swept/results.csv").read_text()


def test_notes_in_the_results_are_kept_and_the_users_own_table_is_left_alone(tmp_path, capsys):
    (tmp_path / "table.md").write_text("mine")
    words = ["sweep", "--slurm", "-d", str(tmp_path), "--set"]
    cli.main([*words, "mu=2"])
    notes = (tmp_path / "results.csv").read_text() + "my notes\n"
    (tmp_path / "results.csv").write_text(notes)
    cli.main([*words, "mu=2,3"])
    assert "kept as results.kept.csv" in capsys.readouterr().err
    assert (tmp_path / "results.kept.csv").read_text() == notes and (
        tmp_path / "table.md"
    ).read_text() == "mine"
    assert (
        len((tmp_path / "results.csv").read_text().splitlines()) == 3
        and "3" in (tmp_path / "table-2.md").read_text()
    )


def test_a_warning_names_the_values_that_it_comes_with(tmp_path, capsys):
    flags = "--set board=box,shortboard,longboard --set slope=0.17,0.3 --dry-run"
    assert cli.main(["sweep", *flags.split(), "-d", str(tmp_path)]) == 0
    lines = capsys.readouterr().err.splitlines()
    thin = [line for line in lines if "of the board's outline" in line]
    assert thin and all(
        line.startswith(("warning: board=shortboard:", "warning: board=longboard:")) for line in thin
    )
    assert any("slope=0.3: the flume will probably flood" in line for line in lines)
