"""The choice of k for Hill's estimator, after Guillou and Hall.

For an exponential tail the scaled spacings U[1], U[2], ... all have the same mean.
So a trend in the first k shows that bias has set in. Its score is

    sum((i - (k + 1) / 2) U[i]) / sqrt(variance(U) k (k**2 - 1) / 12),

which is about standard normal with no trend, and otherwise grows like a power of k.
Bias and variance balance at a score that is lost in noise. So we find where the
score is clear, and step back, by a factor that its growth further on determines.
"""

import math

import numpy as np

from .._foundations.checks import Array

_BALANCED_SCORE = 0.4  # about where bias and variance balance
_CLEAR_SCORE = 4  # which chance seldom reaches

# These sizes are choices, not derived.
_LATER_SCORE = 6  # the growth is measured from this score to twice it, well clear of the noise
_USUAL_STEP_BACK = 0.2  # the factor if the score never gets that far
_STEP_BACK_RANGE = (0.12, 0.4)  # the measured growth is noisy, so the factor is held within this
_FEWEST_FOR_TREND = 20  # spacings: the score of fewer is too far from normal
# Heaps of ties add to an exponential's variance, mean**2. But so does a steep trend, which
# would then hide itself. So we allow only this multiple.
_MOST_VARIANCE = 1.2
_LEAST_K = 10  # at which the estimate's standard error is already a third of its value


def choose_k(spacings: Array) -> int:
    """The number of spacings to use. With no clear trend, that is all of them."""
    u = spacings / spacings.max()  # so that squares cannot overflow
    trend = _Trend(u)
    clear = trend.reaches(_CLEAR_SCORE)
    if clear is None:
        return spacings.size
    k = round(_step_back(trend) * clear)
    past_the_ties = int(np.argmax(u > 0)) + 1
    return max(k, _LEAST_K, past_the_ties)


class _Trend:
    """The trend in the first k of the spacings `u`, for every k at position k - 1."""

    def __init__(self, u: Array) -> None:
        k = np.arange(1.0, u.size + 1)
        total = np.cumsum(u)
        mean = total / k
        sample_variance = np.cumsum(u**2) / k - mean**2
        variance = np.clip(sample_variance, mean**2, _MOST_VARIANCE * mean**2)
        # The square of the score is the first of these over the second.
        self._squared = (np.cumsum(k * u) - (k + 1) / 2 * total) ** 2
        self._variance = variance * k * (k**2 - 1) / 12
        self._long_enough = k >= _FEWEST_FOR_TREND
        self._doubled = np.minimum(2 * k, u.size).astype(int)

    def reaches(self, score: float) -> int | None:
        """The first k from which the score holds while k doubles, as chance seldom does."""
        beyond = (self._squared > score**2 * self._variance) & self._long_enough
        lapses = np.append(0, np.cumsum(~beyond))  # at position k: how many up to k fall short
        lasting = beyond & (lapses[self._doubled] == lapses[1:])
        return int(lasting.argmax()) + 1 if lasting.any() else None


def _step_back(trend: _Trend) -> float:
    """The factor in k that takes the score from clear down to balanced."""
    later = trend.reaches(_LATER_SCORE)
    last = trend.reaches(2 * _LATER_SCORE)
    if later is None or last is None:
        return _USUAL_STEP_BACK
    for_one_halving = later / last  # the factor in k that halves the score
    halvings = math.log2(_CLEAR_SCORE / _BALANCED_SCORE)
    least, most = _STEP_BACK_RANGE
    return min(max(for_one_halving**halvings, least), most)
