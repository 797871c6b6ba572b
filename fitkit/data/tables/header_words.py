"""The words that stand beside a quantity's name in a header, and what they do to its meaning.

The patterns match words in lower case, joined by single spaces.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fitkit.core.quantities import Quantity

UNKNOWN = "unknown"
DILUTE = "zero density"
_MOST_WORDS_IN_LABEL = 5

# These leave a column as good as one with a bare name, as in "p_exp".
MEASURED = r"exp(?:t|tl|er|erimental)?|obs(?:erved)?|meas(?:ured)?|sat(?:urated)?|abs(?:olute)?"
# These change nothing either, but a column with a bare name comes first.
HARMLESS = re.compile(
    r"\b(?:(?:this|present|our) (?:work|study|paper)|its ?90|mean|average[d]?|avg|av|corr(?:ected)?"
    r"|smoothed|actual|bath|cell|sample|fluid|system|test|saturation|values?|data|results?"
    r"|measurements?|coeff?(?:icients?)?|of|the)\b"
)


@dataclass(frozen=True)
class Alteration:
    """Words that make a column something else than the measured quantity that it names.

    Attributes:
        words: A regular expression for them.
        holds: Completes "it holds ...".
        only_of: The one quantity beside which they mean this, or "" for any.
        is_data: Whether the column may still hold measurements that a user wants fitted.
    """

    words: str
    holds: str
    only_of: str = ""
    is_data: bool = True


ALTERATIONS = {
    "gauge": Alteration(
        r"g|gau?ge|rel(?:ative)?|over|excess|über|manom\w+", "gauge pressures", "pressure"
    ),
    "isentropic": Alteration(
        r"s|isentropic|adiabatic|isen|ad", "isentropic values", "compressibility"
    ),
    "isochoric": Alteration(r"cv|isochoric|volume", "isochoric values", "heat_capacity"),
    "deviation": Alteration(
        r"delta|δ|dev(?:iations?)?|diff(?:erences?)?|resid(?:uals?)?|bias",
        "differences",
        is_data=False,
    ),
    "calculated": Alteration(
        r"calc?(?:d|ulated)?|comp(?:uted)?|fit(?:ted)?|pred(?:icted)?|model|eos|eq|theor\w*"
        r"|correlat\w+|refprop|coolprop|tait|est(?:imated)?|sim(?:ulated)?",
        "calculated values",
        is_data=False,
    ),
    "literature": Alteration(
        r"lit(?:erature)?|ref(?:erence)?|nist|handbook|published", "values from the literature"
    ),
    "ideal": Alteration(r"ideal(?: gas)?|id|ig", "values of the ideal gas", is_data=False),
    "excess": Alteration(
        r"excess|e|apparent|partial|red(?:uced)?|\*", "excess, partial or reduced values"
    ),
    "nominal": Alteration(r"nom(?:inal)?|set(?: ?point)?|target", "nominal values", is_data=False),
}
_AT_ZERO_DENSITY = r"0|°|o|dilute(?: gas)?|zero density"
# What may be written on to a symbol with no space between, as in "rhocalc", "κS" and "eta0".
ANY_ALTERING = r"calcd?|cal|fit|lit|ref|id|g|s|0"

# A config may say what an unknown word means, but it cannot make these mean something else.
_GAUGE = re.compile(
    r"(?i)gau?ge(?![a-z])|(?<![a-z])rel(?:ative)?(?![a-z])|over.?press|excess|überdruck|manom[eé]tric[ao]"
    r"|(?:psi|bar|pa|atm?|cm\^?[2²])[\s_(\[-]*[gü](?![a-z])"
    r"|(?<![a-z])p(?:ress(?:ure)?)?[\s_(\[]*g(?![a-z])"
)
_ISENTROPIC = re.compile(
    r"(?i)isentr|adiabat|(?<![a-z])(?:kappa|beta|chi|[κβχk])[\s_(\[]*s(?![a-z])"
)
_ISOCHORIC = re.compile(r"(?i)isochor|const\w*\.? vol|(?<![a-z])c[\s_(\[]*v(?![a-z])")
# "LNG" and "LN2" are liquefied gases.
_LOGARITHM = re.compile(r"\W*(?:[Ll](?:n|g|og)(?![a-zA-Z]{2})|L(?:N|OG|OG10) ?\()")
_KINEMATIC = re.compile(r"(?i:kinemat|stokes)|(?<![a-z])cSt")
_UNALTERABLE = {
    "heat_capacity": (
        _ISOCHORIC,
        "it holds isochoric heat capacities, and the isobaric one is needed.",
        'The model "polynomial" fits any column.',
    ),
    "pressure": (
        _GAUGE,
        "it holds gauge pressures.",
        "Add the pressure of the atmosphere to them, and head the column with the absolute unit.",
    ),
    "compressibility": (
        _ISENTROPIC,
        "it holds isentropic compressibilities, and the isothermal one is needed.",
        "They differ by T α²/(ρ cp). Add that, and head the column κ_T.",
    ),
}
_UNALTERABLE["vapour_pressure"] = _UNALTERABLE["pressure"]


def alteration_by(words: Sequence[str], quantity: Quantity) -> str:
    """What the words beside a quantity's name make of it: a key of `ALTERATIONS`, DILUTE or ""."""
    text = " ".join(words)
    if quantity.of_dilute_gas and quantity.relative and re.fullmatch(_AT_ZERO_DENSITY, text):
        return DILUTE
    for name, alteration in ALTERATIONS.items():
        applies = alteration.only_of in ("", quantity.name)
        if applies and re.search(rf"(?<!\S)(?:{alteration.words})(?!\S)", text):
            return name
    return ""


def names_other_origin(label: str) -> bool:
    """Whether a short label, such as "calc." or "lit.", marks values as not measured here."""
    words = re.findall(r"[^\W\d_]+", label.lower())
    origins = "|".join(ALTERATIONS[name].words for name in ("calculated", "literature"))
    pattern = re.compile(rf"{origins}|simulations?|extrapolated|interpolated")
    is_other = any(pattern.fullmatch(word) and len(word) > 2 for word in words)
    return is_other and len(words) <= _MOST_WORDS_IN_LABEL


def why_never(quantity: str, header: str) -> tuple[str, str] | None:
    """The problem and its remedy, if no config can make a column with this header the quantity."""
    if quantity not in _UNALTERABLE:
        return None
    pattern, problem, remedy = _UNALTERABLE[quantity]
    return (problem, remedy) if pattern.search(header) else None


def why_only_related(quantity: str, header: str) -> tuple[str, str] | None:
    """As `why_never`, for a column that a formula may still take as it stands."""
    hint = 'The models "expression" and "polynomial" fit any column.'
    if _LOGARITHM.match(header):
        return "it holds logarithms.", f"Give the values themselves. {hint}"
    if quantity == "viscosity" and _KINEMATIC.search(header):
        return "it holds kinematic viscosities.", f"Multiply them by the density. {hint}"
    return None


def remark_in_words(remark: str, alteration: str) -> str:
    """A clause that says why a header's `remark` keeps its column from being taken."""
    if alteration == UNKNOWN:
        return f'"{remark}" in its header is not understood'
    if alteration == DILUTE:
        return "it holds values at zero density"
    return f"it holds {ALTERATIONS[alteration].holds}"
