"""The zip archive of a 3MF file, whose members are unpacked only as far as the file's size allows."""

import io
import shutil
import zipfile
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from ...config.text import shown
from ..mesh import MeshError
from .markup import check_xml

_MOST_MEMBERS = 10_000
_DIRECTORY_ENTRY = b"PK\x01\x02"
_ENCRYPTED_FLAG = 1
_CHUNK = 1 << 20

# What an archive may unpack to. A mesh's XML packs about sixfold.
_MOST_UNPACKED_BYTES = 600_000_000
_FREE_BYTES = 5_000_000
_MOST_RATIO = 50
# How many tags and attributes its XML may have. Each takes up to 250 bytes in lxml's tree, and a mesh has
# less than one for each packed byte.
_FREE_MARKUP = 300_000
_MARKUP_PER_BYTE = 2


def member_name(path: str) -> str:
    """The one spelling of a path within an archive: files differ in their case, slashes and escapes."""
    return unquote(path).replace("\\", "/").lstrip("/").lower()


class BoundedArchive:
    """A zip archive in memory that refuses to swell. Its members are named as `member_name` spells them."""

    def __init__(self, data: bytes) -> None:
        if data.count(_DIRECTORY_ENTRY) > _MOST_MEMBERS:
            raise MeshError(f"the archive has over {_MOST_MEMBERS:,} members")
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._members = {member_name(member.filename): member for member in self._zip.infolist()}
        self._most_bytes = min(_MOST_UNPACKED_BYTES, _FREE_BYTES + _MOST_RATIO * len(data))
        self._most_markup = _FREE_MARKUP + _MARKUP_PER_BYTE * len(data)
        self._bytes_so_far = 0
        self._markup_so_far = 0
        self._counted: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def names(self) -> list[str]:
        return list(self._members)

    def read(self, name: str) -> bytes:
        return self._unpacked(self._admitted(name))

    def read_xml(self, name: str) -> Element:
        """The root element of a member, as lxml parses it."""
        from lxml import etree

        if name not in self._counted:
            for _ in self.chunks(name):
                pass
        data = self._unpacked(self._members[name])
        check_xml(data)
        parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
        return etree.fromstring(data, parser)

    def chunks(self, name: str) -> Iterator[bytes]:
        """An XML member piece by piece. Too many tags are refused here, before it takes any memory."""
        with self._zip.open(self._admitted(name)) as file:
            while chunk := file.read(_CHUNK):
                text = np.frombuffer(chunk, np.uint8)
                self._markup_so_far += int(np.count_nonzero((text == ord("<")) | (text == ord("="))))
                if self._markup_so_far > self._most_markup:
                    raise MeshError(
                        f"the archive swells to over {self._most_markup:,} tags and attributes, which is "
                        "the limit for its size"
                    )
                yield chunk
        self._counted.add(name)

    def _admitted(self, name: str) -> zipfile.ZipInfo:
        """The member of this name, if it can be unpacked within the archive's limit."""
        if name not in self._members:
            raise MeshError(f"the archive holds no model {shown(name)}, and nothing outside it is opened")
        member = self._members[name]
        # zipfile stops deflating at the stated size, if it is read in chunks. With other methods it does not.
        is_plain = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if member.flag_bits & _ENCRYPTED_FLAG or not is_plain:
            raise MeshError("the archive is encrypted, or compressed as no 3MF may be; export it again")
        self._bytes_so_far += member.file_size
        if self._bytes_so_far > self._most_bytes:
            raise MeshError(
                f"the archive swells to {self._bytes_so_far / 1e6:,.0f} MB, and the limit for its "
                f"size is {self._most_bytes / 1e6:,.0f} MB"
            )
        return member

    def _unpacked(self, member: zipfile.ZipInfo) -> bytes:
        content = io.BytesIO()
        with self._zip.open(member) as file:
            shutil.copyfileobj(file, content, _CHUNK)
        return content.getvalue()
