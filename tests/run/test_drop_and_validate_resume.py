"""The drop and the validation cases have the ride's checkpoints, signals and size guard."""

import json
import random
import shlex
import signal
import subprocess
import sys
import time

import pytest
from pysph.solver.utils import get_files, load

from surfsph.cli import main
from surfsph.run.checkpoint import Checkpoints

DROP = "drop box --size 0.4 0.2 --dx 0.04 --height 0.05 --tilt 0.2 --threads 1 --tf 1.5"
DROP = [*DROP.split(), "--checkpoint-interval", "0.01"]


def newest(folder):
    return max(Checkpoints(folder / "checkpoints").paths(), default=0)


def started(words, until, folder):
    command = [sys.executable, "-m", "surfsph", *words]
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    while not until():
        assert process.poll() is None, process.communicate()
        time.sleep(0.002)
    return process


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drop")
    assert main([*DROP, "--checkpoint-interval", "9", "-d", str(folder)]) == 0
    return (folder / "drop.csv").read_bytes()


def test_a_drop_killed_at_random_moments_resumes_to_the_same_bytes(whole, tmp_path, monkeypatch):
    chance, folder = random.Random(13), tmp_path / "box_drop_output"
    for _ in range(5):
        goal = newest(folder) + chance.randrange(1, 100)
        process = started([*DROP, "-o", "box.csv", "--resume"], lambda g=goal: newest(folder) >= g, tmp_path)
        time.sleep(chance.uniform(0, 0.02))
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert 0 < newest(folder) < whole.count(b"\n") - 1
    monkeypatch.chdir(tmp_path)
    assert main(["drop", "-o", "box.csv", "--resume"]) == 0
    assert (tmp_path / "box.csv").read_bytes() == (folder / "drop.csv").read_bytes() == whole
    assert main(["drop", "--case", str(folder / "case.toml"), "--checkpoint-interval", "9", "-q"]) == 0
    assert (tmp_path / "drop.csv").read_bytes() == whole


def test_a_stopped_drop_keeps_its_rows_and_prints_how_to_go_on(whole, tmp_path, monkeypatch):
    process = started(DROP, lambda: newest(tmp_path / "drop_output"), tmp_path)
    process.terminate()
    command = shlex.split(process.communicate()[1].partition("To go on: ")[2])
    rows = (tmp_path / "drop.csv").read_bytes()
    assert process.returncode == 143 and whole.startswith(rows)
    assert rows.count(b"\n") - 1 == newest(tmp_path / "drop_output")
    monkeypatch.chdir(tmp_path)
    assert main([*command[command.index("drop") :], "--density", "400"]) == 2
    assert (tmp_path / "drop.csv").read_bytes() == rows
    assert main(command[command.index("drop") :]) == 0 and (tmp_path / "drop.csv").read_bytes() == whole


def test_resume_replaces_no_file_that_its_drop_did_not_write(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*DROP, "--max-steps", "5", "-d", "run"]) == 0
    (tmp_path / "mine.csv").write_text("my notes")
    for folder in ([], ["-d", "run"]):
        assert main([*DROP, "-o", "mine.csv", "--resume", *folder]) == 2
        assert "exists" in capsys.readouterr().err and (tmp_path / "mine.csv").read_text() == "my notes"
    assert main(["report", "run"]) == 2 and "holds a drop" in capsys.readouterr().err


def test_a_stopped_validation_goes_on_to_the_same_table(tmp_path, capsys):
    words = ["validate", "dam-break", "still-water", "--resolution", "14", "-d"]
    process = started([*words, "cut"], lambda: newest(tmp_path / "cut/dam-break-delta-plus-14"), tmp_path)
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1].rstrip().endswith("-d cut --resume") and process.returncode == 130
    assert (
        json.loads((tmp_path / "cut/dam-break-delta-plus-14/summary.json").read_text())["status"] == "stopped"
    )
    tables = []
    for folder, flags in (("cut", ["--resume"]), ("whole", [])):
        main([*words, str(tmp_path / folder), *flags])
        out, err = capsys.readouterr()
        tables.append(out.splitlines()[:-1])
        assert ("Resuming" in err) == bool(flags)
    assert tables[0] == tables[1] and len(tables[0]) == 7 and tables[0][-1].startswith("MISS still-water")


@pytest.mark.parametrize(
    "command", ["validate sphere --resolution 400", "tow --trim 6 --draft 0.05 --speed 2.8 --dx 0.0002"]
)
def test_a_run_that_cannot_fit_gets_the_rides_refusal(command, tmp_path, capsys):
    assert main([*command.split(), "-d", str(tmp_path / "large")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "GB of memory" in line and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name, resolution, run",
    [
        ("still-water", 6, "still-water-delta-plus-6"),
        pytest.param("wedge", 4, "wedge-delta-plus-4/30-degrees", marks=pytest.mark.slow),
    ],
)
def test_validate_writes_snapshots_only_when_asked(name, resolution, run, tmp_path):
    words = ["validate", name, "--resolution", str(resolution), "-d"]
    main([*words, str(tmp_path / "plain")])
    main([*words, str(tmp_path / "shown"), "--snapshots"])
    assert not list((tmp_path / "plain").rglob("*.hdf5"))
    snapshots = get_files(str(tmp_path / "shown" / run))  # As `pysph view` finds them.
    assert 19 <= len(snapshots) <= 23
    first, last = (load(snapshots[index]) for index in (0, -1))
    assert first["solver_data"]["t"] == 0 < last["solver_data"]["t"] and last["arrays"]["fluid"].p.any()
    tables = [(tmp_path / each / "validation.csv").read_bytes() for each in ("plain", "shown")]
    assert tables[0] == tables[1]
