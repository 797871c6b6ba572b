"""What is known of the free parameters before a fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, first_finite
from fitkit.fitting.problem import Problem


@dataclass(frozen=True)
class Starts:
    """Starting values of the free parameters. NaN marks no value.

    Attributes:
        given: Those from the user.
        own: Those from the model.
        ranges: The ranges that the model wants scanned, by name.
    """

    given: Array
    own: Array
    ranges: Mapping[str, tuple[float, float]]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Ask the problem's model what it knows."""
        drawn = problem.model.start(problem.blocks, problem.held)
        own = np.array([drawn.get(name, np.nan) for name in problem.names], float)
        given = problem.theta[problem.free]
        return cls(given, own, problem.model.ranges_to_scan(problem.blocks))

    def of_some(self, keep: Array) -> Self:
        """The same for only the parameters that a mask marks."""
        return type(self)(self.given[keep], self.own[keep], self.ranges)

    def are_unknown(self, problem: Problem) -> bool:
        """Whether neither the user, the model nor a prior has a value for any parameter."""
        means = problem.settings.prior_mean[problem.free]
        return not np.isfinite([self.given, self.own, means]).any()

    def has_range(self, problem: Problem) -> Array:
        """A mask of the free parameters for which the model declares a range."""
        return np.array([name in self.ranges for name in problem.names], bool)

    def points(self, problem: Problem) -> list[Array]:
        """The user's start, if it differs from the model's, and then the model's."""
        own = first_finite(self.own, self.given, problem.settings.prior_mean[problem.free], 1.0)
        first = problem.clip(first_finite(self.given, own))
        own = problem.clip(own)
        if np.array_equal(first, own):
            return [own]
        return [first, own]
