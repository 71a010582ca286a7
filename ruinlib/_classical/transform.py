"""The Laplace transform of a law's tail, L(s) = integral of exp(-s x) P(X > x) dx, at complex s.

The tail is a polynomial p on each of some panels, and each is integrated exactly,
so exp(-s x) may swing any number of times. On a panel scaled to -1 < y < 1,

    integral of exp(-z y) p(y) dy = sum over m of (-z)**m / m! * integral of y**m p(y) dy
                                  = sum over m of [-exp(-z y) p^(m)(y)] / z**(m + 1).

The first form serves for a small z, and the second, from integrating by parts, for a large one.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.laws.base import BREAK_RATIO
from .._foundations.panels import ORDER, gauss, merged

_DIED_OUT = 45.0  # s x, beyond which exp(-s x) is below rounding
_NO_TAIL = 1e-30  # a chance that even 1e15 claims would not bring into view
_MOST_BREAKS = 128  # of a histogram's, which may be thousands. A panel then spans several
_STEEPEST = 8.0  # the factor by which the tail may fall in a panel, and be a polynomial to 1e-9
_HALVINGS = 3  # of such panels. Next to the end of a bounded law, no number would be enough
_ATOM_HALVINGS = 16  # for a discrete law, whose breaks may be 100 powers of ten apart
_INSIDE = 1e-9  # relative: so far before an edge, an atom at that edge is still to come

_SMALL = 3.0  # |z|. Here the two forms lose about equally to cancellation, a digit or two
_POWERS = np.arange(28)  # of the series, whose next term is then below rounding
_WIDEST_RANGE = 1e8  # of the s that are taken together: its highest power must not overflow


def _series_matrix() -> Array:
    """From Legendre coefficients to the integrals of (-y)**m / m! * p(y)."""
    y, weights = legendre.leggauss(_POWERS.size)
    monomials = (-y) ** _POWERS[:, None] / special.factorial(_POWERS)[:, None]
    matrix = (monomials * weights) @ legendre.legvander(y, ORDER - 1)
    return np.tril(matrix)  # a Legendre polynomial is orthogonal to all lower powers


def _derivatives_at(y: float) -> Array:
    """From Legendre coefficients to the derivatives of p at y."""
    return np.array([legendre.legval(y, legendre.legder(np.eye(ORDER), m)) for m in range(ORDER)])


_TO_SERIES, _TO_LEFT, _TO_RIGHT = _series_matrix(), _derivatives_at(-1), _derivatives_at(1)


def tail_edges(law: Law, end: float) -> Array:
    """Edges from 0, between which the tail is smooth. They pass `end`, or the end of the tail."""
    breaks = law.breaks[(law.breaks > 0) & np.isfinite(law.breaks)]
    if law.is_jagged:
        breaks = np.append(breaks[:: 1 + breaks.size // _MOST_BREAKS], breaks[-1])
    further = np.arange(1, 2 + (math.log(end) - math.log(breaks[-1])) / math.log(BREAK_RATIO))
    edges = merged(np.zeros(1), breaks, breaks[-1] * BREAK_RATIO**further)
    edges = edges[: 1 + np.count_nonzero((edges < end) & (law.sf(edges) > _NO_TAIL))]
    for _ in range(_ATOM_HALVINGS if law.discrete else _HALVINGS):
        cuts = _cuts(law, edges)
        if not cuts.size:
            break
        edges = np.union1d(edges, cuts)
    return edges


def _cuts(law: Law, edges: Array) -> Array:
    """The middles of the panels inside which the tail falls steeply, or that are too long."""
    left, right = edges[:-1], edges[1:]
    first, last = law.sf(left), law.sf(right * (1 - _INSIDE))
    is_long = law.discrete & (first > last) & (left > 0) & (right > _STEEPEST * left)
    is_steep = first > _STEEPEST * last
    middles = np.where(left > 0, np.sqrt(left) * np.sqrt(right), right / 2)
    return middles[(is_long | is_steep) & (first > _NO_TAIL)]


class TailTransform:
    """L(s) for the law of X / unit, wherever the real part of s is at least `least`."""

    def __init__(self, law: Law, unit: float, least: float) -> None:
        edges = tail_edges(law, unit * _DIED_OUT / least)
        coefficients = _projected_tail(law, edges)
        self._edges = edges / unit
        self._halves = np.diff(self._edges) / 2
        self._areas = 2 * self._halves * coefficients[0]
        self._series = _TO_SERIES @ coefficients
        self._at_left, self._at_right = _TO_LEFT @ coefficients, _TO_RIGHT @ coefficients

    def area(self, split: float) -> float:
        """The tail's integral over the panels that end before `split`."""
        return float(self._areas[self._edges[1:] < split].sum())

    def excess(self, s: Array, split: float = 0.0) -> Array:
        """L(s) - area(split). It keeps its digits at a small s, where the two nearly cancel."""
        is_low = abs(s) < abs(s).max() / _WIDEST_RANGE
        result = np.empty(s.size, s.dtype)
        result[~is_low] = self._excess(s[~is_low], split)
        if is_low.any():
            result[is_low] = self.excess(s[is_low], split)
        return result

    def _excess(self, s: Array, split: float) -> Array:
        used = np.count_nonzero(self._edges[:-1] * s.real.min() < _DIED_OUT)
        edges, halves = self._edges[: used + 1], self._halves[:used]
        early = np.count_nonzero(self._edges[1:] < split)
        subtracted = np.where(np.arange(self._areas.size) < early, self._areas, 0)

        # By the series. Its first term is the panel's area, discounted from the middle.
        exponents = np.outer(-s, edges[:-1] + halves)
        falls = np.hstack([np.expm1(exponents[:, :early]), np.exp(exponents[:, early:])])
        discounts = falls + (np.arange(used) < early)
        later_terms = _power_sums(s, halves, self._series[1:, :used], _SMALL)
        parts = self._areas[:used] * falls + halves * discounts * later_terms

        wide = np.flatnonzero(abs(s).max() * halves >= _SMALL)
        is_small = np.outer(abs(s), halves[wide]) < _SMALL
        by_parts = self._by_parts(s, wide) - subtracted[wide]
        parts[:, wide] = np.where(is_small, parts[:, wide], by_parts)
        return parts.sum(axis=1) - subtracted[used:].sum()

    def _by_parts(self, s: Array, panels: Array) -> Array:
        """The integral over each of these panels, for each s."""
        halves = self._halves[panels]
        left = _power_sums(1 / s, 1 / halves, self._at_left[:, panels], 1 / _SMALL)
        right = _power_sums(1 / s, 1 / halves, self._at_right[:, panels], 1 / _SMALL)
        left *= np.exp(np.outer(-s, self._edges[panels]))
        right *= np.exp(np.outer(-s, self._edges[panels + 1]))
        return halves * (left - right)


def _power_sums(a: Array, b: Array, coefficients: Array, limit: float) -> Array:
    """The sums of ``coefficients[m - 1, j] * (a[i] * b[j])**m``, where |a[i] b[j]| <= limit."""
    scale = abs(a).max()
    b = np.minimum(b, limit / abs(a).min())  # a larger b is never used, and could overflow
    n = len(coefficients)
    a_powers = np.cumprod(np.broadcast_to(a / scale, (n, a.size)), axis=0)
    b_powers = np.cumprod(np.broadcast_to(b * scale, (n, b.size)), axis=0)
    return a_powers.T @ (coefficients * b_powers)


def _projected_tail(law: Law, edges: Array) -> Array:
    """The tail's Legendre coefficients, in a column for each panel. They keep its moments."""
    steps = law.rule[0] if law.discrete else law.breaks
    cuts = np.union1d(edges, steps[(steps > 0) & (steps < edges[-1])])
    x, weights = gauss(cuts[:-1], cuts[1:], order=ORDER // 2 if law.discrete else ORDER)
    panel = np.searchsorted(edges, cuts[:-1], side="right") - 1
    left, width = edges[panel, None], np.diff(edges)[panel, None]

    polynomials = legendre.legvander(2 * (x - left) / width - 1, ORDER - 1)
    means = np.einsum("cq,cqm->mc", law.sf(x) * weights / width, polynomials)
    sums = np.add.reduceat(means, np.searchsorted(cuts, edges[:-1]), axis=1)
    return (2 * np.arange(ORDER) + 1)[:, None] * sums
