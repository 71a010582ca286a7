"""Claims that come together, as after a storm.

The classical model has claims arrive one at a time. So we find the days with far more claims
than chance allows, and make one large event of the extra claims on each run of such days.
Clusters then arrive one at a time too. If only months are known, months stand in for days.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, stats

from .._foundations.checks import Array
from .bunching import Dispersion, dispersion_of
from .history import History
from .periods import period_numbers

_BEYOND_CHANCE = 0.001  # Poisson arrivals are taken for clusters at most so often
_FALSE_SHARE = 0.05  # once there are clusters, about this share of them may be chance
_NEIGHBOURS = {"day": 365, "month": 25}  # periods whose counts show what is usual at the time
_LONGEST_LULL = {"day": 14, "month": 1}  # within one cluster: a flood's claims trickle in
_WEEKS = 27  # of the same weekday, since a busy Monday is no cluster
_BUSY = 0.8  # with claims on more of the days, the empty ones are too few to give the rate


class Events(NamedTuple):
    """The claims that came alone, and the clusters."""

    singles: Array  # in increasing order
    members: Array  # the claims in clusters
    labels: Array  # the number of each one's cluster, from 0
    is_single: Array  # for each claim of the history
    dispersion: Dispersion | None  # of the single claims, if they still come in bunches

    def totals(self, limit: float = np.inf) -> Array:
        """The cost of each cluster, with each of its claims cut to the limit."""
        return np.bincount(self.labels, np.minimum(self.members, limit))


def find_events(history: History) -> Events:
    """Split the claims into single ones and clusters. Without dates, all are single."""
    amounts, calendar = history.amounts, history.calendar
    labels = np.full(amounts.size, -1)
    if calendar is not None and calendar.resolution in _NEIGHBOURS:
        periods = period_numbers(calendar.dates, calendar.resolution)
        labels[calendar.is_placed] = _labels(periods, calendar.resolution)
    is_member = labels >= 0
    dispersion = dispersion_of(~is_member, calendar)
    return Events(
        amounts[~is_member], amounts[is_member], labels[is_member], ~is_member, dispersion
    )


def _labels(periods: Array, unit: str) -> Array:
    """The cluster of each claim, or -1. The claims are in increasing order of amount."""
    counts = np.bincount(periods)
    usual = _usual_counts(counts, unit)
    chances = stats.poisson.sf(counts - 1, usual)
    labels = np.full(periods.size, -1)
    adjusted = stats.false_discovery_control(chances)  # Benjamini and Hochberg's
    if adjusted.min() > _BEYOND_CHANCE:
        return labels

    crowded = np.flatnonzero(adjusted < _FALSE_SHARE)
    clusters = np.append(0, np.cumsum(np.diff(crowded) > _LONGEST_LULL[unit]))
    by_period = np.split(np.argsort(periods, kind="stable"), np.cumsum(counts)[:-1])
    for period, cluster in zip(crowded, clusters, strict=True):
        claims = by_period[period]
        # The usual number of claims would have come anyway. They are taken evenly by size.
        n_ordinary = round(usual[period])
        ordinary = (np.arange(n_ordinary) + 0.5) * claims.size // max(n_ordinary, 1)
        labels[np.delete(claims, ordinary.astype(int))] = cluster
    return labels


def _usual_counts(counts: Array, unit: str) -> Array:
    """The rate of arrivals in each period, by measures that a few crowded ones cannot raise."""
    window = _NEIGHBOURS[unit]
    has_claims = (counts > 0).astype(float)
    share = np.maximum(ndimage.uniform_filter1d(has_claims, window), has_claims.mean())
    from_empty_periods = -np.log1p(-np.minimum(share, _BUSY))
    usual = np.maximum(from_empty_periods, _running_level(counts, window))
    if unit == "day":
        for weekday in range(min(7, counts.size)):
            same = slice(weekday, None, 7)
            usual[same] = np.maximum(usual[same], _running_level(counts[same], _WEEKS))
    return np.asarray(usual)


def _running_level(counts: Array, window: int) -> Array:
    """The running mean of the counts, with each cut to what is plausible beside their median."""
    window = min(window, counts.size)
    median = ndimage.median_filter(counts, window)
    plausible = np.minimum(counts, median + 3 * np.sqrt(median))
    return np.asarray(ndimage.uniform_filter1d(plausible, window))
