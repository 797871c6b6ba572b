"""The Peng–Robinson equation of state, as a rival that fits nothing."""

from collections.abc import Mapping

from fitkit.core.arrays import Array, State
from fitkit.core.equation.equation import Equation
from fitkit.models.base import Model
from fitkit.models.liquids._equations import peng_robinson_equation
from fitkit.models.liquids._shared import critical_constants, liquid_outputs
from fitkit.physics import peng_robinson
from fitkit.physics.constants import GAS_CONSTANT, MEGAPASCAL


class PengRobinson(Model):
    """The liquid root of the equation of Peng and Robinson (1976), with no volume shift.

        p = RT/(V − b) − a/(V² + 2bV − b²)
        a = 0.45724 (R Tc)²/pc [1 + m (1 − √(T/Tc))]²
        b = 0.07780 R Tc/pc
        m = 0.37464 + 1.54226 ω − 0.26992 ω²

    Everything is in molar SI. There are no parameters: Tc, pc and ω are the fluid's.
    """

    name = "peng-robinson"
    summary = "Liquid density from the critical point and acentric factor alone; nothing is fitted."
    reference = "Peng and Robinson (1976)"
    fluid_constants = ("critical_temperature", "critical_pressure", "acentric_factor")
    outputs = liquid_outputs(poor_aad=15.0)
    equations = (
        "p = RT/(V − b) − a/(V² + 2bV − b²)",
        "a = 0.45724 (R Tc)²/pc [1 + m (1 − √(T/Tc))]²,  b = 0.07780 R Tc/pc",
        "m = 0.37464 + 1.54226 ω − 0.26992 ω²",
    )
    latex = (
        r"p = \frac{RT}{V - b} - \frac{a}{V^2 + 2bV - b^2}",
        r"a = 0.45724\,\frac{R^2T_c^2}{p_c}\left[1 + m\left(1 - \sqrt{T/T_c}\right)\right]^2,"
        r"\quad b = 0.07780\,\frac{RT_c}{p_c}",
        r"m = 0.37464 + 1.54226\,\omega - 0.26992\,\omega^2",
    )

    def predict(self, output: str, values: Mapping[str, Array], state: State) -> Array:
        """The density in mol/m³, the expansivity in 1/K or the compressibility in 1/Pa."""
        density, expansivity, compressibility = peng_robinson.liquid(
            state["temperature"], state["pressure"], *self._critical_point()
        )
        if output == "density":
            return density
        if output == "expansivity":
            return expansivity
        return compressibility

    def equation_of(self, output: str) -> Equation:
        """Any of the three outputs."""
        return peng_robinson_equation(*self._critical_point()).giving(output)

    def _critical_point(self) -> tuple[float, float, float]:
        return (
            self.constant("critical_temperature"),
            self.constant("critical_pressure"),
            self.constant("acentric_factor"),
        )

    def constants(self) -> Mapping[str, str]:
        """R, and the fluid's Tc, pc and ω."""
        constants = {"R": f"{GAS_CONSTANT:.10g} J/(mol K)"}
        critical = critical_constants(self.fluid)
        if critical:
            temperature, pressure, acentric_factor = critical
            constants["Tc"] = f"{temperature:.7g} K"
            constants["pc"] = f"{pressure / MEGAPASCAL:.7g} MPa"
            constants["ω"] = f"{acentric_factor:.7g}"
        return constants
