"""What a model supplies: paths that are steered towards a large loss at a chosen period.

A path with the tilt t and the *aim* n should follow the law that is reweighted by exp(t Y[n]),
from its stationary start up to period n, and the true law after that. It need only come
close. Its likelihood ratio is exact, so a rough tilt costs paths but adds no bias.

The *lag* of a period is the number of periods from it to the aim, both included, and 0 after it.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..._foundations.checks import Array
from .noise import Indices

STEADY = 5000  # a lag that stands for all longer ones: even a memory of 0.999 has faded by then
NEVER = 2**60  # an aim that no path reaches


@dataclass
class Paths:
    """A batch of paths at one period. They run along the last axis of each array."""

    tilts: Indices  # which of the walker's tilts each path has
    aims: Indices
    log_weights: Array  # the log likelihood ratios so far, true law over new
    sums: Array  # the loss, and with heavy tails a second row with the sum of the scores
    worst: Array  # the largest loss before this period, or 0
    state: tuple[Array, ...] = ()  # whatever the model must remember
    period: int = 0

    def lags(self, longest: int) -> Indices:
        """Those of the next period. Lags beyond `longest` are all steered alike."""
        return np.asarray(np.minimum(np.maximum(self.aims - self.period, 0), longest))

    def chosen(self, which: Indices) -> "Paths":
        """A copy of some of the paths."""
        arrays = self.tilts, self.aims, self.log_weights, self.sums, self.worst
        tilts, aims, log_weights, sums, worst = (array[..., which] for array in arrays)
        state = tuple(array[..., which] for array in self.state)
        return Paths(tilts, aims, log_weights, sums, worst, state, self.period)


class Walker(ABC):
    """Moves paths on, for some given tilts. Each hook adds to the paths' log weights."""

    @abstractmethod
    def _start(self, paths: Paths, rng: np.random.Generator) -> None:
        """Draw the state before the first period."""

    @abstractmethod
    def _increments(self, paths: Paths, rng: np.random.Generator) -> Array:
        """Draw the next state, and return the increments in the form that `Noise.draw` has."""

    def start(self, tilts: Indices, aims: Indices, rng: np.random.Generator) -> Paths:
        """Paths with these tilts and aims, at period 0."""
        n = aims.size
        paths = Paths(tilts, aims, np.zeros(n), np.zeros((1, n)), np.zeros(n))
        self._start(paths, rng)
        return paths

    def step(self, paths: Paths, rng: np.random.Generator) -> None:
        """Move the paths on by one period."""
        np.maximum(paths.worst, paths.sums[0], out=paths.worst)
        paths.sums = paths.sums + self._increments(paths, rng)
        paths.period += 1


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
        """For paths that have these tilts and aims. A later aim is taken for the last of them."""
