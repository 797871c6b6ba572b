"""A prediction as a table and as plots, in shown units."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Label, NumberRows, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.quantities import Quantity
from fitkit.report.facts import percent
from fitkit.workflow.prediction.predictor import Prediction, Predictor

MOST_CURVES = 12


def prediction_columns(
    predictor: Predictor, found: Prediction
) -> Iterator[tuple[ReportColumn, Array]]:
    """The heading and the values of each input and output, and of each error that is known.

    A fitted property also gets U, the half-width of its interval.
    """
    for name, values in {**found.state, **found.values}.items():
        shown = predictor.shown(name)
        label = Label.of(shown)
        yield ReportColumn(label, ".7g"), _in_shown_unit(values, shown)
        for prefix, errors in (("u", found.stderr), ("u_new", found.stderr_new)):
            if name in errors and np.isfinite(errors[name]).any():
                heading = ReportColumn(replace(label, text=f"{prefix}({label.text})"), ".2g")
                yield heading, _in_shown_unit(errors[name], shown)
    # After all the others, so that no column of the first release has moved.
    for name in found.values:
        for prefix, half_widths in (("U", found.half_width), ("U_new", found.half_width_new)):
            if name in found.stderr_new and np.isfinite(half_widths[name]).any():
                shown = predictor.shown(name)
                label = replace(Label.of(shown), text=f"{prefix}({Label.of(shown).text})")
                yield ReportColumn(label, ".2g"), _in_shown_unit(half_widths[name], shown)


def _in_shown_unit(values: Array, shown: Quantity) -> Array:
    return values if shown.shown_factor == 1 else values * shown.shown_factor  # spares a copy


def prediction_table(predictor: Predictor, found: Prediction) -> ReportTable:
    """A row for each state."""
    headings, values = zip(*prediction_columns(predictor, found), strict=True)
    title = f"Values from {predictor.model.name}"
    if predictor.model.fluid.name:
        title += f" for {predictor.model.fluid.name}"
    notes = []
    if found.stderr_new:
        level = percent(predictor.job.config.uncertainty.level)
        notes.append("u is the standard error of the curve, and u_new that of a new measurement.")
        notes.append(f"U and U_new are the half-widths of their {level} intervals.")
    return ReportTable("prediction", title, list(headings), NumberRows(values), notes)


def prediction_plots(predictor: Predictor, found: Prediction, given: list[str]) -> list[Plot]:
    """Each output against the `given` input with most values; the others choose the curve."""
    counts = {name: len(np.unique(found.state[name])) for name in given}
    varied = [name for name in given if counts[name] > 1]
    if not varied:
        raise InputError("--plot needs a range, such as temperature=250K:350K:50.")
    across = max(varied, key=lambda name: counts[name])
    plots = []
    for name in found.values:
        inputs = set(predictor.model.outputs[name].inputs)
        if not inputs <= set(given):  # a derived density depends on all that was given
            inputs |= set(given)
        if across in inputs:
            others = [key for key in varied if key != across and key in inputs]
            plots.append(_plot(predictor, found, name, across, others))
    return plots


def _plot(
    predictor: Predictor, found: Prediction, name: str, across: str, others: list[str]
) -> Plot:
    curves = _curves(predictor, found, others)
    if len(curves) > MOST_CURVES:
        raise InputError(
            f"--plot can draw {MOST_CURVES} curves of an output, "
            f"and these states make {len(curves)}."
        )
    x, y = predictor.shown(across), predictor.shown(name)
    series = []
    for label, rows in curves.items():
        abscissas, firsts = np.unique(found.state[across][rows], return_index=True)
        values = found.values[name][rows[firsts]] * y.shown_factor
        band = found.half_width[name][rows[firsts]] * y.shown_factor
        spread = band.tolist() if np.isfinite(band).any() else None
        abscissas = abscissas * x.shown_factor
        series.append(PlotSeries(label, abscissas.tolist(), values.tolist(), "line", spread))
    return Plot(name, name.replace("_", " "), Label.of(x), Label.of(y), series)


def _curves(predictor: Predictor, found: Prediction, inputs: list[str]) -> dict[str, Array]:
    """The rows of each label, in order of first appearance."""
    sorts = np.zeros(len(found), int)
    for name in inputs:
        distinct, places = np.unique(found.state[name], return_inverse=True)
        _, sorts = np.unique(sorts * len(distinct) + places, return_inverse=True)
    _, firsts = np.unique(sorts, return_index=True)
    labels = [_curve_label(predictor, found, inputs, row) for row in firsts.tolist()]
    return rows_by_label(np.array(labels, object)[sorts])


def _curve_label(predictor: Predictor, found: Prediction, inputs: list[str], row: int) -> str:
    parts = []
    for name in inputs:
        shown = predictor.shown(name)
        value = found.state[name][row] * shown.shown_factor
        parts.append(f"{shown.symbol} = {value:.4g} {shown.shown_unit}".removesuffix(" 1"))
    return ", ".join(parts)
