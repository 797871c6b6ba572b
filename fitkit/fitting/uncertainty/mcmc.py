"""Sampling a density with emcee, until it has enough effective samples and passes its checks."""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.progress import progress
from fitkit.fitting.uncertainty.proposal import Density, learn

WALKERS = 64
BURN_IN = 10  # steps; more are dropped where the autocorrelation time asks for it
AUTOCORRELATION_TIMES = 50  # a shorter chain underestimates its own
INDEPENDENT = (
    0.9  # the share of steps with independent proposals; the rest are differential evolution
)
MAX_STEPS = 20_000  # beyond those that the asked samples need at best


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


def sample(density: Density, size: int, wanted: int, seed: int) -> Chain | None:
    """Samples a density whose mode is at the origin and whose scale is about 1. None if it has no room there."""
    import emcee

    random = np.random.RandomState(seed)
    walkers = max(WALKERS, 4 * size)
    learnt = learn(density, size, walkers, random)
    if learnt is None:
        return None
    proposal, start = learnt
    moves = [(emcee.moves.MHMove(proposal), INDEPENDENT), (emcee.moves.DEMove(), 1 - INDEPENDENT)]
    sampler = emcee.EnsembleSampler(walkers, size, density, moves=moves, vectorize=True)
    state = sampler.run_mcmc(
        emcee.State(start, random_state=random.get_state()), BURN_IN, skip_initial_state_check=True
    )
    sampler.reset()
    limit, more = (
        MAX_STEPS + 10 * wanted // walkers,
        max(2 * AUTOCORRELATION_TIMES, 2 * wanted // walkers),
    )
    with progress("MCMC", 100) as advance:
        while True:
            for latest in sampler.sample(state, iterations=more, skip_initial_state_check=True):
                state = latest
                advance(99 * sampler.iteration / len(sampler.backend.chain))
            chain = checked(sampler.get_chain(), wanted)
            if not chain.fault or sampler.iteration >= limit or np.abs(state.coords).max() > 1e12:
                return chain
            needed = 1.1 * chain.autocorrelation * max(
                AUTOCORRELATION_TIMES, wanted / walkers
            ) - len(chain.steps)
            more = int(min(max(needed, sampler.iteration / 4), limit - sampler.iteration))


def _autocorrelation_time(steps: Array) -> float:
    """The longest over the coordinates, with Sokal's window. It is taken about the mean of all walkers, so walkers
    that disagree lengthen it; emcee's own estimate centres each walker and would hide them."""
    count, longest = len(steps), 1.0
    for values in np.moveaxis(steps - steps.mean(axis=(0, 1)), -1, 0):
        power = np.sum(
            np.abs(np.fft.rfft(values, 2 ** (2 * count).bit_length(), axis=0)) ** 2, axis=1
        )
        covariance = np.fft.irfft(power)[:count]
        times = 2 * np.cumsum(covariance / (covariance[0] or 1)) - 1
        window = np.flatnonzero(np.arange(count) >= 5 * times)
        longest = max(longest, float(times[window[0]] if len(window) else count))
    return longest


def checked(steps: Array, wanted: int) -> Chain:
    time = _autocorrelation_time(steps)
    if 3 * time > BURN_IN:
        steps = steps[min(int(3 * time), len(steps) // 2) :]
        time = _autocorrelation_time(steps)
    acceptance = np.any(steps[1:] != steps[:-1], axis=-1).mean(axis=0)
    fault = ""
    if stuck := int(np.sum(acceptance <= 0.1 * np.median(acceptance))):
        fault = f"{stuck} of {len(acceptance)} walkers hardly moved"
    elif len(steps) < AUTOCORRELATION_TIMES * time:
        fault = f"the chain is {len(steps) / time:.0f} autocorrelation times long, and {AUTOCORRELATION_TIMES} are needed"
    elif (effective := len(steps) * len(acceptance) / time) < wanted:
        fault = f"it reached {effective:.0f} effective samples of the {wanted} asked for"
    return Chain(steps, time, float(acceptance.mean()), fault)
