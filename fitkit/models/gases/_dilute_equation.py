"""The dilute gas of the conductivity models as an equation, with the correlation for Ω22*."""

from collections.abc import Sequence

from fitkit.core.equation.equation import Equation
from fitkit.physics.collisions import HIGHEST, LOWEST
from fitkit.physics.constants import ANGSTROM, AVOGADRO, BOLTZMANN
from fitkit.physics.transport import CORRELATION

DILUTE_STEPS = ("viscosity", "lambda_tr", "lambda_int", "dilute_conductivity")


def dilute_equation(molar_mass: float, a_names: Sequence[str]) -> Equation:
    """Steps that define each of `DILUTE_STEPS` in SI, and also T, T_star, N_A and d, σ in m.

    Its names are `temperature` in K, `sigma` in Å, `epsilon` in K and the a's of λ_int.
    """
    state = [
        f"k = {BOLTZMANN!r}",
        f"N_A = {AVOGADRO!r}",
        f"M = {molar_mass!r}",
        "m = M / N_A",
        f"d = {ANGSTROM!r} * positive(sigma)",
        "T = temperature",
        f"T_star = within(T / positive(epsilon), {LOWEST!r}, {HIGHEST!r})",
        "x = ln(T_star)",
    ]
    ln_omega = polynomial_text([repr(coefficient) for coefficient in CORRELATION], "x")
    properties = [
        "Omega = exp(L)",
        "E_star = 1 + dL_dx / 4",
        "viscosity = 5/16 * sqrt(m * k * T / pi) * (1 + 3/196 * (8 * E_star - 7)^2)"
        " / (d^2 * Omega)",
        "lambda_tr = 75/64 * k * sqrt(k * T / (pi * m)) * (1 + (8 * E_star - 7)^2 / 42)"
        " / (d^2 * Omega)",
        f"lambda_int = {polynomial_text(a_names, 'T')}",
        "dilute_conductivity = lambda_tr + lambda_int",
    ]
    with_slope = Equation.parse([f"L = {ln_omega}"]).derivative("x")
    return Equation.parse(state) + with_slope + Equation.parse(properties)


def polynomial_text(coefficients: Sequence[str], variable: str) -> str:
    """A polynomial as a formula, from its coefficients' names or values, the constant first."""
    factors = ["", f" * {variable}"]
    factors += [f" * {variable}^{power}" for power in range(2, len(coefficients))]
    terms = [text + factor for text, factor in zip(coefficients, factors, strict=False)]
    return " + ".join(terms).replace("+ -", "- ")
