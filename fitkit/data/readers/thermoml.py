"""ThermoML, the IUPAC format of the NIST TRC archive (Frenkel et al., 2006).

A file gives one table for each block of data and each phase.
"""

import math
import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid, formula_mass, known_fluid
from fitkit.core.notices import Notice
from fitkit.data.readers._thermoml_blocks import block_tables
from fitkit.data.readers._xml_tree import parse_xml, text_at
from fitkit.data.tables.table import Table

_HEAD_BYTES = 2000


def claims(file: InputFile) -> bool:
    """Whether the file is XML or HTML. If that is not ThermoML, `read` says so."""
    head = file.content[:_HEAD_BYTES].replace(b"\0", b"")  # in any encoding
    marked = file.name.lower().endswith(".xml") or re.search(rb"(?i)<\?xml|DataReport|html", head)
    starts_with_tag = re.match(rb"[\xef\xbb\xbf\xff\xfe\s]*<[?!A-Za-z]", head)
    return bool(marked and starts_with_tag)


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """The file's tables, in its own units. A block that cannot be used has a `problem`."""
    root = _data_report(file)
    compounds = {}
    for element in root.findall("Compound"):
        compounds.update(dict.fromkeys(_identifiers(element), _compound(element)))
    citation = _citation(root)
    reference_notices = _reference_notices(root, file.name)
    blocks = root.findall("PureOrMixtureData") + root.findall("ReactionData")
    tables = []
    for number, block in enumerate(blocks, 1):
        lines = [int(point.attrib["line"]) for point in block.findall("NumValues")]
        table = Table(
            file.name,
            lines=np.array(lines, int),
            part=f"block {number}",
            citation=citation,
            notices=list(reference_notices),
        )
        components = [_component(element, compounds) for element in block.findall("Component")]
        problem = _why_unusable(block, components, has_points=bool(lines))
        if problem:
            tables.append(replace(table, problem=problem))
        else:
            tables += block_tables(block, replace(table, compound=components[0]), spec.coverage)
    return tables or [Table(file.name, problem="it holds no blocks of data")]


def _data_report(file: InputFile) -> Element:
    """The root element. Each point has a "line" of its own."""
    if re.search(rb"(?i)<html", file.content[:_HEAD_BYTES]):
        raise InputError(f"{file.name} is a web page.", hint="Download the data file itself.")
    root = parse_xml(file, numbered="NumValues")
    if root.tag != "DataReport":
        raise InputError(
            f"{file.name} is XML but not ThermoML: it starts with <{root.tag}>, not <DataReport>."
        )
    points = list(root.iter("NumValues"))
    lines = {point.get("line") for point in points}
    if len(lines) < len(points):  # saved without line breaks
        for number, point in enumerate(points, 1):
            point.set("line", str(number))
    return root


def _why_unusable(block: Element, components: list[Fluid | None], has_points: bool) -> str | None:
    if block.tag == "ReactionData":
        return "a reaction"
    if len(components) > 1:
        names = [component.name if component else "?" for component in components]
        return f"a mixture ({' + '.join(names)})"
    if not has_points:
        return "it holds no points"
    if not components or not components[0]:
        return "no compound is named"
    return None


def _identifiers(element: Element) -> list[tuple[str, str]]:
    """The numbers by which a block may refer to a compound, each after the path to it."""
    identifiers = []
    for path in ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum"):
        number = text_at(element, path)
        if number:
            identifiers.append((path, number))
    return identifiers


def _component(element: Element, compounds: dict[tuple[str, str], Fluid]) -> Fluid | None:
    for identifier in _identifiers(element):
        if identifier in compounds:
            return compounds[identifier]
    return None


def _compound(element: Element) -> Fluid:
    """A known fluid, if a name matches and the formula does not contradict it; else a new one."""
    names = []
    for tag in ("sCommonName", "sIUPACName", "sCASName"):
        names += [text_at(name, ".") for name in element.findall(tag)]
    names = [name for name in names if name]
    formula = text_at(element, "sFormulaMolec")
    molar_mass = formula_mass(formula)
    cas_number = text_at(element, "RegNum/nCASRNum")
    inchi_key = text_at(element, "sStandardInChIKey")
    for name in (cas_number, inchi_key, *names):
        fluid = known_fluid(name)
        if not fluid:
            continue
        if not molar_mass or math.isclose(molar_mass, fluid.molar_mass or 0, rel_tol=1e-3):
            return fluid
    if names:
        return Fluid(names[0], molar_mass)
    return Fluid(formula or "unnamed", molar_mass)


def _citation(root: Element) -> str | None:
    """The first author and the year, or else the DOI."""
    surname = re.split(r"[,\[]", text_at(root, "Citation/sAuthor"))[0]
    if not surname:
        return text_at(root, "Citation/sDOI") or None
    year = text_at(root, "Citation/yrPubYr") or text_at(root, "Citation/TRCRefID/yrYrPub")
    return f"{surname} {year}".strip()


def _reference_notices(root: Element, file_name: str) -> list[Notice]:
    """A note with the paper in full, which an author has to cite."""
    parts = ["; ".join(author.text or "" for author in root.findall("Citation/sAuthor"))]
    for tag in ("sPubName", "yrPubYr", "sVol", "sPage"):
        parts.append(text_at(root, f"Citation/{tag}"))
    doi = text_at(root, "Citation/sDOI")
    if doi:
        parts.append(f"doi:{doi}")
    reference = ", ".join(part for part in parts if part)
    if not reference:
        return []
    return [Notice("citation", f"{file_name} is from {reference}.", warning=False)]
