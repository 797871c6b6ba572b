"""A power series in composition and temperature, for dilute solutions."""

from typing import Any

from pydantic import Field

from fitkit.core.equation.equation import Equation
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import EXCESS_PROPERTIES, mixture_of, required_masses
from fitkit.models.catalogue._form_file import MOST_DEGREE
from fitkit.models.mixtures._form import MOLE_FRACTION, TEMPERATURE, MixtureForm, MixtureOptions

_UNNAMED = mixture_of([Fluid(), Fluid()])


class CompositionSeries(MixtureForm):
    """Any property of a binary mixture over a part of the range of composition.

        y = Σ Σ c_ij x1^i T^j

    With `pressure_degree`, the sum is also over powers of p. With `logarithm`, it gives ln y.
    `inverse_temperature` puts z = 1000/T in place of T, and `by_mass` the mass fraction w1 in
    place of x1.

    It has no constants of the pure liquids, so the data need not reach them.
    """

    name = "composition-series"
    summary = "A polynomial in x1 and T, for solutions that do not reach both pure liquids."
    reference = "A double power series"
    convention_options = ("property", "unit", "logarithm", "inverse_temperature", "by_mass")
    to_pure_ends = False
    most_degrees = {  # noqa: RUF012
        "degree": ("mole_fraction", 2),
        "temperature_degree": ("temperature", 2),
    }

    class Options(MixtureOptions):
        """The property and the degrees."""

        degree: int | None = Field(
            None, ge=0, le=MOST_DEGREE, description="the highest power of x1; by default up to 2"
        )
        temperature_degree: int | None = Field(
            None, ge=0, le=MOST_DEGREE, description="the highest power of T; by default up to 2"
        )
        pressure_degree: int = Field(
            0, ge=0, le=MOST_DEGREE, description="the highest power of p; with 0, p is no input"
        )
        logarithm: bool = Field(False, description="whether the series gives ln y, and not y")
        inverse_temperature: bool = Field(False, description="whether it is in 1000/T, and not T")
        by_mass: bool = Field(False, description="whether it is in the mass fraction, and not x1")

    def terms(self) -> dict[str, Any]:
        """c00, c01, ..., of which the first digit is the power of x1."""
        lines = []
        constants = {}
        fraction, temperature = "x1", "T"
        if self.options.by_mass:
            fraction = "w1"
            lines.append("w1 = x1 * M1 / (x1 * M1 + (1 - x1) * M2)")
            constants = {"M1": "1 g/mol", "M2": "1 g/mol", **self.constants()}
        if self.options.inverse_temperature and self.degree("temperature_degree"):
            temperature = "z"
            lines.append("z = 1000 / T")
        powers = {fraction: "degree", temperature: "temperature_degree"}
        inputs = {"T": TEMPERATURE}
        if self.options.pressure_degree:
            powers["p"] = "pressure_degree"
            inputs["p"] = {"quantity": "pressure", "unit": "MPa"}
        unit = "" if self.options.logarithm else "{unit}"
        return {
            "equation": [*lines, "ln(y) = c" if self.options.logarithm else "y = c"],
            "constants": constants,
            "shorter": "lower degree or temperature_degree under [model]",
            "inputs": {**inputs, "x1": MOLE_FRACTION},
            "options": {option: {"degree": 2} for option in powers.values()},
            "parameters": {"c": {"unit": unit, "polynomial": powers}},
        }

    def suited_properties(self) -> list[str]:
        """Any but the excess properties, which are zero at both ends."""
        return [name for name in super().suited_properties() if name not in EXCESS_PROPERTIES]

    def equation_of(self, output: str) -> Equation:
        """The series, which in w1 has no value without the molar masses."""
        if self.options.by_mass:
            required_masses(self.fluid if self.fluid.components else _UNNAMED, "model.by_mass")
        return super().equation_of(output)
