"""The default estimator's choice of a filter, and the doubt that the choice leaves.

A candidate has three parts, each of which may be absent:

- a fixed cycle, which is taken out of the record;
- one MA term b: at lag 1, to catch a faint but lasting correlation, or at a seasonal lag;
- an autoregression on chosen lags, so that a season of 12 costs one coefficient, not twelve.

Every candidate is scored from the record's covariances alone, as in Whittle's likelihood.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from .._foundations.checks import Array
from .._foundations.errors import Condition, NoCoefficientError
from .cycles import Cycle, likely_cycles
from .filters import Filter
from .margins import Margin, weigh
from .series import PERFECT_FIT, covariances, longest_season

# The MA terms lie closer together near -1, where the memory 1 / (1 + b) is long.
_MA_TERMS = (0.6, -0.5, -0.75, -0.88, -0.95, -0.98, -0.993)
_SEASONAL_MA_TERMS = (0.6, -0.3, -0.55, -0.8)
_MEMORIES_PER_RECORD = 30  # a longer memory cannot be told from an error in the mean

# What a coefficient costs, in units of twice the log-likelihood.
_PENALTY = 4  # between Akaike's criterion, which overfits, and Schwarz's, which underfits
_SEARCH = 3  # times log(lag), if a lag was searched for. Above 2, false finds stay rare in all
_HOPELESS = 2  # further lags that do not pay, after which the search ends
_OUTLIERS = 5  # values, of which any two might fake a season
_MOST_LAGS = 40  # in one autoregression: it bounds the time on a very long record


class _Candidate(NamedTuple):
    """A filter, and how well it fits."""

    record: Array  # less its fixed cycle, if it has one
    b: float
    b_lag: int
    lags: tuple[int, ...]
    ar: Array  # the coefficient at each of the lags
    variance: float  # of the residuals
    search_cost: float

    @property
    def gain(self) -> float:
        return (1 + self.b) / (1 - float(self.ar.sum()))

    @property
    def n_coefficients(self) -> int:
        return len(self.lags) + (self.b != 0)

    @property
    def log_long_run_variance(self) -> float:
        return math.log(self.variance * self.gain**2)

    def score(self, n: int) -> float:
        """An information criterion. Less is better.

        Taking out the mean takes out slow swings too, which flatters a small gain.
        The term in the gain undoes that, as in restricted maximum likelihood.
        """
        misfit = n * math.log(self.variance) - 2 * math.log(self.gain)
        return misfit + self.search_cost + _PENALTY * self.n_coefficients


def choose_filter(x: Array) -> tuple[Filter, Margin]:
    """The best filter, and where the others would put the estimate."""
    n = x.size
    candidates = list(_candidates(x))
    scores = np.array([candidate.score(n) for candidate in candidates])
    best = candidates[scores.argmin()]
    # To filter at all, the first coefficient must meet Schwarz's stricter penalty.
    if scores[0] - scores.min() < math.log(n) - _PENALTY:
        best = candidates[0]

    # The root is close to -2 mean / (long-run variance), so that variance stands in for it.
    shifts = [best.log_long_run_variance - rival.log_long_run_variance for rival in candidates]
    return _as_filter(best), weigh(scores, shifts)


def _as_filter(chosen: _Candidate) -> Filter:
    ar = np.zeros(max(chosen.lags, default=0))
    ar[np.array(chosen.lags, dtype=int) - 1] = chosen.ar
    ma = np.append(np.zeros(chosen.b_lag - 1), chosen.b) if chosen.b else np.empty(0)
    return Filter(chosen.record, ar, ma, sparse=True)


def _candidates(x: Array) -> Iterator[_Candidate]:
    """Every filter worth a look. The first does nothing."""
    covariance = _robust_covariances(x)
    yield from _filters_of(Cycle(x, cost=0), covariance)
    for cycle in likely_cycles(x, covariance):
        left = _robust_covariances(cycle.record)
        if left[0] <= PERFECT_FIT * covariance[0]:
            condition: Condition = "no profit" if cycle.record.mean() >= 0 else "no possible loss"
            raise NoCoefficientError(condition, "The sample is a fixed cycle, with no randomness.")
        yield from _filters_of(cycle, left)


def _robust_covariances(record: Array) -> Array:
    """The covariances, less the part of any pair of outliers that would alone make a lag count."""
    covariance = covariances(record)[0, 0]
    centred = record - record.mean()
    outliers = np.argpartition(abs(centred), -min(_OUTLIERS, record.size))[-_OUTLIERS:]
    chance = 2 * covariance[0] / math.sqrt(record.size)  # two standard errors of a covariance
    robust = covariance.copy()
    for i, j in itertools.combinations(outliers, 2):
        lag, their_part = abs(i - j), centred[i] * centred[j] / record.size
        if 1 < lag < covariance.size and abs(their_part) > max(abs(covariance[lag]) / 2, chance):
            robust[lag] -= their_part
    return np.asarray(robust)


def _filters_of(cycle: Cycle, covariance: Array) -> Iterator[_Candidate]:
    """The autoregressions with no MA term, and then with each of them."""
    n = cycle.record.size

    def with_ma(b: float, lag: int) -> list[_Candidate]:
        undone = _undo_ma(covariance, b, lag)[: longest_season(n) + 1]
        cost = cycle.cost + _SEARCH * math.log(lag) - math.log(1 - abs(b))  # long memory is rarer
        start = _Candidate(cycle.record, b, lag, (), np.empty(0), float(undone[0]), cost)
        return list(_add_lags(start, undone, n))

    autoregressions = with_ma(0.0, lag=1)
    yield from autoregressions
    season = _first_season(min(autoregressions, key=lambda fit: fit.score(n)).lags)
    terms = [(b, 1) for b in _MA_TERMS]
    if season > 1:
        terms += [(b, season) for b in _SEASONAL_MA_TERMS]
    for b, lag in terms:
        if n * (1 - abs(b)) >= _MEMORIES_PER_RECORD:
            yield from with_ma(b, lag)


def _first_season(lags: tuple[int, ...]) -> int:
    """The first lag above 1 that was chosen, or else 1."""
    return next((lag for lag in lags if lag > 1), 1)


def _undo_ma(covariance: Array, b: float, lag: int) -> Array:
    """The covariances of the v that solves v[n] = x[n] - b v[n - lag], from those of x."""
    if b == 0:
        return covariance
    both_sides = np.concatenate([covariance[:0:-1], covariance])
    # Each column holds lags that are `lag` apart, and is filtered forwards and then backwards.
    columns = np.append(both_sides, np.zeros(-both_sides.size % lag)).reshape(-1, lag)
    forwards = lfilter([1], [1, b], columns, axis=0)
    beyond = forwards[-1:] * b**2 / (1 - b**2)  # `forwards` would go on, times -b at each step
    backwards, _ = lfilter([1], [1, b], forwards[::-1], axis=0, zi=beyond)
    return np.asarray(backwards[::-1].ravel()[covariance.size - 1 :])


def _add_lags(fit: _Candidate, covariance: Array, n: int) -> Iterator[_Candidate]:
    """Yield `fit`, and then add the most useful lag again and again (forward selection)."""
    yield fit
    every_lag = np.arange(covariance.size)
    # What the chosen lags leave unexplained: each lag's variance, and its covariance with now.
    variances = np.full(covariance.size, covariance[0])
    with_now = covariance.copy()
    directions: list[Array] = []  # the chosen lags, made orthogonal as by Gram and Schmidt
    floor = PERFECT_FIT * covariance[0]
    failures = 0
    while failures < _HOPELESS and len(fit.lags) < _MOST_LAGS:
        left = with_now[0] - with_now**2 / np.maximum(variances, floor)
        costs = _search_costs(fit.lags, covariance.size)
        scores = n * np.log(np.maximum(left, floor) / with_now[0]) + costs
        scores[variances <= floor] = np.inf
        lag = int(scores.argmin())
        if math.isinf(scores[lag]) or left[lag] <= floor:
            return
        failures += scores[lag] + _PENALTY > 0

        direction = covariance[abs(every_lag - lag)]
        for earlier in directions:
            direction = direction - earlier[lag] * earlier
        direction = direction / math.sqrt(variances[lag])
        directions.append(direction)
        variances = variances - direction**2
        with_now = with_now - direction[0] * direction

        lags = np.array([*fit.lags, lag])
        ar = np.linalg.solve(covariance[abs(lags[:, None] - lags)], covariance[lags])
        search_cost = fit.search_cost + costs[lag]
        fit = fit._replace(
            lags=(*fit.lags, lag), ar=ar, variance=with_now[0], search_cost=search_cost
        )
        if ar.sum() < 1:  # or else the gain would not be positive
            yield fit


def _search_costs(chosen: tuple[int, ...], size: int) -> Array:
    """The price of each further lag. It is free if it follows from those already chosen."""
    costs = _SEARCH * np.log(np.maximum(np.arange(size), 1))
    steps = (1, _first_season(chosen))
    expected = [lag + step for lag in chosen for step in steps if lag + step < size]
    costs[expected] = 0
    costs[[0, *chosen]] = np.inf
    return np.asarray(costs)
