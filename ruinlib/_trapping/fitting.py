"""The estimators of Section 3: the rate of losses, and the law G of the share that survives."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._foundations.checks import Array, choice, non_negative, observations
from .._foundations.errors import warn
from .._foundations.laws import LawLike

_TINY = 1e-300  # stands in for a mean wait of zero, whose rate the bounds then hold
_TIED = 1e-9  # fractions with a smaller range, as in a resample of ties, have no bandwidth

# Silverman's rule: bandwidth = 0.9 * min(deviation, interquartile range / 1.34) * n**(-1/5).
_SILVERMAN_FACTOR = 0.9
_NORMAL_IQR = 1.34  # the interquartile range of the standard normal law

_KERNEL_REACH = 7  # in bandwidths: a Gaussian kernel has about 1e-12 of its mass further out
_BINS = 1024  # of the histogram that holds the estimate; a bin is at most 0.001 wide
_FRACTIONS_AT_ONCE = 1000  # against all the bins, they make an array of 8 MB

# Rounding matters once it turns many waits, or many losses, into nothing.
_ENOUGH_LOSSES = 20  # with fewer, sampling error is the larger worry
_MANY_ZERO_WAITS = 0.3  # a share at which rounding to the nearest unit adds 2% to the rate
_MANY_WHOLE_SHARES = 0.5
_NEXT_TO_WHOLE = 0.89  # a share above this is one step below 1, to one decimal or more


@dataclass(frozen=True, eq=False)
class LossRecord:
    """Observed losses, and the choices of how to estimate from them."""

    waits: Array
    fractions: Array
    method: str
    rate_bounds: tuple[float, float]

    def rate(self) -> float:
        """The maximum likelihood rate (3.1), held to its bounds."""
        unbounded = 1 / max(self.waits.mean(), _TINY)
        return float(np.clip(unbounded, *self.rate_bounds))

    def law(self) -> tuple[LawLike, float]:
        """The estimate of G, and the mass that it had on (0, 1] before it was rescaled."""
        if self.method == "kde" and np.ptp(self.fractions) > _TIED:
            return _kernel_law(self.fractions)
        return self.fractions, 1.0

    def warn_if_rounded_away(self) -> None:
        """Say so if the records are too coarse for the waits, or for the losses."""
        if self.fractions.size < _ENOUGH_LOSSES:
            return
        zero_waits = np.mean(self.waits == 0)
        if zero_waits > _MANY_ZERO_WAITS:
            warn(
                f"{zero_waits:.0%} of the waits are 0. If each wait was rounded, the rate of "
                "losses is too high: take them as differences of dates, whose errors cancel. If "
                "they already are, the fit is sound."
            )
        is_whole = self.fractions == 1
        has_small_losses = (self.fractions[~is_whole] > _NEXT_TO_WHOLE).any()
        if is_whole.mean() > _MANY_WHOLE_SHARES and has_small_losses:
            warn(
                f"{is_whole.mean():.0%} of the fractions are exactly 1. If they are small losses "
                "that were rounded away, the probability of trapping may be far off: record more "
                "digits. If they took nothing, leave them out and join their waits."
            )

    def resampled(self, rng: np.random.Generator) -> "LossRecord":
        """A bootstrap copy. Waits and fractions are independent, so they are drawn apart."""
        waits = rng.choice(self.waits, self.waits.size)
        fractions = rng.choice(self.fractions, self.fractions.size)
        return replace(self, waits=waits, fractions=fractions)


def checked_record(
    waits: ArrayLike, fractions: ArrayLike, method: str, rate_bounds: tuple[float, float]
) -> LossRecord:
    """Check the arguments of a fit, and keep copies of the data."""
    choice("method", method, ["empirical", "kde"])
    times = non_negative("waits", observations("waits", waits))
    shares = observations("fractions", fractions, varied=method == "kde")
    outside = (shares <= 0) | (shares > 1)
    if outside.any():
        first = int(outside.argmax())
        raise ValueError(
            f"fractions must lie in (0, 1]; got {shares[first]:g} at position {first}."
        )
    limits = non_negative("rate_bounds", rate_bounds, infinite=True)
    if limits.shape != (2,) or limits[0] > limits[1]:
        raise ValueError(f"rate_bounds must be a pair (lowest, highest); got {rate_bounds!r}.")
    if not times.any() and math.isinf(limits[1]):
        raise ValueError("waits are all zero, so the rate has no finite estimate.")
    return LossRecord(times.copy(), shares.copy(), method, rate_bounds)


def _kernel_law(fractions: Array) -> tuple[stats.rv_histogram, float]:
    """The Gaussian kernel estimate, as a fine histogram on (0, 1], and its mass there."""
    width = _bandwidth(fractions)
    lowest = max(fractions.min() - _KERNEL_REACH * width, 0)
    highest = min(fractions.max() + _KERNEL_REACH * width, 1)
    edges = np.linspace(lowest, highest, _BINS + 1)

    below = np.zeros(edges.size)  # the kernels' total mass below each edge
    for part in np.array_split(fractions, fractions.size // _FRACTIONS_AT_ONCE + 1):
        below += special.ndtr((edges[:, None] - part) / width).sum(axis=1)
    masses = np.diff(below).clip(0) / fractions.size
    return stats.rv_histogram((masses, edges), density=False), float(masses.sum())


def _bandwidth(fractions: Array) -> float:
    """Silverman's rule."""
    deviation = float(fractions.std(ddof=1))
    spread = min(deviation, stats.iqr(fractions) / _NORMAL_IQR)
    if spread == 0:  # the middle half of the sample is tied
        spread = deviation
    return _SILVERMAN_FACTOR * spread * fractions.size ** (-1 / 5)
