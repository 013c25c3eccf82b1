"""OBJ: only its vertices and faces, so that no other file is opened and no material splits the mesh."""

import re
from pathlib import Path

from ..mesh import MeshError
from .drawing import Drawing, check_triangle_count, parse_with_trimesh, refusing_damage, text_of

_VERTEX_OR_FACE = re.compile(r"^ *([vf] [^#\n]*)", re.MULTILINE)
_FACE_WITH_INDEX_ZERO = re.compile(r"^f (?:[^\n]* )?0\b", re.MULTILINE)
_FACE_WITH_NEGATIVE_INDEX = re.compile(r"^f [^\n-]*-", re.MULTILINE)
_BACKSLASH_BETWEEN_NUMBERS = re.compile(r"(?<=[\d vf])\\ *\n(?= *[-+.\d\\])")
_BACKSLASH_AT_LINE_END = re.compile(r"\\ *$", re.MULTILINE)


def read_obj(path: Path) -> Drawing:
    text = text_of(path).replace("\t", " ").replace("\xa0", " ")
    if "\\" in text:
        text = _join_continued_lines(text)
    lines = _VERTEX_OR_FACE.findall(text)
    if lines and len(lines[-1].split()) < 4:
        raise MeshError(f"the file is truncated: it ends with {lines[-1].strip()[:60]!r}")

    text = "\n".join(lines).replace(",", ".")  # A comma can only be a decimal one.
    text = re.sub(r"/\S*", "", text)  # These are the indices of a corner's texture and normal.
    check_triangle_count(text.count("\nf "))
    if _FACE_WITH_INDEX_ZERO.search(text):
        raise MeshError("a face names the vertex 0, and OBJ counts from 1")
    if _FACE_WITH_NEGATIVE_INDEX.search(text):
        with refusing_damage("OBJ"):
            text = _with_absolute_indices(text)
    text = re.sub(r"  +", " ", text + "\n").replace(" \n", "\n")
    return parse_with_trimesh(text.encode(), "obj")


def _join_continued_lines(text: str) -> str:
    """A backslash continues a line of numbers. In a comment or a name, it is only part of a path."""
    text = re.sub(r"#.*", "", text)
    text = _BACKSLASH_BETWEEN_NUMBERS.sub(" ", text)
    return _BACKSLASH_AT_LINE_END.sub("", text)


def _with_absolute_indices(text: str) -> str:
    """A negative index counts back from the vertices so far, but trimesh counts from the file's last."""
    lines = []
    vertices_so_far = 0
    for line in text.split("\n"):
        if line.startswith("v"):
            vertices_so_far += 1
            lines.append(line)
            continue
        words = ["f"]
        for word in line.split()[1:]:
            index = int(word)
            if index < 0:
                index += vertices_so_far + 1
            if index < 1:
                raise MeshError("a face counts back to before the file's first vertex")
            words.append(str(index))
        lines.append(" ".join(words))
    return "\n".join(lines)
