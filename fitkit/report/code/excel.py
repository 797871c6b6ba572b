"""A workbook whose formulas are live, with no macro and no circular reference.

One sheet holds the notes, the parameters, and for each property a row for each state. All steps of
a state lie in its row, so that a copy of the row gives one more state.
"""

import io
import itertools
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from fitkit.core.equation.algebra import evaluate
from fitkit.core.equation.nodes import Call, Name, Node, Sum, call
from fitkit.report.code._cells import INDEX_SHEET, CellRow, FormulaWriter, StepCell, sums_in
from fitkit.report.code._syntax import LGAMMA_OF_POSITIVE
from fitkit.report.code.description import ExportedFit, ExportedFunction, Variable
from fitkit.report.text import clean

_USAGE = (
    "Type states in the shaded cells, and copy a whole row for more. The steps are on the right. "
    "A result is an error such as #N/A where the equation has no value. "
    "The check values are plain numbers, for the states that were first written here."
)
_COLUMN_WIDTH = 20
_NOTE_WIDTH = 125  # characters
_PRINTED_COLUMNS = 6
_FORMATS = {
    "bold": {"bold": True},
    "heading": {"bold": True, "bottom": 1, "align": "right", "text_wrap": True},
    "right": {"align": "right"},
    "typed": {"bg_color": "#FFF2CC"},
    "step": {"font_color": "#767676"},
    "step heading": {"font_color": "#767676", "bottom": 1, "align": "right"},
}


def render(fit: ExportedFit, stem: str) -> bytes:
    """The workbook. Each formula's value is stored too, for viewers that do not compute."""
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same run gives the same bytes
        page = _EquationSheet(book)
        page.write_notes([*fit.sentences, _USAGE])
        page.write_parameters(fit)
        for _, group in itertools.groupby(fit.functions, key=_states_of):
            page.write_functions(list(group))
        page.finish()
    return content.getvalue()


def _states_of(function: ExportedFunction) -> object:
    """Functions for which this is equal share their rows."""
    return function.inputs, [check.state for check in function.checks]


class _EquationSheet:
    """Writes from the top down. Users' text goes through `write_string`, and so stays text."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._sheet = book.add_worksheet("Equation")
        self._formats = {name: book.add_format(look) for name, look in _FORMATS.items()}
        self._formulas = FormulaWriter()
        self._row = 0
        self._shown_columns = _PRINTED_COLUMNS
        self._places: dict[str, str] = {}
        self._values: dict[str, float] = {}

    def write_notes(self, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            for line in textwrap.wrap(clean(sentence), _NOTE_WIDTH):
                self._sheet.write_string(self._row, 0, line)
                self._row += 1

    def write_parameters(self, fit: ExportedFit) -> None:
        if not fit.parameters:
            return
        self._row += 1
        self._write_texts(["parameter", "value", "unit"], "heading")
        for each in fit.parameters:
            row = self._row
            self._write_texts([each.name, "", each.unit], "right")
            self._values[each.name] = float(each.digits)
            self._places[each.name] = xl_rowcol_to_cell(row, 1, row_abs=True, col_abs=True)
            self._sheet.write_number(row, 1, float(each.digits))

    def write_functions(self, functions: Sequence[ExportedFunction]) -> None:
        """Functions of the same inputs: their results, their check values, and then their steps."""
        inputs = functions[0].inputs
        self._row += 1
        notes = []
        for function in functions:
            names = {each.name: each.name for each in (*inputs, function.result)}
            notes.append(function.sentences(names))
        for sentences in itertools.zip_longest(*notes, fillvalue=""):
            is_shared = len(set(sentences)) == 1
            self.write_notes(sentences[:1] if is_shared else sentences)
        known = [*self._values, *(each.name for each in inputs)]
        steps = CellRow(known)
        given: dict[str, Node] = {name: Name(name) for name in known}
        results = []
        for function in functions:
            results.append(steps.add(function.equation, _heading(function.result), given))
            given[function.result.name] = Name(results[-1].name)

        headings = [*map(_heading, inputs), *(cell.heading for cell in results)]
        headings += [f"check value of {function.result.name}" for function in functions]
        self._shown_columns = max(self._shown_columns, len(headings))
        columns = {each.name: column for column, each in enumerate(inputs)}
        columns |= {cell.name: column for column, cell in enumerate(results, len(inputs))}
        others = [cell for cell in steps.cells if cell.name not in columns]
        for column, cell in enumerate(others, self._shown_columns + 1):
            columns[cell.name] = column
            self._sheet.write_string(self._row, column, cell.heading, self._formats["step heading"])
        self._sheet.set_row(self._row, 32)
        self._write_texts(headings, "heading")
        self._write_states(functions, steps.cells, columns)

    def finish(self) -> None:
        self._sheet.set_column(0, self._shown_columns, _COLUMN_WIDTH)
        self._sheet.print_area(0, 0, self._row, self._shown_columns - 1)
        self._sheet.fit_to_pages(1, 0)
        if self._formulas.down:
            indices = self._book.add_worksheet(INDEX_SHEET)
            indices.write_column(0, 0, range(self._formulas.down))
            indices.write_row(0, 0, range(self._formulas.across))

    def _write_texts(self, texts: Sequence[str], look: str) -> None:
        for column, text in enumerate(texts):
            if text:
                self._sheet.write_string(self._row, column, clean(text), self._formats[look])
        self._row += 1

    def _write_states(
        self, functions: Sequence[ExportedFunction], cells: list[StepCell], columns: dict[str, int]
    ) -> None:
        """A row for each check value; without any, one row whose inputs are blank."""
        inputs = [each.name for each in functions[0].inputs]
        states = [check.state for check in functions[0].checks]
        values: dict[str, Any] = {name: np.float64(value) for name, value in self._values.items()}
        for name in inputs:
            values[name] = np.array([state[name] for state in states] or [0.0])
        count = max(len(states), 1)
        with np.errstate(all="ignore"):
            for cell in cells:
                values[cell.name] = np.broadcast_to(
                    evaluate(_computable(cell.value), values), count
                )

        for number in range(count):
            here = {name: xl_rowcol_to_cell(self._row, column) for name, column in columns.items()}
            places = self._places | here
            for name in inputs:
                typed = states[number][name] if states else None
                self._sheet.write(self._row, columns[name], typed, self._formats["typed"])
            for cell in cells:
                self._write_formula(cell, columns[cell.name], places, values[cell.name][number])
            for column, function in enumerate(functions, len(inputs) + len(functions)):
                if states:
                    check = float(function.checks[number].digits)
                    self._sheet.write_number(self._row, column, check)
            self._row += 1

    def _write_formula(
        self, cell: StepCell, column: int, places: dict[str, str], value: float
    ) -> None:
        formula = self._formulas.formula(cell.value, places)
        look = self._formats["step" if column > self._shown_columns else "bold"]
        stored = float(value) if np.isfinite(value) else "#N/A"
        if sums_in(cell.value):
            formula = f"{{{formula}}}"  # the mark of a formula that works on arrays
        self._sheet.write_formula(self._row, column, formula, look, stored)


def _heading(variable: Variable) -> str:
    return variable.name + variable.in_unit


def _computable(node: Node) -> Node:
    """The node with the equation's own name for every function."""
    match node:
        case Call(function, arguments):
            own = "lgamma" if function == LGAMMA_OF_POSITIVE else function
            return call(own, *map(_computable, arguments))
        case Sum(index, first, last, term):
            return Sum(index, first, last, _computable(term))
    return node
