"""How often a 3MF places each mesh, found from its text, so that a scene past the limit gets no XML tree."""

import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .archive import BoundedArchive, member_name
from .counting import narrowed
from .drawing import check_triangle_count
from .scene import check_depth, check_part_count

_TAG = re.compile(rb"<(?:[\w.-]{1,40}:)?(object|component|item)(\s[^<>]*)>")
_ATTRIBUTE = re.compile(rb"""[\s:](id|objectid|path)\s*=\s*["']([^"']*)""")
_TRIANGLE = b"triangle "  # The tag may have a prefix.
_BUILD = None  # Among a model's object ids, this stands for its `build`.


@dataclass
class _Outline:
    """An object or a build: its own triangles, and the member and the id of each object that it places."""

    triangles: int = 0
    placed: list[tuple[str, bytes]] = field(default_factory=list)


def check_scene_size(archive: BoundedArchive, root_name: str) -> None:
    """Raise MeshError if the scene is too large. Any other fault is left for the parser to name."""
    models = functools.cache(functools.partial(_outlines, archive))
    triangles = 0
    parts = 0

    def visit(member: str, object_id: bytes | None, depth: int) -> None:
        nonlocal triangles, parts
        check_depth(depth)
        if member not in archive:
            return
        outline = models(member).get(object_id, _Outline())
        triangles += outline.triangles
        check_triangle_count(triangles, is_partial=True)
        for key in outline.placed:
            parts += 1
            check_part_count(parts)
            visit(*key, depth + 1)

    visit(root_name, _BUILD, 0)


def _outlines(archive: BoundedArchive, member: str) -> dict[bytes | None, _Outline]:
    """The objects of one model by their ids, and its build."""
    outlines: dict[bytes | None, _Outline] = {_BUILD: _Outline()}
    current = outlines[_BUILD]
    for text in _whole_tags(archive.chunks(member)):
        # Each of the three tags has this word. Most chunks lie within a mesh, and need no search.
        before, *rest = _TAG.split(text) if b"object" in text else [text]
        current.triangles += before.count(_TRIANGLE)
        for name, words, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            attributes = dict(_ATTRIBUTE.findall(words))
            if name == b"object":
                current = outlines.setdefault(attributes.get(b"id", b""), _Outline())
                check_part_count(len(outlines) - 1)
            else:
                holder = outlines[_BUILD] if name == b"item" else current
                path = member_name(attributes.get(b"path", b"").decode(errors="replace"))
                holder.placed.append((path or member, attributes.get(b"objectid", b"")))
                check_part_count(len(holder.placed))
            current.triangles += after.count(_TRIANGLE)
        check_triangle_count(sum(outline.triangles for outline in outlines.values()), is_partial=True)
    return outlines


def _whole_tags(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The same text, cut between tags unless a tag is longer than a chunk."""
    rest = b""
    for chunk in chunks:
        text = rest + narrowed(chunk)
        end = text.rfind(b"<")
        if end <= 0:
            end = len(text)
        rest = text[end:]
        yield text[:end]
    yield rest
