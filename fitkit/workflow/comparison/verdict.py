"""Whether one candidate's deviations are really smaller than another's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

import numpy as np

from fitkit.core.arrays import Array, rms, rows_by_label
from fitkit.core.errors import listed
from fitkit.fitting.uncertainty.covariance import coverage_factor
from fitkit.results.points import Points
from fitkit.workflow.comparison.candidates import Candidate
from fitkit.workflow.comparison.cross_validation import Groups, groups_of
from fitkit.workflow.comparison.potentials import potential_of

# With a handful of sources, a 95 % interval calls equal candidates different 8 % of the time.
LEVEL = 0.99
NEGLIGIBLE = 0.05  # of the smaller AAD, or of the stated uncertainty
OTHER_DEPTH = 0.1  # of the shallower well
RESOLUTION = 1e-3  # %, finer than any thermophysical measurement resolves


class Contender(Protocol):
    """What it takes to tell whether one fit beats another. `Candidate` explains each part."""

    @property
    def name(self) -> str: ...  # noqa: D102
    @property
    def free(self) -> int: ...  # noqa: D102
    @property
    def aad(self) -> float: ...  # noqa: D102
    @property
    def points(self) -> Points: ...  # noqa: D102
    @property
    def held_out(self) -> Array | None: ...  # noqa: D102


_AnyContender = TypeVar("_AnyContender", bound=Contender)


@dataclass(frozen=True)
class Difference:
    """The second candidate's AAD less the first's and over it, with the interval of that ratio."""

    value: float
    negligible: float
    ratio: float
    low: float
    high: float

    @property
    def matters(self) -> bool:
        """Whether it is large enough to matter, if it is real."""
        return self.value > self.negligible

    @property
    def real(self) -> bool:
        """Whether even the interval's near end favours the first by half of what matters."""
        return self.matters and self.low > 1 + NEGLIGIBLE / 2


@dataclass(frozen=True)
class Verdict:
    """What a comparison concludes. `difference` and `distinguishable` are of the first two."""

    text: str
    difference: Difference
    distinguishable: bool
    recommended: str | None


@dataclass(frozen=True)
class Referee:
    """Judges candidates on the same points.

    Attributes:
        groups: The points whose errors go together.
        resolution: A difference of AADs that no measurement could show.
        unit: The unit of the deviations.
        uncertainty: The points' typical stated uncertainty, or 0.
    """

    groups: Groups
    resolution: float
    unit: str
    uncertainty: float = 0.0

    @classmethod
    def of(cls, points: Points, unit: str) -> Self:
        """The referee for these points, whose deviations are in this unit."""
        resolution = RESOLUTION if unit == "%" else 1e-9 * rms(points.measured)
        is_slip = points.uncertainty_exceeds_values(unit)
        uncertainty = 0.0 if is_slip else points.stated_uncertainty()
        return cls(groups_of(points), resolution, unit, uncertainty)

    def judge(self, candidates: list[Candidate]) -> Verdict:
        """The verdict on candidates in order of AAD. None rests on mismatched values."""
        best, second = candidates[:2]
        gap = self._difference(best.points.deviation, second.points.deviation)
        mismatched = [one.name for one in candidates if not one.is_sound]
        sound = [one for one in candidates if one.is_sound]
        refusal = (
            f"No verdict on {listed(mismatched)}: held values are used with others than they were "
            "fitted with, so the deviations do not show which is better."
        )
        if len(sound) < 2:
            return Verdict(refusal, gap, False, None)
        text = self._sentence(sound[0], sound[1], "The")
        if mismatched:
            text = f"{refusal} Of the others, {self._sentence(sound[0], sound[1])}"
        text += self._on_the_rest(sound)
        given = [one for one in sound if not one.refitted]
        if len(given) > 1 and (sound[0].refitted or sound[1].refitted):
            text += f" Of the given sets, {self._sentence(given[0], given[1])}"
        unphysical = [one.name for one in sound[:2] if not one.is_physical]
        if unphysical:
            text += f" But the values of {listed(unphysical)} are not physical; see the warnings."
        both_sound = best.name not in mismatched and second.name not in mismatched
        distinguishable = both_sound and not self.doubt(best, second)
        winners = [one.name for one in self.unbeaten(sound) if one.is_physical]
        return Verdict(text, gap, distinguishable, winners[0] if winners else None)

    def unbeaten(self, candidates: Sequence[_AnyContender]) -> Iterator[_AnyContender]:
        """Those that no other clearly beats, with the fewest free parameters first."""

        def is_unbeaten(one: Contender) -> bool:
            return all(self.doubt(other, one) for other in candidates if other.aad < one.aad)

        simplest_first = sorted(candidates, key=lambda one: (one.free, one.aad))
        return filter(is_unbeaten, simplest_first)

    def negligible(self, aad: float) -> float:
        """The difference from this AAD that is too small to matter."""
        return max(NEGLIGIBLE * max(aad, self.uncertainty), self.resolution)

    def _on_the_rest(self, candidates: list[Candidate]) -> str:
        """Sentences on which of the others the best is level with, and which it beats."""
        best, second, *rest = candidates
        level = [one for one in candidates[1:] if self.doubt(best, one)]
        level_names = [one.name for one in level]
        also_level = [one.name for one in rest if one.name in level_names]
        beaten = [one.name for one in rest if one.name not in level_names]
        text = ""
        if also_level and second.name in level_names:
            text += f" Nor can they tell it from {listed(also_level)}."
        elif also_level:
            text += f" But the data cannot tell it from {listed(also_level)}."
        text += _on_well_depths([best, *level])
        if beaten:
            text += f" {best.name} is clearly better than {listed(beaten)}."
        return text

    def _difference(self, first: Array, second: Array) -> Difference:
        """A paired t interval on the logarithm of the ratio of AADs, each group counting once.

        On the ratio, one group that a candidate fits very badly does not widen the interval down
        to zero, as it would on the difference.
        """
        tiny = np.finfo(float).tiny
        one = np.abs(first) + self.resolution + tiny
        two = np.abs(second) + self.resolution + tiny
        sizes = np.bincount(self.groups.labels)
        totals = np.bincount(self.groups.labels, two / two.sum() - one / one.sum())
        count = int(np.count_nonzero(sizes))
        half_width = np.inf
        if count > 1:
            # Dividing by one less each group's share keeps a large group from hiding its own error.
            variance = np.sum(totals**2 / (1 - sizes / len(one)))
            half_width = coverage_factor(LEVEL, count - 1) * np.sqrt(variance)
        half_width = min(half_width, 700)  # beyond which exp overflows
        ratio = float(two.mean() / one.mean())
        return Difference(
            value=float(two.mean() - one.mean()),
            negligible=self.negligible(float(np.abs(first).mean())),
            ratio=ratio,
            low=ratio * float(np.exp(-half_width)),
            high=ratio * float(np.exp(half_width)),
        )

    def _sentence(self, best: Candidate, second: Candidate, article: str = "the") -> str:
        scores = f"AAD {self.size(best.aad)} against {self.size(second.aad)}"
        doubt = self.doubt(best, second)
        if doubt:
            return f"{article} data cannot tell {best.name} from {second.name}: {scores}, {doubt}."
        gap = self._difference(best.points.deviation, second.points.deviation)
        return (
            f"{best.name} is best: {scores} for {second.name}, "
            f"which is {gap.ratio:.3g} times as large ({self._interval(gap)})."
        )

    def size(self, value: float) -> str:
        """A deviation with its unit."""
        return f"{value:.3g} {self.unit}".strip().removesuffix(" 1")

    def _interval(self, gap: Difference) -> str:
        return (
            f"{100 * LEVEL:g} % interval {gap.low:.3g} to {gap.high:.3g}, "
            f"over {self.groups.count} {self.groups.kind}s"
        )

    def doubt(self, best: Contender, second: Contender) -> str:
        """Why `best` is not clearly the better one; empty if it is."""
        gap = self._difference(best.points.deviation, second.points.deviation)
        if not gap.matters:
            return "a difference too small to matter"
        if not gap.real:
            doubt = "may be too small to matter" if gap.low > 1 else "is within the scatter"
            return f"a ratio of {gap.ratio:.3g} that {doubt} ({self._interval(gap)})"
        if best.free > second.free and not self._predicts_better(best, second):
            return (
                f"but {best.name} has more free parameters, "
                f"and is not shown to predict held-out {self.groups.kind}s better"
            )
        dissent = _dissenting_sources(best, second)
        if dissent and self.groups.kind != "source":
            return f"but the sources disagree ({listed(dissent)} favours {second.name})"
        return ""

    def _predicts_better(self, one: Contender, other: Contender) -> bool:
        if one.held_out is None or other.held_out is None:
            return one.held_out is not None
        # The ends of the range make held-out errors heavy-tailed, so their mean need only agree
        # with a clear gain in the fit.
        return self._difference(one.held_out, other.held_out).matters


def _on_well_depths(level: list[Candidate]) -> str:
    """A sentence, if potentials that fit equally well differ much in depth."""
    depths = []
    for candidate in level:
        potential = potential_of(candidate.model, candidate.record) if candidate.model else None
        if potential and potential.epsilon:
            depths.append(potential.epsilon)
    if not depths or max(depths) < (1 + OTHER_DEPTH) * min(depths):
        return ""
    return (
        f" Yet their ε/k run from {min(depths):.4g} to {max(depths):.4g} K, "
        "so these data do not fix the depth of the well."
    )


def _dissenting_sources(best: Contender, second: Contender) -> list[str]:
    """With too few sources to average their offsets, one that reverses the order is a doubt."""
    gaps = np.abs(second.points.deviation) - np.abs(best.points.deviation)
    dissent = []
    for source, rows in rows_by_label(best.points.source).items():
        if len(rows) > 2 and gaps[rows].mean() < 0:
            dissent.append(source)
    return dissent
