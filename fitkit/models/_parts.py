"""What a model is declared with, what it hands to a fit, and what it is shown of one."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.observations import Observations, Regime
from fitkit.core.quantities import Quantity

# Values of parameters by name, each in its parameter's unit.
Values = Mapping[str, float]
# A model's own way to get values from the observations and the held values.
Procedure = Callable[[Sequence[Observations], Values], Values]
# Computes what a `Limit` judges, from the parameters by name and the states.
LimitedValue = Callable[[Mapping[str, Array], State], Array]


@dataclass(frozen=True)
class Parameter:
    """A coefficient of a model. A config's `[parameters]` overrides value, vary, min and max.

    Attributes:
        name: Its key under `[parameters]`, and in the `values` that `Model.predict` gets.
        unit: The unit in which users see it and `Model.predict` gets it, such as "W/(m K)".
        value: Its start or, where `vary` is false, what it is held at. Without a start, the
            fit searches for one.
        vary: Whether it is fitted, and not held.
        min: The least value that a fit may give it.
        max: The greatest value that a fit may give it.
        description: What it is, in a few words.
        symbol: How tables print it; `_` starts a subscript, as in "a_0".
        linear: Whether the fitted properties are linear in all parameters so marked, taken
            together.
        series: The name of the polynomial that it belongs to, so that the solver can raise the
            degree in steps.
        power: Its place in that polynomial, from 0 for the constant.
        tolerance: It is reported as undetermined when its standard error exceeds this fraction
            of its value.
        most_error: For one that shifts an input, so that zero is a value like any other: the
            standard error, in its unit, above which it is reported as undetermined.
        plausible: The (low, high) outside which a value draws a warning. Unlike `min` and `max`,
            they do not bind the fit.
        at_zero: What it means if a fit drives it to zero, as a clause for the warning.
        at_infinity: The same, for a fit that drives it to infinity.
        of_potential: Marks the parameters of a pair potential, which belong together.
        equivalents: Units of other dimensions in which it may be given, each with the factor
            that takes it to `unit`.
        expr: The formula by which a config makes it follow from the others.
        on_scale: Whether 0 °C is 273.15 K for it. If not, a value that needs this is refused.
        log_linear: As `linear`, for the logarithms of the fitted properties.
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
    equivalents: tuple[tuple[str, float], ...] = ()
    most_error: float | None = None
    expr: str = ""
    on_scale: bool = True
    log_linear: bool = False


@dataclass(frozen=True)
class Output:
    """Something that a model computes: a property, or a function of its own such as σ(T).

    Attributes:
        inputs: The names of what it depends on, such as ("temperature", "density").
        quantity: Its symbol and units, if it is not one of `QUANTITIES`.
        fittable: Whether it is looked for in datasets. Otherwise it is only predicted.
        regime: The states in which the model holds for it: "liquid", "dilute" or "gas".
        poor_aad: The AAD in % above which the fit is called poor.
        tolerance: It is reported as undetermined when its standard error exceeds this fraction
            of its size.
        plotted: Whether every run gives it a table and a figure with a band. It must have one
            input.
        undone: For a function of a column, such as ln(p): gives that column from its value.
    """

    inputs: tuple[str, ...]
    quantity: Quantity | None = None
    fittable: bool = True
    regime: Regime | None = None
    poor_aad: float | None = None
    tolerance: float | None = None
    plotted: bool = False
    undone: Equation | None = None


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
    value: LimitedValue
    reason: str
    advice: str = ""
    parameters: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    slips: Mapping[str, float] = field(default_factory=dict)


def value_of(name: str) -> LimitedValue:
    """The `value` of a limit on one parameter or one input."""

    def value(values: Mapping[str, Array], state: State) -> Array:
        return values[name] if name in values else state[name]

    return value


@dataclass(frozen=True)
class Evaluator:
    """One output at n fixed states, as a function of theta, which has shape (..., P).

    Attributes:
        value: Gives the output in SI, of shape (..., n), with NaN where the model has no answer.
        with_jacobian: Gives that and its derivatives, of shape (..., P, n). Without it they are
            taken by complex step, or by differences if `value` rejects complex numbers.
        barrier: For a solution that can cease to exist: far below 1 for a safe point, and
            infinite as the solution is lost.
        with_slopes: As `with_jacobian`, but only by the parameters at the places that it is given
            after theta. Where they are not finite, a complex step through `value` is tried.
    """

    value: Callable[[Array], Array]
    with_jacobian: Callable[[Array], tuple[Array, Array]] | None = None
    barrier: Callable[[Array], Array] | None = None
    with_slopes: Callable[[Array, Array], tuple[Array, Array]] | None = None


def _no_other_form(form: str, values: Values) -> None:
    return None


@dataclass(frozen=True)
class PairPotential:
    """What a comparison needs to know of a model's pair potential.

    Attributes:
        form: The name of the model that is this potential and no more, such as "mie"; or else
            that of its collision integral.
        sigma: The parameter that is σ in Å, or the constant term of σ(T).
        epsilon: The same for ε/k in K.
        curve: Gives u/ε against r/σ, from the values of the parameters.
        shape: What the curve depends on besides the parameters, such as an option's n.
        remark: What the legend of that curve must say of it, in a few words.
        options_for: Gives the options with which this model takes a potential of another form,
            from that form and its values; or None, if it cannot.
        companions: Parameters that hold only with one potential, by the value that they must
            have. Those that have None are fitted anew for each set.
        companion_property: The property that these enter.
    """

    form: str
    sigma: str
    epsilon: str
    curve: Callable[[Array, Values], Array]
    shape: Values = field(default_factory=dict)
    remark: str = ""
    options_for: Callable[[str, Values], Mapping[str, object] | None] = _no_other_form
    companions: Mapping[str, float | None] = field(default_factory=dict)
    companion_property: str = ""


@dataclass(frozen=True)
class Fitted:
    """What a model is shown of a finished fit.

    Attributes:
        values: The value of every parameter, free or held.
        observations: The data, with the blocks that were only scored.
        band: Gives a named output at some states, and the half-width of its interval or None.
    """

    values: Values
    observations: Sequence[Observations]
    band: Callable[[str, State], tuple[Array, Array | None]]

    def values_as_arrays(self) -> dict[str, Array]:
        """The values as `Model.predict` takes them, each of shape (1,)."""
        return {name: np.array([value]) for name, value in self.values.items()}
