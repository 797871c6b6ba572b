"""A survey as lines for the terminal, as a table, and as a page."""

from collections import Counter
from collections.abc import Sequence
from typing import get_args
from urllib.parse import quote

from fitkit.core.csv_text import csv_bytes, guard
from fitkit.core.exhibits import Cell
from fitkit.core.fluids import Fluid
from fitkit.core.mixtures import component_names
from fitkit.results.survey import Status, SurveyEntry

WORST_SHOWN = 10
_COLUMNS = [
    *("file", "sheet", "property", "components", "phase", "n", "status", "model", "form"),
    *("parameters", "aad", "rms", "unit", "misfit", "warnings", "reason", "choice", "folder"),
]


def worst_first(entries: Sequence[SurveyEntry]) -> list[SurveyEntry]:
    """The failures, then the fits by falling misfit, and then what was skipped."""
    return sorted(entries, key=SurveyEntry.badness, reverse=True)


def system_of(entry: SurveyEntry) -> str:
    """Its substances, as "ethanol + water"."""
    return " + ".join(component_names([Fluid(name) for name in entry.components]))


def aad_of(entry: SurveyEntry) -> str:
    """Its AAD with the unit, or ""."""
    return "" if entry.aad is None else f"{entry.aad:.3g} {entry.unit}"


def codes_of(entry: SurveyEntry) -> list[str]:
    """The code of each of its warnings, once."""
    return list(dict.fromkeys(warning.code for warning in entry.warnings))


def entry_line(entry: SurveyEntry) -> str:
    """What a data set is, and what became of it."""
    subject = (entry.property or "").replace("_", " ")
    if entry.components:
        subject = f"{subject or 'data'} of {system_of(entry)}"
    details = [subject, entry.phase]
    if entry.sheet:
        details.append(f"sheet {entry.sheet}")
    if entry.n:
        details.append(f"{entry.n:,} points" if entry.n > 1 else "1 point")
    outcome = entry.reason or f"{entry.form}, AAD {aad_of(entry)}"
    if entry.warnings:
        outcome += f" [{', '.join(codes_of(entry))}]"
    return ": ".join(filter(None, [", ".join(filter(None, details)), outcome]))


def tally(entries: Sequence[SurveyEntry]) -> str:
    """How many data sets were fitted, skipped and failed, and how many fits are doubtful."""
    counts = Counter(entry.status for entry in entries)
    text = ", ".join(f"{counts[status]:,} {status}" for status in get_args(Status)) + "."
    if counts["fitted"]:
        loose = sum(1 for entry in entries if (entry.misfit or 0) > 1)
        warned = sum(1 for entry in entries if entry.warnings)
        text += f" Of the fits, {loose:,} deviate too much to be useful, and {warned:,} warn."
    return text


def survey_summary(entries: Sequence[SurveyEntry]) -> str:
    """The worst fits, if there are many, and the tally."""
    fitted = [entry for entry in entries if entry.status == "fitted"]
    loose = [entry for entry in worst_first(fitted)[:WORST_SHOWN] if (entry.misfit or 0) > 1]
    lines = []
    if loose and len(entries) > WORST_SHOWN:
        lines += ["The worst fits:", *(f"  {one.file}: {entry_line(one)}" for one in loose), ""]
    return "\n".join([*lines, tally(entries)])


def survey_table(entries: Sequence[SurveyEntry]) -> bytes:
    """A CSV file with a row for each entry, worst first."""
    rows = []
    for entry in worst_first(entries):
        cells: dict[str, Cell] = entry.as_dict()
        cells["components"] = system_of(entry)
        cells["warnings"] = " ".join(codes_of(entry))
        row = [cells[name] for name in _COLUMNS]
        rows.append([guard(cell) if isinstance(cell, str) else cell for cell in row])
    return csv_bytes(_COLUMNS, rows)


def survey_page(entries: Sequence[SurveyEntry], figures: bool) -> str:
    """The page on which the entries can be sorted and filtered. `figures` is that of the runs."""
    from markupsafe import Markup

    from fitkit.report.markup import fill_template

    def link(entry: SurveyEntry) -> Markup:
        return Markup(f"{quote(entry.folder or '')}/report.{'html' if figures else 'md'}")

    choices: dict[str, set[str | None]] = {
        "status": {entry.status for entry in entries},
        "property": {entry.property for entry in entries if entry.status != "skipped"},
        "model": {entry.model for entry in entries},
        "warning": {code for entry in entries for code in codes_of(entry)},
    }
    return fill_template(
        "survey.html",
        entries=worst_first(entries),
        tally=tally(entries),
        choices={name: sorted(filter(None, values)) for name, values in choices.items()},
        system_of=system_of,
        aad_of=aad_of,
        codes_of=codes_of,
        link=link,
    )
