"""Stockmayer's potential, for polar gases."""

from collections.abc import Mapping
from dataclasses import replace

from fitkit.core.arrays import Array
from fitkit.models.base import Parameter, Values
from fitkit.models.gases._potential_model import PotentialModel
from fitkit.physics import potentials, stockmayer

_DIPOLE = Parameter(
    "dipole",
    "D",
    vary=False,
    min=0.0,
    description="dipole moment",
    symbol="μ",
    tolerance=0.2,
    at_zero="the data show no dipole, and lennard-jones describes them as well",
    of_potential=True,
)


class Stockmayer(PotentialModel):
    """Lennard-Jones molecules with a point dipole μ, averaged over their orientations."""

    name = "stockmayer"
    summary = "Second virial coefficient of a polar gas: Lennard-Jones with a point dipole."
    reference = "Stockmayer's potential"
    potential_name = "Stockmayer"
    fluid_constants = ("dipole_moment",)
    remedy = "Hold the dipole, add data over a wider range, or lower any degree above 0."
    printed = (
        (
            "u/ε = 4 (x^−12 − x^−6) − m (2 cos θ1 cos θ2 − sin θ1 sin θ2 cos φ)/x³",
            r"u/\varepsilon = 4\,(x^{-12} - x^{-6}) - "
            r"m\,(2\cos\theta_1\cos\theta_2 - \sin\theta_1\sin\theta_2\cos\phi)/x^3",
        ),
        (
            "m = μ²/(4π ε0 ε σ³),  μ = dipole",
            r"m = \mu^2/(4\pi\epsilon_\mathrm{vac}\,\varepsilon\sigma^3)",
        ),
    )
    curve_remark = "no dipole term"
    scanned_shape = (0.1, 5.0)

    def setup(self) -> None:
        """Hold the dipole at the fluid's."""
        self.shape = replace(_DIPOLE, value=self.fluid.dipole_moment)
        super().setup()

    def reduced_potential(self, x: Array, values: Values) -> Array:
        """u/ε against r/σ, without the dipoles' part, whose mean over all orientations is 0."""
        return potentials.lennard_jones(x)

    def virial_lines(self) -> list[str]:
        """B*, with a line for each even power of the dipole."""
        strength = f"{stockmayer.DIPOLE_STRENGTH!r} * dipole^2 / (epsilon * sigma^3)"
        lines = [
            f"m = within({strength}, 0, {stockmayer.STRONGEST})",
            "depth = 1 + m * (2 + 0.03 * m)",
            f"z = 4 * within(depth / T_star, 0, {stockmayer.DEEPEST}) / depth",
        ]
        terms = []
        for k, mean in enumerate(stockmayer.orientation_means()):
            log_gammas = f"lgamma((2 * j + {2 * k - 1}) / 4) - lgamma(j + 1)"
            log_term = f"{log_gammas} + (j + {3 * k}) / 2 * ln(z)"
            first = 0 if k else 1  # the first term of all is negative, and stands in B_star
            series = f"sum(j, {first}, {stockmayer.HALF_POWERS - 3 * k}, exp({log_term}))"
            lines.append(f"S{k} = {mean!r} * (m / 4)^{2 * k} * {series}" if k else f"S0 = {series}")
            terms.append(f"S{k}")
        return [*lines, f"B_star = z^(1 / 4) * (exp(lgamma(3 / 4)) - ({' + '.join(terms)}) / 4)"]

    def reduced(self, output: str, t_star: Array, values: Mapping[str, Array]) -> Array:
        """B*."""
        m = stockmayer.reduced_dipole(values["dipole"], values["sigma"], values["epsilon"])
        return stockmayer.second_virial(t_star, m)
