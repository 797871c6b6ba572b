"""A table of parameter sets, one in each row, as papers print them."""

import re
from collections.abc import Mapping
from functools import cache

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.parameter_set import ParameterSet, ParameterSpec
from fitkit.config.toml import Toml
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid, formula_mass, is_name_of, known_fluid, name_key
from fitkit.core.notices import Notice
from fitkit.core.units import parse_amount
from fitkit.data.readers import read_tables
from fitkit.data.tables.margins import SUBHEADING
from fitkit.data.tables.table import Column, Table
from fitkit.models import builtin_models
from fitkit.models.base import Model
from fitkit.workflow.comparison.given_sets import check_whole
from fitkit.workflow.comparison.host import Host
from fitkit.workflow.comparison.set_columns import CORE_LENGTHS, ValueColumn, sort_columns
from fitkit.workflow.execution.parameters import parameter_problems, set_values
from fitkit.workflow.execution.spellings import by_own_names

MOST_SETS = 100
_PLAINEST = "lennard-jones"
_SHORT_NAMES = {
    "lj": _PLAINEST,
    "lj126": _PLAINEST,
    "lennardjones126": _PLAINEST,
    "sw": "square-well",
}
_NO_VALUE = re.compile(r"[-–—.…]*|n/?a", re.IGNORECASE)


def read_sets(file: InputFile, host: Host) -> tuple[list[tuple[str, ParameterSet]], list[Notice]]:
    """Each row's name and set, and notices on how the table was read."""
    tables = read_tables(file, DatasetSpec())
    usable = [table for table in tables if len(table) and not table.problem]
    if len(usable) != 1:
        problem = f"it holds {len(usable)} tables of numbers."
        hint = "Give one, with the units in its header, as in: name, sigma/nm, epsilon/K"
        raise InputError(problem, place=file.name, hint=hint)
    (table,) = usable
    has_potential = host.model.pair_potential() is not None
    labels, columns = sort_columns(table, host.model.unlinked.names, has_potential)
    rows, notices = _rows_of_fluid(table, labels, host.model.fluid)
    if len(rows) > MOST_SETS:
        raise InputError(f"it has {len(rows)} sets; the limit is {MOST_SETS}.", place=file.name)
    notices += table.notices
    for part in table.left_out:
        message = f"{file.name}, line {listed(part.lines)} is no set: it is {part.reason}."
        notices.append(Notice("rows-skipped", message))
    sets = []
    for row in rows:
        words = {key: str(column.labels()[row]) for key, column in labels.items()}
        amounts = _amounts(table, row, columns)
        try:
            given = _parameter_set(host, words, amounts)
        except InputError as error:
            raise InputError(str(error).removeprefix("parameters."), place=table.at(row)) from None
        name = words.get("name") or words.get("words") or words.get("citation")
        sets.append((name or f"line {table.lines[row]}", given))
    return sets, notices


def _rows_of_fluid(
    table: Table, labels: Mapping[str, Column], fluid: Fluid
) -> tuple[list[int], list[Notice]]:
    """The rows that are not said to be of another fluid, and a note on those that are."""
    named = _fluid_of_each_row(table, labels)
    others = [name for name in dict.fromkeys(named) if name and not _is_ours(name, fluid)]
    rows = [row for row, name in enumerate(named) if name not in others]
    if not rows:
        problem = f"its sets are for {listed(others)}, and the fluid is {fluid.name or 'unnamed'}."
        raise InputError(problem, place=table.place)
    if not others:
        return rows, []
    message = f"The sets for {listed(others)} in {table.file} are left out, as of other fluids."
    return rows, [Notice("other-fluid", message, warning=False)]


def _fluid_of_each_row(table: Table, labels: Mapping[str, Column]) -> list[str]:
    """From a column or from subheadings. A fluid is often written only in its first row."""
    starts: dict[int, str] = {}
    for statement in table.margins.statements if table.margins else ():
        if statement.heading == SUBHEADING and known_fluid(statement.value):
            starts[int(np.searchsorted(table.lines, statement.line))] = statement.value
    names = labels.get("name") or labels.get("words")
    if names and all(len(name) > 1 and known_fluid(name) for name in names.labels()):
        starts |= dict(enumerate(names.labels()))
    if "fluid" in labels:
        starts |= {row: name for row, name in enumerate(labels["fluid"].labels()) if name}
    named = [""]
    for row in range(len(table)):
        named.append(starts.get(row, named[-1]))
    return named[1:]


def _is_ours(name: str, fluid: Fluid) -> bool:
    mass = None if known_fluid(name) else formula_mass(name)
    if mass and fluid.molar_mass:
        return bool(np.isclose(mass, fluid.molar_mass, rtol=1e-4))
    return is_name_of(name, fluid)


def _amounts(table: Table, row: int, columns: Mapping[str, ValueColumn]) -> dict[str, str]:
    """Each value of a row, as text with its unit."""
    amounts = {}
    for name, entry in columns.items():
        value = entry.column.values[row]
        text = str(entry.column.labels()[row])
        if np.isfinite(value):
            amounts[name] = f"{float(value)!r} {entry.unit}".strip()
        elif not _NO_VALUE.fullmatch(text):
            raise InputError(f'"{text[:60]}" is not a number.', place=table.at(row, entry.column))
    return amounts


def _parameter_set(host: Host, words: Mapping[str, str], amounts: dict[str, str]) -> ParameterSet:
    lengths = {name: amounts.pop(name) for name in CORE_LENGTHS if name in amounts}
    form = _form_of(host, words.get("potential", ""), {*amounts, *(["core"] if lengths else [])})
    model = host.built(host.spec_for(form))
    if lengths:
        amounts["core"] = _core_over_sigma(lengths, amounts)
    entries = by_own_names(
        model, {name: ParameterSpec(value=text) for name, text in amounts.items()}
    )
    found = parameter_problems(model, entries)
    if found:
        raise InputError(found[0])
    values = set_values(model, ParameterSet(model=host.spec_for(form), parameters=entries))
    values = _held_by_host(host, model) | values
    check_whole(model, values)
    fitted_to = words.get("fitted_to")
    table = {
        "authors": words.get("citation", ""),
        "description": f"Fitted to {fitted_to}." if fitted_to else "",
        "model": form,
        "parameters": values,
    }
    return ParameterSet.model_validate(table)


def _form_of(host: Host, written: str, given: set[str]) -> Toml:
    """The `[model]` table of a row: by its own word, its third parameter, or else the config."""
    own = {"name": host.model.name}
    potential = host.model.pair_potential()
    if potential is None:
        if written and name_key(written) != name_key(host.model.name):
            raise InputError(f'the model is "{written}", and that of the config {host.model.name}.')
        return own
    if written and name_key(written) != name_key(host.model.name):
        return _named_form(written)
    for name, thirds in _third_parameters().items():
        if given & set(thirds):
            return {"name": name}
    lacks_third = any(name in host.case.free_names for name in _thirds_of(host.model))
    return {"name": _PLAINEST} if lacks_third and not written else own


def _named_form(written: str) -> Toml:
    key = name_key(written)
    forms: dict[str, Toml] = {name_key(name): {"name": name} for name in _third_parameters()}
    forms |= {short: {"name": name} for short, name in _SHORT_NAMES.items()}
    forms["hfdb"] = {"name": "lambda-int", "collision_integral": "hfd-b"}
    if key not in forms:
        hint = suggest(written, [*_third_parameters(), "hfd-b"])
        raise InputError(f'there is no potential "{written[:60]}".', hint=hint)
    return forms[key]


@cache
def _third_parameters() -> dict[str, list[str]]:
    """For each model that is a potential and no more, its parameters besides σ and ε/k."""
    thirds = {}
    for name, kind in builtin_models().items():
        model = kind(kind.example_options())
        potential = model.pair_potential()
        if potential and potential.form == name:
            thirds[name] = _thirds_of(model)
    return thirds


def _thirds_of(model: Model) -> list[str]:
    potential = model.pair_potential()
    pair = (potential.sigma, potential.epsilon) if potential else ()
    of_potential = [each for each in model.parameters if each.of_potential and not each.series]
    return [each.name for each in of_potential if each.name not in pair]


def _core_over_sigma(lengths: Mapping[str, str], amounts: Mapping[str, str]) -> str:
    if len(lengths) > 1 or "core" in amounts or "sigma" not in amounts:
        raise InputError("a core that is a length needs sigma, and no second core.")
    ((name, length),) = lengths.items()
    diameter = CORE_LENGTHS[name] * parse_amount(length, "Å")
    return repr(diameter / (parse_amount(amounts["sigma"], "Å") or np.inf))


def _held_by_host(host: Host, model: Model) -> dict[str, float]:
    """The values that the config holds, and that a row of its model therefore need not give."""
    if model.name != host.model.name:
        return {}
    potential = model.pair_potential()
    settings = host.case.settings
    names = _thirds_of(model) if potential else model.names
    held = {}
    for parameter, value, vary in zip(
        host.model.parameters, settings.values, settings.vary, strict=True
    ):
        if parameter.name in names and not vary and not parameter.expr:
            held[parameter.name] = float(value)
    return held
