"""One figure of many runs, with a panel for each run and property."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from string import ascii_lowercase

from fitkit.core.errors import InputError, listed, suggest
from fitkit.report import wording
from fitkit.report.figures.canvas import FAILED
from fitkit.report.figures.charts import Chart, deviation_chart, fit_chart
from fitkit.report.figures.clouds import EXCLUDED_LABEL, PointCloud, source_clouds
from fitkit.report.figures.isotherms import Isotherms, Palette
from fitkit.report.figures.looks import OTHERS, Look, ordered_look
from fitkit.report.model_titles import model_title
from fitkit.report.run_names import without_model, without_temperature
from fitkit.results.record import Record

KINDS = ("deviations", "fit")
MOST_PANELS = 24


@dataclass(frozen=True)
class Subject:
    """One property of a run. `name` is what its panel is called in print."""

    name: str
    record: Record
    quantity: str


Panel = Sequence[Subject]  # one, or the isotherms of a mixture that were fitted one by one


def panels_of(runs: Mapping[str, Record]) -> list[Panel]:
    """For every property of the runs, which are given by name. One property's come together."""
    groups: dict[Hashable, list[Subject]] = {}
    for name, record in runs.items():
        for quantity, cloud in source_clouds(record.points).items():
            subject = Subject(name, record, quantity)
            groups.setdefault(_panel_key(subject, cloud), []).append(subject)
    quantities = [subjects[0].quantity for subjects in groups.values()]
    panels: list[Panel] = []
    for subjects in sorted(groups.values(), key=lambda each: quantities.index(each[0].quantity)):
        if len(subjects) > 1:
            title = without_temperature(subjects[0].name, subjects[0].record.result)
            subjects = [replace(each, name=title) for each in subjects]
        panels.append(subjects)
    return panels


def _panel_key(subject: Subject, cloud: PointCloud) -> Hashable:
    """Isotherms share a panel only if their names and their axes are the same."""
    result = subject.record.result
    if wording.isotherm_of(result) is None or not (result.converged and cloud.is_uniform):
        return subject.quantity, subject.name
    plots = [_chart(subject, cloud, None, None, kind).panels[0] for kind in KINDS]
    axes = tuple((plot.x, plot.y) for plot in plots)
    return subject.quantity, without_temperature(subject.name, result), axes


def many_runs_chart(panels: Sequence[Panel], kind: str) -> Chart:
    """A figure of a kind from `KINDS`."""
    if kind not in KINDS:
        raise InputError(f'there is no "{kind}".', place="kind", hint=suggest(kind, KINDS))
    if len(panels) > MOST_PANELS:
        raise InputError(
            f"These runs need {len(panels)} panels, and a figure holds {MOST_PANELS}.",
            hint="Name fewer runs.",
        )
    subjects = [subject for panel in panels for subject in panel]
    clouds = _clouds(subjects)
    found = _isotherms(subjects, clouds)
    palette = Palette([each for each in found if each]) if any(found) else None
    charts = [_chart(*one, palette, kind) for one in zip(subjects, clouds, found, strict=True)]
    looks = {label: look for chart in charts for label, look in chart.looks.items()}
    if not palette:
        looks |= _line_looks(charts) | _unfitted_looks(looks)

    firsts = [panel[0] for panel in panels]
    remaining = iter(charts)
    plots = []
    remarks = []
    for panel, title in zip(panels, _titles(firsts), strict=True):
        own = list(islice(remaining, len(panel)))
        series = [series for chart in own for series in chart.panels[0].series]
        plots.append(replace(own[0].panels[0], title=title, series=series))
        temperatures = [wording.isotherm_label(subject.record.result) for subject in panel]
        remarks.append(_where_true([chart.remarks for chart in own], "At", temperatures))
    sentences = _where_true(remarks, "In", _letters(len(panels)))
    return Chart(kind, _caption(firsts, kind), plots, looks, sentences, shared=True)


def _chart(
    subject: Subject,
    cloud: PointCloud,
    isotherms: Isotherms | None,
    palette: Palette | None,
    kind: str,
) -> Chart:
    """Of which the first panel is used."""
    result, quantity = subject.record.result, subject.quantity
    scores = result.statistics[quantity]
    inputs = result.measured_inputs(quantity)
    remarks = [] if scores.fitted else ["These data were not fitted."]
    if palette and isotherms:
        remarks.append(f"The data are from {cloud.points.source[isotherms.rows[0][0]]}.")
        cloud = palette.coloured(cloud, isotherms)
        inputs = [isotherms.across]
    elif palette:
        cloud = _in_black(cloud)
    elif wording.isotherm_of(result) is not None:
        cloud = replace(cloud, line_label=lambda label: label or wording.isotherm_label(result))
        inputs = ["mole_fraction"]
    if kind == "fit":
        chart = fit_chart(subject.record, quantity, cloud)
    else:
        chart = deviation_chart(result, quantity, scores.unit, inputs, cloud)
    return replace(chart, remarks=[*chart.remarks, *remarks])


def _clouds(subjects: Sequence[Subject]) -> list[PointCloud]:
    """In which a source has one look, whichever run it is in."""
    sources = [source for each in subjects for source in dict.fromkeys(each.record.points.source)]
    clouds = []
    for each in subjects:
        points = each.record.points.take(each.record.points.quantity == each.quantity)
        clouds.append(source_clouds(points, sources)[each.quantity])
    return clouds


def _isotherms(subjects: Sequence[Subject], clouds: Sequence[PointCloud]) -> list[Isotherms | None]:
    """None at all if any panel has sources to tell apart: a marker cannot mean both."""
    found = []
    for subject, cloud in zip(subjects, clouds, strict=True):
        if not cloud.is_uniform:
            return [None] * len(subjects)
        found.append(Isotherms.of(subject.record.result, subject.quantity, cloud))
    return found


def _in_black(cloud: PointCloud) -> PointCloud:
    """Beside panels whose colours are temperatures."""
    sources = [label for label in cloud.groups if label != EXCLUDED_LABEL]
    black = {label: replace(cloud.looks[label], colour="#000000", fill="left") for label in sources}
    return replace(cloud, looks={**cloud.looks, **black})


def _unfitted_looks(looks: Mapping[str, Look]) -> dict[str, Look]:
    """In grey, where another panel has fitted the same source and so shows the same marker."""
    changed = {}
    for label, look in looks.items():
        if label.endswith("fitted)") and label.rpartition(" (")[0] in looks:
            changed[label] = replace(look, colour=OTHERS.colour)
    return changed


def _line_looks(charts: Sequence[Chart]) -> dict[str, Look]:
    """One scale for the families of curves in all panels, by the number in their labels."""
    labels = []
    for chart in charts:
        lines = [each.label for each in chart.panels[0].series if each.style == "line"]
        labels += [label for label in lines if len(lines) > 1 or label.endswith(" K")]
    rising = sorted(dict.fromkeys(labels), key=_number_in)
    return {
        label: replace(ordered_look(number, len(rising)), rank=number)
        for number, label in enumerate(rising)
    }


def _number_in(label: str) -> float:
    number = re.search(r"(?<![^ ])-?[0-9]+\.?[0-9]*(e[-+][0-9]+)?", label)
    return float(number[0]) if number else 0


def _letters(count: int) -> list[str]:
    return [f"({letter})" for letter in ascii_lowercase[:count]]


def _titles(subjects: Sequence[Subject]) -> list[str]:
    """Each says what tells its panel from the others."""
    has_runs = len({subject.name for subject in subjects}) > 1
    has_properties = len({subject.quantity for subject in subjects}) > 1
    titles = []
    for letter, subject in zip(_letters(len(subjects)), subjects, strict=True):
        result = subject.record.result
        parts = [] if result.converged else [FAILED]
        if has_runs:
            parts.append(subject.name)
        if has_properties:
            parts.append(wording.in_words(result, subject.quantity))
        title = ", ".join(parts)
        titles.append(f"{letter} {title}" if len(subjects) > 1 else title)
    return titles


def _caption(subjects: Sequence[Subject], kind: str) -> str:
    results = [subject.record.result for subject in subjects]
    properties = [wording.in_words(each.record.result, each.quantity) for each in subjects]
    titles = [f"the {model_title(result.model)}" for result in results]
    places = _places_by_text([[title] for title in titles], _letters(len(titles)))
    models: str = titles[0]
    if len(places) > 1:
        models = wording.all_of(f"{title} in {wording.all_of(at)}" for title, at in places.items())
    elif len({subject.name for subject in subjects}) == 1:
        models += f" for {without_model(subjects[0].name, results[0])}"
    elif all(result.fluid for result in results):
        models += f" for {wording.all_of(result.fluid for result in results)}"
    caption = f"Deviations in {wording.all_of(properties)} of {models}."
    if kind == "fit":
        caption = f"Data of {wording.all_of(properties)} (symbols) and {models}."
    failed = [subject.name for subject in subjects if not subject.record.result.converged]
    if failed:
        caption += f" {FAILED}: {listed(dict.fromkeys(failed), MOST_PANELS)}."
    return caption


def _places_by_text(texts: Sequence[Sequence[str]], places: Sequence[str]) -> dict[str, list[str]]:
    """The places, such as "(a)", of which each text is true."""
    found: dict[str, list[str]] = {}
    for place, own in zip(places, texts, strict=True):
        for text in dict.fromkeys(own):
            found.setdefault(text, []).append(place)
    return found


def _where_true(remarks: Sequence[Sequence[str]], word: str, places: Sequence[str]) -> list[str]:
    """Each sentence once. Those that are not true of all places say where they hold."""
    sentences = []
    for sentence, own in _places_by_text(remarks, places).items():
        if len(own) < len(places):
            sentence = f"{word} {wording.all_of(own)}, {sentence[0].lower()}{sentence[1:]}"
        sentences.append(sentence)
    return sentences
