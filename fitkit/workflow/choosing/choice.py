"""The simplest model that no other clearly beats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.errors import InputError, listed
from fitkit.data.extent import Extent, extent_of
from fitkit.models.base import Model
from fitkit.results.job import Job
from fitkit.workflow.choosing.repertoire import Family, families_for, most_parameters
from fitkit.workflow.choosing.trials import Trial, Variant, case_of, for_variant, try_variant
from fitkit.workflow.comparison.verdict import Referee
from fitkit.workflow.execution.case import Case
from fitkit.workflow.execution.job_model import model_of
from fitkit.workflow.execution.open_options import with_open_options

STRIDES = (1, 2)  # a term can be near zero by symmetry, and the next one still matter


class NoSuitedModel(InputError):
    """The data are sound, but no model can be tried on them."""


@dataclass(frozen=True)
class Choice:
    """The chosen fit, the job that asks for it, and why it is chosen, in whole sentences."""

    chosen: Trial
    job: Job
    reason: str


@np.errstate(all="ignore")
def choose_model(
    job: Job, quantity: str, given: Mapping[str, object] | None = None, fewest: int = 0
) -> Choice:
    """Try the models that suit some data, and judge them as `compare` does.

    Args:
        job: The data. Its own model plays no part.
        quantity: The property.
        given: Degrees that the user has set. Only models that have them are tried.
        fewest: So many parameters are allowed, however few the points.

    Raises:
        InputError: If the data are refused, or no model can be fitted to them.
    """
    extent = _extent(job, quantity)
    if extent.lacks_pressure():
        raise NoSuitedModel(
            "The points differ in density at one temperature, and have no pressure. The models "
            "for that, such as b-eta and b-lambda, need constants that a config must give."
        )
    trials: list[Trial] = []
    families = _suited_families(extent, given or {})
    for family in families:
        try:
            trials += _climb(family, job, extent, fewest)
        except InputError:
            if family is families[0]:  # the others may ask for more, such as a molar mass
                raise
    if not trials:
        raise _too_few_points(case_of(_lowest_variant(families[0]), job))
    fullest = max(len(trial.points) for trial in trials)
    field = [trial for trial in trials if not trial.fault and len(trial.points) == fullest]
    if not field:
        raise InputError(f"No model can be fitted. Of {trials[0].name}, {trials[0].fault}.")
    field.sort(key=lambda trial: trial.aad)
    referee = Referee.of(field[0].points, field[0].unit)
    chosen = next(referee.unbeaten(field))
    return Choice(chosen, _job_for(chosen, job), _reason(chosen, field, len(trials), referee))


def simplest_model(job: Job, quantity: str) -> Model:
    """One that reads the job's data as those that will be tried do."""
    variant = _lowest_variant(families_for(_extent(job, quantity))[0])
    return with_open_options(model_of(variant.job_from(job)), job.datasets())


def _too_few_points(case: Case) -> NoSuitedModel:
    problem = (
        f"{sum(map(len, case.fitted))} usable points are too few for the simplest suited model, "
        f"{case.model.name} with {len(case.free_names)} parameters."
    )
    skipped = [notice.message for notice in case.notices if notice.code == "rows-skipped"]
    return NoSuitedModel(problem, hint=" ".join(skipped[:2]))


def _job_for(chosen: Trial, job: Job) -> Job:
    """With the options that the data have settled, which saves reading them for that again."""
    settled = chosen.case.model.options.model_dump(exclude_unset=True)
    family = replace(chosen.variant.family, options=settled)
    return replace(chosen.variant, family=family).job_from(job)


def _extent(job: Job, quantity: str) -> Extent:
    return extent_of(job.datasets(), job.config.resolved_fluid(), quantity)


def _suited_families(extent: Extent, given: Mapping[str, object]) -> list[Family]:
    """Those of the repertoire that have the `given` degrees, held at these values."""
    families = []
    for family in families_for(extent):
        if given.keys() <= family.degrees.keys():
            degrees = {key: ends for key, ends in family.degrees.items() if key not in given}
            families.append(replace(family, options={**family.options, **given}, degrees=degrees))
    if not families:
        problem = f"no model that suits these points has a {listed(given)}."
        raise InputError(problem, hint="Leave it out, or name a model.")
    return families


def _lowest_variant(family: Family) -> Variant:
    """The family's model at its lowest degrees."""
    return Variant(family, {option: lowest for option, (lowest, _) in family.degrees.items()})


def _climb(family: Family, job: Job, extent: Extent, fewest: int) -> list[Trial]:
    """From its lowest degrees, raise the one that gains most, for as long as that gains."""
    variant = _lowest_variant(family)
    case = case_of(variant, job)
    most = max(most_parameters(extent, sum(map(len, case.fitted))), fewest)
    if not _is_affordable(case, most):
        return []
    current = try_variant(variant, case)
    trials = [current]
    referee = Referee.of(current.points, current.unit)
    while current.aad > referee.negligible(0):
        for stride in STRIDES:
            steps = _steps_from(current, stride, most)
            trials += steps
            best = min(steps, key=lambda trial: trial.aad, default=current)
            if current.aad - best.aad > referee.negligible(best.aad):
                current = best
                break
        else:
            break
    return trials


def _steps_from(current: Trial, stride: int, most: int) -> list[Trial]:
    family = current.variant.family
    steps = []
    for option, degree in current.variant.degrees.items():
        if degree + stride <= family.degrees[option][1]:
            variant = Variant(family, {**current.variant.degrees, option: degree + stride})
            case = for_variant(current.case, variant)
            if _is_affordable(case, most):
                steps.append(try_variant(variant, case))
    return steps


def _is_affordable(case: Case, most: int) -> bool:
    return len(case.free_names) <= most


def _reason(chosen: Trial, field: Sequence[Trial], tried: int, referee: Referee) -> str:
    def scores(trial: Trial) -> str:
        count = f"{trial.free} parameters" if trial.free > 1 else "1 parameter"
        return f"{count} and an AAD of {referee.size(trial.aad)}"

    if tried == 1:
        return f"{chosen.name}, with {scores(chosen)}, is the only form that suits these points."
    sentences = [
        f"{chosen.name}, with {scores(chosen)}, is the simplest of {tried} forms that no other "
        "clearly beats."
    ]
    simpler = [trial for trial in field if trial.free < chosen.free]
    if simpler:
        sentences.append(f"The best simpler one, {simpler[0].name}, has {scores(simpler[0])}.")
    closest = field[0]
    if closest is not chosen:
        doubt = referee.doubt(closest, chosen)
        sentences.append(f"The closest, {closest.name}, has {scores(closest)}, {doubt}.")
    return " ".join(sentences)
