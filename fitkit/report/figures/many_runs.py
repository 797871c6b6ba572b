"""One figure of many runs, with a panel for each run and property."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fitkit.core.errors import InputError, listed, suggest
from fitkit.report import wording
from fitkit.report.figures.canvas import FAILED
from fitkit.report.figures.charts import Chart, deviation_chart, fit_chart
from fitkit.report.figures.clouds import EXCLUDED_LABEL, PointCloud, source_clouds
from fitkit.report.figures.isotherms import Isotherms, Palette
from fitkit.report.figures.looks import Look, ordered_look
from fitkit.report.model_titles import model_title
from fitkit.results.record import Record

KINDS = ("deviations", "fit")
MOST_PANELS = 24


@dataclass(frozen=True)
class Subject:
    """What a panel shows: one property of a run, which is called `name` in print."""

    name: str
    record: Record
    quantity: str


def subjects_of(runs: Mapping[str, Record]) -> list[Subject]:
    """Every property of the runs, which are given by name. Those of one property come together."""
    subjects = []
    for name, record in runs.items():
        subjects += [Subject(name, record, quantity) for quantity in record.result.statistics]
    quantities = [subject.quantity for subject in subjects]
    return sorted(subjects, key=lambda subject: quantities.index(subject.quantity))


def many_runs_chart(subjects: Sequence[Subject], kind: str) -> Chart:
    """A panel for each subject, of a kind from `KINDS`."""
    if kind not in KINDS:
        raise InputError(f'there is no "{kind}".', place="kind", hint=suggest(kind, KINDS))
    if len(subjects) > MOST_PANELS:
        raise InputError(
            f"These runs need {len(subjects)} panels, and a figure holds {MOST_PANELS}.",
            hint="Name fewer runs.",
        )
    clouds = _clouds(subjects)
    found = _isotherms(subjects, clouds)
    on_isotherms = [each for each in found if each]
    palette = Palette(on_isotherms) if on_isotherms else None

    charts = []
    for subject, cloud, isotherms in zip(subjects, clouds, found, strict=True):
        result, quantity = subject.record.result, subject.quantity
        inputs = result.measured_inputs(quantity)
        if palette and isotherms:
            cloud = palette.coloured(cloud, isotherms)
            inputs = [isotherms.across]
        elif palette:
            cloud = _in_black(cloud)
        if kind == "fit":
            own_palette = palette if isotherms else None
            charts.append(fit_chart(subject.record, quantity, cloud, own_palette))
        else:
            unit = result.statistics[quantity].unit
            charts.append(deviation_chart(result, quantity, unit, inputs, cloud))

    titles = _titles(subjects)
    panels = [replace(chart.panels[0], title=t) for chart, t in zip(charts, titles, strict=True)]
    looks = {label: look for chart in charts for label, look in chart.looks.items()}
    if not palette:
        looks |= _line_looks(charts)
    remarks = _of_panels([chart.remarks for chart in charts])
    remarks += _of_panels(list(map(_not_fitted, subjects)))
    remarks += _of_panels(list(map(_unnamed_source, clouds, found)))
    return Chart(kind, _caption(subjects, kind), panels, looks, remarks, shared=True)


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


def _line_looks(charts: Sequence[Chart]) -> dict[str, Look]:
    """One scale for the families of curves in all panels, by the number in their labels."""
    labels = []
    for chart in charts:
        lines = [each.label for each in chart.panels[0].series if each.style == "line"]
        labels += lines if len(lines) > 1 else []
    rising = sorted(dict.fromkeys(labels), key=_number_in)
    return {
        label: replace(ordered_look(number, len(rising)), rank=number)
        for number, label in enumerate(rising)
    }


def _number_in(label: str) -> float:
    number = re.search(r"(?<![^ ])-?[0-9]+\.?[0-9]*(e[-+][0-9]+)?", label)
    return float(number[0]) if number else 0


def _letter(number: int) -> str:
    return f"({chr(ord('a') + number)})"


def _titles(subjects: Sequence[Subject]) -> list[str]:
    """Each says what tells its panel from the others."""
    has_runs = len({subject.name for subject in subjects}) > 1
    has_properties = len({subject.quantity for subject in subjects}) > 1
    titles = []
    for number, subject in enumerate(subjects):
        result = subject.record.result
        parts = [] if result.converged else [FAILED]
        if has_runs:
            parts.append(subject.name)
        if has_properties:
            parts.append(wording.in_words(result, subject.quantity))
        title = ", ".join(parts)
        titles.append(f"{_letter(number)} {title}" if len(subjects) > 1 else title)
    return titles


def _caption(subjects: Sequence[Subject], kind: str) -> str:
    results = [subject.record.result for subject in subjects]
    properties = [wording.in_words(each.record.result, each.quantity) for each in subjects]
    titles = [f"the {model_title(result.model)}" for result in results]
    places = _letters_by_text(titles)
    models: str = titles[0]
    if len(places) > 1:
        models = wording.all_of(f"{title} in {where}" for title, where in places.items())
    elif len({subject.name for subject in subjects}) == 1:
        models += f" for {subjects[0].name}"
    elif all(result.fluid for result in results):
        models += f" for {wording.all_of(result.fluid for result in results)}"
    caption = f"Deviations in {wording.all_of(properties)} of {models}."
    if kind == "fit":
        caption = f"Data of {wording.all_of(properties)} (symbols) and {models}."
    failed = [subject.name for subject in subjects if not subject.record.result.converged]
    if failed:
        caption += f" {FAILED}: {listed(dict.fromkeys(failed), MOST_PANELS)}."
    return caption


def _letters_by_text(texts: Sequence[str]) -> dict[str, str]:
    """The panels, such as "(a) and (c)", of which each text is true. An empty text is left out."""
    letters: dict[str, list[str]] = {}
    for number, text in enumerate(texts):
        if text:
            letters.setdefault(text, []).append(_letter(number))
    return {text: wording.all_of(where) for text, where in letters.items()}


def _of_panels(remarks: Sequence[str]) -> str:
    """Each panel's remarks, once. Those that are not true of all say where they hold."""
    if len(set(remarks)) == 1:
        return remarks[0]
    return "".join(f" In {where}:{text}" for text, where in _letters_by_text(remarks).items())


def _not_fitted(subject: Subject) -> str:
    is_fitted = subject.record.result.statistics[subject.quantity].fitted
    return "" if is_fitted else " These data were not fitted."


def _unnamed_source(cloud: PointCloud, isotherms: Isotherms | None) -> str:
    """Whose points those are that the legend names by their temperature."""
    if isotherms is None:
        return ""
    return f" The data are from {cloud.points.source[isotherms.rows[0][0]]}."
