"""Rides on an OpenCL device against the fast engine, and the device's search against all pairs.

The ocean stands for δ⁺, since each further scheme is a further compile. With a viscosity it has every
equation but those of a hull in contact.
"""

import itertools
import json
import os
import shlex
import subprocess
import sys

import h5py
import numpy as np
import pytest
from compyle.config import use_config
from pysph.base.nnps import DomainManager
from pysph.base.particle_array import ParticleArray

pytestmark = pytest.mark.slow

# Each board lies astride the seam. The paper's starts low, so that it is wet at once.
PAPER = shlex.split("--dx 0.04 --width 0.6 --relax 0.01 --tf 0.05 --board-y -0.1 --board-x 0.27")
INVISCID_OCEAN = shlex.split(
    "--preset ocean --width 0.72 --relax 0.01 --lead-in 0.01 --tf 0.04 --board-x 0.3 --target-vx 1"
)
OCEAN = [*INVISCID_OCEAN, "--viscosity=1e-3"]
USUAL = ["--no-plot", "-q", "--no-wave-cache", "--detailed-output", "--threads=1"]


@pytest.fixture(scope="module", autouse=True)
def device():
    try:
        import pyopencl

        pyopencl.get_platforms()[0]
    except Exception as error:
        report = pytest.fail if os.environ.get("SURFSPH_REQUIRE_BACKENDS") else pytest.skip
        report(f"no pyopencl, or no OpenCL driver: {error}")


def launch(folder, *flags, device_threads=1, program=("-m", "surfsph", "ride")):
    command = [sys.executable, *program, *USUAL, *flags, "-d", str(folder)]
    env = os.environ | {"POCL_MAX_PTHREAD_COUNT": str(device_threads)}
    return subprocess.run(command, capture_output=True, text=True, timeout=1200, cwd=folder.parent, env=env)


def ride(folder, *flags, **options):
    result = launch(folder, *flags, **options)
    assert result.returncode == 0, result.stderr
    return folder


def log(folder):
    return np.genfromtxt(folder / "ride.csv", delimiter=",", names=True)


def books(folder):
    return json.loads((folder / "summary.json").read_text())["water"]


def particles(folder, name):
    """Every property in the last snapshot, a row a particle. Each engine stores them in its own order."""
    with h5py.File(max(folder.glob("*.hdf5"))) as file:
        arrays = {key: values[:] for key, values in file[f"particles/{name}/arrays"].items()}
    if "exposed" in arrays:  # A count of neighbours, some at the very radius. Only "none or some" is used.
        arrays["exposed"] = arrays["exposed"] > 0
    order = np.argsort(arrays["ident"], kind="stable")
    return {key: values.reshape(len(order), -1)[order].astype(float) for key, values in arrays.items()}


def assert_close(ours, theirs, names, tolerance):
    """To a share of each quantity's largest value, or of 1 in SI."""
    errors = {
        name: np.abs(ours[name] - theirs[name]).max() / np.abs(theirs[name]).max(initial=1) for name in names
    }
    assert {name: error for name, error in errors.items() if not error <= tolerance} == {}


def assert_same_ride(folder, fast, arrays, tolerance=1e-9):
    assert np.abs(log(fast)["fy"]).max() > 10 and books(fast)["entered"] and books(fast)["left"]
    assert books(folder) == books(fast)
    assert_close(log(folder), log(fast), log(fast).dtype.names, 1e-10)
    for name in arrays:
        theirs = particles(fast, name)
        assert_close(particles(folder, name), theirs, theirs, tolerance)


@pytest.fixture(scope="module")
def fast_ocean(tmp_path_factory):
    return ride(tmp_path_factory.mktemp("fast") / "run", *OCEAN, "--use-double")


def test_the_papers_scheme_agrees_and_resumes_to_the_same_bytes_on_other_threads(tmp_path):
    whole = ride(tmp_path / "whole", *PAPER, "--use-double", "--opencl")
    assert_same_ride(whole, ride(tmp_path / "fast", *PAPER, "--use-double"), ["fluid", "board"])
    parts = ride(tmp_path / "parts", *PAPER, "--use-double", "--opencl", "--max-steps=30", device_threads=2)
    ride(parts, "--opencl", "--resume", device_threads=2)
    assert (parts / "ride.csv").read_bytes() == (whole / "ride.csv").read_bytes()


def test_a_hull_in_contact_agrees_across_a_resume(tmp_path):
    flags = [*INVISCID_OCEAN, "--use-double"]
    fast = ride(tmp_path / "fast", *flags)
    assert particles(fast, "fluid")["wet"].sum() > 10
    folder = ride(tmp_path / "run", *flags, "--opencl", "--max-steps=35")
    ride(folder, "--opencl", "--resume")
    assert_same_ride(folder, fast, ["fluid", "probes"], tolerance=1e-8)


def test_delta_plus_on_the_ocean_agrees_across_a_resume(fast_ocean, tmp_path):
    assert min(np.abs(log(fast_ocean)[f"{part}_fz"]).max() for part in ("fins", "friction")) > 1
    folder = ride(tmp_path / "run", *OCEAN, "--use-double", "--opencl", "--max-steps=35")
    ride(folder, "--opencl", "--resume")
    assert_same_ride(folder, fast_ocean, ["fluid", "ghost", "wall", "board", "probes"])


def test_single_precision_stays_near_double(fast_ocean, tmp_path):
    folder = ride(tmp_path / "run", *OCEAN, "--opencl")
    assert_close(log(folder), log(fast_ocean), ["x", "y", "z", "roll", "pitch", "yaw"], 1e-5)
    assert_close(log(folder), log(fast_ocean), ["fx", "fy", "fz", "fins_fx", "friction_fz", "n_fluid"], 1e-2)


SPOILT = """
import sys
from surfsph.app import SurferApp

class Spoilt(SurferApp):
    def create_particles(self):
        fluid, *others = super().create_particles()
        fluid.v[7] = float("nan")
        return [fluid, *others]

sys.exit(Spoilt().main(sys.argv[1:]))
"""


def test_an_edited_particle_reaches_the_device_and_its_divergence_is_reported(tmp_path):
    result = launch(tmp_path / "run", *PAPER, "--use-double", "--opencl", program=["-c", SPOILT])
    assert result.returncode == 3 and "NaN" in result.stderr


def test_quick_water_is_refused(tmp_path):
    result = launch(tmp_path / "run", "--preset=ocean", "--water=quick", "--opencl")
    assert result.returncode == 2 and "quick water" in result.stderr and not (tmp_path / "run").exists()


def test_refinement_is_refused(tmp_path):
    result = launch(tmp_path / "run", "--scheme=delta-plus", "--refine=1", "--opencl")
    assert result.returncode == 2 and "is refused" in result.stderr and not (tmp_path / "run").exists()


def cloud(rng, name, count, size):
    """Particles of unequal h, some outside the unit box, with a strided property that names each."""
    values = dict(zip("xyz", rng.uniform(-0.2, 1.2, (3, count)) * size[:, None], strict=True))
    array = ParticleArray(name=name, h=rng.uniform(0.03, 0.1, count), **values)
    array.add_property("label", stride=3, data=np.arange(3.0 * count))
    return array


@pytest.mark.parametrize(("seed", "periodic"), list(enumerate(["", "x", "xz", "xyz"])))
def test_the_search_finds_what_all_pairs_do(seed, periodic, monkeypatch):
    monkeypatch.setenv("POCL_WORK_GROUP_SPECIALIZATION", "0")  # As the back end does.
    from surfsph.backends.device.kernels import read
    from surfsph.backends.device.search import DeviceSearch

    rng, size = np.random.default_rng(seed), np.array([0.7, 1.0, 3.0])
    with use_config(use_opencl=True, use_double=True):
        arrays = [cloud(rng, "many", 700, size), cloud(rng, "few", 3, size)]
        before = [np.column_stack(array.get(*"xyzh")) for array in arrays]
        box = {f"{axis}max": size["xyz".index(axis)] for axis in periodic}
        box |= {f"periodic_in_{axis}": True for axis in periodic}
        search = DeviceSearch(arrays, 2.0, DomainManager(xmin=0, n_layers=1, **box))
        search.update_domain()
        for (source, theirs), (dest, own) in itertools.product(enumerate(before), repeat=2):
            apart, period = own[:, None, :3] - theirs[:, :3], size * [axis in periodic for axis in "xyz"]
            apart -= period * np.round(apart / size)
            near = np.linalg.norm(apart, axis=2) < 2 * np.maximum(own[:, 3:], theirs[:, 3])

            search.set_context(source, dest)
            cache, original = search.current_cache, arrays[source].gpu.label.get()[2::3] // 3
            starts = read(cache._start_idx_gpu.dev.data, len(own))
            ends = starts + read(cache._nbr_lengths_gpu.dev.data, len(own))
            lists = read(cache._neighbors_gpu.dev.data, ends.max())
            found = [sorted(original[lists[start:end]]) for start, end in zip(starts, ends, strict=True)]
            assert found == [list(np.flatnonzero(row)) for row in near]


def test_the_driver_for_cpus_gets_the_threads_that_were_asked_for(tmp_path):
    program = (
        "import sys; from surfsph.cli import main; main(sys.argv[1:]);"
        "from compyle.opencl import get_queue; print(get_queue().device.max_compute_units)"
    )
    # The ride is refused once the device has been chosen, so nothing is compiled.
    words = ["ride", "--opencl", "--threads=3", "--dx=-1"]
    env = {name: value for name, value in os.environ.items() if name != "POCL_MAX_PTHREAD_COUNT"}
    assert subprocess.check_output([sys.executable, "-c", program, *words], cwd=tmp_path, env=env) == b"3\n"
