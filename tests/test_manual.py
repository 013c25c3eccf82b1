"""The manual's code runs and does what its text says, and its pages match the product."""

import ast
import doctest
import inspect
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pysph.solver.utils import load

import surfsph
from surfsph.cli import main
from surfsph.postproc import load_run

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REFERENCE = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
ENTRIES = dict(REFERENCE["entries"]())


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text_of(page))


def python_block(page, containing):
    (code,) = [code for language, code in blocks(page) if language == "python" and containing in code]
    return code


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_tutorial_runs_and_tells_the_truth():
    names, boards = {"__name__": "tutorial"}, []
    for language, code in blocks("docs/tutorial.md"):
        if language == "python":
            exec(code, names)
            boards.append(names["sim"].board)
        else:
            assert [main(shlex.split(line)[1:]) for line in code.splitlines()] == [0] * code.count("\n")
    assert all(Path(name).stat().st_size for name in ("first/ride.png", "first/movie.gif", "both.html"))

    held, _, _, balanced, _, _ = boards
    assert held.z == pytest.approx(-0.4, abs=0.05) and held.pitch < 0
    assert (np.diff(names["depth"]) > 0).all() and (np.diff(names["speed"]) < 0).all()
    assert names["pitches"][1.0] > names["pitches"][0.5] > names["pitches"][0.0]
    assert balanced.z == pytest.approx(-0.4, abs=0.08) and len(names["track"]) == 200
    assert names["sim"].status == "wipeout"
    assert list(names["result"].ride["z"][16::16]) == names["track"][:-1]


@pytest.mark.slow
def test_the_subclass_in_the_manual_drives_a_current():
    Path("crossed.py").write_text(python_block("docs/runs.md", "class CrossCurrent"), encoding="utf-8")
    subprocess.run([sys.executable, "crossed.py"], check=True)
    run = load_run("crossed")
    fluid = load(str(run.snapshots[-1]))["arrays"]["fluid"]
    # The inlet's water has no current, and gains 0.5 m/s each second on its way to the middle of the flume.
    middle = np.abs(fluid.z) < 0.05
    assert run.status == "completed" and fluid.u[middle].mean() == pytest.approx(0.5 * 0.8 / 2.2, rel=0.25)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_code_is_python(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
    for language, code in blocks(page):
        if language == "python":
            ast.parse(code)
    assert page.name == "README.md" or f"(docs/{page.name})" in text_of("README.md")


def test_the_reference_is_current():
    command = "python docs/make_reference.py > docs/reference.md"
    assert text_of("docs/reference.md") == REFERENCE["reference_page"](), f"run: {command}"


def test_each_public_argument_has_its_unit():
    missing = {}
    for name, thing in ENTRIES.items():
        rows = re.findall(r"(?m)^    ([\w, *]+) \([^)]+\): ", inspect.cleandoc(thing.__doc__))
        documented = set(", ".join(rows).split(", ")) - {""}
        if documented != {each.name for each in REFERENCE["arguments"](thing)}:
            missing[name] = documented ^ {each.name for each in REFERENCE["arguments"](thing)}
    del missing["surfsph.Parameters"]  # parameters.md has its arguments.
    assert missing == {}


@pytest.mark.parametrize("name", [name for name, thing in ENTRIES.items() if ">>>" in thing.__doc__])
def test_the_references_examples_run(name):
    example = doctest.DocTestParser().get_doctest(ENTRIES[name].__doc__, {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_the_citation_names_this_version():
    assert f"\nversion: {surfsph.__version__}\n" in text_of("CITATION.cff")


def test_the_guide_goes_from_two_designs_to_the_page(capsys):
    Path("examples").symlink_to(ROOT / "examples")
    guide = blocks("docs/choosing.md")
    commands = [line for language, code in guide if language == "sh" for line in code.splitlines()]
    in_quick_water = [command for command in commands if "--water sph" not in command]
    assert len(in_quick_water) >= 4
    for command in in_quick_water:
        assert main(shlex.split(command)[1:]) == 0
    printed = capsys.readouterr().out
    pages = "".join(path.read_text(encoding="utf-8") for path in Path().glob("*/report.html"))
    verdicts = [code.splitlines()[-1] for language, code in guide if language == "text"]
    assert len(verdicts) == 2
    for verdict in verdicts:
        assert verdict in printed and verdict in pages
