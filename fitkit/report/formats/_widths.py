"""Fitting a table to the page, for the formats that are printed."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from fitkit.core.exhibits import ReportTable
from fitkit.report.labels import name_of, typeset_unit
from fitkit.report.text import joined, rich, spans_of

_SCRIPT_SCALE = 0.85  # of a subscript or a superscript


def width(text: str) -> float:
    """Roughly how wide a text is, in digits of a serif font."""
    widths = []
    for span in spans_of(text):
        scale = _SCRIPT_SCALE if span.style in ("sub", "sup") else 1
        for mark in span.text:
            widths.append(scale * _character_width(mark))
    return sum(widths)


def widest(texts: Iterable[str], default: float = 0) -> float:
    """The greatest `width` among the texts, or `default` if there are none."""
    return max(map(width, texts), default=default)


def _character_width(mark: str) -> float:
    if mark in "%mwMW−":
        return 1.7
    if mark.isupper():
        return 1.45
    if mark in "()tfr":
        return 0.8
    if mark in " .,·ilj":
        return 0.6
    return 1


def with_unit_in_note(table: ReportTable) -> ReportTable:
    """The table with a long unit that heads three or more columns given once, below."""
    long_units = [column.label.unit for column in table.columns if len(column.label.unit) > 4]
    if not long_units:
        return table
    unit, count = Counter(long_units).most_common(1)[0]
    if count < 3:
        return table

    names = []
    columns = []
    for column in table.columns:
        if column.label.unit == unit:
            names.append(name_of(column.label))
            columns.append(replace(column, label=replace(column.label, unit="")))
        else:
            columns.append(column)
    note = rich(joined(", ", names[:-1]), " and ", names[-1], " are in ", typeset_unit(unit), ".")
    return replace(table, columns=columns, notes=[note, *table.notes])
