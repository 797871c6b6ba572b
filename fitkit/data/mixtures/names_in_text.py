"""The components that a title, a footnote or a label names."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fitkit.core.fluids import Fluid, fluid_record, known_fluid, name_key
from fitkit.data.reshape.fluid_columns import are_fluid_names
from fitkit.data.tables.headings import without_markup

_LONGEST_TEXT = 500
_MOST_WORDS_IN_NAME = 10
_JOINER = r"\s*(?:and|with|in|[^\w\s(\[]{1,2})\s*"
_NUMBER_AFTER = re.compile(
    rf"(.+?) ?\(([12])\){_JOINER}(.+?) ?\((?!\2)[12]\)(?:\s*[-+/–—]\s*(.+?) ?\(3\))?"
)
_NUMBER_BEFORE = re.compile(
    r"(?i)(?:\b(?:comp\w*\.?|[xw])[ _]?([123])(?: is)?|\(([123])\)|\b([123]) ?[:=])[ :=·*]*$"
)
_SHARE = re.compile(r"^(?:\(1 ?[-−–] ?[xw]1?\) ?|[xw]1? )")  # in "x ethanol + (1 − x) water"
_END_OF_NAME = re.compile(r"\s*(?:$|[^\w\s-]|and\b|at\b)")
_BEFORE_A_NAME = re.compile(r"(?i).*(?:\b(?:of|for|in|the|mixtures?|systems?|binary)\b|[{:#]|\. )")
# Between the names of a system stand only signs, numbers and shares, as in "+ (1 − x1)".
_BETWEEN_NAMES = re.compile(r"(?i)(?:[^\w;:.,]|[\d_xw]|and|with)+")


class Mention(NamedTuple):
    """A compound, and where a text names it."""

    fluid: Fluid
    start: int
    end: int


def plain(text: str) -> str:
    """The start of a text, without markup and with plain digits for subscripts."""
    return without_markup(text[:_LONGEST_TEXT]).translate(str.maketrans("₁₂₃₄", "1234"))


def mentions_in(text: str, components: Sequence[Fluid]) -> list[Mention]:
    """The components and the fluids of our table in a text; the longest name counts."""
    own = {name_key(name): each for each in components for name in (each.name, *each.synonyms)}
    # Only where we know the components' names is another chemical's surely not one of them.
    are_known = bool(components) and all(fluid_record(each.name) for each in components)
    words = list(re.finditer(r"[^\W_]+", text))
    found: list[Mention] = []
    for index, first in enumerate(words):
        if found and first.start() < found[-1].end:
            continue
        for last in reversed(words[index : index + _MOST_WORDS_IN_NAME]):
            name = text[first.start() : last.end()]
            fluid = own.get(name_key(name))
            if not fluid and (len(name) > 3 or name == "H2O"):  # "he" and "air" are also words
                fluid = known_fluid(name)
            if not fluid and are_known and last is first and are_fluid_names([name]):
                fluid = Fluid(name)
            if fluid:
                found.append(Mention(fluid, first.start(), last.end()))
                break
    return found


def pairs_in(text: str, mentions: Sequence[Mention]) -> list[tuple[Mention, Mention]]:
    """The mentions that are joined as a system's are, as in "water + ethanol"."""
    return [
        (one, other)
        for one, other in pairwise(mentions)
        if _BETWEEN_NAMES.fullmatch(text[one.end : other.start]) and one.fluid != other.fluid
    ]


def numbered_names(text: str, components: Sequence[Fluid] = ()) -> list[str]:
    """The names in the order of their numbers, if a text numbers two or more.

    >>> numbered_names("Density of water(2)-DMSO(1)")
    ['DMSO', 'water']
    >>> numbered_names("component 1: water; component 2: ethanol")
    ['water', 'ethanol']
    """
    text = plain(text)
    match = _NUMBER_AFTER.search(text) if "(2)" in text else None
    if match:
        first = _BEFORE_A_NAME.sub("", match[1]).strip()
        if first.count("(") > first.count(")"):
            first = first.removeprefix("(")
        names = [first, match[3]] if match[2] == "1" else [match[3], first]
        return [*names, match[4]] if match[4] else names
    numbered = set()
    for mention in mentions_in(text, components):
        number = _NUMBER_BEFORE.search(text[: mention.start])
        if number and _END_OF_NAME.match(text, mention.end):
            numbered.add(("".join(number.groups("")), mention.fluid.name))
    is_complete = "".join(number for number, _ in sorted(numbered)) in ("12", "123")
    return [name for _, name in sorted(numbered)] if is_complete else []


def names_in_label(label: str, components: Sequence[Fluid] = ()) -> list[str]:
    """The components in a cell or a subheading: by their numbers, or else as they stand.

    >>> names_in_label("water-ethanol"), names_in_label("2-butoxy-ethanol")
    (['water', 'ethanol'], ['2-butoxy-ethanol'])
    """
    numbered = numbered_names(label, components)
    if numbered:
        return numbered
    if " + " in label:
        first, *others = label.split(" + ")
        names = [_BEFORE_A_NAME.sub("", first).strip(), *others]
        if names[0].startswith("(1") and _SHARE.match(names[0]):  # x is the other's
            names.reverse()
        return [_SHARE.sub("", name) for name in names]
    for one, other in pairs_in(label, mentions_in(label[:_LONGEST_TEXT], components)):
        is_joined = re.search(r"[-+/–—]", label[one.end : other.start])
        if is_joined and (one.start, other.end) == (0, len(label)):
            return [one.fluid.name, other.fluid.name]
    return [label] if label else []
