"""Fitting a case, and what the fit says of its parameters."""

from dataclasses import dataclass, field, replace

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.notices import Notice
from fitkit.fitting.checks.diagnostics import at_bound, bound_notices, residual_notices
from fitkit.fitting.checks.identifiability import identifiability_notices
from fitkit.fitting.checks.plausibility import rival_notices
from fitkit.fitting.checks.untouched import find_untouched, untouched_notice
from fitkit.fitting.estimate import Estimate, estimate
from fitkit.fitting.uncertainty.covariance import Covariance
from fitkit.fitting.uncertainty.methods import Assessment, assess
from fitkit.models.base import Fitted
from fitkit.results.result import Coefficient, Correlation
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.group_starts import with_group_starts
from fitkit.workflow.execution.ties import tied_errors

FEW_DOF = 3


@dataclass(frozen=True)
class SolvedCase:
    """A case with its fit, the uncertainty of that, and its warnings.

    `fit` is None where the case has no points to fit.
    """

    case: Case
    fit: Estimate | None
    assessment: Assessment
    notices: list[Notice] = field(default_factory=list)

    @property
    def theta(self) -> Array:
        """The values of all the model's parameters."""
        theta = self.fit.theta if self.fit else self.case.settings.values
        return self.case.model.with_ties(theta)

    @property
    def failure(self) -> str:
        """Why the fit did not converge; empty if it did."""
        return self.fit.solution.failure if self.fit else ""

    def coefficients(self) -> dict[str, Coefficient]:
        """Each parameter's value and errors, by name."""
        coefficients = {}
        for position, parameter in enumerate(self.case.model.parameters):
            coefficients[parameter.name] = Coefficient(
                value=float(self.theta[position]),
                unit=parameter.unit,
                symbol=parameter.symbol,
                vary=bool(self.case.settings.vary[position]),
                stderr=None,
                intervals={},
            )
            if parameter.expr:
                entry = coefficients[parameter.name].as_dict()
                coefficients[parameter.name] = Coefficient(**entry, expr=parameter.expr)
        if self.fit and self.assessment.covariance:
            stopped = at_bound(self.fit)
            for index, name in enumerate(self.fit.problem.names):
                coefficients[name] = self._with_errors(coefficients[name], index, stopped[index])
            for name, errors in tied_errors(
                self.fit, self.assessment, self.case.uncertainty.level
            ).items():
                coefficients[name] = Coefficient(**coefficients[name].as_dict() | errors)
        return coefficients

    def _with_errors(self, coefficient: Coefficient, index: int, stopped: bool) -> Coefficient:
        """`index` counts the free parameters. One that `stopped` at a bound has no error."""
        covariance = self.assessment.covariance
        assert self.fit is not None and covariance is not None
        position = self.fit.problem.free[index]
        intervals = {}
        for method, ends in self.assessment.intervals.items():
            if not np.isnan(ends[index]).all() and not (stopped and method == "covariance"):
                intervals[method] = ends[index].tolist()
        entry = coefficient.as_dict()
        entry["intervals"] = intervals
        if not stopped:
            entry["stderr"] = float(covariance.stderr[position])
        if not stopped and covariance.held.size:
            from_held = np.linalg.norm(covariance.held[position])
            entry["stderr_with_held"] = float(np.hypot(entry["stderr"], from_held))
        return Coefficient(**entry)

    def correlation(self) -> Correlation | None:
        """The correlation of the free parameters, if there are any and they have errors."""
        covariance = self.assessment.covariance
        free = np.flatnonzero(self.case.settings.vary)
        if covariance is None or not len(free):
            return None
        unit_rows = covariance.factor[free] / covariance.stderr[free, None]
        matrix = np.clip(unit_rows @ unit_rows.T, -1, 1)
        names = [self.case.model.names[position] for position in free]
        return Correlation(parameters=names, matrix=matrix.tolist())

    def for_model(self) -> Fitted:
        """What the model is shown of the fit, to make its own notices and exhibits."""
        values = dict(zip(self.case.model.names, self.theta.tolist(), strict=True))
        return Fitted(values, self.case.included, self._band)

    def _band(self, output: str, state: State) -> tuple[Array, Array | None]:
        model, covariance = self.case.model, self.assessment.covariance
        if covariance is None:
            return model.bind(output, state).value(self.theta), None
        found = covariance.propagate(model, self.theta, output, state)
        if not np.isfinite(found.stderr).any():
            return found.values, None
        return found.values, covariance.half_width(self.case.uncertainty.level, found)


def solve_case(case: Case, near: Array | None = None) -> SolvedCase:
    """Fit a case, assess the uncertainty, and check the fit.

    Args:
        case: What to fit.
        near: Values of all parameters. The fit then goes to the nearest minimum, with no search.
    """
    of_held = Covariance.given(case.held).with_held_dof(case.held_dof)
    as_given = Assessment(of_held if case.held.size else None)
    if not case.fitted:
        return SolvedCase(case, None, as_given)
    case, fit, untouched = _fit_touched(case, near)
    if fit.solution.failure:
        return SolvedCase(case, fit, Assessment())
    if fit.residuals is None:
        return SolvedCase(case, fit, as_given)
    if not len(fit.x):
        notices = list(residual_notices(fit, fit.residuals, fit.residuals))
        return SolvedCase(case, fit, as_given, notices)
    assessment = assess(fit, fit.residuals, case.held, case.uncertainty)
    net = assessment.budget.residuals if assessment.budget else fit.residuals
    if assessment.covariance:
        covariance = assessment.covariance.with_held_dof(case.held_dof)
        assessment = replace(assessment, covariance=covariance)
    if assessment.covariance and len(untouched):
        # Held or not, whatever is computed from these has no known error.
        unseen = np.eye(len(fit.theta))[untouched]
        null = np.vstack([assessment.covariance.null, unseen])
        assessment = replace(assessment, covariance=replace(assessment.covariance, null=null))
    notices = [
        *rival_notices(fit),
        *identifiability_notices(fit, fit.residuals, assessment.budget),
        *bound_notices(fit, assessment.intervals),
        *residual_notices(fit, fit.residuals, net),
        *assessment.notices,
        *_few_dof_notices(assessment),
    ]
    return SolvedCase(case, fit, assessment, notices)


def _fit_touched(case: Case, near: Array | None) -> tuple[Case, Estimate, Array]:
    """The case and its fit with every parameter held that touches no data, and their places."""
    start = None if near is None else near[case.settings.vary]
    searched = case if near is not None else with_group_starts(case)
    fit = estimate(searched.problem(), case.plan, start)
    places = find_untouched(fit)
    if not len(places):
        return case, fit, places
    notices = [*case.notices, untouched_notice(fit, places)]
    case = replace(case.holding(places, fit.theta), notices=notices)
    return case, estimate(case.problem(), case.plan), places


def _few_dof_notices(assessment: Assessment) -> list[Notice]:
    """A note where a spread between few sources makes an interval far wider than its error."""
    covariance, budget = assessment.covariance, assessment.budget
    if not (covariance and budget and budget.variances) or covariance.dof.min() >= FEW_DOF:
        return []
    message = (
        "So few sources say little of their spread, and leave as few as "
        f"{covariance.dof.min():.2g} degrees of freedom. Intervals are therefore much wider than "
        "twice the standard errors. More sources would narrow them."
    )
    return [Notice("few-sources", message, warning=False)]
