"""Which part of the project may import which."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PARTS = ("equations", "rigid", "control", "postproc")


def imported(source, package):
    """The absolute name of everything that `source`, a module of `package`, imports at any depth."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base = [*base, node.module] if node.module else base
            yield from (".".join([*base, alias.name]) for alias in node.names)


def imports_of(folder):
    """(file, name) for each import under a folder, named as they are once installed."""
    files = sorted((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        package = list(file.parent.relative_to(ROOT).parts)
        package = package if package[0] == "surfsph" else ["surfsph", *package]
        for name in imported(file.read_text(encoding="utf-8"), package):
            yield str(file.relative_to(ROOT)), name


def within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def test_relative_and_nested_imports_are_seen():
    source = "from ..rigid import Pose\nfrom . import paper\ndef f():\n    import pysph.base"
    assert set(imported(source, ["surfsph", "control"])) == {
        "surfsph.rigid.Pose",
        "surfsph.control.paper",
        "pysph.base",
    }


@pytest.mark.parametrize("folder", [*PARTS, "surfsph/engine"])
def test_a_part_imports_no_other_part(folder):
    own = f"surfsph.{Path(folder).name}"
    # A top-level `control` is python-control, which anyone may use.
    ours = ("surfsph", "equations", "rigid", "postproc")
    assert [pair for pair in imports_of(folder) if within(pair[1], *ours) and not within(pair[1], own)] == []


@pytest.mark.parametrize("folder", ["rigid", "control"])
def test_the_board_and_its_control_need_no_pysph(folder):
    assert [pair for pair in imports_of(folder) if within(pair[1], "pysph", "compyle")] == []


def test_surfsph_reaches_the_parts_by_their_installed_names():
    assert [pair for pair in imports_of("surfsph") if within(pair[1], "equations", "rigid", "postproc")] == []


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("surfsph.cli", {"numpy", "pysph"}),
        ("surfsph.commands.check", {"numpy", "pysph"}),
        ("surfsph.commands.bench", {"numpy", "pysph"}),
        ("surfsph.postproc", {"matplotlib", "pysph"}),
    ],
)
def test_quick_modules_load_no_heavy_library(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, cwd=ROOT
    )
    assert not heavy & set(result.stdout.split())
