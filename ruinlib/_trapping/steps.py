"""What happened between two visits to a household. Capital is in thresholds.

Growth moves the coordinate c = log(x - 1) at the speed r, so a step of length h with no loss
moves it by the *reach* r h. Such a step crossed the level if its two ends say so.

A step that falls short of its reach had a loss, at a time that we take to be uniform. If it
began a distance d below the level, it crossed before the loss with the chance 1 - d / (r h).
If it ended a distance d above, it crossed after the loss with the same chance.

Summed over the steps, that is the Kac-Rice estimator (4.1) with a triangular kernel in c, of
half-width r h. For on a step with no loss that passes the level, the two chances add up to 1.
So atoms need no special care. Counting such steps only spares them the errors of x and of r.
"""

from dataclasses import dataclass

import numpy as np

from .._foundations.checks import Array
from .rounding import Cells

_TINY = 1e-300  # stands in for zero, in a logarithm or under a fraction


def coordinate(x: Array | float) -> Array:
    """c = log(x - 1), which is very low in the trap."""
    return np.log(np.maximum(x - 1, _TINY))


@dataclass(frozen=True)
class Steps:
    """Steps from one record of a path to the next, and their lengths in time."""

    before: Cells
    after: Cells
    length: Array

    def shifted(self, share: float) -> "Steps":
        return Steps(self.before.shifted(share), self.after.shifted(share), self.length)

    def widened(self, factor: float) -> "Steps":
        return Steps(self.before.widened(factor), self.after.widened(factor), self.length)

    def had_a_loss(self, growth: float) -> Array:
        """Whether each step fell short of its reach by more than rounding can explain."""
        return coordinate(self.after.high) < coordinate(self.before.low) + growth * self.length

    def passages(self, level: float) -> Array:
        """The chance that each step began below the level and ended above it."""
        return np.maximum(self.after.share_above(level) - self.before.share_above(level), 0)

    def crossings_before_a_loss(self, level: float, growth: float) -> Array:
        near = coordinate(level) - coordinate(self.before.high)
        far = coordinate(level) - coordinate(self.before.low)
        return _mean_kernel(near, far, growth * self.length)

    def crossings_after_a_loss(self, level: float, growth: float) -> Array:
        near = coordinate(self.after.low) - coordinate(level)
        far = coordinate(self.after.high) - coordinate(level)
        return _mean_kernel(near, far, growth * self.length)

    def crossings(self, level: float, growth: float, had_a_loss: Array) -> Array:
        """The expected number of crossings in each step."""
        first = self.crossings_before_a_loss(level, growth)
        second = self.crossings_after_a_loss(level, growth)
        return np.where(had_a_loss, first + second, self.passages(level))


def _mean_kernel(near: Array, far: Array, reach: Array) -> Array:
    """The mean, over distances d from `near` to `far`, of 1 - d / reach where 0 < d < reach."""
    first, last = near.clip(0, reach), far.clip(0, reach)
    share_within = (last - first) / np.maximum(far - near, _TINY)
    return share_within * (1 - (first + last) / (2 * reach))
