"""STL, in text or binary. trimesh would take a truncated file for one with no triangles, or with fewer."""

import io
import re
from pathlib import Path

import numpy as np

from ..mesh import Mesh, MeshError, joined
from .counting import pieces
from .drawing import MOST_TRIANGLES, Drawing, check_triangle_count, checked, refusing_damage, text_of

# A binary file has a title, the count of its triangles, and then the triangles.
_TITLE_BYTES = 80
_COUNT_BYTES = 4
_HEADER_BYTES = _TITLE_BYTES + _COUNT_BYTES
_TRIANGLE_BYTES = 50
_MOST_PADDING = 1024  # Some exporters fill a binary file's last block.


def read_stl(path: Path) -> Drawing:
    with path.open("rb") as file:
        start = file.read(4096)
    count = int.from_bytes(start[_TITLE_BYTES:_HEADER_BYTES], "little")
    size = path.stat().st_size
    if _is_text(start, count, size):
        _check_size_of_text(path)
        return _parsed(_plain_text(text_of(path).lower()))
    return _parsed(_plain_binary(path, count, size))


def _parsed(data: bytes) -> Drawing:
    """Read an STL from which all that trimesh would trip over has been removed."""
    import trimesh

    with refusing_damage("STL"):
        scene = trimesh.load_scene(io.BytesIO(data), "stl", process=False)
        return Drawing(checked(joined([Mesh(part.vertices, part.faces) for part in scene.geometry.values()])))


def _check_size_of_text(path: Path) -> None:
    """Count the vertices by their x, which no other word of the format has, in any case or encoding."""
    vertices = 0
    for piece in pieces(path):
        in_lower_case = np.frombuffer(piece, np.uint8) | ord(" ")
        vertices += int(np.count_nonzero(in_lower_case == ord("x")))
        check_triangle_count(vertices // 3, is_partial=True)


def _is_text(start: bytes, count: int, size: int) -> bool:
    """Whether a file starts with the text form's words, and is not as long as `count` binary triangles."""
    # The word "solid" proves nothing, since many binary files begin with it too.
    if not re.search(rb"facet\s+normal|outer\s+loop|endsolid", start.replace(b"\0", b"").lower()):
        return False
    spare_bytes = size - (_HEADER_BYTES + _TRIANGLE_BYTES * count)
    is_padded = count > 0 and 0 < spare_bytes < _MOST_PADDING
    return spare_bytes != 0 and not is_padded


def _plain_binary(path: Path, count: int, size: int) -> bytes:
    """A binary file with a blank title, a true count and no padding. `count` is the one that it states."""
    if size < _HEADER_BYTES or count > 100 * MOST_TRIANGLES:
        raise MeshError("this is neither a text STL nor a binary one, or only the start of one")
    held, spare_bytes = divmod(size - _HEADER_BYTES, _TRIANGLE_BYTES)
    if held < count:
        raise MeshError(f"the file is truncated: it promises {count:,} triangles and holds {held:,}")
    if count == 0 and spare_bytes == 0:  # An exporter that streams cannot go back to write the count.
        count = held
    check_triangle_count(count)
    triangles = path.read_bytes()[_HEADER_BYTES : _HEADER_BYTES + _TRIANGLE_BYTES * count]
    return bytes(_TITLE_BYTES) + count.to_bytes(_COUNT_BYTES, "little") + triangles


def _plain_text(text: str) -> bytes:
    """A text file as one solid with a plain name, since a name may hold any of the format's own words."""
    if text.count("\n") < 7:  # The whole file is on one line.
        text = re.sub(r"\s(?=facet\s+normal|vertex\s|endloop|endsolid)", "\n", text)
    # The file is cut at each line `solid` or `endsolid`. The marks are None for `solid`.
    parts = re.split(r"\n[ \t]*(end ?)?solid[^\n]*", "\n" + text)
    blocks = parts[::2]
    end_marks = parts[1::2]
    if "vertex" in blocks[-1] or (end_marks and end_marks[-1] is None):
        raise MeshError("the file is truncated: it ends without `endsolid`")
    first_block = 0 if "vertex" in blocks[0] else 1
    facets = "".join(blocks[first_block:-1])
    # A comma can only be a decimal one, from an exporter that follows its locale.
    return f"solid board\n{facets.replace(',', '.')}\nendsolid\n".encode()
