"""Fitting a table to the page, for the formats that are printed."""

from collections import Counter
from dataclasses import replace

from fitkit.core.exhibits import ReportTable
from fitkit.report.text import joined, name_of, rich, spans_of, unit

_NARROW = dict.fromkeys(" .,·ilj", 0.6) | dict.fromkeys("()tfr", 0.8)


def width(text: str) -> float:
    """Roughly, in digits of a serif font."""
    return sum(
        (0.85 if span.style in ("sub", "sup") else 1)
        * (1.7 if mark in "%mwMW−" else 1.45 if mark.isupper() else _NARROW.get(mark, 1))
        for span in spans_of(text)
        for mark in span.text
    )


def with_unit_in_note(table: ReportTable) -> ReportTable:
    """A long unit that heads many columns is given once, below."""
    counts = Counter(column.label.unit for column in table.columns if len(column.label.unit) > 4)
    for shared, count in counts.most_common(1):
        if count >= 3:
            names = [
                name_of(column.label) for column in table.columns if column.label.unit == shared
            ]
            note = rich(joined(", ", names[:-1]), " and ", names[-1], " are in ", unit(shared), ".")
            columns = [
                replace(column, label=replace(column.label, unit=""))
                if column.label.unit == shared
                else column
                for column in table.columns
            ]
            return replace(table, columns=columns, notes=[note, *table.notes])
    return table
