"""The work of `fitkit predict`: showing a prediction as text, JSON, a table or a figure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.cli.output import print_json, save_file, tell
from fitkit.cli.streams import output_failure
from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import InputError, suggest
from fitkit.core.exhibits import Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.notices import Notice, as_sections
from fitkit.core.writing import check_output
from fitkit.report.terminal import aligned, printable
from fitkit.results.schema import plain
from fitkit.workflow.prediction.predictor import Prediction, Predictor
from fitkit.workflow.prediction.states import parse_states

MOST_CURVES = 12


def show_prediction(
    predictor: Predictor,
    words: Sequence[str],
    only: Sequence[str],
    as_json: bool,
    out: Path | None,
    plot: Path | None,
) -> None:
    state, notices = parse_states(predictor, words)
    check_output(out)  # again, now that every input is known
    check_output(plot)
    found = predictor.at(state)
    for name in only:
        if name not in found.values:
            raise InputError(
                f'--only: there is no "{name}" at these states. {suggest(name, found.values)}'
            )
    found = replace(found, values={name: found.values[name] for name in only or found.values})
    size = len(next(iter(found.values.values())))
    if out:
        from fitkit.report.formats import format_for, render

        save_file(render([_table(predictor, found)], format_for(out)), out)
    if plot:
        from fitkit.report.figures.drawing import figure_for

        save_file(figure_for(list(_plots(predictor, found, list(state))), plot), plot)
    if as_json:
        for row in range(size):
            if output_failure():
                break
            print_json(_state_json(predictor, found, row, notices))
    elif not out:
        print(
            printable(_one_state(predictor, found) if size == 1 else _many_states(predictor, found))
        )
    for notice in [*notices, *predictor.warnings(found)]:
        tell(
            f"warning [{notice.code}]: {notice.message}"
            if notice.warning
            else f"note: {notice.message}"
        )


def _state_json(
    predictor: Predictor, found: Prediction, row: int, notices: Sequence[Notice]
) -> Any:
    def entry(name: str, values: Array) -> dict[str, Any]:
        return {"value": values[row], "unit": predictor.model.quantity(name).unit}

    outputs = {
        name: entry(name, values)
        | {"stderr": found.stderr[name][row]}
        | ({"stderr_new": found.stderr_new[name][row]} if name in found.stderr_new else {})
        for name, values in found.values.items()
    }
    warnings = as_sections([*notices, *predictor.warnings(found, slice(row, row + 1))])["warnings"]
    return plain(
        {
            **outputs,
            "state": {name: entry(name, values) for name, values in found.state.items()},
            "warnings": warnings,
        }
    )


def _cell(value: float, digits: str) -> str:
    return format(value, digits) if np.isfinite(value) else "-"


def _one_state(predictor: Predictor, found: Prediction) -> str:
    uncertain = any(np.isfinite(found.stderr[name]).any() for name in found.values)
    rows = [
        [
            "",
            "value",
            "std. error" * uncertain,
            "unit",
            "std. error of a new measurement" * bool(found.stderr_new),
        ]
    ]
    for name, values in {**found.state, **found.values}.items():
        shown = predictor.shown(name)
        curve, new = (
            f"± {errors[name][0] * shown.shown_factor:.2g}"
            if name in errors and np.isfinite(errors[name][0])
            else ""
            for errors in (found.stderr, found.stderr_new)
        )
        rows.append(
            [name, _cell(values[0] * shown.shown_factor, ".7g"), curve, shown.shown_unit, new]
        )
    return aligned(rows, right={1})


def _columns(predictor: Predictor, found: Prediction) -> Iterator[tuple[Label, str, Array]]:
    for name, values in {**found.state, **found.values}.items():
        shown = predictor.shown(name)
        label = Label.of(shown)
        yield label, ".7g", values * shown.shown_factor
        for prefix, errors in (("u", found.stderr), ("u_new", found.stderr_new)):
            if name in errors and np.isfinite(errors[name]).any():
                yield (
                    replace(label, text=f"{prefix}({label.text})"),
                    ".2g",
                    errors[name] * shown.shown_factor,
                )


def _many_states(predictor: Predictor, found: Prediction) -> str:
    columns = [
        [label.text, label.unit, *(_cell(value, digits) for value in values.tolist())]
        for label, digits, values in _columns(predictor, found)
    ]
    return aligned(list(zip(*columns, strict=True)), right=range(len(columns)))


def _table(predictor: Predictor, found: Prediction) -> ReportTable:
    labels, digits, values = zip(*_columns(predictor, found), strict=True)
    notes = ["u is the standard error of the curve, and u_new that of a new measurement."] * bool(
        found.stderr_new
    )
    title = f"Values from {predictor.model.name}" + (
        f" for {predictor.model.fluid.name}" if predictor.model.fluid.name else ""
    )
    return ReportTable(
        "prediction",
        title,
        list(map(ReportColumn, labels, digits)),
        plain(np.array(values).T),
        notes,
    )


def _plots(predictor: Predictor, found: Prediction, given: list[str]) -> Iterator[Plot]:
    """Each output against the input that has most values, with a curve for each combination of the others."""
    counts = {name: len(np.unique(found.state[name])) for name in given}
    if max(counts.values(), default=1) < 2:
        raise InputError("--plot needs a range, such as temperature=250K:350K:50.")
    across = max(counts, key=lambda name: counts[name])
    x = predictor.shown(across)
    for name, values in found.values.items():
        inputs = set(predictor.model.outputs[name].inputs)
        inputs |= (
            set(given) if inputs - set(given) else set()
        )  # a derived density depends on all that was given
        if across not in inputs:
            continue
        others = [
            (predictor.shown(key), found.state[key])
            for key in given
            if key != across and key in inputs and counts[key] > 1
        ]
        labels = [
            ", ".join(
                f"{shown.symbol} = {column[row] * shown.shown_factor:.4g} {shown.shown_unit}".removesuffix(
                    " 1"
                )
                for shown, column in others
            )
            for row in range(len(values))
        ]
        if len(set(labels)) > MOST_CURVES:
            raise InputError(
                f"--plot can draw {MOST_CURVES} curves of an output, and these states make {len(set(labels))}."
            )
        y, series = predictor.shown(name), []
        for label, rows in rows_by_label(np.array(labels)).items():
            rows = rows[np.unique(found.state[across][rows], return_index=True)[1]]
            band = predictor.band_factor * found.stderr[name][rows] * y.shown_factor
            points = (
                (found.state[across][rows] * x.shown_factor).tolist(),
                (values[rows] * y.shown_factor).tolist(),
            )
            series.append(
                PlotSeries(
                    label, *points, "line", band.tolist() if np.isfinite(band).any() else None
                )
            )
        yield Plot(name, name.replace("_", " "), Label.of(x), Label.of(y), series)
