"""Running the uncertainty methods that a config asks for, and saying where one is unreliable."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit.config.run import UncertaintySpec
from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals
from fitkit.fitting.uncertainty import mcmc
from fitkit.fitting.uncertainty.bootstrap import Replicates, bootstrap, rows_by_source
from fitkit.fitting.uncertainty.budget import Budget, budget_of
from fitkit.fitting.uncertainty.covariance import (
    Covariance,
    covariance_of,
    coverage_factors,
    has_scatter,
)
from fitkit.fitting.uncertainty.posterior import Posterior, posterior_of
from fitkit.fitting.uncertainty.profile import profile_intervals

# A bootstrap with fewer sources, degrees of freedom or replicates beyond its ends draws a warning.
FEW_SOURCES = 10
FEW_RESIDUALS = 5
FEW_IN_TAILS = 5
PROCEDURE_REPLICATES = 200
# About so much of a chain is kept for its figure.
TRACE_STEPS = 400
TRACE_WALKERS = 8

_WARNING_CODES = {"bootstrap": "bootstrap", "mcmc": "mcmc-unconverged", "profile": "profile"}


@dataclass
class Assessment:
    """What the uncertainty methods found.

    Attributes:
        covariance: None where the fit has no standard errors.
        budget: The components of those errors; None where nothing was fitted.
        intervals: By method, the low and high end for each free parameter (p, 2).
        details: By method, its counts and checks, for result.json.
        draws: By method, the free parameters of each replicate or step.
        notices: Why intervals are missing or unreliable.
        samples: Nearly independent MCMC draws, by the name of a parameter or noise level.
        trace: By the same names, a part of the chain (steps, walkers).
    """

    covariance: Covariance | None = None
    budget: Budget | None = None
    intervals: dict[str, Array] = field(default_factory=dict)
    details: dict[str, dict[str, Any]] = field(default_factory=dict)
    draws: dict[str, Array] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    samples: dict[str, Array] = field(default_factory=dict)
    trace: dict[str, Array] = field(default_factory=dict)

    def warn(self, code: str, message: str) -> None:
        """Add a warning."""
        self.notices.append(Notice(code, message))


def assess(fit: Estimate, residuals: Residuals, held: Array, spec: UncertaintySpec) -> Assessment:
    """Find a fit's covariance, and its intervals by each method that is asked for.

    Args:
        fit: A fit that converged.
        residuals: Its residuals.
        held: The factor of the covariance of values that were taken from another fit.
        spec: The config's [uncertainty] table.
    """
    if not has_scatter(fit, residuals):
        message = (
            f"The fit passes through all {fit.problem.points} points, so there is no scatter "
            "from which to get standard errors. Add points, free fewer parameters, or state the "
            "points' uncertainty."
        )
        return Assessment(notices=[Notice("no-uncertainty", message)])
    budget = budget_of(fit, residuals, between_sources=spec.between_sources == "auto")
    linear = covariance_of(fit, residuals, budget, held)
    covariance = _procedure_covariance(fit, budget, linear) if fit.by_procedure else linear
    found = Assessment(covariance, budget)
    if covariance is None or not residuals.svd.rank:
        message = f'{fit.plan.method} gives no standard errors on these data. Try method = "auto".'
        found.warn("no-uncertainty", message)
        return found

    for method in dict.fromkeys(spec.methods):
        if method == "covariance":
            found.intervals[method] = _linear_intervals(fit, covariance, spec.level)
        elif fit.solution.flat:
            message = f"No {method} intervals: the data do not determine the parameters."
            found.warn(_WARNING_CODES[method], message)
        elif fit.solution.edge:
            message = f"No {method} intervals: the fit is at the model's limit."
            found.warn(_WARNING_CODES[method], message)
        elif method == "bootstrap":
            _add_bootstrap(found, fit, budget, covariance, spec)
        elif method == "mcmc":
            _add_mcmc(found, fit, budget, covariance, spec)
        else:
            _add_profile(found, fit, covariance, spec.level)
    return found


def _procedure_covariance(
    fit: Estimate, budget: Budget, covariance: Covariance
) -> Covariance | None:
    """A model's own procedure is not least squares, so its spread has to be simulated."""
    random = np.random.default_rng(fit.plan.seed)
    replicates = bootstrap(fit, budget, PROCEDURE_REPLICATES, by_source=False, random=random)
    if replicates.failed > PROCEDURE_REPLICATES / 10:
        return None
    samples = fit.problem.full(replicates.samples)
    centred = np.where(fit.problem.settings.vary, samples - samples.mean(axis=0), 0)
    factor = np.linalg.qr(centred / np.sqrt(len(samples) - 1)).R.T
    return replace(covariance, factor=factor)


def _linear_intervals(fit: Estimate, covariance: Covariance, level: float) -> Array:
    free = fit.problem.free
    half_width = covariance.stderr[free] * coverage_factors(level, covariance.dof[free])
    return np.column_stack([fit.x - half_width, fit.x + half_width])


def _add_bootstrap(
    found: Assessment, fit: Estimate, budget: Budget, covariance: Covariance, spec: UncertaintySpec
) -> None:
    by_source = spec.resample == "sources"
    assert fit.residuals is not None
    dof = float(fit.residuals.freedom.sum())
    if dof < 1.5 or (by_source and len(rows_by_source(fit.problem)) < 2):
        message = f"No bootstrap intervals: there are too few {spec.resample} to draw from."
        found.warn("bootstrap", message)
        return
    random = np.random.default_rng(fit.plan.seed)
    replicates = bootstrap(fit, budget, spec.samples, by_source, random)
    good = len(replicates.samples)
    found.details["bootstrap"] = {
        "resample": spec.resample,
        "replicates": good,
        "failed": replicates.failed,
    }
    if replicates.failed >= good:
        found.warn("bootstrap", _describe_failures(replicates, "there are no intervals"))
        return
    for message in _bootstrap_doubts(replicates, dof, spec.level):
        found.warn("bootstrap", message)
    free = fit.problem.free
    found.draws["bootstrap"] = replicates.samples
    intervals = replicates.intervals(fit, spec.level, covariance.dof[free])
    found.intervals["bootstrap"] = np.where(covariance.undetermined[free, None], np.nan, intervals)


def _describe_failures(replicates: Replicates, outcome: str) -> str:
    total = len(replicates.samples) + replicates.failed
    return (
        f"{replicates.failed} of {total} bootstrap replicates failed, so {outcome}. "
        "Use the profile method, or free fewer parameters."
    )


def _bootstrap_doubts(replicates: Replicates, dof: float, level: float) -> list[str]:
    """The reasons not to trust a bootstrap's intervals."""
    good = len(replicates.samples)
    doubts = []
    if replicates.failed > 0.01 * good:
        doubts.append(_describe_failures(replicates, "the intervals may be too narrow"))
    if 0 < replicates.sources < FEW_SOURCES:
        doubts.append(
            f"A bootstrap over only {replicates.sources} sources does not give reliable "
            f"intervals; it needs about {FEW_SOURCES}. Resample residuals, which also allows for "
            "the spread between sources."
        )
    if not replicates.sources and dof < FEW_RESIDUALS:
        doubts.append(
            f"A bootstrap with {dof:.0f} degrees of freedom is unreliable. Use the profile method."
        )
    if good * (1 - level) < FEW_IN_TAILS:
        doubts.append(
            f"{good} replicates are too few for the ends of the interval. "
            "Raise uncertainty.samples."
        )
    return doubts


def _add_mcmc(
    found: Assessment, fit: Estimate, budget: Budget, covariance: Covariance, spec: UncertaintySpec
) -> None:
    posterior = posterior_of(fit, budget)
    chain = None
    if not len(covariance.null):
        chain = mcmc.sample(posterior, posterior.size, spec.samples, fit.plan.seed)

    remedy = "Give the parameters priors or bounds, or free fewer."
    if chain is None:
        message = f"No MCMC: the data do not determine the parameters. {remedy}"
        found.warn("mcmc-unconverged", message)
        return
    if chain.fault:
        message = f"Do not rely on the MCMC intervals: {chain.fault}. {remedy}"
        found.warn("mcmc-unconverged", message)
    _add_chain(found, chain, posterior, spec.level)


def _add_chain(found: Assessment, chain: mcmc.Chain, posterior: Posterior, level: float) -> None:
    steps, walkers, size = chain.steps.shape
    x, log_ratio = posterior.split(chain.steps.reshape(-1, size))
    found.draws["mcmc"] = x
    found.intervals["mcmc"] = np.quantile(x, [(1 - level) / 2, (1 + level) / 2], axis=0).T

    independent_stride = max(1, int(chain.autocorrelation))
    trace_stride = max(1, steps // TRACE_STEPS)
    means = {}
    deviations = {}
    for name, draws in posterior.by_name(x, log_ratio).items():
        by_walker = draws.reshape(steps, walkers)
        found.samples[name] = by_walker[::independent_stride].ravel()
        found.trace[name] = by_walker[::trace_stride, :TRACE_WALKERS]
        means[name] = draws.mean()
        deviations[name] = draws.std()
    found.details["mcmc"] = {
        "effective_samples": chain.effective_samples,
        "converged": not chain.fault,
        "steps": steps,
        "walkers": walkers,
        "autocorrelation_time": chain.autocorrelation,
        "acceptance": chain.acceptance,
        "mean": means,
        "sd": deviations,
    }


def _add_profile(found: Assessment, fit: Estimate, covariance: Covariance, level: float) -> None:
    ends = profile_intervals(fit, covariance, level)
    found.intervals["profile"] = ends
    names = np.array(fit.problem.names)
    lost = names[np.isnan(ends).any(axis=1)]
    if len(lost):
        found.warn(
            "profile",
            f"An end of the profile interval of {listed(lost)} could not be found: refits failed.",
        )
    open_ended = names[np.isinf(ends).any(axis=1)]
    if len(open_ended):
        found.warn(
            "unidentifiable",
            f"The profile interval of {listed(open_ended)} is open-ended: the data set no limit "
            f"there. {fit.problem.model.remedy}",
        )
