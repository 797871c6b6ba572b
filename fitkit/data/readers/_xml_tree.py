"""Parsing XML within limits, and with line numbers."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode


def parse_xml(file: InputFile, numbered: str) -> Element:
    """The tree, without namespaces or attributes, except that each `numbered` element has its "line"."""
    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator=" ")
    text = decode(file)
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    depth = count = 0

    def start(name: str, _: object) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > size_limits.XML_DEPTH or count > size_limits.XML_ELEMENTS:
            most = f"{size_limits.XML_DEPTH} levels or {size_limits.XML_ELEMENTS:,} elements"
            raise InputError(f"{file.name} passes the limit of {most} of XML.")
        tag = name.rpartition(" ")[2]
        builder.start(
            tag, {"line": str(parser.CurrentLineNumber + blank_lines)} if tag == numbered else {}
        )

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name.rpartition(" ")[2])

    def refuse(*_: object) -> None:
        raise InputError(f"{file.name} declares or uses XML entities, which fitkit refuses.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = (
        start,
        end,
        builder.data,
    )
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        place = f"{file.name}, line {error.lineno + blank_lines}"
        raise InputError(
            f"{place}: the XML is damaged or cut short ({expat.ErrorString(error.code)})."
        ) from None
    return builder.close()
