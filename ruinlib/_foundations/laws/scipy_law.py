"""A SciPy distribution, frozen or of the newer kind, seen as a `Law`."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ..checks import Array
from .base import Atoms, Law, Sampler, Size
from .families import FAMILIES, Family
from .numerical import Tail, density_rule, read_tail

_NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}
_LEVELS = np.array([1e-14, 1e-11, 1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.04, 0.12, 0.28, 0.5])


@contextmanager
def _probing() -> Iterator[None]:
    """Overflow is expected where we look far into a tail."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


class SciPyLaw(Law):
    """A law with a density or on the integers. `name` and `shapes` select closed forms."""

    def __init__(
        self, source: Any, *, discrete: bool, name: str = "", shapes: tuple[float, ...] = ()
    ) -> None:
        self.source, self.discrete, self.name, self.shapes = source, discrete, name, shapes
        low, high = source.support()
        self.support = float(low), float(high)
        with _probing():
            self.mean = float(source.mean())
        if not math.isfinite(self.mean) and math.isfinite(low) != math.isfinite(high):
            self.mean = math.inf if math.isfinite(low) else -math.inf
        first, self.median, last = map(float, self.call("ppf", np.array([0.01, 0.5, 0.99])))
        self.spread = (last - first) / 4 or 1.0

    def call(self, method: str, x: Array) -> Array:
        """Evaluate one of the distribution's functions, by its classic name."""
        if not hasattr(self.source, "rvs"):
            method = _NEWER_NAMES.get(method, method)
        with _probing():
            return np.asarray(getattr(self.source, method)(x), dtype=float)

    @property
    def _family(self) -> Family | None:
        return FAMILIES[self.name](*self.shapes) if self.name in FAMILIES else None

    def _log_density(self, x: Array) -> Array:
        return self.call("logpmf", np.rint(x)) if self.discrete else self.call("logpdf", x)

    @cached_property
    def _tails(self) -> tuple[Tail, Tail]:
        def side(sign: int, end: float) -> Tail:
            if math.isfinite(end):
                return Tail(math.inf)
            unit = 2.0 ** math.ceil(math.log2(self.spread + 1)) if self.discrete else self.spread
            # Measure from the support's other end, where the powers of x have their origin.
            other = self.support[sign < 0]
            near = abs(other - self.median) < 10 * self.spread
            origin = other if near else self.median
            with _probing():
                return read_tail(lambda d: self._log_density(origin + sign * d), unit)

        return side(-1, self.support[0]), side(1, self.support[1])

    @cached_property
    def domain(self) -> tuple[float, float]:
        if family := self._family:
            return family.domain
        return -self._tails[0].rate, self._tails[1].rate

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        if self.discrete:
            return self._atoms()
        edges = [self.call("ppf", np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])), self._knots]
        for sign, end, rate in zip((-1, 1), self.support, self.domain, strict=True):
            if math.isfinite(end):
                edges += [np.array([end]), end + (self.median - end) * 2.0 ** -np.arange(1, 12)]
                doublings = np.arange(-2, math.log2(abs(end - self.median) / self.spread + 1e-9))
            elif rate == 0:
                doublings = np.append(np.arange(-2, 20, 0.5), np.arange(20, 130, 2))
            else:
                doublings = np.arange(-2, 22 if math.isfinite(rate) else 12, 0.25)
            edges.append(self.median + sign * self.spread * 2.0**doublings)
        with _probing():
            cuts = np.unique(np.concatenate(edges))
            return density_rule(self._log_density, lambda x: self.call("cdf", x), cuts)

    def _atoms(self) -> tuple[Array, Array]:
        """Every integer near the median and the ends. Further off, one stands for several."""
        reach = 1e100 if 0 in self.domain else 2000 * (self.spread + 1)
        logs = np.append(np.arange(8, 35, 2.0**-12), np.arange(35, 231, 0.01))
        steps = np.append(np.arange(3000), np.rint(np.exp(logs[logs < math.log(reach)])))
        anchors = [self.median, *filter(math.isfinite, self.support)]
        x = np.unique(np.add.outer(anchors, np.append(steps, -steps)))
        x = x[(x >= self.support[0]) & (x <= self.support[1])]
        gaps = np.diff(x, prepend=x[0] - 1, append=x[-1] + 1)
        log_w = self._log_density(x) + np.log((gaps[1:] + gaps[:-1]) / 2)
        x, log_w = x[np.isfinite(log_w)], log_w[np.isfinite(log_w)]
        return x, log_w - np.log(np.exp(log_w).sum())

    @cached_property
    def _knots(self) -> Array:
        """Where a histogram or a mixture changes abruptly. Quantiles can miss a rare part."""
        bins = np.asarray(getattr(getattr(self.source, "dist", None), "_hbins", []), dtype=float)
        parts = [SciPyLaw(c, discrete=False).breaks for c in getattr(self.source, "components", [])]
        return np.concatenate([bins if bins.size <= 300 else [], *parts])

    def sf(self, x: Array) -> Array:
        if self.discrete and self.domain[1] == 0:  # SciPy may add up every mass below x
            return self._enumerated.sf(x)
        return self.call("sf", np.floor(x) if self.discrete else x)

    def cdf(self, x: Array) -> Array:
        return self.call("cdf", np.floor(x) if self.discrete else x)

    def pdf(self, x: Array) -> Array:
        return super().pdf(x) if self.discrete else self.call("pdf", x)

    @cached_property
    def breaks(self) -> Array:
        if self.discrete:
            return self._enumerated.breaks
        points = np.concatenate(
            [self.call("ppf", _LEVELS), self.call("isf", _LEVELS), self.corners, self._knots]
        )
        points = np.unique(points[np.isfinite(points)])
        for end, method in zip(self.support, ("ppf", "isf"), strict=True):
            near, nearer = abs(self.call(method, _LEVELS[[6, 5]]) - end)
            if near > 11 * nearer:  # the density has a pole at this end
                inner = self.call("isf" if method == "ppf" else "ppf", _LEVELS[7:8])
                points = np.union1d(points, end + (inner - end) * 3.0 ** -np.arange(1, 22))
        # A tail that falls like a power needs a break at least every factor of 3 or so.
        if points[-1] > 3 * max(self.median, 0) > 0:
            steps = np.arange(1, min(math.log(points[-1] / self.median, 3), 40))
            points = np.union1d(points, self.median * 3**steps)
        return points

    @property
    def corners(self) -> Array:
        if not self.discrete:
            return super().corners
        return self.breaks[self._log_density(self.breaks) >= math.log(0.05)]

    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        if self.name == "expon":
            return rng.standard_exponential(size)
        if hasattr(self.source, "rvs"):
            return np.asarray(self.source.rvs(size=size, random_state=rng), dtype=float)
        return np.asarray(self.source.sample(size, rng=rng), dtype=float)

    def isf(self, q: Array) -> Array:
        return self.call("isf", q)

    @cached_property
    def _enumerated(self) -> Atoms:
        return Atoms(self.rule[0], np.exp(self.rule[1]))

    @property
    def _gamma_shape(self) -> float | None:
        return {"expon": (1.0,), "gamma": self.shapes, "erlang": self.shapes}.get(
            self.name, (None,)
        )[0]

    def tilted(self, t: float) -> Sampler:
        if shape := self._gamma_shape:
            return lambda size, rng: rng.gamma(shape, 1 / (1 - t), size)
        if self.discrete:
            return Atoms(self.rule[0], special.softmax(t * self.rule[0] + self.rule[1])).sample
        return super().tilted(t)

    @property
    def phases(self) -> tuple[Array, Array] | None:
        shape = self._gamma_shape
        if shape is None or shape % 1 or shape > 100:
            return None
        return np.eye(1, int(shape))[0], np.eye(int(shape), k=1) - np.eye(int(shape))

    def stop_loss(self, x: Array) -> Array:
        return self._enumerated.stop_loss(x) if self.discrete else super().stop_loss(x)

    def _cgf(self, t: Array) -> Array:
        if (family := self._family) and family.cgf:
            return family.cgf(t)
        result = super()._cgf(t)
        for edge, tail in zip(self.domain, self._tails, strict=True):
            if tail.power < 1.01:  # x**-power is not integrable, so the edge itself is outside
                result[t == edge] = np.inf
        return result
