"""What σ and ε/k can be, and where classical kinetic theory and virial coefficients hold."""

import math
from collections.abc import Callable, Mapping, Sequence

from fitkit.core.arrays import Array, State
from fitkit.core.fluids import Fluid
from fitkit.core.observations import Observations
from fitkit.models._linear_fits import span
from fitkit.models.base import Limit, value_of
from fitkit.physics.constants import ANGSTROM, AVOGADRO, BOLTZMANN, PLANCK
from fitkit.physics.lennard_jones import critical_epsilon, critical_sigma

Part = Callable[[Mapping[str, Array], State], Array]

SIGMA_RANGE = (2.0, 15.0)  # Å, of any molecule
EPSILON_RANGE = (4.0, 4000.0)  # K
SIGMA_FACTOR = 1.4  # either side of the estimate from the critical volume
EPSILON_FACTOR = 6.0  # either side of the estimate from the critical temperature
SCANNED_SIGMA = (1.0, 20.0)  # Å
TYPICAL_SIGMA, TYPICAL_EPSILON = 4.0, 250.0

SIGMA_AT_ZERO = "the data show no size of the molecules"
EPSILON_AT_ZERO = "no attraction shows in these data, which hard spheres describe as well"

# The thermal wavelength, as a share of σ, at which quantum effects reach a few percent.
QUANTUM_IN_VIRIALS, QUANTUM_IN_TRANSPORT = 0.15, 0.5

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


def typical_pair(fluid: Fluid) -> tuple[float, float]:
    """σ in Å and ε/k in K from the critical point, or else those of a middling molecule."""
    sigma, epsilon = TYPICAL_SIGMA, TYPICAL_EPSILON
    if fluid.critical_density:
        sigma = critical_sigma(fluid.critical_density) / ANGSTROM
    if fluid.critical_temperature:
        epsilon = critical_epsilon(fluid.critical_temperature)
    return sigma, epsilon


def scanned_epsilon(observations: Sequence[Observations], coldest: float) -> tuple[float, float]:
    """The ε/k in K that take the data from T* = 1000 down to T* = `coldest`."""
    low, high = span(observations) or (TYPICAL_EPSILON, TYPICAL_EPSILON)
    return high / 1000, low / coldest


def sigma_limit(fluid: Fluid, label: str, value: Part, parameters: Sequence[str]) -> Limit:
    """The limit on a σ in Å that `value` computes from these parameters."""
    (low, high), reason = SIGMA_RANGE, "what molecules have"
    if fluid.critical_density:
        estimate = typical_pair(fluid)[0]
        low, high = estimate / SIGMA_FACTOR, estimate * SIGMA_FACTOR
        reason = f"what the critical volume of {fluid.name or 'the fluid'} allows"
    return _pair_limit(label, "Å", (low, high), value, reason, parameters, _SIGMA_SLIPS)


def epsilon_limit(fluid: Fluid | None, label: str, value: Part, parameters: Sequence[str]) -> Limit:
    """The limit on an ε/k in K. Give the fluid only for a well shaped like Lennard-Jones's."""
    (low, high), reason = EPSILON_RANGE, "what molecules have"
    if fluid and fluid.critical_temperature:
        estimate = typical_pair(fluid)[1]
        low, high = max(low, estimate / EPSILON_FACTOR), min(high, estimate * EPSILON_FACTOR)
        reason = f"what the critical temperature of {fluid.name or 'the fluid'} allows"
    return _pair_limit(label, "K", (low, high), value, reason, parameters, _EPSILON_SLIPS)


def _pair_limit(
    label: str,
    unit: str,
    ends: tuple[float, float],
    value: Part,
    reason: str,
    parameters: Sequence[str],
    slips: Mapping[str, float],
) -> Limit:
    is_polynomial = len(parameters) > 1
    inputs = ("temperature",) if is_polynomial else ()
    return Limit(
        label, unit, *ends, value, reason, _POOR_POTENTIAL, tuple(parameters), inputs, slips=slips
    )


def reduced_temperature_limit(
    epsilon: Part, ends: tuple[float, float], what: str, outputs: Sequence[str], advice: str = ""
) -> Limit:
    """The range of T* = T/(ε/k) in which `what` holds."""

    def reduced(values: Mapping[str, Array], state: State) -> Array:
        return state["temperature"] / epsilon(values, state)

    reason = f"the range of {what}"
    return Limit(
        "T*", "", *ends, reduced, reason, advice, inputs=("temperature",), outputs=tuple(outputs)
    )


def classical_limits(fluid: Fluid, wavelength: float, outputs: Sequence[str]) -> list[Limit]:
    """The lowest T at which h/√(2π m k T) is below `wavelength` × σ; none without a molar mass."""
    if not fluid.molar_mass:
        return []
    mass = fluid.molar_mass / AVOGADRO
    length = wavelength * typical_pair(fluid)[0] * ANGSTROM
    coldest = PLANCK**2 / (2 * math.pi * mass * BOLTZMANN * length**2)
    reason = f"where {fluid.name or 'so light a gas'} is classical"
    advice = (
        "The model has no quantum correction, so σ and ε/k that fit there are effective values, "
        "and values of the true potential will not fit."
    )
    temperature = value_of("temperature")
    return [
        Limit(
            "T",
            "K",
            coldest,
            math.inf,
            temperature,
            reason,
            advice,
            inputs=("temperature",),
            outputs=tuple(outputs),
        )
    ]
