"""Inversion of a Laplace transform F by a Fourier series, for a whole band of arguments at once.

    f(t) = 1 / P * sum over all integers k of exp(d_k t) F(d_k),    d_k = (A + 2 pi i k) / P.

The sum is really f(t) + exp(-A) f(t + P) + ..., so the shift A sets its error.
Cut off sharply, it would ring like any Fourier series. So its terms fade out
smoothly, and then it converges fast wherever f is smooth. Two such filters, one
a little shorter, tell how far it is from converging.

The d_k do not depend on t. So one set of transforms serves every t in a band.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from .._foundations.checks import Array

NOISE = 1e-12  # what rounding leaves in a probability, once exp(A t / P) has magnified it
TIME_SHIFT = 30.0  # A. psi grows with time, so exp(-A) is an absolute error, and is below NOISE
CAPITAL_SHIFT = 18.0  # psi falls with the capital, so there exp(-A) is a relative error
REMEMBERED = 16  # results that a solver keeps: all that the search for a capital visits

_BAND_RATIO = 5.0  # between a band's ends. Wider bands are fewer, but need more terms
_PERIODS = 4.0  # P over a band's upper end. A longer P magnifies rounding less, with more terms
_SHORTER = 0.8  # the share of the terms that the second filter takes
_SHARPEST = 33.0  # Kaiser's parameter b. A jump leaks about exp(-b), which is then rounding
_PLAINLY = 30  # estimated errors: the true error is never so many
_POINTS = 1024  # answered at once, which bounds the memory

Schedule = Sequence[tuple[float, float]]  # efforts, each with the relative error to stop at


class Answer(NamedTuple):
    """Probabilities, and an estimate of the absolute error of each."""

    value: Array
    error: Array


class Solver(Protocol):
    """psi and its error, for pairs of a capital and a horizon up to `longest`."""

    longest: float
    is_precise: bool  # whether it is about as accurate as the method for ever

    def __call__(self, u: Array, horizons: Array, target: float, /) -> Answer:
        """Far from a `target` that is not NaN, a rough value will do."""


class Band(NamedTuple):
    """The arguments up to `end`. With a `tick`, f changes only at its multiples."""

    end: float
    shift: float
    tick: float = 0.0

    @property
    def start(self) -> float:
        return self.end / _BAND_RATIO

    @property
    def period(self) -> float:
        """P, which is an even number of ticks if there are any."""
        period = _PERIODS * self.end
        return 2 * self.tick * math.ceil(period / (2 * self.tick)) if self.tick else period

    def is_exact(self, terms: int) -> bool:
        """Whether the terms hold every frequency that a sequence of ticks can have."""
        return 2 * terms * self.tick > self.period + self.tick

    def nodes(self, terms: int) -> Array:
        """The d_k from k = 0 up. Those for negative k are their conjugates."""
        if self.is_exact(terms):
            terms = round(self.period / (2 * self.tick)) + 1
        return (self.shift + 2j * math.pi * np.arange(terms)) / self.period

    def weights(self, t: Array, terms: int) -> Array:
        """Weights w[filter, t, k], such that f(t) is the real part of w @ F(nodes)."""
        d = self.nodes(terms)
        if self.is_exact(terms):
            filters = np.ones((2, d.size))
            filters[:, [0, -1]] = 1 / 2
        else:
            filters = _filters(terms)
        return 2 / self.period * filters[:, None, :] * np.exp(np.outer(t, d))

    def running_total(self, terms: int) -> Array:
        """The factor that turns E[exp(-d time)] into the transform of P(time <= t)."""
        d = self.nodes(terms)
        return -self.tick / np.expm1(-d * self.tick) if self.tick else 1 / d


@lru_cache
def _filters(terms: int) -> Array:
    """Two curves that fall from 1 to 0, as the integral of Kaiser's window does."""
    filters = np.zeros((2, terms))
    for row, length in zip(filters, (terms, int(_SHORTER * terms)), strict=True):
        # The sharpest window whose blur, from a band's start, does not reach the jump at 0.
        sharpness = min(math.pi * length / (_PERIODS * _BAND_RATIO), _SHARPEST)
        window = np.kaiser(length, sharpness)
        row[:length] = 1 - (np.cumsum(window) - window) / window.sum()
    filters[:, 0] /= 2  # this term has no conjugate
    return filters


def between_filters(full: Array, short: Array) -> Answer:
    """f and its error, from the complex sums under the two filters.

    The real part of their gap swings through 0. Its modulus is the envelope of those swings.
    """
    return Answer(full.real, abs(full - short))


def bands(x: Array, unit: float = 1.0) -> Iterator[tuple[float, Array]]:
    """The end of each band that holds some x, and their indices. The ends never depend on x."""
    powers = np.ceil(np.log(x / unit) / math.log(_BAND_RATIO))
    for power in np.unique(powers):
        yield unit * _BAND_RATIO ** float(power), np.flatnonzero(powers == power)


def converged(
    attempt: Callable[..., Answer],
    points: Sequence[Array],
    schedule: Schedule,
    target: float = math.nan,
) -> Answer:
    """Call `attempt(effort, *points)` with ever more effort, for the points that still need it.

    In a search for some `target`, a point may also stop once it is plainly on one side of that.
    """
    value, error = np.zeros(points[0].size), np.zeros(points[0].size)
    pending = np.arange(value.size)
    for effort, tolerance in schedule:
        for start in range(0, pending.size, _POINTS):
            piece = pending[start : start + _POINTS]
            value[piece], error[piece] = attempt(effort, *(column[piece] for column in points))
        is_accurate = error <= tolerance * value + NOISE
        is_off_target = abs(value - target) > _PLAINLY * error
        pending = pending[~(is_accurate | is_off_target)[pending]]
    return Answer(value, error)
