"""ThermoML's names for properties, phases and compounds, which ILThermo uses too."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from fitkit.core.fluids import Fluid, known_fluid
from fitkit.core.notices import Notice
from fitkit.core.quantities import quantities_in_files
from fitkit.data.tables.headings import Heading
from fitkit.data.tables.table import Column

# The phases of a fluid. With "", the phase is left to follow from the state.
_PHASES = {
    "Liquid": "liquid",
    "Metastable liquid": "liquid",
    "Liquid mixture 1": "liquid mixture 1",  # these two coexist
    "Liquid mixture 2": "liquid mixture 2",
    "Gas": "gas",
    "Ideal gas": "gas",
    "Fluid (supercritical or subcritical phases)": "",
    "": "",
}


def heading_of(text: str) -> Heading:
    """The heading for a name with its unit, such as "Mass density, kg/m3"."""
    name, unit = text, ""
    if ", " in text:
        name, unit = text.rsplit(", ", 1)
    for quantity in quantities_in_files().values():
        if name in quantity.thermoml_names:
            return Heading(text, name, unit, quantity.name)
    return Heading(text, name, unit)


def phase_problem(heading: Heading, phase: str) -> str | None:
    """Why a property of this phase cannot be fitted, or None."""
    if phase not in _PHASES:
        return f'{heading.text} is for the phase "{phase}"'
    # A limit at zero density, such as the dilute gas's viscosity, belongs to the real fluid.
    quantity = quantities_in_files().get(heading.quantity or "")
    if phase == "Ideal gas" and not (quantity and quantity.of_dilute_gas):
        return f"{heading.text} is for the ideal gas, not the real fluid"
    return None


def is_saturated(phases: Collection[str], conditions: Iterable[Column]) -> bool:
    """Whether liquid and gas are both there, and no pressure or density was set."""
    for column in conditions:
        if column.condition and column.heading.quantity in ("pressure", "density", "volume"):
            return False
    return "Gas" in phases and "liquid" in map(_PHASES.get, phases)


def numbered_columns(columns: Sequence[Column], phase: str = "") -> list[Column]:
    """The columns with their positions, and then one for the phase if that is stated."""
    numbered = [replace(column, position=position) for position, column in enumerate(columns, 1)]
    label = _PHASES.get(phase, phase.lower())
    if label:
        numbered.append(Column.of_label("phase", label, len(columns[0].values)))
    return numbered


def matching_fluid(names: Iterable[str], molar_mass: float | None) -> Fluid | None:
    """The first known fluid that has one of the names, unless the mass in kg/mol contradicts it."""
    for name in names:
        fluid = known_fluid(name)
        if not fluid:
            continue
        if not molar_mass or math.isclose(molar_mass, fluid.molar_mass or 0, rel_tol=1e-3):
            return fluid
    return None


def reference_notices(file_name: str, reference: str) -> list[Notice]:
    """A note with the paper in full, which an author has to cite."""
    if not reference:
        return []
    return [Notice("citation", f"{file_name} is from {reference}.", warning=False)]
