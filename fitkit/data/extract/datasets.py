"""From a dataset's files to the observations that a model needs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.core.quantities import Quantity
from fitkit.data.extract import stated
from fitkit.data.extract.columns import ColumnValues, View
from fitkit.data.extract.observe import joined, observe, refuse_impossible
from fitkit.data.extract.refusals import (
    check_keys,
    check_labels,
    nothing_selected,
    nothing_usable,
    unused_notice,
)
from fitkit.data.extract.rows import Rows
from fitkit.data.extract.selection import can_select, select, source_labels
from fitkit.data.extract.value_checks import check_values, outside_regime, regime_notice
from fitkit.data.grid import tabulate
from fitkit.data.readers import read_tables
from fitkit.data.reshape.splitting import by_compound, by_phase, choose_compound
from fitkit.data.reshape.virials import second_virials
from fitkit.data.tables.table import Table

_B, _Z = "second_virial", "compressibility_factor"
_ISOTHERM = ("temperature", "density")


@dataclass(frozen=True)
class Loaded:
    observations: list[Observations]
    fluid: Fluid | None
    notices: list[Notice]


def load(
    spec: DatasetSpec,
    files: Sequence[InputFile],
    needs: Needs,
    fluid: Fluid | None,
    units: Mapping[str, str] | None = None,
) -> Loaded:
    """One Observations for each property that the files supply. `units` are those wanted for `any_columns`."""
    files = files or [tabulate(spec, fluid, needs)]
    if unknown := [name for name in spec.properties or () if name not in needs.properties]:
        raise InputError(
            f'properties: the model is not fitted to "{unknown[0]}". {suggest(unknown[0], needs.properties)}'
        )
    wanted = {
        name: inputs
        for name, inputs in needs.properties.items()
        if name in (spec.properties or [name])
    }
    tables = _tables(spec, files, needs.of_columns, by_name=bool(fluid or spec.compound))
    check_keys(spec, tables, needs)
    plans = _plans(tables, spec, needs, wanted, fluid)
    if not plans:
        raise nothing_usable(tables, spec, needs, wanted)
    notices: list[Notice] = []
    fluid, chosen = choose_compound(list(plans), spec, fluid, notices)
    _refuse_rival_sheets(chosen)
    notices += unused_notice(tables, chosen, plans, spec, needs, wanted)
    parts: dict[str, list[Observations]] = {name: [] for name in wanted}
    outside: dict[str, list[Array]] = {name: [] for name in wanted}
    seen: dict[str, set[str]] = {}
    units = dict(units or {})
    citations = _citations(chosen)
    applied: set[str] = set()
    for table in chosen:
        view = View(
            table, spec, needs.of_columns, fluid.molar_mass if fluid else None, units, [], applied
        )
        rows = Rows(
            view, fluid, {name for pair in plans[table].values() for name in (pair[0], *pair[1])}
        )
        select(rows, citations[table], seen)
        for name, (read, inputs) in plans[table].items() if rows.keep.any() else ():
            points = observe(rows, read, inputs, citations[table])
            units.update(points.units if needs.of_columns else {})
            view.notices += check_values(rows, points)
            if read != name:
                parts.setdefault("", []).append(points)
            elif len(points):
                parts[name].append(points)
                if regime := needs.regimes.get(name):
                    outside[name].append(outside_regime(rows, points, regime))
        notices += [*table.notices, *view.notices] if rows.keep.any() else view.notices
    check_labels(spec, seen)
    if isotherms := parts.pop("", None):
        parts[_B].append(
            _derived_virials(
                joined(isotherms), View(chosen[0], spec, applied=applied), fluid, notices
            )
        )
    observations = [joined(found) for found in parts.values() if found]
    if not observations:
        raise nothing_selected(chosen, spec, seen, notices)
    for setting in (
        f"{table}.{name}"
        for table in ("uncertainty", "systematic")
        for name in getattr(spec, table)
    ):
        if setting not in applied:
            message = f"{chosen[0].file}: {setting} has no effect: the fit takes no such values from this dataset."
            notices.append(Notice("uncertainty-unused", message))
    for points in observations:
        if (
            outside[points.quantity]
            and (lines := np.concatenate(outside[points.quantity])).size
            and spec.fit
        ):
            place = listed(dict.fromkeys(points.file), 3)
            notices.append(
                regime_notice(
                    place, points.quantity, needs.regimes[points.quantity], lines, len(points)
                )
            )
    return Loaded(observations, fluid, list(dict.fromkeys(notices)))


def _tables(
    spec: DatasetSpec, files: Sequence[InputFile], any_columns: bool, by_name: bool
) -> list[Table]:
    tables = [table for file in files for table in read_tables(file, spec)]
    if stray := sorted(
        set(spec.exclude).difference(*(table.lines.tolist() for table in tables if spec.exclude))
    ):
        raise InputError(
            f"exclude: {listed((file.name for file in files), 3)} has no row of data at line {listed(stray)}. "
            "Lines are counted from 1 at the top of the file, titles and header included."
        )
    if not any_columns or "phase" in spec.where:
        tables = [
            part
            for table in tables
            for part in ([table] if table.problem else by_phase(table, spec))
        ]
    if not any_columns or by_name:
        tables = [part for table in tables for part in by_compound(table, spec)]
    return tables


Plan = dict[
    str, tuple[str, tuple[str, ...]]
]  # for each property, what to read for it and with which inputs


def _plans(
    tables: Sequence[Table],
    spec: DatasetSpec,
    needs: Needs,
    wanted: Mapping[str, tuple[str, ...]],
    fluid: Fluid | None,
) -> dict[Table, Plan]:
    """The tables that supply a property, and how."""
    direct: dict[Table, Plan] = {}
    isotherms: dict[Table, Plan] = {}
    for table in (table for table in tables if not table.problem):
        rows = Rows(
            View(table, spec, needs.of_columns),
            (fluid or Fluid()).filled_from(table.compound or Fluid()),
            (),
        )
        if not all(can_select(rows, name) for name in spec.where):
            continue
        plan = {
            name: (name, inputs) for name, inputs in wanted.items() if _supplies(rows, name, inputs)
        }
        if plan:
            direct[table] = plan
        if (
            _B in wanted
            and _B not in plan
            and (spec.properties or not direct)
            and _supplies(rows, _Z, _ISOTHERM)
        ):
            isotherms[table] = plan | {_B: (_Z, _ISOTHERM)}
    return direct | isotherms if spec.properties else direct or isotherms


def _supplies(rows: Rows, name: str, inputs: Sequence[str]) -> bool:
    if not rows.sources_of(name, as_input=False):
        return False
    column = rows.view.find(name)
    if rows.view.any_columns and column and column.condition:
        return False
    return all(rows.sources_of(each, as_input=True) for each in inputs)


def _refuse_rival_sheets(tables: Sequence[Table]) -> None:
    for file in dict.fromkeys(table.file for table in tables):
        if (
            len(
                sheets := dict.fromkeys(
                    table.sheet for table in tables if table.file == file and table.sheet
                )
            )
            > 1
        ):
            raise InputError(
                f"{file} has data on {len(sheets)} sheets: {listed(sheets)}. "
                f'Choose one for each dataset: sheet = "{next(iter(sheets))}".'
            )


def _citations(tables: Sequence[Table]) -> dict[Table, str]:
    """Each table's default source. Two papers of one author and year become "2014a" and "2014b"."""
    papers = list(dict.fromkeys((table.citation, table.file) for table in tables if table.citation))
    counts = Counter(citation for citation, _ in papers)
    labels, letters = {}, Counter[str]()
    for citation, file in papers:
        index = letters[citation]
        labels[file] = citation + (
            (chr(ord("a") + index) if index < 26 else f" ({index + 1})") * (counts[citation] > 1)
        )
        letters[citation] += 1
    return {table: labels.get(table.file) or PurePath(table.file).stem for table in tables}


def _derived_virials(
    points: Observations, view: View, fluid: Fluid | None, notices: list[Notice]
) -> Observations:
    virials = second_virials(points, fluid, notices)
    series = ColumnValues(virials.measured, virials.units[_B])
    errors = {"uncertainty": virials.uncertainty, "systematic": virials.systematic}
    for setting in errors:
        if (given := stated.from_config(view, setting, _B, series)) is not None:
            if setting == "uncertainty" and (given == 0).any():
                raise InputError(
                    f'uncertainty.{_B} is zero, which would give infinite weight. Write "none" instead.'
                )
            errors[setting] = {} if np.isnan(given).all() else {_B: given}
    return replace(virials, uncertainty=errors["uncertainty"], systematic=errors["systematic"])


def distinct(spec: DatasetSpec, files: Sequence[InputFile], column: str) -> list[str | float]:
    """The values of a column, in order of appearance: names for `compound`, or else values for `where`."""
    tables = [table for table in _tables(spec, files, False, False) if not table.problem]
    citations = _citations(tables)
    found: list[str | float] = []
    for table in tables:
        rows = Rows(View(table, spec), table.compound, ())
        own = rows.view.find(column)
        if column == "compound":
            found += [table.compound.name] if table.compound else []
        elif own and own.numeric:
            found += own.values[~np.isnan(own.values)].tolist()
        elif column == "phase":
            found += rows.phases().tolist()
        elif own or column == "source":
            found += (own.labels() if own else source_labels(rows, citations[table])).tolist()
    if not (values := [value for value in dict.fromkeys(found) if value != ""]):
        has = f" It has: {View(tables[0], spec).describe()}." if tables else ""
        raise InputError(
            f'{listed((file.name for file in files), 3)} has no values of "{column}".{has}'
        )
    return values


def load_states(
    file: InputFile,
    quantities: Mapping[str, Quantity],
    fluid: Fluid | None,
) -> tuple[dict[str, Array], list[Notice]]:
    """Those of the quantities that a file has, at each of its rows, each in its `unit`."""
    names = list(quantities)
    any_columns = any(quantity.is_column for quantity in quantities.values())
    units = {name: quantity.unit for name, quantity in quantities.items() if quantity.unit}
    spec = DatasetSpec()
    tables = [
        table for table in _tables(spec, [file], any_columns, bool(fluid)) if not table.problem
    ]
    has = {
        table: [name for name in names if View(table, spec, any_columns).find(name)]
        for table in tables
    }
    if not (most := max(has.values(), key=len, default=[])):
        found = View(tables[0], spec).describe() if tables else "no table of numbers"
        raise InputError(f"{file.name} has none of {listed(names)}. It has {found}.")
    notices: list[Notice] = []
    fluid, tables = choose_compound(
        [table for table in tables if has[table] == most], spec, fluid, notices
    )
    columns: dict[str, list[Array]] = {name: [] for name in most}
    for table in tables:
        rows = Rows(
            View(table, spec, any_columns, fluid.molar_mass if fluid else None, units), fluid, most
        )
        for name in most:
            rows.keep = refuse_impossible(
                rows, name, rows.usable(name, rows.keep, as_input=True), measured=False
            )
        for name in most:
            columns[name].append(rows.series(name).values[rows.keep])
        notices += [*table.notices, *rows.view.notices]
    states = {name: np.concatenate(parts) for name, parts in columns.items()}
    if not len(states[most[0]]):
        raise nothing_selected(tables, spec, {}, notices)
    return states, list(dict.fromkeys(notices))
