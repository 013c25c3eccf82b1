"""The rules of the house style that can be counted."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("surfsph", "equations", "rigid", "control", "postproc")
FILES = [
    ROOT / "surfer_app.py",
    *(file for folder in FOLDERS for file in sorted((ROOT / folder).rglob("*.py"))),
]
SOURCES = {file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8") for file in FILES}
# Asking which kind of wave, water, wall or run this is.
MODE_TEST = re.compile(
    r"\.(preset|water|scheme|wall) (==|!=|in )|\bp\.(held|tow_mass|bed_file)\b|\.has_body\b"
    r"|is_curved|is_tank|in_contact|isinstance\(.*(Water|Rider|Wall|Wave|Stream|Carriage|Case|Layout)\)"
)


def nodes(source, kind):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, kind)]


def is_packed(assignment):
    """`a, b = c, d` and `a = b = c` are packed. `x, y, z = point` unpacks one value."""
    if len(assignment.targets) > 1:
        return True
    return isinstance(assignment.targets[0], ast.Tuple) and isinstance(assignment.value, ast.Tuple)


def test_packing_is_told_from_unpacking():
    source = "a, b = c, d\na = b = c\nx, y, z = point\npair = c, d"
    assert [is_packed(each) for each in nodes(source, ast.Assign)] == [True, True, False, False]


def test_hardly_any_assignment_packs_several_values():
    assignments = [(name, node) for name, source in SOURCES.items() for node in nodes(source, ast.Assign)]
    packed = [f"{name}:{node.lineno}" for name, node in assignments if is_packed(node)]
    assert len(packed) < 0.01 * len(assignments), packed


def test_no_two_classes_share_a_name():
    counts = Counter(node.name for source in SOURCES.values() for node in nodes(source, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_parameters_always_have_a_type():
    assert [name for name, source in SOURCES.items() if re.search(r"\bp: Any\b", source)] == []


def test_a_mode_is_hardly_ever_tested_outside_the_cases():
    outside = [name for name in SOURCES if not name.startswith(("surfsph/cases/", "postproc/"))]
    found = [
        (name, line) for name in outside for line in SOURCES[name].splitlines() if MODE_TEST.search(line)
    ]
    assert len(found) <= 10, found
    assert len(MODE_TEST.findall(SOURCES["surfsph/cases/review.py"])) > 3
