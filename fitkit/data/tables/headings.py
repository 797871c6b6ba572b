"""What the header of a column says: a name, a unit, and perhaps a quantity or whose uncertainty it is."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from fitkit.core.numerals import FULL_WIDTH
from fitkit.core.quantities import QUANTITIES
from fitkit.core.unit_readings import tidy
from fitkit.core.units import fits, is_unit

VOLUME = "volume"  # molar or specific; it stands in for density
LABELS = {
    "source": r"sources?|ref(erences?)?|authors?|citation|paper|dataset|literature",
    "phase": r"phase|state",
    "compound": r"compound|fluid|substance|species|refrigerant",
    "composition": r"[xyw][12]|xmol(ar)?|(mole|molar|mass)frac(tion)?",
}
# Names are matched in lower case, without spaces, dots, hyphens or underscores.
_NAMES = {
    "temperature": r"t(90|68)?|temp|temp[eé]ratur[ea]?",
    "pressure": r"p|pres|press|pressure|pression|pressão|presi[oó]n|druck|vapou?rpressure",
    "density": r"(rho|ρ|ϱ)(m|n|mass|molar)?|(mass|molar|amount)?dens(ity)?|densidade?|densité|dichte",
    VOLUME: r"vm?|(molar|specific)?vol(ume)?",
    "conductivity": r"lambda|λ|(therm(al)?)?cond(uctivity)?",
    "viscosity": r"eta|η|(dyn(amic)?|shear)?visc(osity)?",
    "second_virial": r"b2?|(second|2nd)virial(coeff?(icient)?)?",
    "third_virial": r"c|b3|(third|3rd)virial(coeff?(icient)?)?",
    "compressibility_factor": r"z|comp(ressibility|ression)?factor",
    "internal_energy": r"ures|residualinternalenergy",
    "expansivity": r"(alpha|α)p?|(isobaric|thermal)*expansivity|(isobaric|thermal)+expansion(coefficient)?",
    "compressibility": r"(kappa|κ)t?|(isothermal)?compressibility",
    "internal_pressure": r"pint|internalpressure",
}
# Symbols that name these quantities only if the unit agrees.
_BY_UNIT = {
    "conductivity": r"k|kappa|κ|tc",
    "viscosity": r"mu|μ",
    "density": r"d",
    "internal_energy": r"u",
}
_OFTEN_ELSE = (
    r"t|c|v|z|alpha|α|kappa|κ"  # time, speed of sound, ...: not ours if the unit disagrees
)
_PHASE = {"l": "liquid", "liq": "liquid", "liquid": "liquid", "v": "gas", "g": "gas", "gas": "gas"}
_PHASE |= dict.fromkeys(("vap", "vapor", "vapour"), "gas")
_QUALIFIER = r"(?:exp(?:t|tl|erimental)?|obs|meas(?:ured)?|sat(?:urated)?|abs)?"
_CHANGES_MEANING = (
    r"\(.*(?:10|\de|gauge|calc|fit|pred|excess|dev|err|unc|red)"  # in brackets after a name
)
_TEN = (
    r"(?:10(?:\^|(?=-))(?P<power>[+-]?\d{1,2})|1[eE](?P<e>[+-]?\d{1,2})|1(?P<zeros>0{2,9}))(?!\d)"
)
_UNCERTAINTY = re.compile(
    r"(?:(?P<letter>[uU])(?P<kind>_?c?[_,]?(?:rel|r)?)|(?i:(?P<words>(?:(?:rel|relative|std|standard|expanded|combined)"
    r"\.?[ _])*)(?:uncertainty|unc\.?)(?: (?:of|in)(?= ))?))(?![^\W_])"
)


@dataclass(frozen=True)
class Heading:
    """A power of ten before the name is folded into `unit`. `quantity` is one of QUANTITIES, LABELS or VOLUME.

    An uncertainty has `uncertainty_of`, the name of its column, which is "" where the header does not say.
    """

    text: str = ""
    name: str = ""
    unit: str = ""
    quantity: str | None = None
    phase: str | None = None
    negated: bool = False
    uncertainty_of: str | None = None
    relative: bool = False
    expanded: bool = False
    coverage: float | None = None


def inside_unit(quantity: str) -> str:
    return "m^3/mol" if quantity == VOLUME else QUANTITIES[quantity].unit


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Heading:
    """
    >>> heading = parse_header("10^3 lambda/(W m-1 K-1)")
    >>> heading.quantity, heading.unit
    ('conductivity', '10^-3 W m-1 K-1')
    """
    text = " ".join(text.split())
    if len(text) > 200:
        return Heading(text, text)
    rest, coverage = text.translate(FULL_WIDTH).lstrip("# "), None
    if stated := re.search(
        r"[,;]?\s*[(\[]?\s*\bk\s*=\s*([1-9](?:\.\d+)?)\s*[)\]]?", rest, re.IGNORECASE
    ):
        closing = (
            stated[0][-1] if stated[0][-1] in ")]" and not re.search(r"[(\[]", stated[0]) else ""
        )
        rest, coverage = (
            (rest[: stated.start()] + closing + rest[stated.end() :]).strip(),
            float(stated[1]),
        )
    rest, decades = _without_multiplier(rest)
    heading = _uncertainty(rest) or _measurement(rest)
    if decades:
        unit = f"/{heading.unit[2:]}" if heading.unit.startswith("1/") else heading.unit
        heading = replace(heading, unit=f"10^{-decades} {unit}".strip())
    return replace(heading, text=text, coverage=coverage)


def _without_multiplier(text: str) -> tuple[str, int]:
    """A column headed "10^3 λ" or "λ·10^3" holds a thousand times λ."""
    plain = (
        re.sub("10[⁻⁺⁰¹²³⁴-⁹]+", lambda match: tidy(match[0]), text)
        .replace("−", "-")
        .replace("10**", "10^")
    )
    match = re.match(rf"{_TEN}\s*(?:[*·⋅×]|x\s)?\s*(?=[^\W\d])", plain)
    start = 0
    if not match and (
        match := re.match(rf"(?P<name>[^/(\[]+?)\s*[*·⋅×x]\s*{_TEN}(?=\s*(?:$|[/(\[,]))", plain)
    ):
        start = match.end("name")
    if not match:
        return text, 0
    return plain[:start] + plain[match.end() :], int(
        match["power"] or match["e"] or len(match["zeros"])
    )


def _measurement(text: str) -> Heading:
    cuts = [cut for cut in reversed(range(1, len(text))) if text[cut] in "/([,_ "]
    for cut in cuts:
        name, (unit, phase) = re.sub(r" in$", "", text[:cut].strip(" ,_")), _unit(text[cut:])
        if (
            unit
            and (found := _named(name, unit, phase)).quantity in _NAMES
            and fits(unit, inside_unit(found.quantity))
        ):
            return found
    if (whole := _named(text, "", None)).quantity and not re.search(r"[/\[]|\((?!T\))", text):
        return whole
    for cut in reversed(cuts):
        balanced = all(
            text[:cut].count(left) == text[:cut].count(right) for left, right in ("()", "[]")
        )
        last_bracket = text[cut] in "([" and re.fullmatch(
            r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]", text[cut:]
        )
        if balanced and (text[cut] in "/," or last_bracket):
            unit, phase = _unit(text[cut:])
            return _named(text[:cut].strip(), "" if unit == "T" else unit, phase)
    for cut in cuts:  # "p kg": the right name with the wrong unit
        if (
            text[cut] == " "
            and is_unit(unit := text[cut + 1 :])
            and (found := _named(text[:cut], unit, None)).quantity
        ):
            return found
    return Heading(name=text)


def _unit(text: str) -> tuple[str, str | None]:
    """The unit in what follows a name, and the phase of WebBook's "(l, mol/l)"."""
    text = re.sub(r"^[/,_ ]*(?:in )?", "", text).strip()
    if inner := re.fullmatch(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]", text):
        text = (inner[1] or inner[2] or "").strip()
    phase, comma, rest = text.partition(",")
    if comma and phase.lower() in _PHASE:
        return rest.strip(), _PHASE[phase.lower()]
    return text, None


def with_unit(heading: Heading, cell: str) -> Heading:
    """The heading of a column whose unit is in a row of its own."""
    unit = _unit(cell)[0]
    if unit in ("", "-", "–") or tidy(unit) == tidy(heading.unit):
        return heading
    if heading.unit and is_unit(heading.unit) and not re.fullmatch(r"10\^-?\d+", heading.unit):
        return replace(
            heading, unit=f"{heading.unit}, or {unit}"
        )  # refused if the column is needed
    return parse_header(f"{heading.text} [{unit}]")


def _named(name: str, unit: str, phase: str | None) -> Heading:
    if name.lower() in QUANTITIES:
        return Heading(name=name, unit=unit, quantity=name.lower(), phase=phase)
    bare = tidy(name).lower()
    if not re.search(_CHANGES_MEANING, bare):
        bare = re.sub(r"(?<=.)\(.*\)", "", bare)
    if (
        unsigned := name.lstrip("-−–‐‑ ")
    ) != name.lstrip():  # tables of virial coefficients often list −B
        found = _named(unsigned, unit, phase)
        signed = found.quantity in QUANTITIES and not QUANTITIES[found.quantity].relative
        return replace(found, negated=True) if signed else Heading(name=name, unit=unit)
    key = re.sub(r"[\s._-]", "", bare)
    for label, pattern in LABELS.items():
        if re.fullmatch(pattern, key):
            return Heading(name=name, unit=unit, quantity=label)
    for quantity, pattern in _BY_UNIT.items():
        if unit and re.fullmatch(pattern, key) and fits(unit, inside_unit(quantity)):
            return Heading(name=name, unit=unit, quantity=quantity, phase=phase)
    if re.fullmatch(_OFTEN_ELSE, key) and unit and is_unit(unit):
        ours = [quantity for quantity, pattern in _NAMES.items() if re.fullmatch(pattern, key)]
        if not fits(unit, inside_unit(ours[0])):
            return Heading(name=name, unit=unit, phase=phase)
    phases = "|".join(_PHASE)
    for quantity, pattern in _NAMES.items():
        # Only these take a phase: "cv" is no third virial of a vapour.
        tag = f"({phases})?" if quantity in ("density", "viscosity", "conductivity") else "()"
        if match := re.fullmatch(f"{_QUALIFIER}{tag}(?:{pattern}){_QUALIFIER}{tag}", key):
            phase = phase or _PHASE.get(match[1]) or _PHASE.get(match.groups()[-1])
            return Heading(name=name, unit=unit, quantity=quantity, phase=phase)
    return Heading(name=name, unit=unit, phase=phase)


def _uncertainty(text: str) -> Heading | None:
    if suffixed := re.fullmatch(r"(?i)(\w+?)[_ ](?:unc|uncertainty)\b(.*)", text):
        text = text if _UNCERTAINTY.match(text) else f"u({suffixed[1]}){suffixed[2]}"
    if not (match := _UNCERTAINTY.match(text)) or _measurement(text).quantity == "internal_energy":
        return None
    rest, of, words = text[match.end() :], "", (match["words"] or "").lower()
    if bracket := re.match(r"\s*\(\s*([^\W\d][\w ]*)\)", rest):
        of, rest = bracket[1].strip(), rest[bracket.end() :]
    elif (match[0].endswith("_") or rest[:1] in ("_", " ")) and re.match(r"[_ ]?[^\W\d]", rest):
        target = _measurement(rest.lstrip("_ "))
        of, rest = target.name, target.unit
    name = text[: len(text) - len(rest)].strip() if text.endswith(rest) else f"{match[0]}_{of}"
    unit = _unit(rest)[0]
    relative = "r" in (match["kind"] or "") or "rel" in words
    if of and (ratio := re.match(rf"{re.escape(of)}(?![^\W_])", unit)):  # u(ρ)/ρ
        unit, relative = _unit(unit[ratio.end() :])[0], True
    expanded = match["letter"] == "U" or "expanded" in words
    return Heading(name=name, unit=unit, uncertainty_of=of, relative=relative, expanded=expanded)
