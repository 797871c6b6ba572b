"""A first config for a data file. The data are read as the run will read them, so the config needs no editing."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import FluidSpec, fluid_spec, resolve_fluid
from fitkit.config.section import problems
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile, gather
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs
from fitkit.core.writing import check_output, write_file
from fitkit.data.extract.columns import View, key
from fitkit.data.extract.datasets import Loaded, load
from fitkit.data.readers import read_tables
from fitkit.models import model_class
from fitkit.models.base import Model
from fitkit.models.formula import Formula

_FLAGS = {
    "columns =": "--column NAME=POSITION",
    "units =": "--unit NAME=UNIT",
    "compound =": "--compound NAME",
    "sheet =": "--sheet NAME",
    "decimal =": "--decimal ,",
    "where =": "--where NAME=VALUE",
    "uncertainty =": "--uncertainty NAME=VALUE",
    "fluid =": "--fluid NAME",
    "molar_mass": "--molar-mass VALUE",
}
_SELECTIONS: dict[str, dict[str, Any]] = {
    "liquid": {"phase": "liquid"},
    "gas": {"phase": "gas"},
    "dilute": {"density": ["0 mol/L", "0.5 mol/L"]},
}


def named_values(flag: str, items: Sequence[str] | None) -> dict[str, str]:
    pairs = [item.partition("=") for item in items or ()]
    if bad := ["".join(pair) for pair in pairs if not (pair[0] and pair[1])]:
        raise InputError(f'{flag} takes NAME=VALUE, not "{bad[0]}".')
    return {name.strip(): value.strip() for name, _, value in pairs}


def write_starter(
    spec: DatasetSpec,
    name: str,
    options: Mapping[str, Any],
    fluid_name: str | None,
    molar_mass: str | None,
    out: Path,
) -> tuple[str, list[Notice]]:
    """Write the config, and give a summary of its data with the notices of reading them."""
    check_output(out, replace=False)
    try:
        files = gather(spec.paths, Path())
        described = (
            FluidSpec(name=fluid_name or "", molar_mass=molar_mass) if molar_mass else fluid_name
        )
        fluid = resolve_fluid(described) if described else None
        model = _model(name, options, spec, files, fluid)
        spec, loaded = _within_regime(spec, files, model, fluid)
        _try_model(model, loaded)
    except InputError as error:
        flags = [flag for setting, flag in _FLAGS.items() if setting in str(error)]
        raise InputError(
            f"{error}\nWith init: {', '.join(flags)}" if flags else str(error)
        ) from None
    summary = " and ".join(
        f"{len(points)} points of {points.quantity}" for points in loaded.observations
    )
    lines = [
        *_fluid_lines(fluid, loaded, bool(molar_mass)),
        *_model_lines(model),
        *_dataset_lines(spec, loaded, out),
    ]
    text = "\n".join([f"# {model.name}, fitted to {summary}.", "", *lines, *_FURTHER, ""])
    write_file(text.encode(errors="replace"), out, replace=False)
    selected = f", selected by where = {_toml(spec.where)}" if spec.where else ""
    return summary + selected, loaded.notices


def _model(
    name: str,
    given: Mapping[str, Any],
    spec: DatasetSpec,
    files: Sequence[InputFile],
    fluid: Fluid | None,
) -> Model:
    """The model, with the options of a polynomial or a formula filled in where the file leaves one choice."""
    kind = model_class(name)
    options, fields = dict(given), kind.Options.model_fields
    declared: list[str] = []
    if kind.any_columns and (
        tables := [table for table in read_tables(files[0], spec) if not table.problem]
    ):
        view = View(tables[0], spec, any_columns=True)
        headings = [
            each.heading
            for each in tables[0].columns
            if each.numeric and each.heading.uncertainty_of is None
        ]
        names = [each for each in spec.columns if not each.startswith("u_")] or [
            each.name for each in headings
        ]
        if "formula" in options:
            symbols = Formula(options["formula"]).names
            declared = [symbol for symbol in symbols if not _is_column(view, symbol)]
            used = [view.find(symbol) for symbol in symbols if symbol not in declared]
        else:
            used = [view.find(options[each]) for each in ("input", "output") if each in options]
        free = [each for each in names if each and view.find(each) not in used]
        if {"x", "y"} == set(free):
            free.sort()
        if len(free) == len(
            unset := [
                each for each in ("input", "output") if each in fields.keys() - options.keys()
            ]
        ):
            options |= zip(unset, free, strict=True)
        if "degree" in fields:
            options.setdefault("degree", max(1, min(2, len(tables[0]) - 2)))
        if missing := [
            f"--{each}"
            for each, field in fields.items()
            if field.is_required() and each not in options
        ]:
            hint = "" if any(names) else " Name them: columns = { x = 1, y = 2 }."
            raise InputError(
                f"The model {name} needs {' and '.join(missing)}. The file has {view.describe()}.{hint}"
            )
    if found := problems(kind.Options, options):
        raise InputError(f"The options of {name}: {' '.join(found)}")
    return kind(options, fluid, declared)


def _is_column(view: View, symbol: str) -> bool:
    """In "a + b / T", T may be the column "t/°C", but b is not the column "B"."""
    if not (column := view.find(symbol)):
        return False
    loosely = len(symbol) == 1 and symbol not in (column.heading.name, *view.spec.columns)
    return not loosely or symbol in "TtPp"


def _within_regime(
    spec: DatasetSpec, files: Sequence[InputFile], model: Model, fluid: Fluid | None
) -> tuple[DatasetSpec, Loaded]:
    """Select the points where the model holds, if the file has others too and enough are left."""
    needs: Needs = model.needs()
    loaded = load(spec, files, needs, fluid)
    codes = {notice.code for notice in loaded.notices}
    regimes = {needs.regimes.get(points.quantity) for points in loaded.observations} - {None}
    if "outside-regime" not in codes or len(regimes) != 1:
        return spec, loaded
    narrowed = spec.model_copy(update={"where": _SELECTIONS[str(regimes.pop())] | spec.where})
    try:
        fewer = load(narrowed, files, needs, fluid)
    except InputError:
        return spec, loaded  # its warning says what is wrong
    # Selecting must not hide a wrong unit.
    hidden = "impossible-values" in codes - {notice.code for notice in fewer.notices}
    return (spec, loaded) if hidden or _too_few(model, fewer) else (narrowed, fewer)


def _too_few(model: Model, loaded: Loaded) -> bool:
    return sum(map(len, loaded.observations)) < sum(
        parameter.vary for parameter in model.parameters
    )


def _try_model(model: Model, loaded: Loaded) -> None:
    """Raise now what the run would raise: too few points, or a constant that the fluid lacks."""
    model = type(model)(model.options.model_dump(), loaded.fluid, model.declared)
    if _too_few(model, loaded):
        free = listed(parameter.name for parameter in model.parameters if parameter.vary)
        raise InputError(f"{sum(map(len, loaded.observations))} points are too few to fit {free}.")
    held = {
        each.name: each.value
        for each in model.parameters
        if not each.vary and each.value is not None
    }
    values = {**model.start(loaded.observations, held), **held}
    theta = np.array([values.get(name, 1.0) for name in model.names])
    with np.errstate(all="ignore"):
        for block in loaded.observations:
            model.bind(block.quantity, block.state).value(theta)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{ " + ", ".join(f"{key(name)} = {_toml(each)}" for name, each in value.items()) + " }"
        )
    return json.dumps(value, ensure_ascii=False)


def _line(name: str, value: Any, comment: str = "", on: bool = True) -> str:
    line = f"{'' if on else '# '}{key(name)} = {_toml(value)}"
    return f"{line:<42}  # {' '.join(comment.split())}" if comment else line


def _fluid_lines(given: Fluid | None, loaded: Loaded, with_mass: bool) -> Iterator[str]:
    if given and with_mass:
        yield _line(
            "fluid", {"name": given.name, "molar_mass": f"{fluid_spec(given).molar_mass} g/mol"}
        )
    elif given:
        yield _line("fluid", given.name)
    elif loaded.fluid:
        yield f"# The data file names the fluid: {loaded.fluid.name}."
    else:
        yield _line(
            "fluid", "argon", "with a fluid, the values are checked for wrong units", on=False
        )


def _model_lines(model: Model) -> Iterator[str]:
    yield from (
        "",
        "[model]",
        _line("name", model.name, f"`fitkit models {model.name}` explains it"),
    )
    for name, field in model.Options.model_fields.items():
        given, value = name in model.options.model_fields_set, getattr(model.options, name)
        if given or name.endswith("degree"):
            yield _line(name, value, field.description or "", on=given)
    if model.declared:
        yield from (
            "",
            f"{'[parameters]':<42}  # starting values",
            *(_line(name, 1.0) for name in model.declared),
        )


def _dataset_lines(spec: DatasetSpec, loaded: Loaded, out: Path) -> Iterator[str]:
    first = loaded.observations[0]
    path = Path(str(spec.path)).expanduser().absolute()
    try:
        path = Path(os.path.relpath(path.parent.resolve() / path.name, out.parent.resolve()))
    except ValueError:
        path = path.absolute()  # on another drive
    yield from ("", "[[dataset]]", _line("path", path.as_posix(), "relative to this file"))
    for name, value in spec.model_dump(exclude_defaults=True, exclude={"path"}).items():
        yield _line(name, value, "the rows to take" * (name == "where"))
    if len(set(first.source)) == 1:
        yield _line("source", str(first.source[0]), "the label in tables", on=False)
    stated = (
        "replaces the file's" if first.quantity in first.uncertainty else "the file states none"
    )
    example = "1 cm3/mol" if first.quantity == "second_virial" else "0.1 %"
    if not spec.uncertainty:
        yield _line("uncertainty", {first.quantity: example}, f"standard; {stated}", on=False)
    yield _line(
        "exclude", [int(first.line[0])], "lines of the file to leave out of the fit", on=False
    )


_FURTHER = (
    "",
    "[uncertainty]",
    _line("methods", ["covariance"], 'also "bootstrap", "mcmc", "profile"'),
)
