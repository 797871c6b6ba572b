"""From a dataset's files to the observations that a model needs, or to the states to predict at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluid_library import completed, with_lookups
from fitkit.core.fluids import Fluid
from fitkit.core.ledger import LedgerEntry
from fitkit.core.mixtures import levels_of
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.core.quantities import Quantity
from fitkit.data.checks.identity import Mark, check_marks
from fitkit.data.checks.one_curve import Conditions, find_mixing
from fitkit.data.checks.repeats import duplicate_notices, row_keys
from fitkit.data.extract.collector import BlockCollector
from fitkit.data.extract.columns import TableView, columns_in_words
from fitkit.data.extract.compounds import choose_compound
from fitkit.data.extract.dataset_tables import (
    default_sources,
    names_of,
    read_dataset,
    readable,
    refuse_rival_sheets,
    with_brackets_skimmed,
)
from fitkit.data.extract.groups import group_numbers
from fitkit.data.extract.observe import join_blocks
from fitkit.data.extract.refusals import nothing_selected, nothing_usable
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import select, source_labels
from fitkit.data.extract.spelling import check_keys, check_labels
from fitkit.data.extract.stated_in_text import footnote_notices, unused_footnotes
from fitkit.data.extract.supplies import find_supplies, wanted_properties
from fitkit.data.grid import tabulate
from fitkit.data.ledger.rows import left_out_notices
from fitkit.data.ledger.tables import (
    excerpt_entries,
    unused_table_entries,
    unused_table_notices,
    unused_tables,
)
from fitkit.data.mixtures.one_composition import fluid_of_fit
from fitkit.data.mixtures.tables import tables_for_fit
from fitkit.data.reshape.footnotes import FootnoteUncertainty
from fitkit.data.reshape.needed_columns import with_model_names


@dataclass(frozen=True)
class Loaded:
    """What a dataset gave.

    Attributes:
        observations: A block for each property that it supplies.
        fluid: The config's fluid, completed from the files, or else the one that they name.
        notices: The warnings and notes from reading it.
        ledger: What became of each part of its files.
        marks: What its tables say of their fluid. `merged` compares them.
        conditions: Where their points lie, for a model of one phase. `merged` compares them too.
        footnotes: The uncertainties that the text around its tables states, and that are not used.
    """

    observations: list[Observations]
    fluid: Fluid | None
    notices: list[Notice]
    ledger: Sequence[LedgerEntry] = ()
    footnotes: Mapping[str, FootnoteUncertainty] = field(default_factory=dict)
    marks: Sequence[Mark] = ()
    conditions: Sequence[Conditions] = ()


def merged(datasets: Sequence[Loaded], needs: Needs) -> Loaded:
    """The datasets of a fit as one. They must be of one fluid, and should not repeat each other."""
    observations: list[Observations] = []
    notices: list[Notice] = []
    ledger: list[LedgerEntry] = []
    for loaded in datasets:
        observations += loaded.observations
        notices += loaded.notices
        ledger += loaded.ledger
    marks = [mark for loaded in datasets for mark in loaded.marks]
    notices += check_marks(marks, datasets[-1].fluid, needs.of_columns)
    mixing = find_mixing([each for loaded in datasets for each in loaded.conditions])
    if mixing:
        notices.append(mixing.notice())
    for quantity in dict.fromkeys(block.quantity for block in observations):
        fitted = [block for block in observations if block.quantity == quantity and block.fit]
        if len(fitted) > 1:
            joined = join_blocks(fitted)
            parts = np.repeat(np.arange(len(fitted)), list(map(len, fitted)))
            notices += duplicate_notices(joined, row_keys(joined), parts)
    return Loaded(observations, datasets[-1].fluid, list(dict.fromkeys(notices)), ledger)


def load(
    spec: DatasetSpec,
    files: Sequence[InputFile],
    needs: Needs,
    fluid: Fluid | None,
    units: Mapping[str, str] | None = None,
    shares_file: bool = False,
    skims_headers: bool = False,
) -> Loaded:
    """Read a dataset for a model. Physical quantities come in molar SI.

    Args:
        spec: The dataset's settings.
        files: Its files. With none, its `coolprop` grid is computed.
        needs: What the model asks for.
        fluid: The config's fluid, if it names one.
        units: The units to which columns with no physical meaning are converted, by name.
        shares_file: Whether another dataset of the config reads one of the files too.
        skims_headers: For an old run: pass over unknown words in a header's brackets, as it did.
    """
    files = files or [tabulate(spec, fluid, needs)]
    spec = with_model_names(spec, needs)
    return with_lookups(
        partial(_load, spec, files, needs, fluid, units, shares_file, skims_headers)
    )


def _load(
    spec: DatasetSpec,
    files: Sequence[InputFile],
    needs: Needs,
    fluid: Fluid | None,
    units: Mapping[str, str] | None,
    shares_file: bool,
    skims_headers: bool,
    constants: Sequence[str],
) -> Loaded:
    """As `load`, with these `constants` of the fluid looked up."""
    wanted = wanted_properties(spec, needs)
    tables, mixture = tables_for_fit(spec, files, needs, fluid, shares_file)
    if skims_headers:
        tables = [with_brackets_skimmed(table) for table in tables]
    check_keys(spec, tables, needs)
    supplies = find_supplies(tables, spec, needs, fluid)
    if not supplies:
        raise nothing_usable(tables, spec, needs)
    notices: list[Notice] = []
    if mixture:
        chosen = list(supplies)
        fluid = fluid_of_fit(mixture, fluid, chosen, spec, needs, notices)
    else:
        fluid, chosen = choose_compound(list(supplies), spec, fluid, notices)
    if fluid:
        fluid = completed(fluid, constants)
    refuse_rival_sheets(chosen)
    unused = unused_tables(tables, chosen, supplies, spec, needs)
    notices += unused_table_notices(unused, len(tables))

    collector = BlockCollector(spec, needs, fluid, dict(units or {}), notices, shares_file)
    sources = default_sources(chosen)
    for table in chosen:
        collector.add_table(table, supplies[table], sources[table])
    check_labels(spec, collector.seen)
    collector.derive_second_virials(chosen[0])
    observations = collector.joined(wanted)
    if not observations:
        raise nothing_selected(chosen, spec, collector.seen, collector.notices)
    collector.warn_of_unused_uncertainties(chosen[0].file)
    collector.warn_of_regimes(observations)
    collector.warn_of_duplicates(observations)
    footnotes = unused_footnotes(chosen, spec, needs, observations)
    notices += footnote_notices(chosen[0].file, footnotes)
    ledger = [*collector.ledger(), *unused_table_entries(unused), *excerpt_entries(files)]
    notices = list(dict.fromkeys(notices))
    marks, conditions = collector.marks, collector.conditions
    return Loaded(observations, fluid, notices, ledger, footnotes, marks, conditions)


def distinct(
    spec: DatasetSpec, files: Sequence[InputFile], column: str, needs: Needs | None = None
) -> list[str | float]:
    """The values of a column, in order of appearance: names for `compound`, or else for `where`.

    Solids count only if the model's `needs` allow them.
    """
    regimes = needs.regimes if needs else {}
    tables = readable(read_dataset(spec, files, Needs({}, regimes=regimes), None))
    sources = default_sources(tables)
    found: list[str | float] = []
    for table in tables:
        rows = TableRows(TableView(table, spec), table.compound)
        found += _entries(rows, column, sources[table])
    values = [value for value in dict.fromkeys(found) if value != ""]
    if not values:
        hint = f"It has: {columns_in_words(tables[0])}." if tables else ""
        raise InputError(f'{names_of(files)} has no values of "{column}".', hint=hint)
    return values


def mixture_levels(
    spec: DatasetSpec, files: Sequence[InputFile], name: str, needs: Needs, fluid: Fluid | None
) -> list[Array] | None:
    """The temperatures of each isotherm, or the x1 of each composition, among a mixture's points.

    None if the fit is not of a mixture.
    """
    spec = with_model_names(spec, needs)
    any_value = spec.model_copy(update={"where": {name: ["", ""], **spec.where}})
    tables, mixture = tables_for_fit(any_value, files, needs, fluid)
    if not mixture:
        return None
    supplies = find_supplies(tables, any_value, needs, mixture)
    if not supplies:
        raise nothing_usable(tables, any_value, needs)
    sources = default_sources(list(supplies))
    values = []
    for table in supplies:
        rows = TableRows(TableView(table, any_value, needs), mixture)
        select(rows, sources[table], {})
        has_value = np.isfinite(getattr(rows.view.find(supplies[table][0].read), "values", 0.0))
        if needs.of_mixture:
            has_value = has_value & ~np.isin(rows.read("mole_fraction").values, [0, 1])
        values.append(rows.read(name).values[rows.keep & has_value])
    return levels_of(name, np.concatenate(values))


def _entries(rows: TableRows, name: str, default_source: str) -> list[str | float]:
    """What one table has under a name, with repeats."""
    column = rows.view.find(name)
    compound = rows.view.table.compound
    if name == "compound":
        return [compound.name] if compound else []
    if column and column.numeric:
        entries = column.values[~np.isnan(column.values)]
    elif name == "phase":
        entries = rows.phases()
    elif column:
        entries = column.labels()
    elif name == "source":
        entries = source_labels(rows, default_source)
    else:
        return []
    return list(entries.tolist())


def load_states(
    file: InputFile,
    quantities: Mapping[str, Quantity],
    fluid: Fluid | None,
) -> tuple[dict[str, Array], list[Notice]]:
    """Those of the quantities that a file has, at each of its rows and each in its `unit`.

    Returns:
        The values by name, and the warnings and notes from reading them.
    """
    spec = DatasetSpec()
    needs = Needs({}, quantities)
    mixture = None
    if fluid and fluid.components and "mole_fraction" in quantities:
        tables, mixture = tables_for_fit(spec, [file], needs, fluid)
    else:
        tables = read_dataset(spec, [file], needs, fluid)
    tables = readable(tables)
    names_in = {}
    for table in tables:
        view = TableView(table, spec, needs)
        names_in[table] = [name for name in quantities if view.find(name)]
    names = max(names_in.values(), key=len, default=[])
    if not names:
        found = columns_in_words(tables[0]) if tables else "no table of numbers"
        raise InputError(f"{file.name} has none of {listed(quantities)}.", hint=f"It has {found}.")
    notices: list[Notice] = []
    fullest = [table for table in tables if names_in[table] == names]
    fluid, chosen = (
        (mixture, fullest) if mixture else choose_compound(fullest, spec, fluid, notices)
    )

    molar_mass = fluid.molar_mass if fluid else None
    units = {name: quantity.unit for name, quantity in quantities.items()}
    parts: dict[str, list[Array]] = {name: [] for name in names}
    for table in chosen:
        rows = TableRows(TableView(table, spec, needs, molar_mass, units), fluid, names)
        for name in names:
            rows.keep = rows.with_value(name, rows.keep, as_input=True)
            rows.keep = rows.with_allowed_value(name, rows.keep, measured=False)
        for name in names:
            parts[name].append(rows.read(name).values[rows.keep])
        for quantity in quantities.values():
            if quantity.labels and quantity.name not in names:
                parts.setdefault(quantity.name, []).append(group_numbers(rows, quantity))
        notices += [*left_out_notices(table), *table.notices, *rows.view.notices]
    states = {name: np.concatenate(parts[name]) for name in parts}
    if not len(states[names[0]]):
        raise nothing_selected(chosen, spec, {}, notices)
    complete = {name: values for name, values in states.items() if not np.isnan(values).any()}
    return complete, list(dict.fromkeys(notices))
