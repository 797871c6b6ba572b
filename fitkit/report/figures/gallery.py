"""The figures of a run or a comparison, drawn and saved."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from matplotlib.figure import Figure

from fitkit.report.figures import chains
from fitkit.report.figures.canvas import journal_style, saved
from fitkit.report.figures.charts import Chart, run_charts
from fitkit.report.figures.drawing import draw
from fitkit.results.record import Record


@dataclass(frozen=True)
class Picture:
    """`files` are by format, and always include the PNG that the page shows. `width` is in inches."""

    name: str
    caption: str
    width: float
    files: Mapping[str, bytes]


def _picture(name: str, caption: str, figure: Figure, formats: Iterable[str]) -> Picture:
    files = {format: saved(figure, format) for format in dict.fromkeys(["png", *formats])}
    return Picture(name, caption, figure.get_figwidth(), files)


def picture(chart: Chart, formats: Iterable[str] = ()) -> Picture:
    with journal_style():
        return _picture(chart.name, chart.caption, draw(chart.panels, chart.looks), formats)


def run_pictures(record: Record) -> Iterator[Picture]:
    formats, result = record.job.config.report.formats, record.result
    for chart in run_charts(record):
        yield picture(chart, formats)
    some = f" The first {chains.MOST_PARAMETERS} are shown." * (
        len(record.samples) > chains.MOST_PARAMETERS
    )
    for name, draws, make, caption in (
        (
            "mcmc-corner",
            record.samples,
            chains.corner,
            "MCMC draws of each parameter, and of each pair.",
        ),
        (
            "mcmc-trace",
            record.trace,
            chains.trace,
            "Paths of four MCMC walkers; mixed chains overlap without drift.",
        ),
    ):
        if draws:
            with journal_style():
                found = _picture(name, caption + some, make(result, draws), formats)
            yield found
