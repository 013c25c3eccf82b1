"""PLY, in text or binary.

trimesh refuses a binary file whose faces differ in their number of corners, or that has a byte to spare. It
also cuts every face into a fan. So both forms are unpacked here.
"""

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..mesh import MeshError
from .counting import lines_of, narrowed, whole_lines
from .drawing import Drawing, check_triangle_count, mapped_bytes, refusing_damage, text_of
from .polygons import triangulated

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
    data = mapped_bytes(path)
    start = bytes(data[:_MOST_HEADER_BYTES])
    as_text = narrowed(start).replace(b"\r", b"\n")
    stated_faces = re.search(rb"element\s+face\s+(\d{1,18})", as_text.partition(b"\nend_header")[0])
    check_triangle_count(int(stated_faces[1]) if stated_faces else 0)
    binary = re.search(rb"(?m)^format\s+binary_?(?P<big_endian>big)?", start)
    with refusing_damage("PLY"):
        if binary:
            header, header_size = _header(start)
            elements = _elements(header, ">" if binary["big_endian"] else "<")
            tables = _binary_tables(elements, data[header_size:])
        else:
            _check_size_of_text(path, as_text)
            tables = _text_tables(text_of(path))
        if "vertex" not in tables or "face" not in tables:
            raise MeshError("the file holds no triangles; points or curves have no inside")
        vertices = np.column_stack([np.ravel(tables["vertex"][axis]) for axis in "xyz"])
        return Drawing(triangulated(vertices.astype(float), *_corners_and_counts(tables["face"])))


def _header(data: bytes) -> tuple[str, int]:
    """The header at the start of a file, and its size in bytes."""
    if not data[:100].lstrip().lower().startswith(b"ply"):
        raise MeshError("this is not a PLY file: it does not begin with `ply`")
    last_line = re.search(rb"\n[ \t]*end_header[ \t\r]*(\n|$)", data[:_MOST_HEADER_BYTES])
    if not last_line:
        raise MeshError("the file is truncated: its header has no end")
    return data[: last_line.end()].decode("latin-1"), last_line.end()


def _elements(header: str, byte_order: str) -> list[_PlyElement]:
    elements = []
    for line in header.split("\n"):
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


def _corners_name(names: list[str]) -> str:
    """The property of a face that has its corners. That is the first, if none has the usual name."""
    return next((name for name in names if name.startswith("vertex_ind")), names[0])


def _corners_and_counts(face_table: _PropertyValues) -> tuple[np.ndarray, np.ndarray]:
    """The corners of each face in turn, and how many each face has."""
    polygons = face_table[_corners_name(list(face_table))]
    if isinstance(polygons, np.ndarray):
        face_count, corner_count = polygons.shape
        check_triangle_count(face_count * (corner_count - 2))
        return polygons.ravel().astype(int), np.full(face_count, corner_count)
    return np.concatenate(polygons).astype(int), np.array([len(polygon) for polygon in polygons])


def _check_size_of_text(path: Path, start: bytes) -> None:
    """Count the triangles by the words in their lines, if a face has nothing but its corners and numbers."""
    if b"\nend_header" not in start:  # The parser names what is wrong.
        return
    header, _ = _header(start[start.lower().find(b"ply") :])
    first_row = sum(1 for line in header.split("\n") if line.strip())
    for element in _elements(header, "<"):
        if element.name == "face" and sum(bool(each.length_code) for each in element.properties) == 1:
            break
        first_row += element.rows
    else:
        return
    rows_so_far = 0
    triangles = 0
    for piece in whole_lines(path):
        _, word_counts = lines_of(piece)
        rows = rows_so_far + np.arange(len(word_counts))
        is_face = (first_row <= rows) & (rows < first_row + element.rows)
        triangles += int((word_counts[is_face] - len(element.properties) - 2).sum())
        check_triangle_count(triangles, is_partial=True)
        rows_so_far += len(word_counts)


def _text_tables(text: str) -> dict[str, _PropertyValues]:
    """The tables of the vertices and of the faces in a text file, by their names."""
    text = text.replace(",", ".")  # A comma can only be a decimal one.
    data = re.sub(r"\n\s+", "\n", text).lstrip().encode()
    header, header_size = _header(data)
    elements = _elements(header, "<")
    lines = data[header_size:].splitlines()
    promised = sum(element.rows for element in elements)
    if len(lines) < promised:
        raise MeshError(f"the file is truncated: it promises {promised:,} rows and holds {len(lines):,}")
    tables = {}
    start = 0
    for element in elements:
        if element.name in ("vertex", "face") and element.rows > 0:
            tables[element.name] = _text_table(element.properties, lines[start : start + element.rows])
        start += element.rows
    return tables


def _text_table(properties: list[_PlyProperty], lines: list[bytes]) -> _PropertyValues:
    word_counts = np.array([len(line.split()) for line in lines])
    numbers = np.fromstring(b" ".join(lines), sep=" ")
    if len(numbers) != word_counts.sum():
        raise MeshError("the file is damaged: a row holds a word that is not a number")
    ends = np.cumsum(word_counts)
    places = ends - word_counts  # In each row, where the next property starts.
    values: _PropertyValues = {}
    for each in properties:
        lengths = np.ones(len(lines), int)
        if each.length_code:
            lengths = numbers[places].astype(int)
            places = places + 1
        if ((lengths < 0) | (lengths > ends - places)).any():
            raise MeshError("the file is truncated or damaged: a row runs past its end")
        if np.ptp(lengths) == 0:
            values[each.name] = numbers[places[:, None] + np.arange(lengths[0])]
        else:
            values[each.name] = [
                numbers[place:][:length] for place, length in zip(places, lengths, strict=True)
            ]
        places = places + lengths
    return values


def _binary_tables(elements: list[_PlyElement], body: memoryview) -> dict[str, _PropertyValues]:
    """The tables in a binary file's body, by their names. Those after the vertices and faces are not read."""
    tables: dict[str, _PropertyValues] = {}
    start = 0
    for element in elements:
        if element.rows > 0 and element.properties:
            tables[element.name], start = _unpack_table(element, body, start)
        if "vertex" in tables and "face" in tables:
            break
    return tables


def _check_size_of_faces(element: _PlyElement, body: memoryview, start: int) -> None:
    """Count the triangles in a table of faces that differ in length, before any row is unpacked."""
    corners_name = _corners_name([each.name for each in element.properties])
    columns = []
    for each in element.properties:
        length_format = struct.Struct(each.length_code) if each.length_code else None
        columns.append((length_format, struct.calcsize(each.code), each.name == corners_name))
    triangles = 0
    for _ in range(element.rows):
        for length_format, size, has_corners in columns:
            if length_format is None:
                start += size
                continue
            (length,) = length_format.unpack_from(body, start)
            start += length_format.size + length * size
            if has_corners:
                triangles += length - 2
    check_triangle_count(triangles)


def _unpack_table(element: _PlyElement, body: memoryview, start: int) -> tuple[_PropertyValues, int]:
    """The values of the table that begins at the byte `start`, and the byte after the table's end."""
    uniform = _unpack_uniform_table(element, body, start)
    if uniform is not None:
        return uniform

    least_row_bytes = sum(each.least_bytes() for each in element.properties)
    if start + element.rows * least_row_bytes > len(body):
        raise MeshError(f"the file is truncated: it promises {element.rows:,} rows and holds fewer")
    check_triangle_count(element.rows)
    if element.name == "face":
        _check_size_of_faces(element, body, start)
    rows = []
    for _ in range(element.rows):
        row, start = _unpack_row(element.properties, body, start)
        rows.append(row)
    values: _PropertyValues = {}
    for column, each in enumerate(element.properties):
        values[each.name] = [row[column] for row in rows]
    return values, start


def _unpack_uniform_table(
    element: _PlyElement, body: memoryview, start: int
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


def _unpack_row(properties: list[_PlyProperty], body: memoryview, start: int) -> tuple[list[np.ndarray], int]:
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
