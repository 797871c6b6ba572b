"""Whether one candidate's deviations are really smaller than another's."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.errors import listed
from fitkit.fitting.uncertainty.covariance import coverage_factor
from fitkit.workflow.comparison.candidates import Candidate
from fitkit.workflow.comparison.cross_validation import Groups

LEVEL = 0.99  # with only a handful of sources, a 95 % interval calls equal candidates different 8 % of the time
NEGLIGIBLE = 0.05  # of the smaller AAD
UNPHYSICAL = ("impossible-values", "implausible-parameters")


@dataclass(frozen=True)
class Difference:
    """The second candidate's AAD less the first's and over the first's, with the interval of that ratio."""

    value: float
    negligible: float
    ratio: float
    low: float
    high: float

    @property
    def real(self) -> bool:
        """Even the interval's near end must favour the first by half of what matters."""
        return bool(self.low > 1 + NEGLIGIBLE / 2 and self.value > self.negligible)


@dataclass(frozen=True)
class Verdict:
    """What a comparison concludes. `difference` and `distinguishable` are of the first two."""

    text: str
    difference: Difference
    distinguishable: bool
    recommended: str | None


def judge(candidates: list[Candidate], groups: Groups, resolution: float, unit: str) -> Verdict:
    """The verdict on candidates in order of AAD. None rests on mismatched values."""
    gap, real, text = verdict_on(candidates, groups, resolution, unit)
    mismatched = [one.name for one in candidates if one.drew("mismatched-values")]
    sound = [one for one in candidates if one.name not in mismatched]
    refusal = (
        f"No verdict on {listed(mismatched)}: held values are used with others than they were fitted with, "
        "so the deviations do not show which is better."
    )
    if len(sound) < 2:
        return Verdict(refusal, gap, False, None)
    if mismatched:
        real = real and not any(one.name in mismatched for one in candidates[:2])
        text = f"{refusal} Of the others, {verdict_on(sound, groups, resolution, unit, False)[2]}"
    given = [one for one in sound if not one.free]
    if len(given) > 1 and any(one.free for one in sound[:2]):
        text += f" Of the given sets, {verdict_on(given, groups, resolution, unit, False)[2]}"
    unphysical = [one.name for one in sound[:2] if one.drew(*UNPHYSICAL)]
    if unphysical:
        text += f" But the values of {listed(unphysical)} are not physical; see the warnings."
    return Verdict(text, gap, real, recommended(sound, groups, resolution))


def difference(first: Array, second: Array, groups: Groups, resolution: float) -> Difference:
    """A paired t interval on the logarithm of the ratio of the AADs, in which each group counts once.

    A group's points share their errors. On the ratio, one group that a candidate fits very badly does not widen the
    interval down to zero, as it would on the difference. `resolution` is a difference that no measurement could show.
    """
    one, two = (np.abs(deviations) + resolution + np.finfo(float).tiny for deviations in (first, second))
    sizes = np.bincount(groups.labels)
    totals, count = np.bincount(groups.labels, two / two.sum() - one / one.sum()), int(np.count_nonzero(sizes))
    half = np.inf
    if count > 1:
        # Dividing by one less each group's share keeps a large group from hiding its own error.
        half = coverage_factor(LEVEL, count - 1) * np.sqrt(np.sum(totals**2 / (1 - sizes / len(one))))
    ratio, negligible = float(two.mean() / one.mean()), max(NEGLIGIBLE * float(np.abs(first).mean()), resolution)
    low, high = (ratio * float(np.exp(np.clip(shift, -700, 700))) for shift in (-half, half))
    return Difference(float(two.mean() - one.mean()), negligible, ratio, low, high)


def verdict_on(
    candidates: list[Candidate], groups: Groups, resolution: float, unit: str, opens: bool = True
) -> tuple[Difference, bool, str]:
    best, second = candidates[:2]
    gap = difference(best.points.deviation, second.points.deviation, groups, resolution)

    def size(value: float) -> str:
        return f"{value:.3g} {unit}".strip().removesuffix(" 1")

    scores = f"AAD {size(best.aad)} against {size(second.aad)}"
    interval = f"{100 * LEVEL:g} % interval {gap.low:.3g} to {gap.high:.3g}, over {groups.count} {groups.kind}s"
    doubt = ""
    if gap.value <= gap.negligible:
        doubt = "a difference too small to matter"
    elif not gap.real:
        doubt = f"a ratio of {gap.ratio:.3g} that is within the scatter ({interval})"
    elif best.free > second.free and not _predicts_better(best, second, groups, resolution):
        doubt = f"but {best.name} has more free parameters, and is not shown to predict held-out {groups.kind}s better"
    elif groups.kind != "source" and (dissent := _dissenting_sources(best, second)):
        doubt = f"but the sources disagree ({listed(dissent)} favours {second.name})"
    if doubt:
        article = "The" if opens else "the"
        return gap, False, f"{article} data cannot tell {best.name} from {second.name}: {scores}, {doubt}."
    return (
        gap,
        True,
        f"{best.name} is best: {scores} for {second.name}, which is {gap.ratio:.3g} times as large ({interval}).",
    )


def _predicts_better(one: Candidate, other: Candidate, groups: Groups, resolution: float) -> bool:
    if one.held_out is None or other.held_out is None:
        return one.held_out is not None
    # Ends of the range make held-out errors heavy-tailed, so their mean need only agree with a clear gain in the fit.
    gap = difference(one.held_out, other.held_out, groups, resolution)
    return gap.value > gap.negligible


def _dissenting_sources(best: Candidate, second: Candidate) -> list[str]:
    """With too few sources to average their offsets, one that reverses the ranking leaves it in doubt."""
    gaps, sources = np.abs(second.points.deviation) - np.abs(best.points.deviation), best.points.source
    return [
        source
        for source in dict.fromkeys(sources)
        if np.sum(sources == source) > 2 and gaps[sources == source].mean() < 0
    ]


def recommended(candidates: list[Candidate], groups: Groups, resolution: float) -> str:
    """The candidate with the fewest free parameters that no other clearly beats."""

    def beaten(one: Candidate) -> bool:
        return any(verdict_on([other, one], groups, resolution, "")[1] for other in candidates if other.aad < one.aad)

    return next(one.name for one in sorted(candidates, key=lambda one: (one.free, one.aad)) if not beaten(one))
