"""From the temperature scale of 1968 to that of 1990."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from fitkit.core.arrays import Array

LOWEST_IPTS68 = 13.81  # K; the scale is not defined below

# T90 − T68 in K, as polynomials in (T − 40 K)/40 K, in t/630 °C, and in t/°C.
_TO_83_K = (
    *(-0.005903, 0.008174, -0.061924, -0.193388, 1.490793, 1.252347, -9.835868),
    *(1.411912, 25.277595, -19.183815, -18.437089, 27.000895, -8.716324),
)
_TO_630_C = (0, -0.148759, -0.267408, 1.080760, 1.269056, -4.089591, -1.871251, 7.438081, -3.536296)
_TO_1064_C = (78.687209, -0.47135991, 1.0954715e-3, -1.2357884e-6, 6.7736583e-10, -1.4458081e-13)
_GOLD_POINT = 1337.33  # K


def its90_from_ipts68(temperature: Array) -> Array:
    """Temperatures in K on ITS-90, from those on IPTS-68. Below 13.81 K they are left as they are.

    The differences are those of Rusby, J. Chem. Thermodyn. 23, 1153 (1991), and from 630 °C to
    1064 °C of Rusby et al., Metrologia 31, 149 (1994).

    >>> float(its90_from_ipts68(np.array(373.15)).round(3))
    373.124
    """
    celsius = temperature - 273.15
    ranges = [temperature < end for end in (LOWEST_IPTS68, 83.8, 903.75, _GOLD_POINT)]
    with np.errstate(over="ignore", invalid="ignore"):
        differences = [
            np.zeros_like(temperature),
            polyval((temperature - 40) / 40, _TO_83_K),
            polyval(celsius / 630, _TO_630_C),
            polyval(celsius, _TO_1064_C),
        ]
        above_gold = -0.25 * (temperature / _GOLD_POINT) ** 2
    return np.asarray(temperature + np.select(ranges, differences, above_gold))
