"""Binary glTF 2: the triangles of its scene.

trimesh's reader allocates whatever count an accessor claims: 22 GiB for a file of 208 bytes. It also opens
other files, gives zeros for Draco's vertices, and loses fans and the copies of EXT_mesh_gpu_instancing.
"""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..mesh import Mesh, MeshError
from .drawing import Drawing, check_count, reading
from .scene import Node, check_nodes, check_swelling, flatten

MOST_JSON = 10_000_000
_TYPES = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_PACKED = "the mesh is compressed with {}, which cannot be read; export it again without compression"


def read_glb(path: Path) -> Drawing:
    data = path.read_bytes()
    if not data.startswith(b"glTF"):
        raise MeshError(
            "this is not a GLB file: it does not begin with `glTF`; export glTF as one binary file"
        )
    with reading("GLB"):
        version, size, text_size = struct.unpack_from("<III", data, 4)
        if version != 2:
            raise MeshError(f"this is glTF {version}, and only glTF 2 is read")
        if size > len(data):
            raise MeshError(f"the file is truncated: it promises {size:,} bytes and holds {len(data):,}")
        if text_size > MOST_JSON:
            raise MeshError(f"the scene's description is over the limit of {MOST_JSON / 1e6:g} MB")
        description = json.loads(data[20 : 20 + text_size].rstrip(b"\0"))
        scene = _Scene(description, memoryview(data)[28 + text_size :], len(data))
        return Drawing(flatten(scene.root(), scene.node, len(data)), gltf=True)


class _Scene:
    def __init__(self, description: dict[str, Any], buffer: memoryview, file_size: int) -> None:
        self._about, self._buffer, self._file_size, self._rows = description, buffer, file_size, 0

    def root(self) -> Node:
        nodes = self._about.get("nodes", [])
        check_nodes(len(nodes))
        if not nodes:
            return self._holding("meshes", range(len(self._about.get("meshes", []))))
        if self._about.get("scenes"):
            return self._holding("nodes", self._about["scenes"][self._about.get("scene", 0)].get("nodes", []))
        children = {child for node in nodes for child in node.get("children", [])}
        return self._holding("nodes", sorted(set(range(len(nodes))) - children))

    def node(self, key: tuple[str, int]) -> Node:
        about = self._about[key[0]][key[1]]
        if key[0] == "meshes":
            check_nodes(len(about["primitives"]))
            surfaces = [each for each in about["primitives"] if each.get("mode", _TRIANGLES) >= _TRIANGLES]
            return Node([self._mesh(each) for each in surfaces if "POSITION" in each["attributes"]])
        node = self._holding("nodes", about.get("children", []))
        if "mesh" in about:
            node.children.extend((("meshes", about["mesh"]), matrix) for matrix in self._copies(about))
        return node

    def _holding(self, kind: str, numbers: Any) -> Node:
        check_nodes(len(numbers))
        return Node(children=[((kind, number), _matrix(self._about[kind][number])) for number in numbers])

    def _copies(self, node: dict[str, Any]) -> list[np.ndarray]:
        accessors = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
        widths = {"TRANSLATION": 3, "ROTATION": 4, "SCALE": 3}
        columns = {
            key.lower(): self._array(accessors[key], n) for key, n in widths.items() if key in accessors
        }
        check_nodes(max(map(len, columns.values()), default=0))
        rows = zip(*columns.values(), strict=True)
        return [_matrix(dict(zip(columns, row, strict=True))) for row in rows] or [np.eye(4)]

    def _mesh(self, primitive: dict[str, Any]) -> Mesh:
        position = primitive["attributes"]["POSITION"]
        packed = "KHR_draco_mesh_compression" in primitive.get("extensions", {})
        if packed and "bufferView" not in self._about["accessors"][position]:
            raise MeshError(_PACKED.format("Draco"))
        vertices = self._array(position, 3).astype(float)
        given = self._array(primitive["indices"], 1) if "indices" in primitive else np.arange(len(vertices))
        mode, corners = primitive.get("mode", _TRIANGLES), given.ravel()
        check_count(len(corners) // 3 if mode == _TRIANGLES else len(corners) - 2)
        if mode != _TRIANGLES:
            from trimesh.util import triangle_fans_to_faces, triangle_strips_to_faces

            corners = {_STRIP: triangle_strips_to_faces, _FAN: triangle_fans_to_faces}[mode]([corners])
        return Mesh(vertices, corners.astype(np.int64).reshape(-1, 3))

    def _array(self, number: int, width: int) -> np.ndarray:
        accessor = self._about["accessors"][number]
        if "sparse" in accessor or "bufferView" not in accessor:
            raise MeshError("the mesh's numbers are stored sparsely or not at all; export it again, plain")
        view = self._about["bufferViews"][accessor["bufferView"]]
        if view["buffer"] and any("meshopt" in name for name in view.get("extensions", {})):
            raise MeshError(_PACKED.format("meshopt"))
        if view["buffer"] or "uri" in self._about["buffers"][0]:
            raise MeshError("the mesh is kept at another address, which is not opened; export one whole GLB")
        kind, count = np.dtype(_TYPES[accessor["componentType"]]), accessor["count"]
        data = self._buffer[view.get("byteOffset", 0) :][: view["byteLength"]][
            accessor.get("byteOffset", 0) :
        ]
        row = width * kind.itemsize
        stride = max(row, view.get("byteStride", 0))
        if (count - 1) * stride + row > len(data):
            raise MeshError(f"the file promises {count:,} values where it has {len(data):,} bytes")
        self._rows += count * width // 3  # Any number of accessors may share the same bytes.
        check_swelling(self._rows, self._file_size)
        values: np.ndarray = np.ndarray((count, width), kind, data, strides=(stride, kind.itemsize))
        return np.maximum(values / np.iinfo(kind).max, -1) if accessor.get("normalized") else values


def _matrix(node: dict[str, Any]) -> np.ndarray:
    from trimesh.transformations import quaternion_matrix

    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    matrix = quaternion_matrix(np.roll(node.get("rotation", (0, 0, 0, 1)), 1))
    matrix[:3, :3] *= node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return np.asarray(matrix)
