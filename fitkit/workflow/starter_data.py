"""The datasets of a first config: the points where the model holds, and what footnotes state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile, gather
from fitkit.core.fluids import Fluid
from fitkit.data.checks.one_curve import find_mixing
from fitkit.data.checks.regimes import REGIMES
from fitkit.data.extract.datasets import Loaded, load, merged
from fitkit.data.reshape.footnotes import FootnoteUncertainty
from fitkit.models.base import Model

_SHARE_OF_A_SLIP = 0.25  # more unreadable rows than this show a wrong unit, not a typing error


@dataclass(frozen=True)
class DatasetDraft:
    """A dataset as `fitkit init` will write it.

    Attributes:
        spec: Its settings.
        files: Its files.
        loaded: What it gives.
        footnotes: The uncertainties in the text around its table, by the model's name.
    """

    spec: DatasetSpec
    files: Sequence[InputFile]
    loaded: Loaded
    footnotes: Mapping[str, FootnoteUncertainty] = field(default_factory=dict)


def draft_datasets(
    specs: Sequence[DatasetSpec], model: Model, fluid: Fluid | None, keeps_levels: bool = False
) -> list[DatasetDraft]:
    """Read the datasets as a run will: the first sets the fluid and the units.

    With `keeps_levels`, one phase may be selected, but not one isobar or isochore.
    """
    units: dict[str, str] = {}
    drafts = []
    narrowed = []
    for spec in specs:
        files = gather(spec.paths, Path())
        draft = DatasetDraft(spec, files, load(spec, files, model.needs(), fluid, units))
        if sum(other.path == spec.path for other in specs) > 1:
            draft = _named_after_sheet(draft, model, fluid, units)
        draft = _with_footnotes(draft, model, fluid, units)
        drafts.append(draft)
        narrowed.append(_within_regime(draft, model, fluid, units))
        fluid = draft.loaded.fluid or fluid
        for block in draft.loaded.observations:
            units = {**block.units, **units}
    narrowed = _on_one_curve(narrowed, model, fluid, units, keeps_levels)
    if has_too_few_points(model, merged([draft.loaded for draft in narrowed], model.needs())):
        return drafts
    return narrowed


def with_footnotes_taken(
    spec: DatasetSpec, files: Sequence[InputFile], model: Model, fluid: Fluid | None
) -> DatasetSpec:
    """The dataset, with the uncertainties that the text around its table plainly states."""
    draft = DatasetDraft(spec, files, load(spec, files, model.needs(), fluid))
    return _with_footnotes(draft, model, fluid, {}).spec


def count_points(loaded: Loaded) -> int:
    """The points of all properties."""
    return sum(map(len, loaded.observations))


def has_too_few_points(model: Model, loaded: Loaded) -> bool:
    """Whether there are fewer points than the model has free parameters."""
    return count_points(loaded) < sum(parameter.vary for parameter in model.parameters)


def _changed(
    draft: DatasetDraft,
    update: Mapping[str, object],
    model: Model,
    fluid: Fluid | None,
    units: Mapping[str, str],
) -> DatasetDraft:
    spec = draft.spec.model_copy(update=update)
    return replace(draft, spec=spec, loaded=load(spec, draft.files, model.needs(), fluid, units))


def _named_after_sheet(
    draft: DatasetDraft, model: Model, fluid: Fluid | None, units: Mapping[str, str]
) -> DatasetDraft:
    """Sheets that name no source would all be labelled with the name of their file."""
    sources = set(draft.loaded.observations[0].source)
    if sources != {PurePath(draft.files[0].name).stem}:
        return draft
    return _changed(draft, {"source": str(draft.spec.sheet)}, model, fluid, units)


def _with_footnotes(
    draft: DatasetDraft, model: Model, fluid: Fluid | None, units: Mapping[str, str]
) -> DatasetDraft:
    footnotes = dict(draft.loaded.footnotes)
    for name, stated in draft.loaded.footnotes.items():
        if stated.doubtful:
            continue
        amount = f"{stated.standard:.6g} {stated.unit}".strip()
        update = {"uncertainty": {**draft.spec.uncertainty, name: amount}}
        try:
            draft = _changed(draft, update, model, fluid, units)
        except InputError:  # its unit is not one of this quantity
            footnotes[name] = replace(stated, doubtful=True)
    return replace(draft, footnotes=footnotes)


def _within_regime(
    draft: DatasetDraft, model: Model, fluid: Fluid | None, units: Mapping[str, str]
) -> DatasetDraft:
    """Select the points where the model holds, if the file has others too."""
    needs = model.needs()
    properties = [block.quantity for block in draft.loaded.observations]
    regimes = {needs.regimes[name] for name in properties if name in needs.regimes}
    if not _warns(draft.loaded, "outside-regime") or len(regimes) != 1:
        return draft
    where = {**REGIMES[regimes.pop()].where, **draft.spec.where}
    try:
        fewer = _changed(draft, {"where": where}, model, fluid, units)
    except InputError:
        return draft  # its warning says what is wrong
    # Selecting must not hide a wrong unit. A few impossible rows are still reported as skipped.
    hides = _warns(draft.loaded, "impossible-values") and not _warns(
        fewer.loaded, "impossible-values"
    )
    skipped = _unused_rows(fewer.loaded) - _unused_rows(draft.loaded)
    if hides and not 0 < skipped <= _SHARE_OF_A_SLIP * count_points(draft.loaded):
        return draft
    return fewer


def _on_one_curve(
    drafts: list[DatasetDraft],
    model: Model,
    fluid: Fluid | None,
    units: Mapping[str, str],
    keeps_levels: bool,
) -> list[DatasetDraft]:
    """Select one phase, and then one pressure, if the model is for one and the files have more."""
    mixing = find_mixing([each for draft in drafts for each in draft.loaded.conditions])
    if not mixing or any(set(mixing.where) & set(draft.spec.where) for draft in drafts):
        return drafts
    if keeps_levels and "phase" not in mixing.where:
        return drafts
    fewer = []
    for draft in drafts:
        where = {**draft.spec.where, **mixing.where}
        try:
            fewer.append(_changed(draft, {"where": where}, model, fluid, units))
        except InputError:
            return drafts  # the warning says what is wrong
    return _on_one_curve(fewer, model, fluid, units, keeps_levels)


def _unused_rows(loaded: Loaded) -> int:
    rows = [entry for entry in loaded.ledger if entry.part.startswith("line")]
    return sum(entry.count for entry in rows if entry.fate == "unused")


def _warns(loaded: Loaded, code: str) -> bool:
    return any(notice.code == code for notice in loaded.notices)
