"""A machine that cannot do what is asked says so in one line, and one that can does it."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from surfsph.cases.columns import COLUMNS
from surfsph.cases.size import count_particles
from surfsph.cli import main
from surfsph.config.size import disk_needed
from surfsph.engine import build
from surfsph.inputs import read_case
from surfsph.parameters import resolve

ROOT = Path(sys.modules["surfsph"].__file__).parents[1]
DROP = "drop box --size 0.4 0.2 --dx 0.05 --tf 0.01 --threads 1"
ANSWER = 'extern "C" int answer() { return 42; }'


def command(words, folder, **options):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **options.pop("env", {})}
    environment = {name: value for name, value in environment.items() if value is not None}
    return subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True, **options
    )


@pytest.mark.parametrize("words", ["check", "ride", "sweep --set mu=2"])
def test_files_that_would_not_fit_on_the_disk_are_refused(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(10**12, 0, 10**11))
    assert main([*words.split(), "--tf", "1e6", "--snapshot-interval", "0"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "the log would take 532" in line and not os.listdir(tmp_path)


def test_the_estimate_for_the_disk_is_a_little_under_what_a_ride_writes(unbroken):
    p = resolve(read_case(unbroken / "case.toml"))
    log, snapshots = disk_needed(100, len(COLUMNS), count_particles(p), steps_between_snapshots=40)
    assert 0.6 < log / (unbroken / "ride.csv").stat().st_size < 1
    assert 0.5 < snapshots / 2 / (unbroken / "surfer_app_00090.hdf5").stat().st_size < 1


def test_a_limit_on_the_address_space_counts_as_the_memory(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)

    done = command(["-m", "surfsph", "check", "--dx", "0.004", "--tf", "0.01"], tmp_path, preexec_fn=limit)
    assert done.returncode == 2 and "allows 3.4 GB" in done.stderr


@pytest.mark.parametrize("words", [DROP, "validate still-water --resolution 6"])
def test_a_missing_compiler_is_one_line(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CXX", "no-such-compiler")
    assert main(words.split()) == 1
    assert "no C++ compiler" in capsys.readouterr().err.splitlines()[-1]


def test_a_damaged_library_is_compiled_again(tmp_path):
    code = ["-c", f"from surfsph.engine import build; print(build.load({ANSWER!r}, False).answer())"]
    cache = {"SURFSPH_CACHE": str(tmp_path)}
    assert command(code, tmp_path, env=cache).stdout == "42\n"
    (library,) = tmp_path.glob("code/*.so")
    library.write_bytes(library.read_bytes()[:5000])
    assert command(code, tmp_path, env=cache).stdout == "42\n"


def test_a_home_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "home").touch()  # Not even root can make a folder in a file.
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    for name in ("SURFSPH_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    assert build.load(ANSWER, False).answer() == 42
    (spare,) = tmp_path.glob("surfsph-cache-*")
    spare.chmod(0o777)
    with pytest.raises(build.BuildError, match="others can write there.*SURFSPH_CACHE"):
        build.load(ANSWER, False)


def test_a_cache_that_cannot_be_written_is_named_without_advice_to_resume(run, tmp_path, monkeypatch):
    (tmp_path / "cache").touch()
    monkeypatch.setenv("SURFSPH_CACHE", str(tmp_path / "cache"))
    result = run()
    assert result.status == 1 and "SURFSPH_CACHE" in result.error and "--resume" not in result.error


@pytest.mark.slow
def test_a_run_needs_no_standard_streams(tmp_path):
    done = command(["-m", "surfsph", *DROP.split()], tmp_path, preexec_fn=lambda: os.closerange(0, 3))
    assert done.returncode == 0 and (tmp_path / "drop.csv").read_text().startswith("t,")
    assert command(["-m", "surfsph", "check"], tmp_path, preexec_fn=lambda: os.close(1)).returncode == 0
