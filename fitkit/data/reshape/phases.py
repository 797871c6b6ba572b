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
    text = text.strip(" .").lower()
    return next((phase for phase, spellings in _SPELLINGS.items() if text in spellings), text)


def vapour_pressure(fluid: Fluid, temperature: Array) -> Array | None:
    """Good to a few parts in a thousand; NaN outside the range from the triple to the critical point."""
    if not (record := fluid_record(fluid.name)):
        return None
    pressures = [*record["vapour_pressures"], record["critical_pressure"]]
    nodes = np.linspace(
        record["triple_temperature"], record["critical_temperature"], len(pressures)
    )
    with np.errstate(all="ignore"):
        return np.asarray(
            np.exp(np.interp(-1 / temperature, -1 / nodes, np.log(pressures), np.nan, np.nan))
        )


def phases_at(fluid: Fluid | None, state: State) -> Array | None:
    """Each point's phase, "" where the point does not tell, or None where the fluid or the state is unknown.

    Above the critical temperature a point is supercritical if its pressure (else its density) is above the critical
    one, and otherwise a gas. Below it, the density decides, or else the pressure; a point for which the two clearly
    disagree has no phase.
    """
    if not fluid or not fluid.critical_temperature or "temperature" not in state:
        return None
    temperature = state["temperature"]
    unknown = np.full(len(temperature), np.nan)
    pressure, density = state.get("pressure", unknown), state.get("density", unknown)
    saturation = vapour_pressure(fluid, temperature)
    with np.errstate(all="ignore"):
        reduced_density = density / (fluid.critical_density or np.nan)
        reduced_pressure = pressure / (fluid.critical_pressure or np.nan)
        above_saturation = pressure / (np.nan if saturation is None else saturation)
    hot = temperature >= fluid.critical_temperature
    first, second = (
        np.where(hot, reduced_pressure, reduced_density),
        np.where(hot, reduced_density, above_saturation),
    )
    ratio = np.where(np.isnan(first), second, first)
    phases = repeated("", len(temperature))
    phases[ratio < 1] = "gas"
    phases[(ratio >= 1) & hot] = "supercritical"
    phases[(ratio >= 1) & (temperature < fluid.critical_temperature)] = "liquid"
    phases[
        ((reduced_density > 1) & (above_saturation < 0.95))
        | ((reduced_density < 1) & (above_saturation > 1.05))
    ] = ""
    return phases
