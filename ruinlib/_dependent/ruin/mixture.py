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
from .records import BATCH, Records, joined, new_records
from .steering import Paths, Steering
from .tilts import Plan

_LITTLE_STATE = 1.2  # of `log_state_variance`. By trial, the two ways cost the same near here
_LARGEST_EXPONENT = 60  # the terms of L are in single precision, where exp overflows at 88
_LARGEST_SCORE = 1e30  # units of money. A path that runs away must not overflow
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
        self._walker = steering.walker(plan.tilts, periods[-1:] if self._at_once else periods)

    def run(self, n_paths: int, rng: np.random.Generator) -> Iterator[Records]:
        """The records of so many paths, in batches. Each of the periods has a row."""
        batch = min(BATCH, _MOST_RECORDS // len(self._periods))
        for done in range(0, n_paths, batch):
            paths = self._start(min(batch, n_paths - done), rng)
            for _ in range(self._periods[0] - 1):
                self._walker.step(paths, rng)
            follow = self._weighed_at_once if self._at_once else self._weighed_at_the_end
            yield follow(paths, rng)

    def _start(self, n_paths: int, rng: np.random.Generator) -> Paths:
        """Give each tilt and aim its share of the paths, to within one path."""
        cumulative = np.cumsum(self._shares)
        evenly = (np.arange(n_paths) + rng.random()) / n_paths * cumulative[-1]
        tilts, aims = np.divmod(np.searchsorted(cumulative, evenly), len(self._periods))
        return self._walker.start(tilts, aims + self._periods[0], rng)

    def _weighed_at_once(self, paths: Paths, rng: np.random.Generator) -> Records:
        found = []
        every_tilt = np.arange(self._tilts.size)[:, None]
        shares = self._shares[:, -1].astype(np.float32)
        for period in range(len(self._periods)):
            self._walker.step(paths, rng)
            setters, old, new = new_records(paths)
            scores = self._in_units(paths.sums[-1][setters])
            density = shares @ np.exp(self._exponents(every_tilt, period, scores))
            own = self._exponents(paths.tilts[setters], period, scores)
            weights = np.exp(paths.log_weights[setters] + own) / density
            found.append(Records(np.full(setters.size, period), old, new, weights))
        return joined(found)

    def _weighed_at_the_end(self, paths: Paths, rng: np.random.Generator) -> Records:
        found = []
        scores = np.empty((len(self._periods), paths.aims.size), dtype=np.float32)
        for period in range(len(self._periods)):
            self._walker.step(paths, rng)
            setters, old, new = new_records(paths)
            scores[period] = self._in_units(paths.sums[-1])
            found.append((np.full(setters.size, period), old, new, setters))
        periods, old, new, setters = map(np.concatenate, zip(*found, strict=True))
        return Records(periods, old, new, self._weights(paths, scores)[setters])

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

    def _in_units(self, scores: Array) -> Array:
        """In single precision, which is twice as fast, and adds no bias."""
        return np.clip(scores / self._unit, -_LARGEST_SCORE, _LARGEST_SCORE).astype(np.float32)

    def _exponents(self, tilts: Indices, aims: Indices | int, scores: Array) -> Array:
        """t Y[n] - K[n](t)."""
        exponents = self._tilts[tilts] * scores
        exponents -= self._log_mgfs[tilts, aims]
        return np.asarray(exponents.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=exponents))
