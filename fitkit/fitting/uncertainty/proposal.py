"""Independent proposals for the sampler.

Where they resemble the density, most are accepted wherever a walker is.
"""

from collections.abc import Callable
from typing import Self

import numpy as np

from fitkit.core.arrays import Array

LOCAL_PARTS = 30
PROBES = 1000  # draws that test the first proposal
# Their efficiency as importance samples, above which there is nothing to learn.
NEARLY_GAUSSIAN = 0.75
HEAVIEST = 4  # the largest weight over the mean, above which walkers would stick in a tail
ROUNDS = 14  # of learning
SETTLING_ROUNDS = 3  # the last of those, which explore no further
DRAWS = 4000  # in each round

# From points (count, coordinates) to the logarithm of a density at each.
LogDensity = Callable[[Array], Array]


class Proposal:
    """A mixture of multivariate t distributions.

    Args:
        centres: Of the parts, with shape (parts, coordinates).
        covariances: Their scale matrices.
        weights: Their shares, which need not add up to 1.
        dof: The degrees of freedom of every part; fewer give heavier tails.
    """

    def __init__(self, centres: Array, covariances: Array, weights: Array, dof: float) -> None:
        self.centres = centres
        self.weights = weights / weights.sum()
        self.dof = dof
        self._factors = np.linalg.cholesky(covariances)
        self._inverse_factors = np.linalg.inv(self._factors)
        self._log_heights = np.log(self.weights) - np.linalg.slogdet(self._factors).logabsdet

    @classmethod
    def spherical(cls, size: int, radius: float) -> Self:
        """Nearly a Gaussian about the origin, with a wider part that probes the tails.

        Args:
            size: The number of coordinates.
            radius: The standard deviation of each.
        """
        narrow = np.eye(size) * radius**2
        covariances = np.array([narrow, 4 * narrow])
        return cls(np.zeros((2, size)), covariances, np.array([0.96, 0.04]), dof=200)

    @classmethod
    def like(cls, cloud: Array, exploring: bool = False) -> Self:
        """One part for a whole cloud of points, one wider, and small ones that follow its curves.

        Args:
            cloud: With shape (points, coordinates).
            exploring: Whether to favour the cloud's edges, and reach past them.
        """
        centre = cloud.mean(axis=0)
        whole = np.atleast_2d(np.cov(cloud.T))
        whole += 1e-10 * np.diag(np.diag(whole))
        whitened = np.linalg.solve(np.linalg.cholesky(whole), (cloud - centre).T).T
        neighbour_lists, counts = _spread_seeds(whitened)

        centres = [centre, centre]
        covariances = [whole, 4 * whole]
        for neighbours, count in zip(neighbour_lists, counts, strict=True):
            nearby = cloud[neighbours[: max(count, 10 * cloud.shape[1])]]
            # While exploring, a part sits on its seed and so reaches past the edge of the cloud.
            local_centre = nearby[0] if exploring else nearby.mean(axis=0)
            offsets = nearby - local_centre
            centres.append(local_centre)
            covariances.append(2 * offsets.T @ offsets / len(nearby) + 1e-6 * whole)

        # The small parts share 0.75: some of it by their numbers of points, and the rest equally.
        by_count = 0.1 if exploring else 0.5
        local_weights = by_count * counts / len(cloud) + (0.75 - by_count) / LOCAL_PARTS
        weights = np.array([0.2, 0.05, *local_weights])
        return cls(np.array(centres), np.array(covariances), weights, dof=5)

    def log_density(self, points: Array) -> Array:
        """The logarithm of the mixture's density at each point, up to a constant."""
        z = (points - self.centres[:, None]) @ self._inverse_factors.swapaxes(1, 2)
        power = 0.5 * (self.dof + points.shape[1])
        parts = self._log_heights[:, None] - power * np.log1p(np.sum(z**2, axis=2) / self.dof)
        return np.asarray(np.logaddexp.reduce(parts, axis=0))

    def draw(self, count: int, random: np.random.RandomState) -> Array:
        """Random points, with shape (count, coordinates)."""
        part = np.searchsorted(np.cumsum(self.weights)[:-1], random.random_sample(count))
        normal = random.standard_normal((count, self.centres.shape[1]))
        student = normal / np.sqrt(random.chisquare(self.dof, (count, 1)) / self.dof)
        offsets = np.einsum("wij,wj->wi", self._factors[part], student)
        return np.asarray(self.centres[part] + offsets)

    def __call__(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """New points, and the logarithm of the Hastings factor, as emcee's MHMove takes them."""
        walkers = len(current)
        new = self.draw(walkers, random)
        both = self.log_density(np.vstack([current, new]))
        return new, both[:walkers] - both[walkers:]


def _spread_seeds(points: Array) -> tuple[list[Array], Array]:
    """Choose a seed for each small part: the point farthest from those before, so tails get theirs.

    Returns:
        For each seed, the indices of all points by rising distance from it; and the number of
        points to which it is the nearest seed.
    """
    nearest_seed = np.zeros(len(points), int)
    nearest_distance = np.full(len(points), np.inf)
    neighbour_lists = []
    seed = points[0]
    for part in range(LOCAL_PARTS):
        distance = np.sum((points - seed) ** 2, axis=1)
        neighbour_lists.append(np.argsort(distance))
        nearest_seed[distance < nearest_distance] = part
        nearest_distance = np.minimum(nearest_distance, distance)
        seed = points[nearest_distance.argmax()]
    return neighbour_lists, np.bincount(nearest_seed, minlength=LOCAL_PARTS)


def learn_proposal(
    log_density: LogDensity, size: int, walkers: int, random: np.random.RandomState
) -> tuple[Proposal, Array] | None:
    """Find a proposal that resembles a density. It is fixed before the chain starts.

    Args:
        log_density: Of the density, whose mode is at the origin.
        size: The number of coordinates.
        walkers: The number of starts that are needed.
        random: The source of the draws.

    Returns:
        The proposal and the walkers' starts; or None if the density has no room at the origin.
    """
    probes = max(PROBES, 8 * walkers)
    for radius in 0.5 ** np.arange(40):
        proposal = Proposal.spherical(size, radius)
        points, log_weights = _importance_sample(log_density, proposal, probes, random)
        if len(points) >= walkers:
            break
    else:
        return None
    if _serves_well(log_weights):
        return proposal, _resample(points, log_weights, walkers, random)
    cloud = _resample(points, log_weights, max(walkers, len(points) // 4), random)
    cloud = _grow_cloud(log_density, cloud, random)
    return Proposal.like(cloud), cloud[:walkers]


def _serves_well(log_weights: Array) -> bool:
    """Whether the probes' importance weights are even enough to keep their proposal."""
    weights = np.exp(log_weights - log_weights.max())
    effective_probes = weights.sum() ** 2 / (weights @ weights)
    return bool(effective_probes >= NEARLY_GAUSSIAN * PROBES and weights.mean() >= 1 / HEAVIEST)


def _grow_cloud(log_density: LogDensity, cloud: Array, random: np.random.RandomState) -> Array:
    """Spread a cloud of points over the density, by rounds of importance sampling.

    Each round favours the points that the last proposal served worst. So the cloud grows along a
    thin curved tail, which a chain alone would visit too rarely to notice.
    """
    for number in range(ROUNDS):
        proposal = Proposal.like(cloud, exploring=number < ROUNDS - SETTLING_ROUNDS)
        points, log_weights = _importance_sample(log_density, proposal, DRAWS, random)
        newest = _resample(points, log_weights, DRAWS // 10, random)
        cloud = np.vstack([newest, cloud])[: DRAWS // 2]
    return cloud


def _importance_sample(
    log_density: LogDensity, proposal: Proposal, count: int, random: np.random.RandomState
) -> tuple[Array, Array]:
    """Those of `count` draws at which the density is not zero, and the logs of their weights."""
    points = proposal.draw(count, random)
    log_weights = log_density(points) - proposal.log_density(points)
    possible = np.isfinite(log_weights)
    return points[possible], log_weights[possible]


def _resample(
    points: Array, log_weights: Array, count: int, random: np.random.RandomState
) -> Array:
    """Draw points by weight without replacement: those on top after adding Gumbel noise."""
    order = np.argsort(-log_weights - random.gumbel(size=len(points)))
    return points[order[:count]]
