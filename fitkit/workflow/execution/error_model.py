"""Describing a fit's error model: its noise levels, and what its error bars include."""

import numpy as np

from fitkit.fitting.uncertainty.budget import Budget
from fitkit.results.result import ErrorModel, NoiseLevel, SourceSpread
from fitkit.workflow.execution.offsets import amount, shown_spread, source_offsets
from fitkit.workflow.execution.scoring import Scorer
from fitkit.workflow.execution.typical_errors import typical_errors

TIMES_STATED = "u"  # the unit of the level of points that state an uncertainty


def describe_errors(scorer: Scorer, budget: Budget) -> ErrorModel:
    """The `error_model` of a converged fit's result."""
    problem = budget.residuals.problem
    levels = _noise_levels(scorer, budget)
    spreads = {spread.quantity: shown_spread(scorer, spread) for spread in budget.spreads}
    where = " within sources" if budget.variances else ""
    sentences = []
    has_stated = any(level.unit == TIMES_STATED for _, level in levels)
    for name, level in levels:
        sentence = _describe_level(name, level, where)
        if sentence and has_stated and len(levels) > 1:
            kind = "with" if level.unit == TIMES_STATED else "without"
            sentence = f"For points {kind} a stated uncertainty, e{sentence[1:]}"
        sentences.append(sentence)
    if any(one.stated for one in problem.noise.shared) or len(problem.priors):
        sentences.append("Systematic errors and priors are not rescaled.")
    return ErrorModel(
        description=" ".join(filter(None, sentences)),
        scope=_scope(scorer, budget, spreads),
        noise=dict(levels),
        between_sources=spreads,
        new_measurement=typical_errors(budget),
        offsets=source_offsets(scorer, budget),
    )


def _noise_levels(scorer: Scorer, budget: Budget) -> list[tuple[str, NoiseLevel]]:
    levels = []
    for index, group in enumerate(budget.residuals.problem.noise.groups):
        value = float(budget.levels.values[index])
        if group.stated:
            name, unit = "stated", TIMES_STATED
        elif group.relative:
            name, unit = group.name, "%"
            value *= 100
        else:
            name, unit = group.name, scorer.model.quantity(group.name).shown_unit
        estimated = bool(budget.levels.estimated[index])
        dof = float(budget.levels.dof[index])
        levels.append((name, NoiseLevel(value=value, unit=unit, estimated=estimated, dof=dof)))
    return levels


def _describe_level(name: str, level: NoiseLevel, where: str) -> str:
    size = f"{np.nan if level.value is None else level.value:.3g}"
    if level.unit == TIMES_STATED and level.estimated:
        return (
            f"Errors are scaled by the scatter{where}, which is {size} times the stated "
            "uncertainties."
        )
    if level.unit == TIMES_STATED:
        return f"Errors{where} follow the stated uncertainties, unscaled."
    if (level.dof or 0) <= 1e-3:
        return ""
    size = f"{size} {level.unit}".strip()
    return (
        f"Errors are scaled by the scatter of {name}{where}, {size}, as no uncertainty of it is "
        "stated or used."
    )


def _scope(scorer: Scorer, budget: Budget, spreads: dict[str, SourceSpread]) -> str:
    """One sentence on what the error bars include, and what they leave out."""
    problem = budget.residuals.problem
    included = ["the points' random errors"]
    inputs = {name: None for stated in problem.input_uncertainties for name in stated}
    if inputs:
        included.append(f"the stated uncertainty of {_all_of(list(inputs))}")
    if any(one.stated for one in problem.noise.shared):
        included.append("the stated systematic errors")
    if budget.pure is not None:
        included.append("the errors of the pure liquids' values (which an isotherm shares)")
    if len(problem.priors):
        included.append("the priors")

    left_out = []
    names = list(dict.fromkeys(block.quantity for block in problem.blocks))
    for name in names:
        of_property = f" of {name}" if len(names) > 1 else ""
        taken, omitted = _of_sources(budget, name, spreads.get(name), of_property)
        included += taken
        left_out += omitted
    if scorer.case.held.size:
        left_out.append("the uncertainty of held values (which predictions include)")
    left_out.append("any error in the model's form")
    left_out = list(dict.fromkeys(left_out))
    return f"The error bars include {_all_of(included)}; they leave out {_all_of(left_out)}."


def _of_sources(
    budget: Budget, name: str, spread: SourceSpread | None, of_property: str
) -> tuple[list[str], list[str]]:
    """What is included of the errors that a property's sources have, and what is left out."""
    noise = budget.residuals.problem.noise
    counts = noise.sources.counts[noise.sources.of(name)]
    has_stated = any(one.stated and one.quantity == name for one in noise.shared)
    other = " other" if has_stated else ""
    sources = f"the {len(counts)} sources{of_property}"
    common = "any error that all sources share"
    if len(counts) == 1:
        return [], [f"any{other} calibration error of the only source{of_property}"]
    if spread is None:
        return [], [f"any{other} offsets of {sources}"]
    if spread.value is None and np.all(counts == 1):
        return [f"the differences between {sources}, as scatter"], [common]
    if spread.value is None:
        return [], [f"any{other} offsets of {sources} (which these data cannot show)"]
    size = amount(spread.value, spread.unit) if spread.value else "none was found"
    further = "further " if has_stated else ""
    return [f"the {further}spread between {sources} ({size})"], [common]


def _all_of(phrases: list[str]) -> str:
    *others, last = phrases
    if not others:
        return last
    return f"{', '.join(others)} and {last}"
