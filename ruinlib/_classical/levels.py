"""Ruin within a horizon under renewal arrivals, for claims that are all multiples of one amount.

psi then has a ripple, with a kink wherever capital plus premium is such a multiple.
A Fourier series would need too many terms for that. So we follow the total of the
claims upwards, level by level. Let due[S](t) be the chance that a claim falls due
at the time t, with S paid so far and no ruin yet. Then

    due[S] = waits convolved with (sum over x of P(x) due[S - x], where S <= u + premium * t),

and ruin comes at t with the chance: sum over S of due[S](t) P(claim > u + premium * t - S).

If the waits are multiples of a tick, this is exact. Otherwise time is cut into cells,
each with one level affordable. Their error goes with the square of their width.
"""

import math
from collections import deque

import numpy as np
from scipy import fft

from .._foundations.checks import Array
from .._foundations.laws import Law, retained
from .._foundations.laws.span import REMAINDER, common_step, likely_values
from .inversion import Answer, Solver, bands
from .lattice import renew

_CELLS_PER_WAIT = 6  # on the coarsest of three grids, which together give four or five digits
_FEWEST_CELLS = 512  # in the band of horizons, likewise
_FINEST = 4  # times as many cells on the finest grid
_MOST_WORK = 3e8  # multiplications for one capital, which take a tenth of a second or so
_FFT_WORK = 30  # multiplications for each cell in a convolution
_LEVEL_WORK = 1000  # cells that take as long as the Python for one level
_SMOOTH = 30  # amounts in a mean claim, from which the ripple is under a thousandth of psi


def by_levels(claims: Law, waits: Law, premium: float, other: Solver) -> Solver:
    """The method of levels, if the claims call for it. `other` serves where it is too slow."""
    if not claims.discrete or (amount := common_step(likely_values(claims))) == 0:
        return other
    tick = common_step(likely_values(waits)) if waits.discrete else 0.0
    if claims.mean > _SMOOTH * amount and not tick:
        return other
    return _Levels(claims, waits, premium, amount, tick, other)


class _Levels:
    """psi(u, T) and its error. Inside, money is counted in the claims' common amount."""

    is_precise = False

    def __init__(
        self, claims: Law, waits: Law, premium: float, amount: float, tick: float, other: Solver
    ) -> None:
        self._claims, self._waits, self._income = claims, waits, premium / amount
        self._amount, self._tick, self._other = amount, tick, other
        self._largest = likely_values(claims).max() / amount
        self.longest = other.longest

    def __call__(self, u: Array, horizons: Array, target: float) -> Answer:
        value, error = np.zeros(u.size), np.zeros(u.size)
        left = np.ones(u.size, bool)
        for end, then in bands(horizons, self._waits.mean):
            for capital in np.unique(u[then]):
                if self._is_quick(capital / self._amount, end):
                    here = then[u[then] == capital]
                    value[here], error[here] = self._ruin(
                        capital / self._amount, horizons[here], end
                    )
                    left[here] = False
        value[left], error[left] = self._other(u[left], horizons[left], target)
        return Answer(value, error)

    def _width(self, end: float) -> float:
        """Of the coarsest cells. A whole number of them earn one amount."""
        typical = min(self._waits.mean, self._waits.spread)
        wanted = min(typical / _CELLS_PER_WAIT, end / _FEWEST_CELLS)
        return 1 / (self._income * math.ceil(1 / (self._income * wanted) - REMAINDER))

    def _is_quick(self, u: float, end: float) -> bool:
        levels = u + self._income * end + 1
        cells = end / (self._tick or self._width(end) / _FINEST) + _LEVEL_WORK
        return levels < _MOST_WORK / (cells * (min(self._largest, levels) + _FFT_WORK))

    def _ruin(self, u: float, horizons: Array, end: float) -> Answer:
        if self._tick:
            return Answer(self._on_ticks(u, horizons), np.zeros(horizons.size))
        width = self._width(end)
        coarse, middle, fine = (self._on_cells(u, horizons, width / n) for n in (1, 2, _FINEST))
        rough, best = (
            middle + (middle - coarse) / 3,
            fine + (fine - middle) / 3,
        )  # Richardson's rule
        return Answer(best, abs(best - rough))

    def _on_ticks(self, u: float, horizons: Array) -> Array:
        ticks = (horizons / self._tick + REMAINDER).astype(int)
        times = self._tick * np.arange(ticks.max() + 1)
        waits = np.diff(self._waits.cdf(times + self._tick / 2), prepend=0)
        affordable = (u + self._income * times + REMAINDER).astype(int)
        return np.cumsum(self._ruined(waits, waits, affordable))[ticks]

    def _on_cells(self, u: float, horizons: Array, width: float) -> Array:
        start = -(u % 1 / self._income % width)  # so that each level becomes affordable at an edge
        edges = start + width * np.arange(math.ceil((horizons.max() - start) / width) + 3)
        first = np.diff(self._waits.cdf(edges[1:]), prepend=0)
        # From a time spread evenly over its cell, a wait is shared between two numbers of cells.
        tails = _mean_tails(self._waits, width, first.size)
        waits = -np.diff(tails, prepend=1)
        affordable = (u + self._income * (edges[:-1] + width / 2)).astype(int)
        affordable = np.maximum(affordable, int(u))
        return _accumulated(self._ruined(first, waits, affordable), edges, affordable, horizons)

    def _ruined(self, first: Array, waits: Array, affordable: Array) -> Array:
        """The chance of ruin at each time, from the laws of the first wait and of the others."""
        tail = self._claims.sf(self._amount * (np.arange(affordable[-1] + 1) + 1 / 2))
        masses = -np.diff(tail)[: round(self._largest)]  # of the claims 1, 2, ...
        if tail[0] < 1:  # a claim of 0 only prolongs the wait
            first, waits = (renew(law, (1 - tail[0]) * waits) for law in (first, waits))

        size = fft.next_fast_len(2 * first.size, real=True)
        spectrum = fft.rfft(waits, size)
        ruin, due = np.zeros(first.size), first
        earlier: deque[Array] = deque(maxlen=max(masses.size, 1))
        for level in range(tail.size):
            begin = np.searchsorted(affordable, level)
            if level:
                paid = sum(mass * chance for mass, chance in zip(masses, earlier, strict=False))
                paid = np.where(affordable >= level, paid, 0)
                due = fft.irfft(fft.rfft(paid, size) * spectrum, size)[: first.size]
            ruin[begin:] += due[begin:] * tail[affordable[begin:] - level]
            earlier.appendleft(due)
        return ruin


def _accumulated(ruin: Array, edges: Array, affordable: Array, horizons: Array) -> Array:
    """psi at the horizons. In a cell the density is linear, as a neighbour on its level says."""
    edges = edges.clip(0)
    cell = np.searchsorted(edges, horizons) - 1
    share = (horizons - edges[cell]) / np.diff(edges)[cell]
    looks_ahead = affordable[cell + 1] == affordable[cell]
    rise = np.diff(ruin, prepend=ruin[0])[cell + looks_ahead] * (cell > 1)  # the first is cut short
    rise = rise.clip(-2 * ruin[cell], 2 * ruin[cell])  # which keeps the density positive
    return np.append(0, np.cumsum(ruin))[cell] + share * (ruin[cell] - (1 - share) * rise / 2)


def _mean_tails(law: Law, width: float, n: int) -> Array:
    """The mean of P(X > x) over each of n cells. The cap keeps the digits of narrow ones."""
    stop_losses = retained(law, 1.0, n * width).stop_loss(width * np.arange(n + 1))
    return -np.diff(stop_losses) / width
