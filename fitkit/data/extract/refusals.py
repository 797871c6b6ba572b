"""Saying why a dataset, or part of one, cannot be used, and what would work."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.data.extract.columns import TableView, columns_in_words, files_in_words, toml_key
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.selection import IMPLIED_LABELS, as_list
from fitkit.data.extract.supplies import wanted_properties
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.table import Table


def unused_table_notices(
    tables: Sequence[Table],
    chosen: Collection[Table],
    usable: Collection[Table],
    spec: DatasetSpec,
    needs: Needs,
) -> list[Notice]:
    """A count of the blocks, sheets and files that were passed over, if there are any.

    It is a warning if one of them holds a wanted property, or is a whole file.

    Args:
        tables: All tables of the dataset.
        chosen: Those that are used.
        usable: Those that supply a property, for whatever compound.
        spec: The dataset's settings.
        needs: What the model asks for.
    """
    reasons = {}
    warning = False
    for table in tables:
        if table in chosen:
            continue
        if table in usable:
            compound = table.compound.name if table.compound else ""
            reasons[table] = f"another compound, {compound}"
            continue
        reasons[table], has_property = _why_unusable(table, spec, needs)
        if has_property or not table.part:
            warning = True
    if not reasons:
        return []
    message = (
        f"{files_in_words(reasons)}: {len(reasons)} of {len(tables)} blocks are not used: "
        f"{_counted(reasons)}."
    )
    return [Notice("blocks-unused", message, warning)]


def nothing_usable(tables: Sequence[Table], spec: DatasetSpec, needs: Needs) -> InputError:
    """The error for a dataset of which no table supplies any property."""
    wanted = wanted_properties(spec, needs)
    need = " or ".join(f"{name}({', '.join(inputs)})" for name, inputs in wanted.items())
    table = tables[0]
    if len(tables) > 1 or table.citation:
        reasons = {each: _why_unusable(each, spec, needs)[0] for each in tables}
        return InputError(
            f"{files_in_words(tables)} has nothing that can be fitted. "
            f"The model needs {need}; its blocks hold: {_counted(reasons)}."
        )
    if table.problem:
        hint = "fitkit reads delimited or aligned text, .xlsx and ThermoML."
        return InputError(f"{table.problem}.", place=table.file, hint=hint)

    view = TableView(table, spec, needs)
    lacking = [_absent(view, [*inputs, name]) for name, inputs in wanted.items()]
    absent = min(lacking, key=len)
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


def _absent(view: TableView, names: Sequence[str]) -> list[str]:
    return [name for name in names if not view.find(name)]


def _advice_on_absent(
    view: TableView, absent: list[str], density_is_fitted: bool
) -> tuple[str, list[str]]:
    """What would supply the absent columns, and the config keys that this advice names."""
    unnamed = []
    for column in view.table.columns:
        if column.numeric and not column.heading.quantity:
            unnamed.append(column)
    entries = []
    for name, column in zip(absent, unnamed, strict=False):
        entries.append(f"{toml_key(name)} = {column.position}")
    keys = []
    if entries:
        setting = f"columns = {{ {', '.join(entries)} }}"
        hint = f"Name the columns by header or position, for example: {setting}."
        keys.append("columns")
    else:
        hint = f"It has no {' or '.join(absent)}."
    lacks_only_input_density = absent == ["density"] and not density_is_fitted
    if lacks_only_input_density and view.find("pressure") and not view.needs.of_columns:
        hint += (
            ' With a fluid that CoolProp knows (fluid = "argon"), '
            "the density is computed from T and p."
        )
        keys.append("fluid")
    return hint, keys


def _why_unusable(table: Table, spec: DatasetSpec, needs: Needs) -> tuple[str, bool]:
    """Why a table is of no use, and whether it has a wanted property all the same."""
    if table.problem:
        return table.problem, False
    rows = TableRows(TableView(table, spec, needs), table.compound)
    selected_by = [name for name in spec.where if name not in IMPLIED_LABELS]
    for name, inputs in wanted_properties(spec, needs).items():
        column = rows.view.find(name)
        if column and not column.condition:
            others = dict.fromkeys([*inputs, *selected_by])
            lacking = [other for other in others if not rows.columns_for(other, as_input=True)]
            return f"{name} without {' or '.join(lacking)}", True
    measured = []
    for column in table.columns:
        if column.position and not column.condition:
            measured.append(column.heading.name)
    if any(measured):
        return f"only {listed(measured, 4)}", False
    return columns_in_words(table), False


def _counted(reasons: Mapping[Table, str]) -> str:
    """The commonest reasons, each with its number of tables and of points."""
    points = Counter[str]()
    for table, reason in reasons.items():
        points[reason] += len(table)
    texts = []
    for reason, count in Counter(reasons.values()).most_common(8):
        texts.append(f"{reason} ({count} with {points[reason]} points)")
    return "; ".join(texts)
