"""The Tammann–Tait equation for liquids."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models._linear_fits import linear_fit, powers_of
from fitkit.models._symbols import typeset
from fitkit.models.base import Limit, Model, Output, Parameter, Values
from fitkit.models.liquids._shared import INPUTS, liquid_outputs, starting_densities
from fitkit.physics.constants import LITRE, MEGAPASCAL

_RHO_NAMES = ("rho0", "rho1", "rho2")
_B_NAMES = ("b0", "b1", "b2")
_REFERENCE_PRESSURE = 0.1  # MPa
_USUAL_C = 0.0894  # C is near this value for most liquids
_USUAL_B = 50.0  # MPa

_REFERENCE_DENSITY = Quantity("reference_density", "ρ_ref", "mol/m^3", "mol/L", LITRE)
_TAIT_PRESSURE = Quantity("tait_pressure", "B", "Pa", "MPa", 1 / MEGAPASCAL)

_PRINTED = Equation.parse(
    [
        "rho_ref = positive(rho0 + rho1 * T + rho2 * T^2)",
        "B = b0 + b1 * T + b2 * T^2",
        "rho = rho_ref / positive(1 - C * ln(positive(B + p) / positive(B + p0)))",
    ]
)


@cache
def _outputs_in_si() -> dict[str, Equation]:
    """The printed equation between conversions, and its slopes."""
    state = Equation.parse(
        ["T = temperature", f"p = pressure / {MEGAPASCAL:g}", f"p0 = {_REFERENCE_PRESSURE}"]
    )
    whole = state + _PRINTED
    lines = {
        "reference_density": (whole, f"rho_ref / {LITRE}"),
        "tait_pressure": (whole, f"B * {MEGAPASCAL:g}"),
        "density": (whole, f"rho / {LITRE}"),
        "expansivity": (whole.derivative("temperature"), "-drho_dtemperature / rho"),
        "compressibility": (whole.derivative("pressure"), "drho_dpressure / rho"),
    }
    outputs = {}
    for name, (steps, formula) in lines.items():
        outputs[name] = (steps + Equation.parse([f"{name} = {formula}"])).giving(name)
    return outputs


def _rho_coefficient(power: int, unit: str) -> Parameter:
    description = f"coefficient of T^{power} in ρ0(T), the density at p0"
    return Parameter(f"rho{power}", unit, description=description, symbol=f"ρ_{power}")


def _b_coefficient(power: int, unit: str) -> Parameter:
    description = f"coefficient of T^{power} in B(T)"
    return Parameter(f"b{power}", unit, description=description, symbol=f"b_{power}")


class Tait(Model):
    """The density of a compressed liquid, by the Tammann–Tait equation.

        ρ  = ρ0(T) / [1 − C ln((B(T) + p)/(B(T) + p0))]
        ρ0 = rho0 + rho1 T + rho2 T²
        B  = b0 + b1 T + b2 T²

    T is in K, ρ0 in mol/L and B in MPa. C has no unit, and p0 = 0.1 MPa.
    """

    name = "tait"
    summary = "Liquid density from the Tammann–Tait equation, with quadratic ρ0(T) and B(T)."
    reference = "The Tammann–Tait equation, with p0 = 0.1 MPa"
    remedy = (
        "Give densities on at least three isotherms over a wide range of pressures, "
        "or hold C at 0.0894."
    )
    parameters = (
        _rho_coefficient(0, "mol/L"),
        _rho_coefficient(1, "mol/(L K)"),
        _rho_coefficient(2, "mol/(L K^2)"),
        _b_coefficient(0, "MPa"),
        _b_coefficient(1, "MPa/K"),
        _b_coefficient(2, "MPa/K^2"),
        Parameter("C", description="the Tait constant, near 0.09", symbol="C"),
    )
    equations = tuple(_PRINTED.text())
    latex = tuple(typeset(_PRINTED))

    def setup(self) -> None:
        """Declare the liquid's properties, and ρ0(T) and B(T)."""
        self.outputs = {
            **liquid_outputs(poor_aad=2.0, tolerance=0.5),
            "reference_density": Output(("temperature",), _REFERENCE_DENSITY, fittable=False),
            "tait_pressure": Output(("temperature",), _TAIT_PRESSURE, fittable=False),
        }

    def equation_of(self, output: str) -> Equation:
        """ρ0, B, the density or one of its slopes, in molar SI."""
        return _outputs_in_si()[output]

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """ρ0(T) through the densities, a B as constant as its held terms allow, and the usual C."""
        temperature, _, density = starting_densities(observations, self.fluid)
        powers = powers_of(temperature, 3)
        rho_start = linear_fit(_RHO_NAMES, powers, density * LITRE, held)
        if any(held.get(name) for name in _B_NAMES):
            b_start = linear_fit(_B_NAMES, powers, np.full(len(density), _USUAL_B), held)
        else:
            b_start = {"b0": _USUAL_B, "b1": 0.0, "b2": 0.0}
        return {**rho_start, **b_start, "C": _USUAL_C}

    def ranges_to_scan(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """The range of a constant B, in MPa."""
        return {"b0": (0.3, 1000.0)}

    def physical_limits(self) -> Sequence[Limit]:
        """The compressibility must be positive."""

        def compressibility(values: Mapping[str, Array], state: State) -> Array:
            return self.predict("compressibility", values, state) * MEGAPASCAL

        stability = Limit(
            label="κ",
            unit="1/MPa",
            low=0,
            high=np.inf,
            value=compressibility,
            reason="what a stable liquid has",
            advice="Check the sign of C, and that the densities rise with the pressure.",
            parameters=("C",),
            inputs=INPUTS,
        )
        return [stability]

    def constants(self) -> Mapping[str, str]:
        """The reference pressure."""
        return {"p0": f"{_REFERENCE_PRESSURE} MPa"}
