"""Which pair potential a row of a table of sets belongs to."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from fitkit.config.toml import Toml
from fitkit.core.errors import InputError, suggest
from fitkit.core.fluids import name_key
from fitkit.core.units import parse_amount
from fitkit.workflow.comparison.host import Host
from fitkit.workflow.comparison.set_tables.mentions import (
    HFD_B,
    PLAINEST,
    exponents_in,
    forms_in,
    is_only_a_name,
    third_parameters,
    thirds_of,
    unknown_form_in,
)
from fitkit.workflow.comparison.set_tables.rows import SetRow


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
    stated = row.labels.get("potential") or row.potential_above
    if name_key(stated) == name_key(host.model.name):
        return own, amounts
    if host.model.unlinked.pair_potential() is None:
        if stated:
            raise InputError(f'the model is "{stated}", and that of the config {host.model.name}.')
        return own, amounts

    name, exponents = _named_in(stated or " / ".join(row.words))
    if not (stated or name or exponents) and _mentions(title) == 1:
        name, exponents = _named_in(title)
        exponents = {} if "n" in amounts else exponents
    if stated and not ((name or exponents) and is_only_a_name(stated)):
        hint = suggest(stated, [*third_parameters(), HFD_B])
        raise OtherPotential(f'there is no potential "{stated[:60]}".', hint=hint)
    amounts = _with_exponents(amounts, exponents)
    if parse_amount(amounts.pop("attraction", 6), "1") != 6:
        raise OtherPotential("its m, taken as the exponent of the attraction, is not 6.")
    if name in ("", PLAINEST) and parse_amount(amounts.get("n", 0), "1") == 12:
        name = PLAINEST
        del amounts["n"]
    if name == HFD_B:
        return {"name": "lambda-int", "collision_integral": name}, amounts
    if not name or (name == PLAINEST and "n" in amounts):  # "LJ 18-6" is Mie's
        name = _by_third_parameter(host, amounts, columns)
    return {"name": name}, amounts


def doubts_of(host: Host, row: SetRow, form: str, n: str, margins: Sequence[str]) -> Iterator[str]:
    """Reasons why a row may be of another potential than the `form` and `n` that were taken.

    Args:
        host: The fit that it is compared with.
        row: The row.
        form: The name of the model that it got.
        n: The exponent that it got, or "".
        margins: The table's titles, its footnotes and the name of its sheet.
    """
    if row.labels.get("potential") or host.model.unlinked.pair_potential() is None:
        return
    if row.potential_above:
        yield f'its potential is blank, and "{row.potential_above}" stands above'
        return
    own_words = " / ".join(row.words)
    if _mentions(own_words) or _given(row.amounts) & set(third_parameters().get(form, ())):
        return
    for text in (*margins, *row.subheadings):
        other_forms = forms_in(text) - {form, PLAINEST if n else form}
        exponent = float(exponents_in(text).get("n", n or 12))
        if other_forms or unknown_form_in(text) or exponent != float(n or 12):
            yield f'the table also says "{text[:60]}"'
            return
    if third_parameters().get(form) and not any(map(_mentions, margins)):
        yield f"it names no potential, and gives no {third_parameters()[form][0]}"


def _mentions(text: str) -> int:
    """How many potentials a text speaks of."""
    named = len(forms_in(text)) + bool(unknown_form_in(text))
    return named or int(bool(exponents_in(text)))


def _named_in(text: str) -> tuple[str, dict[str, str]]:
    """The form that a text names, or "", and the exponents that it gives."""
    unknown = unknown_form_in(text)
    if unknown:
        raise OtherPotential(f'fitkit has no potential "{unknown}".')
    name = min(forms_in(text), key=lambda name: (name == PLAINEST, name), default="")
    return name, exponents_in(text)


def _with_exponents(amounts: Mapping[str, str], exponents: Mapping[str, str]) -> dict[str, str]:
    for name in exponents.keys() & amounts.keys():
        given = parse_amount(amounts[name], "1")
        if given != float(exponents[name]):
            raise InputError(f"{name} is {given:g}, but the words say {exponents[name]}.")
    return {**exponents, **amounts}


def _given(amounts: Collection[str]) -> set[str]:
    return {name.partition("_")[0] for name in amounts}  # core_radius gives the core


def _by_third_parameter(host: Host, amounts: Collection[str], columns: Collection[str]) -> str:
    own_thirds = set(thirds_of(host.model.unlinked))
    given = _given(amounts)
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
