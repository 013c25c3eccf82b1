"""Whatever an application does from Python, `surfsph accelerate` gives what PySPH alone gives."""

import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from compyle.ext_module import ExtModule

from surfsph.cli import main

pytestmark = pytest.mark.slow

APP = str(Path(__file__).with_name("hooked_app.py"))
WITHIN_A_STEP = ("post_stage1", "one_timestep", "py_stage", "condition", "py_initialize", "group_post")

FOLLOWED = [
    "nothing post_step --reorder-freq 3",
    "nothing post_step --search moved",
    "query post_step",
    "query post_step --periodic",
    "query post_step --cache-nnps",
    "query post_step --periodic --cache-nnps",
    "query py_initialize --cache-nnps",
    *(f"query post_step --nnps {kind}" for kind in ("box", "sh", "esh", "ci", "strat_hash")),
    *(f"update_and_query post_step --nnps {kind}" for kind in ("tree", "comp_tree")),
    "query_own_search post_step --search own",
    "query_own_search pre_step --search cached",
    "query_by_kept_method post_step --cache-nnps",
    "remove_spray post_step --search own",
    "update_and_query post_stage1",
    "read_cells post_step",
    "reorder post_stage1",
    "new_search_for_integrator_alone post_step",
    *(f"shift {moment}" for moment in WITHIN_A_STEP),
    "shift_and_update group_post --search own",
    "shift_and_evaluate post_step",
    "grow group_post",
    "add_particles post_stage1",
    "add_particles group_post",
    "add_particles py_stage",
    "remove_particles one_timestep",
    "remove_particles post_step --periodic",
    "replace_property post_step",
    "replace_property_and_grow post_step",
    "replace_constant post_step",
    "set_constant py_initialize",
    "tell_of_same_arrays post_step",
    "read_time post_stage1",
    "change_originals_and_grow post_step",
    "replace_python_methods post_step",
    "wrap_evaluation post_step",
    "skip_updates post_step",
    "set_up_again post_step",
    "compile_again post_step",
    "second_evaluator post_step",
    "second_evaluator post_step --periodic --cache-nnps",
    "second_evaluator group_post",
    "sph_evaluator post_step --periodic",
]
HANDED_OVER = [
    *(f"set_gravity {moment}" for moment in ("post_step", *WITHIN_A_STEP)),
    *(f"set_drag {moment}" for moment in ("post_step", "one_timestep", "py_stage")),
    "set_gravity post_stage1 --periodic --cache-nnps",
    "scale_kernel post_step",
    "read_and_reset_calls post_step",
    "read_and_reset_calls py_initialize",
    "change_originals_and_set_drag post_step",
    "new_search post_step",
    "new_search post_stage1 --periodic",
    "narrow_search post_step",
    "new_array post_step",
    "new_array post_stage1",
    "new_array one_timestep",
    "replace_property_and_set_gravity post_step",
    "replace_property_and_tell post_step",
    "add_property_and_set_gravity post_step",
    "remove_and_evaluate post_step",
    "shift_and_evaluate post_step --periodic",
    "shift_and_evaluate post_step --cache-nnps",
    "skip_updates post_step --nnps box",
]
LEFT_TO_PYSPH = [
    "nothing post_step --search subclass",
    "nothing post_step --nnps sfc",
    "nothing post_step --nnps strat_sfc",
    "change_shared_object post_step",
    "change_global post_step",
]


@pytest.fixture(autouse=True)
def quick_compilers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", os.environ["SURFSPH_CACHE"])  # PySPH compiles into it.
    monkeypatch.setenv("SURFSPH_CXXFLAGS", "-O1")
    monkeypatch.setattr(
        ExtModule, "_get_extra_args", lambda module: ([*module.extra_compile_args, "-O0", "-g0", "-w"], [])
    )


def report_of_a_run_that_agrees_with_pysph(words, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [APP, *words.split()])
    runpy.run_path(APP)
    expected = dict(np.load("state.npz"))
    os.remove("state.npz")
    assert main(["accelerate", "--threads", "1", APP, *words.split()]) == 0
    for name, values in np.load("state.npz").items():
        assert np.isfinite(values).all()
        np.testing.assert_allclose(values, expected[name], rtol=1e-10, atol=1e-10, err_msg=name)
    return capsys.readouterr().err


@pytest.mark.parametrize("words", FOLLOWED)
def test_the_engine_follows(words, capsys, monkeypatch):
    report = report_of_a_run_that_agrees_with_pysph(words, capsys, monkeypatch)
    assert "the fast engine runs" in report and "PySPH's own code" not in report


@pytest.mark.parametrize("words", HANDED_OVER)
def test_pysph_takes_over_at_that_step(words, capsys, monkeypatch):
    report = report_of_a_run_that_agrees_with_pysph(words, capsys, monkeypatch)
    assert report.count("PySPH's own code takes over after") == 1


@pytest.mark.parametrize("words", LEFT_TO_PYSPH)
def test_pysph_runs_from_the_start(words, capsys, monkeypatch):
    assert "PySPH's own code runs" in report_of_a_run_that_agrees_with_pysph(words, capsys, monkeypatch)
