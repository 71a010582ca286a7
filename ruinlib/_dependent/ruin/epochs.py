"""Ruin within a horizon, in one band of probabilities, added up epoch by epoch.

The epochs end at periods 5, 10, 20, 50, 100, ... Each has paths of its own, which give the
chance that ruin first comes in it. So the sum never falls as the horizon grows, a short
horizon never waits for a long one, and an epoch that adds little needs few paths.
"""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .mixture import Mixture
from .noise import Jumps
from .records import (
    BATCH,
    MOST_STEPS,
    STANDARD_ERROR,
    STANDARD_ERROR_IF_HEAVY,
    Curve,
    joined,
    levels_for,
    tally,
)
from .steering import Steering
from .tilts import capitals_at, plan

SteeringFor = Callable[[Jumps | None, int], Steering]

LONGEST = 50_000  # periods. By then the paths that we can afford leave an error of some per cent

_MOST_ROWS = 500  # horizons in an epoch's table. In a longer epoch the others are interpolated
_MARGIN = 1.2  # the factor by which a band is good beyond its ends, where it meets the next
_NEGLIGIBLE = 1e-3  # a rise in an epoch, relative. After two in a row, a capital is settled
_SPARE_VARIANCE = 0.02  # of the variance allowed in all, for an epoch that adds next to nothing

# These sizes were set by trial. They decide the speed, and not the answer.
_HORIZONS = 8  # in each epoch, for which the mixture is tuned
_BOUND_EXCESS = 3.0, 0.5  # the log of Chernoff's bound over the truth: large, and small
_PLAIN, _PLAIN_IF_HEAVY = 0.03, 0.7  # shares of the paths. Big jumps need no tilt
_JUMP_MARGIN = 4  # jumps this much commoner or rarer than the band's ruin still matter
_MOST_JUMP_CHANCE = 0.3


class Band(NamedTuple):
    """A range of ruin probabilities."""

    high: float
    low: float

    def jumps(self) -> Jumps:
        """The big jumps that matter to it."""
        return Jumps(min(self.high * _JUMP_MARGIN, _MOST_JUMP_CHANCE), self.low / _JUMP_MARGIN)

    def holds(self, values: Array) -> Array:
        """Whether each value is in the band or its margins."""
        return (values > self.low / _MARGIN) & (values < self.high * _MARGIN)


class Epoch(NamedTuple):
    """What some periods add to the curve of those before them."""

    periods: range
    before: Curve
    levels: Array
    gains: Array  # values and variances, with a row for each horizon from the epoch's start
    frozen: float  # up to this capital the epoch adds nothing
    quiet: float = -1.0  # and up to this one it adds next to nothing

    def curve(self, horizon: float) -> Curve:
        """The whole curve at a horizon in the epoch, or at its end for a later one."""
        last = self.gains.shape[1] - 1
        place = min((horizon + 1 - self.periods[0]) * last / len(self.periods), last)
        row = min(int(place), last - 1)
        share = place - row
        gain = (1 - share) * self.gains[:, row] + share * self.gains[:, row + 1]

        levels = np.union1d(self.before.levels, self.levels)
        before, added = self.before.at(levels), Curve(self.levels, *gain).at(levels)
        is_open = levels > self.frozen
        values = before.values + np.where(is_open, added.values, 0)
        variances = before.variances + np.where(is_open, added.variances, 0)
        return Curve(levels, np.minimum.accumulate(values), variances)


class Epochs:
    """The epochs of one band. Each is simulated when it is first needed, and then kept."""

    def __init__(self, steering_for: SteeringFor, band: Band, unit: float, *, heavy: bool) -> None:
        self._steering_for, self.band, self._unit, self._heavy = steering_for, band, unit, heavy
        self._done: list[Epoch] = []
        self._lock = threading.Lock()

    def deciding(self, capital: float, horizon: float) -> Epoch:
        """The epoch that holds the horizon, or an earlier one that settles the capital."""
        for index, periods in enumerate(_periods()):
            with self._lock:
                if index == len(self._done):
                    self._done.append(self._simulate(periods))
            if horizon <= periods[-1] or capital <= self._settled(index):
                return self._done[index]
        raise ValueError(
            f"Ruin from the capital {capital:.6g} still grows after {LONGEST:,} periods, which is "
            "as far as it can be followed. Ask for a shorter horizon, or use longer periods."
        )

    def _settled(self, index: int) -> float:
        """The capital up to which no epoch after this one adds anything."""
        if index < 1:
            return -1.0
        earlier, last = self._done[index - 1 : index + 1]
        return max(last.frozen, min(earlier.quiet, last.quiet))

    def _simulate(self, periods: range) -> Epoch:
        steering = self._steering_for(self.band.jumps() if self._heavy else None, periods[-1])
        mixture = self._mixture(steering, periods)
        rng = np.random.default_rng([periods[-1], round(-math.log(self.band.low))])
        most_paths = int(MOST_STEPS / (steering.past + periods[-1]))
        first_paths = min(2 * BATCH, most_paths // 4)

        trial = joined(mixture.run(first_paths // 2, rng))
        levels = levels_for(trial, self._unit)
        nothing = Curve(levels[:1], np.zeros(1), np.zeros(1))
        before = self._done[-1].curve(math.inf) if self._done else nothing
        frozen = self._settled(len(self._done) - 1)

        rows = min(len(periods), _MOST_ROWS)
        sums, n_paths, wanted = np.zeros((2, rows, levels.size)), 0, first_paths
        while n_paths < wanted:
            batches = mixture.run(wanted - n_paths, rng)
            in_rows = (b._replace(rows=b.rows * rows // len(periods)) for b in batches)
            sums, n_paths = sums + tally(in_rows, levels, rows), wanted
            epoch = Epoch(periods, before, levels, _gains(sums, n_paths), frozen)
            wanted = min(self._paths_needed(epoch, n_paths), most_paths)
        if periods[0] <= steering.memory:
            return epoch
        return epoch._replace(quiet=self._quiet(epoch))

    def _mixture(self, steering: Steering, periods: range) -> Mixture:
        large, small = _BOUND_EXCESS
        depths = np.arange(-math.log(self.band.high) - large, -math.log(self.band.low) - small)
        depths = depths[depths >= 0]
        horizons = np.unique(np.geomspace(periods[0], periods[-1], _HORIZONS).round())

        def targets(tilts: Array, log_mgfs: Array) -> list[tuple[int, Array]]:
            return [(n, capitals_at(tilts, log_mgfs[:, :n], depths)) for n in horizons.astype(int)]

        plain = _PLAIN_IF_HEAVY if self._heavy else _PLAIN
        return Mixture(
            steering, periods, plan(steering, periods, targets, self._unit, plain), self._unit
        )

    def _paths_needed(self, epoch: Epoch, n_paths: int) -> int:
        """Enough for the variance to grow no faster than the square of the probability."""
        before = epoch.before.at(epoch.levels).values
        after = before + epoch.gains[0]
        error = STANDARD_ERROR_IF_HEAVY if self._heavy else STANDARD_ERROR
        allowed = error**2 * ((1 + _SPARE_VARIANCE) * after**2 - before**2)
        matters = self.band.holds(after) & (epoch.levels > epoch.frozen)
        excess = (epoch.gains[1][matters] / allowed[matters]).max(initial=0)
        if excess <= 1:
            return n_paths
        return BATCH * math.ceil(n_paths * min(excess, 4) / BATCH)

    def _quiet(self, epoch: Epoch) -> float:
        """The capital up to which the epoch adds next to nothing that the band can see."""
        after = epoch.curve(math.inf)
        before = epoch.before.at(after.levels).values
        lowest = min(self.band.low, after.values[0]) / _MARGIN
        is_seen = (after.values >= lowest) & (before < self.band.high * _MARGIN)
        rising = np.flatnonzero(is_seen & (after.values > before * (1 + _NEGLIGIBLE)))
        if not rising.size:
            return math.inf
        return float(after.levels[rising[0] - 1]) if rising[0] else -1.0


def _periods() -> Iterator[range]:
    """Those of each epoch."""
    ends = (first * 10**power for power in itertools.count() for first in (5, 10, 20))
    ends_in_reach = itertools.takewhile(lambda end: end <= LONGEST, ends)
    for last, end in itertools.pairwise([0, *ends_in_reach]):
        yield range(last + 1, end + 1)


def _gains(sums: Array, n_paths: int) -> Array:
    """From the tally of each period to the mean, and its variance, up to each horizon."""
    means, squares = np.cumsum(np.pad(sums, [(0, 0), (1, 0), (0, 0)]), axis=1) / n_paths
    return np.array([means, np.maximum(squares - means**2, 0) / n_paths])
