"""The law of the drop L = -log V, where V is the share of capital that survives a loss.

Each expectation is an integral of the tail, which needs no density:

    E[h(L)] = h(0) + integral over z > 0 of h'(z) P(L >= z) dz.

Below, p(x) is the probability of ruin from the capital x, and k is rate / growth.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from .._foundations.checks import Array
from .._foundations.errors import NoCoefficientError
from .._foundations.laws import Atoms, Law
from .._foundations.panels import ORDER, gauss, merged, sums_from_the_right
from .._foundations.roots import lundberg_root

# The integrals over z are cut at depths that are evenly spaced on the log scale.
_SHALLOWEST = 1e-10  # a smaller drop changes capital only in its tenth digit
_DEEPEST = 700.0  # exp(-700) is about 1e-304, near the least float
_RULE_CUTS = 100  # enough for a Gauss rule: each cut is 35% deeper than the last
_TABLE_CUTS = 1500  # the table is interpolated linearly, so its steps are only 2%
_FINE_CUTS = 30_000  # steps of 0.1%, which even a steep tail hardly feels
_FINE_ORDER = 2  # Gauss nodes in such a step

# E[1 / V] is taken as infinite if its integral has not died away near the deepest cut.
_DEEP = 600.0  # the last seventh of the depths
_DEEP_SHARE = 1e-6  # the most that depths beyond _DEEP may add to a finite integral

_DECAY_RTOL = 1e-8  # the decay only sizes grids and continues their ends, so 8 digits do
_DECAY_GUESS = 0.5  # over the mean drop. It only starts the search
_POWERS = np.geomspace(1e-3, 0.99, 40)  # shares of the decay, at which a bound on p is tried


class Drops:
    """The law of L, known through the distribution function of V alone.

    `breaks` are the depths between which that law is smooth, and `corners` are
    the few at which it is least so: its ends and its heavy atoms.
    """

    def __init__(self, remaining: Law) -> None:
        self.remaining = remaining
        self.breaks = _depths(remaining.breaks)
        self.corners = _depths(remaining.corners)

    def sf(self, z: Array) -> Array:
        """P(L >= z)."""
        return self.remaining.cdf(np.exp(-z))

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """Depths z, and E[min(L, z)] at each."""
        z, pieces = self._areas(_TABLE_CUTS, ORDER)
        return z, np.append(0.0, np.cumsum(pieces))

    @cached_property
    def fine_table(self) -> tuple[Array, Array, Array]:
        """Closer depths z, with E[min(L, z)] and E[max(L - z, 0)] at each."""
        z, pieces = self._areas(_FINE_CUTS, _FINE_ORDER)
        return z, np.append(0.0, np.cumsum(pieces)), np.append(sums_from_the_right(pieces), 0.0)

    @cached_property
    def mean(self) -> float:
        """E[L]."""
        if isinstance(self.remaining, Atoms):
            return float(-self.remaining.masses @ np.log(self.remaining.values))
        _, log_weights = self._rule
        return float(np.exp(log_weights).sum())

    @cached_property
    def mean_square(self) -> float:
        """E[L**2]."""
        z, log_weights = self._rule
        return float(2 * z @ np.exp(log_weights))

    @cached_property
    def mean_reciprocal(self) -> float:
        """E[1 / V] = E[exp(L)], or inf."""
        if isinstance(self.remaining, Atoms):
            return float(self.remaining.masses @ (1 / self.remaining.values))
        z, log_weights = self._rule
        terms = np.exp(z + log_weights)
        if terms[z > _DEEP].sum() > _DEEP_SHARE * terms.sum():
            return math.inf
        return 1 + float(terms.sum())

    def decay(self, k: float) -> float:
        """The power at which p(x) falls: the root of k (E[V**-t] - 1) = t. It is 0 if p is 1."""
        z, log_weights = self._rule

        def excess(t: float) -> float:
            """t log(k (E[V**-t] - 1) / t), which has the same root and does not overflow."""
            log_integral = special.logsumexp(t * z + log_weights)
            return t * float(math.log(k) + log_integral)

        try:
            return lundberg_root(
                excess, mean=k * self.mean - 1, guess=_DECAY_GUESS / self.mean, rtol=_DECAY_RTOL
            )
        except NoCoefficientError:
            return 0.0

    def safe_level(self, k: float, decay: float, folds: float, floor: float = 0.0) -> float:
        """A level log x from which the chance of a fall to `floor` is under exp(-folds).

        For a power t between 0 and the decay, s = k (E[V**-t] - 1) / t is below 1. While
        capital is above 1 / (1 - s), its power -t falls on average. So from x it reaches any
        such capital b with a chance of at most (x / b)**-t.
        """
        z, log_weights = self._rule
        t = decay * _POWERS
        s = k * np.exp(special.logsumexp(t[:, None] * z + log_weights, axis=1))
        levels = folds / t[s < 1] + np.maximum(-np.log1p(-s[s < 1]), floor)
        return float(levels.min(initial=math.inf))

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """Nodes and log-weights for integrals against P(L >= z) dz."""
        z = self._cuts(_RULE_CUTS)
        nodes, weights = gauss(z[:-1], z[1:])
        weights *= self.sf(nodes)
        possible = weights > 0
        return nodes[possible], np.log(weights[possible])

    def _areas(self, n: int, order: int) -> tuple[Array, Array]:
        """About `n` depths, and the integral of P(L >= z) from each to the next."""
        z = self._cuts(n)
        if isinstance(self.remaining, Atoms):
            z = merged(z, -np.log(self.remaining.values))
        nodes, weights = gauss(z[:-1], z[1:], order)
        return z, (self.sf(nodes) * weights).sum(axis=1)

    def _cuts(self, n: int) -> Array:
        """Zero, `n` depths on the log scale, and the law's own breaks."""
        return merged(np.zeros(1), np.geomspace(_SHALLOWEST, _DEEPEST, n), self.breaks)


def _depths(shares: Array) -> Array:
    """-log v, for those of the shares v that make a finite, positive drop."""
    return -np.log(shares[(shares > 0) & (shares < 1)])
