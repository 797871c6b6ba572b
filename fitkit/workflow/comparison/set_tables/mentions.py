"""The pair potentials and the exponents that a text mentions."""

import re
from functools import cache
from itertools import pairwise

from fitkit.core.fluids import name_key
from fitkit.models import builtin_models
from fitkit.models.base import Model

PLAINEST = "lennard-jones"
HFD_B = "hfd-b"
_SHORT_NAMES = {"lj": PLAINEST, "sw": "square-well", "hfdb": HFD_B}
_STOCKMAYER = re.compile(r"\b12[-–]6[-–]3\b")
_UNKNOWN_FORMS = re.compile(
    r"(?i:\bexp\W?6|buckingham|morse|hard.sphere|maitland|hfd(?!\W?b\b)"
    r"|truncat\w+|shifted|spline|buffered|quadrupol\w+)"
    r"|\b(?:\d\d?|[mn])[-–]\d[-–]\d\b|\b(?:\dC)?LJ(?:\+\w|[A-Z]+\b)|\b(?:\dCLJ|WCA|BFW)\b"
)
_EXPONENTS = re.compile(r"(?<![\d.])(\d\d?(?:\.\d+)?) ?[-–,:] ?(\d\d?)(?![\d.])")  # as in "LJ 9-6"
_PARTED_PAIR = re.compile(r"\((\d\d?) (\d\d?)\)")  # "(18,6)" in the title of a CSV file
_PLACE_IN_PAPER = re.compile(
    r"(?i)\b(?:tab(?:le)?|chap(?:ter)?|sec(?:tion)?|fig(?:ure)?|eq(?:uation)?|refs?|pp?|pages?)"
    r"\.?\s*\d[\d.–-]*"
)
_FILLERS = {"potential", "model", "form", "type", "pair", "the", "n", "m"}


def forms_in(text: str) -> set[str]:
    """The forms that a text names and that fitkit has."""
    words = _words(text)
    candidates = {*words, *map("".join, pairwise(words))}
    return {name for key, name in _names().items() if key in candidates}


def unknown_form_in(text: str) -> str:
    """The words by which a text names a form that fitkit lacks, or ""."""
    found = _UNKNOWN_FORMS.search(_plain(text))
    return found[0] if found else ""


def exponents_in(text: str) -> dict[str, str]:
    """Those of the repulsion, `n`, and of the `attraction`; or none."""
    for pair in _EXPONENTS.findall(_plain(text)):
        softer, harder = sorted(pair, key=float)
        if 4 <= float(softer) <= 8 and float(softer) < float(harder):
            return {"n": harder, "attraction": softer}
    return {}


def is_only_a_name(text: str) -> bool:
    """Whether a text holds names of forms and exponents, and no word that could alter them."""
    spelling = "".join(word for word in _words(text) if word not in _FILLERS)
    return bool(re.fullmatch(f"(?:{'|'.join(_names())})*", spelling))


def _plain(text: str) -> str:
    text = _PARTED_PAIR.sub(r"(\1-\2)", _PLACE_IN_PAPER.sub("", text))
    return _STOCKMAYER.sub("Stockmayer", text)


def _words(text: str) -> list[str]:
    return [name_key(word) for word in re.findall(r"[^\W\d_]+", _plain(text))]


def _names() -> dict[str, str]:
    return {name_key(name): name for name in third_parameters()} | _SHORT_NAMES


@cache
def third_parameters() -> dict[str, list[str]]:
    """For each model that is a potential and no more, its parameters besides σ and ε/k."""
    thirds = {}
    for name, kind in builtin_models().items():
        model = kind(kind.example_options())
        potential = model.pair_potential()
        if potential and potential.form == name:
            thirds[name] = thirds_of(model)
    return thirds


def thirds_of(model: Model) -> list[str]:
    """The parameters of a model's potential besides σ and ε/k."""
    potential = model.pair_potential()
    pair = (potential.sigma, potential.epsilon) if potential else ()
    of_potential = [each for each in model.parameters if each.of_potential and not each.series]
    return [each.name for each in of_potential if each.name not in pair]
