"""OBJ: only its vertices and faces, so that no other file is opened and no material splits the mesh."""

import re
from pathlib import Path

import numpy as np

from ..mesh import MeshError
from .counting import lines_of, whole_lines
from .drawing import Drawing, check_triangle_count, refusing_damage, text_of
from .polygons import triangulated

_VERTEX_OR_FACE = re.compile(r"^ *([vf] [^#\n]*)", re.MULTILINE)
_BACKSLASH_BETWEEN_NUMBERS = re.compile(r"(?<=[\d vf])\\ *\n(?= *[-+.\d\\])")
_BACKSLASH_AT_LINE_END = re.compile(r"\\ *$", re.MULTILINE)


def read_obj(path: Path) -> Drawing:
    _check_size(path)
    text = text_of(path).replace("\t", " ").replace("\xa0", " ")
    if "\\" in text:
        text = _join_continued_lines(text)
    lines = _VERTEX_OR_FACE.findall(text)
    if lines and len(lines[-1].split()) < 4:
        raise MeshError(f"the file is truncated: it ends with {lines[-1].strip()[:60]!r}")

    text = "\n".join(lines).replace(",", ".")  # A comma can only be a decimal one.
    text = re.sub(r"/\S*", "", text)  # These are the indices of a corner's texture and normal.
    with refusing_damage("OBJ"):
        return Drawing(triangulated(*_vertices_and_faces(text.split("\n"))))


def _check_size(path: Path) -> None:
    triangles = 0
    for piece in whole_lines(path):
        if b"f" in piece:
            first_bytes, word_counts = lines_of(piece)
            triangles += int((word_counts[first_bytes == ord("f")] - 3).sum())
            check_triangle_count(triangles, is_partial=True)


def _vertices_and_faces(lines: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The arguments of `triangulated`, from lines that are each a vertex or a face."""
    is_face = np.array([line.startswith("f") for line in lines])
    faces = [line[1:] for line in lines if line.startswith("f")]
    # A vertex may have a weight or a colour after its place.
    vertices = np.loadtxt([line for line in lines if line.startswith("v")], usecols=(1, 2, 3), ndmin=2)
    counts = np.array([len(face.split()) for face in faces], int)
    corners = np.fromstring(" ".join(faces).strip(), int, sep=" ")
    if len(corners) != counts.sum():
        raise MeshError("the file is damaged: a face's corner is not a whole number")
    if (corners == 0).any():
        raise MeshError("a face names the vertex 0, and OBJ counts from 1")

    # A negative index counts back from the vertices so far.
    vertices_so_far = np.repeat(np.cumsum(~is_face)[is_face], counts)
    corners = np.where(corners < 0, corners + vertices_so_far, corners - 1)
    if (corners < 0).any():
        raise MeshError("a face counts back to before the file's first vertex")
    return vertices, corners, counts


def _join_continued_lines(text: str) -> str:
    """A backslash continues a line of numbers. In a comment or a name, it is only part of a path."""
    text = re.sub(r"#.*", "", text)
    text = _BACKSLASH_BETWEEN_NUMBERS.sub(" ", text)
    return _BACKSLASH_AT_LINE_END.sub("", text)
