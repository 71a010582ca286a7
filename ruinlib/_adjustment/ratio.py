"""Our estimator of w^d: whiten the series, then solve a ratio of block m.g.f.s.

Two facts remove the block estimator's bias, and neither assumes a model.

1. A filter whose weights sum to 1 changes Y[n] only by terms at its two ends,
   so it leaves w^d as it is. We take the filter that removes the autocorrelation.
2. If M[r](t) = E[exp(t Y[r])] is close to K(t) exp(r c(t)), then the ratio
   M[r] / M[r-1] is close to exp(c(t)). The factor K, which is the cause of the
   1/r bias, cancels. Every window of r values is used, overlapping or not.

The block length then has only to cover what the filter missed. A longer block
has fewer effective observations, since rarer windows carry the average. So we
test how much dependence there is, and spend observations accordingly.
"""

import math

import numpy as np
from scipy.signal import lfilter

from .._foundations.checks import Array
from .._foundations.errors import NoCoefficientError
from .._foundations.roots import lundberg_root
from .blocks import Root, log_mean_exp, sample_root
from .series import long_run_variance
from .whitening import Whitening, unfiltered, whiten

_SIGNIFICANT = (
    3.0  # the largest of the dependence scores passes this in a few per cent of i.i.d. samples
)
_LINEAR, _NONLINEAR = 0.06, 0.18  # a block may shrink the effective sample by n to this power


def _is_dependent(x: Array) -> bool:
    """Whether recent levels or sizes, over three time scales, predict the next level or size."""
    level = x - x.mean()
    size = abs(level)
    size -= size.mean()
    features = [f / norm for f in (level, size) if (norm := math.sqrt(f @ f)) > 0]
    for memory in (0.5, 0.85, 0.96):
        for past in features:
            recent = lfilter([0, math.sqrt(1 - memory**2)], [1, -memory], past)
            if any(abs(recent @ now) * math.sqrt(x.size) > _SIGNIFICANT for now in features):
                return True
    return False


def solve(fit: Whitening, r: int) -> Root:
    """The root of M[r] / M[r-1] = 1 over all windows of the whitened series."""
    z = fit.shocks
    mean, first = float(z.mean()), sample_root(z)
    long = _window_sums(z - mean, r) + r * mean
    short = long - z[r - 1 :]
    tops = float(long.max()), float(short.max())
    root = first
    if r > 1:
        root = lundberg_root(
            lambda t: log_mean_exp(t, long, tops[0]) - log_mean_exp(t, short, tops[1]),
            mean=mean,
            guess=0.9 * first,
            edge=4 * first,
            rtol=1e-10,
        )
    after, before = np.exp(root * long), np.exp(root * short)
    slope = float(long @ after - short @ before)
    terms = np.pad(after - before, (r - 1, 0))
    weights = _window_sums(np.pad(after - before, r - 1), r) + np.pad(before, (r - 1, 0))
    plain, fitted = (
        long_run_variance(series) * z.size / slope**2
        for series in (terms, terms + fit.influence(root * weights))
    )
    # A sample usually lacks the rare windows that make up much of the true variance. If z were
    # independent, that variance would follow from single values, so we go halfway up to that.
    single = np.exp(first * z)
    least = (
        single.var() * z.size * np.mean(single**2) ** (r - 1) * (root / first / (z @ single)) ** 2
    )
    return Root(root, math.sqrt(fitted + max(least - plain, 0) / 2), r, z, z)


def _window_sums(x: Array, r: int) -> Array:
    totals = np.append(0.0, np.cumsum(x))
    return totals[r:] - totals[:-r] if r > 1 else x


def ratio_estimate(x: Array, block: int | None) -> Root:
    """Estimate w^d, with blocks of the given length or of one chosen from the data."""
    dependent = _is_dependent(x)
    fit = whiten(x) if dependent else unfiltered(x)
    if block is not None or not dependent:
        return solve(fit, block or 1)
    z = fit.shocks
    power = _NONLINEAR if _is_dependent(z) else _LINEAR
    loss_per_step = log_mean_exp(2 * sample_root(z), z, float(z.max()))
    r = 1 + min(math.ceil(power * math.log(x.size) / loss_per_step), math.isqrt(x.size))
    while True:
        try:
            return solve(fit, r)
        except NoCoefficientError:  # too few losing windows this long; r = 1 always has a root
            r = (r + 1) // 2
