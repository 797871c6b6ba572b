"""The model that `fitkit init` chooses, where the user names none."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import system_keys
from fitkit.config.parameter_set import ModelSpec
from fitkit.config.run import Config
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.files import InputFile, gather
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Needs
from fitkit.core.quantities import OTHER_SPELLINGS, PROPERTIES
from fitkit.data.extract.dataset_tables import names_of, remembering_tables
from fitkit.data.extract.offers import offered_properties
from fitkit.results.job import Job
from fitkit.workflow.choosing.choice import Choice, choose_model, simplest_model
from fitkit.workflow.execution.open_options import advice_on_headers
from fitkit.workflow.starter_data import draft_datasets

_FROM_DENSITY = ("expansivity", "compressibility", "internal_pressure", "compressibility_factor")
_LINE = 2  # parameters, which even two or three points are allowed


def choose_for_init(
    specs: Sequence[DatasetSpec], fluid: Fluid | None, options: Mapping[str, Any]
) -> Choice:
    """The choice of a survey, for the datasets as `init` will write them.

    Args:
        specs: The datasets, with their paths from the working folder.
        fluid: The fluid or the mixture, as far as it is known.
        options: The property and the degree, if the user gave them.
    """
    others = [f"--{name}" for name in options if name not in ("property", "degree")]
    if others:
        hint = "Add --model expression, or --model polynomial."
        raise InputError(f"{listed(others)} belongs to a model, and none is named.", hint=hint)
    files = [gather(spec.paths, Path()) for spec in specs]
    with remembering_tables():
        name = _property(options.get("property"), specs, files, fluid)
        model = simplest_model(_job(specs, files, fluid), name)
        drafts = draft_datasets(specs, model, fluid, keeps_levels=True)
        job = _job([draft.spec for draft in drafts], files, fluid)
        given = {key: value for key, value in options.items() if key != "property"}
        return choose_model(job, name, given, fewest=_LINE)


def _property(
    given: str | None,
    specs: Sequence[DatasetSpec],
    files: Sequence[Sequence[InputFile]],
    fluid: Fluid | None,
) -> str:
    """The one that the user named, or else the only one that is not derived from another."""
    if given:
        name = OTHER_SPELLINGS.get(given, given)
        if name not in PROPERTIES:
            raise InputError(
                f'"{given}" is no property.', place="--property", hint=suggest(name, PROPERTIES)
            )
        return name
    needs = Needs(dict.fromkeys(PROPERTIES, ()), regimes={"density": "one phase"})
    offered: dict[str, str] = {}
    for spec, own in zip(specs, files, strict=True):
        offered |= offered_properties(spec, own, needs, fluid)
    if "density" in offered:
        offered = {name: unit for name, unit in offered.items() if name not in _FROM_DENSITY}
    if len(offered) == 1:
        return next(iter(offered))
    found = listed(offered) or "no property that fitkit knows"
    subject = " of this mixture" if fluid and fluid.components else ""
    problem = f"{names_of(files[0])} holds {found}{subject}, and a fit takes one."
    hint = "`fitkit survey` fits each." if offered else advice_on_headers("density")
    raise InputError(problem, key="model.property", hint=hint)


def _job(
    specs: Sequence[DatasetSpec], files: Sequence[Sequence[InputFile]], fluid: Fluid | None
) -> Job:
    """The datasets as a job, whose model is yet to be chosen."""
    contents: dict[str, bytes] = {}
    datasets = []
    for number, (spec, own) in enumerate(zip(specs, files, strict=True)):
        paths = [f"{number}/{place}/{file.name}" for place, file in enumerate(own)]
        contents.update(zip(paths, (file.content for file in own), strict=True))
        datasets.append(spec.model_copy(update={"path": paths}))
    keys = system_keys(fluid) if fluid else {}
    config = Config(model=ModelSpec(name="dippr-100"), dataset=datasets, **keys)
    return Job(config, contents, "init")
