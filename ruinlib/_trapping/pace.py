"""The rates of growth and of losses that a survey itself shows. Capital is in thresholds.

A loss can only slow a path down, so the fastest stretches of the paths grow at the true rate.
Every step that falls short of that rate had a loss.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._foundations.checks import Array
from .rounding import Cells
from .steps import Steps, coordinate

RICHEST = 1e200  # more counts as this, so that a path which overflowed can still be used
_FEWEST_QUIET = 0.05  # of the steps. If fewer keep up with the fastest, that one proves nothing


@dataclass(frozen=True)
class Pace:
    """The rates to compute with."""

    growth: float  # the stated rate, moved no further than the records demand
    sure_growth: float  # the true rate is no lower, so a step that falls short of it had a loss
    loss_rate: float
    seen_growth: float  # the rate of the fastest stretch, whether or not we believe it
    unseen_share: float  # of growth, that was lost in amounts too small to show in one step
    losses_are_faint: bool  # whether most of those seen would be hidden by cells twice as wide


def pace_of(paths: Cells, times: Array, stated: float) -> Pace:
    """Correct the stated rate of growth by the paths, and count their losses."""
    steps = Steps(paths[:, :-1], paths[:, 1:], np.diff(times))
    can_grow = (steps.before.low > 1) & (steps.after.x < RICHEST)
    least, most = _growth_limits(paths, times)
    seen = min(max(stated, least), most)
    if not can_grow.any():
        return Pace(stated, 0.0, 0.0, seen if least > 0 else stated, 0.0, False)

    growth, sure = seen, max(least, 0.0)
    is_quiet = can_grow & ~steps.had_a_loss(sure)
    if seen <= 0 or is_quiet.sum() < _FEWEST_QUIET * can_grow.sum():
        growth = sure = stated
        is_quiet = can_grow & ~steps.had_a_loss(stated)

    # A step of length h has no loss with the chance exp(-rate h). The halves keep it positive.
    quiet_share = (is_quiet.sum() + 0.5) / (can_grow.sum() + 0.5)
    mean_length = np.average(steps.length, weights=can_grow.sum(axis=0))
    loss_rate = -math.log(quiet_share) / mean_length

    losses = (can_grow & ~is_quiet).sum()
    plain_losses = (can_grow & steps.widened(2).had_a_loss(sure)).sum()
    are_faint = bool(plain_losses <= losses / 2)
    unseen = _unseen_share(paths, growth * times, is_quiet)
    return Pace(growth, sure, loss_rate, seen, unseen, are_faint)


def _unseen_share(paths: Cells, reaches: Array, is_quiet: Array) -> float:
    """By what share runs of steps with no visible loss surely fall short of their reach."""
    if not is_quiet.any():
        return 0.0
    changes = np.diff(is_quiet.astype(int), axis=1, prepend=0, append=0)
    path, first = np.nonzero(changes == 1)
    _, last = np.nonzero(changes == -1)
    reach = reaches[last] - reaches[first]
    most_gained = coordinate(paths[path, last].high) - coordinate(paths[path, first].low)
    return float(np.maximum(reach - most_gained, 0).sum() / reach.sum())


def _growth_limits(paths: Cells, times: Array) -> tuple[float, float]:
    """The least and the greatest rate that fit the stretch which surely grew fastest.

    The first is a sure limit, and the second holds if that stretch had no loss. Stretches
    of 1, 2, 4, ... steps are tried, since rounding blurs the long ones least.
    """
    low, high = coordinate(paths.low), coordinate(paths.high)
    is_free = paths.low > 1
    least, most = -math.inf, math.inf
    lag = 1
    while lag < times.size:
        spans = times[lag:] - times[:-lag]
        rates = np.where(is_free[:, lag:], (low[:, lag:] - high[:, :-lag]) / spans, -np.inf)
        path, first = np.unravel_index(rates.argmax(), rates.shape)
        if rates[path, first] > least:
            least = rates[path, first]
            most = (high[path, first + lag] - low[path, first]) / spans[first]
        lag *= 2
    return float(least), float(most)
