"""The rows that a dataset's `where` selects."""

from collections.abc import Sequence

import numpy as np

from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.data.extract.rows import Rows
from fitkit.data.reshape.phases import PHASES, phase_name, phases_at
from fitkit.data.tables.headings import LABELS
from fitkit.data.tables.table import repeated

_ROUND_OFF = 1e-12  # so that 26.85 °C is not outside a range that ends at 300 K


def as_list(wanted: Amount | list[Amount]) -> list[Amount]:
    return wanted if isinstance(wanted, list) else [wanted]


def label_key(value: Amount) -> str:
    return " ".join(value.split()).casefold() if isinstance(value, str) else f"{value:.15g}"


def source_labels(rows: Rows, default: str) -> Array:
    column = None if rows.view.spec.source else rows.view.find("source")
    if not column:
        return repeated(rows.view.spec.source or default, len(rows.keep))
    labels = column.labels()
    labels[labels == ""] = default
    return labels


def can_select(rows: Rows, name: str) -> bool:
    return (
        name in ("phase", "source", "compound") or rows.sources_of(name, as_input=True) is not None
    )


def select(rows: Rows, default_source: str, seen: dict[str, set[str]]) -> None:
    """Narrow `rows.keep`. `seen` collects the labels, or the range, that each key of `where` had to choose from."""
    where = rows.view.spec.where
    labels = {name: _labels(rows, name, default_source) for name in where}
    for name in sorted(
        where, key=lambda name: labels[name] is None
    ):  # labels first: they may rule out bad cells
        wanted, found = as_list(where[name]), labels[name]
        if found is None:
            rows.keep = rows.usable(name, rows.keep, as_input=True)
            rows.keep = rows.keep & _in_range(rows, name, wanted, seen.setdefault(name, set()))
            continue
        keys = {phase_name(str(each)) if name == "phase" else label_key(each) for each in wanted}
        if name == "phase":
            _check_phases(rows, found, keys)
        seen.setdefault(name, set()).update(distinct := set(found))
        chosen = {label for label in distinct if label_key(label) in keys}
        rows.keep = rows.keep & np.fromiter((label in chosen for label in found), bool, len(found))


def _labels(rows: Rows, name: str, default_source: str) -> Array | None:
    """The labels that a key of `where` selects among, or None if it selects among numbers."""
    column = rows.view.find(name)
    if name == "phase" and not (column and column.numeric):
        return rows.phases()
    if name == "source" and not column:
        return source_labels(rows, default_source)
    if name == "compound" and not column:
        return repeated(
            rows.view.table.compound.name if rows.view.table.compound else "", len(rows.keep)
        )
    return column.labels() if column and (name in LABELS or not column.numeric) else None


def _check_phases(rows: Rows, phases: Array, wanted: set[str]) -> None:
    if rows.stated_phases is None and (unknown := sorted(wanted - set(PHASES))):
        raise InputError(
            f'where.phase: "{unknown[0]}" is not a phase. Choose from: {", ".join(PHASES)}.'
        )
    if (phases == "").all() and (len(rows.state) < 3 or phases_at(rows.fluid, rows.state) is None):
        raise InputError(
            f"{rows.view.table.place} has no phase column. For where.phase to work, fitkit needs a known fluid, "
            "and the temperature with the pressure or the density."
        )
    if rows.stated_phases is None:
        rows.view.note(
            "derived",
            "the phases are worked out from the fluid's critical point and vapour pressure.",
        )
    rows.keep = rows.skip(
        rows.keep, phases == "", "T, p and ρ are missing, or disagree about the phase"
    )


def _in_range(rows: Rows, name: str, wanted: Sequence[Amount], seen: set[str]) -> Array:
    series = rows.series(name)
    values = series.values
    if (shown := (series.column.values if series.column else values)[rows.keep]).size:
        seen.add(
            f"{shown.min():g} to {shown.max():g} {series.file_unit if series.column else series.unit}".strip()
        )
    bounds = [
        np.nan if each == "" else rows.view.amount(f"where.{name}", each, series) for each in wanted
    ]
    if len(bounds) == 2 and bounds[0] > bounds[1]:
        raise InputError(
            f"where.{name}: the range {wanted[0]} to {wanted[1]} runs backwards. Put the lower end first."
        )
    chosen = np.zeros(len(values), dtype=bool)
    for low, high in (
        [bounds] if len(bounds) == 2 else [(each, each) for each in bounds if not np.isnan(each)]
    ):
        chosen |= ~(values < low - _ROUND_OFF * abs(low)) & ~(
            values > high + _ROUND_OFF * abs(high)
        )
    return chosen
