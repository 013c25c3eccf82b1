"""OBJ: only its vertices and faces, so that no other file is opened and no material splits the mesh."""

import re
from pathlib import Path

from ..mesh import MeshError
from .drawing import Drawing, check_count, parse, reading, text_of


def read_obj(path: Path) -> Drawing:
    text = text_of(path).replace("\t", " ").replace("\xa0", " ")
    if "\\" in text:  # It continues a line of numbers; in a comment or a name it is part of a path.
        text = re.sub(r"(?<=[\d vf])\\ *\n(?= *[-+.\d\\])", " ", re.sub(r"#.*", "", text))
        text = re.sub(r"\\ *$", "", text, flags=re.MULTILINE)
    lines = re.findall(r"^ *([vf] [^#\n]*)", text, re.MULTILINE)
    for line in lines[-1:]:
        if len(line.split()) < 4:
            raise MeshError(f"the file is truncated: it ends with {line.strip()[:60]!r}")
    text = re.sub(r"/\S*", "", "\n".join(lines).replace(",", "."))
    check_count(text.count("\nf "))
    if re.search(r"^f (?:[^\n]* )?0\b", text, re.MULTILINE):
        raise MeshError("a face names the vertex 0, and OBJ counts from 1")
    if re.search(r"^f [^\n-]*-", text, re.MULTILINE):
        with reading("OBJ"):
            text = _absolute(text)
    return parse(re.sub(r"  +", " ", text + "\n").replace(" \n", "\n").encode(), "obj")


def _absolute(text: str) -> str:
    """A negative index counts back from the vertices so far. trimesh counts from the file's last."""
    lines, vertices = text.split("\n"), 0
    for number, line in enumerate(lines):
        if line[0] == "v":
            vertices += 1
            continue
        corners = [index + (vertices + 1) * (index < 0) for index in map(int, line.split()[1:])]
        if min(corners, default=1) < 1:
            raise MeshError("a face counts back to before the file's first vertex")
        lines[number] = " ".join(["f", *map(str, corners)])
    return "\n".join(lines)
