"""What the equations of state for liquids share."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Observations
from fitkit.models._pooling import pooled_points
from fitkit.models.base import Output
from fitkit.physics import peng_robinson

INPUTS = ("temperature", "pressure")
MOST_ISOTHERMS_DRAWN = 10


def liquid_outputs(poor_aad: float, tolerance: float | None = None) -> dict[str, Output]:
    """The density and its two slopes, the expansivity and the compressibility.

    Args:
        poor_aad: The AAD of the density, in %, above which the fit is called poor.
        tolerance: The relative standard error above which a slope is called undetermined. It is
            the slopes that one isotherm, or one isobar, leaves undetermined.
    """
    slope = Output(INPUTS, regime="liquid", tolerance=tolerance)
    return {
        "density": Output(INPUTS, regime="liquid", poor_aad=poor_aad),
        "expansivity": slope,
        "compressibility": slope,
    }


def critical_constants(fluid: Fluid) -> tuple[float, float, float] | None:
    """Tc in K, pc in Pa and the acentric factor, if all three are known."""
    if fluid.critical_temperature and fluid.critical_pressure and fluid.acentric_factor is not None:
        return fluid.critical_temperature, fluid.critical_pressure, fluid.acentric_factor
    return None


def starting_densities(
    observations: Sequence[Observations], fluid: Fluid
) -> tuple[Array, Array, Array]:
    """T, p and ρ in SI to start a fit from: the data's own densities, or else Peng–Robinson's."""
    temperature, pressure, density = pooled_points(observations, "density", *INPUTS)
    if len(density):
        return temperature, pressure, density
    critical = critical_constants(fluid)
    parts = []
    for block in observations:
        temperature = block.state["temperature"]
        pressure = block.state["pressure"]
        if "density" in block.state:
            parts.append([temperature, pressure, block.state["density"]])
        elif critical:
            density, _, _ = peng_robinson.liquid(temperature, pressure, *critical)
            parts.append([temperature, pressure, density])
    if not parts:
        raise InputError(
            "The data hold no density to start the fit from.",
            key=["dataset", "fluid", "parameters"],
            hint="Add a dataset of densities, name a known fluid, "
            "or give every parameter a start under [parameters].",
        )
    temperature, pressure, density = np.hstack(parts)
    is_liquid = np.isfinite(density)
    return temperature[is_liquid], pressure[is_liquid], density[is_liquid]
