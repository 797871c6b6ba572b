"""The main document: equations, methods, tables, figures and cautions."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from fitkit.core.exhibits import Plot, ReportTable
from fitkit.report import wording
from fitkit.report.figures.gallery import Picture, picture
from fitkit.report.figures.many_runs import Panel, Subject, many_runs_chart, panels_of
from fitkit.report.labels import name_of
from fitkit.report.model_titles import model_title
from fitkit.report.paper.bibliography import Bibliography
from fitkit.report.paper.methods import Runs, methods
from fitkit.report.paper.parts import Chapter, Document, Formula, Part, Passage
from fitkit.report.run_names import for_runs, without_model, without_temperature
from fitkit.report.tables.aad_by_group import aad_by_group
from fitkit.report.tables.aad_tables import before_and_after
from fitkit.report.tables.coefficient_notes import (
    constants_note,
    equation_notes,
    finding_of,
    first_sentence,
)
from fitkit.report.tables.coefficient_tables import stacked_coefficients
from fitkit.report.tables.comparison_tables import comparison_tables
from fitkit.report.tables.isotherm_coefficients import isotherm_table
from fitkit.report.text import Rich, Span, rich
from fitkit.report.wording import isotherm_of
from fitkit.results.ranking import Ranking
from fitkit.results.result import Result

_MOST_PANELS = 9
_MOST_ROWS = 48  # of a table of coefficients
_ROWS_OF_NOTES = 9  # that one run adds to it, roughly


@dataclass(frozen=True)
class StoredComparison:
    """A comparison with the figures that its folder has."""

    ranking: Ranking
    pictures: Sequence[Picture]


def main_text(
    runs: Runs, comparisons: Sequence[StoredComparison], bibliography: Bibliography
) -> Document:
    """The runs that failed appear only among the cautions."""
    sound = {name: record for name, record in runs.items() if record.result.converged}
    equations, coefficient_tables = _equations_and_coefficients(sound)
    method_lines = methods(sound, bibliography) if sound else []
    method_lines += _comparison_methods(comparisons)
    cautions = _cautions(runs, comparisons)

    compared: list[Part] = []
    for comparison in comparisons:
        compared += _comparison_parts(comparison)
    results: list[Part] = [*coefficient_tables, *_deviation_tables(sound, bibliography)]
    results += _figures(sound)
    chapters = [
        Chapter("Equations", equations),
        Chapter("Methods", [Passage("methods", method_lines)]),
        Chapter("Cautions", [Passage("cautions", cautions)] if cautions else []),
        Chapter("", [*results, *compared]),
    ]
    return Document(_title(sound, comparisons), [each for each in chapters if each.parts])


def _title(runs: Runs, comparisons: Sequence[StoredComparison]) -> str:
    results = [record.result for record in runs.values()]
    fluids = [result.fluid for result in results]
    fluids += [each.ranking.ranking[0].fluid for each in comparisons]
    named = list(dict.fromkeys(filter(None, fluids)))
    if not named or len(named) > _MOST_PANELS:
        return "Correlations"
    return f"Correlations for {wording.all_of(named)}"


def _equations_and_coefficients(runs: Runs) -> tuple[list[Passage], list[ReportTable]]:
    """A passage for each form of equation, and tables that refer to it by its numbers."""
    by_form: dict[tuple[str, Hashable], dict[str, Result]] = {}
    for name, record in runs.items():
        result = record.result
        form = (result.model, (tuple(result.equations), tuple(result.latex)))
        by_form.setdefault(form, {})[name] = result
    forms_of_model = Counter(model for model, _ in by_form)

    passages = []
    tables = []
    numbers = count(1)
    for (model, _), results in by_form.items():
        first = next(iter(results.values()))
        formulas = [Formula(line, next(numbers) if "=" in line else None) for line in first.latex]
        opening = f"{for_runs(results, runs)}, the" if forms_of_model[model] > 1 else "The"
        lines: list[str | Formula] = [*formulas] or [*equation_notes(first)]
        if lines:
            lines.insert(0, f"{opening} {model_title(model)} is used in the form")
        if any(line.startswith("y\\ ") for line in first.latex):  # a form for any property
            words = wording.all_of(wording.in_words(first, name) for name in first.statistics)
            lines += [rich("Here ", Span("y", "italic"), f" is the {words}.")] if words else []
        if first.parameters:
            for table in _coefficient_tables(results):
                tables.append(replace(table, title=rich(table.title, _numbers_of(formulas))))
        elif first.constants:
            lines += [constants_note(each, f"For {name}") for name, each in results.items()]
        if lines:
            passages.append(Passage(f"equations/{model}", lines))
    return [*passages, *_symbols([record.result for record in runs.values()])], tables


def _coefficient_tables(results: Mapping[str, Result]) -> list[ReportTable]:
    """Of runs with one equation. A mixture's isotherms get a row each."""
    isotherms = [result for result in results.values() if _is_row(result)]
    if len(isotherms) < 2:
        return list(map(stacked_coefficients, _tablefuls(results)))
    table = isotherm_table(isotherms)
    notes = [note for note in table.notes if note not in equation_notes(isotherms[0])]
    notes.append("Standard errors and check values are in the supporting information.")
    others = {name: result for name, result in results.items() if not _is_row(result)}
    return [replace(table, notes=notes), *map(stacked_coefficients, _tablefuls(others))]


def _is_row(result: Result) -> bool:
    return isotherm_of(result) is not None and len(result.free_names) == len(result.parameters)


def _tablefuls(results: Mapping[str, Result]) -> list[dict[str, Result]]:
    """In lots that leave room for their notes on one page."""
    lots: list[dict[str, Result]] = []
    rows = 0
    for name, result in results.items():
        size = len(result.parameters) + _ROWS_OF_NOTES
        if not lots or rows + size > _MOST_ROWS:
            lots.append({})
            rows = 0
        lots[-1][name] = result
        rows += size
    return lots


def _numbers_of(formulas: Sequence[Formula]) -> Rich:
    """Such as ", Eqs. (1)–(3)"."""
    marks = [Span(str(each.number), "ref", each.label) for each in formulas if each.number]
    if not marks:
        return rich()
    if len(marks) == 1:
        return rich(", Eq. (", marks[0], ")")
    return rich(", Eqs. (", marks[0], ")–(", marks[-1], ")")


def _symbols(results: Sequence[Result]) -> list[Passage]:
    """What the symbols of the properties and their inputs stand for."""
    meanings = []
    for result in results:
        for quantity in result.statistics:
            for name in (quantity, *result.measured_inputs(quantity)):
                label = wording.label_of(result, name)
                words = wording.in_words(result, name)
                meanings += [rich(name_of(label), f" is the {words}")] if label.symbol else []
    sentence = rich("In the tables and figures, ", wording.all_of(meanings), ".")
    return [Passage("equations/symbols", [sentence])] if meanings else []


def _deviation_tables(runs: Runs, bibliography: Bibliography) -> list[ReportTable]:
    with_data = {name: record for name, record in runs.items() if record.result.statistics}
    by_source = aad_by_group(with_data, "source", bibliography.cited)
    tables = [_with_short_names(table, with_data) for table in by_source]
    for name, record in with_data.items():
        for table in before_and_after(record.result):
            tables.append(replace(table, title=f"{table.title}, for {name}"))
    return tables


def _with_short_names(table: ReportTable, runs: Runs) -> ReportTable:
    """An isotherm's temperature has a column of its own, and one name for all rows needs none."""
    if len(runs) == 1:
        return table
    # A row starts with the name of its run, or with its fluid if that is the same.
    results = {record.result.fluid: record.result for record in runs.values()}
    results |= {name: record.result for name, record in runs.items()}
    cells = [row[0] for row in table.rows if isinstance(row[0], str)]
    names = [without_temperature(cell, results[cell]) for cell in cells]
    if len(set(names)) > 1:
        rows = [[name, *row[1:]] for name, row in zip(names, table.rows, strict=True)]
        return replace(table, rows=rows)
    name = without_model(names[0], results[cells[0]])
    title = table.title if f" for {name}," in table.title else f"{table.title}: {name}"
    rows = [list(row[1:]) for row in table.rows]
    return replace(table, title=title, columns=table.columns[1:], rows=rows)


def _figures(runs: Runs) -> list[Picture]:
    """For each model and property: the deviations, and the curves if the runs have stored them."""
    groups: dict[tuple[str, ...], list[Panel]] = {}
    for panel in panels_of(runs):
        result, quantity = panel[0].record.result, panel[0].quantity
        conventions = (result.deviation, result.statistics[quantity].unit)
        groups.setdefault((quantity, result.model, *conventions), []).append(panel)
    pictures = []
    for (quantity, model, *_), panels in groups.items():
        with_curves = [panel for panel in panels if all(map(_has_curves, panel))]
        for kind, drawn in (("fit", with_curves), ("deviations", panels)):
            for lot in _even_lots(drawn):
                chart = replace(many_runs_chart(lot, kind), name=f"{kind}-{quantity}-{model}")
                pictures.append(picture(chart, ["pdf"]))
    return pictures


def _even_lots(panels: Sequence[Panel]) -> list[Sequence[Panel]]:
    lot_count = math.ceil(len(panels) / _MOST_PANELS)
    size = math.ceil(len(panels) / lot_count) if panels else 1
    return [panels[start : start + size] for start in range(0, len(panels), size)]


def _has_curves(subject: Subject) -> bool:
    plots = [exhibit for exhibit in subject.record.exhibits if isinstance(exhibit, Plot)]
    return any(plot.name == f"fit-{subject.quantity}" for plot in plots)


def _comparison_parts(comparison: StoredComparison) -> list[Part]:
    ranking = comparison.ranking
    stem = f"comparison-{ranking.name}"
    parts: list[Part] = []
    for table in comparison_tables(ranking, closing=[wording.comparison_verdict(ranking)]):
        name = stem if table.name == "comparison" else f"{stem}-{table.name}"
        parts.append(replace(table, name=name))
    for each in comparison.pictures:
        caption = rich(f"The comparison for {_name_of(ranking)}. ", each.caption)
        parts.append(replace(each, name=f"{stem}-{each.name}", caption=caption))
    return parts


def _name_of(ranking: Ranking) -> str:
    return ranking.ranking[0].fluid or ranking.name


def _comparison_methods(comparisons: Sequence[StoredComparison]) -> list[str]:
    if not comparisons:
        return []
    sentences = ["In a comparison, all candidates were scored on the same points."]
    for comparison in comparisons:
        sentences += _compared_data(comparison.ranking)
    sentences.append(
        "The candidates were ranked by their average absolute deviation (AAD). "
        "A cross-validated (CV) AAD is that of points which were left out of a refit, in up to ten "
        "folds of whole groups. The verdict stands below each comparison's table."
    )
    return [" ".join(dict.fromkeys(sentences))]


def _compared_data(ranking: Ranking) -> list[str]:
    """An older comparison has stored only the sources of the property that it ranks on."""
    origins = {name: each.origins for name, each in ranking.properties.items() if each.origins}
    origins = origins or {ranking.quantity: dict.fromkeys(ranking.sources, "")}
    properties_by_sources: dict[str, list[str]] = {}
    for quantity, by_source in origins.items():
        sources = []
        for source, origin in by_source.items():
            is_measured = origin not in ("computed", "synthetic")
            sources.append(source if is_measured else f"{source} ({origin}, not measured)")
        words = wording.in_words(ranking, quantity)
        properties_by_sources.setdefault(wording.all_of(sources), []).append(words)
    sentences = [
        f"Those of {wording.all_of(words)} for {_name_of(ranking)} are from {sources}."
        for sources, words in properties_by_sources.items()
    ]
    is_old = not any(each.origins for each in ranking.properties.values())
    return sentences + [note.message for note in ranking.notes if is_old and note.code == "origin"]


def _cautions(runs: Runs, comparisons: Sequence[StoredComparison]) -> list[str]:
    """What each warning found, without its advice to the author."""
    lines = []
    names_by_finding: dict[str, list[str]] = {}
    for name, record in runs.items():
        result = record.result
        if not result.converged:
            lines.append(
                f"The fit for {name} did NOT CONVERGE, and is in no table or figure: "
                f"{first_sentence(result.failure)}"
            )
            continue
        for warning in result.warnings:
            names_by_finding.setdefault(finding_of(warning), []).append(name)
    of_runs = tuple(names_by_finding)
    for ranking in (comparison.ranking for comparison in comparisons):
        for finding in map(finding_of, ranking.warnings):
            if not finding.endswith(of_runs):  # a comparison repeats those of its candidates
                name = f"the comparison for {_name_of(ranking)}"
                names_by_finding.setdefault(finding, []).append(name)
    for finding, names in names_by_finding.items():
        lines.append(f"Warning for {wording.all_of(names)}: {finding}")
    return lines
