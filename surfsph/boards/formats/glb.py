"""Binary glTF 2. trimesh reads each mesh of the scene, once its stated size has been checked.

trimesh never sees the user's file, but only the bytes of one mesh at a time. On a whole file it would
allocate whatever count an accessor claims (22 GiB for a file of 208 bytes), look for other files, give zeros
for Draco's vertices and for sparse ones, and ignore skins and morph targets.
"""

import functools
import io
import json
import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...config.text import shown
from ..mesh import Mesh, MeshError
from .drawing import Drawing, mapped_bytes, refusing_damage
from .scene import SceneNode, StatedMesh, check_part_count, flatten

_FILE_HEADER = struct.Struct("<4sII")  # `glTF`, the version, and the file's size.
_CHUNK_HEADER = struct.Struct("<I4s")  # The chunk's size, and its kind.
_MOST_JSON_BYTES = 10_000_000

# These are glTF's codes for the type of a number, the width of a row, and a primitive's mode.
_NUMBER_TYPES = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_ROW_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}
_POINTS = 0
_TRIANGLES = 4
_FAN = 6  # Mode 5 is a strip of triangles, and the modes below 4 are points and lines.
_LONGEST_STRIDE = 252  # bytes, as glTF prescribes

_INSTANCE_WIDTHS = {"TRANSLATION": 3, "ROTATION": 4, "SCALE": 3}
# A file may require these extensions. They change no shape, or are read or refused where they are used.
_KNOWN_EXTENSIONS = re.compile(
    r"material|texture|light|techniques|xmp|audio|animation_pointer"
    r"|mesh_quantization|mesh_gpu_instancing|node_visibility|KHR_draco|meshopt"
)
_COMPRESSED = "the mesh is compressed with {}, which cannot be read; export it again without compression"


class _Accessor(NamedTuple):
    """A table of numbers, such as the vertices of a mesh, which is known to lie within its file.

    data: the bytes from the start of the first row to the end of the last.
    width: the numbers in a row.
    stride: the bytes from the start of one row to the start of the next.
    normalized: whether the numbers are integers that stand for values from -1 to 1.
    """

    data: memoryview
    number_type: int
    rows: int
    width: int
    stride: int
    normalized: bool

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """The values that these stored numbers stand for. trimesh ignores `normalized`."""
        if not self.normalized:
            return values
        return np.asarray(np.maximum(values / np.iinfo(values.dtype).max, -1))


def read_glb(path: Path) -> Drawing:
    data = mapped_bytes(path)
    if data[:4] != b"glTF":
        raise MeshError(
            "this is not a GLB file: it does not begin with `glTF`; export glTF as one binary file"
        )
    with refusing_damage("GLB"):
        scene = _GlbScene(data)
        return Drawing(flatten(scene.root(), scene.find_node, len(data)), gltf=True)


class _GlbScene:
    """The scene that a GLB's JSON describes. A node's key is ("nodes", number) or ("meshes", number)."""

    def __init__(self, data: memoryview) -> None:
        _, version, size = _FILE_HEADER.unpack_from(data)
        json_size, _ = _CHUNK_HEADER.unpack_from(data, _FILE_HEADER.size)
        if version != 2:
            raise MeshError(f"this is glTF {version}, and only glTF 2 is read")
        if size > len(data):
            raise MeshError(f"the file is truncated: it promises {size:,} bytes and holds {len(data):,}")
        if json_size > _MOST_JSON_BYTES:
            raise MeshError(f"the scene's description is over the limit of {_MOST_JSON_BYTES / 1e6:g} MB")
        json_start = _FILE_HEADER.size + _CHUNK_HEADER.size
        json_end = json_start + json_size
        self._gltf = json.loads(bytes(data[json_start:json_end]).rstrip(b"\0"))
        _refuse_required_extensions(self._gltf)
        self._buffer = data[json_end + _CHUNK_HEADER.size :]

    def root(self) -> SceneNode:
        """The default scene. A file with no scene shows all its nodes, or else all its meshes."""
        nodes = self._gltf.get("nodes", [])
        check_part_count(len(nodes))
        if not nodes:
            meshes = self._gltf.get("meshes", [])
            check_part_count(len(meshes))
            return SceneNode(children=[(("meshes", number), np.eye(4)) for number in range(len(meshes))])
        if self._gltf.get("scenes"):
            scene = self._gltf["scenes"][self._gltf.get("scene", 0)]
            return SceneNode(children=self._placed_nodes(scene.get("nodes", [])))
        without_parent = set(range(len(nodes)))
        for node in nodes:
            without_parent.difference_update(node.get("children", []))
        return SceneNode(children=self._placed_nodes(sorted(without_parent)))

    def find_node(self, key: tuple[str, int]) -> SceneNode:
        kind, number = key
        if kind == "meshes":
            return SceneNode(meshes=self._surfaces(self._gltf["meshes"][number]))
        node = self._gltf["nodes"][number]
        if not node.get("extensions", {}).get("KHR_node_visibility", {}).get("visible", True):
            return SceneNode()
        children = self._placed_nodes(node.get("children", []))
        if "mesh" in node:
            _refuse_deformed(node)
            for instance in self._instances(node):
                children.append((("meshes", node["mesh"]), _matrix(instance)))
        return SceneNode(children=children)

    def _placed_nodes(self, numbers: Sequence[int]) -> list[tuple[tuple[str, int], np.ndarray]]:
        check_part_count(len(numbers))
        return [(("nodes", number), _matrix(self._gltf["nodes"][number])) for number in numbers]

    def _instances(self, node: dict[str, Any]) -> list[dict[str, Any]]:
        """The translation, rotation and scale of each copy of a node's mesh. A plain node has one copy."""
        extension = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {})
        attributes = extension.get("attributes", {})
        columns = {}
        for name, width in _INSTANCE_WIDTHS.items():
            if name in attributes:
                accessor = self._accessor(attributes[name], width)
                check_part_count(accessor.rows)
                columns[name.lower()] = _read_table(accessor)
        if not columns:
            return [{}]
        rows = zip(*columns.values(), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def _surfaces(self, mesh: dict[str, Any]) -> list[StatedMesh]:
        """The primitives of a glTF mesh that are made of triangles, and not of points or lines."""
        _refuse_deformed(mesh)
        check_part_count(len(mesh["primitives"]))
        surfaces = []
        for primitive in mesh["primitives"]:
            mode = primitive.get("mode", _TRIANGLES)
            if mode >= _TRIANGLES and "POSITION" in primitive["attributes"]:
                surfaces.append(self._surface(primitive, mode))
        return surfaces

    def _surface(self, primitive: dict[str, Any], mode: int) -> StatedMesh:
        position = primitive["attributes"]["POSITION"]
        has_draco = "KHR_draco_mesh_compression" in primitive.get("extensions", {})
        if has_draco and "bufferView" not in self._gltf["accessors"][position]:
            raise MeshError(_COMPRESSED.format("Draco"))
        vertices = self._accessor(position, 3)
        if "indices" in primitive:
            indices = self._accessor(primitive["indices"], 1)
            corner_count = indices.rows
        else:
            indices = None
            corner_count = vertices.rows
        if mode == _TRIANGLES:
            triangle_count = corner_count // 3
        else:
            triangle_count = max(corner_count - 2, 0)
        read = functools.partial(_read_surface, mode, vertices, indices)
        return StatedMesh(vertices.rows, triangle_count, read)

    def _accessor(self, number: int, width: int) -> _Accessor:
        """Find a table's bytes. Raises MeshError unless the file itself holds them all, and plainly."""
        accessor = self._gltf["accessors"][number]
        if "sparse" in accessor or "bufferView" not in accessor:
            raise MeshError("the mesh's numbers are stored sparsely or not at all; export it again, plain")
        view = self._gltf["bufferViews"][accessor["bufferView"]]
        in_first_buffer = view["buffer"] == 0
        if not in_first_buffer and any("meshopt" in name for name in view.get("extensions", {})):
            raise MeshError(_COMPRESSED.format("meshopt"))
        if not in_first_buffer or "uri" in self._gltf["buffers"][0]:
            raise MeshError("the mesh is kept at another address, which is not opened; export one whole GLB")

        data = self._buffer[view.get("byteOffset", 0) :]
        data = data[accessor.get("byteOffset", 0) : view["byteLength"]]
        rows = accessor["count"]
        number_type = accessor["componentType"]
        row_bytes = width * np.dtype(_NUMBER_TYPES[number_type]).itemsize
        stride = max(row_bytes, view.get("byteStride", 0))
        if rows < 0 or stride > _LONGEST_STRIDE:
            raise MeshError(f"the file is damaged: it promises {rows:,} values, {stride:,} bytes apart")
        size = max((rows - 1) * stride + row_bytes, 0)
        if size > len(data):
            raise MeshError(f"the file promises {rows:,} values where it has {len(data):,} bytes")
        return _Accessor(data[:size], number_type, rows, width, stride, accessor.get("normalized", False))


def _refuse_required_extensions(gltf: dict[str, Any]) -> None:
    for name in gltf.get("extensionsRequired", []):
        if not _KNOWN_EXTENSIONS.search(name):
            raise MeshError(
                f"the file requires the glTF extension {shown(name)}, which is not read; "
                "export the board as a plain mesh"
            )


def _refuse_deformed(mesh_or_node: dict[str, Any]) -> None:
    """Raise MeshError if this part of a scene shows a mesh in another shape than the stored one."""
    if "skin" in mesh_or_node:
        raise MeshError(
            "the mesh is skinned to a skeleton, which is not read; apply its pose, and export it again "
            "without the skin"
        )
    if any(mesh_or_node.get("weights", [])):
        raise MeshError(
            "the mesh is shaped by the weights of morph targets, which are not read; apply its shape keys, "
            "and export it again"
        )


def _matrix(node: dict[str, Any]) -> np.ndarray:
    """The 4 by 4 matrix of a glTF node, from its own matrix or from its translation, rotation and scale."""
    from trimesh.transformations import quaternion_matrix

    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    x, y, z, w = node.get("rotation", (0, 0, 0, 1))
    matrix = quaternion_matrix([w, x, y, z])
    matrix[:3, :3] *= node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return np.asarray(matrix)


def _read_surface(mode: int, vertices: _Accessor, indices: _Accessor | None) -> Mesh:
    from trimesh.util import triangle_fans_to_faces

    if mode == _FAN:  # trimesh's loader passes over a fan.
        corners = np.arange(vertices.rows) if indices is None else _read_table(indices).ravel()
        points = _read_table(vertices)
        faces = triangle_fans_to_faces([corners])
    else:
        loaded = _load_primitive(mode, vertices, indices)
        points = vertices.scaled(loaded["vertices"])
        faces = loaded["faces"]
    return Mesh(points.astype(float), faces.astype(np.int64))


def _read_table(accessor: _Accessor) -> np.ndarray:
    """An accessor's values, of shape (rows, width). trimesh reads them as a cloud of points."""
    return accessor.scaled(_load_primitive(_POINTS, accessor)["vertices"])


def _load_primitive(mode: int, vertices: _Accessor, indices: _Accessor | None = None) -> dict[str, Any]:
    """Have trimesh read a GLB that holds just this primitive. Returns its "vertices", and any "faces"."""
    from trimesh.exchange.gltf import load_glb

    primitive = {"mode": mode, "attributes": {"POSITION": 0}}
    tables = [vertices]
    if indices is not None:
        primitive["indices"] = 1
        tables.append(indices)

    accessors = []
    views = []
    buffer = b""
    for number, table in enumerate(tables):
        accessor = {
            "bufferView": number,
            "componentType": table.number_type,
            "count": table.rows,
            "type": _ROW_TYPES[table.width],
        }
        view = {
            "buffer": 0,
            "byteOffset": len(buffer),
            "byteLength": len(table.data),
            "byteStride": table.stride,
        }
        accessors.append(accessor)
        views.append(view)
        buffer += table.data

    gltf = {"meshes": [{"primitives": [primitive]}], "accessors": accessors, "bufferViews": views}
    text = json.dumps(gltf).encode()
    chunks = (
        _CHUNK_HEADER.pack(len(text), b"JSON") + text + _CHUNK_HEADER.pack(len(buffer), b"BIN\0") + buffer
    )
    data = _FILE_HEADER.pack(b"glTF", 2, _FILE_HEADER.size + len(chunks)) + chunks
    (loaded,) = load_glb(io.BytesIO(data), skip_materials=True)["geometry"].values()
    return loaded
