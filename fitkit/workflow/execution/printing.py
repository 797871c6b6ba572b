"""The digits with which coefficients are printed, and what a reader gets from them."""

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.notices import Notice
from fitkit.fitting.rounding import fewest_digits, printed
from fitkit.results.result import CheckValue, FromPrintedDigits, PropertyScores
from fitkit.workflow.execution.scoring import Scorer
from fitkit.workflow.execution.ties import tied_places

TYPED_DIGITS = 10  # a held value no longer than this was typed by someone, and is printed as it is
CHECK_DIGITS = 7
_CHECKED_FRACTION = 0.3
NOTABLE_CHANGE = 0.01  # of the AAD


def printed_values(scorer: Scorer, theta: Array, converged: bool) -> list[str]:
    """Each parameter as text: with the config's digits, or else the fewest that keep the fit.

    One that follows from others has the value that their printed digits give, to as many as any.
    """
    texts = _printed_own_values(scorer, theta, converged)
    tied = tied_places(scorer.model)
    if tied:
        values = scorer.model.with_ties(np.array([float(text) for text in texts]))
        own = [text for text, vary in zip(texts, scorer.case.settings.vary, strict=True) if vary]
        digits = max([CHECK_DIGITS - 1, *map(_count_digits, own)])
        for place in tied:
            texts[place] = printed(values[place], digits)
    return texts


def _count_digits(text: str) -> int:
    return len(text.partition("e")[0].replace(".", "").lstrip("-0"))


def _printed_own_values(scorer: Scorer, theta: Array, converged: bool) -> list[str]:
    settings = scorer.case.settings
    digits = scorer.report.digits
    values = theta.tolist()
    typed = np.array([float(printed(value, TYPED_DIGITS)) == value for value in values], bool)
    rounded = settings.vary | (~typed & settings.vary.any())
    if converged and rounded.any() and not digits:
        deviations = scorer.headline_deviations
        return fewest_digits(theta, rounded, settings.lower, settings.upper, deviations)
    texts = []
    for value, is_rounded in zip(values, rounded, strict=True):
        texts.append(printed(value, digits) if digits and is_rounded else printed(value))
    return texts


def from_printed_digits(scorer: Scorer, texts: list[str]) -> FromPrintedDigits:
    """The AAD, and values at a few round states, with the parameters as they are printed."""
    theta = np.array([float(text) for text in texts])
    points = scorer.points(theta)
    aad = {}
    checks = []
    for name, rows in scorer.headline_rows.items():
        own = points.take(rows)
        aad[name] = own.statistics().aad
        inputs = {key: own.state[key] for key in scorer.model.outputs[name].inputs}
        if len(own):
            checks += _check_values(scorer, theta, name, inputs)
    return FromPrintedDigits(aad=aad, check_values=checks)


def _check_values(
    scorer: Scorer, theta: Array, name: str, inputs: dict[str, Array]
) -> list[CheckValue]:
    """Near the first, the middle and the last of the states, which are in shown units."""
    rows = [0]
    if inputs:
        order = np.lexsort(list(inputs.values())[::-1])
        rows = order[[0, len(order) // 2, -1]].tolist()
    if scorer.model.needs().of_mixture:  # at x1 = 0, 0.5 and 1, some terms would go unchecked
        rows[1] = int(np.abs(inputs["mole_fraction"] - _CHECKED_FRACTION).argmin())
    checks = []
    for row in dict.fromkeys(rows):
        shown = {key: _round_within(values[row], values) for key, values in inputs.items()}
        state = {key: np.array([shown[key] / scorer.shown(key).shown_factor]) for key in shown}
        value = scorer.model.bind(name, state).value(theta)[0] * scorer.shown(name).shown_factor
        if np.isfinite(value):
            checks.append(
                CheckValue(quantity=name, state=shown, value=printed(value, CHECK_DIGITS))
            )
    return checks


def _round_within(value: float, others: Array) -> float:
    """A short number near the value that lies in the range of the others."""
    for digits in range(4, 15):
        short = float(f"{value:.{digits}g}")
        if others.min() <= short <= others.max():
            return short
    return float(f"{value:.15g}")


def rounding_notices(
    scorer: Scorer, theta: Array, statistics: dict[str, PropertyScores]
) -> list[Notice]:
    """Warn where the digits that the config asks for spoil the fit."""
    digits = scorer.report.digits
    if not digits:
        return []
    rounded = np.array([float(text) for text in printed_values(scorer, theta, True)])
    notices = []
    for name, scores in scorer.headline_scores(rounded).items():
        exact, unit = statistics[name].aad, statistics[name].unit
        if exact and (scores.aad is None or abs(scores.aad - exact) > NOTABLE_CHANGE * exact):
            message = (
                f"At {digits} digits the AAD of {name} is {scores.aad or np.nan:.3g} {unit}, "
                f"not {exact:.3g} {unit}. Remove report.digits to get digits that keep the fit."
            )
            notices.append(Notice("rounding", message))
    return notices
