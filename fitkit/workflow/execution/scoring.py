"""Deviations of a model from a case's points, and their statistics."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fitkit.core.arrays import Array, rows_by_label
from fitkit.core.errors import InputError
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models.base import Model
from fitkit.results.points import EXCLUDED, FITTED, SCORED, Points
from fitkit.workflow.execution.case import Case


class Scorer:
    def __init__(self, case: Case, model: Model | None = None) -> None:
        self.case, self.model, self.blocks = case, model or case.model, case.observations
        self.report = case.job.config.report
        self.evaluators = [self.model.bind(block.quantity, block.state, block.measured) for block in self.blocks]
        self.scales = [self._scale(block) for block in self.blocks]

    def shown(self, name: str) -> Quantity:
        """A quantity as people see it: density is by mass if the data gave it so."""
        quantity, mass = self.model.quantity(name), self.model.fluid.molar_mass
        as_read = self.model.units.get("density_as_read", "mol")
        if name == "density" and mass and "mol" not in as_read and not self.model.any_columns:
            return replace(quantity, shown_unit="kg/m^3", shown_factor=mass)
        return quantity

    def is_relative(self, name: str) -> bool:
        return (
            self.model.quantity(name).relative
            if self.report.statistics == "auto"
            else self.report.statistics == "relative"
        )

    def unit(self, name: str) -> str:
        return "%" if self.is_relative(name) else self.shown(name).shown_unit

    def _scale(self, block: Observations) -> Array:
        """What turns calc − exp into a deviation."""
        sign = 1 if self.report.deviation == "calc-exp" else -1
        if not self.is_relative(block.quantity):
            return np.full(len(block), sign * self.shown(block.quantity).shown_factor)
        for row in np.flatnonzero((block.measured == 0) & ~block.excluded)[:1]:
            raise InputError(
                f"{block.file[row]}, line {block.line[row]}: {block.quantity} is 0, which has no relative deviation. "
                'Set report.statistics = "absolute".'
            )
        return sign * 100 / np.where(block.measured == 0, np.nan, block.measured)

    def _each(self, values: list[Array], kind: type = float) -> Array:
        return np.concatenate(values) if values else np.empty(0, kind)

    @cached_property
    def template(self) -> Points:
        """The points before anything is calculated."""
        blocks, unknown = self.blocks, [np.full(len(block), np.nan) for block in self.blocks]
        free = self.case.settings.vary.any()
        statuses = [np.array([FITTED if block.fit and free else SCORED, EXCLUDED], object) for block in blocks]
        return Points(
            quantity=self._each([np.full(len(block), block.quantity, object) for block in blocks], object),
            source=self._each([block.source.astype(object) for block in blocks], object),
            file=self._each([block.file.astype(object) for block in blocks], object),
            line=self._each([block.line for block in blocks], int),
            status=self._each(
                [pair[block.excluded.astype(int)] for block, pair in zip(blocks, statuses, strict=True)], object
            ),
            measured=self._each([block.measured * self.shown(block.quantity).shown_factor for block in blocks]),
            calculated=self._each(unknown),
            deviation=self._each(unknown),
            uncertainty=self._each(
                [
                    np.abs(scale) * block.uncertainty.get(block.quantity, np.nan)
                    for block, scale in zip(blocks, self.scales, strict=True)
                ]
            ),
            state={
                name: self._each([block.state.get(name, blank) for block, blank in zip(blocks, unknown, strict=True)])
                * self.shown(name).shown_factor
                for name in dict.fromkeys(name for block in blocks for name in block.state)
            },
        )

    def _deviation(self, number: int, calculated: Array) -> Array:
        found = (calculated - self.blocks[number].measured) * self.scales[number]
        return np.where(np.isfinite(found), found, np.nan)

    def points(self, theta: Array) -> Points:
        calculated = [evaluator.value(theta) for evaluator in self.evaluators]
        factors = [self.shown(block.quantity).shown_factor for block in self.blocks]
        return replace(
            self.template,
            calculated=self._each([values * factor for values, factor in zip(calculated, factors, strict=True)]),
            deviation=self._each([self._deviation(*numbered) for numbered in enumerate(calculated)]),
        )

    @cached_property
    def headline_rows(self) -> dict[str, Array]:
        """For each property, the points behind its overall statistics."""
        headline = self.template.headline()
        return {name: rows[headline[rows]] for name, rows in rows_by_label(self.template.quantity).items()}

    def headline_deviations(self, theta: Array) -> list[Array]:
        deviation = self.points(theta).deviation
        return [deviation[rows] for rows in self.headline_rows.values()]

    def statistics(self, points: Points) -> dict[str, Any]:
        """The `statistics` of result.json."""
        found = {}
        for name, rows in rows_by_label(points.quantity).items():
            own = points.take(rows)
            blocks = [block for block in self.blocks if block.quantity == name]
            fitted = np.repeat([block.fit for block in blocks], [len(block) for block in blocks]) & (
                FITTED in own.status
            )
            origins = np.repeat(np.array([block.origin for block in blocks], object), [len(block) for block in blocks])
            sources = {}
            for source, members in rows_by_label(own.source).items():
                parts = [part for part in (members[fitted[members]], members[~fitted[members]]) if len(part)]
                for label, part in zip((source, f"{source} (not fitted)"), parts, strict=False):
                    sources[label] = own.take(part).summary() | {"origin": ", ".join(sorted({*origins[part]}))}
            overall = own.take(own.headline() | (own.status == EXCLUDED))
            found[name] = {"unit": self.unit(name), **overall.summary(), "sources": sources}
        return found
