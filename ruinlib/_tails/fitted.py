"""Three families of tails, fitted above a threshold u by maximum likelihood.

    generalised Pareto   P(X > x | X > u) = (1 + xi (x - u) / sigma) ** (-1 / xi),  xi > 0
    Weibull              P(X > x | X > u) = exp(-((x / u) ** k - 1) / a)
    lognormal            log(X / u) = sigma (Z - z), for a standard normal Z that exceeds z

They can fit the same claims about equally well, and yet differ greatly beyond the largest.
Each has two parameters, so their Akaike weights are their likelihoods times their prior chances.

A tail is described by its amount at each *rarity*, which is -log P(X > x | X > u).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._foundations.checks import Array

# Where each family's one hard parameter is sought. One end is as good as a pure power law.
_LOG_RATIO_BOUNDS = (-9, 5)  # log(xi / sigma), with the median excess as the unit of money
_LOG_POWER_BOUNDS = (-7, 5)  # log(k), in units of 1 / log(largest / u)
_START_BOUNDS = (-50, 30)  # z

# Before the data, a power law is as likely as not. The other two families share the rest.
_PRIOR = np.array([0.5, 0.25, 0.25])
_NEGLIGIBLE_WEIGHT = 0.01  # a family with less is dropped, or its far tail could still decide

# A tail is cut into cells at these rarities. The squares make the cells narrowest where the
# mass is, and yet reach a probability of exp(-225).
_RARITIES = np.linspace(0, 15, 1500) ** 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(2)  # for the mean of each cell
_LARGEST_LOG = 400  # of an amount over the threshold: only a tail with no mean gets there


class Sample(NamedTuple):
    """Amounts, and how many claims each stands for."""

    values: Array
    counts: Array

    @property
    def mean(self) -> float:
        return float(self.values @ self.counts / self.counts.sum())


class Tail(NamedTuple):
    """A fitted law of the claims above a threshold."""

    family: str
    log_likelihood: float  # of the claims over the threshold
    log_ratio_at: Callable[[Array], Array]  # log(x / u) at each rarity
    tail_index: float | None = None  # the power at which it falls, if it does so


def fit_tails(sample: Sample, threshold: float) -> list[tuple[Tail, float]]:
    """The three tails, the generalised Pareto first, each with its weight."""
    above = (sample.values > threshold) & (sample.counts > 0)
    ratios = sample.values[above] / threshold  # keeps the currency out of the search
    n = sample.counts[above].sum()
    shares = sample.counts[above] / n
    tails = [fit(ratios, shares) for fit in (_fit_pareto, _fit_lognormal, _fit_weibull)]
    weights = special.softmax([n * tail.log_likelihood for tail in tails] + np.log(_PRIOR))
    weights[weights < _NEGLIGIBLE_WEIGHT] = 0
    return list(zip(tails, (weights / weights.sum()).tolist(), strict=True))


def with_tails(sample: Sample, threshold: float, tails: list[tuple[Tail, float]]) -> Sample:
    """The sample up to the threshold, and the mixture of the weighted tails above it."""
    in_body = sample.values <= threshold
    n_above = sample.counts[~in_body].sum()
    values, counts = [sample.values[in_body]], [sample.counts[in_body]]
    for tail, weight in tails:
        if weight > 0:
            means, masses = _cells(tail)
            values.append(means * threshold)
            counts.append(masses * weight * n_above)
    return Sample(np.concatenate(values), np.concatenate(counts))


def _fit_pareto(ratios: Array, shares: Array) -> Tail:
    """For a given theta = xi / sigma, the best xi is the mean of log(1 + theta * excess)."""
    excesses = ratios - 1
    unit = float(np.median(excesses))

    def parameters(log_theta: float) -> tuple[float, float]:
        theta = math.exp(log_theta) / unit
        return float(shares @ np.log1p(theta * excesses)), theta

    def misfit(log_theta: float) -> float:
        xi, theta = parameters(log_theta)
        return math.log(xi / theta) + xi + 1

    best = optimize.minimize_scalar(misfit, bounds=_LOG_RATIO_BOUNDS)
    xi, theta = parameters(best.x)

    def log_ratio_at(rarity: Array) -> Array:
        return np.log1p(np.expm1(np.minimum(xi * rarity, _LARGEST_LOG)) / theta)

    return Tail("generalised Pareto", -best.fun, log_ratio_at, tail_index=1 / xi)


def _fit_weibull(ratios: Array, shares: Array) -> Tail:
    """For a given k, the best a is the mean of (x / u) ** k - 1."""
    logs = np.log(ratios)
    mean_log, largest_log = float(shares @ logs), float(logs.max())

    def parameters(log_power: float) -> tuple[float, float]:
        k = math.exp(log_power) / largest_log
        return k, float(shares @ np.expm1(k * logs))

    def misfit(log_power: float) -> float:
        k, a = parameters(log_power)
        return math.log(a / k) - (k - 1) * mean_log + 1

    best = optimize.minimize_scalar(misfit, bounds=_LOG_POWER_BOUNDS)
    k, a = parameters(best.x)
    return Tail("Weibull", -best.fun, lambda rarity: np.log1p(a * rarity) / k)


def _fit_lognormal(ratios: Array, shares: Array) -> Tail:
    """For a given z, the best sigma solves a quadratic in the first two moments of log(x / u)."""
    logs = np.log(ratios)
    first, second = float(shares @ logs), float(shares @ logs**2)

    def best_sigma(z: float) -> float:
        return (z * first + math.sqrt((z * first) ** 2 + 4 * second)) / 2

    def misfit(z: float) -> float:
        sigma = best_sigma(z)
        mean_square = second / sigma**2 + 2 * z * first / sigma + z**2  # of Z
        normaliser = math.log(sigma * math.sqrt(2 * math.pi)) + special.log_ndtr(-z)
        return float(mean_square / 2 + normaliser + first)

    best = optimize.minimize_scalar(misfit, bounds=_START_BOUNDS)
    z, sigma = best.x, best_sigma(best.x)

    def log_ratio_at(rarity: Array) -> Array:
        return np.asarray(sigma * (-special.ndtri_exp(special.log_ndtr(-z) - rarity) - z))

    return Tail("lognormal", -best.fun, log_ratio_at)


def _cells(tail: Tail) -> tuple[Array, Array]:
    """The mean of x / u in each cell of the tail, and the cell's share of the tail."""
    rarities = _RARITIES[:-1, None] + np.diff(_RARITIES)[:, None] * (_NODES + 1) / 2
    densities = _WEIGHTS * np.exp(-rarities)
    ratios = np.exp(np.minimum(tail.log_ratio_at(rarities), _LARGEST_LOG))
    means = (ratios * densities).sum(axis=1) / densities.sum(axis=1)
    return means, -np.diff(np.exp(-_RARITIES))
