"""The contract that every model keeps, built in or a user's own."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from fitkit.config.section import Section
from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.exhibits import Exhibit
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations, Regime
from fitkit.core.quantities import QUANTITIES, Quantity

Values = Mapping[str, float]
Procedure = Callable[[Sequence[Observations], Values], Values]


@dataclass(frozen=True)
class Parameter:
    """A coefficient, in the unit in which users see it.

    `value` is its start or, where `vary` is false, what it is held at. `linear` says that the fitted properties are
    linear in all parameters so marked, taken together. `series` and `power` place it in a polynomial, so that the
    solver can raise the degree in steps. With a `tolerance`, it is reported as undetermined when its standard error
    exceeds that fraction of its value. Outside the `plausible` range, a value draws a warning.
    `at_zero` and `at_infinity` say what it means if a fit drives it there. `of_potential` marks
    the parameters of a pair potential, which belong together.
    """

    name: str
    unit: str = ""
    value: float | None = None
    vary: bool = True
    min: float = -math.inf
    max: float = math.inf
    description: str = ""
    symbol: str = ""
    linear: bool = False
    series: str = ""
    power: int = 0
    tolerance: float | None = None
    plausible: tuple[float, float] | None = None
    at_zero: str = ""
    at_infinity: str = ""
    of_potential: bool = False


@dataclass(frozen=True)
class Limit:
    """What a value can physically be, or where a theory holds.

    Attributes:
        label: The value's name in a message.
        unit: The unit of the value and of its range.
        low: The least that it can be.
        high: The most that it can be.
        value: Computes it from the parameters, each of shape (1,), and the states.
        reason: Completes "is outside ...", as in "what molecules have".
        advice: The likely cause, and what to do.
        parameters: The parameters whose values are judged. A limit of the theory has none.
        inputs: What the states must give.
        outputs: The outputs that it concerns; all, if none is named.
        slips: Usual mistakes in a given value, each with the factor that would undo it.
    """

    label: str
    unit: str
    low: float
    high: float
    value: Callable[[Mapping[str, Array], State], Array]
    reason: str
    advice: str = ""
    parameters: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    slips: Mapping[str, float] = field(default_factory=dict)


def value_of(name: str) -> Callable[[Mapping[str, Array], State], Array]:
    """The `value` of a limit on one parameter or one input."""
    return lambda values, state: {**state, **values}[name]


@dataclass(frozen=True)
class Output:
    """Something that a model computes from `inputs`: a property, or a function of its own such as σ(T).

    `quantity` describes an output that is not one of `QUANTITIES`. `fittable` outputs are looked for in datasets;
    `regime` says where the model holds for them, and an AAD above `poor_aad` (%) is called a poor fit. With a
    `tolerance`, the output is reported as undetermined when its standard error exceeds that fraction of its size.
    `plotted` outputs, of one input, get a table and a figure with a band in every run.
    """

    inputs: tuple[str, ...]
    quantity: Quantity | None = None
    fittable: bool = True
    regime: Regime | None = None
    poor_aad: float | None = None
    tolerance: float | None = None
    plotted: bool = False


@dataclass(frozen=True)
class Evaluator:
    """One output at fixed states, as a function of parameter vectors of shape (..., P).

    `value` gives (..., n), with NaN where the model has no answer. `with_jacobian` gives that and the derivatives,
    (..., P, n); without it they are taken by complex step, or by differences if `value` rejects complex numbers.
    `barrier` is for a solution that can cease to exist: far below 1 for a safe point, and infinite as it is lost.
    """

    value: Callable[[Array], Array]
    with_jacobian: Callable[[Array], tuple[Array, Array]] | None = None
    barrier: Callable[[Array], Array] | None = None


@dataclass(frozen=True)
class Fitted:
    """What a model is shown of a finished fit. `band` gives an output and the half-width of its interval, or None."""

    values: Values
    observations: Sequence[Observations]
    band: Callable[[str, State], tuple[Array, Array | None]]


def molar_mass_constant(fluid: Fluid) -> dict[str, str]:
    """The entry of `Model.constants` for the molar mass, if it is known."""
    return {"M": f"{fluid.molar_mass * 1e3:.7g} g/mol"} if fluid.molar_mass else {}


class Model:
    """Give `name`, `parameters`, `outputs` and `predict`; the rest is optional.

    Where parameters or outputs depend on options, set them in `setup`. It runs once before the data are read, when
    the fluid may be unknown, and again after, so it must be quick.
    """

    name: ClassVar[str]
    summary: ClassVar[str] = ""
    reference: ClassVar[str] = ""
    # What to do when the data leave a parameter or a function undetermined.
    remedy: ClassVar[str] = (
        "Hold or remove a parameter, give it a prior, or add data over a wider range."
    )
    # Whether inputs and outputs are any columns of the file, and not the quantities of those names.
    any_columns: ClassVar[bool] = False
    # Options that give meaning to values taken from another model's fit, and so must agree with that fit's.
    shared_options: ClassVar[tuple[str, ...]] = ()

    class Options(Section):
        """The keys beside `name` in `[model]`. Give each a description."""

    parameters: Sequence[Parameter] = ()
    outputs: Mapping[str, Output]
    equations: Sequence[str] = ()  # plain text, one a line
    latex: Sequence[
        str
    ] = ()  # the same, in the part of LaTeX that matplotlib's mathtext also reads
    potential: str = ""  # the pair potential that the values belong to, if there is one

    def __init__(
        self,
        options: Mapping[str, Any] | None = None,
        fluid: Fluid | None = None,
        declared: Sequence[str] = (),
        units: Mapping[str, str] | None = None,
    ) -> None:
        """`declared` are the names under `[parameters]`; `units` are those of the data's columns."""
        self.options: Any = self.Options.model_validate(dict(options or {}))
        self.fluid = fluid or Fluid()
        self.declared = tuple(declared)
        self.units = dict(units or {})
        self.setup()
        self.names = tuple(parameter.name for parameter in self.parameters)

    def with_data(self, fluid: Fluid | None, units: Mapping[str, str]) -> Self:
        """The model for the fluid and the column units of the data; itself, if they add nothing."""
        quantities = self.needs().quantities
        columns = [name for name in quantities if quantities[name] != QUANTITIES.get(name)]
        same_units = all(units.get(name, "") == self.units.get(name, "") for name in columns)
        if same_units and (fluid or Fluid()) == self.fluid:
            return self
        return type(self)(self.options.model_dump(exclude_unset=True), fluid, self.declared, units)

    @classmethod
    def example_options(cls) -> Mapping[str, object]:
        """Values for the options that have no default, with which `fitkit models` shows the model."""
        return {}

    def setup(self) -> None:
        """Set whatever depends on the options."""

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """An output, in SI. Each of `values` has shape (..., 1) and each of `state` (n,), so they broadcast."""
        raise NotImplementedError(f"The model {self.name} needs a predict method.")

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """Override to compute once what depends on the states alone.

        `near` holds measured values, which may speed a search for a root but must not change its result.
        """
        size = len(next(iter(state.values()))) if state else 1

        def value(theta: Array) -> Array:
            values = {name: theta[..., index, None] for index, name in enumerate(self.names)}
            return np.broadcast_to(self.predict(output, values, state), (*theta.shape[:-1], size))

        return Evaluator(value)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """Starting values that follow from the data directly. The search scans all others."""
        return {}

    def scan_ranges(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """Positive ranges over which the search is to scan parameters, even those with a start."""
        return {}

    def limits(self) -> Sequence[Limit]:
        """What the parameters and computed parts can physically be, and where the theory holds."""
        limits = []
        for item in self.parameters:
            if item.plausible:
                value = value_of(item.name)
                reason = "its plausible range"
                limit = Limit(item.name, item.unit, *item.plausible, value, reason)
                limits.append(replace(limit, parameters=(item.name,)))
        return limits

    def procedures(self) -> Mapping[str, Procedure]:
        """The model's own ways of getting values from data and held values, offered as `optimizer.method`."""
        return {}

    def constants(self) -> Mapping[str, str]:
        """What a reader needs besides the parameters to redo the sums, such as {"R": "0.082057366 L atm/(mol K)"}."""
        return {}

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        """Warnings and notes of the model's own."""
        return ()

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """Tables and plots of the model's own."""
        return ()

    def blend(self, other: "Model") -> "Model":
        """A model of the mixture with another fluid. Its parameter vector is this model's, then the other's."""
        raise InputError(f"The model {self.name} has no mixing rule.")

    def constant(self, name: str) -> float:
        """A constant of the fluid, in molar SI."""
        value: float | None = getattr(self.fluid, name)
        if value is None:
            raise InputError(
                f"The model {self.name} needs the fluid's {name.replace('_', ' ')}. "
                f'Name a known fluid (fluid = "R134a"), or give {name} in a [fluid] table.'
            )
        return value

    def quantity(self, name: str) -> Quantity:
        """The description of an output or an input."""
        if name in self.outputs and (own := self.outputs[name].quantity):
            return own
        if self.any_columns:
            return Quantity.of_column(name, self.units.get(name, ""))
        if name in QUANTITIES:
            return QUANTITIES[name]
        return Quantity.plain(name, self.units.get(name, ""))

    def needs(self) -> Needs:
        fittable = {name: output for name, output in self.outputs.items() if output.fittable}
        regimes = {name: output.regime for name, output in fittable.items() if output.regime}
        properties = {name: output.inputs for name, output in fittable.items()}
        quantities: dict[str, Quantity] = {}
        for name, inputs in properties.items():
            quantities |= {each: self.quantity(each) for each in (name, *inputs)}
        return Needs(properties, quantities, regimes)
