"""Drops, swims and validations that would give a wrong answer, or take the machine, are refused."""

import json
import shlex
import subprocess
import sys

import pytest

from surfsph.cli import main

BOX = "drop box --size 0.4 0.2 --dx 0.05 --threads 1"
SWIM = "swim --threads 1 --max-steps 1 --no-plot"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"{BOX} --timestep 0.1", "give about 0.001 s"),
        ("drop wedge --size 0.4 0.1 --speed 5 --timestep 2e-4 --tf 0.001", "--wall contact"),
        (f"{BOX} --tank-width 0.65 --tf 0.01", "raise --tank-width to 0.72 m"),
        (f"{SWIM} --resolution 21 --reynolds 1000", "raise resolution to at least 22"),
        (f"{BOX} --tf 0.01 --tilt 3", '"3 deg"'),
        (f"{BOX} --tf 0.01 --tilt 30", "deg"),
        (f"{BOX} --tf 0.01 --density 7.8", '"7.8 g/cm3"'),
        (f"{BOX} --tf 0.01 --height 30", '"30 cm"'),
        ("drop box --size 400 200 --tf 0.5", '"400 mm"'),
        (f"{BOX} --tf 0.01 --held --density 800", "density has no effect"),
        (f"{SWIM} --resolution 24 --chord 37", '"37 cm"'),
        (f"{SWIM} --resolution 24 --period 278", '"278 ms"'),
        (f"{SWIM} --resolution 24 --mode held --foil-density 2000", "foil_density has no effect"),
        ("validate eel --resolution 20", "raise resolution to at least 33"),
        ("validate --resume -d typo --resolution 4 --scheme paper", "no validation to resume"),
        ("validate still-water --threads 5000", "from 1 to 1024"),
    ],
)
def test_a_doubtful_request_is_refused_in_one_line(command, words, tmp_path, capsys):
    assert main(shlex.split(command)) == 2
    out, err = capsys.readouterr()
    assert words in err and err.count("\n") == 1
    assert not out and not list(tmp_path.iterdir())


def test_the_remedy_that_a_refusal_gives_is_taken():
    assert main(f"{BOX} --tank-width 0.72 --timestep 0.001 --tf 0.01".split()) == 0
    assert main([*BOX.split(), "--tf", "0.01", "--tilt", "3 rad", "-o", "turned.csv"]) == 0
    assert main(["drop", "--case", "turned_drop_output/case.toml", "-o", "again.csv"]) == 0


@pytest.mark.slow
def test_a_drop_ends_when_the_body_drifts_into_the_beach(tmp_path):
    gliding = "drop wedge --size 0.12 0.4 --dx 0.04 --density 3000 --tilt 0.4 --speed 5 --tf 0.8"
    assert main([*gliding.split(), "--tank-depth", "2", "--tank-width", "1.2"]) == 0
    summary = json.loads((tmp_path / "drop_output" / "summary.json").read_text())
    assert summary["status"] == "contact" and "beach" in summary["message"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "drop box --size 1 1 1 --dx 0.0216 --tank-width 1.5 --tank-depth 1 --height -3",
        "drop box --size 1 1 1 --dx 0.0216 --tank-width 2.5 --tank-depth 1 --tf 1e5 --snapshot-interval 0.01",
        "swim --resolution 450 --tf 1e5",
        "bench --long --tf 1e8",
        "bench --tf 1e5 --snapshot-interval 0.0005",
        "bench --repeat 1000000",
    ],
)
def test_an_absurd_size_is_refused_before_memory_is_taken(command):
    # The peak of a process starts at its parent's size, so a small one stands between.
    launcher = (
        "import resource, subprocess, sys;"
        "resource.setrlimit(resource.RLIMIT_CPU, (20, 20));"
        "resource.setrlimit(resource.RLIMIT_DATA, (4 * 10**9, 4 * 10**9));"
        "status = subprocess.run([sys.executable, '-m', 'surfsph', *sys.argv[1:]], timeout=60).returncode;"
        "print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    done = subprocess.run([sys.executable, "-c", launcher, *command.split()], capture_output=True, text=True)
    status, kilobytes = map(int, done.stdout.split())
    assert status == 2 and kilobytes < 500_000, done.stderr
