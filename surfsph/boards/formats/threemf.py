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
from .threemf_outline import check_scene_size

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
    "mirrormesh": "a mirror",
    "levelset": "a level set",
}
# Slic3r, Bambu Studio and their many offshoots keep the kind of each part in a member with such a name.
_SLICER_SETTINGS = re.compile(r"metadata/.*model.*\.config")
# Cura marks an object that is not printed as a solid with one of these settings.
_CURA_PARTS = ("cura:infill_mesh", "cura:cutting_mesh", "cura:anti_overhang_mesh", "cura:support_mesh")
_SLICER_ADVICE = "which is no solid part of the board; delete it, or export the finished board as one mesh"


def read_3mf(path: Path) -> Drawing:
    data = path.read_bytes()
    if not data.startswith(b"PK"):
        raise MeshError("this is not a 3MF file: it is not a zip archive")
    with refusing_damage("3MF"):
        archive = BoundedArchive(data)
        _refuse_slicer_parts(archive)
        root_name = _root_name(archive)
        check_scene_size(archive, root_name)
        scene = _ThreeMfScene(archive)
        root = scene.model(root_name)
        mesh = flatten(root.build, scene.find_node, len(data))
        scene.check_units()
    unit, metres = _UNITS[root.unit]
    return Drawing(Mesh(mesh.vertices * (metres / UNITS[unit]), mesh.faces), unit)


def _refuse_slicer_parts(archive: BoundedArchive) -> None:
    for name in filter(_SLICER_SETTINGS.fullmatch, archive.names()):
        # These members need not be well formed, since a slicer may not escape a part's name.
        for tag in re.finditer(rb"<(part|metadata)\s([^<>]*)", archive.read(name)):
            pairs = re.findall(r"""\b(subtype|key|value)\s*=\s*["'](\w*)""", tag[2].decode("latin-1"))
            kind = _kind_of_slicer_part(dict(pairs))
            if kind not in ("", "normal_part", "ModelPart"):
                raise MeshError(f"the file has a slicer's modifier or cut, {shown(kind)}, {_SLICER_ADVICE}")


def _kind_of_slicer_part(attributes: dict[str, str]) -> str:
    """The kind of part that a tag in a slicer's settings states, or "" if it states none."""
    key = attributes.get("key")
    value = attributes.get("value", "")
    if key in ("volume_type", "part_type"):
        return value
    if key == "modifier" and value == "1":
        return key
    return attributes.get("subtype", "")


def _refuse_cura_parts(element: Element) -> None:
    for setting in element.findall("{*}metadatagroup/{*}metadata"):
        name = setting.get("name", "")
        if name in _CURA_PARTS and (setting.text or "").strip().lower() in ("true", "1"):
            raise MeshError(f"the file has a slicer's modifier or cut, {shown(name)}, {_SLICER_ADVICE}")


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

    def check_units(self) -> None:
        """Refuse models in different units. Programs disagree on whether a part is then to be converted."""
        units = sorted({model.unit for model in self._models.values()})
        if len(units) > 1:
            raise MeshError(f"the file's models are in {' and '.join(units)}; export the board as one mesh")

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
        _refuse_cura_parts(element)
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
