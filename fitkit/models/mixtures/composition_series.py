"""A power series in composition and temperature, for dilute solutions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from fitkit.core.arrays import row_lengths
from fitkit.core.mixtures import EXCESS_PROPERTIES
from fitkit.core.observations import Observations
from fitkit.models.base import Values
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

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """For ln y, the linear fit. The search finds a series for y itself."""
        if not self.options.logarithm:
            return super().start(observations, held)
        name = observations[0].quantity
        inputs = self.outputs[name].inputs
        state = {
            key: np.concatenate([block.state[key] for block in observations]) for key in inputs
        }
        measured = np.concatenate([block.measured for block in observations])
        free = [each for each in self.names if each not in held]
        with_slopes = self.bind(name, state).with_slopes
        assert with_slopes
        theta = np.array([held.get(each, 0.0) for each in self.names])
        rest, slopes = with_slopes(theta, np.flatnonzero([each in free for each in self.names]))
        slopes /= rest
        if not free or not np.isfinite(slopes).all():
            return {}
        lengths = row_lengths(slopes)
        scaled = np.linalg.lstsq(slopes.T / lengths, np.log(measured / rest), rcond=None)[0]
        return dict(zip(free, (scaled / lengths).tolist(), strict=True))
