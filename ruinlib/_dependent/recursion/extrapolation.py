"""The choice of grids for `ruin_recursion`, and the error of its answer.

If every amount is a multiple of one span, that is the step, and the recursion is exact. Otherwise
a point of the grid stands for the middle of its cell, and the error falls like the square of the
step. We halve the step until Richardson's extrapolation settles. In both cases we move the end
of the grid outwards until that no longer matters.
"""

import contextlib
import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._foundations.checks import TINY, Array
from ..method import CLEARLY, SMALLEST, Method, Result
from .discretisation import Discretisable, Grid, TooLargeError, lagrange_weights
from .ruin_recursion import Recursion

_WANTED = 3.5e-4  # of the estimated error, which can fall short of the true one
_EXACT, _ROUNDING = 1e-10, 3e-14  # the relative and the absolute error of an exact answer
_FIRST_REACH = 8  # units. Capitals up to here share their grids, and then those up to twice as far
_COARSEST = 128, 1024  # most steps in that reach on the first grid, at a first and a second try
_LEVELS = 12  # grids, each with half the step of the one before
_LARGEST_KEPT = 3e5  # points of a grid that is kept, to go on to a later horizon
_FARTHEST = 2**16  # units, beyond which the profit in a period is too small a part of a step
_LONG = 1024  # periods, beyond which a horizon may be as good as infinite

_Approximations = Iterator[tuple[Array, Array, Array]]  # values, errors, and which are final


class _Question(NamedTuple):
    """Ruin within the horizon, from capitals up to `reach`."""

    horizon: float
    reach: float
    w: float
    target: float | None
    floor: float  # below this probability, the accuracy is absolute

    def is_answered(self, values: Array, errors: Array) -> Array:
        is_clear = self.target is not None and abs(values - self.target) > CLEARLY * errors
        return (errors <= _WANTED * np.maximum(values, self.floor)) | is_clear


class Extrapolation(Method):
    """Ruin for a model whose state is one number."""

    accuracy = 1e-3

    def __init__(self, model: Discretisable) -> None:
        self._model, self.span = model, model.span
        self._recursion = lru_cache(8)(lambda grid, w: Recursion(model.chain(grid), grid, w))
        self._curve = lru_cache(64)(self._solve)
        self._change = lru_cache(64)(self._change_in_constant)

    def ruin(
        self,
        u: Array,
        horizons: Array,
        w: float,
        target: float | None = None,
        floor: float = SMALLEST,
    ) -> Result:
        values, errors = np.zeros((2, u.size))
        periods = np.where(horizons < math.inf, horizons.clip(16, 256), 64)
        least = _FIRST_REACH * np.sqrt(periods / 16)  # paths spread out with time
        reaches = self._model.unit * 2 ** np.ceil(np.log2(np.maximum(u / self._model.unit, least)))
        for reach, horizon in sorted(set(zip(reaches, horizons, strict=True))):
            here = (reaches == reach) & (horizons == horizon)
            question = _Question(horizon, reach, w, target, floor)
            values[here], errors[here] = self._answer(u[here], question)
        return values.clip(0, 1), errors

    def _answer(self, u: Array, question: _Question) -> Result:
        """Take better and better approximations. A capital keeps the first that is good enough."""
        values, errors, todo = np.zeros(u.size), np.ones(u.size), np.ones(u.size, dtype=bool)
        if question.horizon == math.inf and question.reach > 2 * _FARTHEST * self._model.unit:
            return self._by_one_shock(u, question.w)
        steps = _COARSEST[:1] if _LONG < question.horizon < math.inf else _COARSEST
        tries = [self._extrapolated(u, question, most) for most in steps]
        for way in (self._bracketed(u, question), self._exact(u, question), *tries):
            with contextlib.suppress(TooLargeError):
                for new_values, new_errors, is_final in way:
                    is_better = todo & (is_final | (new_errors < errors))
                    values[is_better], errors[is_better] = np.array([new_values, new_errors])[
                        :, is_better
                    ]
                    todo &= ~is_final
                    if not todo.any():
                        break
            todo &= ~question.is_answered(values, errors * _WANTED / self.accuracy)
            if not todo.any():
                break
        return values, errors

    def _by_one_shock(self, u: Array, w: float) -> Result:
        """Under a heavy tail, ultimate ruin approaches the integrated tail over the profit."""
        anchors = _FARTHEST * self._model.unit / np.array([4, 1])
        grid = Grid(anchors[1] / 64, 64, 1 / 4)
        profit = self._recursion(grid, 0.0).profit * grid.step
        limits = np.array([self._model.excess(x) for x in (*anchors, *u)]) / profit
        if not limits[1] > 0:
            return np.full(u.size, float(profit <= 0)), np.zeros(u.size)
        ratios, errors = (
            self.ruin(anchors, np.full(2, math.inf), w, floor=SMALLEST / 10) / limits[:2]
        )
        # The ratio's distance from 1 is taken to go on falling by the same power of u.
        fall = min(abs(ratios[1] - 1) / (abs(ratios[0] - 1) + TINY), 1)
        left = fall ** (np.log2(u / anchors[1]) / 2)
        values = limits[2:] * (1 + (ratios[1] - 1) * left)
        return values, values * left * (abs(ratios[1] - 1) * (1 - left) + errors[1])

    def _bracketed(self, u: Array, question: _Question) -> _Approximations:
        """Ruin within a long horizon lies between that within a shorter one and ultimate ruin."""
        if _LONG < question.horizon < math.inf:
            fourfold = min(math.ceil(math.log2(question.horizon / _LONG) / 2) - 1, 5)
            (earlier, early_error), (ultimate, error) = (
                self._answer(u, question._replace(horizon=horizon, target=None))
                for horizon in (_LONG * 4**fourfold, math.inf)
            )
            error = np.maximum(ultimate - earlier, 0) + np.maximum(error, early_error)
            yield ultimate, error, question.is_answered(ultimate, error)

    def _exact(self, u: Array, question: _Question) -> _Approximations:
        """The recursion on the lattice itself, with ever longer grids."""
        end, rounding = self._first_end(question), _ROUNDING * np.exp(-question.w * u)
        while self.span:
            near, far = (
                self._on_grid(u, question, x, self.span) for x in (end, self._further(end))
            )
            end, error = self._further(end), abs(far - near)
            yield far, error, error <= _EXACT * far + rounding

    def _extrapolated(self, u: Array, question: _Question, steps: int) -> _Approximations:
        """Richardson's extrapolation, from ever finer grids."""
        if self.span:  # psi is level between multiples of the span
            u = (u // self.span + 0.5) * self.span
        first_step = max(self._model.unit / 2, question.reach / steps)
        end, correction, change = self._first_end(question), np.nan, np.nan
        last_gained = np.full(u.size, np.inf)  # by the last move of the end

        def at(level: int, end: float) -> Array:
            """psi at u and at two points above it. One shows a jump of psi at u, and the other
            an error that oscillates with the distance between far states."""
            points = u + np.array([0 * u, first_step / 3 + 0 * u, u / 16]) / 2**finest
            return self._on_grid(points, question, end, first_step / 2**level, 2 ** -(level + 1))

        def richardson(level: int) -> Array:
            return (
                at(level, end) + (at(level, end) - at(level - 1, end)) / 3 if level else u * np.nan
            )

        for finest in range(1, _LEVELS):
            cheap = max(finest - 2, 0)
            step_error, end_error = abs(at(cheap + 1, end) - at(cheap, end))[0], np.ones(u.size)
            try:
                while True:  # until the end of the grid matters much less than its step
                    further = self._further(end)
                    gained = abs(at(cheap, further) - at(cheap, end))[0]
                    end_error = (
                        2 * gained / (1 - gained / np.maximum(last_gained, 1.1 * gained + TINY))
                    )
                    is_wide = question.is_answered(at(cheap, end)[0], 4 * end_error)
                    if (is_wide | ~(end_error > step_error / 30)).all():
                        break
                    at(cheap + 1, further)  # which must be affordable too
                    end, last_gained = further, gained
            except TooLargeError:  # one move does not show how fast the changes fall
                end_error *= np.where(np.isinf(last_gained), 10, 1)

            # There are two estimates of the error: the size of Richardson's correction, and the
            # change in the corrected value. Neither is believed to fall by over 64 in a halving.
            good, rough, last_change = richardson(finest), richardson(finest - 1), change
            correction = np.fmax(2 * abs(good - at(finest, end)).max(axis=0), correction / 64)
            change = np.fmax(abs(good - rough).max(axis=0), change / 64)
            to_come = change * np.fmin(3 * change / np.maximum(last_change, change + TINY), 1).clip(
                0.2
            )
            best = np.where(to_come < correction, good + (good - rough) / 15, good)[0]
            error = np.fmin(to_come, correction) + end_error
            if finest == 1:  # two grids can agree by chance
                error = np.maximum(error, 2 * _WANTED * abs(best))
            yield best, error, question.is_answered(best, error)

    def _first_end(self, question: _Question) -> float:
        """The grid must leave room for the largest gain, or else it would never be seen."""
        end = 1.5 * question.reach
        while end < question.reach + max(self._model.gain, self.span):
            end = self._further(end)
        return end

    def _further(self, end: float) -> float:
        """The next power of 2, in units, so that neighbouring capitals share their grids."""
        return self._model.unit * 2 ** math.floor(math.log2(end / self._model.unit) + 1.1)

    def _on_grid(
        self, u: Array, question: _Question, end: float, step: float, fineness: float = 0
    ) -> Array:
        grid = Grid(step, math.ceil(end / step), fineness)
        psi = self._curve(grid, 0.0 if fineness else question.w, question.horizon)
        if psi is None:
            raise TooLargeError
        if not fineness:
            return psi[(u / step).astype(int)]
        nearest, weights = lagrange_weights(np.arange(grid.size) + 0.5, u.ravel() / step)
        return (psi[nearest] * weights).sum(axis=1).reshape(u.shape)

    def _solve(self, grid: Grid, w: float, horizon: float) -> Array | None:
        """psi on the grid, or None if that is too large."""
        try:
            recursion = self._recursion(grid, w)
            if recursion.work > _LARGEST_KEPT:
                self._recursion.cache_clear()
            return recursion.ruin(horizon)
        except TooLargeError:
            return None

    def settled(self, w: float, period: float, limit: float) -> tuple[float, float]:
        unit = self._model.unit
        if limit < min(4 * _FIRST_REACH * unit, -math.log(SMALLEST) / w):
            return math.inf, 0.0  # such capitals are as quick to compute directly
        far = min(np.clip(1 / w, _FIRST_REACH * unit, 1024 * unit), 4 / w)
        far, tried = max(far, 4 * period), []
        while far < limit:
            change, is_slight, is_last = self._change(w, period, far)
            tried.append((change / min(w * far, 1), far, change))
            if is_slight or (is_last and limit < math.inf):
                return far, change
            if is_last:  # as when w^d is itself inaccurate
                return min(tried)[1:]
            far += min(far, 8 / w)
        return math.inf, 0.0

    def _change_in_constant(self, w: float, period: float, far: float) -> tuple[float, bool, bool]:
        """The relative change in psi(u) exp(w u) that is still to come beyond `far`; whether that
        is too small to matter or to see; and whether psi is too small to go further."""
        gap = period * math.ceil(far / 4 / period) if period else far / 4
        u = (far * np.array([1, 0.98, 0.955, 0.92]) - gap * np.arange(3)[:, None]).ravel()
        found = self.ruin(u, np.full(u.size, math.inf), w, floor=SMALLEST / 100)
        values, errors = np.reshape(found, (2, 3, -1)) + TINY
        last, earlier = abs(np.diff(np.log(values), axis=0) - w * gap).max(axis=1)
        to_come = last * last / max(earlier - last, last / 3 + TINY)
        error = (errors / values).max()
        slight = min(w * gap, 1) * (_EXACT if error <= _EXACT else _WANTED / 5)
        is_last = values.min() < SMALLEST ** (3 if error <= _EXACT else 1) or error > 0.01
        return max(to_come, error), last <= slight + min(error, _WANTED), is_last
