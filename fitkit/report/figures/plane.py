"""Drawing the map of the (σ, ε/k) plane. Lengths are in inches, unless said otherwise."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from fitkit.core.arrays import Array
from fitkit.core.exhibits import Label
from fitkit.report import facts, wording
from fitkit.report.figures.canvas import COLUMN_WIDTH, DPI, PAGE_WIDTH, lettering, new_figure
from fitkit.report.figures.looks import LEFT_OUT, Look
from fitkit.report.labels import heading, with_unit
from fitkit.report.text import rich
from fitkit.results.plane_map import MapPoint, PlaneMap
from fitkit.results.ranking import Ranking

_FRAME_HEIGHT = 2.5
_LEFT, _RIGHT, _BELOW, _ABOVE = 0.58, 0.12, 0.42, 0.22
_CONTOUR_COLOUR = "#8A8A8A"
_MOST_CONTOURS = 8
_FLAT = 1.02  # the ratio of AADs below which contours would show nothing that matters
_NEGLIGIBLE_PERCENT = 0.005
_LOGARITHMIC_FROM = 3  # the ratio of an axis's ends
_LABEL_SIZE = 6  # points
_LONGEST_LABEL = 34  # characters


def plane_caption(plane: PlaneMap) -> str:
    """What the map shows."""
    subject = f"the {plane.potential} potential"
    if plane.remark:
        subject += f", {plane.remark}"
    caption = f"The candidates in the plane of σ and ε/k. The contours are the AAD of {subject}."
    if not all(point.is_own for point in plane.points):
        caption += " Open symbols are other potentials, for which the contours do not hold."
    if plane.region is not None:
        caption += (
            f" The shaded ellipse is the {facts.percent(plane.level)} confidence region of "
            f"{plane.candidate}, from its covariance; the last panel shows it enlarged."
        )
    return caption


def draw_plane(plane: PlaneMap, ranking: Ranking, looks: Mapping[str, Look]) -> Figure:
    """A panel for each property, and one around the refit. Call this within `journal_style`."""
    frames = _frames(len(plane.aads) + (plane.region is not None))
    for axes, (quantity, aads) in zip(frames, plane.aads.items(), strict=False):
        unit = ranking.properties[quantity].unit
        title = rich(f"{plane.potential}: AAD of {wording.in_words(ranking, quantity)}")
        if unit not in facts.NO_UNIT:
            title = rich(title, with_unit(" in", unit))
        _set_limits(axes, plane.sigma[[0, -1]], plane.epsilon[[0, -1]])
        covered = _finish_panel(axes, title, plane, looks)
        _draw_contours(axes, plane, aads, unit, covered)
    if plane.region is not None:
        centre = plane.region[:, :-1].mean(axis=1)
        reach = 0.75 * np.ptp(plane.region, axis=1)
        low = np.maximum(centre - reach, 0)
        frames[-1].set(xlim=(low[0], centre[0] + reach[0]), ylim=(low[1], centre[1] + reach[1]))
        frames[-1].locator_params(nbins=5, steps=[1, 2, 5, 10])
        _finish_panel(frames[-1], f"{facts.percent(plane.level)} confidence region", plane, looks)
    figure = frames[0].figure
    assert isinstance(figure, Figure)
    return figure


def _frames(count: int) -> list[Axes]:
    columns = min(count, 2)
    width = PAGE_WIDTH if columns > 1 else COLUMN_WIDTH
    row_height = _FRAME_HEIGHT + _BELOW + _ABOVE
    height = row_height * math.ceil(count / columns)
    figure = new_figure(width, height)
    frames = []
    for number in range(count):
        row, column = divmod(number, columns)
        x = column * width / columns + _LEFT
        y = height - (row + 1) * row_height + _BELOW
        frame_width = width / columns - _LEFT - _RIGHT
        box = (x / width, y / height, frame_width / width, _FRAME_HEIGHT / height)
        frames.append(figure.add_axes(box))
    return frames


def _set_limits(axes: Axes, sigma_ends: Array, epsilon_ends: Array) -> None:
    sides = ((axes.xaxis, axes.set_xscale, sigma_ends), (axes.yaxis, axes.set_yscale, epsilon_ends))
    for axis, set_scale, (low, high) in sides:
        if high > _LOGARITHMIC_FROM * low:
            set_scale("log")
            subs = (1, 2, 5) if high > 20 * low else (1, 1.5, 2, 3, 5, 7)
            axis.set_major_locator(ticker.LogLocator(subs=subs))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_locator(ticker.NullLocator())
    axes.set(xlim=tuple(sigma_ends), ylim=tuple(epsilon_ends))


def _draw_contours(
    axes: Axes, plane: PlaneMap, aads: Array, unit: str, covered: Sequence[Bbox]
) -> None:
    """The contours, with their values clear of the `covered` places, which are in pixels."""
    if not np.isfinite(aads).any():
        return
    low, high = np.nanmin(aads), np.nanmax(aads)
    if high < _FLAT * low or (unit == "%" and high < _NEGLIGIBLE_PERCENT):
        text = " to ".join(dict.fromkeys([f"{low:.3g}", f"{high:.3g}"])) + " everywhere"
        axes.text(0.03, 0.03, text, transform=axes.transAxes, fontsize=7, color=_CONTOUR_COLOUR)
        return
    levels = _levels(aads)
    if not len(levels):
        return
    lines = axes.contour(
        plane.sigma, plane.epsilon, aads, levels, colors=_CONTOUR_COLOUR, linewidths=0.45
    )
    to_frame = axes.transData + axes.transAxes.inverted()
    pixels = [np.linspace(box.min, box.max, 5) for box in covered]
    taken = list(axes.transAxes.inverted().transform(np.concatenate(pixels)))
    places = []
    for path in lines.get_paths():
        vertices = to_frame.transform(path.vertices).reshape(-1, 2)
        inside = vertices[(np.abs(vertices - 0.5) < 0.45).all(axis=1)]
        if len(inside):  # each value stands as far from the points and other values as it can
            distances = np.linalg.norm(inside[:, None] - np.array(taken), axis=-1).min(axis=1)
            taken.append(inside[distances.argmax()])
            places.append(to_frame.inverted().transform(taken[-1]))
    if places:
        axes.clabel(lines, fmt="%g", fontsize=5.5, inline_spacing=6, manual=places)


def _levels(aads: Array) -> Array:
    """Round values from the least that the grid resolves; a lower one would fall into islands."""
    row, column = np.unravel_index(np.nanargmin(aads), aads.shape)
    low = np.nanmedian(aads[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2])
    high = np.nanpercentile(aads, 90)
    if not 0 < low * 1.001 < high:
        return np.empty(0)
    if high < 4 * low:
        levels = np.asarray(ticker.MaxNLocator(_MOST_CONTOURS).tick_values(low, high))
    else:
        steps = [1, 1.5, 2, 3, 5, 7] if high < 20 * low else [1, 2, 5]
        decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.log10(high))
        levels = np.outer(decades, steps).ravel()
    return np.asarray(levels[(levels >= low) & (levels <= high)][:_MOST_CONTOURS])


def _finish_panel(axes: Axes, title: str, plane: PlaneMap, looks: Mapping[str, Look]) -> list[Bbox]:
    """Add the region, the points with their labels, and the titles. Gives what those cover."""
    axes.set_autoscale_on(False)
    if plane.region is not None:
        colour = looks[plane.candidate].colour
        axes.fill(*plane.region, facecolor=f"{colour}30", edgecolor=colour, linewidth=0.6)
    inside = [point for point in plane.points if axes.viewLim.contains(point.sigma, point.epsilon)]
    for point in inside:
        look = LEFT_OUT if point.is_rival else looks[point.label]
        axes.plot(
            point.sigma,
            point.epsilon,
            marker=look.marker,
            color=look.colour,
            markerfacecolor=look.colour if point.is_own else "white",
            markersize=4,
            zorder=4,
        )
    axes.set_xlabel(lettering(heading(Label("σ", "Å", symbol=True))), labelpad=2)
    axes.set_ylabel(lettering(heading(Label("ε/k", "K", symbol=True))), labelpad=3)
    axes.set_title(lettering(title), y=1, pad=4, fontsize=7)
    return _label_points(axes, inside, looks)


def _label_points(axes: Axes, points: Sequence[MapPoint], looks: Mapping[str, Look]) -> list[Bbox]:
    """Set each label at the nearest place where it covers no symbol and no other label."""
    centres = [axes.transData.transform((point.sigma, point.epsilon)) for point in points]
    half = 3 * DPI / 72
    taken = [Bbox.from_bounds(x - half, y - half, 2 * half, 2 * half) for x, y in centres]
    for point, centre in zip(points, centres, strict=True):
        text = point.label
        if len(text) > _LONGEST_LABEL:
            text = text[: _LONGEST_LABEL - 1] + "…"
        label = axes.text(0, 0, lettering(text), fontsize=_LABEL_SIZE, ha="center", va="center")
        box = _free_box(centre, np.add(label.get_window_extent().size, half), taken, axes.bbox)
        taken.append(box)
        to_data = axes.transData.inverted()
        label.set(position=to_data.transform(box.get_points().mean(axis=0)), zorder=5)
        label.set_color(LEFT_OUT.colour if point.is_rival else looks[point.label].colour)
        label.set_path_effects([withStroke(linewidth=1.8, foreground="white")])
        nearest = np.clip(centre, box.min, box.max)
        if np.hypot(*(nearest - centre)) > 1.5 * half:
            line = to_data.transform([centre, nearest]).T
            axes.plot(*line, color="black", linewidth=0.3, zorder=3)
    return taken


def _free_box(centre: Array, size: Array, taken: Sequence[Bbox], frame: Bbox) -> Bbox:
    """A box of this size beside a point, all in pixels; the least crowded, if none is free."""
    boxes = []
    for gap in np.arange(3.5, 70, 6) * DPI / 72:
        for angle in np.radians([0, 180, 90, 270, 45, 315, 135, 225]):
            direction = np.array([np.cos(angle), np.sin(angle)])
            middle = centre + gap * direction + np.round(direction) * size / 2
            box = Bbox([middle - size / 2, middle + size / 2])
            is_outside = not (frame.contains(*box.min) and frame.contains(*box.max))
            boxes.append((box.count_overlaps(taken) + 100 * is_outside, box))
            if not boxes[-1][0]:
                return box
    return min(boxes, key=lambda pair: pair[0])[1]
