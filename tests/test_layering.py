"""Which part of the project may import which."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PARTS = ("equations", "rigid", "control", "postproc")
# docs/architecture.md has this list. A module may import from its own entry and from those after it.
LAYERS = (
    *("__init__", "__main__", "cli", "commands", "api", "app", "surfer_app", "envs", "simulation", "sweep"),
    *("inputs", "parameters", "run", "cases", "model", "water", "riders", "waves", "boards", "config"),
    *("backends", "engine", "errors", "system", "version", *PARTS),
)


def source_files():
    """Each source file, by the name of its module once it is installed."""
    files = {"surfer_app": ROOT / "surfer_app.py"}
    for folder in ("surfsph", *PARTS):
        for file in sorted((ROOT / folder).rglob("*.py")):
            name = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            files[name if folder == "surfsph" else f"surfsph.{name}"] = file
    return files


FILES = source_files()


def imported(source, package):
    """The absolute name of everything that `source`, a module of `package`, imports at any depth."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base = [*base, node.module] if node.module else base
            yield from (".".join([*base, alias.name]) for alias in node.names)


def names_imported_by(module):
    file = FILES[module]
    package = module.split(".") if file.name == "__init__.py" else module.split(".")[:-1]
    return list(imported(file.read_text(encoding="utf-8"), package))


def within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def imports_of(package):
    """(module, name) for each import in a package."""
    modules = [module for module in FILES if within(module, package)]
    assert modules
    return [(module, name) for module in modules for name in names_imported_by(module)]


def modules_behind(names):
    """The project's modules that hold these names."""
    ours = [name for name in names if within(name, "surfsph", "surfer_app")]
    return {name if name in FILES else name.rpartition(".")[0] for name in ours}


def layer_of(module):
    """Every part of surfsph must be in LAYERS."""
    top = "__init__" if module == "surfsph" else module.removeprefix("surfsph.").partition(".")[0]
    return LAYERS.index(top)


def upward(module, names):
    return sorted(other for other in modules_behind(names) if layer_of(other) < layer_of(module))


def test_an_upward_import_is_seen():
    source = "import surfsph\nfrom .. import Simulation, errors\nfrom . import timing\n"
    source += "def f():\n    import surfsph.run"
    assert upward("surfsph.model.scene", imported(source, ["surfsph", "model"])) == ["surfsph", "surfsph.run"]


def test_no_import_goes_up_the_layers():
    found = {module: upward(module, names_imported_by(module)) for module in FILES}
    assert {module: others for module, others in found.items() if others} == {}


def test_no_modules_import_each_other_in_a_circle():
    """Imports within a function, and those for type checking, count too."""
    graph = {module: modules_behind(names_imported_by(module)) - {module} for module in FILES}
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()  # It raises CycleError, with the circle.


def test_modules_are_loaded_by_name_only_at_the_top():
    """Such an import would get past the tests above, but from the top layers it cannot go upwards."""
    by_name = re.compile(r"import_module|__import__|runpy|spec_from_file")
    loaders = [module for module, file in FILES.items() if by_name.search(file.read_text("utf-8"))]
    assert [module for module in loaders if layer_of(module) > LAYERS.index("app")] == []


def test_the_model_knows_nothing_of_files_flags_or_printing():
    outside = ("argparse", "logging", "os", "pathlib", "signal", "sys", "h5py", "surfsph.postproc")
    assert [pair for pair in imports_of("surfsph.model") if within(pair[1], *outside)] == []
    sources = (path.read_text("utf-8") for path in (ROOT / "surfsph" / "model").glob("*.py"))
    assert not any(re.search(r"\b(print|open)\(", source) for source in sources)


@pytest.mark.parametrize("package", ["model", "water", "riders", "waves", "boards"])
def test_a_part_is_never_handed_the_whole_set_of_parameters(package):
    assert [pair for pair in imports_of(f"surfsph.{package}") if within(pair[1], "surfsph.config.sets")] == []


def test_relative_and_nested_imports_are_seen():
    source = "from ..rigid import Pose\nfrom . import paper\ndef f():\n    import pysph.base"
    assert set(imported(source, ["surfsph", "control"])) == {
        "surfsph.rigid.Pose",
        "surfsph.control.paper",
        "pysph.base",
    }


@pytest.mark.parametrize("part", PARTS)
def test_a_part_imports_no_other_part(part):
    own = f"surfsph.{part}"
    # A top-level `control` is python-control, which anyone may use.
    ours = ("surfsph", "equations", "rigid", "postproc")
    assert [pair for pair in imports_of(own) if within(pair[1], *ours) and not within(pair[1], own)] == []


def test_the_engine_knows_nothing_of_surfing():
    others = modules_behind(name for _, name in imports_of("surfsph.engine"))
    assert {module for module in others if not within(module, "surfsph.engine")} == {
        "surfsph.errors",
        "surfsph.system",
    }


@pytest.mark.parametrize("part", ["rigid", "control"])
def test_the_board_and_its_control_need_no_pysph(part):
    assert [pair for pair in imports_of(f"surfsph.{part}") if within(pair[1], "pysph", "compyle")] == []


def test_surfsph_reaches_the_parts_by_their_installed_names():
    assert [pair for pair in imports_of("surfsph") if within(pair[1], "equations", "rigid", "postproc")] == []


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("surfsph.cli", {"numpy", "pysph"}),
        ("surfsph.commands.check", {"scipy", "matplotlib", "pysph"}),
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
    assert listed == list(LAYERS)
