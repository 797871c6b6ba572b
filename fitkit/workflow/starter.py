"""A first config for a data file. The data are read as a run reads them, so it needs no editing."""

import csv
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.config.fluid import FluidSpec, resolve_fluid
from fitkit.config.section import problems
from fitkit.core.equation.nodes import names_in
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile, gather
from fitkit.core.fluid_library import with_lookups
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.writing import check_output, write_file
from fitkit.data.extract.columns import TableView, columns_in_words
from fitkit.data.extract.dataset_tables import readable, unfolded_tables
from fitkit.data.extract.datasets import Loaded, merged
from fitkit.data.reshape.choice import ColumnChoice
from fitkit.models import model_class
from fitkit.models.base import Model
from fitkit.models.expression import CONSTANTS, parse_formula, with_sides_apart
from fitkit.workflow.execution.fluid_facts import fluid_notices
from fitkit.workflow.execution.job_model import with_constants
from fitkit.workflow.execution.open_options import with_open_options, with_settled_options
from fitkit.workflow.starter_choice import choose_for_init
from fitkit.workflow.starter_data import count_points, draft_datasets, has_too_few_points
from fitkit.workflow.starter_mixture import as_mixture_if_so, given_components, with_components
from fitkit.workflow.starter_text import config_text, points_in_words, toml_value
from fitkit.workflow.suited_models import advice_on_models

# The option of `fitkit init` that sets each config key.
_FLAGS = {
    "columns": "--column NAME=POSITION",
    "units": "--unit NAME=UNIT",
    "compound": "--compound NAME",
    "components": "--component NAME[=MOLAR_MASS], twice",
    "sheet": "--sheet NAME",
    "decimal": "--decimal ,",
    "where": "--where NAME=VALUE",
    "uncertainty": "--uncertainty NAME=VALUE",
    "model.property": "--property NAME",
    "fluid": "--fluid NAME",
    "fluid.molar_mass": "--molar-mass VALUE",
}
_COLUMN_OPTIONS = ("input", "output")


def named_values(flag: str, items: Sequence[str] | None) -> dict[str, str]:
    """The values by name, from the NAME=VALUE `items` of a repeated command-line `flag`."""
    values = {}
    for item in items or ():
        name, equals, value = item.partition("=")
        if not name or not equals:
            raise InputError(f'{flag} takes NAME=VALUE, not "{item}".')
        values[name.strip()] = value.strip()
    return values


def selections(items: Sequence[str] | None) -> dict[str, Any]:
    """The dataset's `where`, from the items of --where. A value in brackets is a list."""
    where: dict[str, Any] = {}
    for name, value in named_values("--where", items).items():
        where[name] = value
        is_list = re.fullmatch(r"\[[^\[\]]*,[^\[\]]*\]|\[\s*[\"'].*\]", value)  # not "[bmim][PF6]"
        if is_list:
            (members,) = csv.reader([value[1:-1].replace("'", '"')], skipinitialspace=True)
            where[name] = [member.strip() for member in members]
    return where


def write_starter(
    specs: Sequence[DatasetSpec],
    name: str | None,
    options: Mapping[str, Any],
    fluid_name: str | None,
    molar_mass: str | None,
    out: Path,
    components: Sequence[str] = (),
) -> tuple[str, list[Notice]]:
    """Write a commented config that fits a model to datasets.

    Args:
        specs: The datasets, with their paths from the working folder.
        name: The model's name. None lets the data choose.
        options: Those of the model's options that the user gave.
        fluid_name: The fluid, if the user named it.
        molar_mass: Its molar mass, if the user gave it. A bare number is in g/mol.
        out: The file to write, which must not exist yet.
        components: Those of a mixture, each as NAME or NAME=MOLAR_MASS.

    Returns:
        A summary of the data, and the notices from reading them.
    """
    check_output(out, replace=False)
    try:
        fluid = _given_fluid(fluid_name, molar_mass)
        files = gather(specs[0].paths, Path())
        named = given_components(components)
        fluid = with_components(fluid, named, specs[0], files)
        chosen = []
        held: Mapping[str, float] = {}
        if name is None:
            choice = choose_for_init(specs, as_mixture_if_so(fluid, specs[0], files), options)
            variant = choice.chosen.variant
            name, options, held = variant.family.model, variant.options, variant.held
            specs = [
                spec.model_copy(update={"where": judged.where})
                for spec, judged in zip(specs, choice.job.config.dataset, strict=True)
            ]
            chosen = [Notice("model", choice.reason, warning=False)]
        model = _set_up_model(name, options, specs[0], files, fluid)
        try:
            model = with_open_options(model, ((each, gather(each.paths, Path())) for each in specs))
            drafts = draft_datasets(specs, model, fluid)
        except InputError as error:
            advice = ""
            if not model.any_columns and "components" not in error.keys:
                advice = advice_on_models(name, specs[0], files, fluid)
            raise InputError(f"{error}\n{advice}".strip(), key=error.keys) from None
        loaded = merged([draft.loaded for draft in drafts], model.needs())
        settled = with_settled_options(model, loaded.observations)
        taken = with_lookups(partial(_try_model, settled, loaded))
    except InputError as error:
        flags = [flag for key, flag in _FLAGS.items() if key in error.keys]
        if not flags:
            raise
        raise InputError(f"{error}\nWith init: {', '.join(flags)}", key=error.keys) from None
    text = config_text(model, held, drafts, fluid, bool(molar_mass), named, out)
    write_file(text.encode(errors="replace"), out, replace=False)
    summary = points_in_words(loaded)
    for where in dict.fromkeys(
        toml_value(draft.spec.where) for draft in drafts if draft.spec.where
    ):
        summary += f", selected by where = {where}"
    return summary, [*chosen, *loaded.notices, *taken, *_constant_input_notices(model, loaded)]


def _given_fluid(name: str | None, molar_mass: str | None) -> Fluid | None:
    if molar_mass:
        return resolve_fluid(FluidSpec(name=name or "", molar_mass=molar_mass))
    return resolve_fluid(name) if name else None


def _set_up_model(
    name: str,
    given: Mapping[str, Any],
    spec: DatasetSpec,
    files: Sequence[InputFile],
    fluid: Fluid | None,
) -> Model:
    """The model. A polynomial or a formula gets the options for which the file leaves no choice."""
    kind = model_class(name)
    try:
        options = with_sides_apart(given)
    except ValueError as error:
        raise InputError(f"--output: {error}.") from None
    parameters: list[str] = []
    choice = ColumnChoice([options[option] for option in _COLUMN_OPTIONS if option in options])
    all_tables = unfolded_tables(files[0], spec, choice) if _takes_columns(kind) else []
    tables = readable(all_tables)
    if all_tables and not tables and len(files) == 1:
        raise InputError(f"not usable: {all_tables[0].problem}.", place=all_tables[0].place)
    if tables:
        view = TableView(tables[0], spec)
        parameters, columns_in_use = _parameters_and_columns(view, options)
        options |= _evident_options(kind, options, view, columns_in_use)
        _refuse_missing_options(kind, options, view)
    found = problems(kind.Options, options)
    if found:
        raise InputError(f"The options of {name}: {' '.join(found)}", key="model")
    return kind(options, fluid, parameters)


def _takes_columns(kind: type[Model]) -> bool:
    """Whether it fits columns of the file. The options are not known yet, so examples stand in."""
    examples = kind.example_options()
    if problems(kind.Options, dict(examples)):
        return False
    return kind(examples).needs().of_columns


def _parameters_and_columns(
    view: TableView, options: Mapping[str, Any]
) -> tuple[list[str], list[str]]:
    """The names in the options that are parameters, and those that are columns."""
    if "formula" not in options:
        return [], [options[option] for option in _COLUMN_OPTIONS if option in options]
    parameters = []
    columns = []
    symbols = names_in(parse_formula(options["formula"]))
    for symbol in symbols:
        if _is_column(view, symbol):
            columns.append(symbol)
        elif symbol not in CONSTANTS or _is_a_coefficient(symbol, symbols):
            parameters.append(symbol)
    return parameters, columns


def _is_a_coefficient(symbol: str, symbols: Sequence[str]) -> bool:
    """In "a + b x + c x² + d x³ + e x⁴", e is not Euler's number."""
    return symbol == "e" and "d" in symbols


def _is_column(view: TableView, symbol: str) -> bool:
    """In "a + b / T", T may be the column "t/°C", but b is not the column "B"."""
    column = view.find_by_header(symbol)
    if not column:
        return False
    is_exact = symbol == column.heading.name or symbol in view.spec.columns
    return is_exact or len(symbol) > 1 or symbol in ("T", "t", "P", "p")


def _column_names(view: TableView) -> list[str]:
    """The names that the user gave to columns of values, or else those in their headers."""
    given = [name for name in view.spec.columns if not name.startswith("u_")]
    if given:
        return given
    names = []
    for column in view.table.columns:
        if column.numeric and column.heading.uncertainty_of is None:
            names.append(column.heading.name)
    return names


def _evident_options(
    kind: type[Model], options: Mapping[str, Any], view: TableView, columns_in_use: list[str]
) -> dict[str, Any]:
    """The input and the output, if just enough columns are left for them, and a low degree."""
    unset = kind.Options.model_fields.keys() - options.keys()
    taken = [view.find_by_header(name) for name in columns_in_use]
    free = []
    for name in _column_names(view):
        if name and view.find_by_header(name) not in taken:
            free.append(name)
    if set(free) == {"x", "y"}:
        free.sort()
    open_options = [option for option in _COLUMN_OPTIONS if option in unset]
    evident: dict[str, Any] = {}
    if len(free) == len(open_options):
        evident.update(zip(open_options, free, strict=True))
    if "degree" in unset:
        evident["degree"] = max(1, min(2, len(view.table) - 2))
    return evident


def _refuse_missing_options(kind: type[Model], options: Mapping[str, Any], view: TableView) -> None:
    missing = []
    for name, field in kind.Options.model_fields.items():
        if field.is_required() and name not in options:
            missing.append(f"--{name}")
    if not missing:
        return
    problem = (
        f"The model {kind.name} needs {' and '.join(missing)}. "
        f"The file has {columns_in_words(view.table)}."
    )
    if any(_column_names(view)):
        raise InputError(problem)
    raise InputError(problem, key="columns", hint="Name them: columns = { x = 1, y = 2 }.")


def _constant_input_notices(model: Model, loaded: Loaded) -> list[Notice]:
    """A warning if the model depends on several inputs, and the data do not vary one of them."""
    notices: list[Notice] = []
    if model.needs().of_mixture:  # its degrees follow the data
        return notices
    for quantity, inputs in model.needs().properties.items():
        blocks = [block for block in loaded.observations if block.quantity == quantity]
        for name in inputs if blocks and len(inputs) > 1 else ():
            values = np.concatenate([block.state[name] for block in blocks])
            # The pressure of the atmosphere changes from day to day.
            tolerance = 0.1 if name == "pressure" else 1e-3
            if np.ptp(values) <= tolerance * np.abs(values).max():
                message = (
                    f"All points share one {name}, so they cannot show how the "
                    f"{quantity.replace('_', ' ')} depends on it, and will not determine every "
                    f"parameter of {model.name}. --model polynomial fits it against one variable."
                )
                notices.append(Notice("unidentifiable", message))
    return notices


def _try_model(model: Model, loaded: Loaded, constants: Sequence[str]) -> list[Notice]:
    """Raise now what the run would raise: too few points, or a constant that the fluid lacks.

    Returns what the run will say of its fluid, with these `constants` looked up.
    """
    model = type(model)(model.options.model_dump(), loaded.fluid, model.declared)
    model = with_constants(model, constants)
    if has_too_few_points(model, loaded):
        free = listed(parameter.name for parameter in model.parameters if parameter.vary)
        skipped = [notice.message for notice in loaded.notices if notice.code == "rows-skipped"]
        problem = f"{count_points(loaded)} points are too few to fit {free}."
        raise InputError(problem, hint=" ".join(skipped[:2]))
    held = {}
    for parameter in model.parameters:
        if not parameter.vary and parameter.value is not None:
            held[parameter.name] = parameter.value
    values = {**model.start(loaded.observations, held), **held}
    theta = np.array([values.get(name, 1.0) for name in model.names])
    with np.errstate(all="ignore"):
        for block in loaded.observations:
            model.bind(block.quantity, block.state).value(theta)
    return fluid_notices(model.fluid, (*model.fluid_constants, *constants))
