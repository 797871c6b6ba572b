"""Saying why a dataset, or part of one, cannot be used, and what would work."""

from collections.abc import Mapping, Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.equation.parser import names_within
from fitkit.core.errors import InputError, listed
from fitkit.core.files import FORMATS
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import fits, is_unit
from fitkit.data.extract.columns import TableView, columns_in_words, files_in_words, toml_key
from fitkit.data.extract.selection import as_list
from fitkit.data.extract.supplies import wanted_properties
from fitkit.data.extract.values import units_setting
from fitkit.data.ledger.tables import counted, why_unusable
from fitkit.data.reshape.titles import speaks_of_gauge
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.header_words import UNKNOWN, remark_in_words, why_never, why_only_related
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.margins import COLUMN_HEADING, CONDITIONS, is_unnamed_value
from fitkit.data.tables.table import Column, Table

_MAY_BE_WANTED = ("literature", "calculated", "nominal")


def nothing_usable(tables: Sequence[Table], spec: DatasetSpec, needs: Needs) -> InputError:
    """The error for a dataset of which no table supplies any property."""
    wanted = wanted_properties(spec, needs)
    need = " or ".join(f"{name}({', '.join(inputs)})" for name, inputs in wanted.items())
    need = need.replace("()", "")
    candidates = [
        table for table in tables if not table.set_aside and (len(table) or table.relevant)
    ]
    table = (candidates or tables)[0]
    is_one_table = len({(each.file, each.part) for each in candidates}) <= 1
    if not is_one_table or table.citation:
        reasons = {each: why_unusable(each, spec, needs)[0] for each in tables}
        hint = ""
        if any(each.as_mixture for each in tables):
            hint = 'To fit a mixture, name it in place of the fluid: components = ["A", "B"].'
        return InputError(
            f"{files_in_words(tables)} has nothing that can be fitted. "
            f"The model needs {need}; its blocks hold: {counted(reasons)}.",
            hint=hint,
        )
    if table.problem:
        hint = "" if len(table) or table.relevant else f"fitkit reads {FORMATS}."
        return InputError(f"{table.problem}.", place=table.file, hint=hint)

    view = TableView(table, spec, needs)
    lacking = [_absent(view, [*inputs, name]) for name, inputs in wanted.items()]
    absent = min(lacking, key=lambda names: (_count_hopeless(table, names), len(names)))
    if not absent:
        unknown = _absent(view, [name for name in spec.where if name not in LABELS])
        return InputError(
            f"{table.file} has no {listed(unknown)} to select by.",
            place="where",
            key=[f"where.{name}" for name in unknown],
            hint=f"It has {columns_in_words(table)}.",
        )
    hint, keys = _advice_on_absent(view, absent, density_is_fitted="density" in wanted)
    problem = f"The model needs {need}, but {table.file} has {columns_in_words(table)}."
    return InputError(problem, key=keys, hint=hint)


def nothing_selected(
    tables: Sequence[Table],
    spec: DatasetSpec,
    seen: Mapping[str, set[str]],
    notices: Sequence[Notice],
) -> InputError:
    """The error for a dataset of which no rows are left.

    Args:
        tables: The tables that were to be used.
        spec: The dataset's settings.
        seen: The labels, or the ranges, that each key of `where` had to choose from.
        notices: The notices so far, some of which may tell of skipped rows.
    """
    skipped = [notice.message for notice in notices if notice.code == "rows-skipped"]
    causes = skipped[:2]
    keys = []
    for name, found in seen.items():
        if found:
            asked = listed(as_list(spec.where[name]))
            present = listed(sorted(found - {""}))
            causes.append(f"where.{name} asks for {asked}, and the rows have {present}.")
            keys.append(f"where.{name}")
    problem = f"No rows of {files_in_words(tables)} are left."
    return InputError(problem, key=keys, hint=" ".join(causes))


def _count_hopeless(table: Table, names: Sequence[str]) -> int:
    """How many of these names no column comes near."""
    return sum(not any(_may_be(column, name) for column in table.columns) for name in names)


def _absent(view: TableView, names: Sequence[str]) -> list[str]:
    return [name for name in names if not view.find(name)]


def _advice_on_absent(
    view: TableView, absent: list[str], density_is_fitted: bool
) -> tuple[str, list[str]]:
    """What would supply the absent columns, and the config keys that this advice names."""
    hints = []
    keys = []
    if any(column.heading.text for column in view.table.columns):
        for name in absent:
            hint, its_keys = _advice_on(view, name)
            hints.append(hint)
            keys += its_keys
    else:
        places = [column.position for column in view.table.columns if column.numeric]
        entries = [f"{toml_key(name)} = {at}" for name, at in zip(absent, places, strict=False)]
        setting = f"columns = {{ {', '.join(entries)} }}"
        hints.append(f"Name the columns by position. If they are in this order: {setting}.")
        keys += ["columns", "units"]
    hint = " ".join(hints)
    lacks_only_input_density = absent == ["density"] and not density_is_fitted
    if lacks_only_input_density and view.find("pressure") and not view.needs.of_columns:
        hint += (
            ' With a fluid that CoolProp knows (fluid = "argon"), '
            "the density is computed from T and p."
        )
        keys.append("fluid")
    return hint, keys


def _advice_on(view: TableView, name: str) -> tuple[str, list[str]]:
    """What is amiss with the columns that come nearest to one name, and the keys that mend it."""
    if view.needs.of_columns and any(map(view.find, names_within(name))):
        return _advice_on_function(view, name), []
    words = name.replace("_", " ")
    table = view.table
    quantity = parse_header(name).quantity or name
    near = [column for column in table.columns if _may_be(column, quantity)]
    clauses = []
    offered = []
    for column in near[:4]:
        cause = why_never(quantity, column.heading.text)
        if not view.needs.read_as(name).is_column:
            cause = cause or why_only_related(quantity, column.heading.text)
        if cause:
            clauses.append(f"Column {column.title} is not the {words}: {cause[0]} {cause[1]}")
            continue
        clauses.append(_why_not_taken(column))
        is_only_choice = len(near) == 1 and column.heading.alteration in _MAY_BE_WANTED
        if is_only_choice or column.heading.alteration in ("", UNKNOWN):
            offered.append(column)
    if offered:
        settings = [f"columns = {{ {toml_key(name)} = {each.position} }}" for each in offered]
        clauses.append(f"If it is the {words} to be fitted, say so: {', or '.join(settings)}.")
        unit = QUANTITIES[name].unit if name in QUANTITIES else None
        if unit and not all(fits(each.heading.unit, unit) for each in offered):
            clauses.append(f"Give its unit too: {units_setting(name)}.")
        return " ".join(clauses), ["columns", "units"]
    if clauses:
        return " ".join(clauses), []
    return _advice_on_lack(view, name), ["columns"]


def _advice_on_function(view: TableView, name: str) -> str:
    unknown = [part for part in names_within(name) if not view.find(part)]
    if not unknown:
        return f"An input must be a column. Write {name} in the formula of the model expression."
    advice = f"In {name}, {listed(unknown)} is no column."
    if {"R", "e"} & set(unknown):
        advice += " The constants R and e belong on the right side."
    elif any(map(is_unit, unknown)):
        advice += " Leave a unit out there, and choose it in a table [units]."
    return advice


def _may_be(column: Column, quantity: str) -> bool:
    heading = column.heading
    if not column.numeric or heading.quantity or heading.uncertainty_of is not None:
        return False
    if heading.resembles:
        return heading.resembles == quantity
    if heading == COLUMN_HEADING:
        return quantity in CONDITIONS
    if is_unnamed_value(heading):
        return quantity not in CONDITIONS
    unit = QUANTITIES[quantity].unit if quantity in QUANTITIES else "1"
    return fits(heading.unit, unit) and not fits(heading.unit, "1")


def _why_not_taken(column: Column) -> str:
    heading = column.heading
    if heading == COLUMN_HEADING:
        return "Numbers head its columns, but nothing says of what."
    if heading.shared_text is not None and not heading.resembles:
        return (
            "It has one column for each temperature or pressure, but no title that gives the "
            "property in its cells."
        )
    if heading.resembles:
        cause = remark_in_words(heading.remark, heading.alteration)
        return f"Column {column.title} is not taken: {cause}."
    return f"The header {column.title} is not understood."


def _advice_on_lack(view: TableView, name: str) -> str:
    advice = f"It has no {name.replace('_', ' ')}."
    margins = view.table.margins
    if name == "pressure" and speaks_of_gauge(view.table):
        return "It gives gauge pressures. Add the pressure of the atmosphere to them."
    if margins and margins.unclear and name in CONDITIONS:
        return (
            advice
            + f' If line {margins.unclear[0]} gives it, write that like "T = 300 K" and no more.'
        )
    if any(column.numeric and not column.heading.about for column in view.table.columns):
        advice += f" If it has another name: columns = {{ {toml_key(name)} = POSITION }}."
    if name == "pressure" and not view.needs.of_columns:
        advice += ' Data at one pressure can be fitted with the model "dippr-100" or "polynomial".'
    return advice
