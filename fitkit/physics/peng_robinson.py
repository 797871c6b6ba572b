"""The equation of state of Peng and Robinson (1976), with no volume shift.

p = RT/(V − b) − a/(V² + 2bV − b²)
a = 0.45724 (R Tc)²/pc [1 + m (1 − √(T/Tc))]²
b = 0.07780 R Tc/pc
m = 0.37464 + 1.54226 ω − 0.26992 ω²
"""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.constants import GAS_CONSTANT

# b/(V − b) at the equation's own critical point. Below Tc, a root that is less dense is a vapour.
CRITICAL_FILLING = 0.33883


def liquid(
    temperature: Array,
    pressure: Array,
    critical_temperature: float,
    critical_pressure: float,
    acentric_factor: float,
) -> tuple[Array, Array, Array]:
    """The properties at the densest root; NaN where the only root is a vapour.

    Temperatures are in K, and pressures in Pa.

    Returns:
        The density in mol/m³, the expansivity α = κ (∂p/∂T) in 1/K, and the compressibility
        κ = −1/(V ∂p/∂V) in 1/Pa.

    Example:
        R245fa at 300 K and 10 MPa:

        >>> density, _, _ = liquid(np.array(300.0), np.array(10e6), 427.01, 3.651e6, 0.3776)
        >>> print(f"{density:.0f} mol/m³")
        10498 mol/m³
    """
    b = 0.07780 * GAS_CONSTANT * critical_temperature / critical_pressure
    critical_a = 0.45724 * (GAS_CONSTANT * critical_temperature) ** 2 / critical_pressure
    m = 0.37464 + 1.54226 * acentric_factor - 0.26992 * acentric_factor**2
    root_t = np.sqrt(temperature / critical_temperature)
    root_alpha = 1 + m * (1 - root_t)
    a = critical_a * root_alpha**2
    a_slope = -critical_a * m * root_alpha * root_t / temperature
    rt = GAS_CONSTANT * temperature

    filling = _densest_filling(a / (b * rt), pressure * b / rt)
    least_filling = np.where(temperature < critical_temperature, CRITICAL_FILLING, 0.0)
    volume = b + b / np.where(filling > least_filling, filling, np.nan)

    denominator = volume**2 + 2 * b * volume - b**2
    bulk_modulus = volume * (rt / (volume - b) ** 2 - 2 * a * (volume + b) / denominator**2)
    thermal_pressure_coefficient = GAS_CONSTANT / (volume - b) - a_slope / denominator
    compressibility = 1 / bulk_modulus
    return 1 / volume, compressibility * thermal_pressure_coefficient, compressibility


def _densest_filling(attraction: Array, load: Array) -> Array:
    """The largest real root y = b/(V − b), given a/(bRT) and pb/(RT).

    In y the cubic keeps its leading term at every pressure, zero included.
    """
    attraction, load = np.broadcast_arrays(attraction, load)
    # y³ + c[0] y² + c[1] y + c[2] = 0, whose roots are the eigenvalues of its companion matrix.
    c = np.stack([(4 - attraction - 2 * load) / 2, (1 - 4 * load) / 2, -load / 2], axis=-1)
    companion = np.zeros((*load.shape, 3, 3))
    companion[..., 0, :] = -np.nan_to_num(c)
    companion[..., 1, 0] = 1
    companion[..., 2, 1] = 1
    roots = np.linalg.eigvals(companion)
    real_roots = np.where(roots.imag == 0, roots.real, -np.inf)
    return np.asarray(real_roots.max(axis=-1))
