"""Writes the Chebyshev series of the Mie fluid's viscosity, from fitkit's own quadrature."""

import json

import numpy as np
from numpy.polynomial import chebyshev

from fitkit.physics import collisions, mie, potentials, transport

N_DEGREE = 9
T_STAR_DEGREE = 35

if __name__ == "__main__":
    exponents = 1 / np.linspace(1 / mie.HARDEST, 1 / mie.SOFTEST, 60)
    t_star = np.geomspace(collisions.LOWEST, collisions.HIGHEST, 600)
    logs = np.log([transport.Collisions(potentials.mie(n)).viscosity(t_star) for n in exponents])
    along_n, along_t_star = mie.chebyshev_places(t_star, exponents)
    in_t_star = chebyshev.chebfit(along_t_star, logs.T, T_STAR_DEGREE)
    coefficients = chebyshev.chebfit(along_n, in_t_star.T, N_DEGREE).round(10)
    table = {
        "source": "computed by scripts/make_mie_table.py",
        "coefficients": coefficients.tolist(),
    }
    mie.VISCOSITY_TABLE.write_text(json.dumps(table).replace("], ", "],\n") + "\n", "utf-8")
    misfit = chebyshev.chebgrid2d(along_n, along_t_star, coefficients) - logs
    print(f"The series is within {100 * np.abs(misfit).max():.4f} % of the quadrature.")
