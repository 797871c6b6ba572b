"""The phase of each point, from the file or else from the table of constants."""

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.data.tables.table import repeated

_SPELLINGS = {
    "liquid": (
        "l",
        "liq",
        "liquid",
        "compressed liquid",
        "saturated liquid",
        "subcooled",
        "subcooled liquid",
    ),
    "gas": (
        "g",
        "v",
        "gas",
        "vap",
        "vapor",
        "vapour",
        "saturated vapor",
        "saturated vapour",
        "superheated",
    ),
    "supercritical": ("sc", "scf", "supercritical", "supercritical fluid"),
}
PHASES = tuple(_SPELLINGS)


def phase_name(text: str) -> str:
    """The one of `PHASES` that a text means, or else the text in lower case."""
    text = text.strip(" .").lower()
    for phase, spellings in _SPELLINGS.items():
        if text in spellings:
            return phase
    return text


def vapour_pressure(fluid: Fluid, temperature: Array) -> Array | None:
    """The vapour pressure in Pa at temperatures in K; None if the table lacks the fluid.

    ln p is interpolated in 1/T, which is good to a few parts in a thousand. It is NaN outside the
    range from the triple point to the critical point.
    """
    record = fluid_record(fluid.name)
    if not record:
        return None
    pressures = [*record["vapour_pressures"], record["critical_pressure"]]
    coldest, hottest = record["triple_temperature"], record["critical_temperature"]
    nodes = np.linspace(coldest, hottest, len(pressures))
    with np.errstate(all="ignore"):
        logarithm = np.interp(-1 / temperature, -1 / nodes, np.log(pressures), np.nan, np.nan)
        return np.asarray(np.exp(logarithm))


def phases_at(fluid: Fluid | None, state: State) -> Array | None:
    """Each point's phase, or "" where the point does not tell.

    Above the critical temperature a point is supercritical if its pressure (else its density) is
    above the critical one, and otherwise a gas. Below it, the density decides, or else the
    pressure. A point for which the two clearly disagree has no phase.

    Args:
        fluid: The fluid.
        state: The temperature, with the pressure, the density or both, in molar SI.

    Returns:
        None if the temperature or the fluid's critical temperature is unknown.
    """
    if not fluid or not fluid.critical_temperature or "temperature" not in state:
        return None
    temperature = state["temperature"]
    unknown = np.full(len(temperature), np.nan)
    pressure = state.get("pressure", unknown)
    density = state.get("density", unknown)
    saturation = vapour_pressure(fluid, temperature)
    if saturation is None:
        saturation = unknown
    with np.errstate(all="ignore"):
        reduced_density = density / (fluid.critical_density or np.nan)
        reduced_pressure = pressure / (fluid.critical_pressure or np.nan)
        saturation_ratio = pressure / saturation

    hot = temperature >= fluid.critical_temperature
    cold = temperature < fluid.critical_temperature
    deciding = np.where(hot, reduced_pressure, reduced_density)
    fallback = np.where(hot, reduced_density, saturation_ratio)
    ratio = np.where(np.isnan(deciding), fallback, deciding)
    phases = repeated("", len(temperature))
    phases[ratio < 1] = "gas"
    phases[(ratio >= 1) & hot] = "supercritical"
    phases[(ratio >= 1) & cold] = "liquid"

    dense_at_low_pressure = (reduced_density > 1) & (saturation_ratio < 0.95)
    thin_at_high_pressure = (reduced_density < 1) & (saturation_ratio > 1.05)
    phases[dense_at_low_pressure | thin_at_high_pressure] = ""
    return phases
