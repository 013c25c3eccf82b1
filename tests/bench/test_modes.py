"""Each mode of `surfsph bench`, run for real at a tiny size. Nothing here asks how long a run took."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from surfsph.cli import main
from surfsph.commands.bench import envs, ocean
from surfsph.commands.bench.measure import peer_is_installed

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[2]
MPI_PYTHON = os.environ.get("SURFSPH_MPI_PYTHON", sys.executable)
TINY = ["--dx=0.04", "--width=0.4", "--relax=0.01", "--tf=0.01"]
WATER = 10 * 5 * 40  # particles
STEPS = 20
TINY_FLUME = {"dx": 0.04, "width": 0.4, "relax": 0.02}
TINY_OCEAN = {"dx": 0.1, "relax": 0.03, "lead_in": 0.015}

NOTE_THE_RUN = """
with open("runs.txt", "a") as runs:
    print(getattr(app.solver, "engine", "pysph"), app.solver.count, file=runs)
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", os.environ["SURFSPH_CACHE"])  # PySPH compiles into it.


def results(printed):
    """What the benchmark saved, and the first table that it printed, as a dictionary for each row."""
    saved = json.loads(Path("bench.json").read_text())
    heading, _, tables = printed.partition("\n")
    assert saved["format_version"] == 1 and heading.startswith(saved["machine"])
    lines = tables.partition("\n\n")[0].splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return saved, [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.fixture
def bench(capsys):
    def run(*flags):
        assert main(["bench", "-o", "bench.json", *flags]) == 0, capsys.readouterr().err
        return results(capsys.readouterr().out)

    return run


def bench_apart(*flags, python=sys.executable):
    """In a process of its own, since a child's peak memory is never less than its parent's size."""
    command = [python, "-m", "surfsph", "bench", "-o", "bench.json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stderr
    return results(done.stdout)


def is_memory(size):
    """Whether a Python with large libraries may have so many bytes. A wrong unit would be 1,000 times off."""
    return 20e6 < size < 5e9


def column(rows, heading):
    return [row[heading] for row in rows]


def shrink_rides(module, monkeypatch):
    """This mode takes no size, so each ride that it starts is given one here."""
    run_module = module.run_module

    def run_small(name, arguments, threads):
        if arguments[1] == "ride" and "--water=quick" not in arguments:
            values = TINY_OCEAN if "--preset=ocean" in arguments else TINY_FLUME
            arguments = [*arguments, *(f"--{key.replace('_', '-')}={value}" for key, value in values.items())]
        return run_module(name, arguments, threads)

    monkeypatch.setattr(module, "run_module", run_small)


def test_the_programs_do_the_same_work():
    saved, rows = bench_apart("--threads=1", *TINY)
    runs = saved["runs"]
    contenders = ["fast", "pysph", "splishsplash"] if peer_is_installed() else ["fast", "pysph"]
    assert column(runs, "contender") == column(rows, "Program") == contenders
    assert saved["parameters"]["dx"] == 0.04
    for run, row in zip(runs, rows, strict=True):
        assert run["steps"] == STEPS and run["points"] == pytest.approx(WATER, rel=0.03)
        assert run["seconds"] == pytest.approx(sum(run["phases"].values()))
        assert run["particle_steps_per_second"] == pytest.approx(run["points"] * STEPS / run["seconds"])
        assert is_memory(run["peak_bytes"]) and row["Peak MB"] == f"{run['peak_bytes'] / 1e6:.0f}"
    fast, pysph = runs[:2]
    assert "forces" in fast["phases"] and "pysph" in pysph["phases"]
    lead = fast["particle_steps_per_second"] / pysph["particle_steps_per_second"]
    assert column(rows, "Fast is ahead by")[:2] == ["", f"{lead:.2f}"]


def test_a_checkout_does_the_same_work_as_this_version(bench):
    saved, rows = bench("--against", str(ROOT), "--threads=1", *TINY)
    other, this = saved["versions"]
    assert column(rows, "Run") == [str(ROOT), "this version"]
    assert (other["steps"], other["points"]) == (this["steps"], this["points"])
    assert this["steps"] == STEPS and this["points"] == pytest.approx(WATER, rel=0.03)
    assert this["cost"] == pytest.approx(this["seconds"] / 0.02)
    assert column(rows, "Ratio") == ["", f"{this['cost'] / other['cost']:.3f}"]


def test_a_larger_ride_has_more_particles_and_as_many_steps(bench):
    saved, rows = bench("--larger=8", "--threads=1", *TINY)
    small, large = saved["sizes"]
    assert large["steps"] == small["steps"] and large["points"] == pytest.approx(20 * 9 * 80, rel=0.03)
    assert column(rows, "Run") == ["dx 0.04 m", "dx 0.02 m"]
    assert large["cost"] == pytest.approx(1e9 * large["seconds"] / large["points"] / STEPS)


def test_two_ranks_share_the_water_of_one_process(monkeypatch):
    program = "import shutil, mpi4py, pyzoltan; assert shutil.which('mpirun')"
    if subprocess.run([MPI_PYTHON, "-c", program], capture_output=True).returncode:
        give_up = pytest.fail if os.environ.get("SURFSPH_REQUIRE_BACKENDS") else pytest.skip
        give_up("no MPI: run scripts/mpi-env.sh and set SURFSPH_MPI_PYTHON")
    monkeypatch.setenv("OMPI_MCA_mpi_yield_when_idle", "1")
    saved, rows = bench_apart("--ranks=2", *TINY, python=MPI_PYTHON)
    one, two = saved["ranks"]
    assert column(rows, "Ranks") == ["1", "2"]
    assert [len(each["peak_bytes"]) for each in (one, two)] == [one["ranks"], two["ranks"]] == [1, 2]
    assert all(map(is_memory, one["peak_bytes"] + two["peak_bytes"]))
    assert one["points"] == two["points"]
    assert one["points"] == pytest.approx(WATER, rel=0.05)
    # Four or five layers of copies beside some twenty of a rank's own, at ten numbers each.
    assert 0.15 < two["halo_share"] < 0.35 and 20e3 < two["halo_bytes"] < 35e3 and one["halo_bytes"] == 0
    assert column(rows, "Gain") == ["1.00", f"{one['step_seconds'] / two['step_seconds']:.2f}"]


def test_an_application_runs_on_each_engine_with_its_own_flags(bench):
    application = runpy.run_path(str(ROOT / "tests" / "engine" / "test_accelerate.py"))["APP"]
    Path("row.py").write_text(application + NOTE_THE_RUN)
    Path("beside.py").write_text("COUNT = 12")
    saved, rows = bench("--threads=1", "--accelerate", "row.py", "--tf=0.75")
    # Each compiles in a run of one step, and is then measured.
    assert Path("runs.txt").read_text().splitlines() == [
        *("fast 1", "fast 1", "pysph 1"),
        *("pysph 3", "fast 3", "fast 3"),
    ]
    runs = saved["accelerated"]
    assert column(rows, "Run") == ["PySPH with --openmp", "surfsph accelerate", "The same, with --single"]
    assert all(0 < run["loop_seconds"] < run["process_seconds"] for run in runs)  # One is part of the other.
    assert all(is_memory(run["peak_bytes"]) for run in runs)
    gains = [f"{runs[0]['loop_seconds'] / run['loop_seconds']:.1f}" for run in runs[1:]]
    assert column(rows, "Times as fast") == ["", *gains]


def test_the_ocean_is_ridden_in_both_waters(bench, monkeypatch):
    shrink_rides(ocean, monkeypatch)
    saved, rows = bench("--ocean", "--tf=0.05", "--threads=1")
    *rides, trim, comparison = saved["ocean"]
    assert len(rides) == 4 and column(rows, "Run") == column(saved["ocean"], "name")
    for ride in rides:
        assert 0 < ride["loop_seconds"] < ride["process_seconds"]  # One is part of the other.
        assert ride["times_real_time"] == pytest.approx(0.05 / ride["loop_seconds"])
        assert is_memory(ride["peak_bytes"])
    assert trim["name"] == "surfsph trim" and "loop_seconds" not in trim
    assert comparison["name"].startswith("surfsph compare") and is_memory(comparison["peak_bytes"])
    assert rows[0]["Over the paper's"] == "1.00"
    # Both waters start from the same trim, in which the nose is about 1° up.
    _, sph, quick, without_snapshots = column(rides, "mean_pitch_degrees")
    assert -1.5 < quick < -0.5 and quick == without_snapshots
    assert sph != quick and sph == pytest.approx(quick, abs=1)


@pytest.mark.filterwarnings("ignore::UserWarning")  # They say that the flume is too coarse.
def test_each_environment_is_set_beside_its_ride(bench, monkeypatch):
    gymnasium = pytest.importorskip("gymnasium")
    make = gymnasium.make
    episode_lengths = []

    def make_small(name, **options):
        if options.get("water") != "quick":
            options |= TINY_OCEAN if "Ocean" in name else TINY_FLUME
        env = gymnasium.wrappers.RecordEpisodeStatistics(make(name, **options))
        episode_lengths.append(env.length_queue)
        return env

    shrink_rides(envs, monkeypatch)
    monkeypatch.setattr(gymnasium, "make", make_small)
    monkeypatch.setattr(envs, "_QUICK_SECONDS", 12.0)
    saved, rows = bench("--envs", "--tf=0.08", "--threads=1")
    records = saved["envs"]
    assert len(records) == 7 and column(rows, "Run") == column(records, "name")
    assert all(len(speeds) == 1 and speeds[0] > 0 for speeds in column(records, "times_real_time"))
    for ride, env in (records[3:5], records[5:]):
        assert env["over_ride"] == [env["times_real_time"][0] / ride["times_real_time"][0]]
    assert [bool(cell) for cell in column(rows, "Over the ride's speed")] == [0, 0, 0, 0, 1, 0, 1]
    # Random actions lose the board sooner than the trained rider's episode ends.
    at_random, _, trained, on_ocean, in_flume = episode_lengths
    assert min(at_random) < min(trained) and len(on_ocean) == len(in_flume) == 1


def test_a_long_ride_needs_no_more_room_than_a_short_one():
    saved, rows = bench_apart("--long", "--tf=10")
    short, long = saved["lengths"]
    assert (short["end_time"], long["end_time"]) == pytest.approx((0.1, 10))
    assert column(rows, "Ride (s)") == ["0.1", "10"]
    assert is_memory(short["peak_bytes"]) and long["peak_bytes"] < 1.2 * short["peak_bytes"]
    assert 1e3 < long["checkpoint_bytes"] < 1.2 * short["checkpoint_bytes"]
