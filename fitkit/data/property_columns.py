"""Which columns of a table hold properties, and what keeps one from being fitted unasked."""

import re

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.quantities import PROPERTIES, STATE_ONLY, VOLUME
from fitkit.core.units import convert, fits
from fitkit.data.extract.rows import TableRows
from fitkit.data.mixtures.composition import compositions_in
from fitkit.data.mixtures.systems import components_of
from fitkit.data.reshape.needed_columns import VAPOUR_PRESSURE, has_boiling_points
from fitkit.data.tables.compositions import names_composition
from fitkit.data.tables.header_names import LABELS
from fitkit.data.tables.header_words import remark_in_words
from fitkit.data.tables.headings import Heading, parse_header
from fitkit.data.tables.table import Column, Table

_PER_VOLUME = re.compile(r"\b(?:[mµμ]?(?:g|mol)[ /·]+(?:m?[lL]\b|dm)|ppm\b)")
_ONE_ISOBAR = 1.2  # the most that the highest pressure is of the lowest
_LEAST_STEEPNESS = 3  # d ln p / d ln T of a vapour pressure; helium's is nearly 4
_MOST_PRESSURE = 25e6  # Pa, above the critical pressure of water


def property_name(heading: Heading) -> str:
    """The quantity's name, or else the header."""
    if heading.quantity == VOLUME.name:
        return "density"
    return str(heading.quantity) if heading.quantity in PROPERTIES else heading.text


def property_columns(table: Table) -> list[Column]:
    """Those of properties, known or not. A state counts only where the file calls it measured."""
    is_typed = table.margins is not None
    compositions = [each.column.position for each in compositions_in(table, DatasetSpec())]
    properties = []
    states = []
    for column in table.columns:
        heading = column.heading
        is_label = heading.about in LABELS or not (column.numeric or heading.quantity)
        if is_label or column.condition or heading.uncertainty_of is not None:
            continue
        is_state = heading.about in STATE_ONLY or heading.resembles == VAPOUR_PRESSURE
        if is_state or column.position in compositions:
            states.append(column)
        elif not (is_typed and _is_counter(column)) and not _is_isobar(column, table):
            properties.append(column)
    return properties or ([] if is_typed else states)


def _is_counter(column: Column) -> bool:
    """Such as the number of a run, or a year."""
    values = column.values[np.isfinite(column.values)]
    is_whole = bool((values == np.round(values)).all())
    heading = column.heading
    return not heading.text or (is_whole and not (heading.unit or heading.quantity))


def _is_isobar(column: Column, table: Table) -> bool:
    """A mixture's boiling points on one isobar show nothing of how its vapour pressure varies."""
    is_boiling = has_boiling_points(table)
    if column.heading.quantity != VAPOUR_PRESSURE or not (is_boiling and components_of(table)):
        return False
    return bool(np.nanmax(column.values) <= _ONE_ISOBAR * np.nanmin(column.values))


def obstacle_of(column: Column, rows: TableRows) -> str:
    """Why no model can be fitted to one of the `property_columns`, as a clause; or ""."""
    table, heading = rows.view.table, column.heading
    if heading.resembles in PROPERTIES:
        doubt = remark_in_words(heading.remark, heading.alteration)
        return f"it is not taken for the {heading.resembles.replace('_', ' ')}: {doubt}"
    if property_name(heading) not in PROPERTIES:
        return "fitkit has no model for this property, or does not know it by this name"
    if compositions_in(table, DatasetSpec()):
        return ""
    for other in table.columns:
        if _is_concentration(other) and len(set(other.labels())) > 1:
            return f"no mole fraction follows from its composition, {other.title}"
    is_assumed = heading.quantity == VAPOUR_PRESSURE and table.margins is not None
    if is_assumed and parse_header(heading.text).quantity == "pressure":
        return _why_no_vapour_pressure(column, rows)
    return ""


def _is_concentration(column: Column) -> bool:
    """One such as "NaCl g/L" shows by its unit, and by taking only a few values."""
    heading = column.heading
    if names_composition(heading):
        return True
    is_unknown = not heading.about and heading.uncertainty_of is None
    has_few_values = 3 * len(set(column.labels())) <= len(column.values)
    return is_unknown and has_few_values and bool(_PER_VOLUME.search(heading.text))


def _why_no_vapour_pressure(column: Column, rows: TableRows) -> str:
    temperature = rows.state.get("temperature", np.nan * column.values)
    with np.errstate(all="ignore"):
        logarithms = np.log([temperature, column.values])
    log_t, log_p = logarithms[:, np.isfinite(logarithms).all(axis=0)]
    if len(log_t) > 1 and np.ptp(log_p) < _LEAST_STEEPNESS * np.ptp(log_t):
        return f"{column.title} rises too slowly with the temperature to be a vapour pressure"
    unit = column.heading.unit
    if fits(unit, "Pa") and np.any(convert(column.values, unit, "Pa") > _MOST_PRESSURE):
        return f"{column.title} is too high to be a vapour pressure"
    return ""
