"""Each of PySPH's flags works or is refused, and its control servers stay on this machine."""

import multiprocessing
import re
import shutil
import socket
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import h5py
import pytest
from pysph.solver.application import Application
from pysph.solver.solver_interfaces import MultiprocessingClient
from pysph.solver.utils import load

from surfsph.cli import main
from surfsph.run import flags
from surfsph.system import available_cores


@pytest.mark.parametrize(
    ("args", "reason"),
    [
        ("--reorder-freq 50", "corrupts a periodic run"),
        ("--adaptive-timestep", "fixed time step"),
        ("--n-damp 10", "fixed time step"),
        ("--cfl 0.2", "fixed time step"),
        ("--rescale-dt 0.5", "fixed time step"),
        ("--cuda", "back end"),
        ("--approximate-nnps --engine pysph", "misses neighbours"),
        ("--nnps tree", "--engine pysph"),
        ("--nnps sfc --engine pysph", "misses neighbours"),
        ("--lb-freq 5", "mpirun"),
        ("--interactive", "needs a terminal"),
        ("-o other", "choose a folder"),
        ("--dx 0", "dx"),
        ("--mu 0", "mu"),
        ("--tf nan", "tf"),
        ("--timestep 0.1", "timestep"),
        ("--pfreq 0", "--pfreq"),
        ("--threads 0", "--threads"),
        ("--threads 2 --no-openmp", "one thread"),
        ("--resume --overwrite", "not both"),
        ("--target-zz 0", "--target-z"),
        ("--case missing.toml", "missing.toml"),
        ("--multiproc pysph@127.0.0.1:8800", "everybody knows"),
        ("--multiproc port", "[HOST:]PORT"),
        ("--multiproc short@127.0.0.2:8800", "at least 16 characters"),
        ("--xml-rpc 8900+", "asks for no key"),
        ("--fixed-h", "no effect"),
        ("--engine pysph --tree-leaf-max-particles 5", "only --nnps tree or comp_tree"),
        ("--pfreq 5", "--pfreq and --snapshot-interval each set"),
        ("--disable-output --snapshot-interval 0.01", "give only one"),
        ("-z", "writes no snapshots"),
        ("--loglevel none --logfile mine.log", "logs nothing"),
        ("--post-process other", "only draws the picture"),
    ],
)
def test_refusals_are_one_line_and_make_no_folder(run, folder, args, reason):
    result = run(*args.split())
    assert result.status == 2 and reason in result.err and result.err.count("\n") == 1
    assert not folder.exists()


def test_every_flag_of_pysph_has_been_considered():
    """Fails when a new PySPH adds a flag, which the ride would otherwise ignore in silence."""
    working = {
        *(
            "help",
            "openmp",
            "with_openmp",
            "use_double",
            "suppress_warnings",
            "profile",
            "loglevel",
            "logfile",
        ),
        *("print_log", "final_time", "time_step", "max_steps", "quiet", "disable_output", "freq", "kernel"),
        *("detailed_output", "compress_output", "output_dir", "post_process", "restart_file", "cmd_line"),
        *("multiproc", "cache_nnps", "with_zoltan", "with_opencl"),
    }
    handled = {*flags.REFUSED, *flags.PYSPH_ENGINE_ONLY, *flags.MPI_ONLY, *working}
    assert {action.dest for action in Application().arg_parse._actions} <= handled


def test_output_flags_work_and_leave_the_ride_alone(run, folder, unbroken_csv):
    harmless = ("--openmp", "--cache-nnps", "--no-adaptive-timestep", "--reorder-freq", 0)
    tiny = ["--dx", "0.04", "--width", "0.4", "--relax", "0.05", "--tf", "0.1", "--threads", "1", "--no-plot"]
    result = run(*tiny, "--pfreq", 60, "--detailed-output", "-z", "--profile", "-q", *harmless, bare=True)
    assert result.csv == unbroken_csv
    assert "density" in result.out and "Completed" not in result.out
    paths = sorted(folder.glob("*.hdf5"))
    assert [path.stem[-3:] for path in paths] == ["050", "110", "150"]
    with h5py.File(paths[1]) as file:
        column = file["particles/fluid/arrays/au"]
        assert (column.dtype, column.compression) == ("float64", "gzip")
    assert load(str(paths[1]))["arrays"]["fluid"].au.any()
    run(*tiny, "--disable-output", "--tf", 0.02, bare=True)
    assert not list(folder.glob("*.hdf5"))


def test_post_process_draws_the_plot_again(folder, unbroken):
    shutil.copytree(unbroken, folder, ignore=shutil.ignore_patterns("*.png"))
    with pytest.raises(SystemExit, match="0"):
        main(["ride", "--post-process", str(folder / "surfer_app.info")])
    assert (folder / "ride.png").exists() and not list(folder.glob("earlier-*"))


def test_threads(monkeypatch):
    def count(threads=None, with_openmp=None):
        return flags.thread_count(Namespace(threads=threads, with_openmp=with_openmp), available_cores())

    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert count() == available_cores()
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert (count(), count(threads=5), count(with_openmp=False)) == (3, 5, 1)


def test_mpirun_without_the_mpi_environment_is_refused(run, folder, monkeypatch):
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "2")
    result = run()
    assert result.status == 2 and "2 MPI processes" in result.error and not folder.exists()


def test_the_script_exposes_the_application():
    code = "import surfer_app, surfsph.app; assert surfer_app.SurferApp is surfsph.app.SurferApp"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)


def test_the_server_listens_on_loopback_with_a_key_of_its_own(launch, folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        first = probe.getsockname()[1]
    process = launch("--multiproc", f"{first}+", "--relax", 1000, "--no-wave-cache")
    notes = ""
    while "key " not in notes.partition("Control server")[2]:
        line = process.stderr.readline()
        assert line, notes
        notes += line
    port, key = re.search(r"host 127\.0\.0\.1, port (\d+), key (\w{32})", notes).groups()
    address = ("127.0.0.1", int(port))
    process.until((folder / "ride.csv").exists)
    with pytest.raises(multiprocessing.AuthenticationError):
        MultiprocessingClient(address, authkey="pysph")
    controller = MultiprocessingClient(address, authkey=key).controller
    assert "board" in controller.get_particle_array_names() and controller.get("dt") == 0.001
    with pytest.raises(RuntimeError, match="cannot be changed"):
        controller.set("dt", 0.1)
    psutil = pytest.importorskip("psutil")
    listening = [each for each in psutil.Process(process.pid).net_connections() if each.status == "LISTEN"]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
    process.terminate()
    assert "Traceback" not in process.communicate()[1] and process.returncode == 143
    assert all(key.encode() not in path.read_bytes() for path in folder.iterdir() if path.is_file())


@pytest.mark.slow
def test_a_key_that_was_given_is_in_none_of_the_runs_files(launch, folder):
    process = launch("--multiproc", "my-secret@28800+", "--tf", 0.01)
    assert "key as given" in process.communicate()[1] and process.returncode == 0
    assert all(b"my-secret" not in path.read_bytes() for path in folder.iterdir() if path.is_file())


def test_pysphs_engine_is_refused_in_quick_water(run):
    result = run("--preset", "ocean", "--water", "quick", "--tf", 0.01, "--engine", "pysph", bare=True)
    assert result.status == 2 and "--engine pysph has no effect" in result.error
