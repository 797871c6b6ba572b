"""ThermoML, the IUPAC format of the NIST TRC archive (Frenkel et al., 2006).

A file gives one table for each block of data and each phase.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count
from xml.etree.ElementTree import Element

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid, formula_mass
from fitkit.core.mixtures import mixture_of
from fitkit.core.references import Reference
from fitkit.data.mixtures.systems import mixture_problem
from fitkit.data.readers._file_fluid import file_fluid
from fitkit.data.readers._references import thermoml_reference
from fitkit.data.readers._thermoml_blocks import block_tables
from fitkit.data.readers._thermoml_terms import heading_of, matching_fluid, reference_notices
from fitkit.data.readers._xml_tree import parse_xml, text_at
from fitkit.data.tables.table import Table

_HEAD_BYTES = 2000
# The kinds of variable or constraint that only a solution has.
_COMPOSITIONS = ("eComponentComposition", "eSolventComposition", "eBioVariables")

_Compounds = dict[tuple[str, str], Fluid]  # by each of their `_identifiers`


def claims(file: InputFile) -> bool:
    """Whether the file is XML or HTML. If that is not ThermoML, `read` says so."""
    head = file.content[:_HEAD_BYTES].replace(b"\0", b"")  # in any encoding
    marked = file.name.lower().endswith(".xml") or re.search(rb"(?i)<\?xml|DataReport|html", head)
    starts_with_tag = re.match(rb"[\xef\xbb\xbf\xff\xfe\s]*<[?!A-Za-z]", head)
    return bool(marked and starts_with_tag)


def read(file: InputFile, spec: DatasetSpec, numbers: Sequence[int] = ()) -> list[Table]:
    """The file's tables, in its own units. A block that cannot be used has a `problem`.

    `numbers` are those of the blocks, if the file is an excerpt.
    """
    root = _data_report(file)
    compounds = {}
    for element in root.findall("Compound"):
        compounds.update(dict.fromkeys(_identifiers(element), _compound(element)))
    paper = thermoml_reference(root)
    notices = reference_notices(file.name, str(paper))
    blocks = root.findall("PureOrMixtureData") + root.findall("ReactionData")
    tables = []
    for number, block in zip(chain(numbers, count(1)), blocks, strict=False):
        lines = [int(point.attrib["line"]) for point in block.findall("NumValues")]
        table = Table(
            file.name,
            lines=np.array(lines, int),
            part=f"block {number}",
            citation=paper.label or None,
            notices=list(notices),
        )
        table = replace(table, substances=_substances(block, compounds))
        problem = _why_unusable(block, compounds, has_points=bool(lines))
        if problem:
            as_mixture = _mixture_reader(block, table, compounds, spec.coverage)
            names = [text_at(name, ".") for name in block.iterfind("Property//ePropName")]
            table = replace(table, properties=list(map(heading_of, names)))
            tables.append(replace(table, problem=problem, as_mixture=as_mixture))
        else:
            compound = _component(block.findall("Component")[0], compounds)
            tables += block_tables(block, replace(table, compound=compound), spec.coverage)
    return tables or [Table(file.name, problem="it holds no blocks of data")]


def reference(file: InputFile) -> Reference:
    """The paper that the file names."""
    return thermoml_reference(_data_report(file))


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


def _why_unusable(block: Element, compounds: _Compounds, has_points: bool) -> str | None:
    if block.tag == "ReactionData":
        return "a reaction"
    components = block.findall("Component")
    names = [_name(component, compounds) for component in components]
    names += _added_substances(block, compounds)
    if len(names) > 1:
        return mixture_problem(names)
    for tag in _COMPOSITIONS:
        composition = text_at(block, f".//{tag}")
        if composition:
            return f'no pure fluid, since "{composition}" is given'
    if not has_points:
        return "it holds no points"
    if not components or not _component(components[0], compounds):
        return "no compound is named"
    return None


def _mixture_reader(
    block: Element, table: Table, compounds: _Compounds, coverage: float | None
) -> Callable[[], list[Table]] | None:
    """What reads a block on two components and nothing else; None for any other."""
    found = [_component(element, compounds) for element in block.findall("Component")]
    components = [each for each in found if each]
    if not len(found) == len(components) == 2 or not len(table):
        return None
    if _added_substances(block, compounds):
        return None

    def number_of(element: Element) -> int:
        compound = _component(element, compounds)
        return next((number for number, own in enumerate(found, 1) if own is compound), 0)

    table = replace(table, compound=mixture_of(components))
    return partial(block_tables, block, table, coverage, number_of)


def _substances(block: Element, compounds: _Compounds) -> list[str]:
    tags = ("Component", "Participant", "AuxiliarySubstance")
    return [_name(element, compounds) for element in block if element.tag in tags]


def _added_substances(block: Element, compounds: _Compounds) -> list[str]:
    """What is there beside the components, each with its function: "water as solvent"."""
    added = []
    for substance in block.findall("AuxiliarySubstance"):
        function = text_at(substance, "eFunction").lower() or text_at(substance, "sFunction")
        added.append(f"{_name(substance, compounds)} as {function or 'auxiliary substance'}")
    components = [_name(each, compounds) for each in block.findall("Component")]
    for solvent in block.iter("Solvent"):
        if len(components) == 1 or _name(solvent, compounds) not in components:
            added.append(f"{_name(solvent, compounds)} as solvent")
    return list(dict.fromkeys(added))


def _name(element: Element, compounds: _Compounds) -> str:
    compound = _component(element, compounds)
    return compound.name if compound else "?"


def _identifiers(element: Element) -> list[tuple[str, str]]:
    """The numbers by which a block may refer to a compound, each after the path to it."""
    identifiers = []
    for path in ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum"):
        number = text_at(element, path)
        if number:
            identifiers.append((path, number))
    return identifiers


def _component(element: Element, compounds: _Compounds) -> Fluid | None:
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
    fluid = matching_fluid([cas_number, inchi_key, *names], molar_mass)
    if fluid:
        return fluid
    name = names[0] if names else formula or "unnamed"
    inchi = inchi_key or text_at(element, "sStandardInChI")
    return file_fluid(name, molar_mass, formula, cas_number, inchi)
