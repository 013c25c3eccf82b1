"""STL, in text or binary. trimesh would take a truncated file for one with no triangles, or with fewer."""

import re
from pathlib import Path

from ..mesh import MeshError
from .drawing import MOST_TRIANGLES, Drawing, check_count, parse, text_of

_HEADER, _TRIANGLE = 84, 50
_PADDING = 1024  # Some exporters fill a binary file's last block.


def read_stl(path: Path) -> Drawing:
    with path.open("rb") as file:
        start = file.read(4096)
    count, size = int.from_bytes(start[80:84], "little"), path.stat().st_size
    needed = _HEADER + _TRIANGLE * count
    # Many binary files begin with "solid" too.
    words = re.search(rb"facet\s+normal|outer\s+loop|endsolid", start.replace(b"\0", b"").lower())
    if words and not (size == needed or (count and 0 < size - needed < _PADDING)):
        return parse(_plain_text(text_of(path).lower()), "stl")
    if size < _HEADER or count > 100 * MOST_TRIANGLES:
        raise MeshError("this is neither a text STL nor a binary one, or only the start of one")
    held, rest = divmod(size - _HEADER, _TRIANGLE)
    if held < count:
        raise MeshError(f"the file is truncated: it promises {count:,} triangles and holds {held:,}")
    if not (count or rest):  # An exporter that streams cannot go back to write the count.
        count = held
    check_count(count)
    triangles = path.read_bytes()[_HEADER : _HEADER + _TRIANGLE * count]
    return parse(bytes(80) + count.to_bytes(4, "little") + triangles, "stl")


def _plain_text(text: str) -> bytes:
    """As one solid with no name, since a name may hold any of the format's own words."""
    if text.count("\n") < 7:  # A whole file on one line.
        text = re.sub(r"\s(?=facet\s+normal|vertex\s|endloop|endsolid)", "\n", text)
    pieces = re.split(r"\n[ \t]*(end ?)?solid[^\n]*", "\n" + text)
    if "vertex" in pieces[-1] or (len(pieces) > 1 and not pieces[-2]):
        raise MeshError("the file is truncated: it ends without `endsolid`")
    text = "".join(pieces[2:-1:2] if "vertex" not in pieces[0] else pieces[:-1:2])
    check_count(text.count("endfacet"))
    # A comma can only be a decimal one, from an exporter that follows its locale.
    return f"solid board\n{text.replace(',', '.')}\nendsolid\n".encode()
