"""The law of the drop L = -log V, and the integrals against it that the model needs."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from .._foundations.checks import Array
from .._foundations.errors import NoCoefficientError
from .._foundations.laws import Atoms, Law
from .._foundations.panels import gauss, merged
from .._foundations.roots import lundberg_root

_DEEPEST = 700.0


class Drops:
    """The law of L, known through the distribution function of V alone."""

    def __init__(self, remaining: Law) -> None:
        self.remaining = remaining
        self.breaks, self.corners = (
            -np.log(v[(v > 0) & (v < 1)]) for v in (remaining.breaks, remaining.corners)
        )

    def sf(self, z: Array) -> Array:
        """P(L >= z)."""
        return self.remaining.cdf(np.exp(-z))

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """Depths z, and E[min(L, z)] at each."""
        atoms = self.remaining.values if isinstance(self.remaining, Atoms) else np.ones(1)
        z = merged(np.zeros(1), np.geomspace(1e-10, _DEEPEST, 1500), self.breaks, -np.log(atoms))
        nodes, weights = gauss(z[:-1], z[1:])
        return z, np.append(0.0, np.cumsum((self.sf(nodes) * weights).sum(axis=1)))

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        """Nodes and log-weights for integrals of P(L >= z) dz."""
        z = merged(np.zeros(1), np.geomspace(1e-10, _DEEPEST, 100), self.breaks)
        nodes, weights = gauss(z[:-1], z[1:])
        weights *= self.sf(nodes)
        return nodes[weights > 0], np.log(weights[weights > 0])

    @cached_property
    def mean(self) -> float:
        """E[L]."""
        if isinstance(self.remaining, Atoms):
            return float(-self.remaining.masses @ np.log(self.remaining.values))
        return float(np.exp(self._rule[1]).sum())

    @cached_property
    def mean_reciprocal(self) -> float:
        """E[1 / V], or inf."""
        if isinstance(self.remaining, Atoms):
            return float(self.remaining.masses @ (1 / self.remaining.values))
        z, log_w = self._rule
        terms = np.exp(z + log_w)
        return math.inf if terms[z > 600].sum() > 1e-6 * terms.sum() else 1 + float(terms.sum())

    def decay(self, k: float) -> float:
        """The power at which p(x) falls: the root of k (E[V**-t] - 1) = t. It is 0 if p is 1."""
        z, log_w = self._rule
        try:
            return lundberg_root(
                lambda t: t * float(math.log(k) + special.logsumexp(t * z + log_w)),
                mean=k * self.mean - 1,
                guess=0.5 / self.mean,
                rtol=1e-8,
            )
        except NoCoefficientError:
            return 0.0

    def transition_density(self, x: Array, y: Array, k: float) -> Array:
        """R(x, y) of (2.1) for x > 1 and y > 0, integrated by parts so that G may have atoms.

        With s = x - 1 and v = s u / (y - u), (2.1) is the integral of
        k v**k (s + v) / (s y) against G(du), up to u = min(y / x, 1).
        """
        s, y, last = (x - 1)[:, None], y[:, None], np.minimum(y / x, 1)[:, None]
        top = s * last / (y - last)
        u = np.minimum(self.remaining.breaks, last)
        near = 2.0 ** -np.arange(1, math.log2(k + 1) + 2)
        shares = np.concatenate([[0, 1], 1 - near, 4.0 ** -np.arange(1, 16)])
        cuts = np.sort(np.hstack([top * shares, s * u / (y - u)]))
        v, weights = (part.reshape(len(s), -1) for part in gauss(cuts[:, :-1], cuts[:, 1:]))
        v = np.maximum(v, 1e-300)
        slope = v ** (k - 1) * (k * s + (k + 1) * v)
        inner = (weights * slope * self.remaining.cdf(v * y / (s + v))).sum(axis=1, keepdims=True)
        density = k / (s * y) * (top**k * (s + top) * self.remaining.cdf(last) - inner)
        return np.maximum(density[:, 0], 0)
