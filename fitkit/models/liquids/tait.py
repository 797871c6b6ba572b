"""The Tammann–Tait equation for liquids."""

from collections.abc import Mapping, Sequence

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models._linear_fits import linear_fit
from fitkit.models.base import Limit, Model, Output, Parameter, Values
from fitkit.models.liquids._shared import STATE, liquid_outputs, starting_densities
from fitkit.physics import tait
from fitkit.physics.constants import LITRE, MEGAPASCAL
from fitkit.physics.numerics import horner, positive

_DENSITY, _B = ("rho0", "rho1", "rho2"), ("b0", "b1", "b2")
# C is near this value for most liquids.
_USUAL_C = 0.0894
_USUAL_B = 50.0  # MPa


class Tait(Model):
    name = "tait"
    summary = "Liquid density from the Tammann–Tait equation, with quadratic ρ0(T) and B(T)."
    reference = "The Tammann–Tait equation, with p0 = 0.1 MPa"
    remedy = "Give densities on at least three isotherms over a wide range of pressures, or hold C at 0.0894."
    parameters = (
        *(
            Parameter(
                name,
                unit,
                description=f"coefficient of T^{i} in ρ0(T), the density at p0",
                symbol=f"ρ_{i}",
            )
            for i, (name, unit) in enumerate(
                zip(_DENSITY, ("mol/L", "mol/(L K)", "mol/(L K^2)"), strict=True)
            )
        ),
        *(
            Parameter(name, unit, description=f"coefficient of T^{i} in B(T)", symbol=f"b_{i}")
            for i, (name, unit) in enumerate(zip(_B, ("MPa", "MPa/K", "MPa/K^2"), strict=True))
        ),
        Parameter("C", description="the Tait constant, near 0.09", symbol="C"),
    )
    equations = (
        "ρ = ρ0(T) / [1 − C ln((B(T) + p)/(B(T) + p0))]",
        "ρ0(T) = rho0 + rho1 T + rho2 T²,  B(T) = b0 + b1 T + b2 T²",
    )
    latex = (
        r"\rho = \frac{\rho_\mathrm{ref}(T)}{1 - C\ln\left[(B(T) + p)/(B(T) + p_0)\right]}",
        r"\rho_\mathrm{ref}(T) = \rho_0 + \rho_1 T + \rho_2 T^2,\quad B(T) = b_0 + b_1 T + b_2 T^2",
    )

    def setup(self) -> None:
        def function(quantity: Quantity) -> Output:
            return Output(("temperature",), quantity, fittable=False)

        self.outputs = {
            **liquid_outputs(poor_aad=2.0, tolerance=0.5),
            "reference_density": function(
                Quantity("reference_density", "ρ_ref", "mol/m^3", "mol/L", LITRE)
            ),
            "tait_pressure": function(Quantity("tait_pressure", "B", "Pa", "MPa", 1 / MEGAPASCAL)),
        }

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        temperature, c = state["temperature"], values["C"]
        rho, b = (
            [values[name] / LITRE for name in _DENSITY],
            [values[name] * MEGAPASCAL for name in _B],
        )
        reference, offset = positive(horner(rho, temperature)), horner(b, temperature)
        if output in ("reference_density", "tait_pressure"):
            return reference if output == "reference_density" else offset
        if output == "density":
            return np.asarray(reference / tait.volume_ratio(offset, c, state["pressure"]))
        if output == "compressibility":
            return tait.compressibility(offset, c, state["pressure"])
        rho_slope, b_slope = (terms[1] + 2 * terms[2] * temperature for terms in (rho, b))
        return tait.expansivity(-rho_slope / reference, offset, b_slope, c, state["pressure"])

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """ρ0(T) through the densities, a constant B, and the usual C."""
        temperature, _, density = starting_densities(observations, self.fluid)
        powers = temperature ** np.arange(3)[:, None]
        offset = dict(zip(_B, (_USUAL_B, 0.0, 0.0), strict=True))
        if any(held.get(name) for name in _B):
            offset = linear_fit(_B, powers, np.full(len(density), _USUAL_B), held)
        return {**linear_fit(_DENSITY, powers, density * LITRE, held), **offset, "C": _USUAL_C}

    def scan_ranges(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        return {"b0": (0.3, 1000.0)}

    def limits(self) -> Sequence[Limit]:
        def compressibility(values: Mapping[str, Array], state: State) -> Array:
            return self.predict("compressibility", values, state) * MEGAPASCAL

        reason = "what a stable liquid has"
        advice = "Check the sign of C, and that the densities rise with the pressure."
        return [Limit("κ", "1/MPa", 0, np.inf, compressibility, reason, advice, ("C",), STATE)]

    def constants(self) -> Mapping[str, str]:
        return {"p0": f"{tait.REFERENCE_PRESSURE / MEGAPASCAL:g} MPa"}
