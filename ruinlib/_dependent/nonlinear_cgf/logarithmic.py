"""c_r(t) by a recursion on logarithms, for tilts that are too strong for `transition`.

Let h[r](m) be log E[exp(t Y[r])], given that step(X[0]) = m. Then h[0] = 0 and

    h[r](m) = log E[exp(t (m + e) + h[r-1](step(m + e)))].

For large r, each step only adds c(t) to h. The exponential of h soon outgrows any grid,
but h itself is close to its asymptotes. So we keep only its excess over them, on
panels that widen with their distance, and hold that excess level beyond the last one.
No path is dropped.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse, special

from ..._foundations.checks import Array
from ..._foundations.panels import ORDER, Panels
from ..nonlinear_paths import Paths
from .asymptotes import FLAT, Asymptotes, Slopes
from .transition import Transition

# The sizes in this file are choices, not derived. Each comment says what the constant is for.
# A span is the width of the range that holds nine in ten of the paths. Each layout is both
# finer and wider than the last, so that their agreement tests both.
LAYOUTS = ((7, 1e2), (12, 1e3), (24, 1e4))  # panels on each side, and their reach in spans

_NEWTON_STEPS = 30  # it takes about five
_SETTLED = 1e-11  # the last change in c(t), relative to the size of the terms that make it up
_GENTLE = 0.25  # a slope, times the span, at which the plain grid can average exp(h)
_COARSE_WEIGHT = 0.3  # with more on one node, a Gauss rule has under eight digits of a normal law
_ATOM_ROOM = 2  # a node that is heavy without a tilt, as by an atom, may grow by this factor
_MISSING = 1e-9  # a smaller share of the m.g.f. that a rule lacks is put down to rounding
_CHUNK = 2**12  # points whose polynomials fit in the processor's cache


class Logarithmic:
    """The recursion for h on one layout of panels. `plain` supplies the law of X[0].

    Its methods return NaN where they cannot give a value.
    """

    def __init__(self, paths: Paths, asymptotes: Asymptotes, plain: Transition, level: int) -> None:
        self._law, self._asymptotes, self._plain = paths.law, asymptotes, plain
        self._span = paths.pilot.span(paths.law)
        self._middle = float(paths.advance(np.array([paths.pilot.middle]))[0])

        panels, reach = LAYOUTS[level]
        # The sinh makes the panels even near the middle, and geometric far from it.
        stretched = np.sinh(np.linspace(-1, 1, 2 * panels + 1) * math.asinh(2 * reach))
        self._grid = Panels(self._middle + self._span / 2 * stretched)
        self._home = panels * ORDER  # the node next to the middle

        # One row for each node m, and one column for each innovation e.
        self._states = self._grid.nodes[:, None] + self._law.rule[0]
        self._centres = paths.advance(self._states.ravel()).reshape(self._states.shape)
        self._interpolate = _interpolation(self._grid, self._centres.ravel())

    def cgf(self, t: float, r: int | None) -> float:
        """c_r(t), or c(t) if `r` is None. The slopes must be within the innovation's domain."""
        if not self._rule_resolves(self._asymptotes.extremes(t, r)):
            return math.nan
        with np.errstate(all="ignore"):
            return self._limit(t) if r is None else self._log_block_moment(t, r) / r

    def _limit(self, t: float) -> float:
        """Solve ``one step of h = h + c`` by Newton's method, with no excess at the home node."""
        slopes = self._asymptotes.limit(t)
        known = self._known_terms(t, slopes, slopes)
        excess = np.zeros(self._grid.nodes.size)
        c = math.inf
        for _ in range(_NEWTON_STEPS):
            stepped, weights = self._step(known, excess)
            system = np.eye(excess.size) - self._derivative(weights)
            system[:, self._home] = 1  # that unknown is c
            try:
                change = np.linalg.solve(system, stepped - excess)
            except np.linalg.LinAlgError:
                break
            previous, c = c, float(change[self._home])
            change[self._home] = 0
            excess += change
            if abs(c - previous) < _SETTLED * (abs(c) + abs(t) * self._span):
                return c
        return math.nan

    def _log_block_moment(self, t: float, r: int) -> float:
        """Step back through the block, and then without a tilt until h is gentle."""
        slopes = FLAT
        excess = np.zeros(self._grid.nodes.size)
        period = 0
        while period < r or not self._is_gentle(slopes):
            tilt = t if period < r else 0.0
            later, slopes = slopes, self._asymptotes.earlier(slopes, tilt)
            excess, _ = self._step(self._known_terms(tilt, later, slopes), excess)
            period += 1
        centres = self._plain.centres
        h = self._asymptote(slopes, centres) + self._grid.evaluate(excess, centres)
        log_moment, sign = special.logsumexp(h, b=self._plain.steady, return_sign=True)
        return float(log_moment) if sign > 0 else math.nan

    def _is_gentle(self, slopes: Slopes) -> bool:
        """Whether h(step(x)) is so flat far out that the tails of X[0] add little to its mean."""
        return max(map(abs, self._asymptotes.earlier(slopes, 0.0))) * self._span < _GENTLE

    def _asymptote(self, slopes: Slopes, m: Array) -> Array:
        """The line with these slopes on each side of the middle."""
        distance = m - self._middle
        return np.where(distance < 0, slopes.left, slopes.right) * distance

    def _known_terms(self, t: float, later: Slopes, now: Slopes) -> Array:
        """The log of each term in the mean over e, but for the later excess."""
        terms = t * self._states + self._asymptote(later, self._centres)
        terms -= self._asymptote(now, self._grid.nodes)[:, None]
        return np.asarray(terms + self._log_weights(now))

    def _log_weights(self, slopes: Slopes) -> Array:
        """The innovation's rule. Its end nodes stand for any tilted mass that lies past them."""
        noise, log_weights = self._law.rule
        log_weights = log_weights.copy()
        for end, side, slope in (
            (noise.argmin(), -1, slopes.left),
            (noise.argmax(), 1, slopes.right),
        ):
            if side * slope > 0:
                log_mgf = float(self._law.cgf(slope))
                missing = -np.expm1(special.logsumexp(slope * noise + log_weights) - log_mgf)
                if missing > _MISSING:
                    log_extra = log_mgf + math.log(missing) - slope * noise[end]
                    log_weights[end] = np.logaddexp(log_weights[end], log_extra)
        return log_weights

    def _rule_resolves(self, slopes: Slopes) -> bool:
        """Whether the innovation's rule has enough nodes where these tilts put the mass."""
        if self._law.discrete:
            return True
        noise, log_weights = self._law.rule
        allowed = max(_COARSE_WEIGHT, _ATOM_ROOM * math.exp(log_weights.max()))
        return all(special.softmax(s * noise + log_weights).max() < allowed for s in slopes)

    def _step(self, known: Array, excess: Array) -> tuple[Array, Array]:
        """The excess one period earlier, and each term's share of its row."""
        terms = known + (self._interpolate @ excess).reshape(known.shape)
        top = terms.max(axis=1)
        weights = np.exp(terms - top[:, None])
        totals = weights.sum(axis=1)
        return top + np.log(totals), weights / totals[:, None]

    def _derivative(self, weights: Array) -> Array:
        """Of the earlier excess in the later one: the transition matrix of the tilted chain."""
        rows, columns = np.nonzero(weights)
        means = sparse.csr_array(
            (weights[rows, columns], (rows, rows * weights.shape[1] + columns)),
            shape=(len(weights), weights.size),
        )
        return np.asarray((means @ self._interpolate).toarray())


def _interpolation(grid: Panels, x: Array) -> sparse.csr_array:
    """The matrix of `grid.evaluate` at x."""
    panel = np.searchsorted(grid.edges[1:-1], x, side="right")
    local = (2 * (x - grid.edges[panel]) / grid.widths[panel] - 1).clip(-1, 1)
    nodes, _ = legendre.leggauss(ORDER)
    to_series = np.linalg.inv(legendre.legvander(nodes, ORDER - 1))
    entries = np.empty((x.size, ORDER))
    for start in range(0, x.size, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        entries[chunk] = legendre.legvander(local[chunk], ORDER - 1) @ to_series
    columns_of_panel = np.arange(grid.nodes.size, dtype=np.int32).reshape(-1, ORDER)
    columns = columns_of_panel.take(panel, axis=0)
    row_starts = ORDER * np.arange(x.size + 1, dtype=np.int32)
    return sparse.csr_array(
        (entries.ravel(), columns.ravel(), row_starts), shape=(x.size, grid.nodes.size)
    )
