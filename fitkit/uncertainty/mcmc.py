"""Sampling a density with emcee, until it has enough effective samples and passes its checks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitkit.arrays import Array
from fitkit.progress import progress

WALKERS = 64
BURN_IN = 20  # steps; more are dropped where the autocorrelation time asks for it
AUTOCORRELATION_TIMES = 50  # a shorter chain underestimates its own
TAILS = 30  # degrees of freedom of the proposals' t distribution
MAX_STEPS = 20_000  # beyond those that the asked samples need at best

Density = Callable[[Array], Array]


@dataclass(frozen=True)
class Chain:
    """`steps` is (steps, walkers, size), after burn-in. `fault` says which check failed."""

    steps: Array
    autocorrelation: float
    acceptance: float
    fault: str

    @property
    def effective_samples(self) -> int:
        return int(self.steps.shape[0] * self.steps.shape[1] / self.autocorrelation)


class _Proposal:
    """Independent draws from a multivariate t. On a nearly Gaussian density most are accepted, wherever a walker is."""

    def __init__(self, size: int) -> None:
        self.centre, self.root = np.zeros(size), np.eye(size)

    def adapt(self, samples: Array) -> None:
        self.centre = samples.mean(axis=0)
        self.root = np.linalg.cholesky(np.atleast_2d(np.cov(samples.T)) + 1e-12 * np.eye(len(self.centre)))

    def __call__(self, current: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        new = random.standard_normal(current.shape) / np.sqrt(random.chisquare(TAILS, (len(current), 1)) / TAILS)
        old = np.linalg.solve(self.root, (current - self.centre).T).T
        log_old, log_new = (np.log1p(np.sum(z**2, axis=1) / TAILS) for z in (old, new))
        return self.centre + new @ self.root.T, 0.5 * (TAILS + len(self.centre)) * (log_new - log_old)


def sample(density: Density, size: int, wanted: int, seed: int) -> Chain | None:
    """Samples a density whose mode is at the origin and whose scale is about 1. None if it has no room there."""
    import emcee

    random = np.random.RandomState(seed)
    walkers = max(WALKERS, 4 * size)
    start = _scatter_walkers(density, walkers, size, random)
    if start is None:
        return None
    proposal = _Proposal(size)

    def sampler_with(independent: float) -> Any:
        moves = [(emcee.moves.MHMove(proposal), independent), (emcee.moves.DEMove(), 1 - independent)]
        return emcee.EnsembleSampler(walkers, size, density, moves=moves, vectorize=True)

    sampler = sampler_with(0.9)
    state = sampler.run_mcmc(
        emcee.State(start, random_state=random.get_state()), BURN_IN, skip_initial_state_check=True
    )
    if sampler.acceptance_fraction.mean() < 0.5:
        # Not Gaussian: learn its shape, and lean on the move that follows curves. Only burn-in adapts.
        for _ in range(3):
            sampler = sampler_with(0.3)
            state = sampler.run_mcmc(state, 10 * BURN_IN, skip_initial_state_check=True)
            proposal.adapt(sampler.get_chain(flat=True, discard=5 * BURN_IN))
        sampler = sampler_with(0.5)
    else:
        sampler.reset()
    limit, more = MAX_STEPS + 10 * wanted // walkers, max(2 * AUTOCORRELATION_TIMES, 2 * wanted // walkers)
    with progress("MCMC", 100) as advance:
        while True:
            for latest in sampler.sample(state, iterations=more, skip_initial_state_check=True):
                state = latest
                advance(99 * sampler.iteration / len(sampler.backend.chain))
            chain = _checked(sampler.get_chain(), wanted)
            if not chain.fault or sampler.iteration >= limit or np.abs(state.coords).max() > 1e12:
                return chain
            needed = 1.1 * chain.autocorrelation * max(AUTOCORRELATION_TIMES, wanted / walkers) - len(chain.steps)
            more = int(min(max(needed, sampler.iteration / 4), limit - sampler.iteration))


def _scatter_walkers(density: Density, walkers: int, size: int, random: np.random.RandomState) -> Array | None:
    start, spread = np.empty((0, size)), 1.0
    for _ in range(200):
        trials = spread * random.standard_normal((walkers, size))
        found = density(trials)
        # A walker that starts far down a side valley would stay there.
        start = np.vstack([start, trials[found > density(np.zeros((1, size)))[0] - 10 - 2 * size]])
        if len(start) >= walkers:
            return start[:walkers]
        spread *= 0.9
    return None


def _autocorrelation_time(steps: Array) -> float:
    """The longest over the coordinates, with Sokal's window. It is taken about the mean of all walkers, so walkers
    that disagree lengthen it; emcee's own estimate centres each walker and would hide them."""
    count, longest = len(steps), 1.0
    for values in np.moveaxis(steps - steps.mean(axis=(0, 1)), -1, 0):
        power = np.sum(np.abs(np.fft.rfft(values, 2 ** (2 * count).bit_length(), axis=0)) ** 2, axis=1)
        covariance = np.fft.irfft(power)[:count]
        times = 2 * np.cumsum(covariance / (covariance[0] or 1)) - 1
        window = np.flatnonzero(np.arange(count) >= 5 * times)
        longest = max(longest, float(times[window[0]] if len(window) else count))
    return longest


def _checked(steps: Array, wanted: int) -> Chain:
    time = _autocorrelation_time(steps)
    if 5 * time > BURN_IN:
        steps = steps[min(int(5 * time), len(steps) // 2) :]
        time = _autocorrelation_time(steps)
    acceptance = np.any(steps[1:] != steps[:-1], axis=-1).mean(axis=0)
    fault = ""
    if stuck := int(np.sum(acceptance <= 0.1 * np.median(acceptance))):
        fault = f"{stuck} of {len(acceptance)} walkers hardly moved"
    elif len(steps) < AUTOCORRELATION_TIMES * time:
        fault = (
            f"the chain is {len(steps) / time:.0f} autocorrelation times long, and {AUTOCORRELATION_TIMES} are needed"
        )
    elif (effective := len(steps) * len(acceptance) / time) < wanted:
        fault = f"it reached {effective:.0f} effective samples of the {wanted} asked for"
    return Chain(steps, time, float(acceptance.mean()), fault)
