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
from .drawing import Drawing, check_count, checked, parse, reading, text_of

_NAMES = (
    *("char int8", "uchar uint8", "short int16", "ushort uint16", "int int32", "uint uint32"),
    *("long int64", "ulong uint64", "float16", "float float32", "double float64"),
)
_CODES = {name: code for names, code in zip(_NAMES, "bBhHiIqQefd", strict=True) for name in names.split()}
_MOST_HEADER = 1_000_000


class _Property(NamedTuple):
    name: str
    code: str  # As `struct` and NumPy both write the type.
    length_code: str  # Of a list's length; empty for one number.


def read_ply(path: Path) -> Drawing:
    data = path.read_bytes()
    binary = re.search(rb"(?m)^format\s+binary_?(big)?", data[:_MOST_HEADER])
    if not binary:
        data = re.sub(r"\n\s+", "\n", text_of(path).replace(",", ".")).lstrip().encode()
    if not data[:100].lstrip().lower().startswith(b"ply"):
        raise MeshError("this is not a PLY file: it does not begin with `ply`")
    end = re.search(rb"\n[ \t]*end_header[ \t\r]*(\n|$)", data[:_MOST_HEADER])
    if not end:
        raise MeshError("the file is truncated: its header has no end")
    header, body = re.sub(rb"(?m)^(comment|obj_info)\b.*\n", b"", data[: end.end()]), data[end.end() :]
    counts = {name: int(count) for name, count in re.findall(rb"(?m)^element\s+(\w+)\s+(\d{1,18})", header)}
    check_count(counts.get(b"face", 0))
    if binary:
        with reading("PLY"):
            return Drawing(checked(_unpack(header.decode("latin-1"), body, ">" if binary[1] else "<")))
    rows, promised = body.strip().count(b"\n") + 1, sum(counts.values())
    if rows < promised:
        raise MeshError(f"the file is truncated: it promises {promised:,} rows and holds {rows:,}")
    # Under its own name, trimesh would trace the edges into paths, with a library that it may lack.
    return parse(re.sub(rb"(?m)^element\s+edge\b", b"element unread", header) + body, "ply")


def _unpack(header: str, body: bytes, order: str) -> Mesh:
    from trimesh.geometry import triangulate_quads

    elements: list[tuple[str, int, list[_Property]]] = []
    for words in map(str.split, header.splitlines()):
        if words[:1] == ["element"]:
            elements.append((words[1], int(words[2]), []))
        elif words[:1] == ["property"]:
            length_code = order + _CODES[words[2]] if words[1] == "list" else ""
            elements[-1][2].append(_Property(words[-1], order + _CODES[words[-2]], length_code))
    found: dict[str, dict[str, np.ndarray | list[np.ndarray]]] = {}
    start = 0
    for name, count, properties in elements:
        if count > 0 and properties and not {"vertex", "face"} <= found.keys():
            found[name], start = _columns(body, start, count, properties)
    if not {"vertex", "face"} <= found.keys():
        return Mesh(np.empty((0, 3)), np.empty((0, 3), int))
    first = next(iter(found["face"]))
    polygons = found["face"][next((name for name in found["face"] if name.startswith("vertex_ind")), first)]
    check_count(polygons.size // 3 if isinstance(polygons, np.ndarray) else sum(map(len, polygons)) // 3)
    vertices = np.column_stack([np.ravel(found["vertex"][axis]) for axis in "xyz"])
    return Mesh(vertices.astype(float), triangulate_quads(polygons).reshape(-1, 3))


def _columns(
    body: bytes, start: int, count: int, properties: list[_Property]
) -> tuple[dict[str, np.ndarray | list[np.ndarray]], int]:
    """An element's values by property, and where it ends. Rows that are all alike are taken at once."""
    first, end = _row(body, start, properties)
    fields: list[tuple[str, str, tuple[int, ...]]] = []
    for each, values in zip(properties, first, strict=True):
        fields += [(f"length of {each.name}", each.length_code, ())] * bool(each.length_code)
        fields.append((each.name, each.code, (len(values),)))
    if (end := start + count * (end - start)) <= len(body):
        table = np.frombuffer(body, fields, count, start)
        if all(np.ptp(table[name]) == 0 for name, _, shape in fields if not shape):
            return {each.name: table[each.name] for each in properties}, end
    if start + count * sum(struct.calcsize(each.length_code or each.code) for each in properties) > len(body):
        raise MeshError(f"the file is truncated: it promises {count:,} rows and holds fewer")
    check_count(count)
    rows = []
    for _ in range(count):
        row, start = _row(body, start, properties)
        rows.append(row)
    return {each.name: [row[k] for row in rows] for k, each in enumerate(properties)}, start


def _row(body: bytes, start: int, properties: list[_Property]) -> tuple[list[np.ndarray], int]:
    row = []
    for _, code, length_code in properties:
        length = struct.unpack_from(length_code, body, start)[0] if length_code else 1
        start += struct.calcsize(length_code)
        if not 0 <= length * struct.calcsize(code) <= len(body) - start:
            raise MeshError("the file is truncated or damaged: a row runs past its end")
        row.append(np.frombuffer(body, code, length, start))
        start += row[-1].nbytes
    return row, start
