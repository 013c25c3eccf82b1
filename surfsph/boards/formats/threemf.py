"""3MF: a zip archive of XML models, whose objects are meshes or are made of other objects.

trimesh reads each mesh of the scene, once its size has been checked. It never sees the user's file, but only
one mesh at a time. On a whole file it would unpack every member whatever its size (0.9 GB of memory for a
file of 0.4 MB), and take supports and a slicer's modifiers for solid.
"""

import functools
import io
import re
import zipfile
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...config.text import shown
from ..mesh import Mesh, MeshError
from ..values import UNITS
from .archive import BoundedArchive, member_name
from .drawing import Drawing, refusing_damage
from .scene import SceneNode, StatedMesh, check_part_count, flatten

_RELATIONSHIPS = "_rels/.rels"
_USUAL_MODEL = "3D/3dmodel.model"

# For each of 3MF's units, the key of `UNITS` that the board is given in, and the length in metres.
_UNITS = {
    "micron": ("mm", 1e-6),
    "millimeter": ("mm", UNITS["mm"]),
    "centimeter": ("cm", UNITS["cm"]),
    "inch": ("in", UNITS["in"]),
    "foot": ("ft", UNITS["ft"]),
    "meter": ("m", UNITS["m"]),
}

# A model may require the extensions whose namespaces have these words, since they change no shape.
_HARMLESS_EXTENSIONS = ("/core/", "/production/", "/material/", "/trianglesets/")
# The tags by which other extensions give an object a shape that is not that of its triangles.
_UNREAD_SHAPES = {
    "booleanshape": "a boolean operation",
    "beamlattice": "a lattice of beams",
    "displacementmesh": "a displacement map",
    "levelset": "a level set",
}
# The member in which a slicer keeps its settings, and the pattern of a part that is not printed as a solid.
_SLICER_SETTINGS = {
    # Bambu Studio and OrcaSlicer
    "metadata/model_settings.config": rb'<part\s[^<>]*?subtype="(?!normal_part")(\w+)"',
    # PrusaSlicer
    "metadata/slic3r_pe_model.config": rb'key="volume_type"\s+value="(?!ModelPart")(\w+)"',
}
_SLICER_ADVICE = "which is no solid part of the board; delete it, or export the finished board as one mesh"


def read_3mf(path: Path) -> Drawing:
    data = path.read_bytes()
    if not data.startswith(b"PK"):
        raise MeshError("this is not a 3MF file: it is not a zip archive")
    with refusing_damage("3MF"):
        archive = BoundedArchive(data)
        _refuse_slicer_parts(archive)
        scene = _ThreeMfScene(archive)
        root = scene.model(_root_name(archive))
        mesh = flatten(root.build, scene.find_node, len(data))
    unit, metres = _UNITS[root.unit]
    return Drawing(Mesh(mesh.vertices * (metres / UNITS[unit]), mesh.faces), unit)


def _refuse_slicer_parts(archive: BoundedArchive) -> None:
    for name, pattern in _SLICER_SETTINGS.items():
        if name not in archive:
            continue
        found = re.search(pattern, archive.read(name))
        if found:
            kind = shown(found[1].decode())
            raise MeshError(f"the file has a slicer's modifier or cut, {kind}, {_SLICER_ADVICE}")


def _root_name(archive: BoundedArchive) -> str:
    """The name of the member whose `build` is the scene."""
    if _RELATIONSHIPS in archive:
        for relationship in archive.read_xml(_RELATIONSHIPS).iter():
            if relationship.get("Type", "").endswith("/3dmodel"):
                return member_name(relationship.attrib["Target"])
    return member_name(_USUAL_MODEL)


class _ModelMember(NamedTuple):
    """One XML model in the archive: its unit as a key of `_UNITS`, its objects by id, and what it places."""

    unit: str
    objects: dict[str, Element]
    build: SceneNode


class _ThreeMfScene:
    """The models of an archive, each parsed when it is first needed. A node's key is (member, object id)."""

    def __init__(self, archive: BoundedArchive) -> None:
        self._archive = archive
        self._models: dict[str, _ModelMember] = {}

    def model(self, name: str) -> _ModelMember:
        if name not in self._models:
            model = self._archive.read_xml(name)
            _refuse_required_extensions(model)
            objects = model.findall(".//{*}object")
            check_part_count(len(objects))
            by_id = {element.attrib["id"]: element for element in objects}
            build = SceneNode(children=_placed_objects(model.findall(".//{*}item"), name))
            self._models[name] = _ModelMember(_unit(model), by_id, build)
        return self._models[name]

    def find_node(self, key: tuple[str, str]) -> SceneNode:
        name, object_id = key
        element = self.model(name).objects.get(object_id)
        if element is None:
            raise MeshError(f"the file places the object {shown(object_id)}, and does not hold it")
        object_type = element.get("type", "")
        if object_type.endswith("support"):  # It only props up a print.
            return SceneNode()
        if object_type == "other":  # This is how slicers mark their modifiers and cuts.
            raise MeshError(f"the object {shown(object_id)} has the type 'other', {_SLICER_ADVICE}")
        for tag, shape in _UNREAD_SHAPES.items():
            if element.find(f".//{{*}}{tag}") is not None:
                raise MeshError(
                    f"the object {shown(object_id)} is shaped by {shape}, which is not read; "
                    "export the board as a plain mesh"
                )
        meshes = [_stated_mesh(mesh) for mesh in element.findall("{*}mesh")]
        return SceneNode(meshes, _placed_objects(element.findall(".//{*}component"), name))


def _refuse_required_extensions(model: Element) -> None:
    namespaces = model.nsmap  # type: ignore[attr-defined]  # Only lxml's elements have this.
    for prefix in model.get("requiredextensions", "").split():
        namespace = namespaces.get(prefix)
        if namespace is not None and not any(word in namespace for word in _HARMLESS_EXTENSIONS):
            extension = shown(namespace.rpartition("3dmanufacturing/")[2])
            raise MeshError(
                f"the file requires the 3MF extension {extension}, which is not read; "
                "export the board as a plain mesh"
            )


def _unit(model: Element) -> str:
    stated = model.get("unit", "millimeter")
    unit = stated.lower().removesuffix("s").replace("metre", "meter")
    if unit not in _UNITS:
        raise MeshError(f"the unit {shown(stated)} is none of {', '.join(_UNITS)}")
    return unit


def _placed_objects(elements: list[Element], own_member: str) -> list[tuple[tuple[str, str], np.ndarray]]:
    """The key of the object that each `item` or `component` places, and the 4 by 4 matrix that places it."""
    check_part_count(len(elements))
    placed = []
    for element in elements:
        member = own_member
        for attribute in element.attrib:
            if attribute.endswith("}path"):  # The object is in another member.
                member = member_name(element.attrib[attribute])
                break
        matrix = np.eye(4)
        transform = element.get("transform")
        if transform:
            matrix[:3] = np.array(transform.replace(",", ".").split(), float).reshape(4, 3).T
        placed.append(((member, element.attrib["objectid"]), matrix))
    return placed


def _stated_mesh(mesh: Element) -> StatedMesh:
    from lxml import etree

    for tag in ("build", "object", "component", "mesh"):  # trimesh would follow these, unchecked.
        if mesh.find(f".//{{*}}{tag}") is not None:
            raise MeshError(f"the file is damaged: a mesh holds the tag <{tag}>")
    vertex_count = sum(1 for _ in mesh.iter("{*}vertex"))
    triangle_count = sum(1 for _ in mesh.iter("{*}triangle"))
    # A comma can only be a decimal one, from an exporter that follows its locale.
    xml = etree.tostring(mesh, with_tail=False).replace(b",", b".")
    mesh.clear()  # The tree takes many times the memory of the text, and trimesh builds its own.
    read = functools.partial(_read_mesh, xml, vertex_count, triangle_count)
    return StatedMesh(vertex_count, triangle_count, read)


def _read_mesh(xml: bytes, vertex_count: int, triangle_count: int) -> Mesh:
    """Have trimesh read a 3MF that holds just this `mesh` element."""
    from trimesh.exchange.threemf import load_3MF

    before = b'<model><resources><object id="1">'
    after = b'</object></resources><build><item objectid="1"/></build></model>'
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(_USUAL_MODEL, before + xml + after)
    (loaded,) = load_3MF(packed)["geometry"].values()
    mesh = Mesh(loaded["vertices"], loaded["faces"])
    # trimesh reads all the numbers as one list, so an empty value or a pair would shift those after it.
    if len(mesh.vertices) != vertex_count or len(mesh.faces) != triangle_count:
        raise MeshError("the file is damaged: a vertex or a triangle is not three numbers")
    return mesh
