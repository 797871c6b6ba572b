"""The text of the config that `fitkit init` writes."""

import json
import os
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from fitkit.config.fluid import FluidSpec, fluid_spec
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import ISOTHERM_WIDTH
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.data.extract.columns import toml_key
from fitkit.data.extract.datasets import Loaded, merged
from fitkit.models.base import Model
from fitkit.workflow.execution.column_notices import spans_decades
from fitkit.workflow.starter_data import DatasetDraft

_WIDTH_BEFORE_COMMENT = 42
_LONGEST_QUOTATION = 800


def config_text(
    model: Model,
    held: Mapping[str, float],
    drafts: Sequence[DatasetDraft],
    fluid: Fluid | None,
    with_molar_mass: bool,
    components: Sequence[FluidSpec],
    out: Path,
) -> str:
    """A config as TOML, with the likeliest further settings as comments.

    Args:
        model: The model, with its options.
        held: The values of the parameters that are not to be fitted.
        drafts: The datasets, with their paths from the working folder.
        fluid: The fluid that the user named, if any.
        with_molar_mass: Whether the user gave its molar mass.
        components: Those that the user named, if any.
        out: Where the config is to be written.
    """
    loaded = merged([draft.loaded for draft in drafts], model.needs())
    lines = [
        f"# {model.name}, fitted to {points_in_words(loaded)}.",
        "",
        *_system_lines(fluid, loaded, with_molar_mass, components),
        *_for_each_lines(model, loaded),
        *_model_lines(model),
    ]
    if held:
        lines += ["", "[parameters]"]
        lines += [_setting(name, {"value": held[name], "vary": False}) for name in held]
    for draft in drafts:
        lines += _dataset_lines(draft, out)
    if spans_decades(model, loaded.observations):
        lines += ["", "[optimizer]", _setting("residuals", "relative", "the values span decades")]
    lines += [
        "",
        "[uncertainty]",
        _setting("methods", ["covariance"], 'also "bootstrap", "mcmc", "profile"'),
    ]
    return "\n".join(lines) + "\n"


def points_in_words(loaded: Loaded) -> str:
    """How many points there are of each property."""
    counts = Counter[str]()
    for block in loaded.observations:
        counts[block.quantity] += len(block)
    return " and ".join(f"{count} points of {quantity}" for quantity, count in counts.items())


def toml_value(value: object) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, Mapping):
        entries = [f"{toml_key(name)} = {toml_value(entry)}" for name, entry in value.items()]
        return "{ " + ", ".join(entries) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _commented(line: str, comment: str) -> str:
    if not comment:
        return line
    return f"{line:<{_WIDTH_BEFORE_COMMENT}}  # {' '.join(comment.split())}"


def _setting(name: str, value: object, comment: str = "") -> str:
    return _commented(f"{toml_key(name)} = {toml_value(value)}", comment)


def _suggestion(name: str, value: object, comment: str) -> str:
    """A setting that is switched off."""
    return _commented(f"# {_setting(name, value)}", comment)


def _for_each_lines(model: Model, loaded: Loaded) -> list[str]:
    temperatures = loaded.observations[0].state.get("temperature", np.zeros(1))
    if not model.needs().of_mixture or np.ptp(temperatures) <= ISOTHERM_WIDTH:
        return []
    return [_suggestion("for_each", "temperature", "one fit for each isotherm")]


def _system_lines(
    given: Fluid | None, loaded: Loaded, with_molar_mass: bool, named: Sequence[FluidSpec]
) -> list[str]:
    if not (loaded.fluid and loaded.fluid.components):
        return [_fluid_line(given, loaded, with_molar_mass)]
    entries: list[object] = [each.name for each in loaded.fluid.components]
    for index, spec in enumerate(named):
        if spec.molar_mass:
            entries[index] = {"name": spec.name, "molar_mass": spec.molar_mass}
    comment = "x1 is the mole fraction of the first"
    lines = [_setting("components", entries, comment if all(entries) else f"name them; {comment}")]
    if given and with_molar_mass:
        lines.append(_setting("fluid", {"molar_mass": f"{fluid_spec(given).molar_mass} g/mol"}))
    return lines


def _fluid_line(given: Fluid | None, loaded: Loaded, with_molar_mass: bool) -> str:
    if given and with_molar_mass:
        molar_mass = f"{fluid_spec(given).molar_mass} g/mol"
        return _setting("fluid", {"name": given.name, "molar_mass": molar_mass})
    if given:
        return _setting("fluid", given.name)
    if loaded.fluid:
        return f"# The data file names the fluid: {loaded.fluid.name}."
    return _suggestion("fluid", "argon", "with a fluid, the values are checked for wrong units")


def _model_lines(model: Model) -> list[str]:
    lines = ["", "[model]"]
    lines.append(_setting("name", model.name, f"`fitkit models {model.name}` explains it"))
    for name, field in model.Options.model_fields.items():
        value = getattr(model.options, name)
        if name == "with_temperature":  # the run finds it out as well
            continue
        if name in model.options.model_fields_set:
            lines.append(_setting(name, value, field.description or ""))
        elif name.endswith("degree") or name in model.convention_options:
            lines.append(_suggestion(name, 1 if value is None else value, field.description or ""))
    if model.declared:
        lines += ["", _commented("[parameters]", "starting values")]
        lines += [_setting(name, 1.0) for name in model.declared]
    return lines


def _dataset_lines(draft: DatasetDraft, out: Path) -> list[str]:
    spec, loaded = draft.spec, draft.loaded
    path = _path_from(out.parent, Path(str(spec.path)))
    lines = ["", "[[dataset]]", _setting("path", path.as_posix(), "relative to this file")]
    for name, value in spec.model_dump(
        exclude_defaults=True, exclude={"path", "uncertainty"}
    ).items():
        comment = "the rows to take" if name == "where" else ""
        lines.append(_setting(name, value, comment))
    lines += _footnote_lines(draft)
    if spec.uncertainty:
        lines.append(_setting("uncertainty", spec.uncertainty, "standard"))
    first = loaded.observations[0]
    if len(set(first.source)) == 1 and not spec.source:
        lines.append(_suggestion("source", str(first.source[0]), "the label in tables"))
    if not spec.uncertainty:
        name = first.quantity
        example = QUANTITIES.get(name, Quantity.of_column(name)).example_uncertainty
        effect = "replaces the file's" if name in first.uncertainty else "no column states one"
        if name in draft.footnotes:
            effect = "see the file's words above"
        lines.append(_suggestion("uncertainty", {name: example}, f"standard; {effect}"))
    comment = "lines of the file to leave out of the fit"
    lines.append(_suggestion("exclude", [int(first.line[0])], comment))
    return lines


def _footnote_lines(draft: DatasetDraft) -> list[str]:
    """Comments that quote the file on its uncertainties, and say what was made of that."""
    sentences = []
    for text in dict.fromkeys(stated.text for stated in draft.footnotes.values()):
        sentences.append(f'The file says: "{text[:_LONGEST_QUOTATION]}"')
    for name, stated in draft.footnotes.items():
        if stated.doubtful:
            sentences.append(f"That of {name} is not one plain amount, so it is not used.")
        elif stated.coverage != 1:
            sentences.append(
                f"That of {name} is expanded, so it is divided by k = {stated.coverage:g}."
            )
    printable = "".join(filter(str.isprintable, " ".join(sentences)))
    return textwrap.wrap(printable, 100, initial_indent="# ", subsequent_indent="# ")


def _path_from(folder: Path, path: Path) -> Path:
    path = path.expanduser().absolute()
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve()))
    except ValueError:  # it is on another drive
        return path
