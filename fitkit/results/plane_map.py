"""The (σ, ε/k) plane of a comparison, as plain data. σ is in Å, and ε/k in K."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fitkit.core.arrays import Array


@dataclass(frozen=True)
class MapPoint:
    """A candidate, or a rival minimum. It `is_own` if its potential is that of the contours."""

    label: str
    sigma: float
    epsilon: float
    is_own: bool
    is_rival: bool = False


@dataclass(frozen=True)
class PlaneMap:
    """The AAD of one candidate's model at every σ and ε/k.

    Attributes:
        candidate: Its name.
        potential: The name of its potential.
        remark: What becomes of its other parameters, such as "with n held"; or "".
        sigma: The grid's values, rising.
        epsilon: The same.
        aads: By property, in the unit of its deviations, with a row for each ε/k.
        points: What is marked.
        region: The outline of the candidate's confidence region, of shape (2, n), if it has one.
        level: That region's level of confidence.
    """

    candidate: str
    potential: str
    remark: str
    sigma: Array
    epsilon: Array
    aads: Mapping[str, Array]
    points: Sequence[MapPoint]
    region: Array | None
    level: float
