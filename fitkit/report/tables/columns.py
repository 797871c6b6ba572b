"""Columns that are set in a way of their own in print."""

from collections.abc import Mapping
from dataclasses import dataclass

from fitkit.core.exhibits import Label, ReportColumn
from fitkit.report.labels import subscripted

UNIT_COLUMN = ReportColumn(Label("unit"))


@dataclass(frozen=True, kw_only=True)
class RangeStart(ReportColumn):
    """The low end of the range of `quantity`. In print it shares a column with the next."""

    quantity: Label


@dataclass(frozen=True, kw_only=True)
class PhrasedColumn(ReportColumn):
    """One with a sentence for each cell, to replace it in print if all its cells are alike."""

    sentences: Mapping[str, str]


def range_columns(quantity: Label) -> list[ReportColumn]:
    """The columns for both ends of a range."""
    digits = ".5g" if quantity.unit == "K" else ".4g"
    return [
        RangeStart(subscripted(quantity, "min"), digits, quantity=quantity),
        ReportColumn(subscripted(quantity, "max"), digits),
    ]
