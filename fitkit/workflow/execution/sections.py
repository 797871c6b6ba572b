"""The sections of result.json that describe coefficients and the error model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.notices import Notice
from fitkit.fitting.checks.diagnostics import at_bound
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals
from fitkit.fitting.rounding import fewest_digits, printed
from fitkit.fitting.uncertainty.covariance import Covariance
from fitkit.fitting.uncertainty.methods import Assessment
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.scoring import Scorer

TYPED_DIGITS = 10  # a held value no longer than this was typed by someone, and is printed as it is
CHECK_DIGITS = 7


def printed_values(scorer: Scorer, theta: Array, converged: bool) -> list[str]:
    case, digits = scorer.case, scorer.report.digits
    settings = case.settings
    typed = np.array([float(printed(value, TYPED_DIGITS)) == value for value in theta.tolist()], bool)
    rounded = settings.vary | (~typed & settings.vary.any())
    if digits or not converged or not rounded.any():
        return [
            printed(value, digits) if digits and free else printed(value)
            for value, free in zip(theta.tolist(), rounded, strict=True)
        ]
    return fewest_digits(theta, rounded, settings.lower, settings.upper, scorer.headline_deviations)


def parameters_section(
    case: Case, theta: Array, texts: list[str], fit: Estimate | None, found: Assessment
) -> dict[str, Any]:
    section: dict[str, dict[str, Any]] = {
        parameter.name: {
            "value": value,
            "printed": text,
            "unit": parameter.unit,
            "symbol": parameter.symbol,
            "vary": vary,
            "stderr": None,
            "intervals": {},
        }
        for parameter, value, text, vary in zip(case.model.parameters, theta, texts, case.settings.vary, strict=True)
    }
    if fit is None or (covariance := found.covariance) is None:
        return section
    for index, (position, stopped) in enumerate(zip(fit.problem.free, at_bound(fit), strict=True)):
        entry = section[case.model.names[position]]
        entry["stderr"] = None if stopped else covariance.stderr[position]
        for method, ends in found.intervals.items():
            if not np.isnan(ends[index]).all() and not (stopped and method == "covariance"):
                entry["intervals"][method] = ends[index]
        if covariance.held.size and not stopped:
            entry["stderr_with_held"] = np.hypot(entry["stderr"], np.linalg.norm(covariance.held[position]))
    return section


def correlation_section(case: Case, covariance: Covariance) -> dict[str, Any]:
    free = np.flatnonzero(case.settings.vary)
    unit_rows = covariance.factor[free] / covariance.stderr[free, None]
    return {
        "parameters": [case.model.names[index] for index in free],
        "matrix": np.clip(unit_rows @ unit_rows.T, -1, 1),
    }


def printed_section(scorer: Scorer, texts: list[str]) -> dict[str, Any]:
    """What a reader gets from the printed digits: the AAD, and values at a few round states in shown units."""
    theta, model = np.array([float(text) for text in texts]), scorer.model
    points, checks = scorer.points(theta), []
    for name, rows in scorer.headline_rows.items():
        inputs = model.outputs[name].inputs
        rows = rows[np.lexsort([points.state[key][rows] for key in inputs][::-1])] if inputs else rows[:1]
        for row in dict.fromkeys(rows[[0, len(rows) // 2, -1]] if len(rows) else ()):
            shown = {key: _round_within(points.state[key][row], points.state[key][rows]) for key in inputs}
            state = {key: np.array([value / scorer.shown(key).shown_factor]) for key, value in shown.items()}
            value = model.bind(name, state).value(theta)[0] * scorer.shown(name).shown_factor
            if np.isfinite(value):
                checks.append({"quantity": name, "state": shown, "value": printed(value, CHECK_DIGITS)})
    aad = {name: points.take(rows).statistics()["aad"] for name, rows in scorer.headline_rows.items()}
    return {"aad": aad, "check_values": checks}


def _round_within(value: float, others: Array) -> float:
    """A short number near the value that lies in the range of the others."""
    shorter = (float(f"{value:.{digits}g}") for digits in range(4, 15))
    return next((short for short in shorter if others.min() <= short <= others.max()), float(f"{value:.15g}"))


def error_model_section(scorer: Scorer, fit: Estimate, residuals: Residuals) -> dict[str, Any]:
    return {
        "description": " ".join(_describe_levels(scorer, fit)),
        "noise": dict(_noise_levels(scorer, fit)),
        "new_measurement": dict(_typical_noise(fit)),
        "offsets": list(_offsets(scorer, fit, residuals)),
    }


def _noise_levels(scorer: Scorer, fit: Estimate) -> Iterator[tuple[str, dict[str, Any]]]:
    assert fit.levels is not None
    groups = fit.problem.noise.groups
    for group, level, estimated, dof in zip(
        groups, fit.levels.values, fit.levels.estimated, fit.levels.dof, strict=True
    ):
        entry = {"estimated": estimated, "dof": dof}
        if group.stated:
            yield "stated", {"value": level, "unit": "u", **entry}
        elif group.relative:
            yield group.name, {"value": 100 * level, "unit": "%", **entry}
        else:
            yield group.name, {"value": level, "unit": scorer.model.quantity(group.name).shown_unit, **entry}


def _describe_levels(scorer: Scorer, fit: Estimate) -> Iterator[str]:
    for name, level in _noise_levels(scorer, fit):
        if level["unit"] == "u" and level["estimated"]:
            yield f"Errors are scaled by the scatter, which is {level['value']:.3g} times the stated uncertainties."
        elif level["unit"] == "u":
            yield "Errors follow the stated uncertainties, unscaled."
        elif level["dof"] > 1e-3:
            size = f"{level['value']:.3g} {level['unit']}".strip()
            yield f"Errors are scaled by the scatter of {name}, {size}, as no uncertainty is stated or used."
    if fit.problem.noise.offsets or len(fit.problem.priors):
        yield "Systematic errors and priors are not rescaled."


def _typical_noise(fit: Estimate) -> Iterator[tuple[str, dict[str, Any]]]:
    """The median error of a fitted point, shared errors included: as a fraction of the value, or in SI."""
    problem, noise = fit.problem, fit.problem.noise
    variance = noise.sigma**2
    for offset in noise.offsets:
        variance[offset.rows] += np.sum(offset.effects**2, axis=0)
    by_property: dict[str, list[Array]] = {}
    for block, span in zip(problem.blocks, problem.block_rows, strict=True):
        by_property.setdefault(block.quantity, []).append(np.arange(span.start, span.stop))
    for name, parts in by_property.items():
        rows = np.concatenate(parts)
        relative = next(
            (group.relative for group in noise.groups if group.name == name), problem.model.quantity(name).relative
        )
        size = np.sqrt(variance[rows]) / (np.abs(problem.measured[rows]) if relative else 1)
        yield name, {"relative": relative, "value": np.median(size)}


def _offsets(scorer: Scorer, fit: Estimate, residuals: Residuals) -> Iterator[dict[str, Any]]:
    """How far each source reads high, on average over its points, in the unit of the property's statistics."""
    problem, noise = fit.problem, fit.problem.noise
    for offset in noise.offsets:
        scaled, relative = offset.effects / noise.sigma[offset.rows], scorer.is_relative(offset.quantity)
        per_unit = 100 / problem.measured[offset.rows] if relative else scorer.shown(offset.quantity).shown_factor
        size = np.mean(offset.effects * per_unit, axis=1)
        absorbed = residuals.influence[:, offset.rows] @ scaled.T
        covariance = np.linalg.inv(np.eye(len(scaled)) + scaled @ scaled.T) + absorbed.T @ absorbed
        yield {
            "source": offset.source,
            "quantity": offset.quantity,
            "value": -size @ scaled @ residuals.random[offset.rows],
            "stderr": np.sqrt(size @ covariance @ size),
            "stated": np.linalg.norm(size),
            "unit": scorer.unit(offset.quantity),
        }


def printing_notices(statistics: dict[str, Any], from_print: dict[str, Any], digits: int | None) -> Iterator[Notice]:
    for name, aad in from_print["aad"].items() if digits else ():
        exact, unit = statistics[name]["aad"], statistics[name]["unit"]
        if exact and (aad is None or abs(aad - exact) > 0.01 * exact):
            yield Notice(
                "rounding",
                f"At {digits} digits the AAD of {name} is {aad or np.nan:.3g} {unit}, not {exact:.3g} {unit}. "
                "Remove report.digits to get digits that keep the fit.",
            )
