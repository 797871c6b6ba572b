"""The notes below a table of coefficients: all that a reader needs to use them."""

import re
from collections.abc import Sequence

from fitkit.core.exhibits import Cell
from fitkit.core.notices import SERIOUS
from fitkit.report import facts, wording
from fitkit.report.labels import name_of, with_unit
from fitkit.report.numbers import split_number, typeset_number
from fitkit.report.text import Rich, clean, joined, prose, rich, symbol
from fitkit.results.result import Result, StoredNotice

_END_OF_SENTENCE = re.compile(r"(?<! al)(?<!\b[A-Z])\. (?=[A-Z`])|(?<= K)\. ")


def equation_notes(result: Result) -> list[str]:
    """One note with the model's equations, if it states any."""
    if not result.equations and not result.latex:
        return []
    plain = "; ".join(result.equations) + "."
    note = rich(prose(plain), plain=clean(plain))
    note.latex = result.latex
    return [note]


def shared_constants(results: Sequence[Result]) -> list[Rich]:
    """The constants that all these runs have in common, each as "name = value"."""
    first, *others = map(_constants, results)
    return [constant for constant in first if all(constant in each for each in others)]


def usage_notes(result: Result, told: Sequence[str] = ()) -> list[str]:
    """Notes on the constants but those `told`, the range, and what the printed digits give."""
    sections = {"Constants": [each for each in _constants(result) if each not in told]}
    if result.converged:
        if result.free_names or not result.statistics:
            sections["Range of validity"] = _ranges(result)
        else:
            sections["Range of the data"] = _ranges(result)
        sections["Standard deviation, with N − k degrees of freedom"] = _deviations(result)
        sections["AAD from the printed digits"] = _printed_aads(result)
        sections["Check values from the printed digits"] = _check_values(result)

    notes: list[str] = [
        remark for remark in result.remarks or () if not _repeats_equations(result, remark)
    ]
    for title, items in sections.items():
        text = joined("; ", items)
        if text:
            full_stop = "" if text.endswith(".") else "."
            notes.append(rich(f"{title}: ", text, full_stop))
    return notes


def constants_note(result: Result, opening: str) -> Rich:
    """A sentence with the model's constants, which starts with `opening`."""
    return rich(f"{opening}: ", joined("; ", _constants(result)), ".")


def _constants(result: Result) -> list[Rich]:
    """With the molar mass, if molar coefficients are to give values that are shown by mass."""
    constants = dict(result.constants)
    molar_mass = (result.fluid_constants or {}).get("molar_mass")
    shown = [
        result.quantities[name] for one in result.inputs for name in (one, *result.inputs[one])
    ]
    is_by_mass = any("mol" in each.unit and "mol" not in each.shown_unit for each in shown)
    if molar_mass and is_by_mass:
        constants.setdefault("M", f"{molar_mass.value:.10g} {molar_mass.unit}")
    return [_constant(name, text) for name, text in constants.items()]


def warning_notes(result: Result) -> list[str]:
    """What each warning about the coefficients has found."""
    return [f"Warning: {finding_of(each)}" for each in result.warnings_of(*SERIOUS, "rounding")]


def finding_of(warning: StoredNotice) -> str:
    """Its first sentence. The remedies that follow are for the author, not for a paper's reader."""
    return first_sentence(warning.message)


def first_sentence(message: str) -> str:
    """That of a stored message, with quantities in words, and any list of whom it concerns."""
    finding, *others = _END_OF_SENTENCE.split(message)
    lists = [sentence for sentence in others if sentence.startswith("Poor fits in all")]
    finding = ". ".join([finding, *lists]).removesuffix(".")
    return wording.without_keys(f"{finding}.")


def _repeats_equations(result: Result, remark: str) -> bool:
    return bool(result.equations) and result.equations[0] in remark


def _constant(name: str, text: str) -> Rich:
    letters = name.partition("_")[0]
    if len(letters) == 1:
        name = symbol(name)
    number, _, unit = text.partition(" ")
    if split_number(number):
        text = with_unit(typeset_number(number), unit)
    else:  # a line must not break between a number and its sign
        text = prose(re.sub(r"(?<= )-(?=[0-9])", "−", text))
    return rich(name, " = ", text)


def _covered_properties(result: Result) -> list[str]:
    """The properties that were fitted, or all of them if no parameter was."""
    if not result.free_names:
        return list(result.statistics)
    return [name for name, scores in result.statistics.items() if scores.fitted]


def _ranges(result: Result) -> list[Rich]:
    """The range of each property's points, or without any the range that the set states."""
    properties = _covered_properties(result)
    if not properties:
        return [_stated_range(result)]
    properties_by_range: dict[Rich, list[str]] = {}
    for quantity in properties:
        ends = result.statistics[quantity].range
        inputs = [name for name in result.measured_inputs(quantity) if name in ends]
        inputs += ["pressure"] if wording.unmodelled_pressure(result) and "pressure" in ends else []
        if inputs:
            text = joined(", ", [_from_to(result, name, *ends[name]) for name in inputs])
            properties_by_range.setdefault(text, []).append(wording.in_words(result, quantity))
    if [len(words) for words in properties_by_range.values()] == [len(properties)]:
        return list(properties_by_range)
    return [rich(text, f" ({', '.join(words)})") for text, words in properties_by_range.items()]


def _stated_range(result: Result) -> Rich:
    parts = []
    for name, (low, high) in result.range.items():
        factor = result.quantities[name].shown_factor
        parts.append(_from_to(result, name, low * factor, high * factor))
    return joined(", ", parts)


def _from_to(result: Result, quantity: str, low: float, high: float) -> Rich:
    """Such as "T = 300 to 320 K". The ends are in the shown unit."""
    low_text = typeset_number(low)
    high_text = typeset_number(high)
    if low_text == high_text:
        return _equals(result, quantity, low)
    label = wording.label_of(result, quantity)
    return rich(name_of(label), " = ", with_unit(rich(low_text, " to ", high_text), label.unit))


def _equals(result: Result, quantity: str, value: Cell) -> Rich:
    """Such as "T = 300 K". The value is in the shown unit."""
    label = wording.label_of(result, quantity)
    return rich(name_of(label), " = ", with_unit(typeset_number(value), label.unit))


def _deviations(result: Result) -> list[Rich]:
    phrases = []
    for quantity, scores in result.statistics.items():
        deviation = facts.standard_deviation(result, quantity)
        if deviation is not None:
            phrases.append(with_unit(typeset_number(deviation, "#.3g"), scores.unit))
    return phrases


def _printed_aads(result: Result) -> list[Rich]:
    phrases = []
    for quantity, aad in result.printed.aad.items():
        if aad is not None:
            amount = with_unit(typeset_number(aad, "#.4g"), result.statistics[quantity].unit)
            phrases.append(rich(amount, f" in {wording.in_words(result, quantity)}"))
    return phrases


def _check_values(result: Result) -> list[Rich]:
    properties = _covered_properties(result)
    phrases = []
    for check in result.printed.check_values:
        if check.quantity not in properties:
            continue
        phrase = _equals(result, check.quantity, check.value)
        state = [_equals(result, name, value) for name, value in check.state.items()]
        if state:
            phrase = rich(phrase, " at ", joined(", ", state))
        phrases.append(phrase)
    return phrases
