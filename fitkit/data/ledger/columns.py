"""What has become of each column of a table, and which unused ones look relevant."""

import re
from typing import NamedTuple

import numpy as np

from fitkit.core.ledger import Fate, LedgerEntry
from fitkit.core.quantities import QUANTITIES
from fitkit.core.units import fits
from fitkit.data.extract.columns import TableView, toml_key
from fitkit.data.extract.uncertainty_columns import columns_named, means
from fitkit.data.tables.header_words import ALTERATIONS, UNKNOWN, remark_in_words, why_never
from fitkit.data.tables.table import Column

_LIKE_UNCERTAINTY = re.compile(
    r"(?i)(?<![a-z])(?:err(?:ors?)?|std|stdev|stddev|st\.? ?dev|sd|sem|se"
    r"|standard (?:deviation|error)|accuracy|precision|tolerance"
    r"|unc\w*|incert\w+|fehler|erro|erreur)(?![a-z])|±|\+/?-"
)
_ERROR_SYMBOL = r"(?i:sigma|σ|s|e|d|δ|Δ|∆|delta)"
_SAME_TO_ROUND_OFF = 1e-3


class Disuse(NamedTuple):
    """Why a column is not used.

    Attributes:
        reason: A clause.
        advice: How to use it, or ""; with it, the user gets a warning or a note.
        warning: Whether it looks relevant.
        fate: "set aside" if the config is the cause.
    """

    reason: str
    advice: str = ""
    warning: bool = False
    fate: Fate = "unused"


def account_for_columns(view: TableView, without_uncertainty: list[str]) -> list[LedgerEntry]:
    """An entry for each column that is used or holds numbers. The view gets the warnings.

    Args:
        view: A table from which all that the model needs has been read.
        without_uncertainty: The fitted properties for which no uncertainty is stated.
    """
    entries = []
    for column in view.table.columns:
        count = int(np.count_nonzero(~np.isnan(column.values)))
        use = view.uses.get(column.position)
        if not column.position or not (count or use):
            continue
        disuse = Disuse(f"as {use}", fate="used")
        if not use and column.position in view.warned:
            disuse = Disuse("it looks relevant, and has a warning")
        elif not use:
            disuse = _disuse(view, column, without_uncertainty)
        if disuse.advice:
            text = f"column {column.title} is not used: {disuse.reason}. {disuse.advice}"
            view.note("columns-unused", text, disuse.warning)
        part = column_in_words(column)
        entries.append(LedgerEntry(view.table.place, part, count, disuse.fate, disuse.reason))
    return entries


def column_in_words(column: Column) -> str:
    """A column, as the ledger names it."""
    if not column.in_file:
        return f"subheadings, {column.title}"
    if not column.heading.text:
        return f"column {column.position}"
    return f"column {column.position}, {column.title}"


def _disuse(view: TableView, column: Column, without_uncertainty: list[str]) -> Disuse:
    heading = column.heading
    used = _used_columns(view)
    found = None
    if heading.uncertainty_of is None:
        found = _as_copy(column, used)
    found = found or _as_uncertainty(view, column, used, without_uncertainty)
    found = found or _as_condition(column, used)
    found = found or _as_rival(view, column, used) or _as_side_block(view, column, used)
    if found:
        return found
    if heading.resembles:
        return Disuse(remark_in_words(heading.remark, heading.alteration))
    if heading.quantity and view.spec.properties and heading.quantity in view.needs.properties:
        return Disuse("properties leaves it out", fate="set aside")
    if heading.quantity or view.needs.of_columns:
        return Disuse("the model does not need it")
    return Disuse("its header names nothing that fitkit knows" if heading.text else "no header")


def _used_columns(view: TableView) -> dict[str, Column]:
    by_position = {column.position: column for column in view.table.columns}
    return {name: by_position[position] for position, name in view.uses.items()}


def _as_copy(column: Column, used: dict[str, Column]) -> Disuse | None:
    """A column that repeats one that is used, in another unit or as its inverse."""
    heading = column.heading
    if not heading.quantity or not heading.unit:
        return None
    for other in used.values():
        may_repeat = heading.quantity == other.heading.quantity or np.ptp(column.values) != 0
        if may_repeat and heading.unit != other.heading.unit and _is_proportional(column, other):
            return Disuse(f"it repeats column {other.title} in another unit")
    return None


def _is_proportional(column: Column, other: Column) -> bool:
    with np.errstate(all="ignore"):
        for ratios in (column.values / other.values, column.values * other.values):
            finite = ratios[np.isfinite(ratios)]
            if finite.size > 2 and np.ptp(finite) < _SAME_TO_ROUND_OFF * abs(finite[0]):
                return True
    return False


def _as_uncertainty(
    view: TableView, column: Column, used: dict[str, Column], without_uncertainty: list[str]
) -> Disuse | None:
    heading = column.heading
    before = _values_before(view, column)
    if not _may_be_uncertainty(column, used, before):
        return None
    named = columns_named(view, heading.uncertainty_of) if heading.uncertainty_of else []
    owner = named[0] if named else before
    if any(means(view, key, owner) for key in view.spec.uncertainty):
        return Disuse("the config's uncertainty replaces it", fate="set aside")
    # After another quantity, it is that one's if it says so or has its unit.
    is_anothers = owner is not None and bool(named or owner.heading.resembles)
    if owner is not None and heading.unit and not fits(heading.unit, "1"):
        is_anothers = is_anothers or fits(heading.unit, owner.heading.unit)
    suited = [name for name in without_uncertainty if _unit_suits(column, used.get(name))]
    own = [name for name in suited if used[name] is owner]
    if not own and (is_anothers or not suited):
        return Disuse("it looks like an uncertainty that the fit does not need")
    name = (own or suited)[0]
    setting = f"columns = {{ {toml_key(f'u_{name}')} = {column.position} }}"
    advice = (
        f"If it is the standard uncertainty of {name}: {setting}. "
        f'To fit without: uncertainty = {{ {toml_key(name)} = "none" }}.'
    )
    return Disuse("it looks like an uncertainty, but its header does not say so", advice, True)


def _values_before(view: TableView, column: Column) -> Column | None:
    for other in reversed(view.table.columns[: view.table.columns.index(column)]):
        is_uncertainty = other.heading.uncertainty_of is not None
        if (
            other.numeric
            and not is_uncertainty
            and not _LIKE_UNCERTAINTY.search(other.heading.text)
        ):
            return other
    return None


def _may_be_uncertainty(column: Column, used: dict[str, Column], before: Column | None) -> bool:
    heading = column.heading
    if re.search(r"(?i)code|flag|status", heading.name):
        return False
    if heading.uncertainty_of is not None or _LIKE_UNCERTAINTY.search(heading.text):
        return True
    if (column.values < 0).any() or heading.quantity:
        return False
    for other in used.values():
        name = re.escape(other.heading.name)
        of_other = rf"{_ERROR_SYMBOL}[_ (]*{name}\)?|{name}_?(?i:err|sigma)"
        is_difference = heading.alteration == "deviation" and heading.about == other.heading.about
        if is_difference or (name and re.fullmatch(of_other, heading.name)):
            return True
    # A symbol alone may as well be something else.
    return before in used.values() and bool(re.fullmatch(_ERROR_SYMBOL, heading.name))


def _unit_suits(column: Column, values: Column | None) -> bool:
    unit = column.heading.unit
    if values is None:
        return False
    return unit == values.heading.unit or fits(unit, "1") or fits(unit, values.heading.unit)


def _as_condition(column: Column, used: dict[str, Column]) -> Disuse | None:
    """A column that may hold the true values of what is taken from a title or a subheading."""
    heading = column.heading
    for name, taken in used.items():
        has_its_unit = bool(heading.unit) and fits(heading.unit, taken.heading.unit)
        is_unclear = not heading.about or heading.alteration == UNKNOWN
        if not taken.in_file and has_its_unit and is_unclear and heading.uncertainty_of is None:
            reason = f"its header is not understood, so the {name} is taken from a line above"
            setting = f"columns = {{ {toml_key(name)} = {column.position} }}"
            return Disuse(reason, f"If the column holds it: {setting}.", True)
    return None


def _as_rival(view: TableView, column: Column, used: dict[str, Column]) -> Disuse | None:
    """A column that may hold a fitted property too, or one that the model could fit as well."""
    heading = column.heading
    for name in view.spec.properties or view.needs.properties:
        quantity = view.needs.read_as(name)
        taken = used.get(name)
        if quantity.is_column:
            is_like = taken is not None and _is_like(column, taken)
        else:
            has_its_unit = fits(heading.unit, quantity.unit) and not fits(heading.unit, "1")
            is_like = heading.about == name or (has_its_unit and not heading.about)
        if is_like and not column.condition:
            return _rival_of(view, column, name, taken, used)
    return None


def _is_like(column: Column, taken: Column) -> bool:
    """Whether a plain column has the same name as another, or is of the same quantity."""
    ours, theirs = column.heading, taken.heading
    same_quantity = ours.about in QUANTITIES and ours.about == theirs.about
    return same_quantity or bool(ours.name and ours.name == theirs.name)


def _rival_of(
    view: TableView, column: Column, name: str, taken: Column | None, used: dict[str, Column]
) -> Disuse:
    heading = column.heading
    words = name.replace("_", " ")
    reason = f"it may hold the {words} too" if taken else f"it may hold the {words}"
    if heading.resembles:
        reason = remark_in_words(heading.remark, heading.alteration)
    is_data = heading.alteration not in ALTERATIONS or ALTERATIONS[heading.alteration].is_data
    if why_never(name, heading.text) or not is_data:
        return Disuse(reason)
    setting = f"columns = {{ {toml_key(name)} = {column.position} }}"
    if not taken:
        return Disuse(reason, f"If it is the {words}, and is to be fitted: {setting}.", True)
    advice = f"If it is to be fitted, give it a dataset of its own, with {setting}."
    was_chosen = name in view.spec.columns or (
        view.needs.of_columns
        and heading.alteration != UNKNOWN
        and heading.name != taken.heading.name
    )
    if was_chosen and (view.shares_file or not _has_own_inputs(view, column, used)):
        return Disuse(f"the config takes column {taken.title} as the {words}", fate="set aside")
    if not was_chosen:
        advice += f" To confirm the other: columns = {{ {toml_key(name)} = {taken.position} }}."
    return Disuse(reason, advice, True)


def _has_own_inputs(view: TableView, column: Column, used: dict[str, Column]) -> bool:
    """Whether an unused column beside this one is a second input, as in a block at the side."""
    inputs = [each for name, each in used.items() if name not in view.needs.properties]
    for other in view.table.columns:
        is_near = abs(other.position - column.position) <= len(inputs)
        is_spare = is_near and other.position not in view.uses and not _as_copy(other, used)
        if is_spare and any(_is_like(other, taken) for taken in inputs):
            return True
    return False


def _as_side_block(view: TableView, column: Column, used: dict[str, Column]) -> Disuse | None:
    """Columns without a header, if they stand beside a table that has one or repeat its ranges."""
    unnamed = []
    for other in view.table.columns:
        has_numbers = np.count_nonzero(~np.isnan(other.values)) > 2
        if has_numbers and not other.heading.text and other.position not in view.uses:
            unnamed.append(other)
    if column not in unnamed or view.shares_file:
        return None
    has_header = any(other.heading.text for other in view.table.columns)
    fitted = [each for name, each in used.items() if name in view.needs.properties]
    is_like_fitted = any(_has_like_values(column, each) for each in fitted)
    if has_header:
        is_relevant = is_like_fitted or (len(unnamed) > 1 and column is unnamed[-1])
    else:
        inputs = [each for name, each in used.items() if name not in view.needs.properties]
        others = [other for other in unnamed if other is not column]
        has_input = any(_has_like_values(other, each) for other in others for each in inputs)
        is_relevant = is_like_fitted and has_input
    if not is_relevant:
        return None
    advice = "If it is to be fitted, give it a dataset of its own, and name its columns there."
    return Disuse("it has no header, and may belong to a block at the side", advice, True)


def _has_like_values(column: Column, taken: Column) -> bool:
    low, middle, high = np.nanpercentile(taken.values, [0, 50, 100])
    own = np.nanmedian(column.values)
    is_of_like_size = 0.5 < own / middle < 2 if middle else False
    return bool(is_of_like_size and low - (high - low) <= own <= high + (high - low))
