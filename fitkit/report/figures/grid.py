"""Placing the panels of a figure in rows, and sharing their axes. Lengths are in inches."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from fitkit.core.exhibits import Plot
from fitkit.report.figures.canvas import DPI, FAILED
from fitkit.report.figures.legend import wrapped_label

# The height of a panel's frame, and the room around it.
_FRAME_ALONE = 2.2
_FRAME_STACKED = 1.7
_FRAME_CROWDED = 1.45
_MOST_ROOMY_ROWS = 3
_BELOW = 0.38
_ABOVE = 0.08
_TITLE_LINE = 0.135
_LEFT_OF_TICKS = 0.3
_RIGHT = 0.13
_BETWEEN = 0.06  # in place of the ticks and the title of a shared axis
_LETTER_WIDTH = 0.064
_FLATTENED = 0.1  # a curve that would fill less of a shared axis keeps its own


class Grid:
    """The axes of a figure, one for each of its `panels`, with `across` in a row."""

    def __init__(self, figure: Figure, panels: Sequence[Plot], across: int) -> None:
        self._figure = figure
        self._panels = panels
        self._across = across
        self._one_x = False
        self._one_y = False

    def share_axes(self) -> None:
        """Give axes with one title one range. If all have it, only the outer ones are labelled."""
        self._one_x = self._share("x") and len(self._panels) > 1
        self._one_y = self._share("y") and len(self._panels) > 1
        for number, axes in enumerate(self._figure.axes):
            if self._one_x and number + self._across < len(self._panels):
                axes.tick_params(labelbottom=False)
                axes.set_xlabel("")
            if self._one_y and number % self._across:
                axes.tick_params(labelleft=False)
                axes.set_ylabel("")

    def _share(self, name: str) -> bool:
        """Whether all panels now have the same axis "x" or "y"."""
        by_title: dict[object, list[Axes]] = {}
        for axes, plot in zip(self._figure.axes, self._panels, strict=True):
            by_title.setdefault(getattr(plot, name), []).append(axes)
        are_deviations = name == "y" and all(plot.zero_line for plot in self._panels)
        all_shared = len(by_title) == 1
        for group in by_title.values():
            limits = [getattr(axes, f"get_{name}lim")() for axes in group]
            lowest, highest = min(low for low, _ in limits), max(high for _, high in limits)
            least_span = min(high - low for low, high in limits)
            if least_span < _FLATTENED * (highest - lowest) and not are_deviations:
                all_shared = False
                continue
            for axes in group:
                axes.set(**{f"{name}lim": (lowest, highest)})
        return all_shared

    def arrange(self, foot: float) -> None:
        """Give the figure its height, with `foot` free below the panels, and place them."""
        figure = self._figure
        width = figure.get_figwidth()
        tick_width = self._widest_tick_label()
        left = tick_width + _LEFT_OF_TICKS
        gap = _RIGHT + (_BETWEEN if self._one_y else left)
        frame_width = (width - left - _RIGHT + gap) / self._across - gap

        row_count = math.ceil(len(self._panels) / self._across)
        frame_height = self._frame_height(row_count)
        above = _ABOVE + _TITLE_LINE * self._add_titles(frame_width)
        # A panel with none below it keeps its labels, which then stand in the empty place.
        row_height = above + frame_height + (_BETWEEN if self._one_x else _BELOW)
        height = foot + row_height * (row_count - 1) + above + frame_height + _BELOW
        figure.set_size_inches(width, height)

        for number, axes in enumerate(figure.axes):
            row, column = divmod(number, self._across)
            x = left + column * (frame_width + gap)
            y = height - row * row_height - above - frame_height
            axes.set_position((x / width, y / height, frame_width / width, frame_height / height))
            axes.yaxis.set_label_coords(-(tick_width + 0.09) / frame_width, 0.5)
            axes.xaxis.set_label_coords(0.5, -0.19 / frame_height)
            _shrink_to_fit(axes.yaxis.label, frame_height + 0.12)
            _shrink_to_fit(axes.xaxis.label, frame_width)
            if self._across > 2:
                axes.locator_params("x", nbins=5)

    def _frame_height(self, row_count: int) -> float:
        if len(self._panels) == 1:
            return _FRAME_ALONE
        return _FRAME_STACKED if row_count <= _MOST_ROOMY_ROWS else _FRAME_CROWDED

    def _add_titles(self, frame_width: float) -> int:
        """Returns the lines needed above a frame, for a title and an axis's power of ten."""
        most_lines = 0
        for axes, plot in zip(self._figure.axes, self._panels, strict=True):
            title = wrapped_label(plot.title, int(frame_width / _LETTER_WIDTH))
            has_power = bool(axes.yaxis.get_major_formatter().get_offset())
            colour = "#B00020" if FAILED in plot.title else "black"
            # An explicit position spares matplotlib from measuring the axes on every draw.
            axes.set_title(title, y=1, pad=12 if has_power else 3, color=colour)
            most_lines = max(most_lines, len(title.splitlines()) + has_power)
        return most_lines

    def _widest_tick_label(self) -> float:
        widths = [0.0]
        for axes in self._figure.axes:
            widths += [label.get_window_extent().width for label in axes.get_yticklabels()]
        return max(widths) / DPI


def _shrink_to_fit(label: Text, room: float) -> None:
    """Reduce an axis title from 8 pt, to no less than 5, if it is longer than `room`."""
    length = max(label.get_window_extent().size) / DPI
    if length > room:
        label.set_fontsize(max(5, 8 * room / length))
