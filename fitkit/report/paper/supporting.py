"""The supporting information: each run's uncertainties, its model's tables, and every point."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import rows_by_label
from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import wording
from fitkit.report.figures.charts import model_charts
from fitkit.report.figures.gallery import picture
from fitkit.report.labels import subscripted
from fitkit.report.numbers import common_digits
from fitkit.report.paper.methods import Runs
from fitkit.report.paper.parts import Chapter, Document, Part, Passage
from fitkit.report.provenance import describe_methods
from fitkit.report.tables import uncertainty_tables
from fitkit.report.tables.coefficient_notes import finding_of
from fitkit.report.tables.coefficient_tables import coefficient_table
from fitkit.report.tables.columns import PhrasedColumn
from fitkit.report.tables.kinds import model_tables
from fitkit.report.text import Span, joined, rich
from fitkit.results.points import EXCLUDED, FITTED, SCORED
from fitkit.results.record import Record

MOST_TYPESET_POINTS = 3000  # of one run; its CSV file has any number
_USES = {FITTED: "fitted", SCORED: "not fitted", EXCLUDED: "excluded"}
_USE_COLUMN = PhrasedColumn(
    Label("use"),
    sentences={"fitted": "All points were fitted.", "not fitted": "No point was fitted."},
)


def supporting_text(runs: Runs, remarks: Mapping[str, Sequence[str]]) -> Document:
    """A section for each run. `remarks` holds, by its name, sentences on its files."""
    chapters = []
    for name, record in runs.items():
        result = record.result
        details = map(wording.without_keys, describe_methods(result))
        outcome = joined(" ", [wording.run_verdict(result), *details])
        cautions = [f"Warning: {finding_of(each)}" for each in wording.further_warnings(result)]
        parts: list[Part] = [Passage("", [outcome, *cautions, *remarks[name]])]
        if result.converged:
            # The main text has only a row for each isotherm.
            tables = [] if wording.isotherm_of(result) is None else [coefficient_table(result)]
            tables += uncertainty_tables.intervals(result) + uncertainty_tables.covariances(result)
            tables += uncertainty_tables.offsets(result) + model_tables(record)
            tables += _point_tables(record)
            parts += [replace(table, title=rich(table.title, f": {name}")) for table in tables]
            for chart in model_charts(record):
                chart = replace(chart, subject=rich(f"{name}: ", chart.subject))
                parts.append(picture(chart, ["pdf"]))
        chapters.append(Chapter(name, parts))
    return Document("Supporting information", chapters, prefix="S")


def _point_tables(record: Record) -> list[ReportTable]:
    if len(record.points) > MOST_TYPESET_POINTS:
        return []
    return [_point_table(record, quantity) for quantity in record.result.statistics]


def _point_table(record: Record, quantity: str) -> ReportTable:
    result = record.result
    points = record.points.take(record.points.quantity == quantity)
    points = points.take(np.concatenate(list(rows_by_label(points.source).values())))
    scores = result.statistics[quantity]
    label = wording.label_of(result, quantity)
    digits = common_digits([scores.aad])

    contents: list[tuple[ReportColumn, Sequence[Cell]]] = []
    contents.append((ReportColumn(Label("source")), points.source.tolist()))
    for name, values in points.state.items():
        if name not in (quantity, result.group_input) and np.isfinite(values).any():
            contents.append((ReportColumn(wording.label_of(result, name), ".7g"), values.tolist()))
    contents.append((ReportColumn(subscripted(label, "exp"), ".7g"), points.measured.tolist()))
    contents.append((ReportColumn(subscripted(label, "calc"), "#.7g"), points.calculated.tolist()))
    contents.append((ReportColumn(Label("d", scores.unit), digits), points.deviation.tolist()))
    formula = wording.deviation_formula(result, quantity, scores.unit)
    notes = [rich("Deviation ", Span("d", "italic"), " = ", formula, ".")]
    if np.isfinite(points.uncertainty).any():
        contents.append(
            (ReportColumn(Label("u", scores.unit), "#.2g"), points.uncertainty.tolist())
        )
        notes.append(rich(Span("u", "italic"), " is the stated standard uncertainty."))
    contents.append((_USE_COLUMN, [_USES[status] for status in points.status]))
    notes.append(rich("The calculated values come from the unrounded coefficients."))

    columns, cells = zip(*contents, strict=True)
    title = f"Every point of {wording.in_words(result, quantity)}"
    return ReportTable(f"points-{quantity}", title, columns, list(zip(*cells, strict=True)), notes)
