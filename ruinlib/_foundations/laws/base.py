"""What the library needs to know about a law, and the laws that need no SciPy."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array

Size = int | tuple[int, ...]


class Law(ABC):
    """A probability law on the real line."""

    mean: float
    spread: float  # a positive typical width, which makes tolerances free of the unit
    support: tuple[float, float]

    @property
    def domain(self) -> tuple[float, float]:
        """The ends of the interval of t on which E[exp(t X)] is finite."""
        return -math.inf, math.inf

    @property
    @abstractmethod
    def rule(self) -> tuple[Array, Array]:
        """Nodes and log-weights that integrate smooth functions against the law."""

    @abstractmethod
    def sf(self, x: Array) -> Array:
        """P(X > x)."""

    @abstractmethod
    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        """Independent draws."""

    def cgf(self, t: ArrayLike) -> Array:
        """log E[exp(t X)], which is inf outside the domain."""
        t = np.asarray(t, dtype=float)
        result = np.where(t == 0, 0.0, np.inf)
        inside = (t != 0) & (t >= self.domain[0]) & (t <= self.domain[1])
        with np.errstate(all="ignore"):
            result[inside] = self._cgf(t[inside])
        return result

    def _cgf(self, t: Array) -> Array:
        x, log_w = self.rule
        result = np.empty_like(t)
        rows = max(1, 2**18 // x.size)
        for i in range(0, t.size, rows):
            tx = t[i : i + rows, None] * x
            top = (tx + log_w).max(axis=1)
            terms = np.exp(tx + log_w - top[:, None])
            value = top + np.log(terms.sum(axis=1))
            # Near zero, the sum of w (exp(tx) - 1) keeps the digits that the log loses.
            excess = np.where(tx < 30, np.exp(log_w) * np.expm1(tx), terms * np.exp(top)[:, None])
            result[i : i + rows] = np.where(abs(value) < 0.5, np.log1p(excess.sum(axis=1)), value)
        return result


class Atoms(Law):
    """A law on finitely many values, such as the empirical law of a sample."""

    def __init__(self, values: Array, weights: Array | None = None) -> None:
        self._draws = values.copy() if weights is None else None
        self.values, index = np.unique(values, return_inverse=True)
        masses = np.bincount(index, weights)
        self.values, self.masses = self.values[masses > 0], masses[masses > 0] / masses.sum()
        self.support = float(self.values[0]), float(self.values[-1])
        self.mean = float(self.masses @ self.values)
        self.spread = float(self.masses @ abs(self.values - self.mean)) or abs(self.mean) or 1.0

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        return self.values, np.log(self.masses)

    def sf(self, x: Array) -> Array:
        tails = np.append(np.cumsum(self.masses[::-1])[::-1], 0.0)
        tails[0] = 1.0
        return np.asarray(tails[np.searchsorted(self.values, x, side="right")])

    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        if self._draws is not None:
            return rng.choice(self._draws, size)
        return rng.choice(self.values, size, p=self.masses)


class Affine(Law):
    """The law of loc + scale * X. Working with X keeps the currency out of the numerics."""

    def __init__(self, base: Law, loc: float, scale: float) -> None:
        self.base, self.loc, self.scale = base, loc, scale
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

    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        draws = self.base.sample(size, rng)
        draws *= self.scale
        draws += self.loc
        return draws

    def _cgf(self, t: Array) -> Array:
        low, high = self.base.domain  # an edge must stay an edge, whatever the rounding
        s = np.where(t == self.domain[1], high, np.where(t == self.domain[0], low, t * self.scale))
        return self.loc * t + self.base.cgf(np.clip(s, low, high))
