"""Laws made from other laws: by a change of unit, and by a cap."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from ..checks import Array
from ..panels import Panels, merged
from .base import Atoms, Law, Sampler, Size


class Affine(Law):
    """The law of loc + scale * X. Working with X keeps the currency out of the numerics."""

    def __init__(self, base: Law, loc: float, scale: float) -> None:
        self.base, self.loc, self.scale = base, loc, scale
        if loc == 0:
            self.name, self.shapes = base.name, base.shapes
        self.discrete = base.discrete
        self.mean = loc + scale * base.mean
        self.spread = scale * base.spread
        self.support = loc + scale * base.support[0], loc + scale * base.support[1]

    @property
    def domain(self) -> tuple[float, float]:
        return self.base.domain[0] / self.scale, self.base.domain[1] / self.scale

    @property
    def rule(self) -> tuple[Array, Array]:
        x, log_w = self.base.rule
        return self.loc + self.scale * x, log_w

    def sf(self, x: Array) -> Array:
        return self.base.sf((x - self.loc) / self.scale)

    def cdf(self, x: Array) -> Array:
        return self.base.cdf((x - self.loc) / self.scale)

    def pdf(self, x: Array) -> Array:
        return self.base.pdf((x - self.loc) / self.scale) / self.scale

    @property
    def breaks(self) -> Array:
        return self.loc + self.scale * self.base.breaks

    @property
    def corners(self) -> Array:
        return self.loc + self.scale * self.base.corners

    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        draws = self.base.sample(size, rng)
        draws *= self.scale
        draws += self.loc
        return draws

    def isf(self, q: Array) -> Array:
        return self.loc + self.scale * self.base.isf(q)

    def tilted(self, t: float) -> Sampler:
        draw = self.base.tilted(t * self.scale)
        return lambda size, rng: self.loc + self.scale * draw(size, rng)

    @property
    def phases(self) -> tuple[Array, Array] | None:
        found = self.base.phases if self.loc == 0 else None
        return found and (found[0], found[1] / self.scale)

    def stop_loss(self, x: Array) -> Array:
        return self.scale * self.base.stop_loss((x - self.loc) / self.scale)

    def _cgf(self, t: Array) -> Array:
        low, high = self.base.domain  # an edge must stay an edge, whatever the rounding
        s = np.where(t == self.domain[1], high, np.where(t == self.domain[0], low, t * self.scale))
        return self.loc * t + self.base.cgf(np.clip(s, low, high))


class Capped(Law):
    """The law of min(X, limit), for a positive X with a density."""

    def __init__(self, base: Law, limit: float) -> None:
        self.base, self.limit = base, limit
        self.support, self.spread = (base.support[0], limit), min(base.spread, limit / 4)
        self.mean = float(np.exp(self._tail_rule[1]).sum())

    def __repr__(self) -> str:
        return f"<claims capped at {self.limit:g}>"

    @cached_property
    def _tail_rule(self) -> tuple[Array, Array]:
        """Nodes and log-weights for integrals of P(X > x) dx."""
        even = self.limit * np.append(np.linspace(0, 1, 65), 2.0 ** -np.arange(7, 50))
        panels = Panels(merged(even, self.breaks))
        weights = panels.weights * self.sf(panels.nodes)
        return panels.nodes[weights > 0], np.log(weights[weights > 0])

    def _cgf(self, t: Array) -> Array:
        x, log_w = self._tail_rule  # by parts, the m.g.f. is 1 + t * integral of exp(t x) P(X > x)
        logs = np.array([special.logsumexp(s * x + log_w) for s in t]) + np.log(abs(t))
        return np.where(t > 0, np.logaddexp(0, logs), np.log1p(-np.exp(np.minimum(logs, -1e-16))))

    @property
    def rule(self) -> tuple[Array, Array]:
        return np.minimum(self.base.rule[0], self.limit), self.base.rule[1]

    def sf(self, x: Array) -> Array:
        return self.base.sf(x) * (x < self.limit)

    def cdf(self, x: Array) -> Array:
        return np.where(x < self.limit, self.base.cdf(x), 1.0)

    def isf(self, q: Array) -> Array:
        return np.minimum(self.base.isf(q), self.limit)

    @property
    def breaks(self) -> Array:
        return np.unique(np.append(self.base.breaks, math.inf).clip(max=self.limit))

    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        return np.minimum(self.base.sample(size, rng), self.limit)


def retained(law: Law, share: float, limit: float) -> Law:
    """The law of min(share * X, limit)."""
    scaled = Affine(law, 0.0, share)
    if limit >= scaled.support[1]:
        return scaled
    if limit <= scaled.support[0]:
        return Atoms(np.array([limit]))
    if law.discrete:
        return Atoms(np.minimum(scaled.rule[0], limit), np.exp(scaled.rule[1]))
    return Capped(scaled, limit)
