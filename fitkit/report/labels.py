"""Units, and quantities over their units, as journals print them."""

import re
from collections import Counter

from fitkit.core.exhibits import Label
from fitkit.report.facts import NO_UNIT
from fitkit.report.text import Rich, Span, joined, rich, symbol

# A power such as ^-3, the name of a unit, or any other character but a space.
_UNIT_TOKEN = re.compile(r"(?:\^|\*\*)-?[0-9]+|(?:(?![¹²³⁰-⁹])[^\W\d_]|[%°])+|\S")
_LONGEST_UNIT = 200  # characters


def typeset_unit(unit: str) -> Rich:
    """A unit as a product of powers: "W/(m K)" as W·m⁻¹·K⁻¹.

    What is not plainly such a product stays as it was written. No unit gives empty text.
    """
    if unit in NO_UNIT:
        return rich()
    tokens = [*_UNIT_TOKEN.findall(unit[:_LONGEST_UNIT]), ")"]
    try:
        powers = _take_product(tokens)
    except (ValueError, IndexError):
        return rich(unit)
    cancels = 0 in powers.values()  # as in mol/mol
    if tokens or cancels:
        return rich(unit)

    factors = []
    for name, power in powers.items():
        if power == 1:
            factors.append(rich(name))
        else:
            factors.append(rich(name, Span(str(power).replace("-", "−"), "sup")))
    return joined("·", factors)


def _take_product(tokens: list[str]) -> Counter[str]:
    """Take tokens up to a closing bracket, and give the power of each unit among them.

    Raises:
        ValueError: They are not plainly a product of powers.
        IndexError: They end too soon.
    """
    powers: Counter[str] = Counter()
    divided = False
    while tokens[0] != ")":
        if tokens[0] == "/":
            divided = True
            tokens.pop(0)
        elif divided:
            raise ValueError("W/m K can be read in two ways")
        elif tokens[0] in ("*", "·"):
            tokens.pop(0)
            continue
        factor = _take_factor(tokens)
        power = _take_power(tokens)
        if divided:
            power = -power
        for name, inner_power in factor.items():
            powers[name] += inner_power * power
    tokens.pop(0)
    return powers


def _take_factor(tokens: list[str]) -> Counter[str]:
    token = tokens.pop(0)
    if token == "(":
        return _take_product(tokens)
    if token[0].isalpha() or token[0] in "%°":
        return Counter([token])
    if token == "1" and tokens[0] == "/":
        return Counter()
    raise ValueError(token)


def _take_power(tokens: list[str]) -> int:
    if re.match(r"[\^*].", tokens[0]):
        return int(tokens.pop(0).lstrip("^*"))
    return 1


def name_of(label: Label) -> Rich:
    """A label without its unit. A single letter counts as a symbol."""
    one_letter = len(label.text) == 1 and label.text.isalpha()
    if label.symbol or one_letter:
        return symbol(label.text)
    return rich(label.text)


def subscripted(label: Label, word: str) -> Label:
    """The label with a word as its subscript, as in T_min."""
    return Label(rich(name_of(label), Span(word, "sub")), label.unit)


def heading(label: Label) -> Rich:
    """A quantity over its unit: T/K, ρ/(kg·m⁻³), (ε/k)/K."""
    name = name_of(label)
    unit = typeset_unit(label.unit)
    if not unit:
        return name
    if "/" in name:
        name = rich("(", name, ")")
    if re.search(r"[·/ ]", unit):
        return rich(name, "/(", unit, ")")
    return rich(name, "/", unit)


def with_unit(number: str, unit: str) -> Rich:
    """A number, or a range of numbers, and its unit."""
    typeset = typeset_unit(unit)
    if not typeset:
        return rich(number)
    return rich(number, " ", typeset)
