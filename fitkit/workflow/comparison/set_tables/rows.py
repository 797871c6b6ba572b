"""What each row of a table of sets says: its name, its fluid, its values and its other words."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fitkit.core.errors import InputError
from fitkit.core.fluids import Fluid, formula_atoms, formula_mass, is_name_of, known_fluid
from fitkit.data.tables.margins import SUBHEADING
from fitkit.data.tables.table import Table
from fitkit.workflow.comparison.set_tables.columns import NUMBER_WITH_MARK, SetColumns

_NO_VALUE = re.compile(r'[-–—.…"〃”]*|n/?a|do\.|ditto', re.IGNORECASE)
# Such as "n = 18" or "μ = 1.85 D", in a column of words.
_ASSIGNMENT = re.compile(r"([^\W\d][\w*]*)\s*=\s*([-+]?[\d.]+[^,;=]*?)(?=$|[,;]|\s+\S+\s*=)")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_ISOMER = re.compile(r"(.+) \((n|i|iso|neo|sec|tert|cyclo|cis|trans|[omp]|ortho|meta|para)-?\)$")
_LIKE_PAIR = re.compile(r"^(.+?) ?[-–+] ?\1$")  # as in "Ar-Ar"


@dataclass(frozen=True)
class SetRow:
    """One row.

    Attributes:
        place: Where it is, for messages.
        labels: Its cells in the columns of labels, by their keys. It always has a "name".
        words: Its name and its other words, with the subheading above it.
        amounts: Its values by parameter, as text with the unit.
        fluid: The fluid that it is said to be for, or "".
        potential_above: Where its cell for the potential is blank, the last one above that is not.
        subheadings: All that stand above it.
    """

    place: str
    labels: dict[str, str]
    words: list[str]
    amounts: dict[str, str]
    fluid: str
    potential_above: str
    subheadings: list[str]


def set_rows(
    table: Table, columns: SetColumns, parameter_named: Callable[[str], str]
) -> list[SetRow]:
    """Every row. `parameter_named` gives the parameter that a symbol means, or ""."""
    subheadings = _subheadings(table)
    rows = []
    passed: list[str] = []
    fluid = heading = potential = ""
    for row in range(len(table)):
        passed = [*passed, *subheadings.get(row, ())]
        for text in subheadings.get(row, ()):
            fluid, heading = (text, heading) if _is_fluid(text) else (fluid, text)
        labels = {key: _text(column.labels()[row]) for key, column in columns.labels.items()}
        fluid = labels.get("fluid") or fluid  # it is often written only in its first row
        potential = labels.get("potential") or potential
        amounts = _amounts(table, row, columns)
        words = []
        for column in columns.words:
            text = _text(column.labels()[row])
            amounts |= _assigned(text, parameter_named, table.at(row, column))
            words.append(_ASSIGNMENT.sub("", text).strip(" ,;"))
        names = [labels.get("name"), labels.get("citation"), *words, labels.get("potential")]
        if words and "name" not in labels and columns.words[0].position == 1:
            names.insert(0, words[0])
        own = labels.get("name") or (words[0] if words else "")
        words = [labels.get("name", ""), *words, heading, fluid.partition("(")[2]]
        labels["name"] = next(filter(None, names), f"line {table.lines[row]}")
        own_fluid = own if _is_fluid(own) else fluid
        above = "" if labels.get("potential") else potential
        rows.append(SetRow(table.at(row), labels, words, amounts, own_fluid, above, passed))
    return rows


def is_of_fluid(row: SetRow, fluid: Fluid) -> bool:
    """Whether a row names no fluid, or this one, perhaps as "Argon (Ar)" or by its formula."""
    if not row.fluid:
        return True
    without_marks = row.fluid.translate(_SUBSCRIPTS).rstrip("*†‡ᵃᵇᶜᵈ")
    whole = _LIKE_PAIR.sub(r"\1", _ISOMER.sub(r"\2-\1", without_marks))
    for name in (whole, whole.partition(" (")[0]):
        mass = None if known_fluid(name) else formula_mass(name)
        if is_name_of(name, fluid) or (mass and np.isclose(mass, fluid.molar_mass or 0, 1e-4, 0)):
            return True
    return False


def is_about_other_fluid(text: str, fluid: Fluid) -> bool:
    """Whether a title names fluids, and this one is not among them."""
    words = re.findall(r"[\w-]+", text.translate(_SUBSCRIPTS))
    phrases = [*words, *map(" ".join, pairwise(words))]
    named = [phrase for phrase in phrases if len(phrase) > 2 and known_fluid(phrase)]
    return bool(named) and not any(is_name_of(phrase, fluid) for phrase in phrases)


def _is_fluid(text: str) -> bool:
    """A name of our table, or a formula with a count in it. "HCB" is more likely three authors."""
    text = text.translate(_SUBSCRIPTS)
    has_count = sum(formula_atoms(text).values()) > len(formula_atoms(text)) > 1
    return len(text) > 1 and (bool(known_fluid(text)) or has_count)


def _subheadings(table: Table) -> dict[int, list[str]]:
    """The lines of words that stand above a row, by that row."""
    found: dict[int, list[str]] = {}
    for statement in table.margins.statements if table.margins else ():
        if statement.heading == SUBHEADING:
            row = int(np.searchsorted(table.lines, statement.line))
            texts = found.setdefault(row, [])
            if texts and texts[-1].count("(") > texts[-1].count(")"):  # cut at the comma of (18,6)
                texts[-1] += f",{statement.value}"
            else:
                texts.append(statement.value)
    return found


def _text(cell: str) -> str:
    return "" if _NO_VALUE.fullmatch(cell) else cell


def _amounts(table: Table, row: int, columns: SetColumns) -> dict[str, str]:
    amounts = {}
    for name, entry in columns.values.items():
        value = entry.column.values[row]
        text = _text(entry.column.labels()[row])
        marked = NUMBER_WITH_MARK.fullmatch(text)
        if marked:
            value = float(marked[1].replace(",", "."))
        if np.isfinite(value):
            amounts[name] = f"{float(value)!r} {entry.unit}".strip()
        elif text:
            raise InputError(f'"{text[:60]}" is not a number.', place=table.at(row, entry.column))
    return amounts


def _assigned(text: str, parameter_named: Callable[[str], str], place: str) -> dict[str, str]:
    amounts = {}
    for symbol, amount in _ASSIGNMENT.findall(text):
        if not parameter_named(symbol):
            hint = "Remove it, or give it by a name that fitkit knows."
            raise InputError(
                f'"{symbol}" is no parameter that fitkit knows.', place=place, hint=hint
            )
        amounts[parameter_named(symbol)] = amount.strip()
    return amounts
