"""Colours by temperature, for points of one source. They are the same in all panels of a figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, families, isotherms
from fitkit.report import wording
from fitkit.report.figures import looks
from fitkit.report.figures.clouds import EXCLUDED_LABEL, PointCloud
from fitkit.report.figures.looks import Look
from fitkit.results.points import EXCLUDED
from fitkit.results.result import Result

_SAME_ISOTHERM = 0.5  # K, between panels
_MOST_ENTRIES = 14
_MOST_ISOTHERMS = 24
_OFF_ISOTHERMS = "other temperatures"


@dataclass(frozen=True)
class Isotherms:
    """The isotherms of one property's points.

    Attributes:
        across: The input that varies along them.
        temperatures: That of each, in K, rising.
        rows: The points of each.
    """

    across: str
    temperatures: Sequence[float]
    rows: Sequence[Array]

    @classmethod
    def of(cls, result: Result, quantity: str, cloud: PointCloud) -> Self | None:
        """None unless the points lie on isotherms, and the legend has nothing else to tell."""
        if not cloud.is_uniform:
            return None
        points = cloud.points
        kept = np.flatnonzero(points.status != EXCLUDED)
        only = wording.isotherm_of(result)
        if only is not None:
            return cls("mole_fraction", [only], [kept])
        inputs = result.measured_inputs(quantity)
        varied = [name for name in inputs if np.ptp(points.state[name][kept]) > 0]
        in_kelvin = [name for name in varied if wording.label_of(result, name).unit == "K"]
        if len(varied) != 2 or len(in_kelvin) != 1:
            return None
        varied.remove(in_kelvin[0])
        temperature = points.state[in_kelvin[0]][kept]
        groups = families(temperature, points.state[varied[0]][kept])
        if not 0 < len(groups) <= _MOST_ISOTHERMS:
            return None
        means = [float(temperature[rows].mean()) for rows in groups]
        return cls(varied[0], means, [kept[rows] for rows in groups])


class Palette:
    """A legend entry for each temperature of some panels; of very many, for each range."""

    def __init__(self, panels: Sequence[Isotherms]) -> None:
        self._temperatures = np.concatenate([each.temperatures for each in panels])
        gaps = np.concatenate([np.diff(each.temperatures) for each in panels])
        tolerance = gaps.min(initial=2 * _SAME_ISOTHERM) / 2
        groups = isotherms(self._temperatures, tolerance)
        while len(groups) > _MOST_ENTRIES:
            tolerance *= 1.1
            groups = isotherms(self._temperatures, tolerance)

        self._labels = np.empty(len(self._temperatures), object)
        self.looks: dict[str, Look] = {}
        for number, rows in enumerate(groups):
            label = _label(self._temperatures[rows])
            self._labels[rows] = label
            colour = looks.ordered_look(number, len(groups)).colour
            marked = looks.numbered_look(number)
            self.looks[label] = replace(marked, colour=colour, dashes=(), rank=number)

    def _label_at(self, temperature: float) -> str:
        return str(self._labels[np.abs(self._temperatures - temperature).argmin()])

    def coloured(self, cloud: PointCloud, own: Isotherms) -> PointCloud:
        """The cloud with a legend entry for each isotherm, in place of one for its source."""
        labels = np.full(len(cloud.points), _OFF_ISOTHERMS, object)
        labels[cloud.points.status == EXCLUDED] = EXCLUDED_LABEL
        for temperature, rows in zip(own.temperatures, own.rows, strict=True):
            labels[rows] = self._label_at(temperature)
        groups = {label: np.flatnonzero(labels == label) for label in dict.fromkeys(labels)}
        all_looks = {**cloud.looks, **self.looks, _OFF_ISOTHERMS: looks.OTHERS}
        return PointCloud(cloud.points, groups, all_looks, partial(self._line_label, own))

    def _line_label(self, own: Isotherms, label: str) -> str:
        """The model's line at a temperature, such as "300 K", shares the label of its points."""
        if label.endswith(" K"):
            return self._label_at(float(label.removesuffix(" K")))
        if len(own.temperatures) == 1 and not label:
            return self._label_at(own.temperatures[0])
        return label


def _label(temperatures: Array) -> str:
    low, high = temperatures.min(), temperatures.max()
    if f"{low:.5g}" == f"{high:.5g}":
        return f"{low:.5g} K"
    return f"{low:.5g}–{high:.5g} K"
