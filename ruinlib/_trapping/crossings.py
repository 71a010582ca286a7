"""Continuous crossings of a level: their expected number, and the estimators of Section 4."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._foundations.checks import Array, choice, number, numbers, observations
from .._foundations.estimate import Estimate, average
from .coordinates import to_coordinate, to_level
from .drops import Drops

_MOST_CELLS = 2000


def checked_level(level: float, threshold: float) -> float:
    """The level in units of the threshold."""
    if number("level", level) <= threshold:
        raise ValueError(
            f"level must be above the threshold {threshold:g}, since capital does not grow "
            f"at or below it; got {level:g}."
        )
    return float(level) / threshold


def expected_crossings(drops: Drops, k: float, level: float, start: float, span: float) -> float:
    """C_x(T) of (2.10), for `level` and `start` as coordinates and `span` = growth * T.

    Probability moves over cells of equal width in the coordinate. In each time
    step losses act, and then growth shifts everything by exactly one cell. What
    passes the level is the flux in (2.10). The path with no loss is an atom, so
    it is followed exactly.
    """
    lossless = math.exp(-k * (level - start)) if 0 < level - start <= span else 0.0
    if drops.mean == 0 or span == 0:
        return float(0 < level - start <= span)
    decay, high = drops.decay(k), max(level, start)
    safe = to_level(np.array(high)) + ((10 + 2 * k) / decay if decay else math.inf)
    top = min(start + span, float(to_coordinate(safe)), high + 30)
    bottom = max(level - span, min(level, start, math.log(drops.mean)) - 10 / (1 + k))
    if top < level:
        return lossless
    step = max(min(0.015, 0.1 / k, span / 30), (top - bottom) / _MOST_CELLS)
    under = math.ceil((level - bottom) / step)
    edges = level + step * np.arange(-under, math.ceil((top - level) / step) + 2)
    y = to_level(edges)

    def landing(low: Array, high: Array) -> Array:
        """Where one loss takes a level that is uniform between `low` and `high`."""
        reach = [
            np.interp(z[:, None] - y, *drops.table) + np.minimum(z[:, None] - y, 0)
            for z in (low, high)
        ]
        return np.diff((reach[1] - reach[0]) / (high - low)[:, None])

    one, mean = landing(y[:-1], y[1:]), k * step
    further = np.zeros_like(one)  # the losses after the first, summed by Horner's rule
    for n in range(math.ceil(4 + 3 * mean + 3 * math.sqrt(mean)), 0, -1):
        further = (further @ one if further.any() else further) + np.eye(
            len(one)
        ) * mean**n / special.factorial(n)
    further *= math.exp(-mean)
    losses = math.exp(-mean) * np.eye(len(one)) + one @ further

    mass, totals = np.zeros(len(one)), [0.0]
    for n in range(math.ceil(span / step)):
        share = 0.5 if n == 0 else 1.0  # the first instant stands for half a step
        unhurt, here = math.exp(-mean * max(n - 0.5, 0)), start + n * step
        mass = mass @ losses
        if here < edges[-1] and unhurt > 1e-14:
            hit = landing(*to_level(here + step * np.array([[0.5 - share], [0.5]])))[0]
            mass += unhurt * math.expm1(-share * mean) / math.expm1(-mean) * (hit @ further)
        elif mass.sum() < 1e-12:
            break
        totals.append(totals[-1] + mass[under - 1])
        mass = np.append(0.0, mass[:-1])
    return lossless + float(np.interp(span / step, np.arange(len(totals)), totals))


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
        Independent paths of capital.
    times : array_like
        The increasing times of observation.
    level : float
        The level, above the threshold.
    growth, threshold : float
        As in `GrowthFragmentation`.
    method : {"kac-rice", "count"}
        ``"count"`` counts upward passages between observations, and misses those
        that a loss undoes within a step. ``"kac-rice"`` is formula (4.1): the
        speed at the level times the time spent there, by a Gaussian kernel.
    bandwidth : float, optional
        The kernel's standard deviation. The default is
        ``0.5 * (level - threshold) * n_paths**-0.2``, which keeps the kernel clear
        of the trapped paths.

    Notes
    -----
    Formula (4.1) needs a density. If all paths share one start, those with no
    loss yet form an atom. Its crossing is counted instead of smoothed.

    Examples
    --------
    >>> paths = [[1.1, 1.3, 1.1, 1.4], [1.1, 0.9, 0.9, 0.8]]
    >>> rl.estimate_crossings(paths, [0, 1, 2, 3], 1.2, growth=1, method="count")
    Estimate(value=1, stderr=1)
    """
    choice("method", method, ["kac-rice", "count"])
    growth, threshold = number("growth", growth, above=0), number("threshold", threshold, above=0)
    level, t = checked_level(level, threshold), observations("times", times)
    x = numbers("paths", paths, infinite=True) / threshold
    if t.size < 2 or (np.diff(t) <= 0).any():
        raise ValueError("times must be at least two, in increasing order.")
    if x.ndim != 2 or x.shape[1] != t.size or len(x) < 2:
        raise ValueError(f"paths must have two or more rows of {t.size}; got shape {x.shape}.")
    upward = (x[:, :-1] < level) & (x[:, 1:] >= level)
    if method == "count":
        counts = upward.sum(axis=1)
    else:
        width = 0.5 * (level - 1) * len(x) ** -0.2
        if bandwidth is not None:
            width = number("bandwidth", bandwidth, above=0) / threshold
        with np.errstate(over="ignore", invalid="ignore"):
            flow = (x[0, 0] - 1) * np.exp(growth * (t - t[0]))
            atom = (abs(x - 1 - flow) < 1e-9 * flow) & (np.ptp(x[:, 0]) == 0)
        kernel = np.exp(-0.5 * ((x - level) / width).clip(-30, 30) ** 2) * ~atom
        time_there = (
            (kernel[:, 1:] + kernel[:, :-1]) @ np.diff(t) / (2 * width * math.sqrt(2 * math.pi))
        )
        counts = growth * (level - 1) * time_there + _atom_crossing(
            atom, flow, level, growth * np.diff(t)
        )
    return average([counts])


def _atom_crossing(atom: Array, flow: Array, level: float, spans: Array) -> Array | float:
    """Whether each path had no loss when the flow passed the level, interpolated within a step."""
    i = int(np.searchsorted(flow, (level - 1) * (1 - 1e-12)))
    if not 0 < i < flow.size or flow[0] <= 0:
        return 0.0
    part = math.log((level - 1) / flow[i - 1]) / spans[i - 1]
    return (1 - part) * atom[:, i - 1] + part * atom[:, i]
