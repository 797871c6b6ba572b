"""Tables of a fit's uncertainty. Each function gives one table, or none if the fit lacks it."""

from collections.abc import Sequence

from fitkit.core.exhibits import Cell, Label, ReportColumn, ReportTable
from fitkit.report import facts, wording
from fitkit.report.labels import name_of, typeset_unit
from fitkit.report.numbers import common_digits, formatted
from fitkit.report.tables.coefficient_tables import PARAMETER_COLUMN
from fitkit.report.tables.columns import UNIT_COLUMN
from fitkit.results.files import COVARIANCE, covariance_matrix
from fitkit.results.result import Coefficient, Matrix, Result


def intervals(result: Result) -> list[ReportTable]:
    """The standard error of each free parameter, and its interval by each method."""
    methods = result.interval_methods
    if not methods:
        return []
    free = {name: each for name, each in result.parameters.items() if each.vary or each.expr}
    # The key is set wherever held values are uncertain, even if the error itself is unknown.
    with_held = any("stderr_with_held" in one.model_fields_set for one in free.values())

    columns = [PARAMETER_COLUMN, ReportColumn(Label("standard error"), "#.2g")]
    notes = ["Units are those of the coefficients."]
    if with_held:
        columns.append(ReportColumn(Label("with held values"), "#.2g"))
        notes.append("“With held values” adds the uncertainty of values taken from an earlier fit.")
    columns.append(ReportColumn(Label("method")))
    columns.append(ReportColumn(Label("low"), "g"))
    columns.append(ReportColumn(Label("high"), "g"))

    rows = []
    for name, coefficient in free.items():
        leading: list[Cell] = [wording.parameter_name(result, name), coefficient.stderr]
        if with_held:
            leading.append(coefficient.stderr_with_held)
        for method in methods:
            rows.append([*leading, method.replace("mcmc", "MCMC"), *_ends(coefficient, method)])
            leading = [""] * len(leading)  # only a parameter's first row has these
    title = f"Standard errors and {facts.percent(result.level)} intervals"
    return [ReportTable("intervals", title, columns, rows, notes)]


def _ends(coefficient: Coefficient, method: str) -> list[Cell]:
    """Both ends of an interval, to the third figure of its width."""
    if method not in coefficient.intervals:
        return [None, None]
    low, high = coefficient.intervals[method]
    digits = "#.4g"
    if low is not None and high is not None and high > low:
        digits = facts.interval_digits(low, high)
    return ["open" if end is None else formatted(end, digits) for end in (low, high)]


def correlations(result: Result) -> list[ReportTable]:
    """The lower triangle of the correlation matrix of two or more free parameters."""
    correlation = result.correlation
    if correlation is None or len(correlation.parameters) < 2:
        return []
    columns, rows = _triangle(result, correlation.parameters, correlation.matrix, ".4f")
    title = "Correlation coefficients of the fitted parameters"
    return [ReportTable("correlation", title, columns, rows)]


def covariances(result: Result) -> list[ReportTable]:
    """The lower triangle of the covariance matrix of the free parameters."""
    parameters, matrix = covariance_matrix(result)
    if not parameters:
        return []
    columns, rows = _triangle(result, parameters, matrix.tolist(), ".5e")
    notes = [
        "Units are the products of those of the coefficients. To propagate errors, use the "
        f"unrounded values in the run's {COVARIANCE}."
    ]
    return [ReportTable("covariance", "Covariances of the fitted parameters", columns, rows, notes)]


def _triangle(
    result: Result, parameters: Sequence[str], matrix: Matrix, digits: str
) -> tuple[list[ReportColumn], list[list[Cell]]]:
    names = [wording.parameter_name(result, name) for name in parameters]
    columns = [PARAMETER_COLUMN]
    rows: list[list[Cell]] = []
    for count, (name, values) in enumerate(zip(names, matrix, strict=True), 1):
        columns.append(ReportColumn(Label(name), digits))
        blanks = [""] * (len(names) - count)
        rows.append([name, *values[:count], *blanks])
    return columns, rows


def offsets(result: Result) -> list[ReportTable]:
    """The systematic offset of each source, beside any uncertainty that it states."""
    error_model = result.error_model
    if error_model is None or not error_model.offsets:
        return []
    any_stated = any(offset.stated for offset in error_model.offsets)
    digits = common_digits(offset.stated or offset.stderr for offset in error_model.offsets)
    columns = [
        ReportColumn(Label("source")),
        ReportColumn(Label("property")),
        ReportColumn(Label("offset"), digits),
        ReportColumn(Label("standard error"), digits),
    ]
    note = "A positive offset means that the source reads high, against the consensus of all."
    if any_stated:
        columns.append(ReportColumn(Label("stated"), digits))
        note += " “Stated” is its standard systematic uncertainty."
    columns.append(UNIT_COLUMN)
    rows: list[list[Cell]] = []
    for offset in error_model.offsets:
        symbol = name_of(wording.label_of(result, offset.quantity))
        unit = typeset_unit(offset.unit)
        row: list[Cell] = [offset.source, symbol, offset.value, offset.stderr]
        if any_stated:
            row.append(offset.stated)
        rows.append([*row, unit])
    return [ReportTable("offsets", "Systematic offset of each source", columns, rows, [note])]
