"""Describing a fit's error model: its noise levels, typical errors and source offsets."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals
from fitkit.fitting.problem import Problem
from fitkit.results.result import ErrorModel, NoiseLevel, SourceOffset, TypicalError
from fitkit.workflow.execution.scoring import Scorer

TIMES_STATED = "u"  # the unit of the level of points that state an uncertainty


def describe_errors(scorer: Scorer, fit: Estimate, residuals: Residuals) -> ErrorModel:
    """The `error_model` of a converged fit's result."""
    levels = _noise_levels(scorer, fit)
    sentences = [_describe_level(name, level) for name, level in levels]
    if fit.problem.noise.offsets or len(fit.problem.priors):
        sentences.append("Systematic errors and priors are not rescaled.")
    return ErrorModel(
        description=" ".join(filter(None, sentences)),
        noise=dict(levels),
        new_measurement=_typical_errors(fit.problem),
        offsets=_offsets(scorer, fit.problem, residuals),
    )


def _noise_levels(scorer: Scorer, fit: Estimate) -> list[tuple[str, NoiseLevel]]:
    assert fit.levels is not None
    levels = []
    for index, group in enumerate(fit.problem.noise.groups):
        value = float(fit.levels.values[index])
        if group.stated:
            name, unit = "stated", TIMES_STATED
        elif group.relative:
            name, unit = group.name, "%"
            value *= 100
        else:
            name, unit = group.name, scorer.model.quantity(group.name).shown_unit
        estimated = bool(fit.levels.estimated[index])
        dof = float(fit.levels.dof[index])
        levels.append((name, NoiseLevel(value=value, unit=unit, estimated=estimated, dof=dof)))
    return levels


def _describe_level(name: str, level: NoiseLevel) -> str:
    size = f"{np.nan if level.value is None else level.value:.3g}"
    if level.unit == TIMES_STATED and level.estimated:
        return f"Errors are scaled by the scatter, which is {size} times the stated uncertainties."
    if level.unit == TIMES_STATED:
        return "Errors follow the stated uncertainties, unscaled."
    if (level.dof or 0) <= 1e-3:
        return ""
    size = f"{size} {level.unit}".strip()
    return (
        f"Errors are scaled by the scatter of {name}, {size}, as no uncertainty is stated or used."
    )


def _typical_errors(problem: Problem) -> dict[str, TypicalError]:
    """The median error of each property's fitted points, shared errors included."""
    noise = problem.noise
    variance = noise.sigma**2
    for offset in noise.offsets:
        variance[offset.rows] += np.sum(offset.effects**2, axis=0)
    by_property: dict[str, list[Array]] = {}
    for block, span in zip(problem.blocks, problem.block_rows, strict=True):
        by_property.setdefault(block.quantity, []).append(np.arange(span.start, span.stop))
    typical = {}
    for name, parts in by_property.items():
        rows = np.concatenate(parts)
        own_groups = [group for group in noise.groups if group.name == name]
        relative = own_groups[0].relative if own_groups else problem.model.quantity(name).relative
        errors = np.sqrt(variance[rows])
        if relative:
            errors /= np.abs(problem.measured[rows])
        typical[name] = TypicalError(relative=bool(relative), value=float(np.median(errors)))
    return typical


def _offsets(scorer: Scorer, problem: Problem, residuals: Residuals) -> list[SourceOffset]:
    """How far each source reads high on average, in the unit of the property's statistics."""
    offsets = []
    for offset in problem.noise.offsets:
        per_unit: Array | float = scorer.shown(offset.quantity).shown_factor
        if scorer.is_relative(offset.quantity):
            per_unit = 100 / problem.measured[offset.rows]
        size = np.mean(offset.effects * per_unit, axis=1)
        scaled = offset.effects / problem.noise.sigma[offset.rows]
        given_the_curve = np.linalg.inv(np.eye(len(scaled)) + scaled @ scaled.T)
        absorbed = residuals.influence[:, offset.rows] @ scaled.T
        covariance = given_the_curve + absorbed.T @ absorbed
        offsets.append(
            SourceOffset(
                source=str(offset.source),
                quantity=offset.quantity,
                value=float(-size @ scaled @ residuals.random[offset.rows]),
                stderr=float(np.sqrt(size @ covariance @ size)),
                stated=float(np.linalg.norm(size)),
                unit=scorer.unit(offset.quantity),
            )
        )
    return offsets
