"""The columns and notes that every table of deviation statistics has."""

from collections.abc import Sequence

from fitkit.core.exhibits import Cell, Label, ReportColumn
from fitkit.report import wording
from fitkit.report.facts import left_out_counts
from fitkit.report.numbers import common_digits
from fitkit.report.text import Span, rich
from fitkit.results.ranking import Ranking
from fitkit.results.result import Result, Scores

COUNT_COLUMN = ReportColumn(Label("N", symbol=True), "d")
COUNT_SYMBOL = Span("N", "italic")


class ScoreColumns:
    """The columns AAD, bias, RMS and max, and those of the points left out if there are any.

    Args:
        rows: The scores of every row of the table.
        unit: That of the deviations.

    Attributes:
        digits: The format of the statistics.
    """

    def __init__(self, rows: Sequence[Scores], unit: str) -> None:
        self.digits = common_digits(scores.aad for scores in rows)
        self._unit = unit
        self._reasons = []
        for reason in ("excluded", "not computed"):
            if any(left_out_counts(scores)[reason] for scores in rows):
                self._reasons.append(reason)

    def columns(self) -> list[ReportColumn]:
        """Their headings and digits."""
        columns = []
        for statistic in ("AAD", "bias", "RMS", "max"):
            columns.append(ReportColumn(Label(statistic, self._unit), self.digits))
        for reason in self._reasons:
            columns.append(ReportColumn(Label(reason), "d"))
        return columns

    def cells(self, scores: Scores) -> list[Cell]:
        """Their cells in one row."""
        cells: list[Cell] = [scores.aad, scores.bias, scores.rms, scores.max]
        for reason in self._reasons:
            cells.append(left_out_counts(scores)[reason])
        return cells

    def notes(self, result: Result | Ranking, quantity: str) -> list[str]:
        """The notes that define them, for the deviations in `quantity`."""
        d = Span("d", "italic")
        formula = wording.deviation_formula(result, quantity, self._unit)
        definitions = [
            rich("Deviation ", d, " = ", formula),
            rich(". Over the ", COUNT_SYMBOL, " points, AAD is the mean of |", d),
            rich("|, bias the mean of ", d),
            rich(", RMS the root mean square of ", d),
            rich(", and max the largest |", d, "|."),
        ]
        notes: list[str] = [rich(*definitions)]
        if self._reasons:
            opening = f"Points that are {' or '.join(self._reasons)} are in neither "
            notes.append(rich(opening, COUNT_SYMBOL, " nor the statistics."))
        return notes
