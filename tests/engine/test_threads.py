"""The engine's threads: one limit on their number, their end, and processes that fork."""

import gc
import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path

import gymnasium
import pytest

import surfsph
from surfsph.cli import main
from surfsph.engine import FastNNPS

TINY = {"dx": 0.04, "width": 0.4, "relax": 0.0}


@pytest.fixture
def app(tmp_path, monkeypatch):
    """An application that makes no threads, whatever it is allowed."""
    monkeypatch.chdir(tmp_path)
    Path("app.py").write_text("open('ran', 'w').close()")
    return "app.py"


def test_accelerate_refuses_too_many_threads_before_the_application_runs(app, capsys, monkeypatch):
    assert main(["accelerate", "--threads", "1025", app]) == 2
    assert "--threads must be from 1 to 1024, not 1025" in capsys.readouterr().err
    monkeypatch.setenv("OMP_NUM_THREADS", "1025,2")
    assert main(["accelerate", app]) == 2
    assert "OMP_NUM_THREADS must be from 1 to 1024, not 1025" in capsys.readouterr().err
    assert not Path("ran").exists()


@pytest.mark.parametrize("threads", [1025, 0, -1, 2.5, "2", True])
def test_the_engines_classes_refuse_what_the_commands_do(threads):
    with pytest.raises(ValueError, match="^threads must be from 1 to 1024"):
        FastNNPS(spacing=0.1, threads=threads)


def test_the_engines_classes_follow_omp_num_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert FastNNPS(spacing=0.1).threads == 3


CRAMPED = """
import os, resource, surfsph
surfsph.Simulation({tiny}, threads=1)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)  # Too little for 500 stacks.
before = len(os.listdir("/proc/self/task"))
try:
    surfsph.Simulation({tiny}, threads=500)
except surfsph.InputError as error:
    print(error, len(os.listdir("/proc/self/task")) - before)
"""


@pytest.mark.slow
def test_threads_that_the_system_cannot_give_are_refused_and_given_back():
    code = CRAMPED.format(tiny=TINY)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=600)
    assert done.stdout.endswith("of 500 threads; ask for fewer 0\n"), done.stderr


def threads_alive():
    return set(os.listdir("/proc/self/task"))


def test_closing_an_environment_ends_its_threads_at_once():
    env = gymnasium.make("surfsph.envs:surfsph/Flume-v0", threads=3, **TINY)
    env.reset(seed=0)
    env.step([0, 0])
    with_pool = threads_alive()
    gc.disable()
    try:
        env.close()
        deadline = time.monotonic() + 5  # A thread that has been joined may be listed a moment longer.
        while len(with_pool - threads_alive()) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        assert len(with_pool - threads_alive()) == 2
    finally:
        gc.enable()


def exit_status_in_a_forked_child(function):
    child = multiprocessing.get_context("fork").Process(target=function)
    child.start()
    child.join(30)
    status = child.exitcode
    child.kill()
    return status


def test_a_forked_child_steps_its_parents_simulation_on_threads_of_its_own_and_drops_it():
    held = [surfsph.Simulation(TINY, threads=2)]
    held[0].advance(0.002)
    saved = held[0].state()
    held[0].advance(0.002)
    expected = repr(held[0].board)
    held[0].restore(saved)
    time.sleep(0.2)  # The second thread goes to sleep.

    def step_and_drop():
        before = threads_alive()
        held[0].advance(0.002)
        assert repr(held[0].board) == expected
        assert len(threads_alive() - before) == 1
        held.clear()
        gc.collect()

    assert exit_status_in_a_forked_child(step_and_drop) == 0
