"""What a title says of a table: the property in its cells, and a condition of all its rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.notices import Notice
from fitkit.core.quantities import quantities_in_files
from fitkit.core.units import fits, is_unit
from fitkit.data.reshape.footnotes import footnote_uncertainties
from fitkit.data.tables.header_names import meaning_of
from fitkit.data.tables.headings import Heading, parse_header, si_unit, with_remark
from fitkit.data.tables.margins import (
    COLUMN_HEADING,
    CONDITIONS,
    Margins,
    is_unnamed_value,
)
from fitkit.data.tables.table import Table

_MOST_WORDS_IN_HEADER = 8
_MOST_WORDS_IN_TITLE = 80
# With these words, the cells may be something else than the measured property that is named.
_CHANGES_MEANING = re.compile(
    r"(?i)\b(?:excess|isentropic|adiabatic|ideal|apparent|partial|reduced|relative|kinematic"
    r"|deviations?|differences?|ratios?|calculated|predicted|literature|logarithms?|log|ln"
    r"|uncertaint\w+|electrical|times|multiplied)\b|[Δ∆δ]"
)
_POWER_OF_TEN = re.compile(
    r"10\s?[\^⁻⁺⁰¹²³⁴-⁹*]|\b10-\d\b|[×x·]\s?10|\b1[eE][+-]?\d|\b1000?\s?[ρηλκα]"
)
_GAUGE = re.compile(
    r"(?i)gau?ge pressure|pressures? (?:is|are|in) gau?ge|^\W*gau?ge\W*$"
    r"|\b(?:bar|psi|[kM]Pa) ?\(?g(?:au?ge)?\b|\bp ?\(g\)"
)


def named_by_title(table: Table) -> Table:
    """A wide table, with the headings that only its title gives."""
    assert table.margins
    taken = [column.heading.quantity for column in table.columns]
    columns = []
    for column in table.columns:
        own = column.heading
        heading = None
        if own == COLUMN_HEADING:
            heading = heading_in_title(table.margins, [q for q in CONDITIONS if q not in taken])
        elif is_unnamed_value(own):
            heading = _property_in_title(table.margins, column.values, taken)
        elif (
            own.quantity
            and not own.unit
            and any(each.heading.shared_text is not None for each in table.columns)
        ):
            heading = heading_in_title(table.margins, [own.quantity])
        if heading:
            column = replace(column, heading=replace(heading, unit=own.unit or heading.unit))
            message = (
                f'{table.place}: column "{own.text}" is read as "{heading.text}", '
                "from the text around the table."
            )
            table.notices.append(Notice("unfolded", message, warning=False))
        columns.append(column)
    return replace(table, columns=columns)


def _property_in_title(
    margins: Margins, values: Array, taken: Sequence[str | None]
) -> Heading | None:
    """The heading of cells whose property only the title names; None if it leaves doubt.

    Args:
        margins: The text around the table.
        values: The numbers in the cells.
        taken: The quantities that are the table's variables.
    """
    title = " ".join(margins.titles)
    named = {name for name in _quantities_named(title) if name not in (*taken, *CONDITIONS)}
    if len(named) > 1:  # such as "Densities, from the speed of sound"
        named = {name for name in named if not quantities_in_files()[name].symbols_if_needed}
    if len(named) != 1 or _CHANGES_MEANING.search(title):
        return None
    (quantity,) = named
    heading = heading_in_title(margins, [quantity])
    if heading:
        powers = len(_POWER_OF_TEN.findall(title))
        return heading if powers <= len(_POWER_OF_TEN.findall(heading.text)) else None
    if _POWER_OF_TEN.search(title):
        return None
    unit = _unit_in_title(title, quantity) or _unit_in_footnote(margins, quantity, values)
    name = quantity.replace("_", " ")
    return Heading(f"{name}, {unit}".rstrip(", "), name, unit, quantity)


def heading_in_title(margins: Margins, quantities: Sequence[str]) -> Heading | None:
    """The longest run of the title's words that is a header, with a unit, of these quantities."""
    found = []
    for text in _runs_of_words(" ".join(margins.titles), _MOST_WORDS_IN_HEADER):
        heading = parse_header(text)
        if heading.quantity in quantities and heading.unit:
            assert heading.quantity
            if fits(heading.unit, si_unit(heading.quantity)):
                found.append(heading)
    if len({heading.quantity for heading in found}) != 1:
        return None
    return max(found, key=lambda heading: len(heading.text))


def _runs_of_words(text: str, longest: int) -> Iterator[str]:
    words = text.split()[:_MOST_WORDS_IN_TITLE]
    for start in range(len(words)):
        for end in range(start + 1, min(start + longest, len(words)) + 1):
            yield " ".join(words[start:end]).strip(",.;:")


def _quantities_named(title: str) -> set[str]:
    """Single Latin letters do not count, as the B of "Table B" shows."""
    named = set()
    for text in _runs_of_words(title, 3):
        name, _, unit = text.partition("/")
        meaning = meaning_of(name, unit)
        is_clear = len(name) > 2 or not name.isascii() or bool(unit and is_unit(unit))
        if meaning.quantity and not meaning.remark and is_clear:
            named.add(meaning.quantity)
    return named


def _unit_in_title(title: str, quantity: str) -> str:
    """The one unit of this quantity that stands in brackets, or after "in" or a comma, or ""."""
    units = set()
    for bracketed, after_in in re.findall(
        r"[(\[]((?:[^()\[\]]|\([^()]*\))+)[)\]]|(?:\bin|,) (?=(.+))", title
    ):
        words = (bracketed or after_in).split()[:4]
        for count in range(len(words), 0, -1):
            unit = " ".join(words[:count]).removeprefix("in ").strip(",.;")
            if unit and fits(unit, quantities_in_files()[quantity].unit):
                units.add(unit)
                break
    return units.pop() if len(units) == 1 else ""


def _unit_in_footnote(margins: Margins, quantity: str, values: Array) -> str:
    """The unit of the quantity's uncertainty, if that suits the size and digits of the cells."""
    numbers = values[~np.isnan(values)]
    step = 1.0
    while step > 1e-12 and not np.allclose(numbers / step, np.round(numbers / step), 0, 1e-6):
        step /= 10
    for stated in footnote_uncertainties(margins):
        if parse_header(stated.subject).quantity != quantity or stated.doubtful:
            continue
        if stated.unit and fits(stated.unit, si_unit(quantity)):
            is_fitting = step / 5 <= stated.standard <= np.median(np.abs(numbers)) / 10
            return stated.unit if is_fitting else ""
    return ""


def with_isentropic_marked(table: Table) -> Table:
    """The table, with a bare κ marked as isentropic if the text around it knows no other kind."""
    assert table.margins
    text = " ".join(table.margins.texts).lower()
    if (
        not re.search(r"(?:isentropic|adiabatic)\W+(?:\w+\W+)?compressib", text)
        or "isothermal" in text
    ):
        return table
    columns = []
    for column in table.columns:
        heading = column.heading
        says_isothermal = re.search(r"(?i)isotherm|t$", heading.name)
        if heading.quantity == "compressibility" and not says_isothermal:
            column = replace(column, heading=with_remark(heading, "isentropic"))
        columns.append(column)
    return replace(table, columns=columns)


def speaks_of_gauge(table: Table) -> bool:
    """Whether the text of a table names gauge pressures, and no absolute ones."""
    texts = [column.heading.text for column in table.columns if not column.heading.about]
    texts += table.margins.texts if table.margins else []
    return any(map(_GAUGE.search, texts)) and "absolute" not in " ".join(texts).lower()


def margin_notices(table: Table) -> list[Notice]:
    """What the text around a table says of its scales, where the headers do not."""
    assert table.margins
    text = " ".join(table.margins.texts)
    notices = []
    if table.labelled("pressure") and speaks_of_gauge(table):
        message = (
            f"{table.place}: its text speaks of gauge pressures, but its header does not, so they "
            "are read as absolute. If they are not, add the pressure of the atmosphere."
        )
        notices.append(Notice("unit-assumed", message))
    temperature = table.labelled("temperature")
    on_old_scale = re.search(r"(?i)IPTS.?[46]8", text) and not re.search(r"(?i)ITS.?90", text)
    if on_old_scale and temperature and not temperature.heading.old_scale:
        message = (
            f"{table.place}: its text speaks of an old temperature scale, but its header does not, "
            'so the temperatures are read as ITS-90. A column headed "T68/K" is converted.'
        )
        notices.append(Notice("unit-assumed", message))
    return notices
