"""The rows that a dataset's `where` selects."""

from collections.abc import Sequence

import numpy as np

from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.ledger import lines_in_words
from fitkit.core.mixtures import width_of
from fitkit.data.extract.rows import TableRows
from fitkit.data.extract.values import read_amount
from fitkit.data.reshape.phases import PHASES, phase_name, phases_at
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.table import repeated

# What `where` can select by even if no column gives it.
IMPLIED_LABELS = ("phase", "source", "compound")
_ROUND_OFF = 1e-12  # so that 26.85 °C is not outside a range that ends at 300 K


def as_list(wanted: Amount | list[Amount]) -> list[Amount]:
    """An entry of `where` as a list, even if it is one value."""
    return wanted if isinstance(wanted, list) else [wanted]


def label_key(value: Amount) -> str:
    """What the spellings of one label share, whatever their case and spacing."""
    if isinstance(value, str):
        return " ".join(value.split()).casefold()
    return f"{value:.15g}"


def source_labels(rows: TableRows, default: str) -> Array:
    """Each row's source: the config's, else that in the file's column, else `default`."""
    if rows.view.spec.source:
        return repeated(rows.view.spec.source, len(rows.keep))
    column = rows.view.find("source")
    if not column:
        return repeated(default, len(rows.keep))
    rows.view.uses.setdefault(column.position, "source")
    labels = column.labels()
    is_blank = labels == ""
    if is_blank[rows.keep].any() and not is_blank.all():
        lines = lines_in_words(rows.view.table.lines[is_blank & rows.keep], 5)
        text = f'column {column.title} is blank at {lines}, so the source there is "{default}".'
        rows.view.note("source-assumed", text, warning=True)
    labels[is_blank] = default
    return labels


def can_select(rows: TableRows, name: str) -> bool:
    """Whether the table gives what a key of `where` selects by."""
    return name in IMPLIED_LABELS or bool(rows.columns_for(name, as_input=True))


def select(rows: TableRows, default_source: str, seen: dict[str, set[str]]) -> None:
    """Narrow `rows.keep` to the rows that `where` asks for.

    Args:
        rows: The rows of one table.
        default_source: The source of the rows that name none.
        seen: Collects the labels, or the range, that each key of `where` had to choose from.
    """
    where = rows.view.spec.where
    labels_by_name = {name: _labels(rows, name, default_source) for name in where}
    # Labels come first: they may rule out rows with bad cells.
    for name, labels in labels_by_name.items():
        if labels is not None:
            _select_labels(rows, name, labels)
            seen.setdefault(name, set()).update(labels)
            rows.account.record(~rows.keep, "set aside", f"by where.{name}")
    for name, labels in labels_by_name.items():
        if labels is None:
            _select_numbers(rows, name, seen.setdefault(name, set()))
            rows.account.record(~rows.keep, "set aside", f"by where.{name}")


def _labels(rows: TableRows, name: str, default_source: str) -> Array | None:
    """The labels that a key of `where` selects among, or None if it selects among numbers."""
    column = rows.view.find(name)
    if column and not column.numeric:
        rows.view.uses.setdefault(column.position, name)
    if name == "phase" and not (column and column.numeric):
        return rows.phases()
    if name == "source" and not column:
        return source_labels(rows, default_source)
    if name == "compound" and not column:
        compound = rows.view.table.compound
        return repeated(compound.name if compound else "", len(rows.keep))
    if column and (name in LABELS or not column.numeric):
        return column.labels()
    return None


def _select_labels(rows: TableRows, name: str, labels: Array) -> None:
    wanted = as_list(rows.view.spec.where[name])
    if name == "phase":
        keys = {phase_name(str(phase)) for phase in wanted}
        _check_phases(rows, labels, keys)
        reason = "T, p and ρ are missing, or disagree about the phase"
        rows.keep = rows.skip(rows.keep, labels == "", reason)
    else:
        keys = set(map(label_key, wanted))
    rows.keep = rows.keep & labels_among(labels, keys)


def labels_among(labels: Array, keys: set[str]) -> Array:
    """A mask of the labels whose `label_key` is one of `keys`."""
    chosen = {label for label in set(labels) if label_key(label) in keys}
    return np.array([label in chosen for label in labels], dtype=bool)


def _check_phases(rows: TableRows, phases: Array, wanted: set[str]) -> None:
    """Refuse an unknown phase, or a table whose phases cannot be told.

    A block of an archive's file may lack a phase that others have, and is skipped with a warning.
    """
    if rows.view.table.part and not rows.view.table.margins and (phases == "").all():
        return
    unknown = sorted(wanted - set(PHASES))
    if rows.stated_phases is None and unknown:
        hint = f"Choose from: {', '.join(PHASES)}."
        raise InputError(f'"{unknown[0]}" is not a phase.', hint=hint).under("where.phase")
    if (phases == "").all() and (len(rows.state) < 3 or phases_at(rows.fluid, rows.state) is None):
        raise InputError(
            f"{rows.view.table.place} has no phase column.",
            key="where.phase",
            hint="For where.phase to work, fitkit needs a known fluid, "
            "and the temperature with the pressure or the density.",
        )
    if rows.stated_phases is None:
        text = "the phases are worked out from the fluid's critical point and vapour pressure."
        rows.view.note("derived", text)


def _select_numbers(rows: TableRows, name: str, seen: set[str]) -> None:
    rows.keep = rows.with_value(name, rows.keep, as_input=True)
    found = rows.read(name)
    written = found.as_written[rows.keep]
    if written.size:
        unit = found.file_unit if found.column else found.unit
        seen.add(f"{written.min():g} to {written.max():g} {unit}".strip())
    chosen = np.zeros(len(found.values), dtype=bool)
    for low, high in _ranges(rows, name, as_list(rows.view.spec.where[name])):
        if low is high and found.column and found.column.made_from and name == "mole_fraction":
            width = width_of(name, float(low))
            low, high = low - width, high + width
        below = found.values < low - _ROUND_OFF * abs(low)
        above = found.values > high + _ROUND_OFF * abs(high)
        chosen |= ~below & ~above
    rows.keep = rows.keep & chosen


def _ranges(rows: TableRows, name: str, wanted: Sequence[Amount]) -> list[tuple[Array, Array]]:
    """Two amounts are one range, with NaN for an open end. Otherwise each stands for itself."""
    setting = f"where.{name}"
    ends = []
    for amount in wanted:
        if amount == "":
            ends.append(np.array(np.nan))
        else:
            ends.append(read_amount(rows.view, setting, amount, rows.read(name)))
    if len(ends) != 2:
        return [(value, value) for value in ends if not np.isnan(value).all()]
    low, high = ends
    if np.any(low > high):
        problem = f"the range {wanted[0]} to {wanted[1]} runs backwards."
        raise InputError(problem, hint="Put the lower end first.").under(setting)
    return [(low, high)]
