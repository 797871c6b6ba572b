"""What a competent author writes for one paper.

It has vectorised numpy residuals, lmfit's defaults and a good start.

python plain_script.py MODEL DATA.csv START_JSON [FIGURE_FOLDER]
"""

import json
import sys
from collections.abc import Callable

import lmfit
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Residual = Callable[[lmfit.Parameters], Array]

AVOGADRO, BOLTZMANN = 6.02214076e23, 1.380649e-23
R152A_MASS, R152A_SIGMA, R152A_EPSILON = 0.066051 / AVOGADRO, 4.674e-10, 334.0
R152A_INTERNAL = [3.263e-2, -6.897e-4, 4.692e-6, -1.281e-8, 1.332e-11]


def gma(temperature: Array, pressure: Array, density: Array) -> Residual:
    gas = 0.082057366
    inverse, logarithm = -2 / (gas * temperature), 2 * np.log(temperature) / gas
    drive = 2 * pressure / 0.101325 / (gas * temperature)

    def residual(parameters: lmfit.Parameters) -> Array:
        p = parameters.valuesdict()
        a = p["A0"] + p["A1"] * inverse + p["A2"] * logarithm
        b = p["B0"] + p["B1"] * inverse + p["B2"] * logarithm
        root = density
        for _ in range(50):
            step = (b * root**5 + a * root**4 + root - drive) / (
                5 * b * root**4 + 4 * a * root**3 + 1
            )
            root = root - step
            if np.abs(step).max() < 1e-10:
                break
        return root / density - 1

    return residual


def translational(temperature: Array) -> Array:
    series = np.polynomial.Polynomial(
        [4.369e-1, -4.505e-1, 5.326e-2, 3.519e-2, -1.751e-2, 2.772e-3, -1.529e-4]
    )
    log_reduced = np.log(temperature / R152A_EPSILON)
    higher_order = 1 + (1 + 2 * series.deriv()(log_reduced)) ** 2 / 42
    speed = np.sqrt(BOLTZMANN * temperature / (np.pi * R152A_MASS))
    return (
        75 / 64 * BOLTZMANN * speed * higher_order / (R152A_SIGMA**2 * np.exp(series(log_reduced)))
    )


def lambda_int(temperature: Array, conductivity: Array) -> Residual:
    known, powers = translational(temperature), np.vander(temperature, 5, increasing=True)
    return lambda p: (known + powers @ list(p.valuesdict().values())) / conductivity - 1


def b_lambda(temperature: Array, density: Array, conductivity: Array) -> Residual:
    dilute = translational(temperature) + np.polyval(R152A_INTERNAL[::-1], temperature)
    powers = np.vander(R152A_EPSILON / temperature, 3, increasing=True)
    packing = AVOGADRO * R152A_SIGMA**3 * 1e3 * density
    return lambda p: (
        dilute * (1 + packing * (powers @ list(p.valuesdict().values()))) / conductivity - 1
    )


def lennard_jones(temperature: Array, virial: Array) -> Residual:
    from scipy.special import gamma

    j = np.arange(30)
    series = (-(2 ** (j + 0.5)) * gamma((2 * j - 1) / 4) / (4 * gamma(j + 1)))[::-1]

    def residual(p: lmfit.Parameters) -> Array:
        root = np.sqrt(p["epsilon0"].value / temperature)
        return (
            2e-24
            / 3
            * np.pi
            * AVOGADRO
            * p["sigma0"].value ** 3
            * np.sqrt(root)
            * np.polyval(series, root)
            - virial
        )

    return residual


def sutherland(temperature: Array, density: Array, factor: Array) -> Residual:
    # The perturbation theory is too long to write twice, so the script borrows fitkit's numpy
    # function for it.
    from fitkit.physics.sutherland import compressibility_factor

    def residual(p: lmfit.Parameters) -> Array:
        packing = np.pi / 6 * AVOGADRO * 1e-27 * density * p["sigma0"].value ** 3
        return (
            compressibility_factor(
                packing, temperature / p["epsilon0"].value, np.array([6.0]), "first-shell"
            )
            / factor
            - 1
        )

    return residual


RESIDUALS: dict[str, Callable[..., Residual]] = {
    "gma": gma,
    "lambda-int": lambda_int,
    "b-lambda": b_lambda,
    "lennard-jones": lennard_jones,
    "sutherland": sutherland,
}


def draw(folder: str, temperature: Array, measured: Array, residuals: Array) -> None:
    import matplotlib

    matplotlib.use("Agg")
    import matplotlib.pyplot as plt

    for name, columns in (
        ("fit", [measured, measured * (1 + residuals)]),
        ("deviations", [100 * residuals]),
    ):
        figure, axes = plt.subplots()
        for column in columns:
            axes.plot(temperature, column, "o", label=name)
        axes.set(xlabel="T/K", ylabel=name)
        axes.legend()
        figure.savefig(f"{folder}/{name}.png", dpi=300, bbox_inches="tight")


if __name__ == "__main__":
    data = np.loadtxt(sys.argv[2], delimiter=",", skiprows=1, unpack=True)
    result = lmfit.minimize(
        RESIDUALS[sys.argv[1]](*data), lmfit.create_params(**json.loads(sys.argv[3]))
    )
    print(lmfit.fit_report(result), "\nAAD", np.abs(result.residual).mean())
    if len(sys.argv) > 4:
        draw(sys.argv[4], data[0], data[-1], result.residual)
