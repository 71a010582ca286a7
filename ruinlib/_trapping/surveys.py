"""The estimators of Section 4: crossings of a level, from paths seen at a few times.

In units of the threshold, the Kac-Rice formula (4.1) is

    crossings = growth * (level - 1) * integral over time of the density at the level.

The default kernel is in `steps`, and its errors are in `bridging`.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Values, choice, number, numbers, observations
from .._foundations.estimate import Estimate, average
from .bridging import Survey
from .crossings import checked_level
from .steps import Steps

_KERNEL_REACH = 30  # in bandwidths: the kernel is 4e-196 there, and a square further may overflow


def estimate_crossings(
    paths: ArrayLike,
    times: ArrayLike,
    level: float,
    *,
    growth: float,
    threshold: float = 1.0,
    method: Literal["kac-rice", "count"] = "kac-rice",
    bandwidth: float | None = None,
) -> Estimate:
    """Estimate the expected number of continuous crossings from paths seen on a time grid.

    Parameters
    ----------
    paths : array_like, shape (n_paths, len(times))
        Independent paths of capital, from one start or many. They may be rounded, to a
        unit or to significant figures: the rounding is read from the records.
    times : array_like
        The increasing times of observation, evenly spaced or not. Nearly even times
        are taken as rounded, if the paths fit an even grid better.
    level : float
        The level, above the threshold. A start exactly at the level is not a crossing.
    growth, threshold : float
        As in `GrowthFragmentation`. `growth` may be some per cent off, since the
        steps with no loss correct it.
    method : {"kac-rice", "count"}
        ``"count"`` counts upward passages between observations, and misses those
        that a loss undoes within a step. ``"kac-rice"`` is formula (4.1): the
        speed at the level times the time spent there, by a kernel.
    bandwidth : float, optional
        The standard deviation of a Gaussian kernel, in money. By default the kernel is
        a triangle that reaches as far as capital grows in one step.

    Returns
    -------
    Estimate
        The mean number of crossings on a path. By default its standard error also allows
        for rounding and for the length of the steps. Counting and a Gaussian kernel are
        biased, and have their sampling error alone. So their `confidence_interval` is
        stretched to hold the default's.

    Raises
    ------
    ValueError
        If the level is not above the threshold, the times do not increase, `paths` has
        the wrong shape or under two rows, or another argument is out of range.

    Warns
    -----
    RuinWarning
        If the steps are too long, the rounding is too coarse, rounded starts are heaped
        on the level, or the paths contradict `growth` or each other.
        ``"count"`` does not warn.

    Notes
    -----
    The default counts the crossings in steps with no loss, and adds the expected number
    in the other steps. It needs no density, so paths may share a start. With a
    `bandwidth`, paths that share a start and have had no loss are counted, not smoothed.

    Examples
    --------
    >>> paths = [[1.1, 1.3, 1.1, 1.4], [1.1, 0.9, 0.9, 0.8]]
    >>> rl.estimate_crossings(paths, [0, 1, 2, 3], 1.2, growth=1, method="count")
    Estimate(value=1, stderr=1)

    Yearly records to two decimals, with a growth rate that is 4% too high:

    >>> model = rl.GrowthFragmentation(stats.beta(5, 1), growth=0.05, rate=0.1)
    >>> paths = model.sample_paths(2, range(11), n_paths=2000, rng=1).round(2)
    >>> low, high = rl.estimate_crossings(paths, range(11), 2.1, growth=0.052).confidence_interval()
    >>> print(low < model.expected_crossings(2.1, start=2, horizon=10) < high)
    True
    """
    choice("method", method, ["kac-rice", "count"])
    growth = number("growth", growth, above=0)
    threshold = number("threshold", threshold, above=0)
    level = checked_level(level, threshold) / threshold
    x, t = _checked_survey(paths, times)
    survey = Survey(x / threshold, t, level, growth)

    if method == "count":
        upward = (survey.x[:, :-1] < level) & (survey.x[:, 1:] >= level)
        return _biased(np.count_nonzero(upward, axis=1), survey)
    if bandwidth is None:
        found = survey.estimate()
    else:
        width = number("bandwidth", bandwidth, above=0) / threshold
        found = _biased(_gaussian_kac_rice(survey, width), survey)
    survey.warn_if_doubtful()
    return found


@dataclass(frozen=True, repr=False)
class _Biased(Estimate):
    """An estimate whose interval is stretched to hold that of a better one."""

    _better: Estimate

    def _limits(self, tail: float) -> tuple[Values, Values]:
        low, high = super()._limits(tail)
        other_low, other_high = self._better._limits(tail)
        return np.clip(low, 0, other_low), np.maximum(high, other_high)


def _biased(on_each_path: Array, survey: Survey) -> Estimate:
    mean = average([on_each_path])
    return _Biased(mean.value, mean.stderr, survey.estimate())


def _checked_survey(paths: ArrayLike, times: ArrayLike) -> tuple[Array, Array]:
    """The paths and their times, as arrays that fit each other."""
    t = observations("times", times)
    x = numbers("paths", paths, infinite=True)
    if t.size < 2 or (np.diff(t) <= 0).any():
        raise ValueError("times must be at least two, in increasing order.")
    if x.ndim != 2 or x.shape[1] != t.size or len(x) < 2:
        raise ValueError(f"paths must have two or more rows of {t.size}; got shape {x.shape}.")
    return x, t


def _gaussian_kac_rice(survey: Survey, width: float) -> Array:
    """Each path's part in (4.1), with the atoms of paths that have had no loss counted apart."""
    cells, level, growth = survey.cells, survey.level, survey.pace.growth
    lengths = np.diff(survey.times)
    had_a_loss = Steps(cells[:, :-1], cells[:, 1:], lengths).had_a_loss(survey.pace.sure_growth)
    _, group, sizes = np.unique(cells.x[:, 0], return_inverse=True, return_counts=True)
    shares_a_start = sizes[group] > 1
    in_atom = np.logical_and.accumulate(np.column_stack([shares_a_start, ~had_a_loss]), axis=1)

    distance = ((cells.x - level) / width).clip(-_KERNEL_REACH, _KERNEL_REACH)
    kernel = np.exp(-0.5 * distance**2)
    kernel[in_atom] = 0
    trapezoids = (kernel[:, 1:] + kernel[:, :-1]) @ lengths
    time_there = trapezoids / (2 * width * math.sqrt(2 * math.pi))
    speed = growth * (level - 1)

    steps = Steps(survey.settled[:, :-1], survey.settled[:, 1:], lengths)
    first = steps.crossings_before_a_loss(level, growth)
    counted = np.where(had_a_loss, first, steps.passages(level))
    return speed * time_there + (counted * in_atom[:, :-1]).sum(axis=1)
