"""Deviations of a model from a case's points, and their statistics."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import InputError
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.core.units import convert
from fitkit.models.base import Model
from fitkit.report.facts import NOT_FITTED
from fitkit.results.points import EXCLUDED, FITTED, SCORED, Points
from fitkit.results.result import PropertyScores, Scores, SourceScores
from fitkit.workflow.execution.case import Case


class Scorer:
    """Scores any values of the parameters on all of a case's points, fitted or not.

    Args:
        case: The data, and how the config wants deviations defined.
        model: The model to score, if it is not the case's own.
    """

    def __init__(self, case: Case, model: Model | None = None) -> None:
        self.case = case
        self.model = model or case.model
        self.blocks = case.observations
        self.report = case.job.config.report
        self._evaluators = []
        for block in self.blocks:
            self._evaluators.append(self.model.bind(block.quantity, block.state, block.measured))
        self._measured = _joined([block.measured for block in self.blocks])
        self._scales = _joined([self._scale(block) for block in self.blocks])
        self._factors = self._for_each_point([self._factor(block) for block in self.blocks], float)

    def shown(self, name: str) -> Quantity:
        """A quantity as people see it: density is by mass if the data gave it so."""
        quantity = self.model.quantity(name)
        molar_mass = self.model.fluid.molar_mass
        by_mass = [block.read_by_mass[name] for block in self.blocks if name in block.read_by_mass]
        if molar_mass and quantity.mass_unit and by_mass and by_mass[0]:
            factor = float(convert(1, quantity.unit, quantity.mass_unit, molar_mass=molar_mass))
            return replace(quantity, shown_unit=quantity.mass_unit, shown_factor=factor)
        return quantity

    def is_relative(self, name: str) -> bool:
        """Whether a property's deviations are in percent."""
        if self.report.statistics == "auto":
            return self.model.quantity(name).relative
        return self.report.statistics == "relative"

    def unit(self, name: str) -> str:
        """The unit of a property's deviations."""
        return "%" if self.is_relative(name) else self.shown(name).shown_unit

    def points(self, theta: Array) -> Points:
        """The points with the values and deviations that these parameters give."""
        calculated = _joined([evaluator.value(theta) for evaluator in self._evaluators])
        deviation = (calculated - self._measured) * self._scales
        deviation[~np.isfinite(deviation)] = np.nan
        return replace(self._template, calculated=calculated * self._factors, deviation=deviation)

    @cached_property
    def headline_rows(self) -> dict[str, Array]:
        """For each property, the rows of the points behind its overall statistics."""
        headline = self._template.headline()
        by_property = rows_by_label(self._template.quantity)
        return {name: rows[headline[rows]] for name, rows in by_property.items()}

    def headline_deviations(self, theta: Array) -> list[Array]:
        """For each property, the deviations at those rows."""
        deviation = self.points(theta).deviation
        return [deviation[rows] for rows in self.headline_rows.values()]

    def headline_scores(self, theta: Array) -> dict[str, Scores]:
        """For each property, the statistics of those deviations."""
        points = self.points(theta)
        return {name: points.take(rows).statistics() for name, rows in self.headline_rows.items()}

    def statistics(self, points: Points) -> dict[str, PropertyScores]:
        """The statistics of each property, overall and by source."""
        in_fit = self._for_each_point([block.fit for block in self.blocks], bool)
        origins = self._for_each_point([block.origin for block in self.blocks], object)
        statistics = {}
        for name, rows in rows_by_label(points.quantity).items():
            own = points.take(rows)
            in_percent = self._in_percent(name, own)
            sources = _by_source(
                own, in_percent, in_fit[rows] & (FITTED in own.status), origins[rows]
            )
            overall = _summary(own, in_percent, own.headline() | (own.status == EXCLUDED))
            undone = self.model.outputs[name].undone
            if undone and in_percent:
                overall["percent_of"] = undone.result
            statistics[name] = PropertyScores(**overall, unit=self.unit(name), sources=sources)
        return statistics

    def _in_percent(self, name: str, points: Points) -> Points | None:
        """A positive column's points with relative deviations; of ln(p), those of p itself."""
        if self.is_relative(name) or not self.model.quantity(name).is_column:
            return None
        measured, calculated = points.measured, points.calculated
        undone = self.model.outputs[name].undone
        if undone:
            measured, calculated = undone({name: measured}), undone({name: calculated})
        if not (measured[points.status != EXCLUDED] > 0).all():
            return None
        sign = 1 if self.report.deviation == "calc-exp" else -1
        return replace(points, deviation=sign * 100 * (calculated / measured - 1))

    def _factor(self, block: Observations) -> float:
        return self.shown(block.quantity).shown_factor

    def _scale(self, block: Observations) -> Array:
        """What turns calc − exp into a deviation."""
        sign = 1 if self.report.deviation == "calc-exp" else -1
        if not self.is_relative(block.quantity):
            return np.full(len(block), sign * self._factor(block))
        zero_rows = np.flatnonzero((block.measured == 0) & ~block.excluded)
        if zero_rows.size:
            row = zero_rows[0]
            raise InputError(
                f"{block.quantity} is 0, which has no relative deviation.",
                place=f"{block.file[row]}, line {block.line[row]}",
                key="report.statistics",
                hint='Set report.statistics = "absolute".',
            )
        return sign * 100 / np.where(block.measured == 0, np.nan, block.measured)

    def _for_each_point(self, of_blocks: Sequence[object], kind: type) -> Array:
        return np.repeat(np.array(of_blocks, kind), [len(block) for block in self.blocks])

    @cached_property
    def _template(self) -> Points:
        """The points before anything is calculated."""
        blocks = self.blocks
        any_free = self.case.settings.vary.any()
        statuses = [FITTED if block.fit and any_free else SCORED for block in blocks]
        status = self._for_each_point(statuses, object)
        status[_joined([block.excluded for block in blocks], bool)] = EXCLUDED
        stated = [_or_unknown(block.uncertainty.get(block.quantity), block) for block in blocks]
        state = {}
        for name in dict.fromkeys(name for block in blocks for name in block.state):
            values = _joined([_or_unknown(block.state.get(name), block) for block in blocks])
            state[name] = values * self.shown(name).shown_factor
        unknown = np.full(len(status), np.nan)
        return Points(
            quantity=self._for_each_point([block.quantity for block in blocks], object),
            source=_joined([block.source for block in blocks], object),
            file=_joined([block.file for block in blocks], object),
            line=_joined([block.line for block in blocks], int),
            status=status,
            measured=self._measured * self._factors,
            calculated=unknown,
            deviation=unknown,
            uncertainty=np.abs(self._scales) * _joined(stated),
            state=state,
        )


def _summary(points: Points, in_percent: Points | None, rows: Array) -> dict[str, Any]:
    """The fields of `GroupScores` for some rows."""
    summary = points.take(rows).summary().as_dict()
    if in_percent:
        summary["percent"] = in_percent.take(rows).statistics()
    return summary


def _by_source(
    points: Points, in_percent: Points | None, in_fit: Array, origins: Array
) -> dict[str, SourceScores]:
    """A source with points both in the fit and out of it gets a second entry."""
    sources = {}
    for source, rows in rows_by_label(points.source).items():
        parts = {source: rows}
        if in_fit[rows].any() and not in_fit[rows].all():
            parts = {source: rows[in_fit[rows]], source + NOT_FITTED: rows[~in_fit[rows]]}
        for label, part in parts.items():
            origin = ", ".join(sorted(set(origins[part])))
            sources[label] = SourceScores(**_summary(points, in_percent, part), origin=origin)
    return sources


def _or_unknown(values: Array | None, block: Observations) -> Array:
    return np.full(len(block), np.nan) if values is None else values


def _joined(parts: list[Array], kind: type = float) -> Array:
    if not parts:
        return np.empty(0, kind)
    return np.concatenate(parts).astype(kind, copy=False)
