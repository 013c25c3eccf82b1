"""A process may fork after the engine has started its threads, as Gymnasium's vector environments do."""

import gc
import multiprocessing
import time

import surfsph

TINY = {"dx": 0.04, "width": 0.4, "relax": 0.0}


def test_a_forked_child_can_drop_its_parents_simulation():
    held = [surfsph.Simulation(TINY, threads=2)]
    held[0].advance(0.002)
    time.sleep(0.2)  # The second thread goes to sleep.

    def drop():
        held.clear()
        gc.collect()

    child = multiprocessing.get_context("fork").Process(target=drop)
    child.start()
    child.join(30)
    status = child.exitcode
    child.kill()
    assert status == 0
