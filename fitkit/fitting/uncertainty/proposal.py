"""Independent proposals for the sampler. Where they resemble the density, most are accepted wherever a walker is."""

from collections.abc import Callable
from typing import Self

import numpy as np

from fitkit.core.arrays import Array

LOCAL_PARTS = 30
PROBES = 1000  # draws that test the first proposal
NEARLY_GAUSSIAN = (
    0.75  # their efficiency as importance samples, above which there is nothing to learn
)
HEAVIEST = 4  # the largest weight over the mean, above which walkers would stick in a tail
ROUNDS = 14
DRAWS = 4000

Density = Callable[[Array], Array]


class Proposal:
    """A mixture of multivariate t distributions with `tails` degrees of freedom."""

    def __init__(self, centres: Array, covariances: Array, weights: Array, tails: float) -> None:
        self.centres, self.roots, self.tails = centres, np.linalg.cholesky(covariances), tails
        self.weights, self.inverses = weights / weights.sum(), np.linalg.inv(self.roots)
        self.log_heights = np.log(self.weights) - np.linalg.slogdet(self.roots)[1]

    @classmethod
    def round(cls, size: int, radius: float) -> Self:
        """Nearly a Gaussian, with a wider part that probes the tails."""
        return cls(
            np.zeros((2, size)),
            np.eye(size) * np.array([1, 4])[:, None, None] * radius**2,
            np.array([0.96, 0.04]),
            200,
        )

    @classmethod
    def like(cls, samples: Array, exploring: bool = False) -> Self:
        """One part for the whole cloud, one wider, and small ones spread along it so that they follow its curves."""
        size, centre = samples.shape[1], samples.mean(axis=0)
        whole = np.atleast_2d(np.cov(samples.T))
        whole += 1e-10 * np.diag(np.diag(whole))
        white = np.linalg.solve(np.linalg.cholesky(whole), (samples - centre).T).T
        nearest, cell, seed = np.full(len(samples), np.inf), np.zeros(len(samples), int), 0
        neighbours = []
        for part in range(
            LOCAL_PARTS
        ):  # each seed is the sample farthest from those before, so the tails get theirs
            distance = np.sum((white - white[seed]) ** 2, axis=1)
            cell[distance < nearest] = part
            nearest = np.minimum(nearest, distance)
            neighbours.append(np.argsort(distance))
            seed = int(nearest.argmax())
        counts = np.bincount(cell, minlength=LOCAL_PARTS)
        clouds = [
            samples[order[: max(count, 10 * size)]]
            for order, count in zip(neighbours, counts, strict=True)
        ]
        # While exploring, a part sits on its seed and so reaches past the edge of the cloud.
        centres = [cloud[0] if exploring else cloud.mean(axis=0) for cloud in clouds]
        local = [
            2 * (cloud - at).T @ (cloud - at) / len(cloud) + 1e-6 * whole
            for cloud, at in zip(clouds, centres, strict=True)
        ]
        centres, covariances = [centre, centre, *centres], [whole, 4 * whole, *local]
        by_mass = 0.1 if exploring else 0.5
        weights = [0.2, 0.05, *(by_mass * counts / len(samples) + (0.75 - by_mass) / LOCAL_PARTS)]
        return cls(np.array(centres), np.array(covariances), np.array(weights), 5)

    def log_density(self, points: Array) -> Array:
        z = (points - self.centres[:, None]) @ self.inverses.swapaxes(1, 2)
        power = 0.5 * (self.tails + points.shape[1])
        parts = self.log_heights[:, None] - power * np.log1p(np.sum(z**2, axis=2) / self.tails)
        return np.asarray(np.logaddexp.reduce(parts, axis=0))

    def draw(self, count: int, random: np.random.RandomState) -> Array:
        part = np.searchsorted(np.cumsum(self.weights)[:-1], random.random_sample(count))
        z = random.standard_normal((count, self.centres.shape[1])) / np.sqrt(
            random.chisquare(self.tails, (count, 1)) / self.tails
        )
        return np.asarray(self.centres[part] + np.einsum("wij,wj->wi", self.roots[part], z))

    def __call__(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """New points, and the logarithm of the Hastings factor, as emcee's MHMove takes them."""
        new = self.draw(len(current), random)
        both = self.log_density(np.vstack([current, new]))
        return new, both[: len(new)] - both[len(new) :]


def learn(
    density: Density, size: int, walkers: int, random: np.random.RandomState
) -> tuple[Proposal, Array] | None:
    """A proposal that resembles the density, and the walkers' starts. None if the density has no room at the origin.

    Rounds of importance sampling favour the points that the last proposal served worst, so it grows along a thin
    curved tail which a chain alone would visit too rarely to notice. The proposal is fixed before the chain starts.
    """

    def weighed(proposal: Proposal, count: int) -> tuple[Array, Array]:
        points = proposal.draw(count, random)
        log_weights = density(points) - proposal.log_density(points)
        return points[np.isfinite(log_weights)], log_weights[np.isfinite(log_weights)]

    def resampled(points: Array, log_weights: Array, count: int) -> Array:
        return points[np.argsort(-log_weights - random.gumbel(size=len(points)))[:count]]

    for radius in 0.5 ** np.arange(40):
        proposal = Proposal.round(size, radius)
        points, log_weights = weighed(proposal, max(PROBES, 8 * walkers))
        if len(points) >= walkers:
            break
    else:
        return None
    weights = np.exp(log_weights - log_weights.max())
    if (
        weights.sum() ** 2 / (weights @ weights) < NEARLY_GAUSSIAN * PROBES
        or weights.mean() < 1 / HEAVIEST
    ):
        cloud = resampled(points, log_weights, max(walkers, len(points) // 4))
        for number in range(ROUNDS):
            points, log_weights = weighed(
                Proposal.like(cloud, exploring=number < ROUNDS - 3), DRAWS
            )
            cloud = np.vstack([resampled(points, log_weights, DRAWS // 10), cloud])[: DRAWS // 2]
        return Proposal.like(cloud), cloud[:walkers]
    return proposal, resampled(points, log_weights, walkers)
