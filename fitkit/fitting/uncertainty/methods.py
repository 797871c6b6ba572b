"""Running the uncertainty methods that a config asks for, and saying where one cannot be trusted."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit.config.run import UncertaintySpec
from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.notices import Notice
from fitkit.fitting.estimate import Estimate
from fitkit.fitting.levels import Residuals
from fitkit.fitting.uncertainty.bootstrap import bootstrap
from fitkit.fitting.uncertainty.covariance import Covariance, covariance_of, coverage_factor
from fitkit.fitting.uncertainty.mcmc import sample
from fitkit.fitting.uncertainty.posterior import Posterior
from fitkit.fitting.uncertainty.profile import profile_intervals

FEW_SOURCES = 10
FEW_RESIDUALS = 5
PROCEDURE_REPLICATES = 200
TRACE_STEPS, TRACE_WALKERS = 400, 8


@dataclass
class Assessment:
    """`intervals` are (p, 2) by method. `samples` are nearly independent draws by name; `trace` is (steps, walkers)."""

    covariance: Covariance | None = None
    intervals: dict[str, Array] = field(default_factory=dict)
    details: dict[str, dict[str, Any]] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    samples: dict[str, Array] = field(default_factory=dict)
    trace: dict[str, Array] = field(default_factory=dict)

    def warn(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))


def assess(fit: Estimate, residuals: Residuals, held: Array, spec: UncertaintySpec) -> Assessment:
    found = Assessment(covariance_of(fit, residuals, held))
    if found.covariance is None:
        found.warn(
            "no-uncertainty",
            f"The fit passes through all {fit.problem.points} points, so there is no scatter from which to get "
            "standard errors. Add points, free fewer parameters, or state the points' uncertainty.",
        )
        return found
    if fit.by_procedure:
        found.covariance = _procedure_covariance(fit, residuals, found.covariance)
    if found.covariance is None or not residuals.svd.rank:
        found.warn(
            "no-uncertainty",
            f'{fit.plan.method} gives no standard errors on these data. Try method = "auto".',
        )
        return found
    for method in dict.fromkeys(spec.methods):
        if method != "covariance" and (fit.solution.flat or fit.solution.edge):
            why = (
                "the data do not determine the parameters"
                if fit.solution.flat
                else "the fit is at the model's limit"
            )
            found.warn(_CODES[method], f"No {method} intervals: {why}.")
        else:
            _METHODS[method](found, fit, residuals, found.covariance, spec)
    return found


def _procedure_covariance(
    fit: Estimate, residuals: Residuals, covariance: Covariance
) -> Covariance | None:
    """A model's own procedure is not least squares, so its spread has to be simulated."""
    replicates = bootstrap(
        fit, residuals, PROCEDURE_REPLICATES, False, np.random.default_rng(fit.plan.seed)
    )
    if replicates.failed > PROCEDURE_REPLICATES / 10:
        return None
    samples = fit.problem.full(replicates.samples)
    centred = np.where(fit.problem.settings.vary, samples - samples.mean(axis=0), 0)
    return replace(covariance, factor=np.linalg.qr(centred / np.sqrt(len(samples) - 1)).R.T)


def _linear(
    found: Assessment, fit: Estimate, _: Residuals, covariance: Covariance, spec: UncertaintySpec
) -> None:
    free = fit.problem.free
    half = covariance.stderr[free] * [
        coverage_factor(spec.level, dof) for dof in covariance.dof[free]
    ]
    found.intervals["covariance"] = np.column_stack([fit.x - half, fit.x + half])


def _bootstrap(
    found: Assessment,
    fit: Estimate,
    residuals: Residuals,
    covariance: Covariance,
    spec: UncertaintySpec,
) -> None:
    by_source, free = spec.resample == "sources", fit.problem.free
    dof = float(residuals.freedom.sum())
    if dof < 1.5 or (
        by_source and len({*np.concatenate([block.source for block in fit.problem.blocks])}) < 2
    ):
        found.warn(
            "bootstrap", f"No bootstrap intervals: there are too few {spec.resample} to draw from."
        )
        return
    replicates = bootstrap(
        fit, residuals, spec.samples, by_source, np.random.default_rng(fit.plan.seed)
    )
    good = len(replicates.samples)
    found.details["bootstrap"] = {
        "resample": spec.resample,
        "replicates": good,
        "failed": replicates.failed,
    }
    if replicates.failed > 0.01 * good:
        outcome = (
            "there are no intervals"
            if replicates.failed >= good
            else "the intervals may be too narrow"
        )
        found.warn(
            "bootstrap",
            f"{replicates.failed} of {good + replicates.failed} bootstrap replicates failed, so {outcome}. "
            "Use the profile method, or free fewer parameters.",
        )
    if replicates.failed >= good:
        return
    if by_source and replicates.sources < FEW_SOURCES:
        found.warn(
            "bootstrap",
            f"A bootstrap over only {replicates.sources} sources does not give reliable intervals; it needs about "
            f"{FEW_SOURCES}. State each source's `systematic` error and resample residuals.",
        )
    elif not by_source and dof < FEW_RESIDUALS:
        found.warn(
            "bootstrap",
            f"A bootstrap with {dof:.0f} degrees of freedom is unreliable. Use the profile method.",
        )
    if good * (1 - spec.level) < 5:
        found.warn(
            "bootstrap",
            f"{good} replicates are too few for the ends of the interval. Raise uncertainty.samples.",
        )
    intervals = replicates.intervals(fit, spec.level, covariance.dof[free])
    found.intervals["bootstrap"] = np.where(covariance.undetermined[free, None], np.nan, intervals)


def _mcmc(
    found: Assessment,
    fit: Estimate,
    residuals: Residuals,
    covariance: Covariance,
    spec: UncertaintySpec,
) -> None:
    assert fit.levels is not None
    remedy = "Give the parameters priors or bounds, or free fewer."
    posterior = Posterior(fit, fit.levels, residuals.svd.factor)
    chain = (
        None
        if len(covariance.null)
        else sample(posterior, posterior.size, spec.samples, fit.plan.seed)
    )
    if chain is None:
        found.warn(
            "mcmc-unconverged", f"No MCMC: the data do not determine the parameters. {remedy}"
        )
        return
    if chain.fault:
        found.warn(
            "mcmc-unconverged", f"Do not rely on the MCMC intervals: {chain.fault}. {remedy}"
        )
    noise, shape = fit.problem.noise, chain.steps.shape[:2]
    x, log_ratio = posterior.split(chain.steps.reshape(-1, posterior.size))
    found.intervals["mcmc"] = np.quantile(x, [(1 - spec.level) / 2, (1 + spec.level) / 2], axis=0).T
    columns = dict(zip(fit.problem.names, x.T, strict=True))
    for index in posterior.inferred:
        columns[f"noise ({noise.groups[index].name or 'factor on u'})"] = noise.levels[
            index
        ] * np.exp(log_ratio[:, index])
    for name, column in columns.items():
        found.samples[name] = column.reshape(shape)[:: max(1, int(chain.autocorrelation))].ravel()
        found.trace[name] = column.reshape(shape)[
            :: max(1, shape[0] // TRACE_STEPS), :TRACE_WALKERS
        ]
    found.details["mcmc"] = {
        "effective_samples": chain.effective_samples,
        "converged": not chain.fault,
        "steps": shape[0],
        "walkers": shape[1],
        "autocorrelation_time": chain.autocorrelation,
        "acceptance": chain.acceptance,
        "mean": {name: column.mean() for name, column in columns.items()},
        "sd": {name: column.std() for name, column in columns.items()},
    }


def _profile(
    found: Assessment, fit: Estimate, _: Residuals, covariance: Covariance, spec: UncertaintySpec
) -> None:
    ends = found.intervals["profile"] = profile_intervals(fit, covariance, spec.level)
    names = np.array(fit.problem.names)
    if (lost := np.isnan(ends).any(axis=1)).any():
        found.warn(
            "profile",
            f"An end of the profile interval of {listed(names[lost])} could not be found: refits failed.",
        )
    if (unbounded := np.isinf(ends).any(axis=1)).any():
        found.warn(
            "unidentifiable",
            f"The profile interval of {listed(names[unbounded])} is open-ended: the data set no limit there. "
            + fit.problem.model.remedy,
        )


_METHODS = {"covariance": _linear, "bootstrap": _bootstrap, "mcmc": _mcmc, "profile": _profile}
_CODES = {"bootstrap": "bootstrap", "mcmc": "mcmc-unconverged", "profile": "profile"}
