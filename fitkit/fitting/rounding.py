"""Digits that survive printing.

They are chosen by their effect on the curve, never by a coefficient's own error: rounding
correlated coefficients to their errors ruins a fit.
"""

from collections.abc import Callable

import numpy as np

from fitkit.core.arrays import Array, rms

# What rounding may do to a fit.
AAD_CHANGE = 1e-3  # of the AAD
POINT_SHIFT = 0.05  # of the RMS deviation

# Significant digits.
FEWEST = 2
EXACT = 17

# From the values of all parameters to the deviations of each property.
DeviationsAt = Callable[[Array], list[Array]]


def printed(value: float, digits: int = EXACT) -> str:
    """The value at so many significant digits, as TOML and Python read it.

    At 17 digits it is the shortest text that reads back exactly.
    """
    if not np.isfinite(value):  # a fit that failed before it had a start
        return "nan"
    if value == 0:
        return "0"
    if digits == EXACT:
        text = np.format_float_scientific(value, digits - 1, unique=True, trim="-")
    else:
        text = np.format_float_scientific(value, digits - 1, unique=False, trim="k")
    mantissa, exponent = text.split("e")
    power = int(exponent)
    shown = sum(character.isdigit() for character in mantissa)

    # Zeros before the point would pass for significant digits, which only an exact value allows.
    most_whole_digits = max(shown, 5) if digits == EXACT else shown
    if -3 <= power < min(most_whole_digits, 7):
        decimals = max(shown - 1 - power, 0)
        return f"{float(text):.{decimals}f}"
    return f"{mantissa.rstrip('.')}e{power}"


def fewest_digits(
    theta: Array, rounded: Array, lower: Array, upper: Array, deviations: DeviationsAt
) -> list[str]:
    """Text for every parameter, with the fewest digits that keep the fit.

    All get the fewest digits that will do for all. Then digits are dropped one at a time.

    Args:
        theta: The values of all parameters.
        rounded: True for those that may be rounded. The others are printed exactly.
        lower: The bounds below which no value may be rounded.
        upper: Those above which none may be.
        deviations: Gives each property's deviations from the data, for other values of theta.
    """
    exact = deviations(theta)

    def keeps_the_fit(digits: Array) -> bool:
        trial = np.array([float(text) for text in _texts(theta, digits)])
        if not np.all((lower <= trial) & (trial <= upper)):
            return False
        return all(map(_hardly_changed, exact, deviations(trial)))

    digits = np.full(len(theta), EXACT)
    for count in range(FEWEST, EXACT):
        uniform = np.where(rounded, count, EXACT)
        if keeps_the_fit(uniform):
            digits = uniform
            break

    shortened = True
    while shortened:
        shortened = False
        for index in np.flatnonzero(rounded & (digits > FEWEST)):
            fewer = digits.copy()
            fewer[index] -= 1
            if keeps_the_fit(fewer):
                digits = fewer
                shortened = True
    return _texts(theta, digits)


def _texts(theta: Array, digits: Array) -> list[str]:
    pairs = zip(theta.tolist(), digits.tolist(), strict=True)
    return [printed(value, count) for value, count in pairs]


def _hardly_changed(exact: Array, trial: Array) -> bool:
    """Whether one property's deviations keep their AAD, and each point its place."""
    known = np.isfinite(exact)
    if not known.any():
        return True
    exact = exact[known]
    trial = trial[known]
    aad = np.abs(exact).mean()
    keeps_aad = abs(np.abs(trial).mean() - aad) <= AAD_CHANGE * aad
    return bool(keeps_aad and np.abs(trial - exact).max() <= POINT_SHIFT * rms(exact))
