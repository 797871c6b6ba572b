"""Parsing XML within limits, and with line numbers."""

from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode


def parse_xml(file: InputFile, numbered: str) -> Element:
    """The root of a file's tree, without namespaces or attributes. Entities are refused.

    Args:
        file: The file.
        numbered: The tag of the elements that get an attribute "line", their line in the file.
    """
    text = decode(file)
    document = text.lstrip()
    blank_lines = text[: len(text) - len(document)].count("\n")
    parser = expat.ParserCreate(namespace_separator=" ")
    tree = _LimitedTree(file.name, numbered, parser, blank_lines)
    parser.buffer_text = True
    parser.StartElementHandler = tree.start
    parser.EndElementHandler = tree.end
    parser.CharacterDataHandler = tree.builder.data
    parser.EntityDeclHandler = tree.refuse_entity
    parser.SkippedEntityHandler = tree.refuse_entity
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is damaged or cut short ({expat.ErrorString(error.code)}).",
            place=f"{file.name}, line {error.lineno + blank_lines}",
        ) from None
    return tree.builder.close()


def text_at(element: Element, path: str) -> str:
    """The text of the first element at a path, with single spaces; "" if there is none."""
    return " ".join((element.findtext(path) or "").split())


@dataclass
class _LimitedTree:
    """Builds the tree from the parser's events, and stops if it grows too deep or too large."""

    file_name: str
    numbered: str
    parser: expat.XMLParserType
    blank_lines: int  # before the first line that the parser sees
    builder: TreeBuilder = field(default_factory=TreeBuilder)
    depth: int = 0
    count: int = 0

    def start(self, name: str, _: object) -> None:
        """Open an element. Its `name` has the namespace before a space."""
        self.depth += 1
        self.count += 1
        if self.depth > size_limits.XML_DEPTH or self.count > size_limits.XML_ELEMENTS:
            most = f"{size_limits.XML_DEPTH} levels or {size_limits.XML_ELEMENTS:,} elements"
            raise InputError(f"{self.file_name} passes the limit of {most} of XML.")
        tag = name.rpartition(" ")[2]
        attributes = {}
        if tag == self.numbered:
            attributes["line"] = str(self.parser.CurrentLineNumber + self.blank_lines)
        self.builder.start(tag, attributes)

    def end(self, name: str) -> None:
        """Close an element."""
        self.depth -= 1
        self.builder.end(name.rpartition(" ")[2])

    def refuse_entity(self, *_: object) -> None:
        """Entities can make a small file fill the memory, or read other files."""
        raise InputError(f"{self.file_name} declares or uses XML entities, which fitkit refuses.")
