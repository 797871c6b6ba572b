"""A mixture's density or heat capacity, both by amount and by mass.

The molar mass changes with x1, so a model that is fitted by mass stays so inside. What is given
out in molar SI is converted here, and the value by mass stands beside it as "mass_density".
"""

from dataclasses import replace

from fitkit.core.equation.equation import Equation
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.models.base import Model
from fitkit.workflow.prediction.predictor import Prediction

_BY_MASS = "mass_"
_SCALED = ("values", "stderr", "stderr_new", "half_width", "half_width_new")


def mass_name(name: str) -> str:
    """The name of a property by mass, such as "mass_density"."""
    return _BY_MASS + name


def other_basis(model: Model, name: str) -> tuple[Quantity, Equation] | None:
    """An output's quantity on the basis that the model lacks, and the factor that gives it.

    None unless it is of a mixture whose molar mass is known.
    """
    masses = [each.molar_mass for each in model.fluid.components if each.molar_mass]
    own = model.quantity(name)
    if not (model.fluid.components and own.mass_unit):
        return None
    if len(masses) == 2 and "mole_fraction" in model.outputs[name].inputs:
        molar_mass = f"({masses[0]:.12g} * mole_fraction + {masses[1]:.12g} * (1 - mole_fraction))"
    elif model.fluid.molar_mass:
        molar_mass = repr(model.fluid.molar_mass)
    else:
        return None
    molar = QUANTITIES[name]
    is_molar = own.unit == molar.unit
    operator = "*" if is_molar == molar.unit.startswith("mol") else "/"
    other = replace(molar.by_mass(), name=mass_name(name)) if is_molar else molar
    given = name if is_molar else mass_name(name)
    return other, Equation.parse([f"{other.name} = {given} {operator} {molar_mass}"])


def in_molar_si(found: Prediction, model: Model) -> tuple[Prediction, dict[str, str]]:
    """The prediction with each property in molar SI, and the unit of each input and output."""
    units = {name: model.quantity(name).unit for name in (*found.state, *found.values)}
    fields = {field: dict(getattr(found, field)) for field in _SCALED}
    for name in found.values:
        basis = other_basis(model, name)
        if basis is None:
            continue
        other, equation = basis
        given = name if other.name != name else mass_name(name)
        units |= {given: units[name], other.name: other.unit}
        for columns in fields.values():
            if name in columns:
                columns[given] = columns[name]
                columns[other.name] = equation({**found.state, given: columns[given]})
    return replace(found, **fields), units
