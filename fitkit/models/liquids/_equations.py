"""The equations of state whose density is a root, each with the range in which to look for it."""

from functools import cache

from fitkit.core.equation.equation import Equation
from fitkit.physics import gma
from fitkit.physics.constants import ATMOSPHERE, GAS_CONSTANT, LITRE
from fitkit.physics.peng_robinson import CRITICAL_FILLING


@cache
def gma_equation() -> Equation:
    """Steps for the density, its slopes and the internal pressure, each named as the output.

    The root r is in mol/L, and is that of `gma.liquid_density`. Where B > 0, it lies above the
    spinodal r_s if the isotherm has a loop, which shows at the inflection r_i. Where B ≤ 0, it lies
    below the spinodal, and always below 2q.
    """

    def stiffness(density: str) -> str:
        return f"5 * B * {density}^4 + 4 * A * {density}^3 + 1"

    return Equation.parse(
        [
            f"R = {gma.R!r}",
            "T = temperature",
            f"p_atm = pressure / {ATMOSPHERE:g}",
            "A = A0 - 2 * A1 / (R * T) + 2 * A2 * ln(T) / R",
            "B = B0 - 2 * B1 / (R * T) + 2 * B2 * ln(T) / R",
            "q = 2 * p_atm / (R * T)",
            "r_i = where(B > 0, max(-0.6 * A / B, 0), 0)",
            f"r_s = root(x, {stiffness('x')}, r_i, 2 * where(B > 0, r_i, q))",
            f"r_low = where({stiffness('r_i')} < 0, r_s, 0)",
            f"r_top = where({stiffness('(2 * q)')} < 0, r_s, 2 * q)",
            "r_high = where(B > 0, 2 * r_i + abs(q / B)^0.2, r_top)",
            "r = positive(root(x, B * x^5 + A * x^4 + x - q, r_low, r_high))",
            f"density = {1 / LITRE:g} * r",
            f"compressibility = 2 / ({ATMOSPHERE:g} * R * T * r * ({stiffness('r')}))",
            f"internal_pressure = {ATMOSPHERE:g} * ((A1 + A2 * T) * r^4 + (B1 + B2 * T) * r^5)",
            "expansivity = compressibility * (internal_pressure + pressure) / T",
        ]
    )


def peng_robinson_equation(
    critical_temperature: float, critical_pressure: float, acentric_factor: float
) -> Equation:
    """Steps for the density and its slopes, as `peng_robinson.liquid` gives them. All is in SI.

    The cubic is in y = b/(V − b). Its largest root lies above its minimum y_m, if that is below
    zero, and otherwise is its only one.
    """

    def cubic(y: str) -> str:
        return f"{y}^3 + c_2 * {y}^2 + c_1 * {y} + c_0"

    return Equation.parse(
        [
            f"R = {GAS_CONSTANT!r}",
            f"T_c = {critical_temperature!r}",
            f"p_c = {critical_pressure!r}",
            f"omega = {acentric_factor!r}",
            "T = temperature",
            "m = 0.37464 + 1.54226 * omega - 0.26992 * omega^2",
            "s = 1 + m * (1 - sqrt(T / T_c))",
            "a_c = 0.45724 * (R * T_c)^2 / p_c",
            "a = a_c * s^2",
            "b = 0.07780 * R * T_c / p_c",
            "c_0 = -pressure * b / (2 * R * T)",
            "c_1 = 0.5 + 4 * c_0",
            "c_2 = 2 + 2 * c_0 - a / (2 * b * R * T)",
            "y_m = (sqrt(max(c_2^2 - 3 * c_1, 0)) - c_2) / 3",
            "y_high = 1 + abs(c_0) + abs(c_1) + abs(c_2)",
            f"y_low = where({cubic('y_m')} < 0, y_m, -y_high)",
            f"y = positive(root(x, {cubic('x')}, y_low, y_high))",
            f"V = b + b / within(y, {CRITICAL_FILLING!r} * (T < T_c), y_high)",
            "density = 1 / V",
            "D = V^2 + 2 * b * V - b^2",
            "compressibility = 1 / (V * (R * T / (V - b)^2 - 2 * a * (V + b) / D^2))",
            "expansivity = compressibility * (R / (V - b) + a_c * m * s / (D * sqrt(T * T_c)))",
        ]
    )
