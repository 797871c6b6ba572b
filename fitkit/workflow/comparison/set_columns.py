"""What the columns of a table of parameter sets hold, by their headers."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from fitkit.core.errors import InputError, listed
from fitkit.data.tables.headings import parse_header, without_markup
from fitkit.data.tables.table import Column, Table
from fitkit.workflow.execution.spellings import MINIMUM

CORE_LENGTHS = {"core_diameter": 1.0, "core_radius": 2.0}  # each times this is the diameter

# Headers are compared in lower case, without spaces, brackets, hyphens or underscores.
_OF_POTENTIALS = {
    "sigma": "(σ|sigma)(0|lj)?|(collision)?diameter",
    MINIMUM: "r(m|min|minimum)",
    "epsilon": "(ε|ϵ|eps|epsilon)(0|lj)?|welldepth",
    "n": "n|exponent|λr|lambdar",
    "core": "core|g",
    "core_diameter": "corediameter|2a",
    "core_radius": "coreradius",
    "width": "(well)?width|λ|lambda",
    "dipole": "dipole(moment)?|μ|µ|mu",
    "gamma": "γ|gamma",
}
_LABELS = {
    "name": "name|set|label|id|parameterset",
    "potential": "potential|model|form",
    "fluid": "fluid|gas|compound|substance|species|molecule",
    "citation": "ref(erence)?s?|source|authors?|citation|doi",
    "fitted_to": "fittedto|property|data|from",
}
# Numbers that papers print beside a set, and that do not change it.
_BESIDE = "year|no|aad%?|rms|max|bias|b0|m|molarmass|t(c|min|max|range)?|range|points|χ2|notes?"
# The k or R under an ε, as in "ε/k (K)"; a capital K is the unit.
_OVER_K = re.compile(r"^(\W*(?i:ε|ϵ|eps|epsilon)\w{0,3}) ?/ ?(?:k_?[Bb]?|R)(?![^\W\d])")


@dataclass(frozen=True)
class ValueColumn:
    """A column of one parameter, with its unit; "" stands for the parameter's own."""

    column: Column
    unit: str


def sort_columns(
    table: Table, parameters: Collection[str], of_potentials: bool
) -> tuple[dict[str, Column], dict[str, ValueColumn]]:
    """The columns of words by their keys in `_LABELS`, and those of values by parameter.

    Args:
        table: The table of sets.
        parameters: The names of the config's parameters.
        of_potentials: Whether its model has a pair potential, so that others may be meant.
    """
    labels: dict[str, Column] = {}
    values: dict[str, ValueColumn] = {}
    for column in table.columns:
        name, unit = _name_and_unit(column)
        key = re.sub(r"[\s()\[\]_.-]", "", name).lower()
        parameter = _matching(key, _OF_POTENTIALS) if of_potentials else ""
        parameter = parameter or (name if name in parameters else "")
        if parameter in values:
            problem = f"{values[parameter].column.title} and {column.title} both give {parameter}."
            raise InputError(problem, place=table.place, hint="Keep one.")
        if parameter:
            values[parameter] = ValueColumn(column, unit)
        elif _matching(key, _LABELS):
            labels.setdefault(_matching(key, _LABELS), column)
        elif not column.numeric:
            labels.setdefault("words", column)
        elif not _is_beside(column, key, unit):
            raise _unknown_column(table, column, parameters, of_potentials)
    if not values:
        raise InputError(
            "no header names a parameter.",
            place=table.place,
            hint=f"Start it with a line such as: name, {', '.join(parameters)}",
        )
    return labels, values


def _name_and_unit(column: Column) -> tuple[str, str]:
    heading = column.heading
    text, count = _OVER_K.subn(r"\1", without_markup(heading.text))
    if not count:
        return heading.name, heading.unit
    without_k = parse_header(text)
    from_row_below = heading.unit.partition(", or ")[2]
    return without_k.name, without_k.unit or from_row_below


def _matching(key: str, patterns: dict[str, str]) -> str:
    for name, pattern in patterns.items():
        if re.fullmatch(pattern, key):
            return name
    return ""


def _is_beside(column: Column, key: str, unit: str) -> bool:
    if key == "m" and not unit:  # without a unit it is an exponent, and no molar mass
        return set(column.labels()) <= {"6", ""}
    return column.heading.uncertainty_of is not None or bool(re.fullmatch(_BESIDE, key))


def _unknown_column(
    table: Table, column: Column, parameters: Collection[str], of_potentials: bool
) -> InputError:
    """It may be a parameter by another name, and the set would then be scored without it."""
    known = listed(_OF_POTENTIALS if of_potentials else parameters, 20)
    problem = f"the numbers under {column.title} are no parameter that fitkit knows."
    return InputError(
        problem, place=table.place, hint=f"Remove the column, or head it as: {known}."
    )
