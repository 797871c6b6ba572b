"""What the equations of state for liquids share."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Observations
from fitkit.models._linear_fits import pooled
from fitkit.models.base import Output
from fitkit.physics import peng_robinson

STATE = ("temperature", "pressure")


def liquid_outputs(poor_aad: float, tolerance: float | None = None) -> dict[str, Output]:
    """Density and its two slopes. It is the slopes that one isotherm, or one isobar, leaves undetermined."""
    slope = Output(STATE, regime="liquid", tolerance=tolerance)
    return {
        "density": Output(STATE, regime="liquid", poor_aad=poor_aad),
        "expansivity": slope,
        "compressibility": slope,
    }


def starting_densities(observations: Sequence[Observations], fluid: Fluid) -> list[Array]:
    """T, p and ρ to start a fit from: the data's own densities or, where there are none, Peng–Robinson's."""
    points = pooled(observations, "density", *STATE)
    if len(points[0]):
        return points
    critical = fluid.critical_temperature, fluid.critical_pressure, fluid.acentric_factor
    columns = []
    for each in observations:
        temperature, pressure = (each.state[name] for name in STATE)
        if "density" in each.state:
            columns.append([temperature, pressure, each.state["density"]])
        elif critical[0] and critical[1] and critical[2] is not None:
            estimate = peng_robinson.liquid(
                temperature, pressure, critical[0], critical[1], critical[2]
            )[0]
            columns.append([temperature, pressure, estimate])
    if not columns:
        raise InputError(
            "The data hold no density to start the fit from. Add a dataset of densities, name a known fluid, "
            "or give every parameter a start under [parameters]."
        )
    joined = np.hstack(columns)
    return list(joined[:, np.isfinite(joined[2])])
