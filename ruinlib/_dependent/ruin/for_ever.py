"""Ruin for ever, by Siegmund's change of measure.

Under the tilt w the loss drifts upwards, so every capital u is ruined in the end, and psi(u) is
the mean likelihood ratio at that moment. The ratio is exp(-w u) times a *factor* that depends on
the overshoot and on the model's state. The factor's mean, psi(u) exp(w u), tends to Cramér's C.

Where the state matters much, the factor can have an infinite variance. Under a negative moving
average, say, ruin often comes by a spike that the next period takes back, and the tilt w does
nothing to bring that about. Then the climbing paths only lead the way. At each period a
*branch* leaves each of them, with an aim a few periods ahead, and looks for ruin at that aim.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import TINY, Array
from .noise import Indices
from .records import (
    BATCH,
    MOST_STEPS,
    ROUNDING,
    STANDARD_ERROR,
    Curve,
    Records,
    joined,
    levels_for,
    new_records,
    tally,
)
from .steering import NEVER, STEADY, Paths, Steering

_DEPTH = 22  # paths climb until psi is about exp(-22), or 3e-10. Beyond, it falls at the rate w
_FAR_SHARE, _FAR_LEVELS = 0.75, 200  # C is the mean factor at so many levels, in the last quarter
_GROUPS = 128  # of paths. The standard error comes from the scatter between them

# These sizes were set by trial. They decide the speed, and not the answer.
_TRIAL_PATHS = 2048
_FINE_ERROR, _CHEAP_STEPS = 0.0015, 1e7  # a standard error that we reach if it costs this little
_MODEST_STATE = 2.0  # of `log_state_variance`. Beyond it, branches cost less
_MOST_VARIANCE = 6  # of the factor, relative. Where it is larger, the epochs cost less
_LONGEST_BRANCH = 50  # periods
_SETTLED_MGF = 0.1  # a branch is long enough once log E[exp(w Y[n])] is this near its limit
_LONGEST_CLIMB = 100_000  # periods
_THINNING = 8  # periods, after which the paths that are high enough are dropped

# At a low loading the paths climb slowly, but the factor is always near 1 and soon steady.
_PATIENCE = 2048  # periods, after which such paths are not followed further
_NEAR_ONE = 0.15  # the root mean square of the factor's logarithm


class _Climb(NamedTuple):
    """The records of some paths by group, the worst loss of each, and the steps that they took."""

    records: Records
    worst: Array
    steps: int


class ForEver:
    """Paths under the tilt w."""

    def __init__(self, steering: Steering, w: float, unit: float) -> None:
        self._w, self._unit, self._past = w, unit, steering.past
        self._branch = 0  # its length in periods, where 0 means that there is none
        if not steering.log_state_variance(w, STEADY) < _MODEST_STATE:
            self._branch = _branch_length(steering, w)
        first_aim = 1 if self._branch else STEADY
        self._walker = steering.walker(np.array([w]), range(first_aim, STEADY + 1))
        # The factor is about C, which is about this, so the paths may need to go further.
        log_constant = float(steering.log_mgfs(np.array([w]), _LONGEST_BRANCH).max())
        self._top = (_DEPTH + max(log_constant, 0)) / w

    @property
    def least_capital(self) -> float:
        """Below it, ruin comes too early for the tilt w to be of use, and `ruin` is no good."""
        return max(float(self._factors.levels[0]) - ROUNDING * self._unit, 0)

    def ruin(self, u: Array) -> Curve:
        """psi(u), which must not rise where only noise would make it."""
        factors = self._factors
        log_values = np.minimum.accumulate(np.log(factors.values + TINY) - self._w * factors.levels)
        beyond = np.maximum(u - factors.levels[-1], 0)
        values = np.exp(np.interp(u, factors.levels, log_values) - self._w * beyond)
        return Curve(u, values, (values * factors.at(u).errors(TINY)) ** 2)

    def far_factors(self) -> Curve:
        """psi(u) exp(w u) at the largest capitals that the paths reach."""
        shares = np.linspace(_FAR_SHARE, 1, _FAR_LEVELS)
        return self._factors.at(shares * self._factors.levels[-1])

    def simulate(self, u: Array, n_paths: int, rng: np.random.Generator) -> Curve:
        """psi(u), from so many paths of the caller's own."""
        levels = np.unique(u)
        sums = self._sums_of_many(levels, n_paths, rng)
        # Where too few paths got, the factor is steady.
        reached = max(np.count_nonzero(sums[0].sum(axis=0) >= n_paths / 2), 1)
        factors = _mean_factors(sums[..., :reached], levels[:reached]).at(u)
        decay = np.exp(-self._w * u)
        return Curve(u, factors.values * decay, factors.variances * decay**2)

    @cached_property
    def _factors(self) -> Curve:
        """psi(u) exp(w u), as far as the paths go."""
        rng = np.random.default_rng(0)
        trial = self._climb(_TRIAL_PATHS, self._top, rng)
        top = min(self._top, float(np.median(trial.worst)))
        below_top = trial.records.new < top
        levels = levels_for(Records(*(part[below_top] for part in trial.records)), self._unit)
        levels = np.append(levels, top)

        steps = trial.steps / _TRIAL_PATHS
        sums, n_paths = self._sums(trial, levels), _TRIAL_PATHS
        while True:
            factors = _mean_factors(sums, levels)
            variances = np.where(factors.values > 0, n_paths * factors.errors(TINY) ** 2, np.inf)
            first = np.flatnonzero(variances[:-1] > _MOST_VARIANCE).max(initial=-1) + 1
            variance = min(variances[first:].max(), _MOST_VARIANCE)
            needed = min(variance / STANDARD_ERROR**2, MOST_STEPS / steps)
            welcome = min(variance / _FINE_ERROR**2, _CHEAP_STEPS / steps)
            more = min(max(needed, welcome) - n_paths, 3 * n_paths)
            if more <= 0:
                return Curve(*(part[first:] for part in factors))
            more = _TRIAL_PATHS * math.ceil(more / _TRIAL_PATHS)
            sums, n_paths = sums + self._sums_of_many(levels, more, rng), n_paths + more

    def _sums_of_many(self, levels: Array, n_paths: int, rng: np.random.Generator) -> Array:
        sizes = (min(BATCH, n_paths - done) for done in range(0, n_paths, BATCH))
        climbs = (self._climb(size, min(levels[-1], self._top), rng) for size in sizes)
        return np.asarray(sum(self._sums(climb, levels) for climb in climbs))

    def _sums(self, climb: _Climb, levels: Array) -> Array:
        """For each group and level: the paths that passed it, and the sum of their factors."""
        levels = np.minimum(levels, self._top)
        n = climb.worst.size
        passing = Records(np.arange(n) % _GROUPS, np.zeros(n), climb.worst, np.ones(n))
        passed, weights = (tally([r], levels, _GROUPS)[0] for r in (passing, climb.records))
        return np.array([passed, weights * np.exp(self._w * levels)])

    def _climb(self, n_paths: int, top: float, rng: np.random.Generator) -> _Climb:
        """Walk some paths until all have passed `top`."""
        numbers = np.arange(n_paths)
        found = [
            self._at_aim(self._start(n_paths, n, rng), numbers, rng) for n in range(1, self._branch)
        ]
        paths = self._start(n_paths, NEVER, rng)
        worst = np.zeros(n_paths)
        steps = n_paths * self._past * max(self._branch, 1)
        while numbers.size and paths.period < _LONGEST_CLIMB:
            if paths.period == _PATIENCE and self._is_near_one(joined(found)):
                break
            found += self._some_periods(paths, numbers, rng)
            steps += numbers.size * _THINNING * (1 + self._branch)
            worst[numbers] = np.maximum(paths.worst, paths.sums[0])
            climbing = np.flatnonzero(worst[numbers] <= top)
            paths, numbers = paths.chosen(climbing), numbers[climbing]
        return _Climb(joined(found), worst, steps)

    def _start(self, n_paths: int, aim: int, rng: np.random.Generator) -> Paths:
        return self._walker.start(np.zeros(n_paths, dtype=np.intp), np.full(n_paths, aim), rng)

    def _some_periods(
        self, paths: Paths, numbers: Indices, rng: np.random.Generator
    ) -> Iterator[Records]:
        """Move the paths on, and give the records that they set, or that their branches do."""
        for _ in range(_THINNING):
            if self._branch:
                branches = paths.chosen(np.arange(numbers.size))
                branches.aims[:] = paths.period + self._branch
                yield self._at_aim(branches, numbers, rng)
            self._walker.step(paths, rng)
            if not self._branch:
                yield _records(paths, numbers)

    def _at_aim(self, paths: Paths, numbers: Indices, rng: np.random.Generator) -> Records:
        """Walk the paths to their common aim, and give the records that they set there."""
        while paths.period < paths.aims[0]:
            self._walker.step(paths, rng)
        return _records(paths, numbers)

    def _is_near_one(self, records: Records) -> bool:
        """Whether the factor is near 1, on average over the capitals that were ruined."""
        widths, middles = records.new - records.old, (records.new + records.old) / 2
        with np.errstate(divide="ignore"):
            log_factors = np.log(records.weights) + self._w * middles
        return not self._branch and bool(widths @ log_factors**2 < _NEAR_ONE**2 * widths.sum())


def _records(paths: Paths, numbers: Indices) -> Records:
    setters, old, new = new_records(paths)
    return Records(numbers[setters] % _GROUPS, old, new, np.exp(paths.log_weights[setters]))


def _branch_length(steering: Steering, w: float) -> int:
    """The lag beyond which the steering no longer changes much."""
    log_mgfs = steering.log_mgfs(np.array([w]), 2 * _LONGEST_BRANCH)[0]
    drift = (log_mgfs[-1] - log_mgfs[_LONGEST_BRANCH - 1]) / _LONGEST_BRANCH  # 0, but for errors
    log_mgfs = log_mgfs - drift * np.arange(log_mgfs.size)
    unsettled = np.flatnonzero(abs(log_mgfs - log_mgfs[-1]) > _SETTLED_MGF)
    return min(int(unsettled.max(initial=-1)) + 2, _LONGEST_BRANCH)


def _mean_factors(sums: Array, levels: Array) -> Curve:
    """The mean factor of the paths that passed each level, and its variance."""
    passed, totals = sums
    n_passed = np.maximum(passed.sum(axis=0), 1)
    means = totals.sum(axis=0) / n_passed
    groups = np.count_nonzero(passed, axis=0)
    scatter = ((totals - means * passed) ** 2).sum(axis=0) / n_passed**2
    return Curve(
        levels, means, np.where(groups > 1, scatter * groups / np.maximum(groups - 1, 1), np.inf)
    )
