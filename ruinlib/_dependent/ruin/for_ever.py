"""Ruin for ever, by Siegmund's change of measure.

Under the tilt w the loss drifts upwards, so every capital u is ruined in the end, and psi(u) is
the mean likelihood ratio at that moment. The ratio is exp(-w u) times a factor that depends on
the overshoot and on the model's state. The factor's mean, psi(u) exp(w u), tends to Cramér's C.

Where the state matters much, the factor varies too much for its mean to be found in this way.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .records import BATCH, MOST_STEPS, ROUNDING, STANDARD_ERROR, Curve, Records, levels_for, tally
from .steering import NEVER, Paths, Walker

DEPTH = 24  # paths are followed until exp(-w u) is exp(-24), which is 4e-11

_LEFT_BEHIND = 1e-3  # the share of the paths that we do not wait for
_CHECK_EVERY = 16  # periods
_LONGEST = 200_000  # periods
_TRIAL_PATHS = 2048

# At a low loading the paths climb slowly, but the factor is always near 1 and soon steady.
_PATIENCE = 2048  # periods, after which such paths are not followed further
_NEAR_ONE = 0.15  # the root mean square of the factor's logarithm


class Climb(NamedTuple):
    """The records of some paths, the worst loss of each, and the periods that they took."""

    records: Records
    worst: Array
    periods: int


class Siegmund:
    """Paths under the tilt w."""

    def __init__(self, walk: Walker, w: float, unit: float) -> None:
        self._walk, self._w, self._unit = walk, w, unit

    def curve(self) -> Curve:
        """psi(u) exp(w u), as far as the paths go."""
        rng = np.random.default_rng(0)
        trial = self._climb(_TRIAL_PATHS, DEPTH / self._w, rng)
        top = min(DEPTH / self._w, float(np.median(trial.worst)))
        levels = levels_for(
            Records(*(part[trial.records.new < top] for part in trial.records)), self._unit
        )
        levels = np.append(levels, top)
        most_paths = max(int(MOST_STEPS / trial.periods), _TRIAL_PATHS)

        sums, n_paths, wanted = self._sums(trial, levels), _TRIAL_PATHS, 2 * _TRIAL_PATHS
        while n_paths < wanted:
            sums += self._sums_of_many(levels, top, wanted - n_paths, rng)
            n_paths = wanted
            curve = self._factors(sums, levels)
            variance = float((curve.errors(0) ** 2).max())
            needed = n_paths * variance / STANDARD_ERROR**2
            wanted = min(
                _TRIAL_PATHS * math.ceil(min(needed, 4 * n_paths) / _TRIAL_PATHS), most_paths
            )
        return curve

    def estimate(self, levels: Array, n_paths: int, rng: np.random.Generator) -> Curve:
        """psi(u) exp(w u) at these increasing levels, from so many paths."""
        return self._factors(self._sums_of_many(levels, levels[-1], n_paths, rng), levels)

    def _sums_of_many(
        self, levels: Array, top: float, n_paths: int, rng: np.random.Generator
    ) -> Array:
        sums = np.zeros((3, levels.size))
        for done in range(0, n_paths, BATCH):
            sums += self._sums(self._climb(min(BATCH, n_paths - done), top, rng), levels)
        return sums

    def _sums(self, climb: Climb, levels: Array) -> Array:
        """For each level: the paths that passed it, and the sums of their factors and squares."""
        weights, squares = tally([climb.records], levels, 1)[:, 0]
        passed = climb.worst.size - np.searchsorted(np.sort(climb.worst), levels, side="right")
        growth = np.exp(self._w * levels)
        return np.array([passed, weights * growth, squares * growth**2])

    def _factors(self, sums: Array, levels: Array) -> Curve:
        passed, totals, squares = sums
        means = totals / passed
        return Curve(levels, means, np.maximum(squares / passed - means**2, 0) / passed)

    def _climb(self, n_paths: int, top: float, rng: np.random.Generator) -> Climb:
        """Walk some paths until nearly all have passed `top`."""
        paths = Paths(np.zeros(n_paths, dtype=np.intp), np.full(n_paths, NEVER), np.zeros(n_paths))
        losses = np.zeros(n_paths)
        worst = np.full(n_paths, ROUNDING * self._unit)
        found = []
        for period, increments in enumerate(self._walk(paths, rng), 1):
            losses += increments[0]
            setting = np.flatnonzero((losses > worst) & (worst <= top + ROUNDING * self._unit))
            found.append((worst[setting], losses[setting], paths.log_weights[setting]))
            worst[setting] = losses[setting]
            if period % _CHECK_EVERY == 0 and np.mean(worst <= top) <= _LEFT_BEHIND:
                break
            if period == _LONGEST or (period == _PATIENCE and self._is_near_one(found)):
                break
        old, new, log_weights = map(np.concatenate, zip(*found, strict=True))
        old[old <= ROUNDING * self._unit] = 0
        worst[worst <= ROUNDING * self._unit] = 0
        records = Records(np.zeros(old.size, dtype=np.intp), old, new, np.exp(log_weights))
        return Climb(records, worst, period)

    def _is_near_one(self, found: list[tuple[Array, Array, Array]]) -> bool:
        """Whether the factor is near 1, on average over the capitals that were ruined."""
        old, new, log_weights = map(np.concatenate, zip(*found, strict=True))
        log_factors = log_weights + self._w * (old + new) / 2
        return bool((new - old) @ log_factors**2 < _NEAR_ONE**2 * (new - old).sum())
