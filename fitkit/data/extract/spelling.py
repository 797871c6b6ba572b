"""Refusing misspelt names and labels in a dataset's settings, which would go unnoticed."""

from collections.abc import Mapping, Sequence

from fitkit.config.dataset import DatasetSpec
from fitkit.core.equation.parser import names_within
from fitkit.core.errors import InputError, suggest
from fitkit.core.observations import Needs
from fitkit.core.quantities import QUANTITIES
from fitkit.data.extract.columns import TableView
from fitkit.data.extract.dataset_tables import readable
from fitkit.data.extract.selection import as_list, label_key
from fitkit.data.tables.compositions import COLUMN_KEYS
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.table import Table


def check_keys(spec: DatasetSpec, tables: Sequence[Table], needs: Needs) -> None:
    """Refuse a name that nothing has. The fit would run without its unit or its uncertainty."""
    views = [TableView(table, spec, needs) for table in readable(tables)]
    if not views:
        return
    names = _known_names(spec, needs)
    with_uncertainties = names + [f"u_{name}" for name in names]
    _check_names(views, "columns", with_uncertainties, headers_too=False)
    _check_names(views, "units", with_uncertainties, headers_too=True)
    for setting in ("uncertainty", "systematic", "where"):
        _check_names(views, setting, names, headers_too=True)
    for name, wanted in spec.columns.items():
        if not _any_has(views, name):
            raise InputError(
                f"{views[0].table.file} has no column {wanted!r}, which columns.{name} names.",
                key=f"columns.{name}",
            )
    for name, chosen in spec.where.items():
        if chosen == []:
            raise InputError(
                f"where.{name} is an empty list.",
                key=f"where.{name}",
                hint="Give a value, a range or a list of labels.",
            )


def check_labels(spec: DatasetSpec, seen: Mapping[str, set[str]]) -> None:
    """Refuse a label in a list of `where` that no row has, while others in it are found.

    Args:
        spec: The dataset's settings.
        seen: The labels that each key of `where` had to choose from.
    """
    for name, found in seen.items():
        if name == "phase":
            continue
        wanted = [label for label in as_list(spec.where[name]) if isinstance(label, str)]
        found_keys = set(map(label_key, found))
        absent = [label for label in wanted if label_key(label) not in found_keys]
        if 0 < len(absent) < len(wanted):
            hint = suggest(absent[0], sorted(found))
            raise InputError(f'no row has "{absent[0]}".', hint=hint).under(f"where.{name}")


def _known_names(spec: DatasetSpec, needs: Needs) -> list[str]:
    of_model = set(needs.properties)
    for inputs in needs.properties.values():
        of_model.update(inputs)
    for name in needs.properties:
        of_model.update(names_within(name))
    of_model.update(filter(None, [needs.group_column]))
    named_to_select_by = spec.where.keys() & spec.columns.keys()
    return [*sorted(of_model), *QUANTITIES, *LABELS, *COLUMN_KEYS, *named_to_select_by]


def _check_names(
    views: Sequence[TableView], setting: str, known: list[str], headers_too: bool
) -> None:
    """Each key of a setting must be `known` or, with `headers_too`, mean a column."""
    for name in getattr(views[0].spec, setting):
        if name in known or (headers_too and _any_has(views, name)):
            continue
        choices = list(known)
        if headers_too:
            choices += _header_names(views)
        raise InputError(
            f'"{name}" is no name that the model or {views[0].table.file} has.',
            hint=suggest(name, choices),
        ).under(f"{setting}.{name}")


def _header_names(views: Sequence[TableView]) -> list[str]:
    names = []
    for view in views:
        for column in view.table.columns:
            if column.heading.name:
                names.append(column.heading.name)
    return names


def _any_has(views: Sequence[TableView], name: str) -> bool:
    return any(view.has(name) for view in views)
