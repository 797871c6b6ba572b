"""How far the sources of a fit lie from each other, and the warning that they disagree."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.fitting.uncertainty.between import BEYOND_CHANCE, Spread
from fitkit.fitting.uncertainty.budget import Budget
from fitkit.results.result import SourceOffset, SourceSpread
from fitkit.workflow.execution.scoring import Scorer

MATTERS = 1.25  # the factor by which a spread must widen some error
NAMED_SOURCES = 3


def shown_spread(scorer: Scorer, spread: Spread) -> SourceSpread:
    """A spread in percent, or in the unit in which its property is shown."""
    shown = scorer.shown(spread.quantity)
    if spread.relative:
        return SourceSpread(sources=spread.sources, value=100 * spread.size, unit="%")
    value = spread.size * shown.shown_factor
    return SourceSpread(sources=spread.sources, value=value, unit=shown.shown_unit)


def amount(value: float | None, unit: str, digits: str = ".2g") -> str:
    """A number with its unit, if it has one."""
    return f"{value:{digits}} {unit}".strip().removesuffix(" 1")


def source_offsets(scorer: Scorer, budget: Budget) -> list[SourceOffset]:
    """How far each source reads high on average: the best linear unbiased prediction."""
    residuals = budget.residuals
    noise = residuals.problem.noise
    if not noise.shared:
        return []
    sources, effects = noise.sources, noise.effects
    units, per_unit = _units(scorer, budget)
    # Each array has the sources along its first axis, and the causes along its second.
    sizes = (sources.sums(effects * noise.sigma * per_unit) / sources.counts).T
    draws = -sources.sums(effects * residuals.random).T
    products = np.moveaxis(sources.products(effects, effects), -1, 0)
    absorbed = np.moveaxis(sources.products(effects, residuals.influence), -1, 0)
    given_the_curve = np.linalg.inv(np.eye(len(effects)) + products)
    covariance = given_the_curve + absorbed @ absorbed.swapaxes(1, 2)
    is_stated = np.concatenate([[one.stated] * len(one.effects) for one in noise.shared])

    offsets = []
    for number, (quantity, source) in enumerate(sources.rows):
        size = sizes[number]
        if products[number].any():
            offset = SourceOffset(
                source=source,
                quantity=quantity,
                value=float(size @ draws[number]),
                stderr=float(np.sqrt(size @ covariance[number] @ size)),
                stated=float(np.linalg.norm(size[is_stated])) or None,
                unit=units[quantity],
            )
            offsets.append(offset)
    return offsets


def _units(scorer: Scorer, budget: Budget) -> tuple[dict[str, str], Array]:
    """The unit of each property's offsets, and for each point what turns SI into that."""
    problem = budget.residuals.problem
    relative_spreads = [one.quantity for one in budget.known_spreads if one.relative and one.size]
    units = {}
    per_unit = np.empty(problem.points)
    for block, rows in zip(problem.blocks, problem.block_rows, strict=True):
        name = block.quantity
        units[name] = scorer.shown(name).shown_unit
        per_unit[rows] = scorer.shown(name).shown_factor
        if scorer.is_relative(name) or name in relative_spreads:
            units[name] = "%"
            per_unit[rows] = 100 / block.measured
    return units, per_unit


def disagreement_notices(scorer: Scorer, budget: Budget | None) -> list[Notice]:
    """A warning for each property whose sources differ beyond chance, and enough to matter."""
    if budget is None or budget.variances is None:
        return []
    notices = []
    offsets = source_offsets(scorer, budget)
    for spread, part in zip(budget.known_spreads, budget.of_spreads, strict=True):
        # Against the fit's own covariance, which is I, or what the others now add if that is less.
        others = np.linalg.eigvalsh(budget.parts.sum(axis=0) - part)[-1]
        widening = np.sqrt(1 + np.linalg.eigvalsh(part)[-1] / min(others, 1))
        if spread.evidence > BEYOND_CHANCE and widening > MATTERS:
            own = [offset for offset in offsets if offset.quantity == spread.quantity]
            notices.append(_disagreement(spread.quantity, shown_spread(scorer, spread), own))
    return notices


def _disagreement(quantity: str, spread: SourceSpread, offsets: list[SourceOffset]) -> Notice:
    furthest = sorted(offsets, key=lambda offset: -abs(offset.value or 0))[:NAMED_SOURCES]
    named = [f"{one.source} ({amount(one.value, one.unit, '+.2g')})" for one in furthest]
    explained_by = "their scatter explains"
    if any(offset.stated for offset in offsets):
        explained_by = "their scatter and their stated systematic errors explain"
    message = (
        f"The {spread.sources} sources of {quantity} differ by more than {explained_by}: their "
        f"offsets have a standard deviation of {amount(spread.value, spread.unit)}, and the error "
        f"bars were widened for it. Furthest out are {listed(named)}. Check their units and "
        "samples, and that the model suits the range of each."
    )
    return Notice("sources-disagree", message)
