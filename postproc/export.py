"""A run as ParaView time series: VTK's XML PolyData files, indexed by .pvd collections."""

import base64
import itertools
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from .hull import is_box, quadrilaterals, rings_of
from .run import Floats, Run, number
from .snapshots import Particles, Snapshot

SERIES = ("water", "board", "hull")
_OURS = re.compile(rf"({'|'.join(SERIES)})(\.pvd|_\d{{5,}}\.vtp)")
_TYPES = {"f4": "Float32", "f8": "Float64", "i4": "Int32", "i8": "Int64"}
_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_FACES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def exported_files(folder: Path) -> list[Path]:
    """The files in `folder` that an export would replace."""
    return sorted(path for path in folder.iterdir() if _OURS.fullmatch(path.name)) if folder.is_dir() else []


def export(run: Run, snapshots: Iterable[Snapshot], folder: Path) -> int:
    """Write the series into `folder` and return their length.

    An earlier export goes only when the new one is whole; other files there are left alone.
    """
    if is_box(run):
        sides = [number(run, f"board_{name}") for name in ("width", "thickness", "length")]
        vertices, faces = _CORNERS * sides, _FACES
    else:
        vertices, faces = rings_of(run).reshape(-1, 3), quadrilaterals(rings_of(run))
    width = number(run, "width")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        times: list[float] = []
        for index, snapshot in enumerate(snapshots):
            water, board, hull = (Path(scratch, _file_name(name, index)) for name in SERIES)
            # The simulation wraps each particle; here the board stays in one piece as it crosses the seam.
            whole = snapshot.board.position.copy()
            whole[:, 0] -= width * np.rint((whole[:, 0] - snapshot.centre[0]) / width)
            _write_particles(water, snapshot, snapshot.fluid, snapshot.fluid.position)
            _write_particles(board, snapshot, snapshot.board, whole)
            corners = snapshot.centre + vertices @ snapshot.rotation.T
            _write_polydata(hull, snapshot, corners, {}, "Polys", faces)
            times.append(snapshot.t)
        for name in SERIES:
            _write_collection(Path(scratch, f"{name}.pvd"), name, times)
        for old in exported_files(folder):
            old.unlink()
        for new in exported_files(Path(scratch)):
            new.replace(folder / new.name)
    return len(times)


def _file_name(series: str, index: int) -> str:
    return f"{series}_{index:05d}.vtp"


def _write_particles(path: Path, snapshot: Snapshot, particles: Particles, position: Floats) -> None:
    fields = {"id": particles.ident, "velocity": particles.velocity, "speed": particles.speed}
    fields |= {"density": particles.density, "pressure": particles.pressure}
    order = np.argsort(particles.ident)
    vertices = np.arange(len(order))[:, None]
    _write_polydata(
        path, snapshot, position[order], {k: v[order] for k, v in fields.items()}, "Verts", vertices
    )


def _write_polydata(
    path: Path, snapshot: Snapshot, position: Floats, fields: dict[str, Any], kind: str, cells: Any
) -> None:
    root = Element("VTKFile", type="PolyData", version="1.0", byte_order="LittleEndian", header_type="UInt64")
    data = SubElement(root, "PolyData")
    constants = SubElement(data, "FieldData")
    pose = {"TimeValue": np.array(snapshot.t), "centre": snapshot.centre, "rotation": snapshot.rotation}
    for name, value in pose.items():
        _add_array(constants, name, np.reshape(value, (1, -1))).set("NumberOfTuples", "1")
    piece = SubElement(
        data, "Piece", {"NumberOfPoints": str(len(position)), f"NumberOf{kind}": str(len(cells))}
    )
    point_data = SubElement(piece, "PointData", {"Scalars": "speed", "GlobalIds": "id"} if fields else {})
    for name, values in fields.items():
        _add_array(point_data, name, values)
    _add_array(SubElement(piece, "Points"), "position", position)
    topology = SubElement(piece, kind)
    _add_array(topology, "connectivity", cells.ravel().astype(np.int32))
    _add_array(topology, "offsets", cells.shape[1] * np.arange(1, len(cells) + 1, dtype=np.int32))
    _save(root, path)


def _add_array(parent: Element, name: str, values: Any) -> Element:
    code = values.dtype.str[1:]
    raw = values.astype(f"<{code}").tobytes()
    array = SubElement(parent, "DataArray", type=_TYPES[code], Name=name, format="binary")
    array.set("NumberOfComponents", str(values.shape[1] if values.ndim > 1 else 1))
    if name == "id":
        array.set("IdType", "1")  # VTK wants global ids as vtkIdType
    array.text = base64.b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    return array


def _write_collection(path: Path, series: str, times: list[float]) -> None:
    root = Element("VTKFile", type="Collection", version="1.0")
    collection = SubElement(root, "Collection")
    for index, t in enumerate(times):
        SubElement(collection, "DataSet", timestep=repr(t), part="0", file=_file_name(series, index))
    _save(root, path)


def _save(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
