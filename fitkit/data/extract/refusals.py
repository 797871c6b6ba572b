"""Saying why a dataset, or part of one, cannot be used, and what would work."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.data.extract.columns import Ambiguous, View, key
from fitkit.data.extract.rows import Rows
from fitkit.data.extract.selection import as_list, label_key
from fitkit.data.tables.headings import LABELS
from fitkit.data.tables.table import Table

Wanted = Mapping[str, tuple[str, ...]]


def check_keys(spec: DatasetSpec, tables: Sequence[Table], needs: Needs) -> None:
    """A misspelt name would otherwise be ignored, and the fit would run without its unit or its uncertainty."""
    if not (tables := [table for table in tables if not table.problem]):
        return
    own = {name for output, inputs in needs.properties.items() for name in (output, *inputs)}
    names = [*sorted(own), *QUANTITIES, *LABELS, *spec.where.keys() & spec.columns.keys()]
    headers = [
        column.heading.name for table in tables for column in table.columns if column.heading.name
    ]
    views = [View(table, spec, needs.of_columns) for table in tables]
    for setting in ("columns", "units", "uncertainty", "systematic", "where"):
        known = names + [f"u_{name}" for name in names if setting in ("columns", "units")]
        for name in getattr(spec, setting):
            if name not in known and (
                setting == "columns" or not any(_has(view, name) for view in views)
            ):
                hint = suggest(name, known + ([] if setting == "columns" else headers))
                raise InputError(
                    f'{setting}.{name}: "{name}" is no name that the model or {tables[0].file} has. {hint}'
                )
    for name, wanted in spec.columns.items():
        if not any(_has(view, name) for view in views):
            raise InputError(
                f"{tables[0].file} has no column {wanted!r}, which columns.{name} names."
            )
    for name, chosen in spec.where.items():
        if chosen == []:
            raise InputError(
                f"where.{name} is an empty list. Give a value, a range or a list of labels."
            )


def _has(view: View, name: str) -> bool:
    try:
        return view.find(name) is not None
    except Ambiguous:
        return True


def _reason(table: Table, spec: DatasetSpec, needs: Needs, wanted: Wanted) -> tuple[str, bool]:
    """Why a table is of no use, and whether it has a wanted property all the same."""
    if table.problem:
        return table.problem, False
    rows = Rows(View(table, spec, needs.of_columns), table.compound, ())
    for name, inputs in wanted.items():
        if (column := rows.view.find(name)) and not column.condition:
            labels = ("phase", "source", "compound")
            others = [*inputs, *(each for each in spec.where if each not in labels)]
            lacking = [
                each for each in dict.fromkeys(others) if not rows.sources_of(each, as_input=True)
            ]
            return f"{name} without {' or '.join(lacking)}", True
    measured = [
        column.heading.name for column in table.columns if column.position and not column.condition
    ]
    return (f"only {listed(measured, 4)}" if any(measured) else rows.view.describe()), False


def _counted(reasons: Sequence[tuple[Table, str]]) -> str:
    counts, points = Counter(reason for _, reason in reasons), Counter[str]()
    for table, reason in reasons:
        points[reason] += len(table)
    return "; ".join(
        f"{reason} ({count} with {points[reason]} points)"
        for reason, count in counts.most_common(8)
    )


def unused_notice(
    tables: Sequence[Table],
    chosen: Collection[Table],
    usable: Collection[Table],
    spec: DatasetSpec,
    needs: Needs,
    wanted: Wanted,
) -> list[Notice]:
    """A count of the blocks, sheets and files that were passed over. It warns if they hold the wanted property."""
    reasons, warning = [], False
    for table in (table for table in tables if table not in chosen):
        if table in usable:
            reasons.append(
                (table, f"another compound, {table.compound.name if table.compound else ''}")
            )
        else:
            reason, has_property = _reason(table, spec, needs, wanted)
            reasons.append((table, reason))
            warning = warning or has_property or not table.part
    if not reasons:
        return []
    place = listed(dict.fromkeys(table.file for table, _ in reasons), 3)
    return [
        Notice(
            "blocks-unused",
            f"{place}: {len(reasons)} of {len(tables)} blocks are not used: {_counted(reasons)}.",
            warning,
        )
    ]


def nothing_usable(
    tables: Sequence[Table], spec: DatasetSpec, needs: Needs, wanted: Wanted
) -> InputError:
    place = listed(dict.fromkeys(table.file for table in tables), 3)
    need = " or ".join(f"{name}({', '.join(inputs)})" for name, inputs in wanted.items())
    if len(tables) > 1 or tables[0].citation:
        reasons = _counted([(table, _reason(table, spec, needs, wanted)[0]) for table in tables])
        return InputError(
            f"{place} has nothing that can be fitted. The model needs {need}; its blocks hold: {reasons}."
        )
    table = tables[0]
    if table.problem:
        return InputError(
            f"{place}: {table.problem}. fitkit reads delimited or aligned text, .xlsx and ThermoML."
        )
    view = View(table, spec, needs.of_columns)
    lacking = [
        [each for each in (*inputs, name) if not view.find(each)] for name, inputs in wanted.items()
    ]
    if not (absent := min(lacking, key=len)):
        unknown = listed(name for name in spec.where if name not in LABELS and not view.find(name))
        return InputError(
            f"where: {place} has no {unknown} to select by. It has {view.describe()}."
        )
    free = [
        column.position
        for column in table.columns
        if not column.heading.quantity and column.numeric
    ]
    positions = ", ".join(f"{key(name)} = {at}" for name, at in zip(absent, free, strict=False))
    hint = f"Name the columns by header or position, for example: columns = {{ {positions} }}."
    if not positions:
        hint = f"It has no {' or '.join(absent)}."
    if (
        absent == ["density"]
        and "density" not in wanted
        and view.find("pressure")
        and not needs.of_columns
    ):
        hint += ' With a fluid that CoolProp knows (fluid = "argon"), the density is computed from T and p.'
    return InputError(f"The model needs {need}, but {place} has {view.describe()}. {hint}")


def check_labels(spec: DatasetSpec, seen: Mapping[str, set[str]]) -> None:
    """A misspelt label in a list would otherwise drop its rows unnoticed."""
    for name, found in seen.items():
        wanted = [each for each in as_list(spec.where[name]) if isinstance(each, str)]
        keys = set(map(label_key, found))
        if name != "phase" and any(label_key(each) in keys for each in wanted):
            for label in (each for each in wanted if label_key(each) not in keys):
                raise InputError(
                    f'where.{name}: no row has "{label}". {suggest(label, sorted(found))}'
                )


def nothing_selected(
    tables: Sequence[Table],
    spec: DatasetSpec,
    seen: Mapping[str, set[str]],
    notices: Sequence[Notice],
) -> InputError:
    place = listed(dict.fromkeys(table.file for table in tables), 3)
    causes = [notice.message for notice in notices if notice.code == "rows-skipped"][:2]
    causes += [
        f"where.{name} asks for {listed(as_list(spec.where[name]))}, and the rows have {listed(sorted(found - {''}))}."
        for name, found in seen.items()
        if found
    ]
    return InputError(f"No rows of {place} are left. {' '.join(causes)}".strip())
