"""Where the text around a table disagrees with the way in which its mixture was read.

Free text is not read, since it has endless forms. It is searched for names, and quoted.
"""

import re
from collections.abc import Sequence

from fitkit.core.fluids import Fluid
from fitkit.data.mixtures.headers import measures_in
from fitkit.data.mixtures.names_in_text import Mention, mentions_in, numbered_names, pairs_in, plain
from fitkit.data.mixtures.systems import (
    components_of,
    in_order_of,
    is_same,
    named_component,
    system_columns,
)
from fitkit.data.tables.table import Table

_CLAUSE_END = re.compile(r";|\. |, (?![xwm]_?[12]\b)| and (?=[xwm]_?[12]\b)")
_NUMBERED = re.compile(r"(?i)\b(?:[xwm]_?|component )([12])\b")
_MOST_TEXTS = 50


def other_system(table: Table, components: Sequence[Fluid]) -> str:
    """A heading that names a system of other compounds, or ""."""
    for text in _headings(table):
        mentions = [] if "calibrat" in text.lower() else mentions_in(text, components)
        for pair in pairs_in(text, mentions):
            if not in_order_of(components, [each.fluid for each in pair]):
                return text
    return ""


def other_order(table: Table, numbered: Sequence[Fluid]) -> str:
    """A text that gives the components other numbers than these have, or another order; or ""."""
    verdicts = {clause: _numbers_agree(clause, numbered) for clause in _clauses(table)}
    for clause, agrees in verdicts.items():
        if agrees is False:
            return clause
    if any(verdicts.values()):
        return ""
    for text in [*_headings(table), *_footnotes(table)]:
        explicit = [named_component(name) for name in numbered_names(text, numbered)]
        places = list(enumerate(explicit[:2]))
        places = places or [(place, each.fluid) for place, each in _places_in(text, numbered)]
        if any(is_same(fluid, numbered[1 - place]) for place, fluid in places):
            return text
        if explicit:
            break
    return ""


def _places_in(text: str, components: Sequence[Fluid]) -> list[tuple[int, Mention]]:
    """The compounds that stand first (0) or second (1) in the name of a system."""
    mentions = [] if "calibrat" in text.lower() else mentions_in(text, components)
    places: list[tuple[int, Mention]] = []
    for pair in pairs_in(text, mentions):
        places += enumerate(pair)
    for each in mentions:  # the other's name may be unknown
        if re.match(r" ?\(1\)| ?\+", text[each.end :]):
            places.append((0, each))
        elif text.startswith(("(2)", " (2)"), each.end) or text[: each.start].strip().endswith("+"):
            places.append((1, each))
    return places


def other_measure(table: Table, symbol: str, measure: str) -> tuple[str, str] | None:
    """A clause that calls a column's symbol another measure than this, and that measure."""
    for clause in _clauses(table):
        said = measures_in(clause)
        has_symbol = re.search(rf"(?<!\w){re.escape(plain(symbol))}(?!\w)", clause)
        if said and has_symbol and measure not in said:
            return clause, said[0]
    return None


def _numbers_agree(clause: str, numbered: Sequence[Fluid]) -> bool | None:
    """Whether the compound beside a symbol such as x1 has that number; None if there is none."""
    in_system = [mention for _, mention in _places_in(clause, numbered)]
    alone = [
        mention
        for mention in mentions_in(clause, numbered)
        if mention not in in_system and any(is_same(mention.fluid, each) for each in numbered)
    ]
    symbol = _NUMBERED.search(clause)
    if not (symbol and alone):
        return None
    nearest = next((each for each in alone if each.start >= symbol.end()), alone[-1])
    return is_same(nearest.fluid, numbered[int(symbol[1]) - 1])


def _headings(table: Table) -> list[str]:
    """The texts that may name the system, unless each row does so itself."""
    if not table.margins or (components_of(table) and system_columns(table, components_of(table))):
        return []
    labels = [column.labels() for column in table.columns if not column.numeric]
    rows = dict.fromkeys(" / ".join(filter(None, row)) for row in zip(*labels, strict=True))
    texts = [*table.margins.titles, table.sheet or "", *table.margins.subheadings, *rows]
    return [plain(text) for text in dict.fromkeys(texts)][:_MOST_TEXTS]


def _footnotes(table: Table) -> list[str]:
    footnotes = table.margins.footnotes if table.margins else []
    return [plain(text) for text in footnotes[:_MOST_TEXTS]]


def _clauses(table: Table) -> list[str]:
    if not table.margins:
        return []
    texts = [*table.margins.stacks[:_MOST_TEXTS], *table.margins.texts[:_MOST_TEXTS]]
    return [clause.strip() for text in texts for clause in _CLAUSE_END.split(plain(text))]
