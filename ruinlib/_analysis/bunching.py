"""Counts that vary more than Poisson's, although no single day stands out.

Suppose that the counts of long periods have D times the variance of Poisson counts. Then n claims
of mean m have a total whose variance is greater by (D - 1) n m**2. We give the classical model
that variance by gathering the ordinary claims into bunches. The large claims stay as they are.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from .._foundations.checks import Array
from .._tails.fitted import Sample
from .periods import Calendar, period_totals, totals_by

_FEWEST_PERIODS = 6
_BEYOND_CHANCE = 0.001  # Poisson counts are taken for bunched at most so often
_LEAST_RATIO = 1.5  # a smaller D hardly moves the capital, however certain it is
_INDEPENDENT_SHARE = 18 / 35  # overlapping second differences count for so many separate ones

# The sizes of bunches, at a mean of 1. A gamma law of shape 2 is like a few claims added up.
_SIZES = np.linspace(0.025, 10, 200)
_CHANCES = special.softmax(np.log(_SIZES) - 2 * _SIZES)


class Dispersion(NamedTuple):
    """The variance of the counts over their mean, D, and its degrees of freedom."""

    ratio: float
    freedom: float

    def resampled(self, rng: np.random.Generator) -> "Dispersion":
        """Another D that could as well be the true one."""
        return self._replace(ratio=max(self.ratio * self.freedom / rng.chisquare(self.freedom), 1))


def dispersion_of(is_counted: Array, calendar: Calendar | None) -> Dispersion | None:
    """Of the counts by period, if they vary beyond chance.

    Second differences leave out a trend, and seasons that change slowly.
    """
    if calendar is None:
        return None
    periods = period_totals(is_counted.astype(float), calendar)
    if periods.totals.size < _FEWEST_PERIODS or not periods.totals.any():
        return None
    edges, _ = totals_by(periods.totals, periods.starts, periods.unit)
    lengths = np.diff(edges).astype(float)
    counts = periods.totals * lengths.mean() / lengths  # February is not quiet, only short
    if_poisson = np.convolve(counts, [1, 4, 1], "valid")  # the variance of each difference
    ratio = float(np.sum(np.diff(counts, 2) ** 2) / if_poisson.sum())
    freedom = _INDEPENDENT_SHARE * if_poisson.size
    if ratio < _LEAST_RATIO or stats.chi2.sf(ratio * freedom, freedom) > _BEYOND_CHANCE:
        return None
    return Dispersion(ratio, freedom)


def bunched(sample: Sample, ordinary: float, extra_variance: float) -> Sample:
    """The amounts up to `ordinary` in bunches, with the same total and more variance.

    `extra_variance` is in units of ``ordinary**2``, so that no currency can overflow.
    """
    is_ordinary = sample.values <= ordinary
    values, counts = sample.values[is_ordinary] / ordinary, sample.counts[is_ordinary]
    total, variance = counts @ values, counts @ values**2 + extra_variance
    if total == 0:
        return sample
    sizes = _SIZES * variance / total * (_CHANCES @ _SIZES) / (_CHANCES @ _SIZES**2)
    n_bunches = total / (_CHANCES @ sizes)
    return Sample(
        np.append(sample.values[~is_ordinary], sizes * ordinary),
        np.append(sample.counts[~is_ordinary], _CHANCES * n_bunches),
    )
