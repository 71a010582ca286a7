"""A law on finitely many values, such as the empirical law of a sample."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from ..checks import Array
from ..panels import sums_from_the_right
from .base import HEAVY_ATOM, MOST_BREAKS, Law, Sampler, Size

_LOGIT_LEVELS, _EVEN_LEVELS = 48, 64  # quantiles for the tails and for the body
_EXTREMES = 8  # values at each end, which are far apart. With the levels they make MOST_BREAKS


class Atoms(Law):
    """The given values, with the given weights or else with equal ones."""

    discrete = True

    def __init__(self, values: Array, weights: Array | None = None) -> None:
        self._sample = values.copy() if weights is None else None
        distinct, index = np.unique(values, return_inverse=True)
        masses = np.bincount(index, weights)
        self.values = distinct[masses > 0]
        self.masses = masses[masses > 0] / masses.sum()
        self.support = float(self.values[0]), float(self.values[-1])
        self.mean = float(self.masses @ self.values)
        mean_distance = float(self.masses @ abs(self.values - self.mean))
        self.spread = mean_distance or abs(self.mean) or 1.0

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        return self.values, np.log(self.masses)

    @cached_property
    def _tails(self) -> Array:
        """The mass from each value upwards, summed from the top so that it keeps its digits."""
        return np.concatenate([[1.0], sums_from_the_right(self.masses[1:]), [0.0]])

    @cached_property
    def _heads(self) -> Array:
        """The mass below each value."""
        return np.concatenate([[0.0], np.cumsum(self.masses[:-1]), [1.0]])

    def sf(self, x: Array) -> Array:
        return self._tails[np.searchsorted(self.values, x, side="right")]

    def cdf(self, x: Array) -> Array:
        return self._heads[np.searchsorted(self.values, x, side="right")]

    def isf(self, q: Array) -> Array:
        return self.values[np.searchsorted(-self._tails[1:], -q)]

    @cached_property
    def breaks(self) -> Array:
        if self.values.size <= MOST_BREAKS:
            return self.values
        in_the_tails = special.expit(np.linspace(-1, 1, _LOGIT_LEVELS) * math.log(self.values.size))
        levels = np.append(in_the_tails, np.linspace(0, 1, _EVEN_LEVELS))
        quantiles = self.values[np.searchsorted(self._heads[1:], levels)]
        return np.union1d(quantiles, np.append(self.values[:_EXTREMES], self.values[-_EXTREMES:]))

    @property
    def corners(self) -> Array:
        return self.values[self.masses >= HEAVY_ATOM]

    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        if self._sample is not None:
            return rng.choice(self._sample, size)
        return self.values[np.searchsorted(self._heads[1:-1], rng.random(size), side="right")]

    def tilted(self, t: float) -> Sampler:
        return Atoms(self.values, special.softmax(t * self.values + self.rule[1])).sample

    @cached_property
    def _stop_losses(self) -> Array:
        areas = np.diff(self.values) * self._tails[1:-1]
        return np.append(sums_from_the_right(areas), 0.0)

    def stop_loss(self, x: Array) -> Array:
        below_all = np.maximum(self.values[0] - x, 0)
        return np.interp(x, self.values, self._stop_losses) + below_all
