"""A synthetic fit with a known answer for every built-in model, and ways to call a model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitkit.config.fluid import fluid_spec
from fitkit.config.parameter_set import shipped_sets
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Observations
from fitkit.core.units import convert
from fitkit.fitting.checks.plausibility import check_limits, uses_of
from fitkit.fitting.estimate import Plan, estimate
from fitkit.fitting.problem import Problem, Settings
from fitkit.models import builtin_models
from fitkit.models.base import Fitted, Model

Columns = dict[str, np.ndarray]

# A quantity's header, and the size in SI of the header's unit.
HEADERS = {
    "temperature": ("T/K", 1.0),
    "pressure": ("p/MPa", 1e6),
    "density": ("rho/(mol/L)", 1e3),
    "conductivity": ("lambda/(W/(m K))", 1.0),
    "second_virial": ("B/(cm3/mol)", 1e-6),
    "compressibility_factor": ("Z", 1.0),
    "viscosity": ("eta/(mPa s)", 1e-3),
    "vapour_pressure": ("p/kPa", 1e3),
    "surface_tension": ("sigma/(mN/m)", 1e-3),
    "speed_of_sound": ("u/(m/s)", 1.0),
    "heat_capacity": ("Cp/(J/(mol K))", 1.0),
    "mole_fraction": ("x1", 1.0),
    "excess_volume": ("VE/(cm3/mol)", 1e-6),
}


@dataclass(frozen=True)
class ModelCase:
    """A fit whose answer is known.

    Attributes:
        config: Has no dataset, and gives no start that it can do without.
        truth: The values of the free parameters.
        ranges: The range of each input, in SI.
        exact: Gives the columns at states drawn from `ranges`, the fitted one last.
        check: A state in SI, an output, and its value there at `truth`, from a published table or
            worked out apart from fitkit.
        relative_noise: Whether the model's residuals are relative by default.
    """

    config: dict
    truth: dict[str, float]
    ranges: dict[str, tuple[float, float]]
    exact: Callable[["ModelCase", Columns], Columns]
    check: tuple[dict[str, float], str, float]
    relative_noise: bool = True

    @property
    def held(self) -> dict[str, float]:
        given = self.config.get("parameters", {})
        return {name: value for name, value in given.items() if name not in self.truth}

    def states(self, n: int) -> Columns:
        """States that no seed moves.

        The first input is evenly spaced, and a second fills its range by the golden ratio.
        """
        even = np.linspace(0, 1, n)
        golden = np.arange(n) * (np.sqrt(5) - 1) / 2 % 1
        states = {}
        for name, fraction in zip(self.ranges, (even, golden), strict=False):
            low, high = self.ranges[name]
            states[name] = low + (high - low) * fraction
        return states

    def frame(self, n: int, noise: float, seed: int) -> pd.DataFrame:
        """A table of n points.

        `noise` is a standard deviation, as a fraction of each value, or of their rms where
        residuals are absolute by default.
        """
        columns = self.exact(self, self.states(n))
        name, exact = list(columns.items())[-1]
        size = exact if self.relative_noise else np.sqrt(np.mean(exact**2))
        columns[name] = exact + noise * size * np.random.default_rng(seed).standard_normal(n)
        return pd.DataFrame(columns)


def _by_model(output: str, fluid: Fluid | None = None) -> Callable[[ModelCase, Columns], Columns]:
    """The `exact` of a case whose own model computes the output."""

    def exact(case: ModelCase, state: Columns) -> Columns:
        options = dict(case.config["model"])
        model = builtin_models()[options.pop("name")](options, fluid)
        result = evaluate(model, output, case.held | case.truth, **state)
        columns = {}
        for name, values in {**state, output: result}.items():
            header, unit_size = HEADERS[name]
            columns[header] = values / unit_size
        return columns

    return exact


_R152A = {"name": "R152a", "molar_mass": "66.051 g/mol"}
_R152A_POTENTIAL = {"sigma": 4.674, "epsilon": 334.0}
_R152A_INTERNAL = {
    "a0": 3.263e-2,
    "a1": -6.897e-4,
    "a2": 4.692e-6,
    "a3": -1.281e-8,
    "a4": 1.332e-11,
}
_R152A_AT_300_K = 4.995969e-3 + sum(a * 300.0**i for i, a in enumerate(_R152A_INTERNAL.values()))
_B_LAMBDA_AT_300_K = -1.5 + 6 * 334 / 300 - 3 * (334 / 300) ** 2
# At T* = 1, the correlation gives ln Ω22* = 0.4369 and 8 E* − 7 = 1 − 2 × 0.4505.
_R152A_AT_334_K = (
    (5 / 16 * np.sqrt(0.066051 / 6.02214076e23 * 1.380649e-23 * 334 / np.pi))
    * (1 + 3 / 196 * 0.099**2)
    / (4.674e-10**2 * np.exp(0.4369))
)
_LIQUID = {"temperature": (250.0, 380.0), "pressure": (2e6, 50e6)}
_MIXTURE = {"temperature": (280.0, 340.0), "mole_fraction": (0.05, 0.95)}
_AT_THREE_QUARTERS = {"temperature": 300.0, "mole_fraction": 0.75}
# With this dipole, μ²/(4π ε0 ε σ³) is 1.
_POLAR_ARGON = {"name": "argon", "dipole_moment": (120 * 3.4**3 * 1.380649e-4) ** 0.5}


def _pair_case(name: str, fluid: str | dict, third: dict[str, float], reduced: float) -> ModelCase:
    """B(T) of a potential whose B* at T* = 2 is `reduced`."""
    return ModelCase(
        {"fluid": fluid, "model": {"name": name}},
        {"sigma0": 3.4, "epsilon0": 120.0, **third},
        {"temperature": (80.0, 900.0)},
        _by_model("second_virial", Fluid(dipole_moment=_POLAR_ARGON["dipole_moment"])),
        (
            {"temperature": 240.0},
            "second_virial",
            reduced * 2 / 3 * np.pi * 6.02214076e23 * 3.4e-10**3,
        ),
        relative_noise=False,
    )


def _form_case(name: str, temperatures: tuple[float, float], property: str = "") -> ModelCase:
    """A closed form at the values of its file's check, with the critical point known."""
    options = {"property": property} if property else {}
    form = builtin_models()[name].form
    critical = {"critical_temperature": form.check.get("Tc")}
    critical["critical_pressure"] = 1e6 * form.check["pc"] if "pc" in form.check else None
    fluid = Fluid(**critical)
    model = builtin_models()[name](options, fluid)
    config = {"model": {"name": name, **options}}
    if "Tc" in form.check:
        config["fluid"] = fluid_spec(fluid).model_dump(exclude_none=True)
    truth = {each.name: form.check[each.name] for each in model.parameters if each.vary}
    ranges, state = {"temperature": temperatures}, {"temperature": form.check["T"]}
    if "p" in form.inputs:
        ranges["pressure"], state["pressure"] = (1e5, 1e8), 1e6 * form.check["p"]
    (output,) = model.outputs
    ((symbol, variable),) = form.output.items()
    si_unit = model.quantity(output).unit
    unit = (variable.unit or si_unit).replace("{unit}", "kPa")
    check = state, output, float(convert(form.check[symbol], unit, si_unit))
    return ModelCase(config, truth, ranges, _by_model(output, fluid), check)


# Every closed form. They share their code, so only one takes the slow tests of `CASES`.
FORM_CASES = {
    name: _form_case(name, *rest)
    for name, *rest in [
        ("antoine", (250.0, 360.0)),
        ("arrhenius", (280.0, 370.0)),
        ("arrhenius-series", (280.0, 370.0), "viscosity"),
        ("clarke-glew", (250.0, 360.0)),
        ("comunas", (280.0, 370.0)),
        ("dippr-100", (275.0, 400.0), "heat_capacity"),
        ("dippr-101", (275.0, 600.0), "vapour_pressure"),
        ("dippr-102", (100.0, 1500.0), "viscosity"),
        ("dippr-105", (200.0, 480.0)),
        ("dippr-106", (280.0, 620.0), "surface_tension"),
        ("dippr-107", (200.0, 2000.0)),
        ("guggenheim", (250.0, 480.0)),
        ("log-series", (5.0, 300.0), "heat_capacity"),
        ("power-series", (280.0, 370.0), "speed_of_sound"),
        ("sutherland-viscosity", (200.0, 1000.0)),
        ("vft", (280.0, 370.0)),
        ("wagner", (95.0, 185.0)),
    ]
}

CASES = {
    "gma": ModelCase(
        {"fluid": "R245fa", "model": {"name": "gma"}},
        {
            "A0": 0.69793,
            "A1": 2.398290,
            "A2": -3.902163e-3,
            "B0": -4.66740e-2,
            "B1": -1.734614e-1,
            "B2": 2.621600e-4,
        },
        _LIQUID,
        _by_model("density"),
        ({"temperature": 300.0, "pressure": 100 * 101325.0}, "density", 10145.445),
    ),
    "tait": ModelCase(
        {"fluid": "R245fa", "model": {"name": "tait"}},
        {
            "rho0": 13.0,
            "rho1": -1e-3,
            "rho2": -3e-5,
            "b0": 420.0,
            "b1": -1.9,
            "b2": 2.15e-3,
            "C": 0.085,
        },
        _LIQUID,
        _by_model("density"),
        (
            {"temperature": 300.0, "pressure": 10e6},
            "density",
            10000 / (1 - 0.085 * np.log(53.5 / 43.6)),
        ),
    ),
    "peng-robinson": ModelCase(
        {
            "fluid": {
                "critical_temperature": "427.01 K",
                "critical_pressure": "3.651 MPa",
                "acentric_factor": 0.3776,
            },
            "model": {"name": "peng-robinson"},
        },
        {},
        _LIQUID,
        _by_model("density", Fluid("", None, 427.01, 3.651e6, None, 0.3776)),
        ({"temperature": 300.0, "pressure": 10e6}, "density", 10497.804),
    ),
    "lambda-int": ModelCase(
        {"fluid": _R152A, "model": {"name": "lambda-int"}, "parameters": _R152A_POTENTIAL},
        _R152A_INTERNAL,
        {"temperature": (240.0, 450.0)},
        _by_model("conductivity", Fluid(molar_mass=0.066051)),
        ({"temperature": 300.0}, "conductivity", _R152A_AT_300_K),
    ),
    "b-lambda": ModelCase(
        {
            "fluid": _R152A,
            "model": {"name": "b-lambda"},
            "parameters": _R152A_POTENTIAL | _R152A_INTERNAL,
        },
        {"b0": -1.5, "b1": 6.0, "b2": -3.0},
        {"temperature": (390.0, 520.0), "density": (500.0, 2000.0)},
        _by_model("conductivity", Fluid(molar_mass=0.066051)),
        (
            {"temperature": 300.0, "density": 100.0},
            "conductivity",
            _R152A_AT_300_K * (1 + 6.02214076e23 * 4.674e-10**3 * 100 * _B_LAMBDA_AT_300_K),
        ),
    ),
    "b-eta": ModelCase(
        {"fluid": _R152A, "model": {"name": "b-eta", "degree": 1}},
        {"b0": 0.5, "b1": 0.8, **_R152A_POTENTIAL},
        {"temperature": (390.0, 1200.0), "density": (20.0, 2000.0)},
        _by_model("viscosity", Fluid(molar_mass=0.066051)),
        (
            {"temperature": 334.0, "density": 100.0},
            "viscosity",
            _R152A_AT_334_K * (1 + 6.02214076e23 * 4.674e-10**3 * 100 * (0.5 + 0.8)),
        ),
    ),
    "antoine": FORM_CASES["antoine"],
    "lennard-jones": ModelCase(
        {"fluid": "argon", "model": {"name": "lennard-jones"}},
        {"sigma0": 3.4, "epsilon0": 120.0},
        {"temperature": (100.0, 700.0)},
        _by_model("second_virial"),
        (
            {"temperature": 240.0},
            "second_virial",
            -0.627625288 * 2 / 3 * np.pi * 6.02214076e23 * 3.4e-10**3,
        ),
        relative_noise=False,
    ),
    "mie": _pair_case("mie", "argon", {"n": 20.0}, -0.19782270),
    "kihara": _pair_case("kihara", "argon", {"core": 0.2}, -0.16037628),
    "square-well": _pair_case("square-well", "argon", {"width": 1.5}, -0.54071302),
    "stockmayer": _pair_case("stockmayer", _POLAR_ARGON, {}, -0.75202601),
    "sutherland": ModelCase(
        {"fluid": "argon", "model": {"name": "sutherland"}},
        {"sigma0": 3.1, "epsilon0": 250.0},
        {"temperature": (250.0, 700.0), "density": (500.0, 25000.0)},
        _by_model("compressibility_factor"),
        (
            {"temperature": 500.0, "density": 0.5 / (6.02214076e23 * 3.1e-10**3)},
            "compressibility_factor",
            2.319565,
        ),
    ),
    "redlich-kister": ModelCase(
        {"model": {"name": "redlich-kister", "property": "excess_volume", "degree": 1}},
        {"A00": -2.0, "A01": -0.005, "A10": 1.5, "A11": -0.002},
        _MIXTURE,
        _by_model("excess_volume"),
        (_AT_THREE_QUARTERS, "excess_volume", 3 / 16 * (-3.5 + 0.9 / 2) * 1e-6),
        relative_noise=False,
    ),
    "jouyban-acree": ModelCase(
        {"model": {"name": "jouyban-acree", "property": "viscosity", "degree": 1}},
        {"A1": -3.0, "B1": 600.0, "A2": -8.0, "B2": 2700.0, "J0": -480.0, "J1": 160.0},
        _MIXTURE,
        _by_model("viscosity"),
        (_AT_THREE_QUARTERS, "viscosity", 1e-3 * np.exp(-0.75 + 0.25 - 3 / 16 * 400 / 300)),
    ),
    "composition-series": ModelCase(
        {
            "model": {
                "name": "composition-series",
                "property": "speed_of_sound",
                "degree": 1,
                "temperature_degree": 1,
            }
        },
        {"c00": 900.0, "c01": 2.0, "c10": 400.0, "c11": -1.0},
        _MIXTURE,
        _by_model("speed_of_sound"),
        (_AT_THREE_QUARTERS, "speed_of_sound", 1575.0),
    ),
    "polynomial": ModelCase(
        {"model": {"name": "polynomial", "input": "x", "output": "y", "degree": 2}},
        {"c0": 1.0, "c1": -2.0, "c2": 0.5},
        {"x": (1.0, 9.0)},
        lambda _, state: {**state, "y": 1 - 2 * state["x"] + 0.5 * state["x"] ** 2},
        ({"x": 6.0}, "y", 7.0),
        relative_noise=False,
    ),
    "expression": ModelCase(
        {
            "model": {"name": "expression", "formula": "a * exp(-b * x)", "output": "y"},
            "parameters": {"a": 1, "b": 1},
        },
        {"a": 3.0, "b": 0.4},
        {"x": (0.0, 8.0)},
        lambda _, state: {**state, "y": 3 * np.exp(-0.4 * state["x"])},
        ({"x": 2.5}, "y", 3 / np.e),
        relative_noise=False,
    ),
}


def observed(quantity: str, measured, **state) -> Observations:
    """Points in SI, for calling a model directly."""
    measured, *inputs = np.broadcast_arrays(np.atleast_1d(measured), *state.values())
    labels = np.full(len(measured), "test")
    lines = np.arange(len(measured))
    columns = {name: values.astype(float) for name, values in zip(state, inputs, strict=True)}
    excluded = np.zeros(len(measured), bool)
    return Observations(quantity, measured, columns, {}, labels, labels, lines, excluded)


def vector(model: Model, values: dict[str, float]) -> np.ndarray:
    """Theta, with the model's own value for whatever is not given."""
    theta = [values.get(parameter.name, parameter.value) for parameter in model.parameters]
    return np.array(theta, dtype=float)


def evaluate(model: Model, output: str, values: dict[str, float], **state) -> np.ndarray:
    """An output in SI, at inputs that may be numbers or lists."""
    inputs = [np.atleast_1d(np.asarray(x, dtype=float)) for x in state.values()]
    columns = dict(zip(state, np.broadcast_arrays(*inputs), strict=True))
    return model.bind(output, columns).value(vector(model, values))


def finished(model: Model, values: dict[str, float], *observations: Observations) -> Fitted:
    """What a model is shown of a fit that has no uncertainty."""
    every = dict(zip(model.names, vector(model, values).tolist(), strict=True))

    def band(output, state):
        return evaluate(model, output, every, **state), None

    return Fitted(every, observations, band)


def published(name: str) -> dict[str, float]:
    """The values of a shipped parameter set."""
    return {key: entry.value for key, entry in shipped_sets()[name].parameters.items()}


def notices_of(model, values, *data):
    """What the model's limits, and the model itself, say of given values."""
    view = finished(model, values, *data)
    return [*check_limits(model, vector(model, values), (), uses_of(data)), *model.notices(view)]


def fitted_values(model, data, held, names):
    """The named parameters after a fit with no start, in which all but `held` are free."""
    no_starts = dict.fromkeys(names, np.nan)
    values = vector(model, no_starts | held)
    vary = np.isnan(values)
    infinite = np.full(len(vary), np.inf)
    no_prior = np.full(len(vary), np.nan)
    settings = Settings(values, vary, -infinite, infinite, no_prior, no_prior)
    fit = estimate(Problem.build(model, data, settings, "auto"), Plan())
    assert not fit.solution.failure
    return {name: fit.theta[model.names.index(name)] for name in names}
