"""Results as plain text, to be read at a glance.

`fitkit --help` imports this module, so it must load neither numpy nor pydantic.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from fitkit.report import facts

if TYPE_CHECKING:
    from fitkit.results.ranking import RankedCandidate, Ranking
    from fitkit.results.result import Coefficient, GroupScores, Result, Scores, SourceOffset

MOST_SOURCES = 12
_SCORE_HEADINGS = ("N", "AAD", "bias", "RMS", "max")


def printable(text: str) -> str:
    """The text with spaces for control characters, which could move the cursor or recolour."""
    return "".join(mark if mark.isprintable() or mark == "\n" else " " for mark in text)


def aligned(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    """Set rows of cells in columns two spaces apart, leaving out the empty columns.

    Args:
        rows: The cells, as many in each row.
        right: The indices of the columns that are flush right.
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for index, width in enumerate(widths):
            if width and index in right:
                cells.append(row[index].rjust(width))
            elif width:
                cells.append(row[index].ljust(width))
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def headline(result: Result) -> str:
    """The AAD of each property, for a list of runs."""
    parts = []
    for name, scores in result.statistics.items():
        text = f"{_number(scores.aad, '.3g')} {scores.unit}".strip()
        if len(result.statistics) > 1:
            text += f" ({name})"
        parts.append(text)
    return ", ".join(parts)


def run_summary(result: Result) -> str:
    """A run's outcome, coefficients, deviations and error model."""
    parts = [_outcome(result), _coefficient_table(result)]
    if result.statistics:
        parts.append(_deviation_table(result))
    if result.error_model and result.error_model.offsets:
        parts.append(_offset_table(result.error_model.offsets))
    closing = _closing_lines(result)
    if closing:
        parts.append("\n".join(closing))
    return printable("\n\n".join(parts))


def comparison_summary(ranking: Ranking) -> str:
    """A comparison's candidates, best first, and its verdict."""
    caption = f"Deviations of {ranking.quantity}"
    if ranking.unit not in facts.NO_UNIT:
        caption += f" in {ranking.unit}"
    caption += f"; CV is cross-validated by {ranking.groups.kind}."

    parts = [caption, _ranking_table(ranking)]
    if facts.has_side_by_side(ranking):
        parts += [_side_by_side(ranking), "\n".join(_side_by_side_notes(ranking))]
    recommendation = facts.recommendation(ranking)
    if recommendation:
        parts.append(recommendation)
    parts.append(ranking.verdict)
    return printable("\n\n".join(filter(None, parts)))


def _number(value: float | None, digits: str) -> str:
    return "-" if value is None else format(value, digits)


def _outcome(result: Result) -> str:
    subject = result.model
    if result.fluid:
        subject += f" for {result.fluid}"
    if not result.converged:
        outcome = "NOT CONVERGED"
    elif result.free_names:
        outcome = "converged"
    else:
        outcome = "evaluated as given"
    return f"{result.name}: {subject}, {outcome}"


def _coefficient_table(result: Result) -> str:
    methods = result.interval_methods
    if methods == ["covariance"]:  # says no more than the standard error
        methods = []
    headings = ["parameter", "value", "std. error", "unit"]
    headings += [f"{facts.percent(result.level)} {method}" for method in methods]

    rows = [headings]
    for name, coefficient in result.parameters.items():
        unit = "" if coefficient.unit in facts.NO_UNIT else coefficient.unit
        intervals = [_interval(coefficient, method) for method in methods]
        rows.append([name, coefficient.printed, _standard_error(coefficient), unit, *intervals])
    ties = [f"{name} = {each.expr}" for name, each in result.parameters.items() if each.expr]
    remarks = [*ties, *(result.remarks or ())]
    return "\n".join([aligned(rows, right={1}), *remarks])


def _standard_error(coefficient: Coefficient) -> str:
    if coefficient.expr and coefficient.stderr is None:
        return "derived"
    if not coefficient.vary and not coefficient.expr:
        return "held"
    if coefficient.stderr is None:
        return "unknown"
    return f"± {coefficient.stderr:.2g}"


def _interval(coefficient: Coefficient, method: str) -> str:
    """Both ends, to about the third figure of the standard error."""
    if method not in coefficient.intervals:
        return ""
    low, high = coefficient.intervals[method]
    size = max(abs(low or 0), abs(high or 0))
    figures = 4
    if coefficient.stderr and size:
        figures = 3 + int(math.log10(size / coefficient.stderr))
        figures = min(max(3, figures), 12)
    texts = ["open" if end is None else f"{end:.{figures}g}" for end in (low, high)]
    return " to ".join(texts)


def _deviation_table(result: Result) -> str:
    any_fitted = any(scores.fitted for scores in result.statistics.values())

    def _marked(label: str, scores: GroupScores) -> str:
        if any_fitted and not scores.fitted:
            return label.removesuffix(facts.NOT_FITTED) + facts.NOT_FITTED
        return label

    rows = [["deviation", *_SCORE_HEADINGS, "unit", ""]]
    previous = result.previous
    for name, scores in result.statistics.items():
        rows.append(_score_row(_marked(name, scores), scores, scores.unit))
        if 1 < len(scores.sources) <= MOST_SOURCES:
            for source, source_scores in scores.sources.items():
                rows.append(_score_row("  " + _marked(source, source_scores), source_scores))
        if previous and name in previous.statistics:
            label = f"  before the refit ({previous.name})"
            rows.append(_score_row(label, previous.statistics[name]))
        if scores.percent:
            rows.append(_score_row(f"{scores.percent_of or name}, relative", scores.percent, "%"))
    lines = [aligned(rows, right=range(1, 6))]
    for name, scores in result.statistics.items():
        deviation = facts.standard_deviation(result, name)
        if deviation is not None:
            amount = f"{deviation:#.3g} {scores.unit}"
            lines.append(f"The standard deviation, with N - k degrees of freedom, is {amount}.")
    return "\n".join(lines)


def _score_row(label: str, scores: Scores, unit: str = "") -> list[str]:
    """The label, a cell for each of `_SCORE_HEADINGS`, the unit and the points left out."""
    size = scores.rms or 1
    digits = ".3g"
    if 1e-5 < size < 1e7:
        decimals = max(0, 3 - math.floor(math.log10(size)))
        digits = f".{decimals}f"
    values = (scores.aad, scores.bias, scores.rms, scores.max)
    texts = [_number(value, digits) for value in values]
    left_out = ", ".join(facts.left_out_phrases(scores))
    return [label, str(scores.n), *texts, unit, left_out]


def _offset_table(offsets: Sequence[SourceOffset]) -> str:
    """Of many sources, only those that lie furthest out are shown."""
    hidden = len(offsets) - MOST_SOURCES
    if hidden > 0:
        offsets = sorted(offsets, key=_standard_errors_out, reverse=True)[:MOST_SOURCES]
    rows = [["source", "of", "offset", "", ""]]
    for offset in offsets:
        value = _number(offset.value, "+.3g")
        error = "± " + _number(offset.stderr, ".2g")
        rows.append([offset.source, offset.quantity, value, error, offset.unit])
    table = aligned(rows, right={2})
    if hidden > 0:
        table += f"\nThe other {hidden} are in result.json."
    return table


def _standard_errors_out(offset: SourceOffset) -> float:
    return abs(offset.value or 0) / (offset.stderr or math.inf)


def _closing_lines(result: Result) -> list[str]:
    lines = []
    if facts.shows_chi_square(result):
        lines.append(f"χ² = {result.chi_square:.7g} on {result.dof} degrees of freedom.")
    if result.error_model:
        lines += filter(None, [result.error_model.description, result.error_model.scope])
    if result.mcmc:
        lines.append(f"MCMC reached {result.mcmc.effective_samples} effective samples.")
    return lines


def _ranking_table(ranking: Ranking) -> str:
    criteria = facts.criteria_differences(ranking)
    headings = ["candidate", *_SCORE_HEADINGS, "", "", "values", "free", "CV AAD", *criteria]
    rows = [headings]
    for rank, candidate in enumerate(ranking.ranking):
        row = _score_row(candidate.name, candidate)
        row.append(facts.refitted_or_given(candidate))
        row.append(str(candidate.free))
        row.append(_number(candidate.cross_validated_aad, ".4g"))
        for differences in criteria.values():
            row.append(_number(differences[rank], ".1f"))
        rows.append(row)
    return aligned(rows, right=range(1, len(headings)))


def _side_by_side(ranking: Ranking) -> str:
    """Each candidate's parameters, and its AAD in every property."""
    has_potentials = any(candidate.potential for candidate in ranking.ranking)
    rows = [["candidate", "potential", "σ/Å", "(ε/k)/K", ""] if has_potentials else ["candidate"]]
    for candidate in ranking.ranking:
        rows.append([candidate.name, *_potential_cells(candidate)][: len(rows[0])])
    numeric = [2, 3] if has_potentials else []
    for quantity, entry in ranking.properties.items():
        numeric.append(len(rows[0]))
        heading = f"AAD({ranking.quantities[quantity].symbol})"
        rows[0].append(heading if entry.unit in facts.NO_UNIT else f"{heading} in {entry.unit}")
        for row, aad in zip(rows[1:], facts.aads_in(ranking, quantity), strict=True):
            row.append(_number(aad, "#.4g"))
    return aligned(rows, right=numeric)


def _potential_cells(candidate: RankedCandidate) -> list[str]:
    potential = candidate.potential
    if potential is None:
        return ["", "", "", ""]
    shape = []
    for name, text in facts.further_values(candidate).items():
        coefficient = candidate.parameters[name]
        shape.append(f"{coefficient.symbol} = {text} {coefficient.unit}".strip())
    sizes = [_number(potential.sigma, ".4f"), _number(potential.epsilon, ".2f")]
    return [potential.name, *sizes, ", ".join(shape)]


def _side_by_side_notes(ranking: Ranking) -> list[str]:
    meanings = [f"{letter} is {text}." for letter, text in facts.shape_meanings(ranking).items()]
    return meanings + facts.credits(ranking)
