"""The choice of collision integral in the conductivity models, and what follows from it."""

from collections.abc import Sequence
from typing import Literal, get_args

from pydantic import Field

from fitkit.config.section import Section
from fitkit.core.errors import listed
from fitkit.core.observations import Observations
from fitkit.models.base import Limit, PairPotential, Values, value_of
from fitkit.models.gases import _molecules as molecules
from fitkit.models.gases._limits import reduced_temperature_limit
from fitkit.physics import potentials, transport
from fitkit.physics.collisions import HIGHEST, LOWEST

# As text and as LaTeX.
VISCOSITY = (
    "η = (5/16) √(m k T/π) [1 + (3/196)(8E* − 7)²] / (σ² Ω22*)",
    r"\eta = \frac{5}{16}\sqrt{\frac{mkT}{\pi}}\,"
    r"\frac{1 + \frac{3}{196}(8E^* - 7)^2}{\sigma^2\,\Omega^{(2,2)*}}",
)
E_STAR = (
    "E* = 1 + (1/4) d ln Ω22*/d ln T*",
    r"E^* = 1 + \frac{1}{4}\,\frac{\mathrm{d}\ln\Omega^{(2,2)*}}{\mathrm{d}\ln T^*}",
)


class CollisionOptions(Section):
    """Where Ω22* comes from: the correlation of Najafi et al., or a potential."""

    collision_integral: Literal["correlation", "lennard-jones", "mie", "hfd-b"] = Field(
        "correlation",
        description="Ω22* from the correlation of Najafi et al., or by quadrature for a potential.",
    )
    mie_exponent: float = Field(12.0, ge=7, le=50, description="The n of the Mie n-6 potential.")


def chosen_potential(options: CollisionOptions) -> potentials.Potential:
    """u/ε against r/σ. The correlation has no potential of its own, and HFD-B is of its type."""
    if options.collision_integral == "lennard-jones":
        return potentials.lennard_jones
    if options.collision_integral == "mie":
        return potentials.mie(options.mie_exponent)
    return potentials.hfd_b


def chosen_collisions(options: CollisionOptions) -> transport.Collisions:
    """Ω22* and the functions of T* that follow from it. They are computed once in a process."""
    if options.collision_integral == "correlation":
        return transport.collisions_of(None)
    return transport.collisions_of(chosen_potential(options))


def options_for(form: str, values: Values) -> dict[str, object] | None:
    """The options that give a potential its own collision integral; None if it has none here."""
    if form == "mie":
        return {"collision_integral": form, "mie_exponent": values["n"]}
    if form in get_args(CollisionOptions.model_fields["collision_integral"].annotation):
        return {"collision_integral": form}
    return None


def pair_potential(options: CollisionOptions) -> PairPotential:
    """The potential behind Ω22*, for a model with the parameters "sigma" and "epsilon"."""
    potential = chosen_potential(options)
    return PairPotential(
        form=options.collision_integral,
        sigma="sigma",
        epsilon="epsilon",
        curve=lambda x, _: potential(x),
        shape={"n": options.mie_exponent},
        remark="as HFD-B" if options.collision_integral == "correlation" else "",
        options_for=options_for,
    )


def potential_name(options: CollisionOptions) -> str:
    """The potential that σ and ε/k belong to."""
    match options.collision_integral:
        case "correlation":
            return "Aziz-type"
        case "lennard-jones":
            return "Lennard-Jones"
        case "mie":
            if options.mie_exponent == 12:
                return "Lennard-Jones"
            return f"Mie {options.mie_exponent:g}-6"
        case "hfd-b":
            return "HFD-B"


def describe_omega22(options: CollisionOptions) -> str:
    """How a reader can compute the same Ω22*."""
    if options.collision_integral == "correlation":
        return f"exp Σ c_i (ln T*)^i with c_0.. = {listed(transport.CORRELATION)} (Najafi et al.)"
    if options.collision_integral == "mie":
        return f"quadrature, Mie {options.mie_exponent:g}-6"
    return f"quadrature, {options.collision_integral}"


def scanned_ranges(
    options: CollisionOptions, observations: Sequence[Observations]
) -> dict[str, tuple[float, float]]:
    """Where a search tries the parameters "sigma", in Å, and "epsilon", in K."""
    epsilon_range = molecules.scanned_epsilon(observations, _lowest_scanned_t_star(options))
    return {"sigma": molecules.SCANNED_SIGMA, "epsilon": epsilon_range}


def _lowest_scanned_t_star(options: CollisionOptions) -> float:
    """The lowest T* to which a search for ε/k may take the data."""
    if options.collision_integral == "correlation":
        # The correlation has no meaning at the lowest T*, where it offers a false optimum.
        return 0.35
    return 1.1 * LOWEST


def omega22_limit(options: CollisionOptions, outputs: Sequence[str]) -> Limit:
    """The range of T* in which Ω22* holds, for outputs of T and the parameter "epsilon"."""
    epsilon = value_of("epsilon")
    if options.collision_integral != "correlation":
        return reduced_temperature_limit(epsilon, (LOWEST, HIGHEST), "Ω22*", outputs)
    return reduced_temperature_limit(
        epsilon,
        transport.CORRELATION_RANGE,
        "the correlation for Ω22*",
        outputs,
        advice='To compute it, set collision_integral = "hfd-b" under [model].',
    )
