"""Rides on two and four ranks against the same rides in one process."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from pysph.solver.utils import load
from scipy.spatial import cKDTree
from test_backends_agree import RIDE, assert_same_ride, need

from surfsph.run.checkpoint import Checkpoint

pytestmark = pytest.mark.slow

MPI_PYTHON = os.environ.get("SURFSPH_MPI_PYTHON", sys.executable)
EXACT = ["--use-double", "--detailed-output", "--threads=1"]
OCEAN = "--preset ocean --dx 0.1 --relax 0.03 --lead-in 0.015 --tf 0.06 --board-x 0.85 --no-plot -q"
WIDE = ["--width=2.4", "--length=0.96", "--board-z=0", "--board-x=1.17"]  # It is cut lengthwise first.
# The application and its flags, and then those for MPI alone.
RIDES = {
    "paper": (["SurferApp", *RIDE], []),
    "delta": (["Jolted", *RIDE, "--scheme=delta-plus", "--tf=0.03", *WIDE], ["--rcb-set-direction=1"]),
    "ocean": (["SurferApp", *OCEAN.split(), "--no-wave-cache"], []),
    "unusual": (["Unusual", *RIDE, "--shepard-every=4", "--viscosity=1e-3", "-z"], ["--lb-freq=7"]),
}


def mpirun(ranks):
    crowded = ["--oversubscribe", "--mca", "mpi_yield_when_idle", "1"]
    return ["mpirun", "--bind-to", "none", "-n", str(ranks), *crowded, MPI_PYTHON]


def run(ranks, rides, status=0):
    """`rides` are the flags for each folder. Returns what was printed as warnings and errors."""
    commands = json.dumps([[*flags, *EXACT, "-d", str(folder)] for folder, flags in rides])
    python = mpirun(ranks) if ranks > 1 else [sys.executable]
    command = [*python, str(Path(__file__).with_name("many_rides.py")), commands]
    result = subprocess.run(command, capture_output=True, text=True, timeout=1200)
    assert result.returncode == status, result.stderr
    return result.stderr


@pytest.fixture(scope="module", autouse=True)
def _mpi():
    program = "import pysph.parallel.parallel_manager" if shutil.which("mpirun") else "exit(1)"
    need(MPI_PYTHON, program, "no MPI: run scripts/mpi-env.sh and set SURFSPH_MPI_PYTHON")


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """Folders by the count of ranks and the name of the ride."""
    root, (paper, _), (ocean, _) = tmp_path_factory.mktemp("rides"), RIDES["paper"], RIDES["ocean"]
    rides = {1: [(name, flags) for name, (flags, _) in RIDES.items()]}
    rides[2] = [(name, flags + more) for name, (flags, more) in RIDES.items()]
    rides[4] = [*rides[2], ("stopped", [*ocean, "--max-steps=33"])]
    rides[4] += [("resumed", [*ocean, "--max-steps=33"]), ("resumed", [*ocean, "--resume"])]
    rides[2] += [("pysph", [*paper, "--engine=pysph", "--zoltan-lb-method=RIB", "--zoltan-weights"])]
    rides[2] += [("curve", [*paper, "--zoltan-lb-method=HSFC", "--lb-freq=1000"])]
    for ranks, each in rides.items():
        run(ranks, [(root / f"{ranks}-{name}", flags) for name, flags in each])
    return lambda ranks, name: root / f"{ranks}-{name}"


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def assert_same_particles(folder, serial):
    """As PySPH reads them, every particle of every array is where one of the other's is, and like it."""
    ours, theirs = (load(str(max(each.glob("*.hdf5"))))["arrays"] for each in (folder, serial))
    assert ours.keys() == theirs.keys()
    for name, array in ours.items():
        one, other = (np.column_stack(each.get("x", "y", "z")) for each in (array, theirs[name]))
        nearest = cKDTree(other).query(one)[1]
        assert sorted(nearest) == list(range(len(other))), name
        for key in ("x", "y", "z", "u", "v", "w", "rho", "m"):
            assert array.get(key) == pytest.approx(theirs[name].get(key)[nearest], abs=1e-8), (name, key)


@pytest.mark.parametrize("ranks", [2, 4])
@pytest.mark.parametrize("name", RIDES)
def test_ranks_ride_as_one_process_does(done, ranks, name):
    folder, serial = done(ranks, name), done(1, name)
    rows, books = np.genfromtxt(serial / "ride.csv", delimiter=",", names=True), summary(serial)["water"]
    assert np.abs(rows["fy"]).max() > 10 and books["entered"] and books["left"] and books["displaced"]
    assert_same_ride(folder, serial, 1e-8)
    assert_same_particles(folder, serial)


def test_those_rides_cut_the_board_and_leave_a_rank_without_it(done):
    for name, array in (("paper", "board"), ("ocean", "board"), ("ocean", "probes")):
        with h5py.File(max(done(4, name).glob("*.hdf5"))) as file:
            arrays = file[f"particles/{array}/arrays"]
            assert 1 < len(set(arrays["pid"][:])) < 4
            x, seam = arrays["x"][:], summary(done(4, name))["parameters"]["width"] / 2
            assert x.max() > seam or np.ptp(x) > seam  # Whether or not x has been wrapped.


def test_the_wide_flume_is_cut_both_ways(done):
    with h5py.File(max(done(4, "delta").glob("*.hdf5"))) as file:
        x, z, ranks = (file[f"particles/wall/arrays/{key}"][:] for key in ("x", "z", "pid"))
    assert all(np.ptp(each[ranks == 0]) < 0.8 * np.ptp(each) for each in (x, z))


def test_the_summary_has_each_ranks_share_and_the_costs(done):
    found = summary(done(2, "ocean"))
    assert all(found["phases"][name] > 0 for name in ("halo", "partition", "migration"))
    one, two = found["ranks"]
    assert one["particles"] == pytest.approx(two["particles"], rel=0.15)
    assert all(0 < rank["halo_particles"] < 0.35 * rank["particles"] for rank in (one, two))
    assert "ranks" not in summary(done(1, "ocean"))


@pytest.mark.parametrize("name", ["pysph", "curve"])
def test_pysphs_engine_and_zoltans_other_methods(done, name):
    assert summary(done(2, name))["engine"] == ("pysph" if name == "pysph" else "fast")
    assert_same_ride(done(2, name), done(1, "paper"), 1e-8)


def test_a_sample_takes_in_every_ranks_water(done):
    ours, theirs = (np.load(done(ranks, "unusual") / "sample.npy") for ranks in (4, 1))
    assert ours == pytest.approx(theirs, abs=1e-6) and theirs[:, 2].min() > 1


def test_resuming_on_as_many_ranks_changes_no_bit(done):
    folders = done(4, "resumed"), done(4, "ocean")
    assert len({(each / "ride.csv").read_bytes() for each in folders}) == 1
    ours, theirs = (Checkpoint.load(max(each.glob("checkpoints/*"))).arrays for each in folders)
    assert all(np.array_equal(ours[name], theirs[name]) for name in theirs)


def test_a_ride_passes_between_counts_of_ranks_and_over_a_damaged_checkpoint(done, tmp_path):
    folder = shutil.copytree(done(4, "stopped"), tmp_path / "run")
    flags = [*RIDES["ocean"][0], "--resume"]
    run(1, [(folder, [*flags, f"--max-steps={steps}"]) for steps in (41, 45)])
    newest = max(folder.glob("checkpoints/*"))
    with np.load(newest) as arrays:
        damaged = newest.read_bytes().replace(arrays["wall.y"][-500:].tobytes(), bytes(4000))
    newest.write_bytes(damaged)
    copy = tmp_path / "copy"
    start = [*RIDES["ocean"][0], f"--restart-file={min(done(4, 'stopped').glob('checkpoints/*'))}"]
    assert f"{newest} is not a whole checkpoint" in run(2, [(folder, flags), (copy, start)])
    for each in (folder, copy):
        assert_same_ride(each, done(1, "ocean"), 1e-8)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["SurferApp", "--preset=ocean", "--water=quick"], 2, "quick water is refused under mpirun"),
        (["SurferApp", "--lb-freq=0"], 2, "--lb-freq must be at least 1"),
        (["Clumsy", *RIDE], 1, "rank 1: 'mine'"),
        (["Cramped", *RIDE, "-z"], 1, "surfer_app_00010.hdf5: File too large"),
        (["Spoilt", *RIDE], 3, "Diverged at t = 0.01"),
    ],
)
def test_all_ranks_end_and_the_cause_is_named(flags, status, words, tmp_path):
    assert words in run(2, [(tmp_path / "run", flags)], status)
    assert (tmp_path / "run").exists() == (status != 2) and not any(tmp_path.glob("run/*partial*"))


def test_the_benchmark_runs_a_plain_process_and_ranks_in_turn():
    program = """
import json
from surfsph.commands.bench.ranks import measure_ranks
from surfsph.parameters import Parameters
print(json.dumps(measure_ranks(Parameters(dx=0.04, width=0.4, relax=0.01, tf=0.01), [2], 1, str)))
"""
    environment = os.environ | {"OMPI_MCA_mpi_yield_when_idle": "1"}
    one, two = json.loads(subprocess.check_output([MPI_PYTHON, "-c", program], env=environment, timeout=600))
    assert [len(each["peak_bytes"]) for each in (one, two)] == [one["ranks"], two["ranks"]] == [1, 2]
    assert one["points"] == two["points"]
    assert one["points"] == pytest.approx(10 * 5 * 40, rel=0.05)
    # Four or five layers of copies beside some twenty of a rank's own, at ten numbers each.
    assert 0.15 < two["halo_share"] < 0.35 and 20e3 < two["halo_bytes"] < 35e3 and one["halo_bytes"] == 0
