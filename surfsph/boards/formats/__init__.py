"""What a board's file holds, as it is written. No reader opens anything but the one file."""

from collections.abc import Callable
from pathlib import Path

from ..design import Design
from ..mesh import MeshError
from .brd import read_brd
from .drawing import Drawing
from .glb import read_glb
from .obj import read_obj
from .ply import read_ply
from .s3dx import read_s3dx
from .stl import read_stl
from .threemf import read_3mf

__all__ = ["FORMATS", "Drawing", "read_file"]

# Each suffix's reader, and its limit in MB. The largest is the limit on triangles, as a text STL.
FORMATS: dict[str, tuple[Callable[[Path], Drawing | Design], int]] = {
    "stl": (read_stl, 1500),
    "obj": (read_obj, 1500),
    "ply": (read_ply, 1500),
    "glb": (read_glb, 500),
    "3mf": (read_3mf, 200),
    "brd": (read_brd, 2),
    "s3dx": (read_s3dx, 20),
}


def read_file(path: Path) -> Drawing | Design:
    kind, size = path.name.lower().rpartition(".")[2], path.stat().st_size
    if kind not in FORMATS:
        raise MeshError(f"the name must end with one of .{', .'.join(FORMATS)}")
    reader, megabytes = FORMATS[kind]
    if not size:
        raise MeshError("the file is empty")
    if size > 1e6 * megabytes:
        raise MeshError(f"the file is over the limit of {megabytes:,} MB for .{kind}; export a coarser mesh")
    return reader(path)
