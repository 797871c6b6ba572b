"""The parameter sets that are known for a fluid: those that we ship, and the library's."""

from fitkit.config.parameter_set import ParameterSet, shipped_sets
from fitkit.core.fluid_library import completed, library_sets
from fitkit.core.fluids import Fluid, is_name_of
from fitkit.core.notices import Notice
from fitkit.workflow.execution.fluid_facts import fluid_notices

_CRITICAL = ("critical_temperature", "critical_pressure", "critical_density", "acentric_factor")


def shipped_for(fluid: Fluid) -> dict[str, ParameterSet]:
    """The shipped sets for this fluid, of any model, by name."""
    sets = shipped_sets()
    return {name: given for name, given in sets.items() if is_name_of(str(given.fluid), fluid)}


def lennard_jones_sets(fluid: Fluid) -> tuple[dict[str, ParameterSet], list[Notice]]:
    """The library's sets and estimates by name, and notices on the constants behind them."""
    fluid = completed(fluid, _CRITICAL)
    sets = {}
    for found in library_sets(fluid):
        origin = f"Fitted to {found.fitted_to}." if found.fitted_to else ""
        if found.fitted_to == "critical point":
            origin = "Estimated from the critical point."
        table = {
            "authors": found.citation,
            "description": origin,
            "model": {"name": "lennard-jones"},
            "parameters": {"sigma0": found.sigma, "epsilon0": found.epsilon},
        }
        sets[found.name] = ParameterSet.model_validate(table)
    return sets, fluid_notices(fluid, _CRITICAL)
