"""A ride as ParaView time series: VTK's XML PolyData files, indexed by .pvd collections."""

import base64
import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from . import atomic
from .hull import board_size, is_box, quadrilaterals, rings_of
from .run import Floats, Run, number
from .snapshots import Particles, Snapshot, check_is_stored, last_snapshot, opened

SERIES = ("water", "board", "hull")
_EXPORTED_NAME = re.compile(rf"({'|'.join(SERIES)})(\.pvd|_\d{{5,}}\.vtp)")
_BYTES_PER_PARTICLE = 60  # On the low side, so that no export which would fit is refused.
_VTK_TYPES = {"f4": "Float32", "f8": "Float64", "i4": "Int32", "i8": "Int64"}
_CUBE_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_CUBE_FACES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def exported_files(folder: Path) -> list[Path]:
    """The files in `folder` that an export would replace."""
    if not folder.is_dir():
        return []
    return sorted(path for path in folder.iterdir() if _EXPORTED_NAME.fullmatch(path.name))


def bytes_needed(run: Run) -> int:
    """About the size of a run's export. No particle is read."""
    particles = last_snapshot(run, _count_water)
    if particles is None:
        return 0
    return _BYTES_PER_PARTICLE * particles * len(run.snapshots)


def _count_water(path: Path) -> int:
    with opened(path, "ride") as (file, _):
        x = file["particles/fluid/arrays/x"]
        check_is_stored(x)
        return int(x.size)


def export(run: Run, snapshots: Iterable[Snapshot], folder: Path) -> int:
    """Write the three series into `folder`, and return the number of times in each.

    An earlier export is deleted only when the new one is whole. Other files in `folder` are left alone.
    """
    vertices, faces = _hull_mesh(run)
    width = number(run, "width")
    folder.mkdir(parents=True, exist_ok=True)
    # The suffix keeps this folder out of `atomic.partials`, whose callers delete what it lists as files.
    with atomic.draft(folder, "-export") as draft:
        draft.mkdir()
        times: list[float] = []
        for index, snapshot in enumerate(snapshots):
            water = _particle_data(snapshot, snapshot.fluid, snapshot.fluid.position)
            board = _particle_data(snapshot, snapshot.board, _board_in_one_piece(snapshot, width))
            corners = snapshot.centre + vertices @ snapshot.rotation.T
            hull = _polydata(snapshot, corners, {}, "Polys", faces)
            _save(water, draft / _file_name("water", index))
            _save(board, draft / _file_name("board", index))
            _save(hull, draft / _file_name("hull", index))
            times.append(snapshot.t)
        for series in SERIES:
            _save(_collection(series, times), draft / f"{series}.pvd")

        for earlier in exported_files(folder):
            earlier.unlink()
        for finished in exported_files(draft):
            atomic.commit(finished, folder / finished.name, durable=False)
    return len(times)


def _file_name(series: str, index: int) -> str:
    return f"{series}_{index:05d}.vtp"


def _hull_mesh(run: Run) -> tuple[Floats, np.ndarray]:
    """The board's vertices in its own frame, and its faces as rows of four indices."""
    if is_box(run):
        return _CUBE_CORNERS * board_size(run), _CUBE_FACES
    rings = rings_of(run)
    return rings.reshape(-1, 3), quadrilaterals(rings)


def _board_in_one_piece(snapshot: Snapshot, width: float) -> Floats:
    """The positions of the board's particles, which the simulation wraps one by one at the periodic seam."""
    position = snapshot.board.position.copy()
    widths_from_centre = np.rint((position[:, 0] - snapshot.centre[0]) / width)
    position[:, 0] -= width * widths_from_centre
    return position


def _particle_data(snapshot: Snapshot, particles: Particles, position: Floats) -> Element:
    """A .vtp document with a vertex for each particle, in the order of their ids."""
    order = np.argsort(particles.ident)
    fields = {
        "id": particles.ident[order],
        "velocity": particles.velocity[order],
        "speed": particles.speed[order],
        "density": particles.density[order],
        "pressure": particles.pressure[order],
    }
    cells = np.arange(len(order))[:, None]
    return _polydata(snapshot, position[order], fields, "Verts", cells)


def _polydata(
    snapshot: Snapshot, points: Floats, fields: dict[str, np.ndarray], cell_kind: str, cells: np.ndarray
) -> Element:
    """A .vtp document, which also holds the snapshot's time and the board's pose.

    `fields` have a row for each point. `cell_kind` is "Verts" or "Polys", and each row of `cells` has the
    indices of one cell's points.
    """
    root = Element("VTKFile", type="PolyData", version="1.0", byte_order="LittleEndian", header_type="UInt64")
    data = SubElement(root, "PolyData")

    field_data = SubElement(data, "FieldData")
    constants = {"TimeValue": np.array(snapshot.t), "centre": snapshot.centre, "rotation": snapshot.rotation}
    for name, value in constants.items():
        array = _add_array(field_data, name, np.reshape(value, (1, -1)))
        array.set("NumberOfTuples", "1")

    piece = SubElement(data, "Piece", NumberOfPoints=str(len(points)))
    piece.set(f"NumberOf{cell_kind}", str(len(cells)))
    point_data = SubElement(piece, "PointData")
    if fields:
        point_data.set("Scalars", "speed")
        point_data.set("GlobalIds", "id")
    for name, values in fields.items():
        _add_array(point_data, name, values)
    _add_array(SubElement(piece, "Points"), "position", points)

    topology = SubElement(piece, cell_kind)
    cell_count, points_per_cell = cells.shape
    _add_array(topology, "connectivity", cells.ravel().astype(np.int32))
    _add_array(topology, "offsets", points_per_cell * np.arange(1, cell_count + 1, dtype=np.int32))
    return root


def _add_array(parent: Element, name: str, values: np.ndarray) -> Element:
    """Add a DataArray in VTK's binary format: the count of bytes and then the bytes, in base 64."""
    type_code = values.dtype.str[1:]  # Without its byte order.
    components = values.shape[1] if values.ndim > 1 else 1
    array = SubElement(parent, "DataArray", type=_VTK_TYPES[type_code], Name=name, format="binary")
    array.set("NumberOfComponents", str(components))
    if name == "id":
        array.set("IdType", "1")  # VTK wants global ids as vtkIdType.
    raw = values.astype(f"<{type_code}").tobytes()
    array.text = base64.b64encode(len(raw).to_bytes(8, "little") + raw).decode()
    return array


def _collection(series: str, times: list[float]) -> Element:
    """A .pvd document, which names the series' file for each time."""
    root = Element("VTKFile", type="Collection", version="1.0")
    collection = SubElement(root, "Collection")
    for index, t in enumerate(times):
        SubElement(collection, "DataSet", timestep=repr(t), part="0", file=_file_name(series, index))
    return root


def _save(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
