"""Binary mixtures: their names, molar masses, and which states count as one."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid

# Each excess property, with the measured one from which it can be derived, if there is one.
EXCESS_PROPERTIES = {
    "excess_volume": "density",
    "excess_enthalpy": "",
    "viscosity_deviation": "viscosity",
}
ISOTHERM_WIDTH = 0.25  # K
ISOTHERM_TABLE = "isotherms"  # the name of a model's own table of coefficients by isotherm
NEAR_AN_END = 0.25  # mixtures reach a pure liquid if they come so near to it in x1
# Mole fractions are one composition within both of these: an amount, and a share of the lesser.
_COMPOSITION_WIDTH = 0.002
_COMPOSITION_SHARE = 0.01


def mixture_of(components: Sequence[Fluid]) -> Fluid:
    """The mixture of two fluids, at any composition. Its name says which is component 1."""
    first, second = component_names(components)
    name = f"{first} (1) + {second} (2)"
    if not any(component.name for component in components):
        name = f"{first} + {second}"
    return Fluid(name, components=tuple(components))


def component_names(components: Sequence[Fluid]) -> list[str]:
    """The name of each, or else "component 1" and "component 2"."""
    return [each.name or f"component {number}" for number, each in enumerate(components, 1)]


def molar_mass_at(mixture: Fluid, mole_fraction: Array) -> Array | None:
    """M = x1 M1 + x2 M2, in kg/mol; None unless both are known."""
    masses = [each.molar_mass for each in mixture.components if each.molar_mass]
    if len(masses) != 2:
        return None
    return np.asarray(mole_fraction * masses[0] + (1 - mole_fraction) * masses[1])


def required_masses(mixture: Fluid, purpose: str, which: Sequence[int] = (0, 1)) -> list[float]:
    """The molar masses in kg/mol of the components at these places, which `purpose` needs."""
    names = component_names(mixture.components)
    lacking = [names[index] for index in which if not mixture.components[index].molar_mass]
    if lacking:
        raise InputError(
            f"{purpose} needs the molar mass of {listed(lacking)}.",
            key="components",
            hint="Name known fluids in components, or give each as a table, such as "
            '{ name = "ethanol", molar_mass = 46.07 }.',
        )
    return [mixture.components[index].molar_mass or 0.0 for index in which]


def width_of(name: str, value: float) -> float:
    """How far a temperature in K, or a mole fraction, may differ from a value and count as it."""
    if name == "temperature":
        return ISOTHERM_WIDTH
    return min(_COMPOSITION_WIDTH, _COMPOSITION_SHARE * min(value, 1 - value))


def levels_of(name: str, values: Array) -> list[Array]:
    """The values of each isotherm, or of each composition, in rising order.

    >>> levels_of("mole_fraction", np.array([0.5, 0.1001, 0.1003, 0.0001, 0.0002]))
    [array([0.0001]), array([0.0002]), array([0.1001, 0.1003]), array([0.5])]
    """
    rising = np.sort(values[np.isfinite(values)])
    levels = []
    first = 0
    while first < len(rising):
        highest = rising[first] + max(width_of(name, rising[first]), 0) + 1e-12
        end = int(np.searchsorted(rising, highest, side="right"))
        levels.append(rising[first:end])
        first = end
    return levels
