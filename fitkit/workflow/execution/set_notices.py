"""Warnings that a config takes its values from a set for another fluid, or in other units."""

from fitkit.config.fluid import resolve_fluid
from fitkit.config.parameter_set import ParameterSet
from fitkit.core.equation.parser import names_within
from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid, is_same_compound, known_fluid
from fitkit.core.notices import Notice
from fitkit.core.units import fits, is_same_unit
from fitkit.data.extract.columns import toml_key
from fitkit.data.mixtures.systems import is_same
from fitkit.models.base import Model


def other_fluid_notices(ours: Fluid | None, given: ParameterSet) -> list[Notice]:
    """A warning if a set is for another fluid. Its name is not looked up in the library."""
    if ours and ours.components and given.components:
        return _other_mixture_notices(ours, given)
    if not (ours and ours.name and given.fluid):
        return []
    if isinstance(given.fluid, str):
        theirs = known_fluid(given.fluid) or Fluid(given.fluid)
    else:
        theirs = resolve_fluid(given.fluid)
    if not theirs.name or ours.name == theirs.name or is_same_compound(ours, theirs):
        return []
    return [Notice("other-fluid", f"Values made for {theirs.name} are used for {ours.name}.")]


def _other_mixture_notices(ours: Fluid, given: ParameterSet) -> list[Notice]:
    """With the components swapped, the same values would give the mirror image of the curve."""
    theirs = given.resolved_fluid()
    assert theirs
    if any(map(is_same, ours.components, theirs.components[::-1])) and not theirs.molar_mass:
        raise InputError(
            f"Its values were made for {theirs.name}, and the config is for {ours.name}.",
            key="components",
            hint="Give the components in the same order.",
        )
    if ours.name == theirs.name:
        return []
    return [Notice("other-fluid", f"Values made for {theirs.name} are used for {ours.name}.")]


def other_unit_notices(model: Model, given: ParameterSet) -> list[Notice]:
    """A warning for each column that a set's values take in another unit, under any name."""
    in_use = _column_names(model)
    columns = [name for name in model.units if name in in_use]
    notices = []
    for name in columns:
        ours = model.units[name]
        namesakes = [name] if name in given.units else given.units.keys() - set(columns)
        theirs = [given.units[each] for each in sorted(namesakes) if fits(given.units[each], ours)]
        if theirs and not any(is_same_unit(unit, ours) for unit in theirs):
            message = (
                f"The values that it starts from or holds were made with {theirs[0]}, and {name} "
                f'is in {ours} here. Under [units], write {toml_key(name)} = "{theirs[0]}".'
            )
            notices.append(Notice("other-units", message))
    return notices


def _column_names(model: Model) -> set[str]:
    """The model's inputs and outputs, and the columns within a left side."""
    names = model.needs().names
    return {*names, *(column for name in names for column in names_within(name))}
