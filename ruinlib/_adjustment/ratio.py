"""The root of a ratio of block m.g.f.s, and its standard error.

If M[r](t) = E[exp(t Y[r])] is close to K(t) exp(r c(t)), then the ratio M[r] / M[r-1] is
close to exp(c(t)). The factor K, which is the cause of the block estimator's 1/r bias,
cancels. Every window of r values of the filtered record z is used, overlapping or not.
"""

import math
from typing import NamedTuple

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import NoCoefficientError
from .._foundations.roots import lundberg_root
from .empirical import Root, log_mean_exp, sample_root
from .filters import Filter
from .series import long_run_variance, window_sums

_HIGHEST_ROOT = 4  # times the root for single values. Far out, one window decides each m.g.f.
_GUESS = 0.9  # times the root for single values: it only starts the search
_TOLERANCE = 1e-10  # relative: far below any sampling error


class _Windows(NamedTuple):
    """Sums over every window of r consecutive values."""

    r: int
    long: Array  # the whole window
    short: Array  # the window less its last value


class _BlockTooLongError(NoCoefficientError):
    """These windows have no root, which does not show that the model has none."""

    def __str__(self) -> str:
        return self._detail


def solve(fit: Filter, r: int) -> Root:
    """The root of M[r] = M[r-1] for the filtered record, with its standard error."""
    z = fit.filtered
    mean = float(z.mean())
    single = sample_root(z)
    long = window_sums(z - mean, r) + r * mean  # centred, so that running totals stay small
    windows = _Windows(r, long, short=long - z[r - 1 :])
    root = single if r == 1 else _ratio_root(windows, mean, single)

    # A sample usually lacks the rare windows that make up much of the variance. So if
    # independent z would give a larger one, we go halfway up to it.
    known_filter, fitted_filter = _sample_variances(fit, windows, root)
    if_independent = _variance_if_independent(z, r, root, single)
    shortfall = max(if_independent - known_filter, 0)
    return Root(root, math.sqrt(fitted_filter + shortfall / 2), r, record=z, sums=z)


def _ratio_root(windows: _Windows, mean: float, single: float) -> float:
    """The positive zero of log M[r] - log M[r-1], given the mean and the root of single values."""
    long, short = windows.long, windows.short
    top_long, top_short = float(long.max()), float(short.max())

    def log_ratio(t: float) -> float:
        return log_mean_exp(t, long, top_long) - log_mean_exp(t, short, top_short)

    highest = _HIGHEST_ROOT * single
    try:
        return lundberg_root(
            log_ratio, mean=mean, guess=_GUESS * single, edge=highest, rtol=_TOLERANCE
        )
    except NoCoefficientError:  # which speaks of these windows, since single values have a root
        raise _BlockTooLongError(
            "no possible loss",
            f"A block of {windows.r} is too long for the record: too few of its windows are "
            "losses. Use a shorter block, or leave it to be chosen.",
        ) from None


def _sample_variances(fit: Filter, windows: _Windows, root: float) -> tuple[float, float]:
    """The root's variance if the filter were known, and given that it was fitted.

    The root is a zero of the curve sum(exp(t long) - exp(t short)). So its error is
    the error of that curve over its slope, as in Theorem 3.3.
    """
    r, long, short = windows
    n = fit.filtered.size
    exp_long, exp_short = np.exp(root * long), np.exp(root * short)
    slope = float(long @ exp_long - short @ exp_short)
    terms = exp_long - exp_short

    def by_period(values: Array) -> Array:
        """Put each window's value at its last period."""
        return np.pad(values, (r - 1, 0))

    # The curve's derivative in each z[j]. That value is in both sums of every window
    # that holds it, except for the short sum of the window that it ends.
    terms_holding = window_sums(np.pad(terms, r - 1), r)
    derivative = root * (terms_holding + by_period(exp_short))

    direct = by_period(terms)
    by_way_of_filter = fit.influence(derivative)
    known_filter = long_run_variance(direct) * n / slope**2
    fitted_filter = long_run_variance(direct + by_way_of_filter) * n / slope**2
    return known_filter, fitted_filter


def _variance_if_independent(z: Array, r: int, root: float, single: float) -> float:
    """The root's variance if z were independent, which follows from single values alone.

    It is that of the root for single values, times V = mean(exp(2 w z)) for each
    further period, and scaled to the size of `root`.
    """
    terms = np.exp(single * z)
    v = np.mean(terms**2)
    curve_variance = terms.var() * z.size * v ** (r - 1)
    slope = z @ terms
    return float(curve_variance * (root / single / slope) ** 2)
