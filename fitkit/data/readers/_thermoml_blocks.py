"""From a block of ThermoML on one fluid or a binary mixture to tables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from fitkit.core.arrays import Array
from fitkit.data.readers._thermoml_numbers import BlockNumbers, has_combined_uncertainty
from fitkit.data.readers._thermoml_terms import (
    heading_of,
    is_saturated,
    numbered_columns,
    phase_problem,
)
from fitkit.data.readers._xml_tree import text_at
from fitkit.data.tables.table import Column, Table

_IDENTITIES = ("ConstraintID", "VariableID", "Property-MethodID")  # they name the component


@dataclass(frozen=True)
class _PropertyGroup:
    """The <Property> elements of one table. They have one phase, and different names."""

    phase: str
    properties: list[Element]


def block_tables(
    block: Element,
    table: Table,
    coverage: float | None,
    number_of: Callable[[Element], int] | None = None,
) -> list[Table]:
    """A table for each phase of a block, and one with a `problem` for each unusable property.

    Args:
        block: A <PureOrMixtureData>.
        table: What its tables share: the place, the lines, the compound and the citation.
        coverage: The config's coverage factor, for expanded uncertainties that state none.
        number_of: For a mixture, gives the number of the component that an element names, or 0.
    """
    numbers = BlockNumbers(table, coverage)
    points = block.findall("NumValues")
    state = []
    for definition in block.findall("Constraint") + block.findall("Variable"):
        if definition.tag == "Constraint":
            column = _constraint_column(definition, len(points), numbers)
        else:
            column = _column(definition, points, numbers)
        state.append(_with_component(column, definition, number_of))

    phases = [text_at(phase, ".") for phase in block.findall("PhaseID/ePhase")]
    only_phase = phases[0] if len(phases) == 1 else ""
    tables = []
    groups: list[_PropertyGroup] = []
    properties = block.findall("Property")
    for definition in properties:
        name = _property_name(definition)
        presentation = text_at(definition, "ePresentation")
        phase = text_at(definition, "PropPhaseID/ePropPhase") or only_phase
        problem = phase_problem(heading_of(name), phase)
        if presentation and not presentation.startswith("Direct value"):
            problem = f'{name} is given as "{presentation}"'
            tables.append(replace(table, problem=problem, properties=[heading_of(name)]))
        elif number_of and _is_composition(definition) and len(properties) > 1:
            column = _column(definition, points, numbers)
            state.append(_with_component(column, definition, number_of))
        elif problem:
            alone = _PropertyGroup(phase.lower(), [definition])  # under its own name, as no gas
            read = partial(_group_table, alone, list(state), points, numbers)
            tables.append(replace(table, problem=problem, of_other_phase=read))
        elif heading_of(name).quantity in ("temperature", "pressure") and len(properties) > 1:
            state.append(_column(definition, points, numbers))  # shared by both phases
        else:
            _add_to_group(groups, phase, definition)
    saturated = is_saturated(phases, state)
    for group in groups:
        tables.append(replace(_group_table(group, state, points, numbers), saturated=saturated))
    return tables or [replace(table, columns=numbered_columns(state))]


def _is_composition(definition: Element) -> bool:
    if definition.tag == "Property":
        return definition.find(".//CompositionAtPhaseEquilibrium") is not None
    return definition.find(".//eComponentComposition") is not None


def _with_component(
    column: Column, definition: Element, number_of: Callable[[Element], int] | None
) -> Column:
    """A composition's column, headed with its component and its phase. Any other stays as it is."""
    if not number_of or not _is_composition(definition):
        return column
    heading = column.heading
    identity = [each for each in definition if each.tag in _IDENTITIES]
    number = max(map(number_of, identity), default=0)
    name = f"{heading.name} of component {number or '?'}"
    text = f"{name}, {heading.unit}" if heading.unit else name
    tags = ("eVarPhase", "eConstraintPhase", "ePropPhase")
    phase = "".join(text_at(definition, f".//{tag}") for tag in tags)
    return replace(column, heading=replace(heading, text=text, name=name, remark=phase))


def _property_name(definition: Element) -> str:
    return text_at(definition, ".//ePropName")


def _add_to_group(groups: list[_PropertyGroup], phase: str, definition: Element) -> None:
    name = _property_name(definition)
    for group in groups:
        if group.phase == phase and name not in map(_property_name, group.properties):
            group.properties.append(definition)
            return
    groups.append(_PropertyGroup(phase, [definition]))


def _group_table(
    group: _PropertyGroup, state: list[Column], points: list[Element], numbers: BlockNumbers
) -> Table:
    # A combined uncertainty already holds those of the variables.
    combined = _has_combined_uncertainties(group, points)
    columns = []
    names = [heading_of(_property_name(each)).quantity for each in group.properties]
    # A composition has its phase as a remark. A vapour pressure goes by that of the liquid.
    phase = "Liquid" if names == ["pressure"] or not group.phase else group.phase
    for column in state:
        if column.heading.remark.lower() not in ("", phase.lower()):
            continue
        if column.spread is not None:
            column = replace(column, spread=np.where(combined, np.nan, column.spread))
        columns.append(column)
    for definition in group.properties:
        columns.append(_column(definition, points, numbers))
    columns = numbered_columns(columns, group.phase)
    origin = "computed" if any(map(_is_computed, group.properties)) else "measured"
    return replace(numbers.table, columns=columns, origin=origin)


def _is_computed(definition: Element) -> bool:
    predicted = definition.find(".//Prediction") is not None
    return predicted or definition.find(".//CriticalEvaluation") is not None


def _has_combined_uncertainties(group: _PropertyGroup, points: list[Element]) -> Array:
    """A mask of the points that state a combined uncertainty with each known property they have."""
    known = set()
    for definition in group.properties:
        if heading_of(_property_name(definition)).quantity:
            known.add(text_at(definition, "nPropNumber"))
    combined = []
    for point in points:
        values = point.findall("PropertyValue")
        values = [value for value in values if text_at(value, "nPropNumber") in known]
        combined.append(bool(values) and all(map(has_combined_uncertainty, values)))
    return np.array(combined, bool)


def _constraint_column(constraint: Element, rows: int, numbers: BlockNumbers) -> Column:
    """A value that holds for the whole block."""
    value = numbers.number(constraint, "nConstraintValue")
    uncertainty = numbers.uncertainty_of_constraint(constraint)
    spread = None if math.isnan(uncertainty) else np.full(rows, uncertainty)
    heading = heading_of(text_at(constraint, "ConstraintID/ConstraintType/*"))
    return Column(0, heading, np.full(rows, value), spread=spread, condition=True)


def _column(definition: Element, points: Sequence[Element], numbers: BlockNumbers) -> Column:
    """The values that the points have of a <Variable> or a <Property>."""
    is_variable = definition.tag == "Variable"
    if is_variable:
        name = text_at(definition, "VariableID/VariableType/*")
        number_tag, value_tag = "nVarNumber", "nVarValue"
    else:
        name = _property_name(definition)
        number_tag, value_tag = "nPropNumber", "nPropValue"
    own_number = text_at(definition, number_tag)
    values = np.full(len(points), np.nan)
    spread = np.full(len(points), np.nan)
    texts = np.full(len(points), "", dtype=object)
    for row, point in enumerate(points):
        for cell in point.findall(f"{definition.tag}Value"):
            if text_at(cell, number_tag) == own_number:
                values[row] = numbers.number(cell, value_tag)
                spread[row] = numbers.uncertainty_of_value(cell, definition)
                texts[row] = "" if cell.find("PropLimit") is None else "only a limit"
    # The archive has the percentages of negative values, such as an excess volume, with their sign.
    spread = np.where(values < 0, np.abs(spread), spread)
    stated_spread = None if np.isnan(spread).all() else spread
    return Column(0, heading_of(name), values, texts, stated_spread, condition=is_variable)
