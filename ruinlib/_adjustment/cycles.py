"""Fixed cycles in the level of a record, such as dear winters and cheap summers.

A fixed cycle adds a bounded amount to the sums of the record, so it does not change w^d. Yet it
inflates the variance and the correlations. We look for two shapes, and take them out.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize

from .._foundations.checks import Array
from .series import LONGEST_SEASON, longest_season

_FEWEST_WAVES = 8  # in a record. Fewer cannot be told from random slow swings
_NEIGHBOURS = 10  # frequencies on each side, which show the background behind a peak
_WAVE_COST = 8  # for its size and its phase, at the price that filters pay for a coefficient
_SEASON_COST, _SEASON_SEARCH = 4, 3  # the second is times log(season), as for a lag


class Cycle(NamedTuple):
    """What is left of a record without a cycle, and its price in an information criterion."""

    record: Array
    cost: float


def likely_cycles(x: Array, covariance: Array) -> Iterator[Cycle]:
    """The best cycle of each shape, if it may repay its cost."""
    season = _likeliest_season(covariance, longest_season(x.size))
    if season is not None:
        yield Cycle(_without_seasonal_means(x, season), float(_cost_of_means(season)))
    frequency = _likeliest_frequency(x - x.mean())
    if frequency is not None:
        search = 2 * math.log(x.size)  # chance alone gives the best of n frequencies this much
        yield Cycle(_without_wave(x, frequency), _WAVE_COST + search)


def _cost_of_means(season: int | Array) -> Array:
    """Half of Akaike's price, since `_without_seasonal_means` charges the other half."""
    return np.asarray((season - 1) + _SEASON_COST + _SEASON_SEARCH * np.log(season))


def _likeliest_season(covariance: Array, longest: int) -> int | None:
    """The season for which a mean in each period best repays its cost."""
    seasons = np.arange(2, longest + 1)
    at_multiples = np.array([covariance[s::s].sum() for s in seasons.tolist()])
    # The sum of squares between the seasonal means, in units of the variance.
    explained = seasons * (1 + 2 * at_multiples / covariance[0])
    profits = explained - (seasons - 1) - _cost_of_means(seasons)
    return int(seasons[profits.argmax()]) if (profits > 0).any() else None


def _without_seasonal_means(x: Array, season: int) -> Array:
    """The record with one common mean, in place of a mean for each period of the season.

    That is the mean over a whole season. The record's own would count an unfinished one.
    """
    phase = np.arange(x.size) % season
    means = np.bincount(phase, weights=x) / np.bincount(phase)
    chance = math.sqrt((x.size - 1) / (x.size - season))  # fitted means also absorb some noise
    return np.asarray(means.mean() + (x - means[phase]) * chance)


def _likeliest_frequency(centred: Array) -> float | None:
    """The frequency of the periodogram's highest peak, if it stands above its neighbours."""
    n = centred.size
    power = abs(fft.rfft(centred)) ** 2
    lowest = max(_FEWEST_WAVES, n // LONGEST_SEASON - 1)
    if lowest >= power.size:
        return None
    k = lowest + int(power[lowest:].argmax())
    nearby = power[max(1, k - _NEIGHBOURS) : k + _NEIGHBOURS + 1]
    background = np.median(nearby) / math.log(2)  # the mean of an exponential law
    if power[k] <= background * (math.log(n) + _WAVE_COST / 2):
        return None

    def weakness(waves: float) -> float:
        return -abs(np.exp(2j * np.pi * waves / n * np.arange(n)) @ centred)

    # A year is no whole number of weeks, and a record need not hold whole years.
    best = optimize.minimize_scalar(weakness, bounds=(k - 0.5, k + 0.5), options={"xatol": 0.002})
    return float(best.x / n)


def _without_wave(x: Array, frequency: float) -> Array:
    """The record less the sine wave of that frequency which fits it best."""
    angles = 2 * np.pi * frequency * np.arange(x.size)
    waves = np.column_stack([np.cos(angles), np.sin(angles)])
    sizes, *_ = np.linalg.lstsq(waves - waves.mean(axis=0), x, rcond=None)
    return np.asarray(x - waves @ sizes)
