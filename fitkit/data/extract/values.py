"""The values of a column, and the amounts in a config, in the unit that fitkit works in."""

import re
from dataclasses import dataclass, replace

import numpy as np

from fitkit.config.section import Amount
from fitkit.core.arrays import Array
from fitkit.core.errors import InputError
from fitkit.core.quantities import QUANTITIES, VOLUME, Quantity
from fitkit.core.unit_readings import tidy
from fitkit.core.units import NeedsMolarMass, convert, fits, is_same_unit, split_amount
from fitkit.data.extract.columns import TableView, is_volume, toml_key
from fitkit.data.tables.header_words import why_never, why_only_related
from fitkit.data.tables.headings import parse_header
from fitkit.data.tables.table import Column
from fitkit.physics.temperature_scales import its90_from_ipts68

_NO_UNIT = r"(10\^-?\d+)?"  # nothing, or only a power of ten
_NAME_OF_DIFFERENCE = r"(?i)[δΔ∆]|delta|d_?t$"
# By themselves, these may as well be other units: C and F may be coulomb and farad.
_NOT_ONLY_TEMPERATURES = ("C", "F", "R", "MK")


@dataclass(frozen=True)
class ColumnValues:
    """One quantity at each row of a table.

    Attributes:
        values: The values, in `unit`.
        unit: The unit that fitkit works in.
        column: The column that they were read from; None if they are derived.
        file_unit: The unit of that column.
        from_volume: Whether they are densities, and the column holds volumes.
    """

    values: Array
    unit: str
    column: Column | None = None
    file_unit: str = ""
    from_volume: bool = False

    @property
    def as_written(self) -> Array:
        """The numbers in the file, or the derived values."""
        return self.column.values if self.column else self.values


def read_values(view: TableView, name: str) -> ColumnValues | None:
    """The values of the column that a name means, or None if the table has no such column."""
    column = view.find(name)
    if not column:
        return None
    file_unit = view.given_unit(name, column)
    if file_unit is None:
        file_unit = column.heading.unit
    quantity = view.needs.read_as(name)
    # A formula may use a gauge pressure as it stands, but not under another unit or name.
    is_as_written = (
        quantity.is_column and file_unit == column.heading.unit and name not in QUANTITIES
    )
    if not is_as_written:
        _refuse_other_meaning(view, name if name in QUANTITIES else column.heading.about, column)
    if quantity.is_column:
        found = _read_plain_column(view, name, column, file_unit)
    else:
        found = _read_quantity(view, quantity, column, file_unit)
    for position in column.made_from or [column.position]:
        view.uses.setdefault(position, name)
    is_named_as_old = name == column.heading.name and "68" in name
    if column.heading.old_scale and found.unit == "K" and not is_named_as_old:
        view.note("converted", f"column {column.title} is converted from IPTS-68 to ITS-90.")
        found = replace(found, values=its90_from_ipts68(found.values))
    return found


def _refuse_other_meaning(view: TableView, quantity: str | None, column: Column) -> None:
    cause = why_never(quantity or "", column.heading.text)
    if cause:
        raise InputError(cause[0], place=column_place(view, column), hint=cause[1])


def read_amount(
    view: TableView, setting: str, given: Amount, like: ColumnValues, difference: bool = False
) -> Array:
    """An amount from the config, in the unit of some values; for each row, if M differs by row.

    Args:
        view: The table that the values are from.
        setting: The config key of the amount, such as "where.pressure".
        given: The amount. A bare number is in the unit that the values have in the file.
        like: The values.
        difference: Whether the amount is a difference, so that 1 °C is 1 K.
    """
    try:
        number, unit = split_amount(given)
        is_derived = not like.column or bool(like.column.made_from and like.unit)
        if not unit and (like.from_volume or is_derived) and like.unit != "1":
            raise InputError(
                f'give the unit, as in "{number:g} {like.unit}": no column of the file sets one.'
            )
        unit = unit or like.file_unit
        amount = convert(number, unit, like.unit, difference=difference, molar_mass=view.molar_mass)
    except InputError as error:
        place = f"{view.table.file}, {setting}"
        raise InputError(error, place=place, key=[setting, *error.keys]) from None
    return amount


def column_place(view: TableView, column: Column) -> str:
    """Where a column is, for a message."""
    return f"{view.table.place}, column {column.title}"


def _read_quantity(
    view: TableView, quantity: Quantity, column: Column, file_unit: str
) -> ColumnValues:
    name = quantity.name
    cause = why_only_related(name, column.heading.text)
    if cause:
        raise InputError(cause[0], place=column_place(view, column), hint=cause[1])
    if quantity.unit != "1" and re.fullmatch(_NO_UNIT, file_unit):
        raise InputError(
            f"the {name} has no unit.",
            place=column_place(view, column),
            key="units",
            hint=f"Give it in the header, or in the config: {units_setting(name)}.",
        )
    if is_volume(name, file_unit):
        with np.errstate(divide="ignore", over="ignore"):
            values = 1 / _converted(view, name, column, file_unit, volume_unit(quantity.unit))
        return ColumnValues(values, quantity.unit, column, file_unit, from_volume=True)
    values = _converted(view, name, column, file_unit, quantity.unit)
    if file_unit == column.heading.unit and name not in view.spec.units:
        _warn_of_doubtful_power(view, quantity, column, values)
    return ColumnValues(values, quantity.unit, column, file_unit)


def volume_unit(density_unit: str) -> str:
    """The inverse of a density's unit."""
    return VOLUME.unit if density_unit == QUANTITIES["density"].unit else "m^3/kg"


def _warn_of_doubtful_power(
    view: TableView, quantity: Quantity, column: Column, values: Array
) -> None:
    """In "η (Pa s × 10^6)", the power may be meant for the unit or for the values."""
    unit = tidy(column.heading.unit.replace("×", " x "))
    power = re.search(r"(?:\bx|\*)\s*10\^?([+-]?\d+)", unit)
    if not power:
        return
    low, high = quantity.possible_range or (-np.inf, np.inf)
    other_reading = np.nanmedian(values) * 10.0 ** (-2 * int(power[1]))
    if low <= other_reading <= high:
        text = (
            f"the numbers in column {column.title} are multiplied by 10^{power[1]}. If they are "
            f"that multiple already, or to confirm it: {units_setting(quantity.name)}."
        )
        view.note("unit-assumed", text, warning=True)


def _read_plain_column(view: TableView, name: str, column: Column, file_unit: str) -> ColumnValues:
    """It keeps its unit, unless it holds temperatures or another unit is wanted."""
    unit = file_unit
    wanted = view.wanted_units.get(name)
    if wanted and file_unit:
        unit = wanted
    elif wanted:
        text = f"column {column.title} has no unit, and is taken to be in {wanted}."
        view.note("unit-assumed", text, warning=True)
    elif _holds_temperatures(view, name, column, file_unit):
        unit = "K"
    values = _converted(view, name, column, file_unit, unit)
    if not np.array_equal(values, column.values, equal_nan=True):
        view.note("converted", f"column {column.title} is converted from {file_unit} to {unit}.")
    _warn_of_unit_in_name(view, name, column, unit, file_unit)
    return ColumnValues(values, unit, column, file_unit)


def _warn_of_unit_in_name(
    view: TableView, name: str, column: Column, unit: str, file_unit: str
) -> None:
    """The name "p/kPa" finds a column of pressures in bar too, and does not convert it."""
    named = parse_header(name).unit
    if name == column.heading.text or not named or not unit or not fits(named, unit):
        return
    if is_same_unit(named, unit) or is_same_unit(named, file_unit):
        return
    text = (
        f'"{name}" is column {column.title}, taken in {unit} and not in {named}. '
        f'To convert it, add a table [units] with {toml_key(name)} = "{named}".'
    )
    view.note("unit-assumed", text, warning=True)


def _holds_temperatures(view: TableView, name: str, column: Column, file_unit: str) -> bool:
    if not fits(file_unit, "K"):
        return False
    if "temperature" in (name, column.heading.quantity) or name in view.spec.units:
        return True
    return file_unit.upper() not in _NOT_ONLY_TEMPERATURES


def is_difference(column: Column) -> bool:
    """Whether it is named as a difference, as ΔT is, so that 1 °C is 1 K."""
    return bool(re.match(_NAME_OF_DIFFERENCE, column.heading.name))


def _converted(view: TableView, name: str, column: Column, file_unit: str, unit: str) -> Array:
    difference = is_difference(column)
    try:
        return convert(
            column.values, file_unit, unit, difference=difference, molar_mass=view.molar_mass
        )
    except NeedsMolarMass as error:
        raise error.within(column_place(view, column)) from None
    except InputError as error:
        raise InputError(
            error,
            place=column_place(view, column),
            key=["units", *error.keys],
            hint=f"If the column does hold the {name}, give its unit: {units_setting(name)}.",
        ) from None


def units_setting(name: str) -> str:
    """The line of a config that gives a unit. It has none to paste, which would be a guess."""
    setting = f'units = {{ {toml_key(name)} = "UNIT" }}'
    if name in QUANTITIES and QUANTITIES[name].usual_units:
        setting += f", with a UNIT such as {' or '.join(QUANTITIES[name].usual_units)}"
    return setting
