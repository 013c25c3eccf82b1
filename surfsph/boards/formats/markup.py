"""XML from a stranger: it may define no entities, and name no other file."""

from collections.abc import Callable, Iterable
from xml.parsers import expat

from ..mesh import MeshError

MOST_DEPTH = 100
_LONGEST_TAG = 10_000_000  # Expat reads an unfinished tag again with each chunk.


def parse_xml(
    chunks: Iterable[bytes | str],
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object] = len,
    text: Callable[[str], object] | None = None,
) -> None:
    """Calls back with each tag's name, less its prefix. No encoding hides a DTD from expat."""
    parser, depth, fed = expat.ParserCreate(), 0, 0

    def refuse(*_: object) -> None:
        raise MeshError("the XML has a DOCTYPE, whose entities could swell or open other files; remove it")

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MOST_DEPTH:
            raise MeshError(f"the XML is nested over {MOST_DEPTH} deep")
        start(name.rpartition(":")[2], attributes)

    def closed(name: str) -> None:
        nonlocal depth
        depth -= 1
        end(name.rpartition(":")[2])

    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.buffer_text, parser.CharacterDataHandler = True, text
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise MeshError(f"the XML has a tag of over {_LONGEST_TAG / 1e6:g} MB")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise MeshError(f"the file is truncated or damaged: its XML cannot be read ({error})") from None
