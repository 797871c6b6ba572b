"""From a run and its model to the plain description of what is exported."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

import fitkit
from fitkit.core.equation.algebra import ZERO
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.equation.nodes import Name, Number, call
from fitkit.core.errors import InputError
from fitkit.core.notices import SERIOUS
from fitkit.models.base import Model
from fitkit.report import wording
from fitkit.report.code.description import (
    Constant,
    ExportedCheck,
    ExportedFit,
    ExportedFunction,
    Variable,
)
from fitkit.report.labels import with_unit
from fitkit.report.numbers import typeset_number
from fitkit.report.text import rich
from fitkit.results.record import Record
from fitkit.results.result import Result
from fitkit.workflow.execution.job_model import blaming_model_file, linked_model_of
from fitkit.workflow.prediction.molar import mass_name, other_basis

AGREEMENT = 1e-6  # between a model's equation and its own numerics
_STATE_DIGITS = 10
_MASS_DENSITY = Variable("mass_density", "ρ_mass", "kg/m^3")


def describe(record: Record, exact: bool, authors: str = "") -> tuple[ExportedFit, list[str]]:
    """What to write of a converged run. Its model file, if it has one, is run as code.

    Returns:
        The description, and a sentence for each property that had to be left out.

    Raises:
        InputError: If no property can be exported.
    """
    result = record.result
    functions: list[ExportedFunction] = []
    left_out = []
    with blaming_model_file(record.job), np.errstate(all="ignore"):
        model = linked_model_of(record.job)
        parameters = _parameters(result, model, exact)
        values = {each.name: float(each.digits) for each in parameters}
        for name in _properties(result, model):
            try:
                function = _function(result, model, name, values, exact)
                functions += [*_on_both_bases(function, model), *_undone(function, model)]
                functions += _by_mass(function, model)
            except InputError as error:
                left_out.append(f"{name} cannot be exported: {str(error).rstrip('.')}.")
    if not functions:
        hint = "`fitkit predict --out` writes a table of values, and a .toml file the coefficients."
        raise InputError(" ".join(left_out), place=record.job.label, hint=hint)

    used = {name for function in functions for name in function.equation.names}
    doubts = result.warnings_of(*SERIOUS) if exact else result.warnings_of(*SERIOUS, "rounding")
    fit = ExportedFit(
        name=result.name,
        notes=_notes(record, exact, authors),
        warnings=[*(doubt.message for doubt in doubts), *left_out],
        parameters=[each for each in parameters if each.name in used],
        functions=functions,
        group_input=model.group_input,
    )
    return fit, left_out


def _parameters(result: Result, model: Model, exact: bool) -> list[Constant]:
    parameters = []
    for name in model.names:
        entry = result.parameters[name]
        digits = repr(entry.value) if exact else entry.printed
        parameters.append(Constant(name, entry.symbol, entry.unit, digits))
    return parameters


def _properties(result: Result, model: Model) -> list[str]:
    """Those that were fitted; or else those that were scored; or else all that could be."""
    fitted = [name for name, scores in result.statistics.items() if scores.fitted]
    return fitted or list(result.statistics) or list(model.needs().properties)


def _notes(record: Record, exact: bool, authors: str) -> list[str]:
    result, config = record.result, record.job.config
    digits = "all their digits" if exact else "their printed digits"
    notes = [f"From the run {result.name}: {wording.subject(result)}."]
    if result.reference:
        notes.append(f"Equation: {result.reference.rstrip('.')}.")
    if authors or config.authors:
        notes.append(f"Coefficients: {(authors or config.authors).rstrip('.')}.")
    notes += [*(result.remarks or ()), *config.notes, *wording.origin_notes([result])]
    notes.append(
        f"Written by fitkit {fitkit.__version__}. The coefficients have {digits}, and the AAD and "
        "the check values are what those give. The range of validity is not enforced."
    )
    return notes


def _function(
    result: Result, model: Model, name: str, values: Mapping[str, float], exact: bool
) -> ExportedFunction:
    equation = model.equation_of(name)
    if equation is None:
        raise InputError(model.why_no_equation(name))
    inputs = model.outputs[name].inputs
    ranges = _ranges(result, name, inputs)
    checks = []
    for state in _check_states(result, name, inputs, ranges):
        value = _checked_value(model, name, equation, values, state)
        if np.isfinite(value):
            checks.append(ExportedCheck(state, value))
    return ExportedFunction(
        result=_variable(model, name),
        inputs=[_variable(model, key) for key in inputs],
        equation=_of_all_inputs(equation, inputs),
        ranges=ranges,
        aad=_aad(result, name, exact),
        checks=checks,
    )


def _variable(model: Model, name: str) -> Variable:
    quantity = model.quantity(name)
    return Variable(name, quantity.symbol, quantity.unit)


def _of_all_inputs(equation: Equation, inputs: tuple[str, ...]) -> Equation:
    """With zero times any input that it lacks, so that even a constant has the inputs' shape."""
    last = equation.steps[-1]
    for name in inputs:
        if name not in equation.names:
            last = Step.of(last.name, call("+", last.value, call("*", ZERO, Name(name))))
    return Equation((*equation.steps[:-1], last))


def _ranges(result: Result, name: str, inputs: tuple[str, ...]) -> dict[str, list[float]]:
    """That of the property's own points if it was fitted, and else that which the run states."""
    ranges = {key: result.range[key] for key in inputs if key in result.range}
    scores = result.statistics.get(name)
    if scores and scores.fitted:
        for key in set(inputs) & set(scores.range):
            factor = result.quantities[key].shown_factor
            ranges[key] = [end / factor for end in scores.range[key]]
    return ranges


def _aad(result: Result, name: str, exact: bool) -> str:
    scores = result.statistics.get(name)
    aad = scores.aad if scores and exact else result.printed.aad.get(name)
    if scores is None or aad is None:
        return ""
    number, points = f"{aad:.4g}", f" on {wording.counted(scores.n, 'point')}"
    plain = Variable("", "", scores.unit).amount(number) + points
    return rich(with_unit(typeset_number(number), scores.unit), points, plain=plain)


def _check_states(
    result: Result, name: str, inputs: tuple[str, ...], ranges: Mapping[str, list[float]]
) -> list[dict[str, float]]:
    """Those of the run's own check values; without data, the middle of the range."""
    states = []
    for check in result.printed.check_values:
        if check.quantity == name:
            factors = {key: result.quantities[key].shown_factor for key in inputs}
            states.append({key: check.state[key] / factors[key] for key in inputs})
    if not states and set(inputs) <= set(ranges):
        states.append({key: float(np.mean(ranges[key])) for key in inputs})
    return [{key: _rounded(value) for key, value in state.items()} for state in states]


def _rounded(value: float) -> float:
    return float(f"{value:.{_STATE_DIGITS}g}")


def _checked_value(
    model: Model,
    name: str,
    equation: Equation,
    values: Mapping[str, float],
    state: Mapping[str, float],
) -> float:
    """The value as `predict` gives it. A subclass may change that, and inherit the equation."""
    arrays = {key: np.array([value]) for key, value in {**values, **state}.items()}
    theta = np.array([values[key] for key in model.names], float)
    own = float(model.bind(name, {key: arrays[key] for key in state}).value(theta)[0])
    if not np.allclose(equation(arrays), own, AGREEMENT, 0, equal_nan=True):
        raise InputError("its equation does not give what the model itself computes")
    return own


def _undone(function: ExportedFunction, model: Model) -> list[ExportedFunction]:
    """Beside a function such as ln(p), the column itself."""
    name = function.result.name
    equation = model.outputs[name].undone
    if equation is None:
        return []
    checks = [replace(each, value=float(equation({name: each.value}))) for each in function.checks]
    checks = [check for check in checks if np.isfinite(check.value)]
    column = _variable(model, equation.result)
    return [replace(function, result=column, equation=equation, checks=checks, aad="")]


def _on_both_bases(function: ExportedFunction, model: Model) -> list[ExportedFunction]:
    """The function; for a mixture, by amount and by mass, first as it was fitted."""
    name = function.result.name
    basis = other_basis(model, name)
    if basis is None:
        return [function]
    other, equation = basis
    by_mass = Variable(mass_name(name), f"{function.result.symbol}_mass", other.mass_unit)
    result = by_mass
    if other.name == name:
        *steps, last = function.equation.steps
        renamed = Equation((*steps, Step.of(by_mass.name, last.value)))
        function = replace(function, result=by_mass, equation=renamed)
        result = Variable(name, other.symbol, other.unit)
    checks = []
    for check in function.checks:
        value = equation({**check.state, function.result.name: check.value})
        checks.append(replace(check, value=float(value)))
    return [function, replace(function, result=result, equation=equation, checks=checks)]


def _by_mass(function: ExportedFunction, model: Model) -> list[ExportedFunction]:
    """Beside a pure fluid's molar density, that by mass."""
    name = function.result.name
    molar_mass = None if model.fluid.components else model.fluid.molar_mass
    if not molar_mass or name != "density" or model.quantity(name).is_column:
        return []
    step = Step.of(_MASS_DENSITY.name, call("*", Number.of(molar_mass), Name(name)))
    checks = [replace(check, value=check.value * molar_mass) for check in function.checks]
    return [replace(function, result=_MASS_DENSITY, equation=Equation((step,)), checks=checks)]
