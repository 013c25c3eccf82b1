"""How long a sweep expects its rides to take."""

import json
import re
from types import SimpleNamespace

import pytest

from surfsph.cli import main
from surfsph.model.timing import TimingValues
from surfsph.sweep import driver
from surfsph.sweep.estimate import START_UP, seconds_for_each
from surfsph.sweep.plan import grid, plan
from surfsph.sweep.rates import known_rates, remember_rates

SHARED = {"relax": 0, "timestep": 0.0002}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SURFSPH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def seconds(ride, others=(), afresh=False):
    return seconds_for_each([ride], known_rates(others), 1, afresh)[ride.job] - START_UP


def record(ride, status="completed", steps=25_000, took=500.0):
    ride.job.run.mkdir(parents=True)
    summary = {"status": status, "steps": steps, "phases": {"forces": took}}
    (ride.job.run / "summary.json").write_text(json.dumps(summary))


class InstantWorker:
    """Finishes each ride at once, and moves the driver's clock on by a second for every 50 steps."""

    name = "localhost"

    def __init__(self, places):
        self.places = places
        self.now = 0.0

    def start(self, job):
        p = json.loads((job.folder / "request.json").read_text())["parameters"]
        steps = round(p["tf"] / p["timestep"])
        record(SimpleNamespace(job=job), steps=steps, took=steps / 50)
        self.now += steps / 50
        return InstantAttempt(self)

    def collect(self, job):
        pass


class InstantAttempt:
    def __init__(self, worker):
        self.worker = worker

    def is_over(self):
        return True

    def cause_of_end(self):
        return ""


def test_the_estimate_knows_the_scheme_and_learns_from_a_finished_ride(tmp_path):
    rides = plan(tmp_path, [SHARED], grid({"scheme": ["paper", "delta-plus"], "tf": [5, 10]}))
    paper_s, delta_s = (seconds(ride, rides) for ride in rides[1::2])
    assert 2 < delta_s / paper_s < 4
    record(rides[2])
    assert [seconds(ride, rides) for ride in rides[1::2]] == pytest.approx([paper_s, 1000])


@pytest.mark.parametrize(
    "values, milliseconds",
    [
        ({}, 6.2),
        ({"dx": 0.04, "width": 0.4}, 0.62),
        ({"preset": "ocean"}, 18.3),
        ({"preset": "ocean", "water": "quick"}, 0.23),
        ({"preset": "tow", "speed": 2.8, "dx": 0.01}, 52),
        ({"preset": "tow", "speed": 2.8, "dx": 0.014}, 23),
        ({"preset": "tow", "board": "shortboard", "speed": 6, "dx": 0.01714}, 139),
    ],
)
def test_the_estimate_is_within_a_factor_of_two_of_recorded_steps(tmp_path, values, milliseconds):
    """The steps were timed on one core of an AMD EPYC."""
    (ride,) = plan(tmp_path, [values], [{}])
    assert 0.5 < 1000 * seconds(ride) / TimingValues.of(ride.parameters).steps / milliseconds < 2


def test_a_stopped_ride_counts_the_steps_that_it_has_left(tmp_path):
    (ride,) = plan(tmp_path, [SHARED], [{"tf": 10}])
    whole = seconds(ride)
    record(ride, "stopped", steps=45_000)
    assert [seconds(ride), seconds(ride, afresh=True)] == pytest.approx([whole / 10, whole])


def test_a_damaged_or_unusable_cache_costs_only_the_remembered_rate(tmp_path, cache, monkeypatch):
    (ride,) = plan(tmp_path, [SHARED], [{"tf": 5}])
    record(ride)
    remember_rates([ride])
    assert list(known_rates([])) == ["paper"]
    (memory,) = cache.glob("rates/*")
    memory.write_text('{"paper": 0.0, "quick": "fast"}')
    assert known_rates([]) == {}
    monkeypatch.setenv("SURFSPH_CACHE", str(memory))  # A file can hold no folder.
    remember_rates([ride])
    assert known_rates([]) == {}


def test_a_sweep_weighs_the_rides_that_are_left_and_the_next_one_knows_the_machine(
    tmp_path, monkeypatch, capsys
):
    worker = InstantWorker(1)
    monkeypatch.setattr("surfsph.sweep.session.Worker", lambda places: worker)
    monkeypatch.setattr(driver, "time", SimpleNamespace(monotonic=lambda: worker.now, sleep=lambda _: None))
    sweep = ["sweep", "--relax", "0", "--timestep", "0.0002", "-j", "1"]
    assert main([*sweep, "--set", "tf=40, 4", "-d", str(tmp_path / "first")]) == 0
    printed = capsys.readouterr().out
    assert "typical core" in printed
    assert re.findall(r"about (.*) left", printed) == ["7 min"]  # The first ride took 67.

    assert main([*sweep, "--set", "tf=12", "-d", str(tmp_path / "second"), "--dry-run"]) == 0
    assert capsys.readouterr().out == "1 ride: 0 finished, 1 to run, about 20 min at 1 at a time.\n"
