"""From a solved case to the findings of its result."""

import numpy as np

from fitkit.config.run import OptimizerSpec
from fitkit.core.exhibits import as_lines
from fitkit.results.points import Points
from fitkit.results.result import (
    FORMAT,
    BootstrapCounts,
    ChainSummary,
    CovarianceFactors,
    Findings,
    PreviousScores,
    ShownQuantity,
    StoredEntry,
    stored_notices,
)
from fitkit.results.schema import plain
from fitkit.workflow.execution.column_notices import column_remarks
from fitkit.workflow.execution.error_model import describe_errors
from fitkit.workflow.execution.fluid_facts import stored_constants
from fitkit.workflow.execution.notices import run_notices
from fitkit.workflow.execution.parameters import set_values
from fitkit.workflow.execution.ranges import ranges_of_case
from fitkit.workflow.execution.scoring import Scorer
from fitkit.workflow.execution.solving import SolvedCase


def findings_of(solved: SolvedCase, scorer: Scorer, points: Points) -> Findings:
    """Everything that is reported of a fit, but its printed digits and provenance."""
    case, fit = solved.case, solved.fit
    config, model = case.job.config, case.model
    statistics = scorer.statistics(points)
    notices = run_notices(solved, scorer, points, statistics)
    covariance = solved.assessment.covariance
    details = plain(solved.assessment.details)
    chi_square = dof = error_model = None
    if fit and fit.residuals:
        chi_square = fit.as_stated().cost(fit.x)
        dof = len(fit.problem.targets) - fit.residuals.svd.rank
    if covariance and solved.assessment.budget:
        error_model = describe_errors(scorer, solved.assessment.budget)
    return Findings(
        format=FORMAT,
        name=config.name,
        model=model.name,
        fluid=model.fluid.name,
        converged=not solved.failure,
        failure=solved.failure,
        chi_square=chi_square,
        dof=dof,
        parameters=solved.coefficients(),
        statistics=statistics,
        warnings=stored_notices(notices, warning=True),
        notes=stored_notices(notices, warning=False),
        options=plain(model.options.model_dump()),
        equations=as_lines(model.equations),
        latex=as_lines(model.latex),
        constants=dict(model.constants()),
        remarks=[*model.remarks(), *column_remarks(case)] or None,
        group_input=model.group_input or None,
        reference=model.reference,
        quantities=_shown_quantities(scorer, points),
        inputs={name: list(model.outputs[name].inputs) for name in statistics},
        range=ranges_of_case(case),
        deviation=config.report.deviation,
        optimizer=OptimizerSpec(**config.optimizer.model_dump()),
        level=config.uncertainty.level,
        error_model=error_model,
        correlation=solved.correlation(),
        bootstrap=BootstrapCounts(**details["bootstrap"]) if "bootstrap" in details else None,
        mcmc=ChainSummary(**details["mcmc"]) if "mcmc" in details else None,
        previous=_previous_scores(solved),
        covariance=CovarianceFactors(**covariance.stored()) if covariance else None,
        ledger=[StoredEntry(**vars(entry)) for entry in case.ledger],
        fluid_constants=stored_constants(model.fluid) or None,
    )


def _shown_quantities(scorer: Scorer, points: Points) -> dict[str, ShownQuantity]:
    names = list(scorer.model.outputs)
    for output in scorer.model.outputs.values():
        names += output.inputs
    names += points.state
    return {name: ShownQuantity.of(scorer.shown(name)) for name in dict.fromkeys(names)}


def _previous_scores(solved: SolvedCase) -> PreviousScores | None:
    """The scores of the set that a refit started from, if it has a value for all that is free."""
    case, model = solved.case, solved.case.model
    config = case.job.config
    start = case.sets.get("start_from")
    if start is None or not case.free_names:
        return None
    values = dict(zip(model.names, solved.theta.tolist(), strict=True))
    for name in case.free_names:
        del values[name]
    options = config.model.options | start.model.options
    if start.model.name == model.name and options != config.model.options:
        if model.unlinked is not model:
            return None
        model = type(model)(options, model.fluid, model.declared, model.units)
    values |= set_values(model, start)
    if not set(model.names) <= set(values):
        return None
    theta = np.array([values[name] for name in model.names])
    return PreviousScores(
        name=case.job.file(str(config.start_from)).name.removesuffix(".toml"),
        authors=start.authors,
        statistics=Scorer(case, model).headline_scores(theta),
    )
