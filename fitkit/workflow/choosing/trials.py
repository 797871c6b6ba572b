"""Fits that are made only to be compared: no error bars, no reports, and the data read once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit.config.parameter_set import ModelSpec, ParameterSpec
from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.core.fluid_library import with_lookups
from fitkit.fitting.checks.plausibility import check_limits, uses_of
from fitkit.fitting.decomposition import Decomposition
from fitkit.fitting.estimate import Estimate, estimate
from fitkit.fitting.uncertainty.refits import refit_together
from fitkit.results.job import Job
from fitkit.results.points import Points
from fitkit.workflow.choosing.repertoire import Family
from fitkit.workflow.comparison.cross_validation import groups_of, held_out_values
from fitkit.workflow.execution.case import Case, read_case
from fitkit.workflow.execution.open_options import with_options
from fitkit.workflow.execution.parameters import settings_of
from fitkit.workflow.execution.scoring import Scorer

Degrees = Mapping[str, int]


@dataclass(frozen=True)
class Variant:
    """A family's model at one degree in each input, without the terms that are `left_out`."""

    family: Family
    degrees: Degrees
    left_out: tuple[str, ...] = ()

    @property
    def held(self) -> dict[str, float]:
        """The parameters that are not fitted, with their values."""
        return {**self.family.held, **dict.fromkeys(self.left_out, 0.0)}

    @property
    def options(self) -> dict[str, object]:
        """The keys beside `name` under [model]."""
        return {**self.family.options, **self.degrees}

    @property
    def name(self) -> str:
        """Such as "power-series (degrees 2, 1)"."""
        details = [f"{name} = {value:g}" for name, value in self.family.held.items()]
        if self.degrees:
            word = "degrees" if len(self.degrees) > 1 else "degree"
            details.append(f"{word} {', '.join(map(str, self.degrees.values()))}")
        if self.left_out:
            details.append(f"without {listed(self.left_out, 3)}")
        return f"{self.family.model} ({', '.join(details)})" if details else self.family.model

    def job_from(self, job: Job) -> Job:
        """The job with this variant as its model."""
        held = self.held
        update = {
            "model": ModelSpec.model_validate({"name": self.family.model, **self.options}),
            "parameters": {name: ParameterSpec(value=held[name], vary=False) for name in held},
        }
        return replace(job, config=job.config.model_copy(update=update), checked_model=None)


@dataclass(frozen=True)
class Trial:
    """A variant that was fitted.

    Attributes:
        variant: The model and its degrees.
        case: That model with the data.
        fit: Its parameters and weights.
        points: The points, with their deviations.
        unit: That of the deviations.
        fault: Why it cannot be chosen, as a clause; or "".
    """

    variant: Variant
    case: Case
    fit: Estimate
    points: Points
    unit: str
    fault: str

    @property
    def name(self) -> str:
        """That of its variant."""
        return self.variant.name

    @property
    def free(self) -> int:
        """The number of fitted parameters."""
        return len(self.case.free_names)

    @cached_property
    def aad(self) -> float:
        """The average absolute deviation; infinity for a fit with a fault."""
        return np.inf if self.fault else float(np.abs(self.points.deviation).mean())

    @cached_property
    def held_out(self) -> Array | None:
        """The deviations from refits that did not see each point, if those succeed."""
        points = self.points
        folds = groups_of(points).folds
        shown_factor = Scorer(self.case).shown(points.quantity[0]).shown_factor
        calculated = shown_factor * _held_out_together(self.fit, folds)
        rows = np.flatnonzero(np.isnan(calculated))
        if len(rows):
            calculated[rows] = held_out_values(self.case, self.fit.theta, rows, folds[rows])
        deviation = calculated - points.measured
        if self.unit == "%":
            deviation *= 100 / points.measured
        return deviation if np.isfinite(deviation).all() else None


def _held_out_together(fit: Estimate, folds: Array) -> Array:
    """Each point's value in SI from a refit without its fold; NaN where that needs more care."""
    assert fit.residuals is not None
    problem = fit.problem
    labels, fold_of = np.unique(folds, return_inverse=True)
    copies = (labels[:, None] != folds).astype(float)
    targets = np.tile(problem.targets, (len(labels), 1))
    refits = refit_together(fit, fit.residuals, targets, copies)
    return np.asarray(problem.predict(refits)[fold_of, np.arange(len(folds))])


def case_of(variant: Variant, job: Job) -> Case:
    """Read the job's data for a variant."""
    own = variant.job_from(job)
    return with_lookups(lambda constants: read_case(own, constants=constants))


def for_variant(case: Case, variant: Variant) -> Case:
    """The same data, for another variant of the same family."""
    job = variant.job_from(case.job)
    model = with_options(case.model, variant.degrees)
    settings = settings_of(model, job.config, None, None, fitting=True)
    return replace(case, job=job, model=model, settings=settings)


def try_variant(variant: Variant, case: Case) -> Trial:
    """Fit a variant, whose model the case has."""
    scorer = Scorer(case)
    fit = estimate(case.problem(), case.plan)
    idle = _idle_terms(fit) if variant.degrees and not variant.left_out else ()
    if idle:
        shorter = replace(variant, left_out=idle)
        return try_variant(shorter, for_variant(case, shorter))
    fault = _fault_of(fit, case)
    points = scorer.points(fit.theta)
    if not fault and not np.isfinite(points.deviation).all():
        fault = "it has no value at some points"
    return Trial(variant, case, fit, points, scorer.unit(case.observations[0].quantity), fault)


def _idle_terms(fit: Estimate) -> tuple[str, ...]:
    """The terms of a series that at these points only repeat lower ones.

    So does that in T p, if the points lie on one isotherm and one isobar.
    """
    if fit.residuals is None or not len(fit.residuals.svd.null):
        return ()
    problem = fit.problem
    jacobian = problem.linearise(fit.x)[1]
    kept: list[int] = []
    idle = []
    for index in np.argsort([each.power for each in problem.free_parameters], kind="stable"):
        if len(Decomposition(jacobian[[*kept, index]], problem.rank_tolerance).null):
            idle.append(problem.names[index])
        else:
            kept.append(index)
    return tuple(idle)


def _fault_of(fit: Estimate, case: Case) -> str:
    if fit.solution.failure or fit.residuals is None:
        return f"it does not converge: {fit.solution.failure.rstrip('.')}"
    if fit.solution.flat or len(fit.residuals.svd.null):
        return "the data do not determine its parameters"
    if fit.solution.edge:
        return "it ends where it is about to lose its value"
    for notice in check_limits(case.model, fit.theta, case.free_names, uses_of(case.included)):
        if notice.code != "model-range":
            return "its values are not physical"
    return ""
