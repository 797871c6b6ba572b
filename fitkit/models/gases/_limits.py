"""What σ and ε/k can be, and where classical kinetic theory and virial coefficients hold."""

import math
from collections.abc import Mapping, Sequence

from fitkit.core.arrays import Array, State
from fitkit.core.fluids import Fluid
from fitkit.models.base import Limit, LimitedValue, value_of
from fitkit.models.gases._molecules import typical_epsilon, typical_sigma
from fitkit.physics.constants import ANGSTROM, AVOGADRO, BOLTZMANN, PLANCK

# The thermal wavelength, as a share of σ, at which quantum effects reach a few percent.
QUANTUM_IN_VIRIALS = 0.15
QUANTUM_IN_TRANSPORT = 0.5

_SIGMA_RANGE = (2.0, 15.0)  # Å, of any molecule
_EPSILON_RANGE = (4.0, 4000.0)  # K
_SIGMA_FACTOR = 1.4  # either side of the estimate from the critical volume
_EPSILON_FACTOR = 6.0  # either side of the estimate from the critical temperature

_BOHR = 0.529177  # Å
_ASTRONOMICAL_UNIT = 1.495978707e21  # Å
_SIGMA_SLIPS = {
    'it is in nm; write the unit, as in "0.34 nm"': 10.0,
    'it is in m; write the unit, as in "3.4e-10 m"': 1e10,
    'it is in pm; write the unit, as in "340 pm"': 0.01,
    '"au" was read as astronomical units; write "bohr"': _BOHR / _ASTRONOMICAL_UNIT,
    'it is in bohr; write the unit, as in "6.4 bohr"': _BOHR,
}
_EPSILON_SLIPS = {
    "it is ε in kJ/mol; multiply it by 120.272": 120.272,
    "it is ε in kcal/mol; multiply it by 503.22": 503.22,
    "it is ε in J/mol; divide it by 8.31446": 1 / 8.31446,
    "it is ε in eV; multiply it by 11604.5": 11604.5,
    "it is ε in J; divide it by 1.380649e-23": 1 / BOLTZMANN,
}
_POOR_POTENTIAL = (
    "The curve may still fit, but the values are no molecule's. The potential may not suit the "
    "gas, as for a polar one, or the data may span too narrow a range; check their units too."
)


def sigma_limit(fluid: Fluid, label: str, sigma: LimitedValue, parameters: Sequence[str]) -> Limit:
    """What σ can be.

    Args:
        fluid: Its critical volume narrows the range, if it is known.
        label: What a message calls σ.
        sigma: Computes σ in Å.
        parameters: σ itself, or the coefficients of σ(T).
    """
    low, high = _SIGMA_RANGE
    reason = "what molecules have"
    if fluid.critical_density:
        estimate = typical_sigma(fluid)
        low = estimate / _SIGMA_FACTOR
        high = estimate * _SIGMA_FACTOR
        reason = f"what the critical volume of {fluid.name or 'the fluid'} allows"
    return Limit(
        label=label,
        unit="Å",
        low=low,
        high=high,
        value=sigma,
        reason=reason,
        advice=_POOR_POTENTIAL,
        parameters=tuple(parameters),
        inputs=_polynomial_inputs(parameters),
        slips=_SIGMA_SLIPS,
    )


def epsilon_limit(
    fluid: Fluid | None, label: str, epsilon: LimitedValue, parameters: Sequence[str]
) -> Limit:
    """What ε/k can be.

    Args:
        fluid: Its critical temperature narrows the range, if it is known. Give it only for a
            well shaped like Lennard-Jones's.
        label: What a message calls ε/k.
        epsilon: Computes ε/k in K.
        parameters: ε/k itself, or the coefficients of ε/k(T).
    """
    low, high = _EPSILON_RANGE
    reason = "what molecules have"
    if fluid and fluid.critical_temperature:
        estimate = typical_epsilon(fluid)
        low = max(low, estimate / _EPSILON_FACTOR)
        high = min(high, estimate * _EPSILON_FACTOR)
        reason = f"what the critical temperature of {fluid.name or 'the fluid'} allows"
    return Limit(
        label=label,
        unit="K",
        low=low,
        high=high,
        value=epsilon,
        reason=reason,
        advice=_POOR_POTENTIAL,
        parameters=tuple(parameters),
        inputs=_polynomial_inputs(parameters),
        slips=_EPSILON_SLIPS,
    )


def reduced_temperature_limit(
    epsilon: LimitedValue,
    t_star_range: tuple[float, float],
    function: str,
    outputs: Sequence[str],
    advice: str = "",
) -> Limit:
    """The range of T* = T/(ε/k) in which a function of T* holds.

    Args:
        epsilon: Computes ε/k in K.
        t_star_range: The lowest and the highest T*.
        function: What a message calls the function, such as "Ω22*".
        outputs: The outputs that depend on it.
        advice: What to do outside the range.
    """

    def t_star(values: Mapping[str, Array], state: State) -> Array:
        return state["temperature"] / epsilon(values, state)

    low, high = t_star_range
    return Limit(
        label="T*",
        unit="",
        low=low,
        high=high,
        value=t_star,
        reason=f"the range of {function}",
        advice=advice,
        inputs=("temperature",),
        outputs=tuple(outputs),
    )


def classical_limits(fluid: Fluid, share_of_sigma: float, outputs: Sequence[str]) -> list[Limit]:
    """The lowest T at which the gas is classical; no limit if its molar mass is unknown.

    Args:
        fluid: The gas.
        share_of_sigma: The most that the thermal wavelength h/√(2π m k T) may be, over σ.
        outputs: The outputs that need a classical gas.
    """
    if not fluid.molar_mass:
        return []
    mass = fluid.molar_mass / AVOGADRO
    wavelength = share_of_sigma * typical_sigma(fluid) * ANGSTROM
    coldest = PLANCK**2 / (2 * math.pi * mass * BOLTZMANN * wavelength**2)
    limit = Limit(
        label="T",
        unit="K",
        low=coldest,
        high=math.inf,
        value=value_of("temperature"),
        reason=f"where {fluid.name or 'so light a gas'} is classical",
        advice="The model has no quantum correction, so σ and ε/k that fit there are effective "
        "values, and values of the true potential will not fit.",
        inputs=("temperature",),
        outputs=tuple(outputs),
    )
    return [limit]


def _polynomial_inputs(coefficients: Sequence[str]) -> tuple[str, ...]:
    """What a polynomial in T depends on: nothing, if it is a constant."""
    return ("temperature",) if len(coefficients) > 1 else ()
