"""The scaled spacings of a sample, which measure how fast its tail decays at each height.

U[i] is i times the gap between the i-th largest value and the next. Where the tail
decays at the rate h, its hazard rate, the U[i] are nearly independent and exponential
with mean 1 / h. So d spacings with the sum T estimate the rate there as d / T.

A censored value is known only to be at least what was recorded. It adds to the sum,
for as far as it was seen, but not to the count.
"""

from typing import NamedTuple

import numpy as np

from .._foundations.checks import Array

_BAND_GROWTH = 2**0.5  # each band ends at this times the rank of the last: narrow, yet few
_FEWEST_IN_FIRST_BAND = 3
_ROUND_OFF = 1e-14  # relative: values this close, such as 0.1 + 0.2 and 0.3, are ties


class Spacings(NamedTuple):
    """One entry for each uncensored value but the least, from the largest down."""

    sizes: Array  # U[i]
    heights: Array  # the value, less the least of the sample
    rarities: Array  # -log P(X > the value), as Nelson and Aalen estimate it


def spacings_of(values: Array, censored: Array | None = None) -> Spacings:
    """The spacings of values in decreasing order. A censored one comes before its equals."""
    ranks = np.arange(1, values.size)
    sizes = ranks * (values[:-1] - values[1:])
    seen = ranks - 1 if censored is None else np.flatnonzero(~censored[:-1])
    starts = np.append(0, seen[1:])  # the first also takes all that lies above it
    rarities = np.cumsum(1 / ranks[seen][::-1])[::-1]
    return Spacings(np.add.reduceat(sizes, starts), values[seen] - values[-1], rarities)


def untied(values: Array) -> Array:
    """Spread each run of ties evenly over what was rounded to it. The order is decreasing.

    Of ties at the least value only one is kept. They are often zeros or a deductible,
    and can only serve as a threshold.
    """
    starts = np.flatnonzero(np.append(True, -np.diff(values) > _ROUND_OFF * abs(values[1:])))
    if starts.size == values.size:
        return values
    if starts.size == 1:  # there is no gap to spread them over
        return values[[0, -1]]
    counts = np.diff(starts, append=values.size)
    gaps = -np.diff(values[starts])
    widths = np.minimum(np.append(np.inf, gaps), np.append(gaps, np.inf))  # to the nearer level
    place_in_run = np.arange(values.size) - np.repeat(starts, counts)
    shifts = 0.5 - (place_in_run + 0.5) / np.repeat(counts, counts)  # from 1/2 down to -1/2
    spread = values + shifts * np.repeat(widths, counts)
    return np.asarray(spread[: starts[-1] + 1])


class Bands:
    """The first k spacings in bands, which widen from the largest values down."""

    def __init__(self, spacings: Spacings, k: int) -> None:
        steps = int(np.log(k / _FEWEST_IN_FIRST_BAND) / np.log(_BAND_GROWTH))
        self.ends = np.unique(np.rint(k / _BAND_GROWTH ** np.arange(steps + 1)).astype(int))
        self.counts = np.diff(self.ends, prepend=0)
        totals = self.means(spacings.sizes) * self.counts
        self.totals = np.maximum(totals, _ROUND_OFF * totals.max())  # so that every rate is finite

    def means(self, entries: Array) -> Array:
        """The mean in each band, of something with an entry for each spacing."""
        sums = np.add.reduceat(entries[: self.ends[-1]], self.ends - self.counts)
        return np.asarray(sums / self.counts)

    def deviances(self, rates: Array) -> Array:
        """For each band, twice the log-likelihood that `rates` lose against its own rate."""
        ratios = rates * self.totals / self.counts
        return np.asarray(2 * self.counts * (ratios - 1 - np.log(ratios)))
