"""One of a run's figures, by its name."""

from matplotlib.figure import Figure

from fitkit.core.errors import InputError, listed
from fitkit.report.figures.canvas import journal_style
from fitkit.report.figures.charts import run_charts
from fitkit.report.figures.drawing import draw
from fitkit.results.record import Record

_OF_EVERY_PROPERTY = ("deviations", "fit")


def chosen_figure(record: Record, kind: str) -> Figure:
    """The figure whose files have this name; for "deviations" or "fit", that of every property."""
    charts = list(run_charts(record))
    if not charts:
        raise InputError(f"{record.findings.name} has no data, and so nothing to draw.")
    chosen = [chart for chart in charts if chart.name == kind]
    if kind in _OF_EVERY_PROPERTY:
        chosen = [chart for chart in charts if chart.name.startswith(f"{kind}-")]
    if not chosen:
        kinds = [*_OF_EVERY_PROPERTY, *(chart.name for chart in charts)]
        raise InputError(f'There is no figure "{kind}".', hint=f"There are {listed(kinds, 20)}.")
    panels = [panel for chart in chosen for panel in chart.panels]
    looks = {label: look for chart in chosen for label, look in chart.looks.items()}
    with journal_style():
        return draw(panels, looks)
