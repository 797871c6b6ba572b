"""What the columns of a table of parameter sets hold, by their headers."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from fitkit.core.errors import InputError, listed
from fitkit.data.tables.headings import parse_header, without_markup
from fitkit.data.tables.table import Column, Table
from fitkit.physics import mie
from fitkit.workflow.execution.spellings import MINIMUM

# Headers are compared without spaces, brackets, hyphens or underscores. Case counts only in a
# single letter: N is a number of points, and M a molar mass.
_OF_POTENTIALS = {
    "sigma": "(σ|sigma)(0|lj)?|(collision)?diameter",
    MINIMUM: "r(m|min|minimum)",
    "epsilon": "(ε|ϵ|eps|epsilon)(0|lj)?|welldepth",
    "n": "n|exponent|λr|lambdar",
    "attraction": "m|λa|lambdaa",
    "core": "core|g",
    "core_diameter": "corediameter|2a",
    "core_radius": "coreradius",
    "width": "(well)?width|λ|lambda",
    "dipole": "dipole(moment)?|μ|µ|mu",
    "gamma": "γ|gamma",
}
_LABELS = {
    "name": "name|set|label|id|parameterset",
    "potential": "(pair)?potential(function|type|form|model)?|model|form",
    "fluid": "fluid|gas|compound|substance|species|molecule|pair|system",
    "citation": "ref(erence)?s?|source|authors?|citation|doi",
    "fitted_to": "fittedto|property|data|from",
}
# Numbers that papers print beside a set, and that do not change it.
_BESIDE = "year|no|N|aad%?|rms|max|bias|b0|M|molarmass|T|t(c|min|max|range)|range|points|χ2|notes?"
# The k or R under an ε, as in "ε/k (K)"; a capital K is the unit.
_OVER_K = re.compile(r"^(\W*(?i:ε|ϵ|eps|epsilon)\w{0,3}) ?/ ?(?:k_?[Bb]?|R)(?![^\W\d])")
_BOHR = ("a0", "a_0", "a₀")
# Such as 0.125b. A range or a year with words after it is no such cell.
NUMBER_WITH_MARK = re.compile(r"([-+]?\d+[.,]?\d*)\s*(?:[*†‡ᵃᵇᶜᵈᵉᶠ¹²³]+|[a-f])")


@dataclass(frozen=True)
class ValueColumn:
    """A column of one parameter, with its unit; "" stands for the parameter's own."""

    column: Column
    unit: str


@dataclass(frozen=True)
class SetColumns:
    """The columns of values by parameter, of labels by their keys in `_LABELS`, and of words."""

    values: Mapping[str, ValueColumn]
    labels: Mapping[str, Column]
    words: list[Column]


def parameter_named(name: str, parameters: Collection[str], of_potentials: bool) -> str:
    """The parameter that a header's name means, or "".

    Args:
        name: The header without its unit.
        parameters: The names of the config's parameters.
        of_potentials: Whether its model has a pair potential, so that others may be meant.
    """
    found = _matching(name, _OF_POTENTIALS) if of_potentials else ""
    return found or (name if name in parameters else "")


def sort_columns(table: Table, parameters: Collection[str], of_potentials: bool) -> SetColumns:
    """What each column of a table is. The other arguments are those of `parameter_named`."""
    labels: dict[str, Column] = {}
    values: dict[str, ValueColumn] = {}
    words = []
    for column in table.columns:
        name, unit = _name_and_unit(column)
        parameter = parameter_named(name, parameters, of_potentials)
        label = _matching(name, _LABELS)
        is_beside = column.heading.uncertainty_of is not None or _matching(name, {"yes": _BESIDE})
        if parameter in values:
            problem = f"{values[parameter].column.title} and {column.title} both give {parameter}."
            raise InputError(problem, place=table.place, hint="Give each set a row of its own.")
        if parameter:
            values[parameter] = ValueColumn(column, "bohr" if unit in _BOHR else unit)
        elif label and label not in labels:
            labels[label] = column
        elif _holds_numbers(column) and not (is_beside or label):
            known = listed(_OF_POTENTIALS if of_potentials else parameters, 20)
            # It may be a parameter by another name, and the set would be scored without it.
            raise InputError(
                f"the numbers under {column.title} are no parameter that fitkit knows.",
                place=table.place,
                hint=f"Remove the column, or head it as one of: {known}.",
            )
        elif not (column.numeric or label):
            words.append(column)
    if not values:
        raise InputError(
            "no header names a parameter.",
            place=table.place,
            hint=f"Start it with a line such as: name, {', '.join(parameters)}",
        )
    if of_potentials and "n" not in values:
        _refuse_capital_exponent(table)
    return SetColumns(values, labels, words)


def _refuse_capital_exponent(table: Table) -> None:
    """N counts points, unless it is Mie's n in capitals. Only its values can rule that out."""
    for column in table.columns:
        if column.heading.name != "N" or not column.numeric:
            continue
        given = column.values[np.isfinite(column.values)]
        if len(given) and np.all((given >= mie.SOFTEST) & (given <= mie.HARDEST)):
            raise InputError(
                f"{column.title} may be the number of points or the exponent of the repulsion.",
                place=table.place,
                hint="Head it points or n.",
            )


def _holds_numbers(column: Column) -> bool:
    texts = column.labels()
    return any(
        re.fullmatch(r"[-+\d.e]*\d", text) or NUMBER_WITH_MARK.fullmatch(text) for text in texts
    )


def _name_and_unit(column: Column) -> tuple[str, str]:
    heading = column.heading
    text, count = _OVER_K.subn(r"\1", without_markup(heading.text))
    if not count:
        return heading.name, heading.unit
    without_k = parse_header(text)
    from_row_below = heading.unit.partition(", or ")[2]
    return without_k.name, without_k.unit or from_row_below


def _matching(name: str, patterns: Mapping[str, str]) -> str:
    key = re.sub(r"[\s()\[\]_.-]", "", name)
    if len(key) > 1:
        key = key.lower()
    for meaning, pattern in patterns.items():
        if re.fullmatch(pattern, key):
            return meaning
    return ""
