"""Which part of the project may import which."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PARTS = ("equations", "rigid", "control", "postproc")
# docs/architecture.md has this list. A module may import from its own entry and from those after it.
LAYERS = (
    *("__main__", "cli", "commands", "api", "app", "surfer_app", "bench", "envs", "simulation", "study"),
    *("run", "cases", "model", "flume", "schemes", "controllers", "policies", "quick", "waves", "boards"),
    *("mechanics", "inputs", "parameters", "backends", "engine", "errors", "released", "system"),
    *("__version__", *PARTS),
)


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


def upward(file, names):
    """Those of a file's imports that go up LAYERS. Every part of surfsph must be in that list."""
    own = LAYERS.index(Path(file.removeprefix("surfsph/")).parts[0].removesuffix(".py"))
    ours = [name for name in names if within(name, "surfsph", "surfer_app")]
    layers = [name.split(".")[name.startswith("surfsph.")] for name in ours]
    return [name for name, layer in zip(ours, layers, strict=True) if layer not in LAYERS[own:]]


def test_an_upward_import_is_seen():
    source = "import surfsph\nfrom .. import Simulation, errors\nfrom . import water\n"
    source += "def f():\n    import surfsph.run"
    found = upward("surfsph/model/bodies.py", imported(source, ["surfsph", "model"]))
    assert sorted(found) == ["surfsph", "surfsph.Simulation", "surfsph.run"]


def test_no_import_goes_up_the_layers():
    script = imported((ROOT / "surfer_app.py").read_text(encoding="utf-8"), [])
    pairs = [*imports_of("surfsph"), *(("surfer_app.py", name) for name in script)]
    assert [
        (file, name) for file, name in pairs if file != "surfsph/__init__.py" and upward(file, [name])
    ] == []


def test_only_the_entries_import_by_name():
    """Such an import would get past the test above."""
    by_name = re.compile(r"import_module|__import__|runpy|spec_from_file")
    files = [path for path in (ROOT / "surfsph").rglob("*.py") if by_name.search(path.read_text("utf-8"))]
    assert sorted(str(path.relative_to(ROOT / "surfsph")) for path in files) == [
        *("__init__.py", "app.py", "cli.py", "commands/accelerate.py", "released.py")
    ]


def test_the_model_knows_nothing_of_files_flags_or_printing():
    outside = ("argparse", "logging", "os", "pathlib", "signal", "sys", "h5py", "surfsph.postproc")
    assert [pair for pair in imports_of("surfsph/model") if within(pair[1], *outside)] == []
    sources = (path.read_text("utf-8") for path in (ROOT / "surfsph" / "model").glob("*.py"))
    assert not any(re.search(r"\b(print|open)\(", source) for source in sources)


def test_relative_and_nested_imports_are_seen():
    source = "from ..rigid import Pose\nfrom . import paper\ndef f():\n    import pysph.base"
    assert set(imported(source, ["surfsph", "control"])) == {
        "surfsph.rigid.Pose",
        "surfsph.control.paper",
        "pysph.base",
    }


@pytest.mark.parametrize("folder", [*PARTS, "surfsph/engine"])
def test_a_part_imports_no_other_part(folder):
    own = [f"surfsph.{Path(folder).name}"]
    if folder == "surfsph/engine":
        own.append("surfsph.system")
    # A top-level `control` is python-control, which anyone may use.
    ours = ("surfsph", "equations", "rigid", "postproc")
    assert [pair for pair in imports_of(folder) if within(pair[1], *ours) and not within(pair[1], *own)] == []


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


def test_the_architecture_page_lists_the_layers_in_order():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").partition("## Layers")[2]
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\| `[^|]*", page)))
    assert listed == [layer for layer in LAYERS if layer != "__version__"]
