"""Running the recursion X[n] = step(X[n-1]) + e[n]: where it settles, and whether it runs away.

Nothing is known about `step`, so a pilot run finds out how long the recursion takes
to forget its start. The pilot has a fixed random stream, so it is the same every time.
Distances are measured in spreads, the typical width of the innovation e[n].
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import DivergenceError, warn
from .._foundations.laws import Law

# The sizes in this file are choices, not derived. Each comment says what the constant is for.
_FAR = 1e30  # spreads from zero: such a state has diverged, though it is far from overflowing
_REMOTE = 1e9  # spreads from zero: no settled path is taken to lie further out
_LARGEST_SCALAR = 1e100  # `step` is spared larger numbers, whose powers can raise OverflowError

# The pilot drives pairs of paths with the same noise, in runs of doubling length.
_PAIRS = 400
_START_GAP = 0.25  # spreads between the two starts of a pair
_FIRST_RUN = 32  # steps, and also the number for which noise is drawn at a time
_LONGEST_RUN = 2**14  # steps: a gap that shrinks by 0.998 in a step closes within this
_FEWEST_PAIRS = 40  # with under a tenth of the pairs left, the model counts as diverging
_MET = 1e-12  # spreads: a pair this close has forgotten its starts
_SHARE_MET = 0.9  # of the pairs, so that a few slow ones do not hold up the rest
_RANGE = (0.05, 0.5, 0.95)  # the quantiles that give the paths' low, middle and high
_WIDENING = 1.5  # in a run four times as long: between a settled range's 1 and a random walk's 2
_DRIFT = 0.25  # of the range. Chance moves the ends of a normal range by a fifth of this

# A quiet step has the median innovation, and shows where `step` alone takes a path.
_MEDIAN_DRAWS = 401  # an odd number, so that the median is a value that can occur
_STEPS_PAST_END = 20  # quiet steps that expose a path which is already on its way out
_STEPS_TO_EXPLODE = 200  # quiet steps, in which a growth of a fifth per step reaches _EXPLODED
_EXPLODED = math.sqrt(_FAR)  # spreads from zero

# The range of all possible increments is found by widening it, step by step.
_WIDENINGS = 300  # after these, the rest of the range's rise is extrapolated
_POINTS_IN_RANGE = 201  # at which `step` is tried each time
_LEVEL = 1e-12  # a relative rise in the range's top that rounding alone could give


class Pilot(NamedTuple):
    """What the pilot run found."""

    warm_up: int  # the number of steps in which a path forgets its start
    low: float  # nine in ten of the settled paths lie between `low` and `high`
    middle: float
    high: float

    def span(self, law: Law) -> float:
        """The width of that range, or the spread of the innovation's law if that is larger."""
        return max(self.high - self.low, law.spread)


class Paths:
    """X[n] = step(X[n-1]) + e[n], where the e[n] are independent and have the given law."""

    def __init__(self, step: Callable[[Any], Any], law: Law) -> None:
        self.step = step
        self.law = law

    def advance(self, x: Array) -> Array:
        """step(x) for each state, whether or not `step` takes arrays."""
        with np.errstate(all="ignore"):
            try:
                return np.broadcast_to(np.asarray(self.step(x), dtype=float), x.shape)
            except (TypeError, ValueError):  # `step` takes one number at a time
                return np.array([self.step(v) if abs(v) < _LARGEST_SCALAR else math.nan for v in x])

    def many_paths(self, x: Array, n: int, rng: np.random.Generator) -> Array:
        """A row of `n` increments from each state. A path that has run away ends in NaN."""
        periods = self.law.sample((n, x.size), rng)  # innovations, which become increments
        for period in periods:
            period += self.advance(x)
            x = np.where(self._is_near(period), period, np.nan)
        return periods.T

    def one_path(self, start: float, n: int, rng: np.random.Generator) -> Array:
        """`n` increments, or a `DivergenceError` if the path runs away."""
        noise = self.law.sample(n, rng).tolist()
        noise += [self._quiet_noise] * _STEPS_PAST_END
        path = self._follow(start, noise)
        if len(path) < len(noise):
            raise DivergenceError(
                f"The path diverged near step {min(len(path) + 1, n)} of {n}: the model is not "
                "stationary. Take a shorter path, or a step function that pulls large values back."
            )
        return np.array(path[:n], dtype=float)

    def escapes(self, x: Array) -> Array:
        """For each state, the sign of the infinity to which quiet steps take it, or else 0."""
        x, signs = x.copy(), np.zeros(x.size)
        for _ in range(_STEPS_TO_EXPLODE):
            x[signs == 0] = self.advance(x[signs == 0]) + self._quiet_noise
            signs = np.where(abs(x) < _EXPLODED * self.law.spread, 0, np.sign(x))
        return signs

    @cached_property
    def is_never_positive(self) -> bool:
        """Whether every increment that can be reached from the middle is at most 0."""
        if self.pilot.high >= 0:
            return False
        reached = np.full(2, self.pilot.middle)  # the least and the largest increment
        tops = []
        for _ in range(_WIDENINGS):
            low, high = reached.clip(min=-_REMOTE * self.law.spread)
            centres = self.advance(np.linspace(low, high, _POINTS_IN_RANGE))
            reached = np.array([centres.min(), centres.max()]) + self.law.support
            if not reached[1] <= 0:  # which includes NaN
                return False
            tops.append(float(reached[1]))
        return _levels_off_below_zero(tops)

    @cached_property
    def pilot(self) -> Pilot:
        """Drive two starts with the same noise until they meet, and see where they settle."""
        rng = np.random.default_rng(0)
        spread = self.law.spread
        pairs = np.repeat([0.0, _START_GAP * spread], _PAIRS)  # the first of each, then the second
        steps = 0
        ranges = []
        with np.errstate(all="ignore"):
            while steps < _LONGEST_RUN:
                more = max(steps, _FIRST_RUN)
                pairs = self._drive(pairs, more, rng)
                steps += more
                first, second = np.split(pairs, 2)
                gaps = abs(first - second)
                alive = first[np.isfinite(gaps)]
                if alive.size < _FEWEST_PAIRS:
                    break
                low, middle, high = np.quantile(alive, _RANGE).tolist()
                ranges.append((low, high))
                have_met = np.nanquantile(gaps, _SHARE_MET) < _MET * spread
                if have_met and abs(middle) < _REMOTE * spread:
                    return Pilot(steps, low, middle, high)
                if steps < _LONGEST_RUN:
                    continue
                # Chaotic paths never meet, but their range stops widening.
                at_a_quarter, at_half, at_the_end = ranges[-3:]
                if high - low < _WIDENING * np.ptp(at_a_quarter):
                    _warn_if_drifting(at_half, at_the_end)
                    return Pilot(steps, low, middle, high)
        raise DivergenceError(
            f"The paths diverge, or drift for {_LONGEST_RUN:,} steps without settling: the model "
            "is not stationary, or is too nearly so, or step returns NaN."
        )

    def _drive(self, pairs: Array, steps: int, rng: np.random.Generator) -> Array:
        """Move both paths of each pair on with the same noise. Those that run away become NaN."""
        for _ in range(steps // _FIRST_RUN):
            noise = self.law.sample((_FIRST_RUN, _PAIRS), rng)
            for e in np.tile(noise, 2):
                pairs = self.advance(pairs) + e
        return np.where(self._is_near(pairs), pairs, np.nan)

    def warmed_up(
        self, draw: Callable[[int], Array], n_paths: int, rng: np.random.Generator
    ) -> Array:
        """The states from `draw`, after a warm-up. A path that runs away in it is replaced."""
        starts = np.empty(0)
        while starts.size < n_paths:
            x = draw(n_paths - starts.size)
            for e in self.law.sample((self.pilot.warm_up, x.size), rng):
                x = self.advance(x) + e
            starts = np.append(starts, x[self._is_near(x)])
        return starts

    def _follow(self, x: float, noise: list[float]) -> list[float]:
        """The path from x, until it runs away. For one path, plain Python beats NumPy."""
        step = self.step
        far = _FAR * self.law.spread
        path = []
        with np.errstate(all="ignore"):
            for e in noise:
                try:
                    x = step(x) + e
                except OverflowError:
                    break
                if not -far < x < far:
                    break
                path.append(x)
        return path

    def _is_near(self, x: Array) -> Array:
        """Whether each state has not run away. NaN has."""
        return np.asarray(abs(x) < _FAR * self.law.spread)

    @cached_property
    def _quiet_noise(self) -> float:
        """About the median innovation."""
        return float(np.median(self.law.sample(_MEDIAN_DRAWS, np.random.default_rng(0))))


def _levels_off_below_zero(tops: list[float]) -> bool:
    """Whether a sequence stays at most 0, if its rises go on shrinking by the same factor."""
    first, second, last = tops[-5::2]  # every other one, since a falling step alternates
    earlier_rise, rise = second - first, last - second
    if rise <= _LEVEL * abs(last):
        return True
    if not rise < earlier_rise:
        return False
    still_to_come = rise**2 / (earlier_rise - rise)  # the sum of a geometric series
    return last + still_to_come <= 0


def _warn_if_drifting(before: tuple[float, float], now: tuple[float, float]) -> None:
    """Warn if both ends of the paths' range moved in the second half of the longest run."""
    if abs(np.subtract(now, before)).min() > _DRIFT * np.ptp(now):
        warn(
            f"The paths were still drifting after {_LONGEST_RUN:,} steps, so they may not start "
            "from the stationary law. Discard the start of a long sample, or use ARMA if the "
            "step is linear."
        )
