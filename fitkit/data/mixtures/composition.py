"""The one place where a composition, of either component and in any measure, becomes x1."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.mixtures import component_names, required_masses
from fitkit.core.notices import Notice
from fitkit.core.numerals import parse_number
from fitkit.core.units import convert
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.uncertainty_columns import uncertainty_column
from fitkit.data.mixtures.doubts import other_measure, other_order
from fitkit.data.mixtures.headers import (
    MEASURES,
    CompositionHeader,
    composition_header,
    measures_in,
    unit_of,
)
from fitkit.data.mixtures.systems import (
    components_of,
    is_same,
    named_component,
    with_subheadings_read,
)
from fitkit.data.tables.compositions import COLUMN_KEYS, states_composition
from fitkit.data.tables.headings import Heading, parse_header
from fitkit.data.tables.table import Column, Table

MOLE_FRACTION = Heading("mole_fraction", "mole_fraction", quantity="mole_fraction")
_SUM_TOLERANCE = 0.011  # of two fractions that are rounded to two decimals
_LEAST_TC = 450  # K; a fluid with a higher critical temperature is a liquid in a laboratory
_VALUE_IN_LABEL = re.compile(r"(?<==)\s*[\d.,]+|^[\d.,]+")


class Composition(NamedTuple):
    """A column of compositions. If the config names it, `key` is its entry in `columns`."""

    column: Column
    header: CompositionHeader
    key: str = ""


def compositions_in(table: Table, spec: DatasetSpec) -> list[Composition]:
    """The columns from which x1 follows, the best first; or the one that the config names."""
    view = TableView(table, spec)
    for key in COLUMN_KEYS:
        column = view.find(key) if key in spec.columns else None
        if column:
            column = _in_numbers(column)
            measure = key.removesuffix("_2")
            number = 2 if key.endswith("_2") else 1
            header = CompositionHeader(measure, unit_of(column.heading, measure), number=number)
            return [Composition(column, header, key)]
    taken = [view.find(name) for name in spec.columns]
    found = []
    for column in map(_in_numbers, table.columns):
        said = composition_header(column.heading) if column.numeric else None
        if said and column not in taken:
            found.append(Composition(column, said))
    return sorted(found, key=lambda each: MEASURES.index(each.header.measure))


def _in_numbers(column: Column) -> Column:
    """A column of labels such as "x1 = 0.25" as one of numbers. Any other stays as it is."""
    labels = [] if column.numeric else column.labels().tolist()
    if not labels or not all(map(states_composition, set(labels))):
        return column
    headers = set()
    numbers = {}
    for label in set(labels):
        text = label.strip("#,; ")
        written = _VALUE_IN_LABEL.findall(text)[0]
        numbers[label] = (parse_number(written.replace(",", ".")) or [np.nan])[0]
        headers.add(re.sub(r"\s*=\s*", "/", _VALUE_IN_LABEL.sub("", text)).strip(" /"))
    if len(headers) > 1:
        return column
    values = np.array([numbers[label] for label in labels])
    return replace(column, heading=parse_header(headers.pop()), values=values, texts=None)


def why_not_binary(found: Sequence[Composition]) -> str | None:
    """The `problem` of a table whose columns show a third component."""
    fractions = [each for each in found if each.header.measure == found[0].header.measure]
    owners = {each.header.owner: each for each in fractions if each.header.owner}
    has_third = len(owners) > 2 or any(each.header.number > 2 for each in fractions)
    if len(owners) == 2 and not found[0].header.measure.endswith("fraction"):
        has_third = True  # two solutes
    elif len(owners) == 2:
        total = sum(convert(one.column.values, one.header.unit, "1") for one in owners.values())
        has_third |= bool(np.nanmax(np.abs(total - 1)) > _SUM_TOLERANCE)
    if not has_third:
        return None
    titles = listed(each.column.title for each in fractions)
    return f"a mixture of three or more components (by the columns {titles}), and two are the most"


def components_in_headers(found: Sequence[Composition]) -> list[Fluid]:
    """The components of a table that names them in no other way, such as by "x(ethanol)"."""
    numbers = {each.header.name: each.header.number for each in found if each.header.name}
    names = [*numbers, "", ""][:2]
    if numbers.get(names[0]) == 2:
        names.reverse()
    return list(map(named_component, names))


def with_mole_fraction(table: Table, spec: DatasetSpec, mixture: Fluid, swapped: bool) -> Table:
    """The table as one of this mixture, with a column of x1 if it gives its composition.

    Args:
        table: Its numbers of components are those of its own `compound`, if that is a mixture.
        spec: The dataset's settings.
        mixture: The components, in the order of the fit.
        swapped: Whether the table numbers them the other way.
    """
    found = compositions_in(table, spec)
    if not found:
        return replace(table, compound=mixture)
    best = found[0]
    owner = _owner(table, best, mixture, swapped)
    view = TableView(table, spec)
    unit = view.given_unit(best.key, best.column) or best.header.unit
    try:
        scale = _scale(best, unit)
        share, slope = _own_fraction(
            best.header.measure, best.column.values * scale, mixture, owner
        )
    except InputError as error:
        raise error.within(f"{table.place}, column {best.column.title}") from None
    _refuse_impossible(table, spec, best, share)

    spread, of_spread = _uncertainty(view, best.column)
    made = Column(
        0,
        MOLE_FRACTION,
        np.round(share if owner == 0 else 1 - share, 15),
        best.column.texts,
        None if spread is None else spread * scale * slope,
        condition=True,
        made_from=(best.column.position, *of_spread),
    )
    # A molality b is no virial coefficient.
    plain = replace(best.column, heading=replace(best.column.heading, quantity="composition"))
    columns = [plain if column is best.column else column for column in table.columns]
    notices = [*table.notices, _reading_notice(table, best, mixture, owner, swapped)]
    if not best.column.in_file:
        table = with_subheadings_read(table)
    return replace(table, columns=[*columns, made], compound=mixture, notices=notices)


def _owner(table: Table, found: Composition, mixture: Fluid, swapped: bool) -> int:
    """The place in the mixture, 0 or 1, of the component whose share a column gives."""
    owner = found.header.owner or 1
    if not found.header.owner and found.header.measure == "molality":
        first, second = map(_rank_as_solvent, mixture.components)
        if first != second:
            return int(first > second)
    if isinstance(owner, int):
        return 2 - owner if swapped and not found.key else owner - 1
    for search in (False, True):
        place = _place_of(owner, table, mixture, swapped, search)
        if place is not None:
            return place
    measure, position = found.header.measure, found.column.position
    raise InputError(
        f'"{owner}" is neither component of {mixture.name}.',
        place=f"{table.place}, column {found.column.title}",
        key=["columns", "components"],
        hint=f"If it is component 1: {_setting(measure, 0, position)}; "
        f"if component 2: {_setting(measure, 1, position)}.",
    )


def _place_of(name: str, table: Table, mixture: Fluid, swapped: bool, search: bool) -> int | None:
    for components in (components_of(table)[:: -1 if swapped else 1], mixture.components):
        for index, component in enumerate(components):
            if is_same(named_component(name), component, search):
                return index
    return None


def _rank_as_solvent(component: Fluid) -> tuple[bool, bool]:
    """Water comes first, and then the other liquids of our table."""
    record = fluid_record(component.name)
    return component.name == "water", bool(record and record["critical_temperature"] > _LEAST_TC)


def _setting(measure: str, owner: int, position: int) -> str:
    return f"columns = {{ {measure}{'_2' if owner else ''} = {position} }}"


def _scale(found: Composition, unit: str) -> float:
    """The factor that takes a column to mol/kg, or to a plain number."""
    if found.header.measure != "molality":
        return float(convert(1, unit, "1"))
    if not unit:
        hint = 'Give it in the header, as in "m/(mol/kg)".'
        raise InputError("the molality has no unit.", key="units", hint=hint)
    return float(convert(1, unit, "mol/kg"))


def _own_fraction(measure: str, values: Array, mixture: Fluid, owner: int) -> tuple[Array, Array]:
    """The mole fraction of the component that the values are of, and its slope by them."""
    purpose = f"A {measure.replace('_', ' ')}"
    factor = 1.0  # turns the measure of the owner into an amount, beside one of the other
    if measure == "molality":
        (factor,) = required_masses(mixture, purpose, [1 - owner])
    elif measure.startswith("mass"):
        own, other = required_masses(mixture, purpose, [owner, 1 - owner])
        factor = other / own
    rest = 1 - values if measure.endswith("fraction") else 1.0
    total = factor * values + rest
    with np.errstate(all="ignore"):
        return factor * values / total, factor / total**2


def _refuse_impossible(table: Table, spec: DatasetSpec, found: Composition, share: Array) -> None:
    is_impossible = (share < 0) | (share > 1 + 1e-12) | (found.column.values < 0)
    rows = np.flatnonzero(is_impossible & ~np.isin(table.lines, spec.exclude))
    if rows.size:
        words = found.header.measure.replace("_", " ")
        name = found.key or f'"{found.column.heading.text}"'
        raise InputError(
            f"a {words} of {found.column.values[rows[0]]:g} is impossible.",
            place=table.at(rows[0], found.column),
            key=["units", "exclude"],
            hint=f'If the column is in percent: units = {{ {name} = "%" }}. '
            f"To leave the row out: exclude = [{table.lines[rows[0]]}].",
        )


def _uncertainty(view: TableView, column: Column) -> tuple[Array | None, list[int]]:
    """The standard uncertainties of a column in its own unit, and the position of theirs."""
    stated = uncertainty_column(view, column.heading.name, column, ())
    if not stated or not stated.heading.uncertainty_of:
        return column.spread, []
    heading = stated.heading
    values = stated.values / (view.spec.coverage or heading.coverage or 1 + heading.expanded)
    if heading.relative:
        return convert(values, heading.unit or "1", "1") * column.values, [stated.position]
    own_unit = column.heading.unit or "1"
    return convert(values, heading.unit or own_unit, own_unit), [stated.position]


def _reading_notice(
    table: Table, found: Composition, mixture: Fluid, owner: int, swapped: bool
) -> Notice:
    """How the column is read; a warning if the file leaves that open, or speaks against it."""
    names = component_names(mixture.components)
    has_names = any(component.name for component in mixture.components)
    measure, column = found.header.measure, found.column
    reading = f"the {measure.replace('_', ' ')} of {names[owner]}"
    taken = f"{table.file}: column {column.title} is taken as {reading}"
    said = composition_header(column.heading)
    numbered = mixture.components[:: -1 if swapped else 1]
    is_named = bool(said and said.name)
    against = "" if is_named or not has_names else other_order(table, numbered)
    called = said and other_measure(table, column.heading.name, said.measure)
    confirm = f"To confirm it: {_setting(measure, owner, column.position)}; if it is"
    other = f"that of {names[1 - owner]}: {_setting(measure, 1 - owner, column.position)}."
    message = ""
    if found.key:
        if said and not (against or called) and _contradicts(table, found, said, mixture, swapped):
            message = f"{taken}, as columns.{found.key} says, but its header says otherwise."
    elif called:
        clause, instead = called
        setting = _setting(instead, 1 - owner if against else owner, column.position)
        message = f'{taken}, but the file says "{clause}". {confirm} as the file says: {setting}.'
    elif against:
        message = f'{taken}, but the file says "{against}". {confirm} {other}'
    elif not found.header.owner:
        message = f"{taken}, although it names no component. {confirm} {other}"
    if message:
        return Notice("composition-assumed", message, has_names or bool(found.key or called))
    first = f"x1 is the mole fraction of {names[0]}."
    is_x1 = measure == "mole_fraction" and not owner
    message = f"{table.file}: {first}" if is_x1 else f"{table.file} gives {reading}; {first}"
    return Notice("composition", message, warning=False)


def _contradicts(
    table: Table, found: Composition, said: CompositionHeader, mixture: Fluid, swapped: bool
) -> bool:
    """Whether a header says another thing than the config does. An x may be any fraction."""
    is_loose = found.column.heading.name[:1] in "xX" and not measures_in(found.column.heading.text)
    if said.measure != found.header.measure and not is_loose:
        return True
    place = None
    if isinstance(said.owner, str):
        place = _place_of(said.owner, table, mixture, swapped, search=False)
    elif components_of(table):
        place = _owner(table, Composition(found.column, said), mixture, swapped)
    return place not in (None, _owner(table, found, mixture, swapped))


def mole_fractions(header: str, values: Array, mixture: Fluid) -> Array:
    """x1, from values such as a column with this header would hold."""
    column = Column(1, parse_header(header), values)
    table = Table("", [column], np.arange(len(values)))
    (found,) = compositions_in(table, DatasetSpec())
    try:
        owner = _owner(table, found, mixture, swapped=False)
    except InputError:
        raise InputError(
            f'"{found.header.owner}" is neither component of {mixture.name}.'
        ) from None
    values = values * _scale(found, found.header.unit)
    share, _ = _own_fraction(found.header.measure, values, mixture, owner)
    if not ((values >= 0) & (share >= 0) & (share <= 1)).all():
        raise InputError(f"that is not a possible {found.header.measure.replace('_', ' ')}.")
    return share if owner == 0 else 1 - share
