"""The text of the config that `fitkit init` writes."""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import fluid_spec
from fitkit.core.fluids import Fluid
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.data.extract.columns import toml_key
from fitkit.data.extract.datasets import Loaded
from fitkit.models.base import Model

_WIDTH_BEFORE_COMMENT = 42


def config_text(
    model: Model,
    spec: DatasetSpec,
    loaded: Loaded,
    fluid: Fluid | None,
    with_molar_mass: bool,
    out: Path,
) -> str:
    """A config as TOML, with the likeliest further settings as comments.

    Args:
        model: The model, with its options.
        spec: The dataset, with its path from the working folder.
        loaded: What the dataset gave.
        fluid: The fluid that the user named, if any.
        with_molar_mass: Whether the user gave its molar mass.
        out: Where the config is to be written.
    """
    lines = [
        f"# {model.name}, fitted to {points_in_words(loaded)}.",
        "",
        _fluid_line(fluid, loaded, with_molar_mass),
        *_model_lines(model),
        *_dataset_lines(spec, loaded, out),
        "",
        "[uncertainty]",
        _setting("methods", ["covariance"], 'also "bootstrap", "mcmc", "profile"'),
    ]
    return "\n".join(lines) + "\n"


def points_in_words(loaded: Loaded) -> str:
    """How many points there are of each property."""
    counts = [f"{len(block)} points of {block.quantity}" for block in loaded.observations]
    return " and ".join(counts)


def toml_value(value: object) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, Mapping):
        entries = [f"{toml_key(name)} = {toml_value(entry)}" for name, entry in value.items()]
        return "{ " + ", ".join(entries) + " }"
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
        if name in model.options.model_fields_set:
            lines.append(_setting(name, value, field.description or ""))
        elif name.endswith("degree"):
            lines.append(_suggestion(name, value, field.description or ""))
    if model.declared:
        lines += ["", _commented("[parameters]", "starting values")]
        lines += [_setting(name, 1.0) for name in model.declared]
    return lines


def _dataset_lines(spec: DatasetSpec, loaded: Loaded, out: Path) -> list[str]:
    path = _path_from(out.parent, Path(str(spec.path)))
    lines = ["", "[[dataset]]", _setting("path", path.as_posix(), "relative to this file")]
    for name, value in spec.model_dump(exclude_defaults=True, exclude={"path"}).items():
        comment = "the rows to take" if name == "where" else ""
        lines.append(_setting(name, value, comment))
    first = loaded.observations[0]
    if len(set(first.source)) == 1:
        lines.append(_suggestion("source", str(first.source[0]), "the label in tables"))
    if not spec.uncertainty:
        name = first.quantity
        example = QUANTITIES.get(name, Quantity.of_column(name)).example_uncertainty
        effect = "replaces the file's" if name in first.uncertainty else "the file states none"
        lines.append(_suggestion("uncertainty", {name: example}, f"standard; {effect}"))
    comment = "lines of the file to leave out of the fit"
    lines.append(_suggestion("exclude", [int(first.line[0])], comment))
    return lines


def _path_from(folder: Path, path: Path) -> Path:
    path = path.expanduser().absolute()
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve()))
    except ValueError:  # it is on another drive
        return path
