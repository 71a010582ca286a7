"""Closed forms for SciPy's common families, at loc = 0 and scale = 1."""

from collections.abc import Callable
from math import inf, log1p
from typing import NamedTuple

import numpy as np
from scipy import special

from ..checks import Array


class Family(NamedTuple):
    """The domain of a cumulant generating function, and its formula if there is one."""

    domain: tuple[float, float]
    cgf: Callable[[Array], Array] | None = None


def _gamma(shape: float, scale: float = 1.0) -> Family:
    return Family((-inf, 1 / scale), lambda t: -shape * np.log1p(-scale * t))


def _inverse_gaussian(mu: float) -> Family:
    edge = 0.5 / mu**2
    return Family((-inf, edge), lambda t: 2 * mu * t / (1 + np.sqrt(1 - t / edge)))


def _negative_binomial(n: float, p: float, shift: float = 0.0) -> Family:
    edge = -log1p(-p) if p < 1 else inf

    def cgf(t: Array) -> Array:
        odds = np.where(t < edge, np.minimum(np.expm1(t) * (1 - p) / p, 1), 1)
        return shift * t - n * np.log1p(-odds)

    return Family((-inf, edge), cgf)


def _uniform(t: Array) -> Array:
    series = t / 2 + t**2 / 24 - t**4 / 2880 + t**6 / 181440
    return np.where(abs(t) < 0.02, series, np.maximum(t, 0) + np.log(special.exprel(-abs(t))))


def _by_power(power: float) -> Family:
    """A tail like exp(-x**power)."""
    return _gamma(1) if power == 1 else Family((-inf, inf if power > 1 else 0.0))


def _heavy(*shapes: float) -> Family:
    return Family((-inf, 0.0))


FAMILIES: dict[str, Callable[..., Family]] = {
    "expon": lambda: _gamma(1),
    "gamma": _gamma,
    "erlang": _gamma,
    "chi2": lambda df: _gamma(df / 2, 2),
    "norm": lambda: Family((-inf, inf), lambda t: t**2 / 2),
    "uniform": lambda: Family((-inf, inf), _uniform),
    "laplace": lambda: Family((-1, 1), lambda t: -np.log1p(-(t**2))),
    "invgauss": _inverse_gaussian,
    "wald": lambda: _inverse_gaussian(1),
    "poisson": lambda mu: Family((-inf, inf), lambda t: mu * np.expm1(t)),
    "nbinom": _negative_binomial,
    "geom": lambda p: _negative_binomial(1, p, shift=1),
    "weibull_min": _by_power,
    "genpareto": lambda c: _by_power(1 - np.sign(c)),
    "levy_stable": lambda alpha, beta: (
        Family((-inf, inf), lambda t: t**2)
        if alpha == 2
        else Family((-inf if beta == 1 else 0.0, inf if beta == -1 else 0.0))
    ),
    **dict.fromkeys(["lognorm", "pareto", "lomax", "burr", "burr12", "fisk", "invgamma"], _heavy),
}
