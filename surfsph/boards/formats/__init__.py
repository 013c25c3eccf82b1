"""What a board's file holds, as it is written. No reader opens anything but the one file."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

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


class BoardFormat(NamedTuple):
    """The reader of one kind of file, and the size of the largest file that it is given."""

    read: Callable[[Path], Drawing | Design]
    megabytes: int


# The keys are suffixes. A text STL with as many triangles as a mesh may have takes the 1,500 MB.
FORMATS = {
    "stl": BoardFormat(read_stl, 1500),
    "obj": BoardFormat(read_obj, 1500),
    "ply": BoardFormat(read_ply, 1500),
    "glb": BoardFormat(read_glb, 500),
    "3mf": BoardFormat(read_3mf, 200),
    "brd": BoardFormat(read_brd, 2),
    "s3dx": BoardFormat(read_s3dx, 20),
}


def read_file(path: Path) -> Drawing | Design:
    """The triangles or the design in a file, read as its suffix says. Raises MeshError."""
    _, _, suffix = path.name.lower().rpartition(".")
    size = path.stat().st_size
    if suffix not in FORMATS:
        raise MeshError(f"the name must end with one of .{', .'.join(FORMATS)}")
    read, megabytes = FORMATS[suffix]
    if size == 0:
        raise MeshError("the file is empty")
    if size > 1e6 * megabytes:
        raise MeshError(
            f"the file is over the limit of {megabytes:,} MB for .{suffix}; export a coarser mesh"
        )
    return read(path)
