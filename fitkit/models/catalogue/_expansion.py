"""From a closed form's file and its options to its equation and its parameters."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import product

from fitkit.core.equation.equation import Equation, Step, sides_of
from fitkit.core.equation.nodes import Name, Node, Number, call, names_in
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import convert, split_amount
from fitkit.models._polynomials import coefficient_unit, sum_of_terms
from fitkit.models._symbols import symbol_of, typeset, typeset_units
from fitkit.models.base import Parameter
from fitkit.models.catalogue._form_file import FormFile, FormParameter, filled

_FLUID_UNITS = {
    "critical_temperature": "K",
    "critical_pressure": "Pa",
    "critical_density": "mol/m^3",
}


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Put a key of the file before any error."""
    try:
        yield
    except InputError as error:
        raise error.under(key) from None


@lru_cache(maxsize=512)
def expanded(form: FormFile, texts: tuple[tuple[str, str], ...]) -> "Expansion":
    """The `Expansion` with these texts, which the models of all fluids share."""
    return Expansion(form, dict(texts))


class Expansion:
    """A closed form with its options filled in. It holds for any fluid, and is never changed.

    Args:
        form: The file.
        texts: What replaces each of its placeholders.

    Attributes:
        output: The output's name in the equation.
        inputs: The quantity of each input, by its name in the equation.
        units: The unit in which the equation has each input and the output.
        shorter: The clause that offers a shorter form.
        rescaled_units: The unit in which the equation has each parameter that is shown in another.
        constants: The text of each constant.
        parameters: With one for each term of a polynomial.
        printed: The equation as people read it.
    """

    def __init__(self, form: FormFile, texts: Mapping[str, str]) -> None:
        self._form = form
        self._texts = texts
        (self.output,) = form.output
        with blaming(f"output.{self.output}.unit"):
            self.units = {self.output: filled(form.result.unit or "{unit}", texts)}
        with blaming("shorter"):
            self.shorter = filled(form.shorter, texts)
        self.constants = {name: str(given) for name, given in form.constants.items()}
        self.inputs: dict[str, str] = {}
        self.rescaled_units: dict[str, str] = {}
        self.parameters: list[Parameter] = []
        self._constant_steps: list[Step] = []

        self._add_inputs_and_constants()
        polynomials = []
        for name, given in form.parameters.items():
            with blaming(f"parameters.{name}"):
                polynomials += self._add_parameter(name, given)
        with blaming("equation"):
            self.printed = self._equation(polynomials)
        self._mark_linear_parameters()

    @cached_property
    def text(self) -> tuple[str, ...]:
        """The lines of `printed`."""
        return tuple(self.printed.text())

    @cached_property
    def latex(self) -> tuple[str, ...]:
        """The same as LaTeX, and then the units."""
        symbols = {parameter.name: parameter.symbol for parameter in self.parameters}
        return (*typeset(self.printed, symbols), typeset_units(self.units | self.rescaled_units))

    def parameters_of(self, fluid: Fluid) -> list[Parameter]:
        """The parameters, with those held that are known constants of the fluid."""
        parameters = []
        for parameter in self.parameters:
            given = self._form.parameters.get(parameter.name)
            if given and given.fluid and getattr(fluid, given.fluid):
                constant = getattr(fluid, given.fluid)
                units = _FLUID_UNITS[given.fluid], filled(given.unit, self._texts)
                with blaming(f"parameters.{parameter.name}"):
                    value = float(convert(constant, *units, molar_mass=fluid.molar_mass))
                parameter = replace(parameter, value=value, vary=False)
            parameters.append(parameter)
        return parameters

    def from_si(self, molar_mass: float | None) -> Equation:
        """The equation from the quantities in molar SI to the output, in its own unit."""
        steps = []
        for name, quantity in self.inputs.items():
            with blaming(f"inputs.{name}"):
                value = converted(quantity, QUANTITIES[quantity].unit, self.units[name], molar_mass)
            steps.append(Step.of(name, value))
        rescaled = {}
        for name, equation_unit in self.rescaled_units.items():
            with blaming(f"parameters.{name}"):
                unit = filled(self._form.parameters[name].unit, self._texts)
                rescaled[name] = converted(name, unit, equation_unit, molar_mass)
        body = self.printed.substituted(rescaled) if rescaled else self.printed
        return Equation((*steps, *self._constant_steps, *body.steps))

    def _add_inputs_and_constants(self) -> None:
        for name, variable in self._form.inputs.items():
            with blaming(f"inputs.{name}"):
                if variable.quantity is None or variable.unit is None:
                    hint = 'Write it like T = { quantity = "temperature", unit = "K" }.'
                    raise InputError("an input needs a quantity and a unit.", hint=hint)
                self.inputs[name] = QUANTITIES[variable.quantity].name
                self.units[name] = filled(variable.unit, self._texts)
        for name, text in self.constants.items():
            with blaming(f"constants.{name}"):
                number, _ = split_amount(text)
            self._constant_steps.append(Step.of(name, Number.of(number)))

    def _add_parameter(self, name: str, given: FormParameter) -> list[Step]:
        """Declare it, or a polynomial's coefficients. Gives the polynomial's step, if it is one."""
        unit = filled(given.unit, self._texts)
        parameter = Parameter(
            name,
            "" if unit == "1" else unit,
            value=given.held,
            vary=given.held is None,
            min=-math.inf if given.min is None else given.min,
            max=math.inf if given.max is None else given.max,
            description=given.description,
            symbol=given.symbol or symbol_of(name),
            plausible=(0, math.inf) if given.positive else None,
            most_error=given.most_error,
            on_scale=given.on_scale or given.fluid == "critical_temperature",
        )
        if given.equation_unit is not None:
            self.rescaled_units[name] = given.equation_unit
        if not given.polynomial:
            self.parameters.append(parameter)
            return []
        if given.model_fields_set - {"polynomial", "unit", "description"}:
            raise InputError("a polynomial can have only a unit and a description.")
        return [self._add_polynomial(parameter, given.polynomial)]

    def _add_polynomial(self, whole: Parameter, degree_options: Mapping[str, str]) -> Step:
        ranges = []
        for variable, option in degree_options.items():
            is_degree = option in self._form.options and not self._form.options[option].choices
            if variable not in (*self.inputs, *self._defined_names()) or not is_degree:
                problem = (
                    f'{variable} = "{option}" must name an input or a line of the equation, '
                    "and an option with a degree."
                )
                raise InputError(problem)
            ranges.append(range(int(self._texts[option]) + 1))
        terms = {}
        for exponents in product(*ranges):
            powers = dict(zip(degree_options, exponents, strict=True))
            name = whole.name + "".join(map(str, exponents))
            terms[name] = powers
            divisors = [(self.units.get(each, ""), power) for each, power in powers.items()]
            factors = " ".join(f"{variable}^{power}" for variable, power in powers.items())
            coefficient = Parameter(
                name,
                coefficient_unit(whole.unit, divisors),
                description=f"coefficient of {factors} {whole.description}".strip(),
                symbol=symbol_of(name),
                series=whole.name,
                power=sum(exponents),
            )
            self.parameters.append(coefficient)
        return Step.of(whole.name, sum_of_terms(terms))

    def _defined_names(self) -> list[str]:
        """Those on the left of the equation's lines before the last."""
        return [sides_of(line)[0].strip() for line in self._form.equation[:-1]]

    def _equation(self, polynomials: list[Step]) -> Equation:
        declared = [*self.inputs, *self.constants, *(each.name for each in self.parameters)]
        lines = [filled(line, self._texts) for line in self._form.equation]
        own = Equation.parse(lines, [*declared, *(step.name for step in polynomials)])
        last = own.steps[-1]
        is_series = len(polynomials) == 1 and last.right == polynomials[0].left
        if is_series and last.left == call("ln", Name(self.output)):
            self.parameters = [
                replace(each, log_linear=bool(each.series)) for each in self.parameters
            ]
        if is_series:
            own = own.substituted({polynomials[0].name: polynomials.pop().right})
        equation = Equation(_in_order(polynomials, own.steps))
        if equation.result != self.output:
            problem = f"its last line gives {equation.result}, and the output is {self.output}."
            raise InputError(problem)
        _check_names(equation, declared)
        used = equation.giving(self.output).names
        unused = [each.name for each in self.parameters if each.name not in used]
        if unused:
            raise InputError(f"{self.output} does not depend on {listed(unused)}.")
        return equation

    def _mark_linear_parameters(self) -> None:
        linear = self.printed.linear_among(parameter.name for parameter in self.parameters)
        self.parameters = [replace(each, linear=each.name in linear) for each in self.parameters]


@lru_cache(maxsize=1024)
def converted(name: str, from_unit: str, to_unit: str, molar_mass: float | None) -> Node:
    """What a name is in another unit."""
    factor = float(convert(1, from_unit, to_unit, difference=True, molar_mass=molar_mass))
    offset = float(convert(0, from_unit, to_unit, molar_mass=molar_mass))
    node: Node = Name(name)
    if factor != 1:
        node = call("*", Number.of(factor), node)
    if offset:
        node = call("+" if offset > 0 else "-", node, Number.of(abs(offset)))
    return node


def _in_order(polynomials: list[Step], lines: tuple[Step, ...]) -> tuple[Step, ...]:
    """The polynomials go first, but after any line that defines a variable of theirs."""
    variables = {name for step in polynomials for name in names_in(step.right)}
    needed = [number for number, step in enumerate(lines[:-1], 1) if step.name in variables]
    place = max(needed, default=0)
    return (*lines[:place], *polynomials, *lines[place:])


def _check_names(equation: Equation, declared: list[str]) -> None:
    """Each name must have one meaning."""
    names = Counter([*declared, *(step.name for step in equation.steps)])
    for name, count in names.items():
        if count > 1:
            raise InputError(f"{name} is defined twice.")
        if name in QUANTITIES or not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(f'"{name}" cannot be a name in it.', hint="Use a symbol, such as T.")
    unknown = [name for name in equation.names if name not in declared]
    if unknown:
        hint = "Declare it under inputs, constants or parameters, or define it on an earlier line."
        raise InputError(f"{listed(unknown)} is not known.", hint=hint)
