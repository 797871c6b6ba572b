"""The corner and trace figures of MCMC. Each is one set of axes with cells drawn on it, as axes are slow to make."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from fitkit.core.arrays import Array, evenly
from fitkit.report.figures.canvas import COLUMN, PAGE, lettering, new_figure
from fitkit.report.figures.looks import look
from fitkit.report.tables.coefficient_tables import parameter_name
from fitkit.report.wording import Result

MOST_PARAMETERS, MOST_DRAWS = 10, 1200
_GAP, _LEFT, _BELOW = 0.05, 0.75, 0.75  # inches


class _Scale:
    """A parameter's values as shares of a cell's side."""

    def __init__(self, values: Array) -> None:
        margin = 0.05 * np.ptp(values) or 0.5 * abs(values.flat[0]) or 0.5
        self.low, self.high = values.min() - margin, values.max() + margin

    def __call__(self, values: Array) -> Array:
        return np.asarray((values - self.low) / (self.high - self.low))

    def ticks(self) -> Iterator[tuple[float, str]]:
        for value in np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)):
            if 0.06 < (share := float(self(value))) < 0.94:
                yield share, f"{value:.8g}".replace("e-0", "e-").replace("-", "−")


def _sheet(width: float, height: float) -> tuple[Figure, Axes]:
    """Axes whose coordinates are inches on the figure."""
    figure = new_figure(width, height)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return figure, axes


def _frame(axes: Axes, x: float, y: float, width: float, height: float) -> None:
    axes.add_artist(Rectangle((x, y), width, height, fill=False, linewidth=0.5, zorder=3))


def _label_left(axes: Axes, name: str, scale: _Scale, y: float, height: float) -> None:
    axes.text(
        0.04,
        y + height / 2,
        name,
        rotation=90,
        ha="left",
        va="center",
        size=8 if len(name) < 12 or "$" in name else 5.5,
    )
    for share, text in scale.ticks():
        axes.plot([_LEFT - 0.03, _LEFT], [y + share * height] * 2, color="black", linewidth=0.5)
        axes.text(_LEFT - 0.05, y + share * height, text, ha="right", va="center", size=6)


def _label_below(axes: Axes, name: str, scale: _Scale, x: float, width: float) -> None:
    axes.text(
        x + width / 2,
        0.04,
        name,
        ha="center",
        va="bottom",
        size=8 if len(name) < 12 or "$" in name else 5.5,
    )
    for share, text in scale.ticks():
        axes.plot([x + share * width] * 2, [_BELOW - 0.03, _BELOW], color="black", linewidth=0.5)
        axes.text(
            x + share * width, _BELOW - 0.05, text, rotation=90, ha="center", va="top", size=6
        )


def _shown(result: Result, draws: Mapping[str, Array]) -> list[tuple[str, Array, _Scale]]:
    names = list(draws)[:MOST_PARAMETERS]
    return [
        (lettering(parameter_name(result, name)), draws[name], _Scale(draws[name]))
        for name in names
    ]


def corner(result: Result, samples: Mapping[str, Array]) -> Figure:
    shown = _shown(result, samples)
    width = COLUMN if len(shown) <= 3 else PAGE
    step = (width - _LEFT) / len(shown)
    side, (figure, axes), dots = step - _GAP, _sheet(width, width), []
    for row, (name, values, scale) in enumerate(shown):
        y, some = _BELOW + (len(shown) - 1 - row) * step, evenly(len(values), MOST_DRAWS)
        for column, (_, other, across) in enumerate(shown[: row + 1]):
            x = _LEFT + column * step
            _frame(axes, x, y, side, side)
            if column < row:
                dots.append([x + side * across(other[some]), y + side * scale(values[some])])
        counts, edges = np.histogram(scale(values), 25, (0, 1))
        axes.stairs(
            y + 0.92 * side * counts / counts.max(),
            x + side * edges,
            baseline=y,
            fill=True,
            color=look(0).colour,
            alpha=0.6,
        )
        _label_below(axes, name, scale, x, side)
        if row:
            _label_left(axes, name, scale, y, side)
    if dots:
        axes.plot(
            *np.hstack(dots),
            ".",
            color=look(0).colour,
            markersize=1.6,
            markeredgewidth=0,
            alpha=0.4,
            rasterized=True,
        )
    return figure


def trace(result: Result, paths: Mapping[str, Array]) -> Figure:
    shown, step, below = _shown(result, paths), 0.65, 0.25
    figure, axes = _sheet(COLUMN, below + step * len(shown))
    for row, (name, values, scale) in enumerate(reversed(shown)):
        y, side = below + row * step, step - _GAP
        _frame(axes, _LEFT, y, COLUMN - _LEFT - _GAP, side)
        _label_left(axes, name, scale, y, side)
        for walker, path in enumerate(scale(values).T[:4]):
            x = np.linspace(_LEFT, COLUMN - _GAP, len(path))
            axes.plot(x, y + side * path, color=look(walker).colour, linewidth=0.3, alpha=0.7)
    axes.text(
        (_LEFT + COLUMN) / 2,
        0.05,
        f"steps 1 to {result['mcmc']['steps']:,}",
        ha="center",
        va="bottom",
    )
    return figure
