"""Fewer amounts that stand for many, so that the cost of the bootstrap does not grow with them."""

import numpy as np

from .._foundations.checks import Array
from .._tails.fitted import Sample

# The largest claims decide ruin, so they are kept as they are. This is the most excesses that
# `diagnose_tail` uses, so its tail is fitted to claims that were not grouped.
_KEPT = 5000
# The most groups for the other claims. More would be more exact, and slower.
_GROUPS = 2000


def condense(ordered: Array, threshold: float | None = None) -> Sample:
    """Keep the largest claims as they are, and replace narrow groups of the rest by their means.

    The amounts must increase. A group holds more claims the further it lies below those kept.
    No group straddles the threshold.
    """
    if ordered.size == 0:
        return Sample(ordered, np.zeros(0))
    n_grouped = max(ordered.size - _KEPT, 0)
    depths = np.geomspace(1, n_grouped + 1, _GROUPS).astype(int) - 1  # places below those kept
    group_starts = np.append(0, n_grouped - depths)
    kept = np.arange(n_grouped, ordered.size)  # each is a group of one
    starts = np.union1d(group_starts, kept)
    if threshold is not None and threshold < ordered[-1]:
        starts = np.union1d(starts, np.searchsorted(ordered, [threshold], side="right"))
    counts = np.diff(starts, append=ordered.size)
    means = np.add.reduceat(ordered, starts) / counts
    return Sample(means, counts)
