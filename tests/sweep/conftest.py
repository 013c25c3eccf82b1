"""Tiny real sweeps, whose rides a test can hold half-way."""

import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
TINY = ["--dx", "0.04", "--width", "0.4", "--relax", "0.05", "--tf", "0.1", "--checkpoint-interval", "0.02"]

# Leaves a file for each process that rides, and crawls after t = 0.05 for as long as the gate exists.
RIDER = """
import os, time
from pathlib import Path
from surfsph.control import Controller, Feet

HERE = Path(__file__).parent

class Gated(Controller):
    def act(self, t, board, target):
        mark = HERE / f"rode_{target.z}_{os.getpid()}"
        if not mark.exists():
            mark.write_text(repr(t))
        if t >= 0.05 and (HERE / "gate").exists():
            (HERE / f"held_{target.z}_{os.getpid()}").touch()
            time.sleep(0.5)
        return Feet(ratio=0.5 + board.z - target.z)
"""


class Bench:
    def __init__(self, folder):
        self.folder = folder
        self.root = folder / "my sweep; $(touch pwned) 'x'"
        self.rider = folder / "rider $HOME `touch pwned`.py"
        self.rider.write_text(RIDER)
        self.gate = folder / "gate"
        self.drivers = []
        self.tiny = TINY
        self.program = ["-m", "surfsph"]
        self.env = {**os.environ, "PYTHONPATH": str(ROOT)}

    def start(self, targets, *flags):
        command = [sys.executable, *self.program, "sweep", "--set", f"target_z={targets}", *TINY]
        command += ["--controller", f"{self.rider.name}:Gated", "-d", self.root.name, *flags]
        log = self.folder / f"driver{len(self.drivers)}.log"
        with log.open("w") as stream:  # Not a pipe: a killed driver's jobs would hold it open.
            driver = subprocess.Popen(
                command, cwd=self.folder, env=self.env, stdout=stream, stderr=stream, start_new_session=True
            )
        driver.output = log.read_text
        self.drivers.append(driver)
        return driver

    def sweep(self, targets, *flags, status=0):
        driver = self.start(targets, *flags)
        assert driver.wait(600) == status, driver.output()
        return driver.output()

    def until(self, condition):
        deadline = time.monotonic() + 600
        while not (value := condition()):
            assert time.monotonic() < deadline, self.drivers[-1].output()
            time.sleep(0.05)
        return value

    def held(self, target):
        """The process of the ride, once it has reached the gate."""
        driver, pattern = self.drivers[-1], f"held_{target}_*"
        self.until(lambda: list(self.folder.glob(pattern)) or driver.poll() is not None)
        marks = list(self.folder.glob(pattern))
        assert marks, driver.output()
        return pytest.importorskip("psutil").Process(int(marks[0].name.rpartition("_")[2]))

    def starts(self, target):
        """The simulated time at which each process took up this ride."""
        return sorted(float(mark.read_text()) for mark in self.folder.glob(f"rode_{target}_*"))

    def rows(self):
        with (self.root / "results.csv").open() as stream:
            return list(csv.DictReader(stream))

    def statuses(self):
        return [row["status"] for row in self.rows()]

    def log(self, index):
        return (self.root / self.rows()[index]["folder"] / "ride.csv").read_bytes()


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.gate.unlink(missing_ok=True)
    for driver in bench.drivers:
        driver.send_signal(signal.SIGTERM)
        driver.wait(600)
    assert not list(tmp_path.rglob("pwned"))


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """ride.csv of the ride with target_z = -0.3, run alone by `surfsph ride`."""
    bench = Bench(tmp_path_factory.mktemp("unbroken"))
    command = [sys.executable, "-m", "surfsph", "ride", *TINY, "--target-z", "-0.3", "--threads", "1"]
    command += ["--controller", f"{bench.rider}:Gated", "--no-plot", "-d", "run"]
    subprocess.run(command, cwd=bench.folder, env=bench.env, check=True, capture_output=True)
    return (bench.folder / "run" / "ride.csv").read_bytes()
