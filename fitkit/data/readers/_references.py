"""The paper that a ThermoML or ILThermo file names."""

import re
from xml.etree.ElementTree import Element

from fitkit.core.references import Reference
from fitkit.data.readers._xml_tree import text_at

_ILTHERMO = re.compile(r"(?P<authors>.*?)\((?P<year>\d{4})\)(?P<rest>.*)")
_JOURNAL = re.compile(r"(?P<journal>.*) (?P<volume>\d+)(\([^()]*\))?, (?P<pages>[\w-]+)")


def thermoml_reference(root: Element) -> Reference:
    """From the <Citation> of a <DataReport>."""

    def field(tag: str) -> str:
        return " ".join(text_at(root, f"Citation/{tag}").split())

    authors = [_author(element.text or "") for element in root.findall("Citation/sAuthor")]
    return Reference(
        authors=tuple(filter(None, authors)),
        title=field("sTitle"),
        journal=field("sPubName"),
        year=field("yrPubYr") or field("TRCRefID/yrYrPub"),
        volume=field("sVol"),
        pages=_in_full(field("sPage")),
        doi=field("sDOI"),
    )


def _in_full(pages: str) -> str:
    """The archive shortens some, as in "21-7" for 21 to 27."""
    first, _, last = pages.partition("-")
    if (first + last).isdigit() and 0 < len(last) < len(first):
        return f"{first}-{first[: -len(last)]}{last}"
    return pages


def _author(text: str) -> str:
    """The archive writes "Fedele, L.[Laura]". The given name is kept only in place of initials."""
    name, _, given = " ".join(text.split()).partition("[")
    surname, _, initials = name.partition(",")
    initials = initials.partition("]")[0].strip() or given.strip("] ")
    return ", ".join(filter(None, [surname.strip(), initials]))


def ilthermo_reference(full: str, title: str) -> Reference:
    """From such as "Anwar, N.; Yasmeen, S. (2016) J. Mol. Liq. 224, 189-200"."""
    parts = _ILTHERMO.fullmatch(full)
    if not parts:
        return Reference(authors=_authors(full.partition("(")[0]), title=title)
    authors = _authors(parts["authors"])
    rest = parts["rest"].strip()
    place = _JOURNAL.fullmatch(rest)
    if not place:
        return Reference(authors, title, rest, parts["year"])
    return Reference(
        authors, title, place["journal"], parts["year"], place["volume"], place["pages"]
    )


def _authors(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(";") if name.strip())
