"""Sampling a density until the chain has enough effective samples and passes its checks.

The sampler is emcee (Foreman-Mackey et al., 2013).
"""

from dataclasses import dataclass

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.progress import progress
from fitkit.fitting.uncertainty.proposal import LogDensity, learn_proposal

WALKERS = 64
BURN_IN = 10  # steps; more are dropped where the autocorrelation time asks for it
AUTOCORRELATION_TIMES = 50  # a shorter chain underestimates its own
# The share of steps with independent proposals; the rest are differential evolution.
INDEPENDENT = 0.9
MAX_STEPS = 20_000  # beyond those that the asked samples need at best
RUNAWAY = 1e12  # a walker so far from the origin will not come back


@dataclass(frozen=True)
class Chain:
    """The walkers' paths after burn-in, and the outcome of the checks.

    Attributes:
        steps: The positions, with shape (steps, walkers, coordinates).
        autocorrelation: The longest autocorrelation time of any coordinate, in steps.
        acceptance: The fraction of steps at which a walker moved.
        fault: Which check failed; empty if none did.
    """

    steps: Array
    autocorrelation: float
    acceptance: float
    fault: str

    @property
    def effective_samples(self) -> int:
        """The number of independent draws that the chain is worth."""
        return int(self.steps.shape[0] * self.steps.shape[1] / self.autocorrelation)


def sample(log_density: LogDensity, size: int, wanted: int, seed: int) -> Chain | None:
    """Sample a density whose mode is at the origin and whose scale is about 1.

    Args:
        log_density: Gives the logarithm of the density at each of many points.
        size: The number of coordinates.
        wanted: The number of effective samples at which to stop.
        seed: Of the random draws.

    Returns:
        The chain, which may have a fault; or None if the density has no room at the origin.
    """
    import emcee

    random = np.random.RandomState(seed)
    walkers = max(WALKERS, 4 * size)
    learnt = learn_proposal(log_density, size, walkers, random)
    if learnt is None:
        return None
    proposal, starts = learnt
    moves = [(emcee.moves.MHMove(proposal), INDEPENDENT), (emcee.moves.DEMove(), 1 - INDEPENDENT)]
    sampler = emcee.EnsembleSampler(walkers, size, log_density, moves=moves, vectorize=True)
    state = emcee.State(starts, random_state=random.get_state())
    state = sampler.run_mcmc(state, BURN_IN, skip_initial_state_check=True)
    sampler.reset()

    most_steps = MAX_STEPS + 10 * wanted // walkers
    next_steps = max(2 * AUTOCORRELATION_TIMES, 2 * wanted // walkers)
    with progress("MCMC", 100) as advance:
        while True:
            for latest in sampler.sample(
                state, iterations=next_steps, skip_initial_state_check=True
            ):
                state = latest
                advance(99 * sampler.iteration / len(sampler.backend.chain))
            chain = check_chain(sampler.get_chain(), wanted)
            steps_left = most_steps - sampler.iteration
            if not chain.fault or steps_left <= 0 or np.abs(state.coords).max() > RUNAWAY:
                return chain
            growth = max(_missing_steps(chain, wanted), sampler.iteration / 4)
            next_steps = int(min(growth, steps_left))


def _missing_steps(chain: Chain, wanted: int) -> float:
    """How much longer the chain must be to pass its checks, with a tenth to spare."""
    steps, walkers, _ = chain.steps.shape
    times_needed = max(AUTOCORRELATION_TIMES, wanted / walkers)
    return float(1.1 * chain.autocorrelation * times_needed - steps)


def check_chain(steps: Array, wanted: int) -> Chain:
    """Drop any further burn-in, and look for stuck walkers and for too short a chain.

    Args:
        steps: The positions, with shape (steps, walkers, coordinates).
        wanted: The number of effective samples that was asked for.
    """
    time = _autocorrelation_time(steps)
    if 3 * time > BURN_IN:
        burn_in = min(int(3 * time), len(steps) // 2)
        steps = steps[burn_in:]
        time = _autocorrelation_time(steps)
    length, walkers, _ = steps.shape
    moved = np.any(steps[1:] != steps[:-1], axis=-1)
    acceptance = moved.mean(axis=0)
    stuck = int(np.sum(acceptance <= 0.1 * np.median(acceptance)))
    effective = length * walkers / time

    fault = ""
    if stuck:
        fault = f"{stuck} of {walkers} walkers hardly moved"
    elif length < AUTOCORRELATION_TIMES * time:
        fault = (
            f"the chain is {length / time:.0f} autocorrelation times long, "
            f"and {AUTOCORRELATION_TIMES} are needed"
        )
    elif effective < wanted:
        fault = f"it reached {effective:.0f} effective samples of the {wanted} asked for"
    return Chain(steps, time, float(acceptance.mean()), fault)


def _autocorrelation_time(steps: Array) -> float:
    """The longest integrated autocorrelation time of any coordinate, with Sokal's (1997) window.

    It is taken about the mean of all walkers, so walkers that disagree lengthen it. emcee's own
    estimate centres each walker, and would hide them.
    """
    length = len(steps)
    padded_length = 2 ** (2 * length).bit_length()
    centred = steps - steps.mean(axis=(0, 1))
    longest = 1.0
    for coordinate in np.moveaxis(centred, -1, 0):
        spectrum = np.fft.rfft(coordinate, padded_length, axis=0)
        power = np.sum(np.abs(spectrum) ** 2, axis=1)
        autocovariance = np.fft.irfft(power)[:length]
        time_by_window = 2 * np.cumsum(autocovariance / (autocovariance[0] or 1)) - 1
        wide_enough = np.flatnonzero(np.arange(length) >= 5 * time_by_window)
        time = time_by_window[wide_enough[0]] if len(wide_enough) else length
        longest = max(longest, float(time))
    return longest
