"""Paths from a mixture of tilts, and the weights that give them back their true chances.

With K[n](t) = log E[exp(t Y[n])], the mixture's density against the true law is

    L = sum of share(t, n) * exp(t Y[n] - K[n](t)),

and a path counts for 1 / L. Any path that is ruined at period n makes a term of L large, so no
way to ruin has a large weight. That is why the standard errors can be believed.

Where the model's state matters little, it is quicker to aim all the paths at the last period,
and to weigh each record as it is set, by the terms of L at that period alone.

A path that does not follow its tilt exactly is also weighed by its own term of L times its true
likelihood ratio. That is 1 if it does, and keeps the mean exact if it does not.
"""

from collections.abc import Iterator

import numpy as np

from ..._foundations.checks import Array
from .noise import Indices
from .records import BATCH, ROUNDING, Records
from .steering import Paths, Steering
from .tilts import Plan

_LITTLE_STATE = 1.2  # of `log_state_variance`. By trial, the two ways cost the same near here
_LARGEST_EXPONENT = 60  # the terms of L are in single precision, where exp overflows at 88
_MOST_RECORDS = 2**23  # that a batch could set, which bounds the memory


class Mixture:
    """Paths for ruin in the `periods`."""

    def __init__(self, steering: Steering, periods: range, plan: Plan, unit: float) -> None:
        self._periods, self._unit = periods, unit
        self._tilts = (plan.tilts * unit).astype(np.float32)
        self._log_mgfs = plan.log_mgfs.astype(np.float32)
        self._shares = plan.shares
        variances = (steering.log_state_variance(t, len(periods)) for t in plan.tilts[1:])
        self._at_once = all(variance < _LITTLE_STATE for variance in variances)
        if self._at_once:
            self._shares = np.zeros_like(plan.shares)
            self._shares[:, -1] = plan.shares.sum(axis=1)
        self._walk = steering.walker(plan.tilts, periods[-1:] if self._at_once else periods)

    def run(self, n_paths: int, rng: np.random.Generator) -> Iterator[Records]:
        """The records of so many paths, in batches. Their periods count from 0."""
        batch = min(BATCH, _MOST_RECORDS // len(self._periods))
        for done in range(0, n_paths, batch):
            yield self._batch(self._start(min(batch, n_paths - done), rng), rng)

    def _start(self, n_paths: int, rng: np.random.Generator) -> Paths:
        """Give each tilt and aim its share of the paths, to within one path."""
        cumulative = np.cumsum(self._shares)
        evenly = (np.arange(n_paths) + rng.random()) / n_paths * cumulative[-1]
        tilts, aims = np.divmod(np.searchsorted(cumulative, evenly), len(self._periods))
        return Paths(tilts, aims + self._periods[0], np.zeros(n_paths))

    def _batch(self, paths: Paths, rng: np.random.Generator) -> Records:
        found, setters_by_period, scores_by_period = [], [], []
        for period, (worst, losses, scores) in enumerate(self._follow(paths, rng)):
            setters = (losses > worst).nonzero()[0]
            weights = np.empty(0)
            if self._at_once:
                weights = self._weights_at_once(paths, period, setters, scores)
            else:
                setters_by_period.append(setters)
                scores_by_period.append(self._in_units(scores))
            found.append((np.full(setters.size, period), worst[setters], losses[setters], weights))

        periods, old, new, weights = map(np.concatenate, zip(*found, strict=True))
        if not self._at_once:
            weights = self._weights(paths, np.array(scores_by_period))[np.hstack(setters_by_period)]
        return Records(periods, np.where(old > ROUNDING * self._unit, old, 0), new, weights)

    def _follow(
        self, paths: Paths, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array, Array]]:
        """In each of the periods: the worst earlier loss, the loss, and the sum of the scores."""
        walk = self._walk(paths, rng)
        sums = np.zeros((1, paths.aims.size))
        worst = np.full(paths.aims.size, ROUNDING * self._unit)
        for period in range(1, self._periods[-1] + 1):
            sums = sums + next(walk)
            if period >= self._periods[0]:
                yield worst, sums[0], sums[-1]
            np.maximum(worst, sums[0], out=worst)

    def _weights(self, paths: Paths, scores: Array) -> Array:
        """Of whole paths, from their scores in each period."""
        density = np.zeros(paths.aims.size, dtype=np.float32)
        for period, score in enumerate(scores):
            used = np.flatnonzero(self._shares[:, period])
            terms = np.exp(self._exponents(used[:, None], period, score))
            density += self._shares[used, period].astype(np.float32) @ terms
        aims = paths.aims - self._periods[0]
        own = self._exponents(paths.tilts, aims, scores[aims, np.arange(aims.size)])
        return np.asarray(np.exp(paths.log_weights + own) / density)

    def _weights_at_once(self, paths: Paths, period: int, setters: Indices, scores: Array) -> Array:
        """Of the records that these paths have just set."""
        scores = self._in_units(scores[setters])
        terms = np.exp(self._exponents(np.arange(self._tilts.size)[:, None], period, scores))
        density = self._shares[:, -1].astype(np.float32) @ terms
        own = self._exponents(paths.tilts[setters], period, scores)
        return np.asarray(np.exp(paths.log_weights[setters] + own) / density)

    def _in_units(self, scores: Array) -> Array:
        """In single precision, which is twice as fast, and adds no bias."""
        return np.clip(scores / self._unit, -1e30, 1e30).astype(np.float32)

    def _exponents(self, tilts: Indices, aims: Indices | int, scores: Array) -> Array:
        """t Y[n] - K[n](t)."""
        exponents = self._tilts[tilts] * scores
        exponents -= self._log_mgfs[tilts, aims]
        return np.asarray(exponents.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=exponents))
