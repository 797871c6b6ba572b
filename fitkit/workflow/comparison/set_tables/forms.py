"""Which pair potential a row of a table of sets belongs to."""

import re
from collections.abc import Collection
from functools import cache
from itertools import pairwise

from fitkit.config.toml import Toml
from fitkit.core.errors import InputError, suggest
from fitkit.core.fluids import name_key
from fitkit.core.units import parse_amount
from fitkit.models import builtin_models
from fitkit.models.base import Model
from fitkit.workflow.comparison.host import Host
from fitkit.workflow.comparison.set_tables.rows import SetRow

PLAINEST = "lennard-jones"
_HFD_B = "hfd-b"
_SHORT_NAMES = {"lj": PLAINEST, "sw": "square-well", "hfdb": _HFD_B}
_UNKNOWN_FORMS = re.compile(
    r"\bexp\W?6|buckingham|morse|hard.sphere|maitland|hfd(?!\W?b\b)|\w-6-8\b", re.IGNORECASE
)
_EXPONENTS = re.compile(r"(?<![\d.])(\d\d?(?:\.\d+)?) ?[-–,:] ?(\d\d?)(?![\d.])")  # as in "LJ 9-6"


class OtherPotential(InputError):
    """A row is of a potential that fitkit lacks, or does not give all of its own."""


def form_of(
    host: Host, row: SetRow, columns: Collection[str], title: str
) -> tuple[Toml, dict[str, str]]:
    """A row's `[model]` table, and its values with any that its words give.

    Its own words decide; or else the table's title; or else its third parameter; or the config.
    """
    amounts = dict(row.amounts)
    own = {"name": host.model.name}
    stated = row.labels.get("potential", "")
    if name_key(stated) == name_key(host.model.name):
        return own, amounts
    if host.model.unlinked.pair_potential() is None:
        if stated:
            raise InputError(f'the model is "{stated}", and that of the config {host.model.name}.')
        return own, amounts

    name, exponents = _named_in(stated or " / ".join(row.words))
    if not (stated or name or exponents) and len(_forms_in(title)) == 1:
        name, exponents = _named_in(re.sub(r"(?i)table\s*[\d.–-]+", "", title))
    if stated and not (name or exponents):
        hint = suggest(stated, [*third_parameters(), _HFD_B])
        raise OtherPotential(f'there is no potential "{stated[:60]}".', hint=hint)
    amounts = exponents | amounts
    if parse_amount(amounts.pop("attraction", 6), "1") != 6:
        raise OtherPotential("fitkit's potentials attract with the sixth power of the distance.")
    if name in ("", PLAINEST) and parse_amount(amounts.get("n", 0), "1") == 12:
        name = PLAINEST
        del amounts["n"]
    if name == _HFD_B:
        return {"name": "lambda-int", "collision_integral": name}, amounts
    if not name or (name == PLAINEST and "n" in amounts):  # "LJ 18-6" is Mie's
        name = _by_third_parameter(host, amounts, columns)
    return {"name": name}, amounts


def _named_in(text: str) -> tuple[str, dict[str, str]]:
    """The form that a text names, or "", and the exponents that it gives."""
    unknown = _UNKNOWN_FORMS.search(text)
    if unknown:
        raise OtherPotential(f'fitkit has no potential "{unknown[0]}".')
    exponents = {}
    for pair in _EXPONENTS.findall(text):
        softer, harder = sorted(pair, key=float)
        if 4 <= float(softer) <= 8 and float(softer) < float(harder):
            exponents = {"n": harder, "attraction": softer}
    found = _forms_in(text)
    return min(found, key=lambda name: (name == PLAINEST, name), default=""), exponents


def _forms_in(text: str) -> set[str]:
    words = [name_key(word) for word in re.findall(r"[^\W\d_]+", text)]
    candidates = {*words, *map("".join, pairwise(words))}
    names = {name_key(name): name for name in third_parameters()} | _SHORT_NAMES
    found = {name for key, name in names.items() if key in candidates}
    return found | set(_UNKNOWN_FORMS.findall(text))


def _by_third_parameter(host: Host, amounts: Collection[str], columns: Collection[str]) -> str:
    own_thirds = set(thirds_of(host.model.unlinked))
    given = {name.partition("_")[0] for name in amounts}  # core_radius gives the core
    if given & own_thirds:
        return host.model.name
    if "gamma" in given:  # papers give that letter to the third parameter of several forms
        raise OtherPotential("it has a γ, and does not name its potential.")
    for name, thirds in third_parameters().items():
        if given & set(thirds):
            return name
    is_left_blank = own_thirds & set(columns)
    is_lacking = own_thirds & set(host.case.free_names)
    return PLAINEST if is_left_blank or is_lacking else host.model.name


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
