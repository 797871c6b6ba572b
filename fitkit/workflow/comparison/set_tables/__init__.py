"""A table of parameter sets, one in each row, as papers print them."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import ParameterSet, ParameterSpec
from fitkit.config.toml import Toml
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.notices import Notice
from fitkit.core.units import parse_amount
from fitkit.data.readers import read_tables
from fitkit.data.tables.margins import Margins
from fitkit.data.tables.table import Table
from fitkit.models.base import Model
from fitkit.workflow.comparison.given_sets import check_whole
from fitkit.workflow.comparison.host import Host
from fitkit.workflow.comparison.set_tables.columns import parameter_named, sort_columns
from fitkit.workflow.comparison.set_tables.forms import OtherPotential, doubts_of, form_of
from fitkit.workflow.comparison.set_tables.mentions import thirds_of
from fitkit.workflow.comparison.set_tables.rows import (
    SetRow,
    is_about_other_fluid,
    is_of_fluid,
    set_rows,
)
from fitkit.workflow.execution.parameters import parameter_problems, set_values
from fitkit.workflow.execution.spellings import MINIMUM, by_own_names

MOST_SETS = 100
_CORE_LENGTHS = {"core_diameter": 1.0, "core_radius": 2.0}  # each times this is the diameter


def read_sets(file: InputFile, host: Host) -> tuple[list[tuple[str, ParameterSet]], list[Notice]]:
    """Each row's name and set, and notices on how the table was read."""
    table = _only_table(file)
    model = host.model.unlinked
    has_potential = model.pair_potential() is not None
    columns = sort_columns(table, model.names, has_potential)
    named = partial(parameter_named, parameters=model.names, of_potentials=has_potential)
    rows, notices = _of_fluid(set_rows(table, columns, named), host, table)
    if len(rows) > MOST_SETS:
        raise InputError(f"it has {len(rows)} sets; the limit is {MOST_SETS}.", place=file.name)
    notices += table.notices
    for part in table.left_out:
        message = f"{file.name}, line {listed(part.lines)} is no set: it is {part.reason}."
        notices.append(Notice("rows-skipped", message))
    margins = table.margins or Margins()
    title = " ".join(margins.titles)
    around = [*margins.titles, *margins.footnotes, table.sheet or ""]
    sets = []
    for row in rows:
        try:
            form, amounts = form_of(host, row, columns.values.keys(), title)
            sets.append((row.labels["name"], _parameter_set(host, row, form, amounts)))
            doubts = list(doubts_of(host, row, form["name"], amounts.get("n", ""), around))
            if not row.fluid and is_about_other_fluid(title, host.model.fluid):
                doubts.append(f"the title does not speak of {host.model.fluid.name}")
            if doubts:
                notices.append(_assumed(row, form["name"], doubts))
        except OtherPotential as error:
            message = f"{row.labels['name']} ({row.place}) is left out: {error}"
            notices.append(Notice("set-left-out", message))
        except InputError as error:
            raise InputError(str(error).removeprefix("parameters."), place=row.place) from None
    return sets, notices


def _assumed(row: SetRow, form: str, doubts: list[str]) -> Notice:
    message = (
        f"{row.labels['name']} ({row.place}) is scored as {form}, but {', and '.join(doubts)}. "
        'Columns "potential" and "fluid" settle it.'
    )
    return Notice("set-assumed", message)


def _only_table(file: InputFile) -> Table:
    usable = [
        table for table in read_tables(file, DatasetSpec()) if len(table) and not table.problem
    ]
    if len(usable) != 1:
        problem = f"it holds {len(usable)} tables of numbers."
        hint = "Give one, with the units in its header, as in: name, sigma/nm, epsilon/K"
        raise InputError(problem, place=file.name, hint=hint)
    return usable[0]


def _of_fluid(rows: list[SetRow], host: Host, table: Table) -> tuple[list[SetRow], list[Notice]]:
    """The rows that are not said to be of another fluid, and a note on those that are."""
    fluid = host.model.fluid
    ours = [row for row in rows if is_of_fluid(row, fluid)]
    others = listed(dict.fromkeys(row.fluid for row in rows if not is_of_fluid(row, fluid)), 20)
    if not ours:
        problem = f"its sets are for {others}, and the fluid is {fluid.name or 'unnamed'}."
        raise InputError(problem, place=table.place)
    message = f"The sets for {others} in {table.file} are left out, as of other fluids."
    return ours, [Notice("other-fluid", message, warning=False)] if others else []


def _parameter_set(host: Host, row: SetRow, form: Toml, amounts: dict[str, str]) -> ParameterSet:
    spec = host.spec_for(form)
    model = host.built(spec)
    if "sigma" in amounts:
        amounts.pop(MINIMUM, None)
    amounts = _with_core_over_sigma(amounts)
    entries = {name: ParameterSpec(value=text) for name, text in amounts.items()}
    entries = by_own_names(model, entries)
    found = parameter_problems(model, entries)
    if found:
        raise InputError(found[0])
    values = set_values(model, ParameterSet(model=spec, parameters=entries))
    values = _held_by_host(host, model) | values
    lacking = [each.name for each in model.parameters if each.vary and each.name not in values]
    thirds = [name for name in thirds_of(model) if name in lacking]
    if thirds:
        problem = f"it is called {model.name}, and gives no {listed(thirds)}."
        raise OtherPotential(problem, hint='If that is wrong, add a column "potential".')
    check_whole(model, values)
    fitted_to = row.labels.get("fitted_to")
    citation = row.labels.get("citation", "")
    table = {
        "authors": "" if citation == row.labels["name"] else citation,
        "description": f"Fitted to {fitted_to}." if fitted_to else "",
        "model": form,
        "parameters": values,
    }
    return ParameterSet.model_validate(table)


def _with_core_over_sigma(amounts: Mapping[str, str]) -> dict[str, str]:
    lengths = [name for name in _CORE_LENGTHS if name in amounts]
    others = {name: amount for name, amount in amounts.items() if name not in lengths}
    if not lengths:
        return others
    if len(lengths) > 1 or "core" in amounts or "sigma" not in amounts:
        raise InputError("a core that is a length needs sigma, and no second core.")
    diameter = _CORE_LENGTHS[lengths[0]] * parse_amount(amounts[lengths[0]], "Å")
    return others | {"core": repr(diameter / (parse_amount(amounts["sigma"], "Å") or np.inf))}


def _held_by_host(host: Host, model: Model) -> dict[str, float]:
    """The values that the config holds, and that a row of its model therefore need not give."""
    if model.name != host.model.name:
        return {}
    names = thirds_of(model) if model.pair_potential() else model.names
    settings = host.case.settings
    held = {}
    for place, parameter in enumerate(host.model.parameters):
        if parameter.name in names and not settings.vary[place] and not parameter.expr:
            held[parameter.name] = float(settings.values[place])
    return held
