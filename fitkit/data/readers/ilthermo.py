"""The JSON of ILThermo, NIST's database of ionic liquids. A file is one set of points."""

import html
import math
import re
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, decode
from fitkit.core.fluids import Fluid, formula_mass
from fitkit.core.mixtures import mixture_of
from fitkit.core.notices import Notice
from fitkit.core.numerals import parse_number
from fitkit.core.references import Reference
from fitkit.core.units import fits
from fitkit.data.mixtures.systems import mixture_problem
from fitkit.data.readers._file_fluid import file_fluid
from fitkit.data.readers._references import ilthermo_reference
from fitkit.data.readers._thermoml_terms import (
    heading_of,
    is_saturated,
    matching_fluid,
    numbered_columns,
    phase_problem,
    reference_notices,
)
from fitkit.data.tables.cells import parse_cells
from fitkit.data.tables.headings import Heading, si_unit
from fitkit.data.tables.table import Column, Table

_HEAD_BYTES = 2000
_COVERAGE = 2  # the file does not say; NIST's TRC gives expanded uncertainties at 95 %
_THERMOML_NAMES = {"Specific density": "Mass density", "Molar density": "Amount density"}
_CONSTRAINT = re.compile(r"(?P<name>Pressure|Temperature) of (?P<number>\S+) (?P<unit>\S+)")
_COMPOSITION = re.compile(r"(?i)(?:fraction|molality|molarity|ratio) of ")
_WHICH_JSON = 'The only JSON that fitkit reads is a data set of ILThermo, with "dhead" and "data".'

# A column's name and maybe its phase, or a value and maybe its uncertainty.
_Pair = Annotated[list[str | None], Field(min_length=1, max_length=2)]


class _Keys(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, defer_build=True)


class _Component(_Keys):
    name: str
    mw: str | None = None  # g/mol
    formula: str | None = None


class _Citation(_Keys):
    full: str | None = None
    title: str | None = None


class _SetFile(_Keys):
    """The keys of a file that are read."""

    dhead: list[_Pair] = Field(min_length=1, max_length=size_limits.COLUMNS)
    data: list[list[_Pair]] = Field(max_length=size_limits.ROWS, fail_fast=True)
    components: list[_Component] = []
    solvent: str | None = None
    constr: list[str] | None = None
    phases: list[str] | None = None
    ref: _Citation | None = None


def claims(file: InputFile) -> bool:
    """Whether the file is JSON. If that is not ILThermo's, `read` says so."""
    head = file.content[:_HEAD_BYTES].replace(b"\0", b"")  # in any encoding
    head = head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if file.name.lower().endswith(".json"):
        return head.startswith((b"{", b"["))
    return bool(re.match(rb'\{\s*"|\[\s*[\[{]', head))  # "[K],[MPa]" starts a table


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    """The file's one table, whose lines are its points counted from 1."""
    data_set = _parse(file)
    paper = _plain(data_set.ref.full if data_set.ref else "").removesuffix(".")
    table = Table(
        file.name,
        lines=np.arange(1, len(data_set.data) + 1),
        citation=ilthermo_reference(paper, "").label or None,
        origin="measured",
        notices=reference_notices(file.name, paper),
    )
    headings = [_heading(header[0]) for header in data_set.dhead]
    names = [_plain(component.name) for component in data_set.components]
    table = replace(table, substances=names, properties=headings[-1:])
    problem = _substance_problem(data_set, headings)
    coverage = spec.coverage or _COVERAGE

    def as_mixture() -> list[Table]:
        mixture = mixture_of([_compound(file, component) for component in data_set.components])
        return [_filled(replace(table, compound=mixture), data_set, headings, coverage)]

    if problem:
        is_binary = len(data_set.components) == 2
        return [replace(table, problem=problem, as_mixture=as_mixture if is_binary else None)]
    table = replace(table, compound=_compound(file, data_set.components[0]))
    return [_filled(table, data_set, headings, coverage)]


def _parse(file: InputFile) -> _SetFile:
    try:
        data_set = _SetFile.model_validate_json(decode(file))
    except ValidationError as error:
        raise _refusal(file, error) from None
    width = len(data_set.dhead)
    for number, point in enumerate(data_set.data, 1):
        if len(point) != width:
            raise InputError(
                f'{len(point)} values, but "dhead" names {width} columns.',
                place=f"{file.name}, point {number}",
                hint="Download the set again.",
            )
    return data_set


def _refusal(file: InputFile, error: ValidationError) -> InputError:
    fault = error.errors(include_input=False)[0]
    if fault["type"] == "json_invalid":
        cause = fault["msg"].removeprefix("Invalid JSON: ")
        problem = f"the JSON is damaged, cut short or nested too deeply ({cause})."
        return InputError(problem, place=file.name, hint=_WHICH_JSON)
    path = fault["loc"]
    if not path or (len(path) == 1 and fault["type"] == "missing"):
        return InputError(f"{file.name} is JSON, but not from ILThermo.", hint=_WHICH_JSON)
    steps = [f"item {step + 1}" if isinstance(step, int) else f'"{step}"' for step in path]
    place = ", ".join([file.name, *steps])
    return InputError(f"{fault['msg']}.", place=place, hint=_WHICH_JSON)


def _plain(marked_up: str | None) -> str:
    """Text without its HTML."""
    text = re.sub(r"(?i)(?<=\d)<sup>", "^", marked_up or "")  # 10³ must not become 103
    text = html.unescape(re.sub(r"</?[A-Za-z]+>", "", text))
    return " ".join(text.replace("•", "·").split())


def reference(file: InputFile) -> Reference:
    """The paper that the file names."""
    paper = _parse(file).ref or _Citation()
    return ilthermo_reference(_plain(paper.full).removesuffix("."), _plain(paper.title))


def _heading(header: str | None) -> Heading:
    heading = heading_of(_plain(header))
    if heading.name in _THERMOML_NAMES:
        return replace(heading, quantity=heading_of(_THERMOML_NAMES[heading.name]).quantity)
    return heading


def _substance_problem(data_set: _SetFile, headings: list[Heading]) -> str | None:
    """Why the set is not about one pure compound, or None."""
    names = [_plain(component.name) for component in data_set.components]
    if not any(names):
        return "no compound is named"
    solvent = _plain(data_set.solvent)
    if len(names) == 1 and solvent:
        names.append(solvent)
    if len(names) > 1:
        return mixture_problem(names)
    for heading in headings:
        if _COMPOSITION.search(heading.text):
            return f'no pure fluid, since "{heading.text}" is given'
    return None


def _compound(file: InputFile, component: _Component) -> Fluid:
    formula = _plain(component.formula)
    molar_mass = formula_mass(formula)
    if component.mw:
        stated = parse_number(component.mw)
        if not stated or stated[0] <= 0:
            problem = f'"{component.mw[:40]}" under "mw" is not a molar mass in g/mol.'
            raise InputError(problem, place=file.name)
        molar_mass = stated[0] / 1000
    name = _plain(component.name)
    return matching_fluid([name], molar_mass) or file_fluid(name, molar_mass, formula)


def _filled(table: Table, data_set: _SetFile, headings: list[Heading], coverage: float) -> Table:
    """The table with its columns, or with a `problem`. The last column is the measured one."""
    phases = [_plain(phase) for phase in data_set.phases or ()]
    phase = _plain(_second(data_set.dhead[-1]))
    if not phase and len(phases) == 1:
        phase = phases[0]
    problem = phase_problem(headings[-1], phase) if len(table) else "it holds no points"
    if problem:
        return replace(table, problem=problem)

    columns = []
    for index, heading in enumerate(headings):
        column = _column(table, heading, [point[index] for point in data_set.data], coverage)
        columns.append(replace(column, condition=index < len(headings) - 1))
    for constraint in map(_plain, data_set.constr or ()):
        constant = _constraint_column(constraint, len(table))
        if not constant:
            problem = f'the constraint "{constraint[:80]}" is not understood'
            return replace(table, problem=problem, relevant=True)
        columns.append(constant)

    if any(column.spread is not None for column in columns):
        message = (
            f"{table.file}: the uncertainties are taken as expanded, and divided by "
            f"k = {coverage:g}. The file does not say; `coverage` sets k."
        )
        table.notices.append(Notice("uncertainty-read", message, warning=False))
    saturated = is_saturated(phases, columns)
    return replace(table, columns=numbered_columns(columns, phase), saturated=saturated)


def _second(pair: list[str | None]) -> str:
    return (pair[1] or "") if len(pair) > 1 else ""


def _column(table: Table, heading: Heading, cells: list[_Pair], coverage: float) -> Column:
    """A value that is no number stays text, and is refused if it is needed."""
    values, texts, _ = parse_cells([cell[0] or "" for cell in cells], ".")
    spread = np.full(len(cells), math.nan)
    for row, written in enumerate(map(_second, cells)):
        expanded = parse_number(written)
        if expanded:
            spread[row] = expanded[0] / coverage
        elif written.strip():
            place = f'{table.file}, point {row + 1}, column "{heading.text}"'
            raise InputError(f'the uncertainty "{written[:40]}" is not a number.', place=place)
    if (spread == 0).all():
        message = f'{table.file}: every uncertainty of "{heading.text}" is 0, and is not used.'
        table.notices.append(Notice("uncertainty-read", message, warning=False))
        spread[:] = math.nan
    return Column(0, heading, values, texts, None if np.isnan(spread).all() else spread)


def _constraint_column(constraint: str, rows: int) -> Column | None:
    """The column for a text such as "Pressure of 1 atm"; None if it is not understood."""
    match = _CONSTRAINT.fullmatch(constraint)
    if not match:
        return None
    heading = heading_of(f"{match['name']}, {match['unit']}")
    number = parse_number(match["number"])
    if not number or not fits(heading.unit, si_unit(match["name"].lower())):
        return None
    return Column(0, heading, np.full(rows, number[0]), condition=True)
