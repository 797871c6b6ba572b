"""Values from the reference equations in CoolProp (Bell et al., 2014).

Importing CoolProp takes seconds, so that is done only here, and only when it is needed.
"""

from typing import Any

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid, fluid_record
from fitkit.core.quantities import QUANTITIES


def version() -> str:
    """CoolProp's name and version, as in "CoolProp 8.1.0"."""
    import CoolProp

    return f"CoolProp {CoolProp.__version__}"


def computable() -> list[str]:
    """The names of the quantities that `compute` can give."""
    return [name for name, quantity in QUANTITIES.items() if quantity.coolprop_methods]


def valid_range(fluid: Fluid | None) -> tuple[float, float, float]:
    """The lowest and highest temperature (K) and highest pressure (Pa) of the fluid's equation."""
    equation = _equation_of_state(fluid)
    return equation.Tmin(), equation.Tmax(), equation.pmax()


def compute(
    fluid: Fluid | None, names: list[str], at: State, phases: Array | None = None
) -> dict[str, Array]:
    """Quantities in molar SI, by name, with NaN where there is no single-phase answer.

    Args:
        fluid: One that CoolProp knows; any other is refused.
        names: The quantities wanted, out of `computable()`.
        at: The temperatures, with the pressures or the densities, in molar SI.
        phases: "liquid" or "gas" where known. It decides the side at the vapour pressure.
    """
    equation = _equation_of_state(fluid)
    from CoolProp import CoolProp

    temperatures = at["temperature"]
    if "pressure" in at:
        input_pair, others = CoolProp.PT_INPUTS, at["pressure"]
    else:
        input_pair, others = CoolProp.DmolarT_INPUTS, at["density"]
    sides = {"liquid": CoolProp.iphase_liquid, "gas": CoolProp.iphase_gas}
    results = {name: np.full(len(temperatures), np.nan) for name in names}
    for row in np.flatnonzero(np.isfinite(temperatures + others)):
        side = CoolProp.iphase_not_imposed
        if phases is not None and temperatures[row] < equation.T_critical():
            side = sides.get(phases[row], side)
        equation.specify_phase(side)
        try:
            equation.update(input_pair, others[row], temperatures[row])
        except (ValueError, RuntimeError):
            continue
        if equation.phase() == CoolProp.iphase_twophase:
            continue
        for name in names:
            results[name][row] = _present_value(equation, name)
    return results


def density_at(fluid: Fluid | None, temperature: Array, pressure: Array) -> Array:
    """The density in mol/m³ at temperatures in K and pressures in Pa; refused if there is none."""
    temperature, pressure = np.broadcast_arrays(
        np.asarray(temperature, float), np.asarray(pressure, float)
    )
    shape = temperature.shape
    temperature, pressure = temperature.ravel(), pressure.ravel()
    state = {"temperature": temperature, "pressure": pressure}
    density = compute(fluid, ["density"], state)["density"]
    coldest, _, _ = valid_range(fluid)
    density[temperature < coldest] = np.nan  # CoolProp answers there too, with nonsense
    density[(pressure == 0) & (temperature > 0)] = 0
    failed = np.flatnonzero(np.isnan(density))
    if failed.size:
        first = failed[0]
        raise InputError(
            f"CoolProp gives no density for {_coolprop_name(fluid)} at "
            f"{temperature[first]:g} K and {pressure[first] / 1e6:g} MPa.",
            hint="Give the density itself.",
        )
    return density.reshape(shape)


def _present_value(equation: Any, name: str) -> float:
    """A quantity at the state that the equation was last given."""
    value = 1.0
    try:
        for method in QUANTITIES[name].coolprop_methods:
            value *= getattr(equation, method)()
    except (ValueError, RuntimeError):  # not every fluid has transport properties
        return np.nan
    return value


def _coolprop_name(fluid: Fluid | None) -> str:
    record = fluid_record(fluid.name) if fluid else None
    if record:
        return str(record["coolprop"])
    problem = "CoolProp needs to know the fluid."
    if fluid and fluid.name:
        problem = f'CoolProp does not know the fluid "{fluid.name}".'
    raise InputError(problem, key="fluid", hint='Name one that it has, as in fluid = "R134a".')


def _equation_of_state(fluid: Fluid | None) -> Any:
    name = _coolprop_name(fluid)
    from CoolProp import CoolProp

    try:
        return CoolProp.AbstractState("HEOS", name)
    except ValueError:
        raise InputError(
            f'{version()} does not know the fluid "{name}".',
            hint="Upgrade it with: pip install --upgrade CoolProp",
        ) from None
