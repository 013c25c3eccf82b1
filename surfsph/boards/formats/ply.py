"""PLY. trimesh reads the text form.

It refuses a binary file whose faces differ in their number of corners, or that has a byte to spare, so that
form is unpacked here.
"""

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..mesh import Mesh, MeshError
from .drawing import Drawing, check_triangle_count, checked, parse_with_trimesh, refusing_damage, text_of

_MOST_HEADER_BYTES = 1_000_000
# The code by which `struct` and NumPy both know each of PLY's types.
_TYPE_CODES = {
    "char": "b",
    "int8": "b",
    "uchar": "B",
    "uint8": "B",
    "short": "h",
    "int16": "h",
    "ushort": "H",
    "uint16": "H",
    "int": "i",
    "int32": "i",
    "uint": "I",
    "uint32": "I",
    "long": "q",
    "int64": "q",
    "ulong": "Q",
    "uint64": "Q",
    "float16": "e",
    "float": "f",
    "float32": "f",
    "double": "d",
    "float64": "d",
}

# The values of each property, by its name: an array [row, value], or a list if the rows differ in length.
_PropertyValues = dict[str, np.ndarray | list[np.ndarray]]


class _PlyProperty(NamedTuple):
    """A column of a PLY table, which holds one number in each row, or a list of numbers.

    code: the numbers' byte order and type, such as "<f".
    length_code: the same for the length that comes before a list, or "" for one number.
    """

    name: str
    code: str
    length_code: str

    def least_bytes(self) -> int:
        if self.length_code:
            return struct.calcsize(self.length_code)
        return struct.calcsize(self.code)


class _PlyElement(NamedTuple):
    """A table that a PLY header announces, such as that of the vertices."""

    name: str
    rows: int
    properties: list[_PlyProperty]


def read_ply(path: Path) -> Drawing:
    data = path.read_bytes()
    binary = re.search(rb"(?m)^format\s+binary_?(?P<big_endian>big)?", data[:_MOST_HEADER_BYTES])
    if not binary:
        text = text_of(path).replace(",", ".")  # A comma can only be a decimal one.
        data = re.sub(r"\n\s+", "\n", text).lstrip().encode()
    header, body = _header_and_body(data)
    stated = re.findall(rb"(?m)^element\s+(\w+)\s+(\d{1,18})", header)
    row_counts = {name: int(count) for name, count in stated}
    check_triangle_count(row_counts.get(b"face", 0))
    if binary:
        byte_order = ">" if binary["big_endian"] else "<"
        with refusing_damage("PLY"):
            elements = _elements(header.decode("latin-1"), byte_order)
            return Drawing(checked(_unpack_mesh(elements, body)))

    held = body.strip().count(b"\n") + 1
    promised = sum(row_counts.values())
    if held < promised:
        raise MeshError(f"the file is truncated: it promises {promised:,} rows and holds {held:,}")
    # Under its own name, trimesh would trace the edges into paths, with a library that it may lack.
    header = re.sub(rb"(?m)^element\s+edge\b", b"element unread", header)
    return parse_with_trimesh(header + body, "ply")


def _header_and_body(data: bytes) -> tuple[bytes, bytes]:
    """A file's header without its comments, and all that follows the header."""
    if not data[:100].lstrip().lower().startswith(b"ply"):
        raise MeshError("this is not a PLY file: it does not begin with `ply`")
    last_line = re.search(rb"\n[ \t]*end_header[ \t\r]*(\n|$)", data[:_MOST_HEADER_BYTES])
    if not last_line:
        raise MeshError("the file is truncated: its header has no end")
    header = re.sub(rb"(?m)^(comment|obj_info)\b.*\n", b"", data[: last_line.end()])
    return header, data[last_line.end() :]


def _elements(header: str, byte_order: str) -> list[_PlyElement]:
    elements = []
    for line in header.splitlines():
        words = line.split()
        if not words:
            continue
        if words[0] == "element":  # As in `element vertex 8`.
            elements.append(_PlyElement(words[1], int(words[2]), []))
        elif words[0] == "property":  # As in `property float x`, or `property list uchar int vertex_indices`.
            length_code = ""
            if words[1] == "list":
                length_code = byte_order + _TYPE_CODES[words[2]]
            properties = elements[-1].properties
            properties.append(_PlyProperty(words[-1], byte_order + _TYPE_CODES[words[-2]], length_code))
    return elements


def _unpack_mesh(elements: list[_PlyElement], body: bytes) -> Mesh:
    """The mesh in a binary file's body. The tables after the vertices and the faces are not read."""
    tables: dict[str, _PropertyValues] = {}
    start = 0
    for element in elements:
        if element.rows > 0 and element.properties:
            tables[element.name], start = _unpack_table(element, body, start)
        if "vertex" in tables and "face" in tables:
            faces = _triangles(tables["face"])
            vertices = np.column_stack([np.ravel(tables["vertex"][axis]) for axis in "xyz"])
            return Mesh(vertices.astype(float), faces)
    return Mesh(np.empty((0, 3)), np.empty((0, 3), int))


def _triangles(face_table: _PropertyValues) -> np.ndarray:
    """The faces, cut into triangles. Their corners are in the first property, if none has the usual name."""
    from trimesh.geometry import triangulate_quads

    names = [name for name in face_table if name.startswith("vertex_ind")]
    if not names:
        names = list(face_table)
    polygons = face_table[names[0]]
    if isinstance(polygons, np.ndarray):
        corner_count = polygons.size
    else:
        corner_count = sum(len(polygon) for polygon in polygons)
    check_triangle_count(corner_count // 3)
    return np.asarray(triangulate_quads(polygons).reshape(-1, 3))


def _unpack_table(element: _PlyElement, body: bytes, start: int) -> tuple[_PropertyValues, int]:
    """The values of the table that begins at the byte `start`, and the byte after the table's end."""
    uniform = _unpack_uniform_table(element, body, start)
    if uniform is not None:
        return uniform

    least_row_bytes = sum(each.least_bytes() for each in element.properties)
    if start + element.rows * least_row_bytes > len(body):
        raise MeshError(f"the file is truncated: it promises {element.rows:,} rows and holds fewer")
    check_triangle_count(element.rows)
    rows = []
    for _ in range(element.rows):
        row, start = _unpack_row(element.properties, body, start)
        rows.append(row)
    values: _PropertyValues = {}
    for column, each in enumerate(element.properties):
        values[each.name] = [row[column] for row in rows]
    return values, start


def _unpack_uniform_table(
    element: _PlyElement, body: bytes, start: int
) -> tuple[_PropertyValues, int] | None:
    """As `_unpack_table`, all at once. Returns None unless every row's lists are as long as the first's."""
    first_row, first_row_end = _unpack_row(element.properties, body, start)
    end = start + element.rows * (first_row_end - start)
    if end > len(body):
        return None
    fields: list[tuple[str, str, tuple[int, ...]]] = []
    length_fields = []
    for each, values in zip(element.properties, first_row, strict=True):
        if each.length_code:
            length_field = f"length of {each.name}"
            length_fields.append(length_field)
            fields.append((length_field, each.length_code, ()))
        fields.append((each.name, each.code, (len(values),)))
    table = np.frombuffer(body, fields, element.rows, start)
    if any(np.ptp(table[name]) != 0 for name in length_fields):
        return None
    return {each.name: table[each.name] for each in element.properties}, end


def _unpack_row(properties: list[_PlyProperty], body: bytes, start: int) -> tuple[list[np.ndarray], int]:
    """The values of each property in the row that begins at the byte `start`, and the byte after the row."""
    row = []
    for each in properties:
        length = 1
        if each.length_code:
            (length,) = struct.unpack_from(each.length_code, body, start)
            start += struct.calcsize(each.length_code)
        size = length * struct.calcsize(each.code)
        if not 0 <= size <= len(body) - start:
            raise MeshError("the file is truncated or damaged: a row runs past its end")
        row.append(np.frombuffer(body, each.code, length, start))
        start += size
    return row, start
