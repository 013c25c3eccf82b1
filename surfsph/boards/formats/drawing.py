"""A file's triangles, and what the readers of meshes share."""

import logging
import mmap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...config.decode import UNDECODED, read_text
from ...errors import InputError
from ..mesh import Mesh, MeshError

MOST_TRIANGLES = 5_000_000
# Rounding ruins the volume if a vertex is so many times further from the middle than a usual vertex is.
_FURTHEST = 1e5


@dataclass(frozen=True, eq=False)
class Drawing:
    """The triangles of a mesh file, before any mending.

    unit: the unit that the file states, as a key of `UNITS`, or "" if it states none.
    gltf: whether the file is glTF, which prescribes metres and y up. Not all such files obey.
    """

    mesh: Mesh
    unit: str = ""
    gltf: bool = False


def checked(mesh: Mesh) -> Mesh:
    """The mesh without the vertices that no face uses. Raises MeshError if its numbers cannot be right."""
    if not len(mesh.faces):
        raise MeshError("the file holds no triangles; points or curves have no inside")
    check_triangle_count(len(mesh.faces))
    check_indices(mesh)
    mesh = mesh.only(np.arange(len(mesh.faces)))
    if not np.all(np.abs(mesh.vertices) < 1e30):
        raise MeshError("a vertex is NaN, infinite or absurdly far away")

    sample = mesh.vertices[:: 1 + len(mesh.vertices) // 10_000]
    distances = np.abs(mesh.vertices - np.median(sample, axis=0)).max(axis=1)
    if distances.any() and distances.max() > _FURTHEST * np.median(distances[distances > 0]):
        raise MeshError(f"a vertex is absurdly far from the others, at {distances.max():.3g} units")
    return mesh


def check_triangle_count(count: int, is_partial: bool = False) -> None:
    """`is_partial` says that the rest of the file has not been counted."""
    if count > MOST_TRIANGLES:
        counted = "the file's" if is_partial else f"{count:,}"
        raise MeshError(
            f"{counted} triangles are over the limit of {MOST_TRIANGLES:,}; export a coarser mesh"
        )


def check_indices(mesh: Mesh) -> None:
    if mesh.faces.size and (mesh.faces.min() < 0 or mesh.faces.max() >= len(mesh.vertices)):
        raise MeshError("a face names a vertex that is not in the file, which may be truncated")


def mapped_bytes(path: Path) -> memoryview:
    """The bytes of a file that is not empty. Only those that are looked at take memory."""
    with path.open("rb") as file:
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))


def text_of(path: Path) -> str:
    """A file's text, with ? for what cannot be decoded: names and comments may be in any code page."""
    return read_text(path, path.stat().st_size).replace(UNDECODED, "?")


@contextmanager
def refusing_damage(format_name: str) -> Iterator[None]:
    """Turn the errors of a parser that trusts its input into MeshError, and silence its warnings.

    A damaged file can make such a parser fail in nearly any way.
    """
    trimesh_log = logging.getLogger("trimesh")
    mute = logging.NullHandler()
    trimesh_log.addHandler(mute)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except (MeshError, InputError, MemoryError):
        raise
    except Exception as error:
        raise MeshError(
            f"the file is truncated or damaged: it cannot be read as {format_name} ({_one_line(error)})"
        ) from None
    finally:
        trimesh_log.removeHandler(mute)


def _one_line(error: Exception) -> str:
    """A parser's message, short and fit to print: it may quote the file."""
    message = f"{error} is missing" if isinstance(error, KeyError) else str(error)
    start = " ".join(message.split())[:100]
    return "".join(character for character in start if character.isprintable())
