"""The default estimator of crossings, and how far to trust it. Capital is in thresholds.

`steps` gives each step's expected crossings. Three errors do not shrink as paths are added,
so each is measured and joins the standard error:

- Paths with no loss yet share their rounding errors. We move all the records together.
- Rounding hides the smallest losses. We see what changes if it hides twice as much, and
  how much growth leaks away on runs of steps that each look free of losses.
- A long step may hold several losses, at times that are not uniform.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._foundations.checks import Array
from .._foundations.errors import warn
from .._foundations.estimate import Estimate, average
from .pace import RICHEST, Pace, pace_of, unrounded_times
from .rounding import DOUBLE, SINGLE, Cells, cell_widths
from .steps import Steps, coordinate

_ENOUGH_RECORDS = 50_000  # to show the rounding and the rates. Further paths are only counted
_ENOUGH_PATHS = 100  # however long they are
_FINE = 1e-3  # of the height of the level above the threshold: a narrower cell is a point
_COARSE = 0.02  # of that height: in a wider cell, losses that matter can pass unseen
_HEAP = 3  # starts are heaped on the level if it has this many times as many as the cells beside
_UNSEEN_PATHS = 2  # in the error. With no crossing it gives 3.9 / n, near Poisson's limit 3.7 / n

# A step's span is its length, times the greater of the rates of growth and of losses. These two
# were chosen on the tuning surveys of benchmarks/surveys.py, where the bias was seldom more than
# twice _GRID_ERROR, times the span, times the crossings that the step hides.
_GRID_ERROR = 0.12
_LONGEST_SPAN = 1.5  # beyond it, over three steps in four have a loss, and that rule fails

_UNSEEN_FACTOR = 2  # the unseen losses that are sure were about half of them, on those surveys

_GROWTH_SLACK = 0.15  # a stated rate that is further off suggests a mistake, not an estimate
_LARGE_ROUNDING = 0.05  # of the estimate: the error from rounding that deserves a warning


class Count(Estimate):
    """An estimate whose normal interval is held at or above 0."""

    def _limits(self, tail: float) -> tuple[Array, Array]:
        low, high = super()._limits(tail)
        return np.maximum(low, 0), np.asarray(high)


@dataclass(frozen=True)
class Survey:
    """Paths on a grid of times, a level, and the growth rate that the user stated."""

    x: Array
    stated_times: Array
    level: float
    stated_growth: float

    @cached_property
    def cells(self) -> Cells:
        x = self.x.clip(0, RICHEST)
        sample = x[:: self._stride, 1:]  # a start may be known better than the rest
        records = sample[(sample > 1) & (sample < RICHEST)]
        return Cells(x, cell_widths(np.maximum(x, 1), records))

    @cached_property
    def times(self) -> Array:
        return unrounded_times(self.cells[:: self._stride], self.stated_times)

    @cached_property
    def pace(self) -> Pace:
        return pace_of(self.cells[:: self._stride], self.times, self.stated_growth)

    @cached_property
    def settled(self) -> Cells:
        """The cells, with those at the level taken as exact where that is the likely meaning.

        Those are the very narrow ones, and starts that are heaped there. A capital that is
        exactly at the level has reached it: so a start there is no crossing, and an end is one.
        """
        cells, level = self.cells, self.level
        is_exact = self._is_at_the_level & (cells.width < _FINE * (level - 1))
        if self._has_a_heap:
            is_exact[:, 0] = self._is_at_the_level[:, 0]
        has_reached = is_exact & (cells.x > level * (1 - SINGLE))
        x = np.where(has_reached, level * (1 + 2 * DOUBLE), cells.x)
        return Cells(x, np.where(is_exact, DOUBLE * level, cells.width))

    def estimate(self) -> Estimate:
        """The mean number of crossings, with all its errors."""
        error = math.hypot(self._sampling_error, self._rounding_error, self._grid_error)
        return Count(float(self._crossings.sum() / len(self.x)), error)

    def warn_if_doubtful(self) -> None:
        """Give the first reason, if there is one, why the interval may not hold."""
        stated, seen = self.stated_growth, self.pace.seen_growth
        longest = np.diff(self.times)[(self.cells.low[:, :-1] > 1).any(axis=0)].max(initial=0)
        tolerable = max(self._sampling_error, _LARGE_ROUNDING * self.estimate().value)
        if seen > stated * (1 + _GROWTH_SLACK):
            warn(
                f"Some paths grow at the rate {seen:.3g}, but growth is {stated:.3g}. Check "
                "growth, threshold and the unit of times. If they are right, the records have "
                "errors beyond rounding, which the interval does not allow for."
            )
        elif not self.pace.is_confirmed or self.pace.loss_rate * longest > _LONGEST_SPAN:
            warn(
                "Most steps between the times hold a loss, and many hold several, so the estimate "
                "may be off by more than its interval. Observe more often, or give the losses to "
                "GrowthFragmentation.fit and use expected_crossings. Noise in the records, or a "
                "wrong threshold, would also look like this."
            )
        elif seen < stated * (1 - _GROWTH_SLACK):
            warn(
                f"No path grows faster than at the rate {max(seen, 0):.3g}, but growth is "
                f"{stated:.3g}. Check growth, threshold and the unit of times."
            )
        elif (span := self.pace.growth * longest) > _LONGEST_SPAN:
            warn(
                f"A step between the times is {span:.2g} times 1 / growth, so the estimate may be "
                "off by more than its interval. Observe at least once in each 1 / growth."
            )
        elif not self.pace.is_steady:
            warn(
                "Between two of the times, every path grows more slowly than the fastest do at "
                "other times. The estimate needs one rate of growth, and independent paths. Check "
                "the times, or split the survey where the rate changes."
            )
        elif self._rounding_error > tolerable:
            warn(
                f"The records are rounded to about {self._width / (self.level - 1):.0%} of the "
                "level's height above the threshold, which is too coarse to tell which paths "
                "crossed it. The interval is widened, but only roughly. Record more digits."
            )
        elif self.pace.losses_are_faint and self._width > _COARSE * (self.level - 1):
            warn(
                "Most losses, if there are any, are no larger than the rounding of the records. "
                "Those that it hides add crossings, so the estimate may be too low. Record more "
                "digits."
            )
        elif self._has_a_heap and self._width >= _FINE * (self.level - 1):
            warn(
                "Many starts are within rounding of the level, and were taken as exact. A start "
                "just below the level has one more crossing than a start at it. If the starts "
                "were rounded, record more digits or move the level."
            )

    # The steps that can hold a crossing.

    @cached_property
    def _near(self) -> tuple[Array, Array]:
        """The paths and the columns of the steps that come within their reach of the level."""
        x, width = self.cells.x, self.cells.width
        low, high = coordinate(x - 2 * width), coordinate(x + 2 * width)  # room to be shifted
        reach = self.pace.growth * np.diff(self.times)
        c = coordinate(self.level)
        is_low_enough = np.minimum(low[:, :-1], low[:, 1:]) <= c + reach
        is_high_enough = np.maximum(high[:, :-1], high[:, 1:]) >= c - reach
        paths, columns = np.nonzero(is_low_enough & is_high_enough)
        return paths, columns

    def _near_steps(self, cells: Cells) -> Steps:
        paths, columns = self._near
        return Steps(cells[paths, columns], cells[paths, columns + 1], np.diff(self.times)[columns])

    @cached_property
    def _steps(self) -> Steps:
        return self._near_steps(self.settled)

    @cached_property
    def _had_a_loss(self) -> Array:
        return self._near_steps(self.cells).had_a_loss(self.pace.sure_growth)

    @cached_property
    def _crossings(self) -> Array:
        return self._steps.crossings(self.level, self.pace.growth, self._had_a_loss)

    # The three parts of the error.

    @cached_property
    def _sampling_error(self) -> float:
        paths, _ = self._near
        on_each_path = np.bincount(paths, self._crossings, minlength=len(self.x))
        return math.hypot(average([on_each_path]).stderr, _UNSEEN_PATHS / len(self.x))

    @cached_property
    def _rounding_error(self) -> float:
        def mean(steps: Steps, had_a_loss: Array) -> float:
            return steps.crossings(self.level, self.pace.growth, had_a_loss).sum() / len(self.x)

        raised = mean(self._steps.shifted(0.5), self._had_a_loss)
        lowered = mean(self._steps.shifted(-0.5), self._had_a_loss)
        shared = (raised - lowered) / math.sqrt(12)  # the deviation of a uniform law

        had_a_plain_loss = self._near_steps(self.cells).widened(2).had_a_loss(self.pace.sure_growth)
        barely_seen = mean(self._steps, self._had_a_loss) - mean(self._steps, had_a_plain_loss)
        made_up = self.pace.unseen_share * mean(self._steps, self._had_a_loss)
        return math.hypot(shared, barely_seen, _UNSEEN_FACTOR * made_up)

    @cached_property
    def _grid_error(self) -> float:
        _, columns = self._near
        hidden = self._crossings - self._steps.passages(self.level)
        return _GRID_ERROR * abs(hidden @ self._spans[columns]) / len(self.x)

    # Small facts.

    @property
    def _stride(self) -> int:
        return math.ceil(self.x.size / max(_ENOUGH_RECORDS, _ENOUGH_PATHS * self.x.shape[1]))

    @property
    def _spans(self) -> Array:
        return max(self.pace.growth, self.pace.loss_rate) * np.diff(self.times)

    @cached_property
    def _is_at_the_level(self) -> Array:
        return abs(self.cells.x - self.level) <= self.cells.width / 2

    @cached_property
    def _has_a_heap(self) -> bool:
        starts = self.cells[:, 0]
        at = self._is_at_the_level[:, 0].sum()
        beside = (abs(starts.x - self.level) <= 1.5 * starts.width).sum() - at
        return bool(at > _HEAP * max(beside, 1) or at == len(self.x))

    @property
    def _width(self) -> float:
        """The width of the cell nearest to the level."""
        return float(self.cells.width.flat[abs(self.cells.x - self.level).argmin()])
