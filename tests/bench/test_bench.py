import json

import pytest

from surfsph.cli import main
from surfsph.commands.bench.comparisons import comparison_table
from surfsph.commands.bench.envs import envs_table
from surfsph.commands.bench.length import length_table
from surfsph.commands.bench.measure import Measurement, measure, peer_is_installed
from surfsph.commands.bench.ocean import ocean_table
from surfsph.commands.bench.process import mean_fluid_particles, run_module
from surfsph.commands.bench.programs import phase_table, speed_table
from surfsph.errors import SurfsphError
from surfsph.parameters import Parameters

TINY = {"dx": 0.04, "width": 0.4, "relax": 0.01, "tf": 0.01}
WATER = 10 * 5 * 40  # particles


def cells(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def test_the_tables_hold_the_right_ratios():
    results = [
        Measurement("fast", 1, 100, 40_000, 0.8, 200e6, {"density": 0.3, "forces": 0.5}),
        Measurement("fast", 2, 100, 40_000, 0.5, 210e6, {"density": 0.2, "forces": 0.3}),
        Measurement("splishsplash", 2, 50, 20_000, 1.0, 90e6),
    ]
    assert [row[4:] for row in cells(speed_table(results))] == [
        ["5.00", "", "", "200"],
        ["8.00", "1.60", "", "210"],
        ["1.00", "", "8.00", "90"],
    ]
    assert cells(phase_table(results)) == [
        ["density", "3.00", "2.00", ""],
        ["forces", "5.00", "3.00", ""],
        ["total", "8.00", "5.00", "20.00"],
    ]


def test_the_mean_count_of_particles_does_not_depend_on_the_timing():
    particle_steps = 40_050  # Over 20 steps the mean is 2002.5, where rounding is most easily tipped.
    means = set()
    for milliseconds in range(1, 2000):
        seconds = milliseconds / 1000
        summary = {"steps": 20, "phases": {"all": seconds}}
        summary["particle_steps_per_second"] = particle_steps / seconds
        means.add(mean_fluid_particles(summary))
    assert means == {2002}


def test_peak_memory_is_that_of_the_child(tmp_path, monkeypatch):
    (tmp_path / "hungry.py").write_text("import sys\nb'x' * int(sys.argv[1])")
    monkeypatch.chdir(tmp_path)
    # Both are larger than this process, whose size Linux counts as a new child's first peak.
    size = run_module("hungry", ["hungry", "0"], 1)
    more, less = (run_module("hungry", ["hungry", str(size + extra)], 1) for extra in (100_000_000, 0))
    assert more - less == pytest.approx(100e6, rel=0.1)


def test_a_failing_child_is_reported_with_its_last_line():
    with pytest.raises(SurfsphError, match="fast ended with status 2: .*dx must be above 0"):
        run_module("fast", ["surfsph", "check", "--dx=0"], 1)


def test_bench_measures_a_real_ride(tmp_path, capsys):
    file = tmp_path / "bench.json"
    flags = [f"--{name}={value}" for name, value in TINY.items()]
    assert main(["bench", "--only", "fast", "--threads", "1", "-o", str(file), *flags]) == 0
    (run,) = json.loads(file.read_text())["runs"]
    assert run["steps"] == 20
    assert run["points"] == pytest.approx(WATER, rel=0.03)
    assert {"density", "forces"} <= set(run["phases"])
    assert f"{run['particle_steps_per_second'] / 1e6:.2f}" in capsys.readouterr().out
    assert main(["bench", "-o", str(file)]) == 2


def test_a_comparison_takes_each_ratio_within_its_round():
    costs = [
        ("old", 0, 10.0),
        ("new", 0, 5.0),
        ("old", 1, 20.0),
        ("new", 1, 16.0),
        ("old", 2, 30.0),
        ("new", 2, 12.0),
    ]
    shared = {"threads": 1, "points": 1000, "steps": 5, "peak_bytes": 1e8}
    records = [shared | dict(zip(("name", "round", "cost"), each, strict=True)) for each in costs]
    old, new = cells(comparison_table(records, "s"))
    assert (old[4:8], new[4:8]) == (["20.00", "", "", ""], ["12.00", "0.500", "0.400 to 0.800", "2.00"])


def test_the_other_version_is_the_one_that_runs(tmp_path, capsys):
    (tmp_path / "surfsph").mkdir()
    (tmp_path / "surfsph" / "__init__.py").touch()
    program = "import sys\nsys.exit(' '.join(sorted(open(sys.argv[2][7:]).read().split())))"
    (tmp_path / "surfsph" / "__main__.py").write_text(program)
    assert main(["bench", "--against", str(tmp_path), "--scheme", "delta-plus"]) == 1
    words = capsys.readouterr().err.split()
    assert {"relax", "scheme", "tf"} <= set(words) and "timestep" not in words


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--against no-such-revision", "neither a checkout"),
        ("--larger 1", "must be above 1"),
        ("--larger 10 --ranks 2", "--larger takes only"),
        ("--ranks 2 --threads 2", "--ranks takes only"),
        ("--ranks 0", "at least 1"),
        ("--accelerate", "needs a PySPH Application"),
        ("--dx 0.01 --accelerate pysph.examples.cube", "--accelerate takes only"),
    ],
)
def test_a_comparison_that_makes_no_sense_is_refused(flags, cause, capsys):
    assert main(["bench", *flags.split()]) == 2 and cause in capsys.readouterr().err


def test_the_oceans_costs_stand_over_the_papers(capsys):
    paper = {"name": "paper", "process_seconds": 80.0, "peak_bytes": 2e8, "times_real_time": 0.125}
    rows = ocean_table([paper, {"name": "trim", "process_seconds": 2.0, "peak_bytes": 1e8}]).splitlines()
    assert [cell.strip() for cell in rows[3].split("|")[1:-1]] == ["trim", "2.0", "0.03", "", "", "", "100"]
    assert main(["bench", "--ocean", "--dx", "0.01"]) == 2 and "only --tf" in capsys.readouterr().err


def test_a_long_rides_memory_stands_over_a_short_ones(capsys):
    short = {"end_time": 10.0, "peak_bytes": 2e8, "checkpoint_bytes": 5e3}
    row = length_table([short, short | {"end_time": 1000.0, "peak_bytes": 3e8}]).splitlines()[3]
    assert [cell.strip() for cell in row.split("|")[1:-1]] == ["1000", "300.0", "1.50", "5.0", "1.00"]
    assert main(["bench", "--long", "--dx", "0.01"]) == 2 and "only --tf" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(not peer_is_installed(), reason="pysplishsplash is not installed")
def test_the_peer_gets_the_same_water_and_steps():
    result = measure("splishsplash", Parameters(**TINY), 1)
    assert (result.points, result.steps) == (WATER, 20)
    assert 0 < result.phases["search"] < result.seconds


def test_the_environments_table_has_medians_and_ranges():
    records = [
        {"name": "a", "times_real_time": [140.0]},
        {"name": "b", "times_real_time": [1, 2, 9], "over_ride": [0.9, 1.2, 1]},
    ]
    assert cells(envs_table(records)) == [["a", "140", ""], ["b", "2 (1 to 9)", "1 (0.9 to 1.2)"]]
