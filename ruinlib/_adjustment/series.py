"""Tools for time series: sums, covariances, autoregressions and the long-run variance."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from .._foundations.checks import Array

_LONGEST_SERIES = 20_000  # values: enough to fit an autoregression well. More only cost time
_AKAIKE = 2  # the penalty for each coefficient in Akaike's criterion
# Rules of thumb for the highest order that is tried.
_ORDERS_PER_DECADE = 10  # it grows like log10(n)
_OBSERVATIONS_PER_ORDER = 10  # and is held lower in a short series
PERFECT_FIT = 1e-12  # with this share of the variance left, a further order would fit rounding

LONGEST_SEASON = 366  # a year of days
_SEASONS_PER_RECORD = 4  # the least in which a season can show itself
_MOST_LAGS = 4096  # of covariances: eight times the longest memory that is looked for


def block_sums(x: Array, r: int) -> Array:
    """Sums over consecutive blocks, from the first observation. The remainder is dropped."""
    if x.size < 2 * r:
        raise ValueError(f"block={r} needs at least {2 * r} observations; x has {x.size}.")
    if r == 1:
        return x
    n_blocks = x.size // r
    blocks = x[: n_blocks * r].reshape(n_blocks, r)
    return blocks @ np.ones(r)  # faster than a sum along short rows


def window_sums(x: Array, r: int) -> Array:
    """Sums over every run of r consecutive values, overlapping or not."""
    if r == 1:
        return x
    totals = np.append(0.0, np.cumsum(x))
    return totals[r:] - totals[:-r]


def fit_autoregression(x: Array, order: int) -> Array:
    """The coefficients of an autoregression of the given order."""
    ar, _ = list(_autoregressions(x, order))[-1]
    return np.pad(ar, (0, order - ar.size))


def _best_autoregression(x: Array) -> tuple[Array, float]:
    """The coefficients and the innovation variance that Akaike's criterion chooses.

    Every order up to min(10 log10(n), n / 10) is tried. The best has
    the least ``n log(variance) + 2 * order``.
    """
    n = x.size
    highest = min(int(_ORDERS_PER_DECADE * math.log10(n)), n // _OBSERVATIONS_PER_ORDER)
    fits = _autoregressions(x, highest)
    best_ar, best_variance = next(fits)
    for ar, variance in fits:
        # The criterion without its logarithm, since a variance can be 0.
        handicap = math.exp(_AKAIKE * (ar.size - best_ar.size) / n)
        if variance * handicap < best_variance:
            best_ar, best_variance = ar, variance
    return best_ar, best_variance


def _autoregressions(x: Array, highest: int) -> Iterator[tuple[Array, float]]:
    """The coefficients and the innovation variance for each order from 0 to `highest`.

    The Levinson-Durbin recursion matches the sample covariances. It stops at a perfect fit.
    """
    n = x.size
    centred = x - x.mean()
    covariance = np.array([centred[: n - j] @ centred[j:] for j in range(highest + 1)]) / n
    ar = np.empty(0)
    variance = float(covariance[0])
    yield ar, variance
    for lag in range(1, highest + 1):
        if variance <= PERFECT_FIT * covariance[0]:
            return
        explained = ar @ covariance[lag - 1 : 0 : -1]
        partial_correlation = (covariance[lag] - explained) / variance
        ar = np.append(ar - partial_correlation * ar[::-1], partial_correlation)
        variance = variance * (1 - partial_correlation**2)
        yield ar, variance


def long_run_variance(x: Array) -> float:
    """Estimate the variance plus twice the sum of the covariances at positive lags.

    A long series is first summed in batches, which multiplies this quantity by their length.
    """
    batch = math.ceil(x.size / _LONGEST_SERIES)
    sums = block_sums(x, batch)
    ar, variance = _best_autoregression(sums)
    return variance / (1 - float(ar.sum())) ** 2 / batch


def longest_season(n: int) -> int:
    """The longest season that is looked for in a record of n periods."""
    return min(n // _SEASONS_PER_RECORD, LONGEST_SEASON)


def covariances(*series: Array) -> Array:
    """Entry [i, j, lag] is the sample covariance of series i with series j, `lag` periods later."""
    n = series[0].size
    n_lags = min(n, _MOST_LAGS)
    size = fft.next_fast_len(n + n_lags, real=True)  # padded, so that the ends do not meet
    transforms = [fft.rfft(values - values.mean(), size) for values in series]
    result = np.empty((len(series), len(series), n_lags))
    lags = np.arange(n_lags)
    for i, j in itertools.combinations_with_replacement(range(len(series)), 2):
        sums = fft.irfft(transforms[i].conj() * transforms[j], size)
        result[i, j], result[j, i] = sums[lags], sums[-lags]
    return result / n
