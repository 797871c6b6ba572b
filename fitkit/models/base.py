"""The contract that every model keeps, built in or a user's own."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.equation.program import BoundProgram, Program, program_of
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Exhibit
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.models._parts import (
    Evaluator,
    Fitted,
    Limit,
    LimitedValue,
    Output,
    PairPotential,
    Parameter,
    Procedure,
    Values,
    value_of,
)

__all__ = [
    "Evaluator",
    "Fitted",
    "Limit",
    "LimitedValue",
    "Model",
    "Output",
    "PairPotential",
    "Parameter",
    "Procedure",
    "Values",
    "is_built_in",
    "molar_mass_constant",
    "value_of",
    "values_by_name",
]


class Model:
    """A correlation. A subclass gives `name`, `parameters`, `outputs` and `predict`.

    The rest is optional. Where parameters or outputs depend on options, set them in `setup`.

    Args:
        options: The keys beside `name` in `[model]`.
        fluid: The fluid's constants, as far as they are known.
        declared: The names under `[parameters]`.
        units: The units of the data's columns, by name.

    Attributes:
        name: What a config calls the model.
        summary: One line for `fitkit models`.
        reference: Whose equation it is.
        remedy: What to do when the data leave a parameter or a function undetermined.
        simplification: A clause that says how to do with fewer parameters, for a fit that fails.
        any_columns: Whether inputs and outputs are any columns of the file, in the file's units,
            and not the quantities of those names.
        shared_options: Options that give meaning to values taken from another model's fit, and
            so must agree with that fit's.
        convention_options: Options that give meaning to its own values, such as their units, and
            so must agree with those of any set that it takes them from.
        fluid_constants: The constants of the fluid that it takes values from, by their names in
            `Fluid`. Those that the fluid lacks are looked up.
        parameters: The coefficients, in the order that they have in theta.
        outputs: What the model computes, by name.
        equations: The equations as plain text, one a line.
        latex: The same, in the part of LaTeX that matplotlib's mathtext also reads.
        potential_name: The pair potential that the values belong to, if there is one.
        group_input: The input that numbers the groups of a config's `per`, if it has any.
        options: The validated `Options`.
        fluid: As given, or else a `Fluid` with no constants.
        declared: As given.
        units: As given.
        names: The names of `parameters`, in order. They are set after `setup`.
    """

    name: ClassVar[str]
    summary: ClassVar[str] = ""
    reference: ClassVar[str] = ""
    remedy: str = "Hold or remove a parameter, give it a prior, or add data over a wider range."
    simplification: str = "simplify the model"
    any_columns: ClassVar[bool] = False
    shared_options: ClassVar[tuple[str, ...]] = ()
    convention_options: ClassVar[tuple[str, ...]] = ()
    fluid_constants: tuple[str, ...] = ()

    class Options(Section):
        """The keys beside `name` in `[model]`. Give each a description."""

    parameters: Sequence[Parameter] = ()
    outputs: Mapping[str, Output]
    equations: Sequence[str] = ()
    latex: Sequence[str] = ()
    potential_name: str = ""
    group_input: str = ""

    def __init__(
        self,
        options: Mapping[str, Any] | None = None,
        fluid: Fluid | None = None,
        declared: Sequence[str] = (),
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.options: Any = self.Options.model_validate(dict(options or {}))
        self.fluid = fluid or Fluid()
        self.declared = tuple(declared)
        self.units = dict(units or {})
        self.setup()
        self.names = tuple(parameter.name for parameter in self.parameters)

    @classmethod
    def example_options(cls) -> Mapping[str, object]:
        """Values for the options that have no default, for `fitkit models` to show the model."""
        return {}

    def setup(self) -> None:
        """Set whatever depends on the options.

        It runs before the data are read, when the fluid may be unknown. If the data bring a fluid
        or the units of columns, it runs again in a new model.
        """

    def open_options(self) -> Sequence[str]:
        """Which options, such as "property", "unit" and "constants", the columns are to decide."""
        return ()

    def usual_unit(self, name: str) -> str:
        """The open option "unit" for a property that the data give by amount."""
        return QUANTITIES[name].unit

    def options_from(self, observations: Sequence[Observations]) -> Mapping[str, object]:
        """Values for the options that the config leaves to the points, such as a degree in T."""
        return {}

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """Compute an output, with numpy operations that broadcast.

        Args:
            output: A key of `outputs`.
            values: Each parameter in its own unit, of shape (..., 1): a column of trial values.
                They may be complex, which gives exact derivatives.
            state: Each input in molar SI, of shape (n,).

        Returns:
            The output in molar SI, of shape (..., n), with NaN where the model has no answer.
        """
        equation = self.equation_of(output)
        if equation is None:
            raise NotImplementedError(f"The model {self.name} needs a predict method.")
        return np.asarray(equation({**state, **values}))

    def equation_of(self, output: str) -> Equation | None:
        """An output as an equation, from which it can be exported as code; None if it has none.

        Its names are the parameters, each in its own unit, and the inputs in molar SI. It gives
        the output in molar SI. A model that has one needs no `predict`, and so should build it
        once.
        """
        return None

    def why_no_equation(self, output: str) -> str:
        """Completes "It cannot be exported: ...", for an output that has no `equation_of`."""
        return "it is computed by the model's own Python code, and has no closed form"

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """An output at fixed states, as a function of theta.

        Override it to compute once what depends on the states alone, or to give derivatives.

        Args:
            output: A key of `outputs`.
            state: Each input in molar SI, of shape (n,).
            near: Measured values of the output, which may speed a search for a root but must not
                change its result.
        """
        inputs = list(state.values())
        size = len(inputs[0]) if inputs else 1
        program = self._program_of(output)
        if program:
            bound = BoundProgram(program, state, size)
            with_slopes = bound.with_slopes if program.has_slopes else None
            return Evaluator(bound.value, with_slopes=with_slopes)

        def value(theta: Array) -> Array:
            result = self.predict(output, values_by_name(self.names, theta), state)
            return np.broadcast_to(result, (*theta.shape[:-1], size))

        return Evaluator(value)

    def _program_of(self, output: str) -> Program | None:
        """That of an output which is computed from its equation."""
        if output not in self._programs:
            equation = self.equation_of(output) if type(self).predict is Model.predict else None
            self._programs[output] = program_of(equation, self.names) if equation else None
        return self._programs[output]

    @cached_property
    def _programs(self) -> dict[str, Program | None]:
        return {}

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """Starting values that follow directly from the data and the held values.

        The search scans all other parameters.
        """
        return {}

    def ranges_to_scan(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """Positive (low, high) for the search to scan, by parameter, even if it has a start."""
        return {}

    def physical_limits(self) -> Sequence[Limit]:
        """What the parameters and computed parts can physically be, and where the theory holds.

        By default, these are the `plausible` ranges of the parameters.
        """
        limits = []
        for parameter in self.parameters:
            if parameter.plausible:
                low, high = parameter.plausible
                limit = Limit(
                    label=parameter.name,
                    unit=parameter.unit,
                    low=low,
                    high=high,
                    value=value_of(parameter.name),
                    reason="its plausible range",
                    parameters=(parameter.name,),
                )
                limits.append(limit)
        return limits

    def procedures(self) -> Mapping[str, Procedure]:
        """The model's own ways to get values from data, by their name as `optimizer.method`."""
        return {}

    def constants(self) -> Mapping[str, str]:
        """What a reader needs besides the parameters to redo the sums, as {"p0": "0.1 MPa"}."""
        return {}

    def remarks(self) -> Sequence[str]:
        """Sentences that must stand beside the coefficients, if those are to be understood."""
        return ()

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        """The model's own warnings and notes on a finished fit."""
        return ()

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """The model's own tables and plots of a finished fit."""
        return ()

    def pair_potential(self) -> PairPotential | None:
        """The potential whose σ and ε/k are among the parameters, if there is one."""
        return None

    def blend(self, other: "Model") -> "Model":
        """A model of the mixture with another fluid. Its theta is this model's, then the other's.

        Raises:
            InputError: If the model has no mixing rule.
        """
        raise InputError(f"The model {self.name} has no mixing rule.")

    @property
    def unlinked(self) -> "Model":
        """The model without the ties and groups of a config."""
        return self

    def with_ties(self, theta: Array) -> Array:
        """Theta with the value of each parameter that follows from others in its place."""
        return theta

    def constant(self, name: str) -> float:
        """A constant of the fluid, in molar SI.

        Args:
            name: "molar_mass", "critical_temperature", "critical_pressure", "critical_density"
                or "acentric_factor".

        Raises:
            InputError: If the constant is not known.
        """
        value: float | None = getattr(self.fluid, name)
        if value is None:
            raise InputError(
                f"The model {self.name} needs the fluid's {name.replace('_', ' ')}.",
                key=["fluid", f"fluid.{name}"],
                hint=f'Name a known fluid (fluid = "R134a"), or give {name} in a [fluid] table.',
            )
        return value

    def quantity(self, name: str) -> Quantity:
        """The symbol and units of an output or an input."""
        output = self.outputs.get(name)
        if output and output.quantity:
            return output.quantity
        if self.any_columns:
            return Quantity.of_column(name, self.units.get(name, ""))
        # A model written before these quantities were known has them in the file's units.
        if name in QUANTITIES and not QUANTITIES[name].symbols_if_needed:
            return QUANTITIES[name]
        return Quantity.plain(name, self.units.get(name, ""))

    def needs(self) -> Needs:
        """What the model asks of a dataset: its fittable outputs, with their inputs and regimes."""
        properties = {}
        quantities = {}
        regimes = {}
        for name, output in self.outputs.items():
            if not output.fittable:
                continue
            properties[name] = output.inputs
            for needed in (name, *output.inputs):
                quantities[needed] = self.quantity(needed)
            if output.regime:
                regimes[name] = output.regime
        return Needs(properties, quantities, regimes)


def is_built_in(model: Model) -> bool:
    """False for a user's own model, which may do what ours are tested not to."""
    return type(model.unlinked).__module__.startswith("fitkit.models")


def values_by_name(names: Sequence[str], theta: Array) -> dict[str, Array]:
    """Split theta, of shape (..., P), into the values that `Model.predict` takes."""
    return {name: theta[..., index, None] for index, name in enumerate(names)}


def molar_mass_constant(fluid: Fluid) -> dict[str, str]:
    """The entry of `Model.constants` for the molar mass, if it is known."""
    if not fluid.molar_mass:
        return {}
    return {"M": f"{fluid.molar_mass * 1e3:.7g} g/mol"}
