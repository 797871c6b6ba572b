"""Printing a prediction as text or JSON, and saving it as a table or a figure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.cli.output import print_json, save_file, tell
from fitkit.cli.streams import output_failure
from fitkit.core.arrays import State
from fitkit.core.errors import InputError, suggest
from fitkit.core.notices import Notice
from fitkit.core.writing import check_output
from fitkit.report.facts import interval_digits, percent
from fitkit.report.terminal import aligned, printable
from fitkit.results.schema import plain
from fitkit.workflow.prediction.exhibits import (
    prediction_columns,
    prediction_plots,
    prediction_table,
)
from fitkit.workflow.prediction.molar import in_molar_si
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
    found = _narrowed(predictor.at(state), only)
    size = len(next(iter(found.values.values())))
    if out:
        from fitkit.report.formats import format_for, render

        save_file(render([prediction_table(predictor, found)], format_for(out)), out)
    if plot:
        from fitkit.report.figures.drawing import figure_for

        save_file(figure_for(prediction_plots(predictor, found, list(state)), plot), plot)
    if as_json:
        in_si, units = in_molar_si(found, predictor.model)
        for row in range(size):
            if output_failure():
                break
            own = predictor.warnings(found, slice(row, row + 1))
            print_json(_state_json(in_si, units, row, [*notices, *own]))
    elif not out:
        text = _one_state(predictor, found) if size == 1 else _many_states(predictor, found)
        print(printable(text))
    for notice in [*notices, *predictor.warnings(found)]:
        kind = f"warning [{notice.code}]" if notice.warning else "note"
        tell(f"{kind}: {notice.message}")


def _narrowed(found: Prediction, only: Sequence[str]) -> Prediction:
    for name in only:
        if name not in found.values:
            problem = f'there is no "{name}" at these states.'
            raise InputError(problem, place="--only", hint=suggest(name, found.values))
    return replace(found, values={name: found.values[name] for name in only or found.values})


def _state_json(
    found: Prediction, units: Mapping[str, str], row: int, notices: Sequence[Notice]
) -> Any:
    def entries(columns: State) -> dict[str, dict[str, Any]]:
        return {name: {"value": columns[name][row], "unit": units[name]} for name in columns}

    outputs = entries(found.values)
    for name, entry in outputs.items():
        entry["stderr"] = found.stderr[name][row]
        entry["interval"] = _interval(found, name, row, new=False)
        if name in found.stderr_new:
            entry["stderr_new"] = found.stderr_new[name][row]
            entry["interval_new"] = _interval(found, name, row, new=True)
    warnings = []
    for notice in notices:
        if notice.warning:
            warnings.append({"code": notice.code, "message": notice.message})
    return plain({**outputs, "state": entries(found.state), "warnings": warnings})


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


def _many_states(predictor: Predictor, found: Prediction) -> str:
    columns = []
    for heading, values in prediction_columns(predictor, found):
        cells = [_cell(value, heading.digits) for value in values.tolist()]
        columns.append([heading.label.text, heading.label.unit, *cells])
    return aligned(list(zip(*columns, strict=True)), right=range(len(columns)))
