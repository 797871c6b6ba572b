"""The zip archive of an .xlsx or .ods workbook, whose XML is read as a stream and within limits."""

import io
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

from fitkit.core import size_limits
from fitkit.data.readers._workbook_cells import WorkbookError

_BLOCK_BYTES = 2**18
_OVERLAP_BYTES = 400  # so that a tag which is cut between two blocks is still found


def open_archive(content: bytes) -> ZipFile:
    """The archive, unless it is too large or declares entities."""
    archive = ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    if size > size_limits.WORKBOOK_BYTES:
        limit = size_limits.WORKBOOK_BYTES // size_limits.MIB
        raise WorkbookError(
            f"unpacks to {size / size_limits.MIB:,.0f} MiB; the limit is {limit} MiB."
        )
    for part in archive.namelist():
        if part.endswith((".xml", ".rels")) and mentions(archive, part, b"<!ENTITY"):
            _refuse_entities()
    return archive


def mentions(archive: ZipFile, part: str, text: bytes) -> bool:
    """Whether some ASCII text is anywhere in a part of the archive."""
    return any(text in block for block in searchable_blocks(archive, part))


def searchable_blocks(archive: ZipFile, part: str) -> Iterator[bytes]:
    """Overlapping pieces of a part, in which ASCII looks the same in any encoding.

    Searching them is many times quicker than parsing.
    """
    block = b""
    for more in _blocks(archive, part):
        block = block[-_OVERLAP_BYTES:] + more.replace(b"\0", b"")
        yield block


def _blocks(archive: ZipFile, part: str) -> Iterator[bytes]:
    with archive.open(part) as member:
        yield from iter(lambda: member.read(_BLOCK_BYTES), b"")


def _refuse_entities(*_: object) -> None:
    """Entities can make a small file fill the memory, or read other files."""
    raise WorkbookError("declares XML entities, which fitkit refuses.")


class PartParser:
    """Goes through the XML of one part. A subclass says what each element means.

    Attributes:
        path: The tags of the open elements, without the one that starts or ends.
        texts: The pieces of text met since the subclass last cleared this list.
    """

    # With a separator, a name is its namespace and its own part; without, it is as written.
    namespace_separator: str | None = None

    def __init__(self) -> None:
        self.path: list[str] = []
        self.texts: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Called when an element opens."""

    def end(self, tag: str) -> None:
        """Called when an element closes."""

    def parse(self, archive: ZipFile, part: str) -> None:
        """Go through the whole part."""
        for _ in self.parse_in_steps(archive, part):
            pass

    def parse_in_steps(self, archive: ZipFile, part: str) -> Iterator[None]:
        """Go through the part, and pause after each block so that its results can be taken."""
        parser = expat.ParserCreate(namespace_separator=self.namespace_separator)
        parser.buffer_text = True
        parser.StartElementHandler = self._open
        parser.EndElementHandler = self._close
        parser.CharacterDataHandler = self.texts.append
        parser.StartDoctypeDeclHandler = _refuse_entities
        for block in _blocks(archive, part):
            parser.Parse(block, False)
            if len(self.path) > size_limits.XML_DEPTH:
                raise WorkbookError(f"passes the limit of {size_limits.XML_DEPTH} levels of XML.")
            yield
        parser.Parse(b"", True)
        yield

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag and not self.namespace_separator:
            tag = tag.partition(":")[2]
        self.start(tag, attributes)
        self.path.append(tag)

    def _close(self, _: str) -> None:
        self.end(self.path.pop())


class Entry(NamedTuple):
    """An element of a small part. The names have no prefixes."""

    parent: str
    tag: str
    attributes: dict[str, str]


def entries(archive: ZipFile, part: str) -> Iterator[Entry]:
    """Every element of a part, in order."""
    parser = _EntryParser()
    for _ in parser.parse_in_steps(archive, part):
        yield from parser.found
        parser.found.clear()


class _EntryParser(PartParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[Entry] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self.path[-1] if self.path else ""
        plain = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        self.found.append(Entry(parent, tag, plain))
        self.texts.clear()
