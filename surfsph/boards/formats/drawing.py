"""A file's triangles, and what the readers of meshes share."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...config.decode import UNDECODED, read_text
from ..mesh import Mesh, MeshError, joined

MOST_TRIANGLES = 5_000_000
_FURTHEST = 1e5  # times a usual vertex's distance from the middle. Beyond it, rounding ruins a volume.


@dataclass(frozen=True, eq=False)
class Drawing:
    """`unit` is the one that the file states. glTF prescribes metres and y up, which not all files obey."""

    mesh: Mesh
    unit: str = ""
    gltf: bool = False


def checked(mesh: Mesh) -> Mesh:
    """Without the vertices that no face uses."""
    if not len(mesh.faces):
        raise MeshError("the file holds no triangles; points or curves have no inside")
    check_count(len(mesh.faces))
    check_indices(mesh.faces, len(mesh.vertices))
    mesh = mesh.only(np.arange(len(mesh.faces)))
    if not np.all(np.abs(mesh.vertices) < 1e30):
        raise MeshError("a vertex is NaN, infinite or absurdly far away")
    distances = np.abs(
        mesh.vertices - np.median(mesh.vertices[:: 1 + len(mesh.vertices) // 10_000], axis=0)
    ).max(axis=1)
    if distances.any() and distances.max() > _FURTHEST * np.median(distances[distances > 0]):
        raise MeshError(f"a vertex is absurdly far from the others, at {distances.max():.3g} units")
    return mesh


def check_count(count: int) -> None:
    if count > MOST_TRIANGLES:
        raise MeshError(
            f"{count:,} triangles are over the limit of {MOST_TRIANGLES:,}; export a coarser mesh"
        )


def check_indices(faces: np.ndarray, vertices: int) -> None:
    if faces.size and (faces.min() < 0 or faces.max() >= vertices):
        raise MeshError("a face names a vertex that is not in the file, which may be truncated")


def text_of(path: Path) -> str:
    """Names and comments may be in any code page; nothing reads them."""
    return read_text(path, path.stat().st_size).replace(UNDECODED, "?")


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Around a parser that trusts its input, which a damaged file can fail in nearly any way."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except (MeshError, InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        cause = "".join(filter(str.isprintable, " ".join(cause.split())[:100]))
        raise MeshError(f"the file is truncated or damaged: it cannot be read as {kind} ({cause})") from None


def parse(data: bytes, kind: str) -> Drawing:
    """By trimesh, of a file from which all that it would trip over has been taken."""
    import trimesh

    log, mute = logging.getLogger("trimesh"), logging.NullHandler()
    log.addHandler(mute)
    try:
        with reading(kind.upper()):
            scene = trimesh.load_scene(io.BytesIO(data), kind, process=False, skip_materials=True)
            parts = [part for part in scene.geometry.values() if len(getattr(part, "faces", ()))]
            return Drawing(checked(joined([Mesh(part.vertices, part.faces) for part in parts])))
    finally:
        log.removeHandler(mute)
