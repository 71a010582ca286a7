"""Paths that climb under the tilt w, until they have passed every capital that matters.

Where the model's state matters much, their likelihood ratios can have an infinite variance.
Under a negative moving average, say, ruin often comes by a spike that the next period takes
back, and the tilt w does nothing to bring that about. Then the climbing paths only lead the
way. At each period a *branch* leaves each of them, with an aim a few periods ahead, and looks
for ruin at that aim.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .noise import Indices
from .records import Records, joined, new_records
from .steering import NEVER, STEADY, Paths, Steering

GROUPS = 128  # of paths. The standard error comes from the scatter between them

_LEFT_BEHIND = 1e-3  # the share of the paths that we do not wait for
_RUN_AWAY = 1e20  # units of money: a path with such a profit has diverged

# These sizes were set by trial. They decide the speed, and not the answer.
_MODEST_STATE = 2.5  # of `log_state_variance`. Beyond it, branches cost less
_CAUTION = 1.15  # times w: a variance that is only just finite cannot be estimated either
_LONGEST_BRANCH = 50  # periods
_SETTLED_MGF = 0.1  # a branch is long enough once log E[exp(w Y[n])] is this near its limit
_LONGEST_CLIMB = 100_000  # periods
_THINNING = 8  # periods, after which the paths that are high enough are dropped

# At a low loading the paths climb slowly, but their ratios are all near exp(-w u).
_PATIENCE = 2048  # periods, after which such paths are not followed further
_NEAR = 0.15  # the root mean square of the log of their quotient


class Climb(NamedTuple):
    """The records of some paths by group, the worst loss of each, and the steps that they took."""

    records: Records
    worst: Array
    steps: int


class Climber:
    """A model under the tilt w."""

    def __init__(self, steering: Steering, w: float, unit: float) -> None:
        self._w, self._unit, self._past = w, unit, steering.past
        self._branch = 0  # its length in periods, where 0 means that there is none
        if not steering.log_state_variance(_CAUTION * w, STEADY) < _MODEST_STATE:
            self._branch = _branch_length(steering, w)
        first_aim = 1 if self._branch else STEADY
        self._walker = steering.walker(np.array([w]), range(first_aim, STEADY + 1))

    def climb(self, n_paths: int, top: float, rng: np.random.Generator) -> Climb:
        """Walk some paths until nearly all have passed `top`."""
        numbers = np.arange(n_paths)
        found = [
            self._at_aim(self._start(n_paths, n, rng), numbers, rng) for n in range(1, self._branch)
        ]
        paths = self._start(n_paths, NEVER, rng)
        worst = np.zeros(n_paths)
        steps = n_paths * self._past * max(self._branch, 1)
        while numbers.size > _LEFT_BEHIND * n_paths and paths.period < _LONGEST_CLIMB:
            if paths.period == _PATIENCE and self._is_diffusive(joined(found)):
                break
            found += self._some_periods(paths, numbers, rng)
            steps += numbers.size * _THINNING * (1 + self._branch)
            worst[numbers] = np.maximum(paths.worst, paths.sums[0])
            worst[numbers[paths.sums[0] < -_RUN_AWAY * self._unit]] = np.inf  # and is never ruined
            climbing = np.flatnonzero(worst[numbers] <= top)
            paths, numbers = paths.chosen(climbing), numbers[climbing]
        return Climb(joined(found), worst, steps)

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

    def _is_diffusive(self, records: Records) -> bool:
        """Whether the ratios are near exp(-w u), on average over the capitals that were ruined."""
        widths, middles = records.new - records.old, (records.new + records.old) / 2
        with np.errstate(divide="ignore"):
            log_factors = np.log(records.weights) + self._w * middles
        return not self._branch and bool(widths @ log_factors**2 < _NEAR**2 * widths.sum())


def _records(paths: Paths, numbers: Indices) -> Records:
    setters, old, new = new_records(paths)
    return Records(numbers[setters] % GROUPS, old, new, np.exp(paths.log_weights[setters]))


def _branch_length(steering: Steering, w: float) -> int:
    """The lag beyond which the steering no longer changes much."""
    log_mgfs = steering.log_mgfs(np.array([w]), 2 * _LONGEST_BRANCH)[0]
    drift = (log_mgfs[-1] - log_mgfs[_LONGEST_BRANCH - 1]) / _LONGEST_BRANCH  # 0, but for errors
    log_mgfs = log_mgfs - drift * np.arange(log_mgfs.size)
    unsettled = np.flatnonzero(abs(log_mgfs - log_mgfs[-1]) > _SETTLED_MGF)
    return min(int(unsettled.max(initial=-1)) + 2, _LONGEST_BRANCH)
