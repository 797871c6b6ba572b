"""The factors that a header or a footnote puts on numbers: powers of ten and coverage factors."""

import re

from fitkit.core.coverage import coverage_at
from fitkit.core.unit_readings import tidy
from fitkit.core.units import is_unit

# "k = 2", "coverage factor of 2", "2σ"
_FACTOR = (
    r"(?:(?:coverage factor,? )?\bk\s*[=≈]\s*|coverage factor (?:of |is )?)"
    r"(?P<k>[1-9](?:[.,]\d+)?)(?!\d)"
    r"|(?<![\d.^])(?<!1e)(?<!10[-−])(?<![e^][-−+])"  # but no power of ten before a σ
    r"(?P<sigmas>[123])\s?(?:σ|sigma\b)"
)
# "95 %", "0.95 level of confidence", "level of confidence = 0.95"
_PERCENT = r"(?<![\d.])(?P<percent>(?:68|9[059])(?:\.\d+)?)\s?%"
_CONFIDENCE = r"(?:level of confidence|confidence(?: level| interval| limits?)?|C\.?[IL]\b\.?)"
_LEVEL = r"(?<![\d.])(?P<level>0\.(?:68|9[059]?)\d*|(?:68|9[059])(?:\.\d+)?(?=\s?%))(?:\s?%)?"
_LEVEL_IN_WORDS = (
    re.compile(rf"(?i){_LEVEL}\s*{_CONFIDENCE}"),
    re.compile(rf"(?i){_CONFIDENCE}\s*(?:=|≈|of|is)?\s*(?:about |approximately )?{_LEVEL}"),
)
# "10^3", "10-3", "1e3", "1000"
_POWER_OF_TEN = (
    r"(?:10(?:\^|(?=-))(?P<power>[+-]?\d{1,2})|1[eE](?P<e>[+-]?\d{1,2})|1(?P<zeros>0{2,9}))(?!\d)"
)
_POWER_BEFORE_NAME = re.compile(rf"{_POWER_OF_TEN}\s*(?:[*·⋅×]|x\s)?\s*(?=[^\W\d])")
# The name may hold brackets, as "u(ρ)" does, or be a ratio, as "u(ρ)/ρ" is.
_NAME = r"(?P<name>[uU]\w*\((?P<of>\w+)\)(?:\s*/\s*(?P=of))?|[^/(\[]+?(?:\([^/()\d]{1,6}\))??)"
_POWER_AFTER_NAME = re.compile(rf"{_NAME}\s*[*·⋅×x]\s*{_POWER_OF_TEN}(?=\s*(?:$|[/(\[,]))")


def split_coverage(text: str, bare_percent: bool = True) -> tuple[str, float | None]:
    """The text without its "k = 2" or "95 %", and the coverage factor that these give.

    Args:
        text: A header, or a sentence.
        bare_percent: Whether "95 %" is a level of confidence even if no word says so.

    >>> split_coverage("U (%, k = 3)"), split_coverage("Uncertainty (95%)")
    (('U (%)', 3.0), ('Uncertainty', 2.0))
    """
    coverage = None
    patterns = [*_LEVEL_IN_WORDS, re.compile(_FACTOR, re.IGNORECASE)]
    if bare_percent:
        patterns.insert(-1, re.compile(_PERCENT))
    for pattern in patterns:  # a factor comes last, and so overrules a level
        match = pattern.search(text)
        if match:
            coverage = _coverage_in(match.groupdict())
            text = _without(text, match)
    return text, coverage


def _coverage_in(found: dict[str, str | None]) -> float:
    factor = found.get("k") or found.get("sigmas")
    if factor:
        return float(factor.replace(",", "."))
    level = float(found.get("level") or found.get("percent") or "")
    return coverage_at(level if level > 1 else 100 * level)


def _without(text: str, match: re.Match[str]) -> str:
    """The text without the match, and without the commas and brackets that only served it."""
    before = re.sub(r"(?:[,;_]|\bat)?\s*$", "", text[: match.start()])
    after = text[match.end() :].lstrip()
    if before.endswith(("(", "[")):
        after = after.lstrip(",; ")
        if after.startswith((")", "]")):
            return f"{before[:-1].rstrip()} {after[1:].lstrip()}".strip()
    if after.startswith((")", "]")) or before.endswith(("(", "[")):
        return before + after
    return f"{before} {after}".strip()


def split_power_of_ten(text: str) -> tuple[str, int]:
    """The text without its multiplier, and the power: "10^3 λ" or "λ·10^3" is 1000 times λ."""
    plain = re.sub("10[⁻⁺⁰¹²³⁴-⁹]+", lambda match: tidy(match[0]), text)
    plain = plain.replace("−", "-").replace("10**", "10^")
    match = _POWER_BEFORE_NAME.match(plain) or _POWER_AFTER_NAME.match(plain)
    if not match:
        return text, 0
    name = match.groupdict().get("name", "")
    if _ends_in_unit(name):  # in "η (cP) × 10^3" the power may as well belong to the unit
        return text, 0
    power = int(match["power"] or match["e"] or len(match["zeros"]))
    return name + plain[match.end() :], power


def _ends_in_unit(name: str) -> bool:
    bracket = re.fullmatch(r"(?![uU]\w*\().*\((.+)\)", name)
    return bracket is not None and is_unit(bracket[1])
