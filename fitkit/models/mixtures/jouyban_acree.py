"""The Jouyban–Acree model, for a positive property over the whole range of composition."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from fitkit.core.errors import InputError
from fitkit.core.mixtures import component_names, levels_of
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations
from fitkit.core.quantities import QUANTITIES
from fitkit.models.base import Fitted, Values
from fitkit.models.catalogue._form_file import MOST_DEGREE
from fitkit.models.mixtures._form import (
    MOLE_FRACTION,
    TEMPERATURE,
    MixtureForm,
    MixtureOptions,
    expansion,
)


class JouybanAcree(MixtureForm):
    """A positive property of a binary mixture, with van 't Hoff's form for each pure liquid.

        ln y = x1 (A1 + B1/T) + x2 (A2 + B2/T) + (x1 x2 / T) Σ J_i (x1 − x2)^i

    On one isotherm it has no B1 and B2.
    """

    name = "jouyban-acree"
    summary = "A positive property of a binary mixture, from one pure liquid to the other."
    reference = "Jouyban and Acree"
    most_degrees = {"temperature_degree": ("temperature", 1)}  # noqa: RUF012

    class Options(MixtureOptions):
        """The property and the degrees."""

        degree: int = Field(2, ge=0, le=MOST_DEGREE, description="the highest power of x1 − x2")
        temperature_degree: int | None = Field(
            None, ge=0, le=1, description="0 leaves out B1 and B2; by default, on one isotherm"
        )

    def terms(self) -> dict[str, Any]:
        """A1, B1, A2, B2, and then the J's."""
        parameters = {}
        pure = []
        for number in (1, 2):
            parameters[f"A{number}"] = {"description": f"in ln y of component {number}"}
            pure.append(f"x{number} * A{number}")
            if self.degree("temperature_degree"):
                parameters[f"B{number}"] = {"unit": "K", "description": "its slope against 1/T"}
                pure[-1] = f"x{number} * (A{number} + B{number} / T)"
        for power in range(self.options.degree + 1):
            parameters[f"J{power}"] = {"unit": "K", "description": f"of (x1 − x2)^{power}"}
        mixing = f"x1 * x2 / T * ({expansion('J', self.options.degree)})"
        return {
            "equation": ["x2 = 1 - x1", f"ln(y) = {' + '.join(pure)} + {mixing}"],
            "inputs": {"T": TEMPERATURE, "x1": MOLE_FRACTION},
            "parameters": parameters,
        }

    def suited_properties(self) -> list[str]:
        """Those that have a logarithm."""
        return [name for name in super().suited_properties() if QUANTITIES[name].relative]

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """None, since ln y is linear in them all. Refuse data that cannot show a curve along x1."""
        count = len(levels_of("mole_fraction", _fractions(observations)))
        if count < 3 and not held:
            hint = "Use composition-series."
            if count == 1:
                hint = "Use a model of one fluid, such as dippr-100 or tait."
            problem = f"{self.name} needs three compositions or more, and the data have {count}."
            raise InputError(problem, place=str(observations[0].file[0]), key="model", hint=hint)
        return super().start(observations, held)

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        """A warning for a pure liquid that the data come nowhere near."""
        if not fitted.observations:
            return []
        x1 = _fractions(fitted.observations)
        names = component_names(self.fluid.components)
        notices = []
        for name, most in zip(names, (x1.max(), 1 - x1.min()), strict=False):
            if most < 0.5:
                message = (
                    f"The mole fraction of {name} reaches only {most:.3g}, so its constants say "
                    "nothing of the pure liquid. composition-series suits such solutions."
                )
                notices.append(Notice("outside-regime", message))
        return notices


def _fractions(observations: Sequence[Observations]) -> np.ndarray:
    return np.concatenate([block.state["mole_fraction"] for block in observations])
