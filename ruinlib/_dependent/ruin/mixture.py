"""Which tilts and aims to mix, for ruin within a range of periods, and how to weigh the paths.

Write K[n](t) for log E[exp(t Y[n])]. Chernoff's bound, exp(K[n](t) - t u), says how likely the
loss is to pass u at period n, and its best t is the tilt that takes paths there. So each pair
(t, n) gets a share of the paths in proportion to its part in the ruin of the capitals at hand.
The mixture's density against the true law is

    L = sum of share(t, n) * exp(t Y[n] - K[n](t)),

and a path counts for 1 / L. Any path that is ruined at period n makes a term of L large, so no
way to ruin has a large weight. That is why the standard errors can be believed.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from ..._foundations.checks import Array
from .noise import Indices
from .records import BATCH, ROUNDING, Records
from .steering import Paths, Steering

# The capitals that matter by each of some horizons, given the tilts and their K.
Targets = Callable[[Array, Array], list[tuple[int, Array]]]

# These sizes are choices, not derived. They decide the speed, and not the answer.
_COARSE_TILTS = 2.0 ** np.arange(
    -80, 12
)  # over the unit of money: from heavy tails to bounded ones
_FINE_TILTS = 96  # candidates, in the range that the coarse ones point to
_NEAR_BEST = 0.4  # a tilt serves an aim if Chernoff's bound is within exp(0.4) of the best
_UNSERVED = 0.01  # the share of the need that may be left to tilts that serve it less well
_MOST_TILTS = 12
_DIFFICULTY = 1.2  # a rarer ruin needs more paths, by about this power of the log of its chance
_LARGEST_EXPONENT = 60  # in single precision, exp overflows at 88
_MOST_RECORDS = 2**23  # that a batch could set, which bounds the memory


class Mixture:
    """Paths for ruin in the `periods`. The share `plain` of them has no tilt."""

    def __init__(
        self, steering: Steering, periods: range, targets: Targets, unit: float, plain: float
    ) -> None:
        self._periods, self._unit = periods, unit
        tilts = _COARSE_TILTS / unit
        chosen, _ = _choose(tilts, steering.log_mgfs(tilts, periods[-1]), periods, targets)
        tilts = np.geomspace(tilts[chosen].min() / 2, tilts[chosen].max() * 2, _FINE_TILTS)
        log_mgfs = steering.log_mgfs(tilts, periods[-1])
        chosen, shares = _choose(tilts, log_mgfs, periods, targets)

        tilts, log_mgfs = np.append(0, tilts[chosen]), log_mgfs[chosen, periods[0] - 1 :]
        self._tilts = (tilts * unit).astype(np.float32)
        self._log_mgfs = np.vstack([np.zeros(len(periods)), log_mgfs]).astype(np.float32)
        self._shares = np.vstack([np.zeros(len(periods)), (1 - plain) * shares])
        self._shares[0, -1] = plain
        self._walk = steering.walker(tilts, periods)

    def run(self, n_paths: int, rng: np.random.Generator) -> Iterator[Records]:
        """The records of so many paths, in batches. Their periods count from 0."""
        batch = min(BATCH, _MOST_RECORDS // len(self._periods))
        for done in range(0, n_paths, batch):
            yield self._batch(min(batch, n_paths - done), rng)

    def _batch(self, n_paths: int, rng: np.random.Generator) -> Records:
        paths = self._start(n_paths, rng)
        walk = self._walk(paths, rng)
        losses = np.zeros((1, n_paths))
        worst = np.full(n_paths, ROUNDING * self._unit)
        for _ in range(self._periods[0] - 1):
            losses = losses + next(walk)
            np.maximum(worst, losses[0], out=worst)

        scores = np.empty((len(self._periods), n_paths), dtype=np.float32)
        found = []
        for period, score in enumerate(scores):
            losses = losses + next(walk)
            score[:] = losses[-1] / self._unit
            setters = (losses[0] > worst).nonzero()[0]
            found.append((np.full(setters.size, period), worst[setters], losses[0][setters], setters))
            np.maximum(worst, losses[0], out=worst)

        periods, old, new, setters = map(np.concatenate, zip(*found, strict=True))
        old[old <= ROUNDING * self._unit] = 0
        return Records(periods, old, new, self._weights(paths, scores)[setters])

    def _start(self, n_paths: int, rng: np.random.Generator) -> Paths:
        """Give each tilt and aim its share of the paths, to within one path."""
        cumulative = np.cumsum(self._shares)
        evenly = (np.arange(n_paths) + rng.random()) / n_paths * cumulative[-1]
        tilts, aims = np.divmod(np.searchsorted(cumulative, evenly), len(self._periods))
        return Paths(tilts, aims + self._periods[0], np.zeros(n_paths))

    def _weights(self, paths: Paths, scores: Array) -> Array:
        """1 / L, times a correction that is 1 where a path follows its tilt exactly."""
        density = np.zeros(paths.aims.size, dtype=np.float32)
        for period, score in enumerate(scores):
            used = np.flatnonzero(self._shares[:, period])
            terms = np.exp(self._exponents(used[:, None], period, score))
            density += self._shares[used, period].astype(np.float32) @ terms
        aims = paths.aims - self._periods[0]
        own = self._exponents(paths.tilts, aims, scores[aims, np.arange(aims.size)])
        return np.asarray(np.exp(paths.log_weights + own - np.log(density)))

    def _exponents(self, tilts: Indices, aims: Indices | int, scores: Array) -> Array:
        """t Y[n] - K[n](t), in single precision, which is twice as fast and adds no bias."""
        exponents = self._tilts[tilts] * scores
        exponents -= self._log_mgfs[tilts, aims]
        return np.asarray(exponents.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=exponents))


def _choose(tilts: Array, log_mgfs: Array, periods: range, targets: Targets) -> tuple[Array, Array]:
    """A few of the tilts, and the share of each with each aim."""
    need, shortfalls, aims = _needs(tilts, log_mgfs, periods, targets)
    serves = shortfalls < _NEAR_BEST
    merits = np.where(serves, 2 * _NEAR_BEST - shortfalls, 0)
    chosen = []
    unserved = need.copy()
    while unserved.sum() > _UNSERVED and len(chosen) < _MOST_TILTS:
        chosen.append(np.argmax(merits @ unserved))
        unserved[serves[chosen[-1]]] = 0

    shares = np.zeros((len(chosen), len(periods)))
    np.add.at(shares, (shortfalls[chosen].argmin(axis=0), aims), need)
    return np.array(chosen), shares


def _needs(
    tilts: Array, log_mgfs: Array, periods: range, targets: Targets
) -> tuple[Array, Array, Indices]:
    """For each target and aim: its share of the paths, each tilt's shortfall, and the aim."""
    log_needs, shortfalls, aims = [], [], []
    for horizon, capitals in targets(tilts, log_mgfs):
        for capital in capitals:
            log_bounds = log_mgfs[:, :horizon] - tilts[:, None] * capital
            best = log_bounds.min(axis=0)
            difficulty = _DIFFICULTY * math.log(1 + max(-best.max(), 0))
            log_needs.append(difficulty + special.log_softmax(best)[periods[0] - 1 :])
            shortfalls.append((log_bounds - best)[:, periods[0] - 1 :])
            aims.append(np.arange(horizon + 1 - periods[0]))
    need = special.softmax(np.concatenate(log_needs))
    kept = need > _UNSERVED / need.size
    return need[kept] / need[kept].sum(), np.hstack(shortfalls)[:, kept], np.hstack(aims)[kept]


def capitals_at(tilts: Array, log_mgfs: Array, depths: Array) -> Array:
    """The least capitals at which Chernoff's bound is down to exp(-depth) at every period."""
    levels = [((depth + log_mgfs) / tilts[:, None]).min(axis=0).max() for depth in depths]
    return np.maximum(levels, 0)
