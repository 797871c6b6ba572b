"""Printing a prediction as text or JSON, and saving it as a table or a figure."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from fitkit.cli.output import save_file, tell
from fitkit.cli.prediction_json import json_lines
from fitkit.cli.streams import output_failure
from fitkit.core.arrays import State
from fitkit.core.writing import check_output
from fitkit.report.facts import interval_digits, percent
from fitkit.report.number_columns import joined_lines, number_cells
from fitkit.report.terminal import aligned, printable
from fitkit.workflow.prediction.exhibits import (
    prediction_columns,
    prediction_plots,
    prediction_table,
)
from fitkit.workflow.prediction.predictor import Prediction, Predictor
from fitkit.workflow.prediction.states import parse_states


def show_prediction(
    predictor: Predictor,
    words: Sequence[str],
    only: Sequence[str],
    as_json: bool,
    out: Path | None,
    plot: Path | None,
) -> None:
    """Evaluate the states that `words` give. The other arguments are `fitkit predict`'s options."""
    state, notices = parse_states(predictor, words)
    check_output(out)  # again, now that every input is known
    check_output(plot)
    found = predictor.at(state, only)
    if out:
        from fitkit.report.formats import format_for, render

        save_file(render([prediction_table(predictor, found)], format_for(out)), out)
    if plot:
        from fitkit.report.figures.drawing import figure_for

        save_file(figure_for(prediction_plots(predictor, found, list(state)), plot), plot)
    if as_json:
        _print_all(json_lines(predictor, found, notices))
    elif len(found) == 1 and not out:
        print(printable(_one_state(predictor, found)))
    elif not out:
        _print_all(_many_states(predictor, found))
    for notice in [*notices, *predictor.warnings(found)]:
        kind = f"warning [{notice.code}]" if notice.warning else "note"
        tell(f"{kind}: {notice.message}")


def _interval(found: Prediction, name: str, row: int, new: bool) -> list[float] | None:
    """None where the error is not known."""
    ends = [float(end) for end in found.interval(name, new, row)]
    return ends if np.isfinite(ends).all() else None


def _cell(value: float, digits: str | None) -> str:
    return format(value, digits or "") if np.isfinite(value) else "-"


def _one_state(predictor: Predictor, found: Prediction) -> str:
    def error(errors: State, name: str) -> str:
        if name not in errors or not np.isfinite(errors[name][0]):
            return ""
        return f"± {errors[name][0] * predictor.shown(name).shown_factor:.2g}"

    header = ["", "value", "", "unit", ""]
    if any(error(found.stderr, name) for name in found.values):
        header[2] = "std. error"
    if found.stderr_new:
        header[4] = "std. error of a new measurement"
    rows = [header]
    for name, values in {**found.state, **found.values}.items():
        shown = predictor.shown(name)
        value = _cell(values[0] * shown.shown_factor, ".7g")
        of_curve, of_new = error(found.stderr, name), error(found.stderr_new, name)
        rows.append([name, value, of_curve, shown.shown_unit, of_new])
    return "\n\n".join([aligned(rows, right={1}), *_intervals_of_one_state(predictor, found)])


def _intervals_of_one_state(predictor: Predictor, found: Prediction) -> list[str]:
    """A table of the intervals, unless there are none."""
    rows = []
    for name in found.values:
        shown = predictor.shown(name)
        cells = ["", ""]
        for new in (False, True) if name in found.stderr_new else (False,):
            ends = _interval(found, name, 0, new)
            if ends and ends[0] < ends[1]:
                low, high = np.multiply(ends, shown.shown_factor)
                digits = interval_digits(low, high)
                cells[new] = f"{low:{digits}} to {high:{digits}}"
        if any(cells):
            rows.append([name, *cells, shown.shown_unit])
    if not rows:
        return []
    level = percent(predictor.job.config.uncertainty.level)
    of_new = "of a new measurement" if found.stderr_new else ""
    return [aligned([["", f"{level} interval", of_new, "unit"], *rows])]


def _many_states(predictor: Predictor, found: Prediction) -> Iterator[str]:
    """The headings, and then many lines at a time."""
    names, units, columns = [], [], []
    for heading, values in prediction_columns(predictor, found):
        cells = number_cells(values, heading.digits or "", missing=b"-", trimmed=False)
        width = max(cells.itemsize, len(heading.label.text), len(heading.label.unit))
        names.append(heading.label.text.rjust(width))
        units.append(heading.label.unit.rjust(width))
        columns.append(np.strings.rjust(cells, width))
    yield printable(aligned([names, units])) + "\n"
    yield from map(bytes.decode, joined_lines(columns, b"  "))


def _print_all(texts: Iterable[str]) -> None:
    for text in texts:
        if output_failure():
            break
        print(text, end="")
