"""Values from CoolProp's reference equations. Importing it takes seconds, so that is done only here, when needed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid, fluid_record

_GETTERS: dict[str, Callable[[Any], float]] = {
    "pressure": lambda state: state.p(),
    "density": lambda state: state.rhomolar(),
    "conductivity": lambda state: state.conductivity(),
    "viscosity": lambda state: state.viscosity(),
    "second_virial": lambda state: state.Bvirial(),
    "third_virial": lambda state: state.Cvirial(),
    "compressibility_factor": lambda state: state.compressibility_factor(),
    "internal_energy": lambda state: (
        state.gas_constant() * state.T_reducing() * state.dalphar_dTau()
    ),
    "expansivity": lambda state: state.isobaric_expansion_coefficient(),
    "compressibility": lambda state: state.isothermal_compressibility(),
}
COMPUTABLE = tuple(_GETTERS)


def version() -> str:
    import CoolProp

    return f"CoolProp {CoolProp.__version__}"


def _name(fluid: Fluid | None) -> str:
    if not fluid or not (record := fluid_record(fluid.name)):
        cause = (
            f'does not know the fluid "{fluid.name}"'
            if fluid and fluid.name
            else "needs to know the fluid"
        )
        raise InputError(f'CoolProp {cause}. Name one that it has, as in fluid = "R134a".')
    return str(record["coolprop"])


def _new_state(fluid: Fluid | None) -> Any:
    name = _name(fluid)
    from CoolProp import CoolProp

    try:
        return CoolProp.AbstractState("HEOS", name)
    except ValueError:
        hint = "Upgrade it with: pip install --upgrade CoolProp"
        raise InputError(f'{version()} does not know the fluid "{name}". {hint}') from None


def valid_range(fluid: Fluid | None) -> tuple[float, float, float]:
    """The lowest and highest temperature, and the highest pressure, of the fluid's equation of state."""
    state = _new_state(fluid)
    return state.Tmin(), state.Tmax(), state.pmax()


def compute(
    fluid: Fluid | None, names: list[str], at: State, phases: Array | None = None
) -> dict[str, Array]:
    """Quantities at a temperature and a pressure or a density, in SI. NaN where there is no single-phase answer.

    `phases` holds "liquid" or "gas" where known, which decides the side for a point at the vapour pressure.
    """
    state = _new_state(fluid)
    from CoolProp import CoolProp

    by_pressure = "pressure" in at
    inputs = CoolProp.PT_INPUTS if by_pressure else CoolProp.DmolarT_INPUTS
    sides = {"liquid": CoolProp.iphase_liquid, "gas": CoolProp.iphase_gas}
    temperatures, others = at["temperature"], at["pressure" if by_pressure else "density"]
    results = {each: np.full(len(temperatures), np.nan) for each in names}
    for row in np.flatnonzero(np.isfinite(temperatures + others)):
        side = (
            sides.get(phases[row])
            if phases is not None and temperatures[row] < state.T_critical()
            else None
        )
        state.specify_phase(CoolProp.iphase_not_imposed if side is None else side)
        try:
            state.update(inputs, others[row], temperatures[row])
        except (ValueError, RuntimeError):
            continue
        for each in names if state.phase() != CoolProp.iphase_twophase else ():
            with suppress(ValueError, RuntimeError):  # not every fluid has transport properties
                results[each][row] = _GETTERS[each](state)
    return results


def density_at(fluid: Fluid | None, temperature: Array, pressure: Array) -> Array:
    """The density in mol/m³ at temperatures in K and pressures in Pa."""
    temperature, pressure = np.broadcast_arrays(
        np.asarray(temperature, float), np.asarray(pressure, float)
    )
    density = compute(
        fluid, ["density"], {"temperature": temperature.ravel(), "pressure": pressure.ravel()}
    )["density"]
    density[temperature.ravel() < valid_range(fluid)[0]] = (
        np.nan
    )  # CoolProp answers there too, with nonsense
    density[(pressure.ravel() == 0) & (temperature.ravel() > 0)] = 0
    if (failed := np.flatnonzero(np.isnan(density))).size:
        state = f"{temperature.flat[failed[0]]:g} K and {pressure.flat[failed[0]] / 1e6:g} MPa"
        raise InputError(
            f"CoolProp gives no density for {_name(fluid)} at {state}. Give the density itself."
        )
    return density.reshape(temperature.shape)
