"""XML from a stranger: it may define no entities, and name no other file."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..mesh import MeshError

_MOST_DEPTH = 100
_LONGEST_TAG = 10_000_000  # Expat reads an unfinished tag again with each chunk.
_CHUNK = 1 << 20
# lxml repeats a namespace in each name that has it, and in each element that it writes out.
_MOST_NAMESPACES = 32
_LONGEST_NAMESPACE = 200


def parse_xml(text: str) -> Element:
    """The root element of a document, in which tags have lost their prefixes. Raises MeshError."""
    builder = TreeBuilder()
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _MOST_DEPTH:
            raise MeshError(f"the XML is nested over {_MOST_DEPTH} deep")
        builder.start(_without_prefix(tag), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_without_prefix(tag))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.buffer_text = True
    _feed(parser, [text])
    return builder.close()


def check_xml(data: bytes) -> None:
    """Raise MeshError if a document is malformed, or could swell in another parser. No tree is built."""
    namespaces = 0

    def start_namespace(prefix: str | None, uri: str | None) -> None:
        nonlocal namespaces
        namespaces += 1
        if namespaces > _MOST_NAMESPACES or len(f"{prefix}{uri}") > _LONGEST_NAMESPACE:
            raise MeshError(
                f"the XML has over {_MOST_NAMESPACES} namespaces at once, or one of over "
                f"{_LONGEST_NAMESPACE} characters"
            )

    def end_namespace(prefix: str | None) -> None:
        nonlocal namespaces
        namespaces -= 1

    parser = expat.ParserCreate(namespace_separator="}")
    parser.StartNamespaceDeclHandler = start_namespace
    parser.EndNamespaceDeclHandler = end_namespace
    chunks = (data[start : start + _CHUNK] for start in range(0, len(data), _CHUNK))
    _feed(parser, chunks)


def _feed(parser: expat.XMLParserType, chunks: Iterable[bytes | str]) -> None:
    parser.StartDoctypeDeclHandler = _refuse_doctype  # No encoding hides a DOCTYPE from expat.
    fed = 0
    try:
        for chunk in chunks:
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise MeshError(f"the XML has a tag of over {_LONGEST_TAG / 1e6:g} MB")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise MeshError(f"the file is truncated or damaged: its XML cannot be read ({error})") from None


def _refuse_doctype(*_: object) -> None:
    raise MeshError("the XML has a DOCTYPE, whose entities could swell or open other files; remove it")


def _without_prefix(tag: str) -> str:
    return tag.rpartition(":")[2]
