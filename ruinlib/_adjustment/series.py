"""Tools for time series: block sums, autoregressions and the long-run variance."""

import math

import numpy as np

from .._foundations.checks import Array

_LONGEST_SERIES = 20_000


def block_sums(x: Array, r: int) -> Array:
    """Sums over consecutive blocks, from the first observation. The remainder is dropped."""
    if x.size < 2 * r:
        raise ValueError(f"block={r} needs at least {2 * r} observations; x has {x.size}.")
    return x if r == 1 else x[: x.size // r * r].reshape(-1, r) @ np.ones(r)


def fit_autoregression(
    x: Array, *, penalty: float, order: int | None = None
) -> tuple[Array, float]:
    """Return the coefficients and the innovation variance of the best autoregression.

    The Levinson-Durbin recursion gives every order up to 10 log10(n). The best has
    the least ``n log(variance) + penalty * order``, so a penalty of 2 is Akaike's.
    A given `order` is used as it is.
    """
    n, centred = x.size, x - x.mean()
    most = min(int(10 * math.log10(n)), n // 10) if order is None else order
    covariances = np.array([centred[: n - j] @ centred[j:] for j in range(most + 1)]) / n
    ar, variance = np.empty(0), float(covariances[0])
    best = ar, variance
    for lag in range(1, most + 1):
        if variance <= 1e-12 * covariances[0]:
            break
        partial = (covariances[lag] - ar @ covariances[lag - 1 : 0 : -1]) / variance
        ar, variance = np.append(ar - partial * ar[::-1], partial), variance * (1 - partial**2)
        if variance * math.exp(penalty * (lag - best[0].size) / n) < best[1]:
            best = ar, variance
    return best if order is None else (np.pad(ar, (0, order - ar.size)), variance)


def long_run_variance(x: Array) -> float:
    """Estimate the variance plus twice the sum of the covariances at positive lags.

    A long series is first summed in batches, which leaves this quantity as it is.
    """
    batch = -(-x.size // _LONGEST_SERIES)
    sums = block_sums(x, batch)
    ar, variance = fit_autoregression(sums, penalty=2)
    return variance / (1 - float(ar.sum())) ** 2 / batch
