"""Add up the rows of each claim, as `group_by` asks."""

import numpy as np

from .._foundations.checks import Array
from .cells import is_missing
from .strings import Coded, Coder

_ROUNDING = 1e-12  # of a claim's payments and recoveries: a balance below this is 0.1 + 0.2 - 0.3
_NO_DAY = np.iinfo(np.int64).max  # later than any date


def find_groups(keys: list[Coded]) -> tuple[Array, Array]:
    """The claim of each row, counted from 0 in order of appearance, and whether it lacks a key.

    Rows without a key have nothing in common, so each is a claim of its own.
    """
    lacks_key = np.any([cells.passes(is_missing) for cells in keys], axis=0)
    alone = np.where(lacks_key, np.arange(lacks_key.size), -1)
    whole_keys = zip(alone.tolist(), *(cells.codes.tolist() for cells in keys), strict=True)
    return Coder[tuple[int, ...]]().code(whole_keys), lacks_key


def net_amounts(values: Array, groups: Array) -> Array:
    """The sum of each group, with recoveries taken off."""
    net = np.bincount(groups, weights=values)
    turnover = np.bincount(groups, weights=abs(values))
    return np.where(abs(net) <= _ROUNDING * turnover, 0.0, net)


def earliest_dates(dates: Array, groups: Array) -> Array:
    """The first date of each group that occurs, in order. It is NaT only if all of them are."""
    days = np.where(np.isnat(dates), _NO_DAY, dates.astype(np.int64))
    first = np.full(groups.max() + 1, _NO_DAY)
    np.minimum.at(first, groups, days)
    first = first[np.bincount(groups) > 0]
    return np.where(first == _NO_DAY, np.datetime64("NaT", "D"), first.astype("datetime64[D]"))
