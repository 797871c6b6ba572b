"""The result of a comparison, as comparison.json holds it."""

from typing import Any

from fitkit.results.result import Creation, DeviationSign, Scores, ShownQuantity, WithNotices
from fitkit.results.schema import NumberOrNone, Stored


class RankedCoefficient(Stored):
    """A candidate's coefficient, as it is printed."""

    printed: str
    unit: str
    vary: bool


class RankedCandidate(Scores):
    """A candidate's scores on the common points. `free` counts its fitted parameters.

    `refitted` is None in a comparison that was stored before that key existed.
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
