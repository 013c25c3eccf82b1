"""3MF: a zip archive of XML models, whose objects are meshes or are made of other objects.

trimesh's reader needs lxml and networkx, and unpacks every member whatever its size: a file of 0.4 MB took
0.9 GB of memory.
"""

import io
import zipfile
from array import array
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ..values import UNITS
from ...config.text import shown
from ..mesh import Mesh, MeshError
from .drawing import Drawing, reading
from .markup import parse_xml
from .scene import Node, check_nodes, flatten

MOST_UNPACKED, MOST_MEMBERS = 600_000_000, 10_000
_FREE_BYTES, _MOST_RATIO = 5_000_000, 50  # A mesh's XML packs about sixfold.
_UNITS = {"millimeter": "mm", "centimeter": "cm", "inch": "in", "foot": "ft", "meter": "m"}
_METRES = {"micron": 1e-6, **{name: UNITS[unit] for name, unit in _UNITS.items()}}


def read_3mf(path: Path) -> Drawing:
    data = path.read_bytes()
    if not data.startswith(b"PK"):
        raise MeshError("this is not a 3MF file: it is not a zip archive")
    if data.count(b"PK\x01\x02") > MOST_MEMBERS:
        raise MeshError(f"the archive has over {MOST_MEMBERS:,} members")
    with reading("3MF"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        package = _Package(archive, len(data))
        root = package.model(package.root_name())
        mesh = flatten(root.build, package.node, len(data))
    unit = _UNITS.get(root.unit, "mm")
    return Drawing(Mesh(mesh.vertices * (_METRES[root.unit] / UNITS[unit]), mesh.faces), unit)


def _member(name: str) -> str:
    return unquote(name).replace("\\", "/").lstrip("/").lower()


class _Package:
    def __init__(self, archive: zipfile.ZipFile, size: int) -> None:
        self._archive, self._members = archive, {_member(each.filename): each for each in archive.infolist()}
        self._room = self._most = min(MOST_UNPACKED, _FREE_BYTES + _MOST_RATIO * size)
        self._models: dict[str, _Model] = {}

    def root_name(self) -> str:
        names = []

        def relation(_: str, attributes: dict[str, str]) -> None:
            if attributes.get("Type", "").endswith("/3dmodel"):
                names.append(_member(attributes["Target"]))

        if "_rels/.rels" in self._members:
            parse_xml(self._chunks("_rels/.rels"), relation)
        return names[0] if names else "3d/3dmodel.model"

    def model(self, name: str) -> "_Model":
        if name not in self._models:
            self._models[name] = _Model(name)
            parse_xml(self._chunks(name), self._models[name].start, self._models[name].end)
        return self._models[name]

    def node(self, key: tuple[str, str]) -> Node:
        objects = self.model(key[0]).objects
        if key[1] not in objects:
            raise MeshError(f"the file places the object {shown(key[1])}, and does not hold it")
        return objects[key[1]]

    def _chunks(self, name: str) -> Iterator[bytes]:
        member = self._members.get(name)
        if member is None:
            raise MeshError(f"the archive holds no model {shown(name)}, and nothing outside it is opened")
        # zipfile stops deflating at the stated size. With other methods it does not.
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise MeshError("the archive is encrypted, or compressed as no 3MF may be; export it again")
        self._room -= member.file_size
        if self._room < 0:
            raise MeshError(
                f"the archive swells to {(self._most - self._room) / 1e6:,.0f} MB, and the limit for its "
                f"size is {self._most / 1e6:,.0f} MB"
            )
        with self._archive.open(member) as file:
            yield from iter(lambda: file.read(1 << 20), b"")


class _Model:
    """Gathers one member's objects from its tags."""

    def __init__(self, name: str) -> None:
        self.unit, self.build = "millimeter", Node()
        self.objects: dict[str, Node] = {}
        self._name, self._object, self._placings = name, dict[str, str](), 0
        self._vertices, self._corners, self._parts = array("d"), array("q"), Node()

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag == "vertex":
            self._vertices.extend([float(given[axis].replace(",", ".")) for axis in "xyz"])
        elif tag == "triangle":
            self._corners.extend([int(given[corner]) for corner in ("v1", "v2", "v3")])
        elif tag == "object":
            self._object, self._vertices, self._corners, self._parts = given, array("d"), array("q"), Node()
            check_nodes(len(self.objects))
        elif tag in ("component", "item"):
            self._placings += 1
            check_nodes(self._placings)
            member = next((_member(name) for key, name in given.items() if key.endswith(":path")), self._name)
            matrix = np.eye(4)
            if given.get("transform"):
                matrix[:3] = np.array(given["transform"].replace(",", ".").split(), float).reshape(4, 3).T
            (self.build if tag == "item" else self._parts).children.append(
                ((member, given["objectid"]), matrix)
            )
        elif tag == "model":
            self.unit = given.get("unit", self.unit).lower().removesuffix("s").replace("metre", "meter")
            if self.unit not in _METRES:
                raise MeshError(f"the unit {shown(given['unit'])} is none of {', '.join(_METRES)}")

    def end(self, tag: str) -> None:
        if tag == "object":
            mesh = Mesh(np.array(self._vertices).reshape(-1, 3), np.array(self._corners).reshape(-1, 3))
            props_a_print = self._object.get("type", "").endswith("support")
            self.objects[self._object["id"]] = Node() if props_a_print else Node([mesh], self._parts.children)
