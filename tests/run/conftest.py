"""Tiny rides, run in this process or in one of their own."""

import json
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from surfsph.cli import main

SCRIPT = Path(__file__).resolve().parents[2] / "surfer_app.py"
# Steps of 0.001 s: 50 before release and 100 after.
TINY = ("--dx", 0.04, "--width", 0.4, "--relax", 0.05, "--tf", 0.1, "--snapshot-interval", 0)
LEAN = ("--threads", 1, "--no-plot")


def words(*args):
    return [str(arg) for arg in args]


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "a ride"


@pytest.fixture
def run(folder, capsys):
    """`surfsph ride` with the tiny ride's flags, unless `bare`, and then `args`."""

    def run(*args, d=folder, bare=False):
        status = main(words("ride", *(() if bare else (*TINY, *LEAN)), "-d", d, *args))
        out, err = capsys.readouterr()
        summary, log = d / "summary.json", d / "ride.csv"
        return SimpleNamespace(
            status=status,
            out=out,
            err=err,
            error="\n".join(line for line in err.splitlines() if not line.startswith("Warning:")),
            summary=json.loads(summary.read_text()) if summary.is_file() else None,
            csv=log.read_bytes() if log.is_file() else None,
        )

    return run


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of the tiny ride, made without the wave cache, with snapshots and its plot."""
    folder = tmp_path_factory.mktemp("unbroken")
    extra = ("--snapshot-interval", 0.04, "--checkpoint-interval", 0.04, "--no-wave-cache", "--threads", 1)
    assert main(words("ride", *TINY, *extra, "-d", folder)) == 0
    return folder


@pytest.fixture(scope="session")
def unbroken_csv(unbroken):
    return (unbroken / "ride.csv").read_bytes()


@pytest.fixture
def launch(folder):
    """Start surfer_app.py on the tiny ride. `.until(condition)` waits while it runs."""
    started = []

    def launch(*args, d=folder):
        command = words(sys.executable, SCRIPT, *TINY, *LEAN, "-d", d, *args)
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

        def until(condition):
            while not condition():
                assert process.poll() is None, process.communicate()
                time.sleep(0.003)

        process.until = until
        started.append(process)
        return process

    yield launch
    for process in started:
        process.kill()
        process.wait()
