"""The corner and trace figures of MCMC.

Axes are slow to make, so each figure is one pair of axes with cells drawn on it. All lengths and
positions are in inches.
"""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from fitkit.core.arrays import Array, evenly
from fitkit.report.figures.canvas import COLUMN_WIDTH, PAGE_WIDTH, lettering, new_figure
from fitkit.report.figures.looks import numbered_look
from fitkit.report.wording import parameter_name
from fitkit.results.result import Result

MOST_PARAMETERS = 10
MOST_DRAWS = 1200
_MOST_WALKERS = 4
_GAP = 0.05  # between cells
_LEFT = 0.75
_BELOW_CORNER = 0.75
_BELOW_TRACE = 0.25
_TRACE_STEP = 0.65  # from one cell to the next


class _ChainAxis:
    """One variable's draws, as shares of a cell's side, with its title and ticks."""

    def __init__(self, title: str, draws: Array) -> None:
        self.title = title
        self.title_size = 8 if len(title) < 12 or "$" in title else 5.5
        margin = 0.05 * np.ptp(draws)
        if not margin:  # the draws are all the same
            margin = 0.5 * abs(draws.flat[0]) or 0.5
        self._low = draws.min() - margin
        self._high = draws.max() + margin
        self.shares = self._share_of(draws)

    def _share_of(self, values: Array) -> Array:
        return np.asarray((values - self._low) / (self._high - self._low))

    def ticks(self) -> list[tuple[float, str]]:
        """The share and the text of each round value that is clear of the cell's corners."""
        locator = MaxNLocator(5, steps=[1, 2, 5, 10])
        ticks = []
        for value in np.array(locator.tick_values(self._low, self._high)):
            share = float(self._share_of(value))
            if 0.06 < share < 0.94:
                text = f"{value:.8g}".replace("e-0", "e-").replace("-", "−")
                ticks.append((share, text))
        return ticks


def draw_corner(result: Result, samples: Mapping[str, Array]) -> Figure:
    """A histogram of each variable's draws, and below those a scatter plot of each pair."""
    variables = _shown_variables(result, samples)
    width = COLUMN_WIDTH if len(variables) <= 3 else PAGE_WIDTH
    step = (width - _LEFT) / len(variables)
    side = step - _GAP
    figure, axes = _new_sheet(width, width)

    dots = []
    for row, variable in enumerate(variables):
        y = _BELOW_CORNER + (len(variables) - 1 - row) * step
        drawn = evenly(len(variable.shares), MOST_DRAWS)
        for column, other in enumerate(variables[:row]):
            x = _LEFT + column * step
            _draw_frame(axes, x, y, side, side)
            dots.append([x + side * other.shares[drawn], y + side * variable.shares[drawn]])

        diagonal_x = _LEFT + row * step
        _draw_frame(axes, diagonal_x, y, side, side)
        _draw_histogram(axes, variable, diagonal_x, y, side)
        _label_below(axes, variable, diagonal_x, side)
        if row > 0:
            _label_left(axes, variable, y, side)

    if dots:
        dots_x, dots_y = np.hstack(dots)
        axes.plot(
            dots_x,
            dots_y,
            ".",
            color=numbered_look(0).colour,
            markersize=1.6,
            markeredgewidth=0,
            alpha=0.4,
            rasterized=True,
        )
    return figure


def draw_trace(result: Result, paths: Mapping[str, Array], steps: int) -> Figure:
    """The paths of a few walkers, in a cell for each variable.

    Args:
        result: Gives the symbols of the parameters.
        paths: By variable, each with a column for each walker.
        steps: The length of the chain that the paths span.
    """
    variables = _shown_variables(result, paths)
    height = _TRACE_STEP - _GAP
    figure, axes = _new_sheet(COLUMN_WIDTH, _BELOW_TRACE + _TRACE_STEP * len(variables))
    for row, variable in enumerate(reversed(variables)):
        y = _BELOW_TRACE + row * _TRACE_STEP
        _draw_frame(axes, _LEFT, y, COLUMN_WIDTH - _LEFT - _GAP, height)
        _label_left(axes, variable, y, height)
        for walker, path in enumerate(variable.shares.T[:_MOST_WALKERS]):
            x = np.linspace(_LEFT, COLUMN_WIDTH - _GAP, len(path))
            colour = numbered_look(walker).colour
            axes.plot(x, y + height * path, color=colour, linewidth=0.3, alpha=0.7)
    axes.text((_LEFT + COLUMN_WIDTH) / 2, 0.05, f"steps 1 to {steps:,}", ha="center", va="bottom")
    return figure


def _shown_variables(result: Result, draws: Mapping[str, Array]) -> list[_ChainAxis]:
    names = list(draws)[:MOST_PARAMETERS]
    return [_ChainAxis(lettering(parameter_name(result, name)), draws[name]) for name in names]


def _new_sheet(width: float, height: float) -> tuple[Figure, Axes]:
    """A figure, and axes whose coordinates are inches on it."""
    figure = new_figure(width, height)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return figure, axes


def _draw_frame(axes: Axes, x: float, y: float, width: float, height: float) -> None:
    axes.add_artist(Rectangle((x, y), width, height, fill=False, linewidth=0.5, zorder=3))


def _draw_histogram(axes: Axes, variable: _ChainAxis, x: float, y: float, side: float) -> None:
    counts, edges = np.histogram(variable.shares, 25, (0, 1))
    tops = y + 0.92 * side * counts / counts.max()
    colour = numbered_look(0).colour
    axes.stairs(tops, x + side * edges, baseline=y, fill=True, color=colour, alpha=0.6)


def _label_left(axes: Axes, variable: _ChainAxis, y: float, height: float) -> None:
    middle = y + height / 2
    size = variable.title_size
    axes.text(0.04, middle, variable.title, rotation=90, ha="left", va="center", size=size)
    for share, text in variable.ticks():
        tick_y = y + share * height
        axes.plot([_LEFT - 0.03, _LEFT], [tick_y, tick_y], color="black", linewidth=0.5)
        axes.text(_LEFT - 0.05, tick_y, text, ha="right", va="center", size=6)


def _label_below(axes: Axes, variable: _ChainAxis, x: float, width: float) -> None:
    middle = x + width / 2
    edge = _BELOW_CORNER
    axes.text(middle, 0.04, variable.title, ha="center", va="bottom", size=variable.title_size)
    for share, text in variable.ticks():
        tick_x = x + share * width
        axes.plot([tick_x, tick_x], [edge - 0.03, edge], color="black", linewidth=0.5)
        axes.text(tick_x, edge - 0.05, text, rotation=90, ha="center", va="top", size=6)
