"""The equations, parameters and outputs that both conductivity models declare for a dilute gas."""

import numpy as np

from fitkit.core.fluids import Fluid
from fitkit.core.quantities import Quantity
from fitkit.models.base import Output, Parameter
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases._collision_options import E_STAR
from fitkit.physics.constants import ANGSTROM

DILUTE_EQUATIONS = (
    "λ_tr = (75/64) k √(kT/(π m)) [1 + (8E* − 7)²/42] / (σ² Ω22*),  T* = T/(ε/k)",
    E_STAR[0],
    "λ_int = Σ a_i T^i",
)
DILUTE_LATEX = (
    r"\lambda_\mathrm{tr} = \frac{75}{64}k\sqrt{\frac{kT}{\pi m}}\,"
    r"\frac{1 + (8E^* - 7)^2/42}{\sigma^2\,\Omega^{(2,2)*}(T^*)},\quad T^* = kT/\varepsilon",
    E_STAR[1],
    r"\lambda_\mathrm{int} = \sum_i a_i T^i",
)

# In kg/mol: helium-3, helium, neon, argon, krypton, xenon.
_NOBLE_GAS_MASSES = np.array([3.016, 4.0026, 20.180, 39.948, 83.798, 131.293]) * 1e-3


def is_monatomic(fluid: Fluid) -> bool:
    """Whether the molar mass is that of a noble gas."""
    mass = fluid.molar_mass or 0.0
    return bool(np.isclose(_NOBLE_GAS_MASSES, mass, rtol=5e-4, atol=0).any())


def internal_coefficients(fluid: Fluid, degree: int, fitted: bool) -> list[Parameter]:
    """The a's of λ_int = Σ a_i T^i.

    Args:
        fluid: The gas. If it is monatomic, fitted a's start at zero.
        degree: The highest power of T.
        fitted: Whether they are fitted. Otherwise they are held, by default at zero.
    """
    value = None
    if not fitted or is_monatomic(fluid):
        value = 0.0
    coefficients = []
    for power in range(degree + 1):
        coefficient = Parameter(
            f"a{power}",
            "W/(m K)" if power == 0 else f"W/(m K^{power + 1})",
            value=value,
            vary=fitted,
            description=f"coefficient of T^{power} in λ_int",
            symbol=f"a_{power}",
            linear=fitted,
            series="a",
            power=power,
        )
        coefficients.append(coefficient)
    return coefficients


def potential_parameters(fluid: Fluid) -> list[Parameter]:
    """σ and ε/k, held at their estimates from the critical point if that is known."""
    sigma_value = epsilon_value = None
    estimate = molecules.pair_from_critical_point(fluid)
    if estimate:
        sigma_value = round(estimate[0] / ANGSTROM, 4)
        epsilon_value = round(estimate[1], 2)
    sigma = Parameter(
        "sigma",
        "Å",
        value=sigma_value,
        vary=False,
        min=0,
        description="diameter",
        symbol="σ",
        tolerance=molecules.SIGMA_TOLERANCE,
        at_zero=molecules.SIGMA_AT_ZERO,
        at_infinity="λ_tr vanishes, and the polynomial λ_int takes its place",
        of_potential=True,
    )
    epsilon = Parameter(
        "epsilon",
        "K",
        value=epsilon_value,
        vary=False,
        min=0,
        description="well depth",
        symbol="ε/k",
        tolerance=molecules.EPSILON_TOLERANCE,
        at_zero=molecules.EPSILON_AT_ZERO,
        equivalents=molecules.EPSILON_EQUIVALENTS,
        of_potential=True,
    )
    return [sigma, epsilon]


def dilute_outputs(plot_lambda_int: bool) -> dict[str, Output]:
    """The viscosity, the two parts of the conductivity, Ω22* and E*."""
    return {
        "viscosity": Output(("temperature",), regime="dilute", poor_aad=5.0),
        "lambda_tr": conductivity_part("lambda_tr", "λ_tr"),
        "lambda_int": conductivity_part("lambda_int", "λ_int", plotted=plot_lambda_int),
        "omega22": molecules.reduced_output("omega22", "Ω22*"),
        "omega_ratio": molecules.reduced_output("omega_ratio", "E*"),
    }


def conductivity_part(name: str, symbol: str, plotted: bool = False) -> Output:
    """An output in W/(m K) that depends on T alone, and is only predicted."""
    quantity = Quantity(name, symbol, "W/(m K)", "mW/(m K)", 1e3)
    return Output(("temperature",), quantity, fittable=False, plotted=plotted)
