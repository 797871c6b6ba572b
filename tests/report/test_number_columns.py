"""Long columns of numbers are written as each of their cells would be."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fitkit.core.exhibits import Label, NumberRows, ReportColumn, ReportTable
from fitkit.report.formats import render
from fitkit.report.number_columns import json_cells, number_cells

RNG = np.random.default_rng(0)
POWERS = 10.0 ** np.arange(-110, 110)
VALUES = np.concatenate(
    [
        RNG.standard_normal(11_000) * 10.0 ** RNG.integers(-20, 20, 11_000),
        [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, 12.0],
        POWERS,
        -np.nextafter(POWERS, 0),
    ]
)


def test_json_is_that_of_the_standard_library():
    expected = [json.dumps(value if np.isfinite(value) else None) for value in VALUES.tolist()]
    assert json_cells(VALUES) == expected


def test_untrimmed_cells_are_those_of_format():
    expected = [f"{value:.7g}" if np.isfinite(value) else "-" for value in VALUES]
    assert number_cells(VALUES, ".7g", b"-", trimmed=False).astype(str).tolist() == expected


@pytest.mark.parametrize("format", ["csv", "md"])
@pytest.mark.parametrize("notes", [[], ["One, *note*.", "Another?"]])
def test_a_long_table_is_written_as_any_other(format, notes):
    columns = [ReportColumn(Label("ρ?", "kg/m^3"), ".7g"), ReportColumn(Label("u" * 30), ".2g")]
    values = [VALUES, VALUES[::-1]]
    table = ReportTable("t", "Title?", columns, np.transpose(values).tolist(), notes)
    assert render([replace(table, rows=NumberRows(values))], format) == render([table], format)
