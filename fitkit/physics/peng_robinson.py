"""The Peng–Robinson equation of state (1976): p = RT/(V − b) − a(T)/(V² + 2bV − b²)."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.physics.constants import GAS_CONSTANT

# b/(V − b) at the equation's own critical point. Below Tc, a root that is less dense is a vapour.
_CRITICAL_FILLING = 0.33883


def liquid(
    temperature: Array,
    pressure: Array,
    critical_temperature: float,
    critical_pressure: float,
    acentric_factor: float,
) -> tuple[Array, Array, Array]:
    """Density, expansivity and compressibility at the densest root; NaN where the only root is a vapour."""
    b = 0.07780 * GAS_CONSTANT * critical_temperature / critical_pressure
    critical_a = 0.45724 * (GAS_CONSTANT * critical_temperature) ** 2 / critical_pressure
    m = 0.37464 + 1.54226 * acentric_factor - 0.26992 * acentric_factor**2
    root_t = np.sqrt(temperature / critical_temperature)
    root_alpha = 1 + m * (1 - root_t)
    a, a_slope = critical_a * root_alpha**2, -critical_a * m * root_alpha * root_t / temperature
    thermal = GAS_CONSTANT * temperature

    # In the filling b/(V − b) the cubic keeps its leading term at every pressure, zero included.
    attraction, load = np.broadcast_arrays(a / (b * thermal), pressure * b / thermal)
    filling = _largest_real_root((4 - attraction - 2 * load) / 2, (1 - 4 * load) / 2, -load / 2)
    least = np.where(temperature < critical_temperature, _CRITICAL_FILLING, 0.0)
    volume = b + b / np.where(filling > least, filling, np.nan)

    denominator = volume**2 + 2 * b * volume - b**2
    compressibility = 1 / (
        volume * (thermal / (volume - b) ** 2 - 2 * a * (volume + b) / denominator**2)
    )
    return (
        1 / volume,
        compressibility * (GAS_CONSTANT / (volume - b) - a_slope / denominator),
        compressibility,
    )


def _largest_real_root(second: Array, first: Array, constant: Array) -> Array:
    companion = np.zeros((*constant.shape, 3, 3))
    companion[..., 0, :] = -np.nan_to_num(np.stack([second, first, constant], axis=-1))
    companion[..., 1, 0] = companion[..., 2, 1] = 1
    roots = np.linalg.eigvals(companion)
    return np.asarray(np.where(roots.imag == 0, roots.real, -np.inf).max(axis=-1))
