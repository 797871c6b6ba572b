"""Which two components a table is about, and whether they are those of the config."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import rows_by_label
from fitkit.core.compound_search import find_compound
from fitkit.core.errors import InputError
from fitkit.core.fluids import MOLAR_MASS_TOLERANCE, Fluid, exact_key, known_fluid, name_key
from fitkit.core.mixtures import mixture_of
from fitkit.core.notices import Notice
from fitkit.data.mixtures.names_in_text import names_in_label, numbered_names
from fitkit.data.reshape.fluid_columns import may_name_fluids
from fitkit.data.tables.header_names import spelling_of
from fitkit.data.tables.margins import SUBHEADING
from fitkit.data.tables.table import Column, Table

_NAMES_OF_COMPONENT = re.compile(r"(?:compound|component)(?:name)?([1-9])(?:name)?")
_MOST_LABELS = 200  # that are searched for the names of a system


def mixture_problem(names: Sequence[str]) -> str:
    """The `problem` of data on these substances together, to a model of one fluid."""
    if len(names) > 2:
        return f"a mixture of {len(names)} components ({' + '.join(names)}), and two are the most"
    return f"a mixture ({' + '.join(names)})"


def components_of(table: Table) -> tuple[Fluid, ...]:
    """The two components that a table names, in its order; or none."""
    return table.compound.components if table.compound else ()


def component_columns(table: Table) -> list[Column]:
    """Columns such as "compound name 1" and "compound name 2", if two or more hold names."""
    by_number = {}
    for column in table.columns:
        match = _NAMES_OF_COMPONENT.fullmatch(spelling_of(column.heading.name))
        if match and not column.numeric and not column.blank().all():
            by_number[match[1]] = column
    return [by_number[number] for number in sorted(by_number)] if len(by_number) > 1 else []


def system_columns(table: Table, wanted: Sequence[Fluid] = ()) -> list[Column]:
    """The columns that name each row's components; or one that holds "ethanol + water"."""
    numbered = component_columns(table)
    if numbered:
        return numbered
    has_several = bool(table.margins and len(set(table.margins.subheadings)) > 1)
    for column in table.columns:
        may_name = column.heading.quantity == "compound" or may_name_fluids(column)
        if column.numeric or not (may_name or column.heading == SUBHEADING):
            continue
        labels = list(dict.fromkeys(filter(None, column.labels())))[:_MOST_LABELS]
        are_systems = [len(names_in_label(label, wanted)) > 1 for label in labels]
        # A lone subheading is a title, and others may tell sources or isotherms apart.
        if any(are_systems) and (may_name or (all(are_systems) and has_several)):
            return [column]
    return []


def by_system(table: Table, wanted: Sequence[Fluid] = ()) -> list[Table]:
    """A table for each system in one, with the components that its file or its rows name."""
    if table.as_mixture:
        return table.as_mixture()
    columns = [] if table.problem else system_columns(table, wanted)
    if not columns:
        return [table]
    if not columns[0].in_file:
        table = with_subheadings_read(table)
    labels = np.array(["\n".join(row) for row in zip(*map(Column.labels, columns), strict=True)])
    parts = []
    for label, rows in rows_by_label(labels).items():
        names = label.split("\n") if len(columns) > 1 else names_in_label(label, wanted)
        parts.append(_named(table.take(rows), list(filter(None, names))))
    return parts


def with_subheadings_read(table: Table) -> Table:
    """The table without its warning that the rows below its subheadings are pooled."""
    left_out = [entry for entry in table.left_out if not entry.reason.startswith("subheadings")]
    return replace(table, left_out=left_out)


def _named(table: Table, names: Sequence[str]) -> Table:
    if len(names) > 2:
        return replace(table, problem=mixture_problem(names), substances=names)
    fluids = [named_component(name) for name in names]
    if len(fluids) < 2:
        return replace(table, compound=fluids[0] if fluids else None)
    return replace(table, compound=mixture_of(fluids))


def named_component(name: str) -> Fluid:
    """A fluid of our table, or else one that has only this name."""
    return known_fluid(name.strip()) or Fluid(name.strip())


def with_system_of_title(table: Table, wanted: Sequence[Fluid]) -> Table:
    """The table, with the components of a title or sheet such as "ethanol (1) + water (2)".

    A title may abbreviate. So a name that nobody knows is taken for the config's, with a warning.
    """
    if not table.margins or table.problem or table.compound:
        return table
    headings = [" ".join(table.margins.titles), table.sheet or ""]
    if len(set(table.margins.subheadings)) == 1:
        headings.append(table.margins.subheadings[0])
    names = next(filter(None, (numbered_names(text, wanted) for text in headings)), [])
    if not names:
        return table
    table = _named(table, list(filter(None, names)))
    if not (table.problem or components_of(table)):
        return replace(table, compound=None)
    if table.problem or not any(each.name for each in wanted):
        return table
    own = components_of(table)
    order = wanted[::-1] if any(map(is_same, wanted[::-1], own)) else wanted
    unmatched = [
        theirs for ours, theirs in zip(order, own, strict=True) if not is_same(ours, theirs)
    ]
    if not unmatched or any(known_fluid(each.name) for each in unmatched):
        return table
    mixture = mixture_of(order)
    message = f"{table.file}: its title's {mixture_of(own).name} is taken as {mixture.name}."
    notices = [*table.notices, Notice("fluid-assumed", message)]
    return replace(table, compound=mixture, notices=notices)


def spellings(fluid: Fluid) -> set[str]:
    """The `exact_key` of each of its names and identifiers."""
    return set(map(exact_key, (fluid.name, fluid.cas, fluid.inchi, *fluid.synonyms))) - {""}


def first_alike(systems: Sequence[Sequence[Fluid]]) -> list[int]:
    """For each system, the place of the first that has its components, in whichever order."""
    places: list[int] = []
    by_spelling: dict[str, set[int]] = {}
    for place, system in enumerate(systems):
        candidates = set(places)
        for named in (each for each in system if each.name):
            candidates &= set().union(*(by_spelling.get(key, ()) for key in spellings(named)))
        alike = (other for other in sorted(candidates) if in_order_of(system, systems[other]))
        places.append(next(alike, place))
        for key in set().union(*map(spellings, system)):
            by_spelling.setdefault(key, set()).add(place)
    return places


def is_same(one: Fluid, other: Fluid, search: bool = False) -> bool:
    """Whether two components share a name or an identifier. A `search` also asks the library."""
    if spellings(one) & spellings(other):
        return True
    if not (search and one.name and other.name):
        return False
    if name_key(one.name) == name_key(other.name):
        return True
    ours, theirs = find_compound(Fluid(one.name, cas=one.cas)), find_compound(other)
    return bool(ours and theirs and ours.inchi_key == theirs.inchi_key)


def in_order_of(
    wanted: Sequence[Fluid], own: Sequence[Fluid], search: bool = False
) -> tuple[Fluid, ...] | None:
    """A table's `own` components in the wanted order; None if they are others.

    A wanted component that has no name stands for any.
    """
    for order in (tuple(own), tuple(own[::-1])):
        pairs = zip(wanted, order, strict=True)
        if all(not ours.name or is_same(ours, theirs, search) for ours, theirs in pairs):
            return order
    return None


def filled_from_file(given: Fluid, in_file: Fluid, place: str) -> Fluid:
    """A config's component, with what it lacks from the file's. Their molar masses must agree."""
    ours, theirs = given.molar_mass, in_file.molar_mass
    if ours and theirs and not math.isclose(ours, theirs, rel_tol=MOLAR_MASS_TOLERANCE):
        raise InputError(
            f"{place} gives {in_file.name} a molar mass of {theirs * 1e3:.6g} g/mol, and "
            f"components gives {ours * 1e3:.6g} g/mol.",
            key="components",
            hint="Correct it, or leave it out to take the file's.",
        )
    return given.filled_from(in_file)
