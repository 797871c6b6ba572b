"""Digits that survive printing: chosen by their effect on the curve, never by a coefficient's own error."""

from collections.abc import Callable

import numpy as np

from fitkit.core.arrays import Array, rms

AAD_CHANGE = 1e-3  # of the AAD
POINT_SHIFT = 0.05  # of the RMS deviation
EXACT = 17

Deviations = Callable[[Array], list[Array]]  # for all parameters, the deviations of each property


def printed(value: float, digits: int = EXACT) -> str:
    """The value at so many significant digits, as TOML and Python read it; at 17, the shortest exact form."""
    if not np.isfinite(value):  # a fit that failed before it had a start
        return "nan"
    text = np.format_float_scientific(
        value, digits - 1, unique=digits == EXACT, trim="-" if digits == EXACT else "k"
    )
    mantissa, exponent = text.split("e")
    shown, power = sum(character.isdigit() for character in mantissa), int(exponent)
    if value == 0:
        return "0"
    if -3 <= power < (max(shown, 5) if digits == EXACT else shown) and power < 7:
        return f"{float(text):.{max(shown - 1 - power, 0)}f}"
    return f"{mantissa.rstrip('.')}e{power}"


def fewest_digits(
    theta: Array, rounded: Array, lower: Array, upper: Array, deviations: Deviations
) -> list[str]:
    """Text for every parameter. Those marked `rounded` get the fewest digits that keep the fit; others are exact."""
    exact = deviations(theta)

    def texts(digits: Array) -> list[str]:
        return [
            printed(value, count)
            for value, count in zip(theta.tolist(), digits.tolist(), strict=True)
        ]

    def keeps_the_fit(digits: Array) -> bool:
        trial = np.array([float(text) for text in texts(digits)])
        return bool(np.all((lower <= trial) & (trial <= upper))) and all(
            map(_close, exact, deviations(trial))
        )

    candidates = (np.where(rounded, count, EXACT) for count in range(2, EXACT))
    digits = next(filter(keeps_the_fit, candidates), np.full(len(theta), EXACT))
    shortened = True
    while shortened:
        shortened = False
        for index in np.flatnonzero(rounded & (digits > 2)):
            if keeps_the_fit(fewer := digits - (np.arange(len(theta)) == index)):
                digits, shortened = fewer, True
    return texts(digits)


def _close(exact: Array, trial: Array) -> bool:
    known = np.isfinite(exact)
    if not known.any():
        return True
    exact, trial = exact[known], trial[known]
    aad = np.abs(exact).mean()
    return bool(
        abs(np.abs(trial).mean() - aad) <= AAD_CHANGE * aad
        and np.abs(trial - exact).max() <= POINT_SHIFT * rms(exact)
    )
