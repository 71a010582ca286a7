"""The rates of growth and of losses that a survey itself shows. Capital is in thresholds.

A loss can only slow a path down, so the fastest stretches of the paths grow at the true rate.
A step that keeps up with that rate, to within rounding, is *quiet*. Any other had a loss.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._foundations.checks import Array
from .rounding import Cells
from .steps import Steps, coordinate

RICHEST = 1e200  # more counts as this, so that a path which overflowed can still be used
_SLACK = 1e-3  # of a step's growth: a smaller shortfall is no loss, and moves the count as little
_FEWEST_QUIET = 0.05  # of the steps. If fewer keep up with the fastest, that one proves nothing
_SURELY_SOME = 15  # quiet steps expected at one time. Then none has a chance under exp(-15)
_NEARLY_EVEN = 0.25  # of a step: how far rounding may have moved a time off an even grid


@dataclass(frozen=True)
class Pace:
    """The rates to compute with, and what casts doubt on them."""

    growth: float  # the stated rate, moved no further than the records demand
    sure_growth: float  # the true rate is no lower, so a step that falls short of it had a loss
    seen_growth: float  # the rate of the fastest stretches, whether or not we believe it
    loss_rate: float = 0.0
    unseen_share: float = 0.0  # of growth, that was lost in amounts too small to show in one step
    losses_are_faint: bool = False  # most of those seen would be hidden by cells twice as wide
    is_confirmed: bool = True  # enough steps are quiet to show the rate of growth
    is_steady: bool = True  # there are quiet steps at every time


def unrounded_times(paths: Cells, times: Array) -> Array:
    """An even grid in place of nearly even times, if the paths grow more steadily on it.

    Months written as 0.08, 0.17, 0.25 make some steps look too fast, and the rest like losses.
    """
    even, step = np.linspace(times[0], times[-1], times.size, retstep=True)
    if not _SLACK * step / 4 < abs(times - even).max() < _NEARLY_EVEN * step:
        return times
    return min(times, even, key=lambda grid: _growth_limits(paths, grid)[0])


def pace_of(paths: Cells, times: Array, stated: float) -> Pace:
    """Correct the stated rate of growth by the paths, and count their losses."""
    steps = Steps(paths[:, :-1], paths[:, 1:], np.diff(times))
    can_grow = (steps.before.low > 1) & (steps.after.x < RICHEST)
    least, most = _growth_limits(paths, times)
    seen = min(max(stated, least), most)
    if not can_grow.any():
        return Pace(stated, 0.0, max(stated, least))

    sure = max(least, 0.0) * (1 - _SLACK)
    is_quiet = can_grow & ~steps.had_a_loss(sure)
    if seen <= 0 or is_quiet.sum() < _FEWEST_QUIET * can_grow.sum():
        sure = stated * (1 - _SLACK)
        loss_rate = _loss_rate(can_grow, can_grow & ~steps.had_a_loss(sure), steps.length)
        return Pace(stated, sure, seen, loss_rate, is_confirmed=False)

    loss_rate = _loss_rate(can_grow, is_quiet, steps.length)
    expected_quiet = can_grow.sum(axis=0) * np.exp(-loss_rate * steps.length)
    is_steady = is_quiet[:, expected_quiet > _SURELY_SOME].any(axis=0).all()

    losses = (can_grow & ~is_quiet).sum()
    plain_losses = (can_grow & steps.widened(2).had_a_loss(sure)).sum()
    are_faint = plain_losses <= losses / 2

    lengths, gains = _quiet_runs(paths, times, is_quiet)
    if not are_faint:  # then the longest quiet runs had no loss, and they limit the rate best
        seen = min(seen, max(least, gains[lengths == lengths.max()].max() / lengths.max()))
    unseen = np.maximum(seen * lengths - gains, 0).sum() / (seen * lengths.sum())
    return Pace(
        seen,
        sure,
        seen,
        loss_rate,
        unseen_share=float(unseen),
        losses_are_faint=bool(are_faint),
        is_steady=bool(is_steady),
    )


def _loss_rate(can_grow: Array, is_quiet: Array, lengths: Array) -> float:
    """The rate at which a step of the mean length is quiet as often as was seen."""
    quiet_share = (is_quiet.sum() + 0.5) / (can_grow.sum() + 0.5)  # the halves keep it positive
    return float(-math.log(quiet_share) / np.average(lengths, weights=can_grow.sum(axis=0)))


def _quiet_runs(paths: Cells, times: Array, is_quiet: Array) -> tuple[Array, Array]:
    """The length of each unbroken run of quiet steps, and the most that it gained in c."""
    changes = np.diff(is_quiet.astype(int), axis=1, prepend=0, append=0)
    path, first = np.nonzero(changes == 1)
    _, last = np.nonzero(changes == -1)
    gains = coordinate(paths[path, last].high) - coordinate(paths[path, first].low)
    return times[last] - times[first], gains


def _growth_limits(paths: Cells, times: Array) -> tuple[float, float]:
    """The least and the greatest rate that fit the stretch which surely grew fastest.

    The first is a sure limit, and the second holds if that stretch had no loss. Stretches
    of 1, 2, 4, ... steps are tried, since rounding blurs the long ones least.
    """
    low, high = coordinate(paths.low), coordinate(paths.high)
    is_an_end = (paths.low > 1) & (paths.x < RICHEST)
    least, most = -math.inf, math.inf
    lag = 1
    while lag < times.size:
        spans = times[lag:] - times[:-lag]
        rates = np.where(is_an_end[:, lag:], (low[:, lag:] - high[:, :-lag]) / spans, -np.inf)
        path, first = np.unravel_index(rates.argmax(), rates.shape)
        if rates[path, first] > least:
            least = rates[path, first]
            most = (high[path, first + lag] - low[path, first]) / spans[first]
        lag *= 2
    return float(least), float(most)
