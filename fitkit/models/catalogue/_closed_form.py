"""The model that a closed form's file describes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from fitkit.config.section import validated
from fitkit.config.toml import parse_toml
from fitkit.core.arrays import row_lengths
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.errors import InputError, listed
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid
from fitkit.core.ledger import lines_in_words
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES, STATE_ONLY, Quantity
from fitkit.core.units import convert, is_by_mass
from fitkit.models.base import Limit, Model, Output, Values, values_by_name
from fitkit.models.catalogue._expansion import Expansion, blaming, converted, expanded
from fitkit.models.catalogue._form_file import FormFile, options_class

CHECK_TOLERANCE = 1e-5  # relative; a check value needs six digits
_TINY = 1e-100
_NO_PROPERTIES = (*STATE_ONLY, "viscosity_deviation")
_ANY_MOLAR_MASS = 0.1  # kg/mol; it stands in where only the form itself is tried


class ClosedForm(Model):
    """A property as an explicit function of the state. Text, values and code come from one tree.

    Until the property of a form that serves many is known, it has an output for each of them.

    Attributes:
        form: The content of its file.
        file_name: The file's name in messages.
        poor_aad: The AAD in % above which a fit is called poor.
    """

    form: FormFile
    file_name: ClassVar[str] = "model"
    poor_aad: ClassVar[float] = 10.0

    def setup(self) -> None:
        """Fill in the options, and build the equation."""
        options = self.filled_options()
        quantity = QUANTITIES.get(self.form.result.quantity or options["property"])
        if "unit" in options and not options["unit"]:
            options["unit"] = quantity.unit if quantity else "1"
        texts = self.form.texts(options)
        try:
            self._expansion = expansion = expanded(self.form, tuple(texts.items()))
            from_si = expansion.from_si(self.fluid.molar_mass)
            self.parameters = expansion.parameters_of(self.fluid)
        except InputError as error:
            raise error.within(self.file_name) from None

        inputs = tuple(expansion.inputs.values())
        output = Output(inputs, regime=self.form.regime, poor_aad=self.poor_aad)
        self.outputs = dict.fromkeys(self.suited_properties(), output)
        self._in_si: Equation | None = None
        if quantity:
            self._choose(quantity, output, from_si)

        self.equations = [*expansion.text, self._convention()]
        self.latex = list(expansion.latex)
        simpler = self._holding_of_fluid_constants() or expansion.shorter
        if simpler:
            self.simplification = simpler
            self.remedy = f"Add data over a wider range, or {simpler}."

    def filled_options(self) -> dict[str, Any]:
        """The options by name, for the placeholders of the form."""
        return dict(self.options.model_dump())

    def _holding_of_fluid_constants(self) -> str:
        """A clause of advice, if constants such as Tc are fitted for want of the fluid's."""
        unknown = [
            name
            for name, given in self.form.parameters.items()
            if given.fluid and not getattr(self.fluid, given.fluid)
        ]
        return f"name the fluid or hold {listed(unknown)} at known values" if unknown else ""

    def suited_properties(self) -> list[str]:
        """The quantities that it can give, if its form serves any."""
        taken = [*_NO_PROPERTIES, *self._expansion.inputs.values()]
        others = [quantity for quantity in QUANTITIES.values() if quantity.name not in taken]
        inputs = self._expansion.inputs.values()
        return [quantity.name for quantity in others if quantity.found_as not in inputs]

    def _choose(self, quantity: Quantity, output: Output, from_si: Equation) -> None:
        """Make this quantity the one output."""
        if quantity.name not in self.outputs and not self.form.result.quantity:
            problem = f"{self.name} cannot give the {quantity.name}."
            hint = f"Choose from: {listed(self.outputs, 20)}."
            raise InputError(problem, hint=hint).under("model.property")
        unit = self._expansion.units[self._expansion.output]
        try:
            by_mass = bool(quantity.mass_unit) and is_by_mass(unit, quantity.unit)
            if by_mass and not self.fluid.molar_mass:
                quantity = quantity.by_mass()
                output = replace(output, quantity=quantity)
            value = converted(from_si.result, unit, quantity.unit, self.fluid.molar_mass)
        except InputError as error:
            if self.form.result.unit is None:
                raise error.under("model.unit") from None
            raise error.under(f"output.{self._expansion.output}").within(self.file_name) from None
        self._in_si = Equation((*from_si.steps, Step.of(quantity.name, value)))
        self.outputs = {quantity.name: output}

    def _convention(self) -> str:
        phrases = []
        for name, unit in self._expansion.units.items():
            if self._expansion.inputs.get(name) != "mole_fraction" or unit != "1":
                phrases.append(f"{name} has no unit" if unit == "1" else f"{name} is in {unit}")
        for name, unit in self._expansion.rescaled_units.items():
            phrases.append(f"{name} is first converted to {unit}")
        if not self.form.result.quantity:
            output = self._expansion.output
            if self._in_si is None:
                phrases[0] = f"{output}, the property, is in the chosen unit"
            else:
                words = self._in_si.result.replace("_", " ")
                phrases[0] = phrases[0].replace(output, f"{output}, the {words},", 1)
        return f"where {', '.join(phrases[:-1])} and {phrases[-1]}".replace("where  and", "where")

    def quantity(self, name: str) -> Quantity:
        """Every input and output is a physical quantity."""
        output = self.outputs.get(name)
        if name in QUANTITIES and not (output and output.quantity):
            return QUANTITIES[name]
        return super().quantity(name)

    def open_options(self) -> Sequence[str]:
        """`property` and `unit`, where the form has them and the config gives none."""
        return [name for name, value in self.options.model_dump().items() if value is None]

    def equation_of(self, output: str) -> Equation:
        """The printed equation, between the conversions from and to SI."""
        if self._in_si is None:
            hint = 'Name it under [model], as in property = "density".'
            raise InputError(f"{self.name} serves any property.", key="model.property", hint=hint)
        return self._in_si

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """Those of a series for ln y; the search finds all others.

        Refuse points that the held values leave no value.
        """
        for block in observations if held else ():
            equation = self.equation_of(block.quantity)
            known = {**block.state, **held}
            for step in equation.steps:
                part = equation.giving(step.name)
                causes = [name for name in part.names if name in held]
                if causes and set(part.names) <= set(known):
                    with np.errstate(all="ignore"):
                        is_lost = np.isnan(part(known)) & ~block.excluded
                    if is_lost.any():
                        raise self._no_value(block.take(is_lost), causes, held)
        free = [each for each in self.parameters if each.name not in held]
        if free and all(each.log_linear for each in free):
            return self._fit_of_logarithms(observations, held)
        return {}

    def _fit_of_logarithms(self, observations: Sequence[Observations], held: Values) -> Values:
        name = observations[0].quantity
        state = {}
        for key in self.outputs[name].inputs:
            state[key] = np.concatenate([block.state[key] for block in observations])
        measured = np.concatenate([block.measured for block in observations])
        free = [each for each in self.names if each not in held]
        # At zero, but for an imaginary step in each in turn, which gives the slope of ln y.
        steps = values_by_name(free, _TINY * 1j * np.eye(len(free)))
        values = self.equation_of(name)({**steps, **held, **state}) * np.ones(len(measured))
        slopes = np.angle(values) / _TINY
        logarithms = np.log(measured / values[0].real)
        if not np.isfinite(slopes.sum() + logarithms.sum()):
            return {}
        lengths = row_lengths(slopes)
        scaled = np.linalg.lstsq(slopes.T / lengths, logarithms, rcond=None)[0]
        return dict(zip(free, (scaled / lengths).tolist(), strict=True))

    def _no_value(self, lost: Observations, causes: list[str], held: Values) -> InputError:
        units = {parameter.name: parameter.unit for parameter in self.parameters}
        values = listed(f"{name} = {held[name]:g} {units[name]}".strip() for name in causes)
        return InputError(
            f"with {values}, {self.name} has no value at {lines_in_words(lost.line, 6)}.",
            place=str(lost.file[0]),
            key="parameters",
            hint="Check the fluid and the units, exclude those lines, or fit it: "
            f"{causes[0]} = {{ vary = true }} under [parameters].",
        )

    def constants(self) -> Mapping[str, str]:
        """Those of the file."""
        return self._expansion.constants

    def physical_limits(self) -> Sequence[Limit]:
        """The parameters that must be positive."""
        advice = "The curve may still serve within the range of the data."
        if self._expansion.shorter:
            advice += f" For constants that have a meaning, {self._expansion.shorter}."
        limits = super().physical_limits()
        return [replace(limit, reason="its physical range", advice=advice) for limit in limits]

    def remarks(self) -> Sequence[str]:
        """The convention, without which the constants are of no use."""
        *lines, convention = self.equations
        return [f"The constants are those of {', '.join(lines)}, {convention}."]

    @classmethod
    def verify_check_value(cls) -> None:
        """Refuse a file that has a fault at its default options, or misses its own check value."""
        model = cls({}, Fluid(molar_mass=_ANY_MOLAR_MASS))
        try:
            with blaming("check"):
                _compare(model._expansion, model.form.check)
        except InputError as error:
            raise error.within(cls.file_name) from None


def _compare(expansion: Expansion, check: Mapping[str, float]) -> None:
    values = {each.name: each.value for each in expansion.parameters if each.value is not None}
    values |= check
    needed = [*(each.name for each in expansion.parameters), *expansion.inputs, expansion.output]
    missing = [name for name in needed if name not in values]
    if missing:
        raise InputError(f"it has no value for {listed(missing)}.")
    unknown = [name for name in check if name not in needed]
    if unknown:
        raise InputError(f"{listed(unknown)} is no parameter, input or output.")
    for name, quantity in expansion.inputs.items():
        unit = QUANTITIES[quantity].unit
        given = convert(values[name], expansion.units[name], unit, molar_mass=_ANY_MOLAR_MASS)
        values[quantity] = float(given)
    equation = expansion.from_si(_ANY_MOLAR_MASS)
    with np.errstate(all="ignore"):
        found = float(equation({name: np.float64(value) for name, value in values.items()}))
    expected = check[expansion.output]
    if not abs(found - expected) <= CHECK_TOLERANCE * abs(expected):
        raise InputError(
            f"the equation gives {expansion.output} = {found:.7g}, and not {expected:.7g}.",
            hint="Look for a slip in either; the value needs six digits.",
        )


def closed_form_class(file: InputFile, name: str) -> type[ClosedForm]:
    """The model that a file describes, under this name."""
    form = validated(FormFile, parse_toml(file), file.name)
    try:
        options = options_class(form)
    except InputError as error:
        raise error.within(file.name) from None
    constants = [given.fluid for given in form.parameters.values() if given.fluid]
    conventions = [key for key in options.model_fields if _is_convention(form, key)]
    attributes = {
        "__module__": __name__,
        "name": name,
        "summary": form.summary,
        "reference": form.source,
        "fluid_constants": tuple(constants),
        "convention_options": tuple(conventions),
        "Options": options,
        "form": form,
        "file_name": file.name,
    }
    return type(ClosedForm.__name__, (ClosedForm,), attributes)


def _is_convention(form: FormFile, option: str) -> bool:
    """Any option but a degree changes what the parameters mean."""
    return option not in form.options or bool(form.options[option].choices)
