"""Finding the columns that name compounds, by their header or by what they hold."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.fluids import Fluid, known_fluid
from fitkit.data.tables.header_names import spelling_of, words_of
from fitkit.data.tables.table import Column, Table

_KIND = (
    r"compounds?|components?|fluids?|substances?|species|refrigerants?|chemicals?|molecules?"
    r"|(?:ionic)?liquids?|il|gas(?:es)?|solvents?|solutes?|salts?|cation|anion|des|mixtures?|blends?"
)
_NAMES = re.compile(
    rf"(?:(?:test|working|pure|sample)?(?:{_KIND})(?:names?|sample)?"
    rf"|nameof(?:{_KIND})|(?:iupac|common)name)\d?"
)
_IDENTIFIERS = re.compile(
    rf"(?:cas(?:n[or]|rn|number)?|(?:canonical|isomeric)?smiles?|inchi(?:key)?|formula|(?:{_KIND})id)\d?"
)
_ANY_NAMES = re.compile(r"(?:sample|name|system|material|specimen|product|oil|fuel)s?(?:name|id)?")
_CHEMICAL = re.compile(
    r"(?i).*(?:[a-z]{3}(?:[aey]ne|ol|one|ate|ide|amine|ether)\)?| acid)|\[\w+\]\s?\[?\w+\]?"
)
_MOST_NAMES_JUDGED = 200


def are_fluid_names(labels: Collection[str]) -> bool:
    """Whether at least half of these labels are known fluids, or are spelt as chemicals are."""
    names = sorted(set(labels) - {""})[:_MOST_NAMES_JUDGED]
    fluids = [name for name in names if known_fluid(name) or _CHEMICAL.fullmatch(name[:200])]
    return bool(fluids) and 2 * len(fluids) >= len(names)


def fluid_columns(table: Table, spec: DatasetSpec) -> list[Column]:
    """The columns that say which compound a row is of; those with names before those with codes."""
    named = []
    coded = []
    for column in table.columns:
        heading = column.heading
        if heading.quantity == "compound":
            named.append(column)
        elif heading.about or _is_given_away(column, spec) or column.blank().all():
            continue
        elif _IDENTIFIERS.fullmatch(spelling_of(heading.name)) or _numbers_fluids(column):
            coded.append(column)
        elif not column.numeric and _names_fluids(column):
            named.append(column)
    named.sort(key=lambda column: not _NAMES.fullmatch(spelling_of(column.heading.name)))
    return named + coded


def _is_given_away(column: Column, spec: DatasetSpec) -> bool:
    names = (column.position, column.heading.text, column.heading.name)
    return any(wanted in names for key, wanted in spec.columns.items() if key != "compound")


def _numbers_fluids(column: Column) -> bool:
    """Whether a column such as "Mixture" holds a few whole numbers, each on several rows."""
    if (
        not column.numeric
        or column.heading.unit
        or not _NAMES.fullmatch(spelling_of(column.heading.name))
    ):
        return False
    distinct = np.unique(column.values)
    return bool((distinct == np.round(distinct)).all() and 2 * len(distinct) <= len(column.values))


def _names_fluids(column: Column) -> bool:
    if _NAMES.fullmatch(spelling_of(column.heading.name)):
        return True
    labels = column.labels()
    names = set(labels)
    # "Calibrant" holds one fluid throughout, and "Cleaning solvent" says that it is no sample.
    is_one_word = len(words_of(column.heading.name)) <= 1
    if not may_name_fluids(column) and not (is_one_word and len(names) > 1):
        return False
    # A column of remarks may hold a fluid's name here and there.
    is_filled = 2 * (labels != "").sum() > len(labels)
    return bool(is_filled) and are_fluid_names(names)


def may_name_fluids(column: Column) -> bool:
    """Whether a header such as "Sample" may stand over the names of fluids, or over any others."""
    return bool(_ANY_NAMES.fullmatch(spelling_of(column.heading.name)))


def with_compounds_marked(
    tables: Sequence[Table], spec: DatasetSpec, fluid: Fluid | None
) -> list[Table]:
    """The tables, with the best column of compounds in each headed as that.

    One name throughout, which is no known fluid, leaves nothing to choose or to check. Then the
    column counts only if the config has no name for the fluid, or has synonyms to check it with.
    """
    best = {}
    names: set[str] = set()
    for table in tables:
        columns = [] if table.problem or table.compound else fluid_columns(table, spec)
        if columns and not table.labelled("compound") and not columns[0].numeric:
            best[table] = columns[0]
            names.update(columns[0].labels())
    names.discard("")
    is_named = bool(fluid and fluid.name and not fluid.synonyms) and not spec.compound
    if is_named and len(names) == 1 and not known_fluid(next(iter(names))):
        return list(tables)
    return [_marked(table, best[table]) if table in best else table for table in tables]


def _marked(table: Table, compounds: Column) -> Table:
    marked = replace(compounds, heading=replace(compounds.heading, quantity="compound"))
    columns = [marked if column is compounds else column for column in table.columns]
    return replace(table, columns=columns)
