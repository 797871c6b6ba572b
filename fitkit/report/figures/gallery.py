"""The figures of a run or a comparison, drawn and saved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from matplotlib.figure import Figure

from fitkit.report.figures import chains
from fitkit.report.figures.canvas import figure_bytes, journal_style
from fitkit.report.figures.charts import Chart, candidate_looks, comparison_charts, run_charts
from fitkit.report.figures.drawing import draw
from fitkit.report.figures.plane import draw_plane, plane_caption
from fitkit.results.record import ComparisonRecord, Record


@dataclass(frozen=True)
class Picture:
    """A finished figure.

    Attributes:
        name: The stem of its files.
        caption: The text below it.
        width: In inches.
        files: By format. They always include the PNG that the page shows.
    """

    name: str
    caption: str
    width: float
    files: Mapping[str, bytes]


def picture(chart: Chart, formats: Iterable[str] = (), columns: int | None = None) -> Picture:
    """A chart, drawn and saved as PNG and in the other `formats`. `columns` is as for `draw`."""
    with journal_style():
        figure = draw(chart.panels, chart.looks, columns, chart.shared)
        return _saved(chart.name, chart.caption, figure, formats)


def run_pictures(record: Record) -> list[Picture]:
    """Every figure of a run, in the formats that its config asks for."""
    result = record.result
    formats = record.job.config.report.formats
    pictures = [picture(chart, formats) for chart in run_charts(record)]

    remark = ""
    if len(record.samples) > chains.MOST_PARAMETERS:
        remark = f" The first {chains.MOST_PARAMETERS} are shown."
    if record.samples:
        caption = "MCMC draws of each parameter, and of each pair." + remark
        with journal_style():
            figure = chains.draw_corner(result, record.samples)
            pictures.append(_saved("mcmc-corner", caption, figure, formats))
    if record.trace and result.mcmc:
        caption = "Paths of four MCMC walkers; mixed chains overlap without drift." + remark
        with journal_style():
            figure = chains.draw_trace(result, record.trace, result.mcmc.steps)
            pictures.append(_saved("mcmc-trace", caption, figure, formats))
    return pictures


def comparison_pictures(comparison: ComparisonRecord, formats: Iterable[str] = ()) -> list[Picture]:
    """Every figure of a comparison, as PNG and in the other `formats`."""
    pictures = [picture(chart, formats) for chart in comparison_charts(comparison)]
    plane = comparison.plane.value
    if plane:
        with journal_style():
            figure = draw_plane(plane, comparison.result, candidate_looks(comparison.result))
            pictures.append(_saved("sigma-epsilon", plane_caption(plane), figure, formats))
    return pictures


def _saved(name: str, caption: str, figure: Figure, formats: Iterable[str]) -> Picture:
    distinct_formats = dict.fromkeys(["png", *formats])
    files = {format: figure_bytes(figure, format) for format in distinct_formats}
    return Picture(name, caption, figure.get_figwidth(), files)
