"""σ and ε/k of a pair potential: how they are shown, and where a search for them starts."""

from collections.abc import Sequence

from fitkit.core.fluids import Fluid
from fitkit.core.observations import Observations
from fitkit.core.quantities import Quantity
from fitkit.models._pooling import input_range
from fitkit.models.base import Output
from fitkit.physics.constants import ANGSTROM, BOLTZMANN, GAS_CONSTANT, LIGHT_SPEED, PLANCK
from fitkit.physics.lennard_jones import critical_epsilon, critical_estimate, critical_sigma

SIGMA = Quantity("sigma", "σ", "m", "Å", 1 / ANGSTROM)
EPSILON = Quantity.plain("epsilon", "K", "ε/k")
# ε may also be given as the energy of a pair or of a mole of pairs, or as a wavenumber.
EPSILON_EQUIVALENTS = (
    ("J", 1 / BOLTZMANN),
    ("J/mol", 1 / GAS_CONSTANT),
    ("1/m", PLANCK * LIGHT_SPEED / BOLTZMANN),
)

# The relative standard errors above which they are called undetermined.
SIGMA_TOLERANCE = 0.02
EPSILON_TOLERANCE = 0.1

SIGMA_AT_ZERO = "the data show no size of the molecules"
EPSILON_AT_ZERO = "no attraction shows in these data, which hard spheres describe as well"

SCANNED_SIGMA = (1.0, 20.0)  # Å
_MIDDLING_SIGMA = 4.0  # Å
_MIDDLING_EPSILON = 250.0  # K


def typical_sigma(fluid: Fluid) -> float:
    """σ in Å from the critical volume, or else that of a middling molecule."""
    if fluid.critical_density:
        return critical_sigma(fluid.critical_density) / ANGSTROM
    return _MIDDLING_SIGMA


def typical_epsilon(fluid: Fluid) -> float:
    """ε/k in K from the critical temperature, or else that of a middling molecule."""
    if fluid.critical_temperature:
        return critical_epsilon(fluid.critical_temperature)
    return _MIDDLING_EPSILON


def pair_from_critical_point(fluid: Fluid) -> tuple[float, float] | None:
    """σ in m and ε/k in K, from b0 = 0.75 Vc and ε/k = 0.77 Tc; None unless both are known."""
    if fluid.critical_temperature and fluid.critical_density:
        return critical_estimate(fluid.critical_temperature, fluid.critical_density)
    return None


def scanned_epsilon(
    observations: Sequence[Observations], lowest_t_star: float
) -> tuple[float, float]:
    """The ε/k in K that take the data from T* = 1000 down to `lowest_t_star`."""
    temperature_range = input_range(observations, "temperature")
    coldest, hottest = temperature_range or (_MIDDLING_EPSILON, _MIDDLING_EPSILON)
    return hottest / 1000, coldest / lowest_t_star


def reduced_output(name: str, symbol: str) -> Output:
    """An output that has no unit, depends on T* alone, and is only predicted."""
    return Output(("reduced_temperature",), Quantity.plain(name, "1", symbol), fittable=False)
