"""A power series in composition and temperature, for dilute solutions."""

from typing import Any

from pydantic import Field

from fitkit.core.mixtures import EXCESS_PROPERTIES
from fitkit.models.catalogue._form_file import MOST_DEGREE
from fitkit.models.mixtures._form import MOLE_FRACTION, TEMPERATURE, MixtureForm, MixtureOptions


class CompositionSeries(MixtureForm):
    """Any property of a binary mixture over a part of the range of composition.

        y = Σ Σ c_ij x1^i T^j

    With `pressure_degree`, the sum is also over powers of p. With `logarithm`, it gives ln y.

    It has no constants of the pure liquids, so the data need not reach them.
    """

    name = "composition-series"
    summary = "A polynomial in x1 and T, for solutions that do not reach both pure liquids."
    reference = "A double power series"
    convention_options = ("property", "unit", "logarithm")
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

    def terms(self) -> dict[str, Any]:
        """c00, c01, ..., of which the first digit is the power of x1."""
        powers = {"x1": "degree", "T": "temperature_degree"}
        inputs = {"T": TEMPERATURE}
        if self.options.pressure_degree:
            powers["p"] = "pressure_degree"
            inputs["p"] = {"quantity": "pressure", "unit": "MPa"}
        unit = "" if self.options.logarithm else "{unit}"
        return {
            "equation": ["ln(y) = c" if self.options.logarithm else "y = c"],
            "shorter": "lower degree or temperature_degree under [model]",
            "inputs": {**inputs, "x1": MOLE_FRACTION},
            "options": {option: {"degree": 2} for option in powers.values()},
            "parameters": {"c": {"unit": unit, "polynomial": powers}},
        }

    def suited_properties(self) -> list[str]:
        """Any but the excess properties, which are zero at both ends."""
        return [name for name in super().suited_properties() if name not in EXCESS_PROPERTIES]
