"""How far a fit is from being useful, and whether the data or the model seem at fault."""

from collections.abc import Sequence

import numpy as np

from fitkit.core.arrays import rms
from fitkit.core.notices import Notice
from fitkit.core.quantities import QUANTITIES
from fitkit.results.points import FITTED, Points

LARGE_DEVIATIONS = "large-deviations"
WIDE_GAP = "wide-gap"
# In shown units: a gap is wide if it is over both this and half the range of the data.
_LEAST_GAPS = {"temperature": 50.0, "pressure": 30.0, "mole_fraction": 0.5}
FEWEST_FOR_A_PATTERN = 12  # points
FAR_WITHIN = 0.1  # of the stated uncertainty


def aad_in_percent(points: Points, relative: bool) -> float:
    """A property that crosses zero has no useful relative deviation, and takes its mean size."""
    sizes = np.abs(points.measured)
    scale = sizes if relative else sizes.mean()
    return float(100 * np.mean(np.abs(points.calculated - points.measured) / scale))


def misfit_of(points: Points) -> float:
    """The AAD of one property's points, over the most that a useful correlation of it has."""
    quantity = QUANTITIES[points.quantity[0]]
    return aad_in_percent(points, quantity.relative) / quantity.useful_aad


def misfit_notices(points: Points, unit: str, patterned: bool) -> list[Notice]:
    """What is wrong with the fit of one physical property, whose deviations are in this unit."""
    points = points.take(points.status == FITTED)
    if not len(points):
        return []
    return [*_large_deviation_notes(points, patterned), *_large_uncertainty_warnings(points, unit)]


def gap_notes(points: Points, inputs: Sequence[str]) -> list[Notice]:
    """A note for each input with a wide stretch in which no fitted point tests the model."""
    notes = []
    for name in filter(_LEAST_GAPS.__contains__, inputs):
        values = np.unique(points.state[name][points.status == FITTED])
        gaps = np.diff(values)
        if len(gaps) and gaps.max() > max(_LEAST_GAPS[name], np.ptp(values) / 2):
            low, high = values[gaps.argmax() :][:2]
            unit = QUANTITIES[name].shown_unit.removesuffix("1")
            message = (
                f"No point has a {name.replace('_', ' ')} between {low:.4g} and "
                f"{f'{high:.4g} {unit}'.strip()}. There the curve rests on the model's form "
                "alone, and can be off by far more than its error bars."
            )
            notes.append(Notice(WIDE_GAP, message, warning=False))
    return notes


def _large_deviation_notes(points: Points, patterned: bool) -> list[Notice]:
    misfit = misfit_of(points)
    if not misfit > 1:
        return []
    quantity = QUANTITIES[points.quantity[0]]
    worst = int(np.argmax(np.abs(points.deviation)))
    if patterned:
        cause = (
            "They follow a pattern: the model is too simple, or the data have a step, a peak, "
            "a second branch, or a series that disagrees with the rest."
        )
    elif len(points) < FEWEST_FOR_A_PATTERN:
        cause = "The points are too few to tell their scatter from a step or a bend."
    else:
        cause = "They show no clear pattern, so the points themselves seem to scatter that much."
    message = (
        f"The deviations in {quantity.name.replace('_', ' ')} average "
        f"{misfit * quantity.useful_aad:.3g} %, where a useful correlation stays within "
        f"{quantity.useful_aad:g} %. {cause} The largest is at {points.file[worst]}, "
        f"line {points.line[worst]}."
    )
    return [Notice(LARGE_DEVIATIONS, message, warning=False)]


def _large_uncertainty_warnings(points: Points, unit: str) -> list[Notice]:
    if not points.uncertainty_exceeds_values(unit):
        return []
    stated = points.stated_uncertainty()
    if rms(points.deviation) > FAR_WITHIN * stated:
        return []
    name = points.quantity[0]
    message = (
        f"The stated uncertainty of {name.replace('_', ' ')}, about {stated:.3g} {unit}, is larger "
        "than the values themselves, and far above their scatter. It may be in another unit. "
        f'To go by the scatter: uncertainty = {{ {name} = "none" }}.'
    )
    return [Notice("implausible-uncertainty", message)]
