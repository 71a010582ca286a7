"""From weighted paths to a ruin curve.

A path sets a *record* when its loss passes all its earlier ones. That ruins every capital from
the old record up to the new one. So one set of paths serves all capitals and all horizons.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import Array
from .noise import Indices
from .steering import Paths

STANDARD_ERROR = 0.0035  # relative, where it is worst: 1% is about three of these
STANDARD_ERROR_IF_HEAVY = 0.005  # big jumps need several times as many paths
DOUBTFUL = 0.006  # a larger standard error draws a warning
ROUNDING = 1e-10  # of the capital plus a typical increment: losses this close are the same

BATCH = 2**13  # paths at once: enough for NumPy's speed, and few enough for the cache
MOST_STEPS = 4e8  # periods in all the paths of one run together, which take some 20 seconds

_LEVELS = 1200  # at which a curve is tallied: at most some 8% apart, so a line errs by 0.1%
_MOST_ATOMS = 3000  # capitals at which the curve is known to jump
_BUCKETS, _BUCKETED = 2**15, 0.98  # even steps of capital, and the share of the levels in them


class Records(NamedTuple):
    """Each ruins the capitals u with old <= u < new, and has its path's weight."""

    rows: Indices  # in which they are tallied
    old: Array
    new: Array
    weights: Array


class Curve(NamedTuple):
    """Ruin probabilities at some levels of capital, with their variances."""

    levels: Array
    values: Array
    variances: Array

    def at(self, u: Array) -> "Curve":
        """The curve at other levels, by linear interpolation."""
        values = np.interp(u, self.levels, self.values)
        return Curve(u, values, np.interp(u, self.levels, self.variances))

    def errors(self, floor: float) -> Array:
        """The standard errors, relative to the values or to `floor` if that is larger."""
        return np.sqrt(self.variances) / np.maximum(self.values, floor)


def new_records(paths: Paths) -> tuple[Indices, Array, Array]:
    """The paths that set a record in this period, with their old and their new worst losses."""
    setters = (paths.sums[0] > paths.worst).nonzero()[0]
    return setters, paths.worst[setters], paths.sums[0][setters]


def joined(batches: Iterable[Records]) -> Records:
    """All the records in one batch."""
    return Records(*map(np.concatenate, zip(*batches, strict=True)))


def levels_for(records: Records, unit: float) -> Array:
    """Levels that follow a trial's records, with one on each side of any that paths share."""
    least = ROUNDING * unit  # stands for no capital at all
    losses = np.sort(records.new[records.new > 2 * least])
    if not losses.size:
        return np.array([least])
    margins = ROUNDING * (losses + unit)
    firsts = np.flatnonzero(np.append(True, np.diff(losses) > margins[1:]))
    repeats = np.diff(firsts, append=losses.size)
    commonest = np.argsort(-repeats, kind="stable")[:_MOST_ATOMS]
    atoms = firsts[commonest[repeats[commonest] > 1]]
    quantiles = np.linspace(0, losses.size - 1, _LEVELS).astype(np.intp)
    below, above = losses - margins, losses + margins
    return np.unique(
        np.concatenate([[least], below[atoms].clip(least), above[atoms], above[quantiles]])
    )


def tally(batches: Iterable[Records], levels: Array, n_rows: int) -> Array:
    """The sums of the weights, and of their squares, that ruin each level in each row."""
    width = levels.size + 1
    changes = np.zeros((2, n_rows * width))
    search = _searcher(levels)
    for records in batches:
        stops = records.rows * width + search(records.new)
        starts = records.rows * width + search(records.old)
        weights = np.where(starts < stops, records.weights, 0)  # or rounding would leave a trace
        for change, terms in zip(changes, [weights, weights**2], strict=True):
            change += np.bincount(stops, terms, change.size)
            change -= np.bincount(starts, terms, change.size)
    # Adding from the top keeps the digits of small probabilities.
    from_the_top = np.cumsum(changes.reshape(2, n_rows, width)[..., :0:-1], axis=2)
    return np.maximum(from_the_top[..., ::-1], 0)


def _searcher(levels: Array) -> Callable[[Array], Indices]:
    """A function that counts the levels below each loss, faster than `np.searchsorted` alone."""
    width = levels[min(levels.size - 1, int(levels.size * _BUCKETED))] / _BUCKETS or 1.0
    below = np.searchsorted(levels, width * np.arange(_BUCKETS + 1))
    # A bucket decides unless it holds a level. The last one has no upper end.
    counts = np.append(np.where(below[:-1] == below[1:], below[:-1], -1), -1)

    def search(losses: Array) -> Indices:
        found = counts.take(np.minimum(losses / width, _BUCKETS).astype(np.intp))
        undecided = np.flatnonzero(found < 0)
        found[undecided] = np.searchsorted(levels, losses[undecided])
        return np.asarray(found)

    return search
