"""The result of a comparison, as comparison.json holds it."""

from typing import Any

from pydantic import Field

from fitkit.results.result import Creation, DeviationSign, Scores, ShownQuantity, WithNotices
from fitkit.results.schema import NumberOrNone, Stored


class RankedCoefficient(Stored):
    """A candidate's coefficient, as it is printed."""

    printed: str
    unit: str
    vary: bool
    symbol: str = ""
    description: str = ""


class RankedPotential(Stored):
    """A pair potential: σ in Å and ε/k in K, each None if it depends on T, and its `shape`."""

    name: str
    sigma: NumberOrNone
    epsilon: NumberOrNone
    shape: dict[str, float]


class RankedCandidate(Scores):
    """A candidate's scores on the common points. `free` counts its fitted parameters.

    Its own scores are those of the ranked property, with n = 0 if it does not give that.
    `statistics` has those of every property that it gives. `refitted` is false for a set, even if
    what goes with its potential is fitted. It is None in a comparison that was stored without it.
    """

    name: str
    model: str
    free: int
    refitted: bool | None = None
    aicc: NumberOrNone
    bic: NumberOrNone
    cross_validated_aad: NumberOrNone
    fluid: str
    options: dict[str, Any]
    parameters: dict[str, RankedCoefficient]
    fingerprint: str
    statistics: dict[str, Scores] = Field(default_factory=dict)
    potential: RankedPotential | None = None
    citation: str = ""


class RankedProperty(Stored):
    """One property of a comparison: its `n` points, the `unit` of its scores, and who is `best`.

    `origins` says of each of its sources whether it is measured, computed or synthetic.
    """

    n: int
    unit: str
    inputs: list[str]
    best: str
    origins: dict[str, str] = Field(default_factory=dict)


class AadGap(Stored):
    """The second candidate's AAD less the first's (`value`) and over it (`ratio`).

    `low` and `high` bound the ratio at `level`. A `value` below `negligible` does not matter.
    """

    value: NumberOrNone
    negligible: NumberOrNone
    ratio: NumberOrNone
    low: NumberOrNone
    high: NumberOrNone
    level: float


class GroupCount(Stored):
    """The groups whose errors go together: sources, isotherms or single points."""

    kind: str
    count: int


class Ranking(WithNotices):
    """What comparison.json holds. `ranking` is best first, and its scores are in `unit`."""

    format: int
    name: str
    ranking: list[RankedCandidate]
    distinguishable: bool
    verdict: str
    recommended: str | None
    difference: AadGap
    groups: GroupCount
    quantity: str
    unit: str
    sources: list[str]
    deviation: DeviationSign
    quantities: dict[str, ShownQuantity]
    inputs: list[str]
    provenance: Creation
    properties: dict[str, RankedProperty] = Field(default_factory=dict)
