"""What a model supplies: paths that are steered towards a large loss at a chosen period.

A path with the tilt t and the *aim* n should follow the law that is reweighted by exp(t Y[n]),
from its stationary start up to period n, and the true law after that. It need only come
close. Its likelihood ratio is exact, so a rough tilt costs paths but adds no bias.

The *lag* of a period is the number of periods from it to the aim, both included, and 0 after it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .noise import Indices

NEVER = 2**60  # an aim that no path reaches


class Paths(NamedTuple):
    """A batch of paths. Walking them adds to their log likelihood ratios, in place."""

    tilts: Indices  # which of the tilts each path has
    aims: Indices
    log_weights: Array

    def lags(self, period: int, longest: int) -> Indices:
        """Those of this period. Longer lags than `longest` are all steered alike."""
        return np.asarray(np.minimum(np.maximum(self.aims - (period - 1), 0), longest))


# It yields the increments of periods 1, 2, ..., in the form that `Noise.draw` has.
Walker = Callable[[Paths, np.random.Generator], Iterator[Array]]


class Steering(ABC):
    """A model, prepared for paths of one length. With heavy tails, Y sums the scores."""

    past = 0  # periods that are simulated before the first, for a stationary start
    memory = 1  # periods in which a quiet spell may still be followed by an echo

    @abstractmethod
    def log_mgfs(self, tilts: Array, horizon: int) -> Array:
        """About log E[exp(t Y[n])], with a row for each t and a column for n = 1, ..., horizon."""

    @abstractmethod
    def log_state_variance(self, tilt: float, lag: int) -> float:
        """How much the state matters to the next `lag` periods: log(E[h] E[1 / h]).

        h is the mean of exp(t * their loss), given the state, and the state is that of a path at
        its aim. This is 0 for independent increments. If it is large, ruin can come in states that
        paths with a later aim hardly ever visit.
        """

    @abstractmethod
    def walker(self, tilts: Array, aims: range) -> Walker:
        """How to walk paths that have these tilts and aims."""

    @abstractmethod
    def endless_walker(self, tilt: float) -> Walker:
        """How to walk paths that have this one tilt, and whose aim is `NEVER`."""
