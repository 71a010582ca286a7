"""Ruin probabilities by methods that share nothing with the library's."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy import special, stats


def by_enumeration(start, moves, u, horizon):
    """Follow every path in exact amounts. `moves(state)` lists (next state, loss, probability)."""
    paths, ruined = {(state, Fraction(0)): mass for state, mass in start}, []
    for _ in range(horizon):
        following = defaultdict(float)
        for (state, loss), mass in paths.items():
            for next_state, increment, probability in moves(state):
                if loss + increment > u:
                    ruined.append(mass * probability)
                else:
                    following[next_state, loss + increment] += mass * probability
        paths = following
    return math.fsum(ruined)


def exponential_walk(u, horizon, rate=1.2):
    """Increments Exp(rate) - 1: the probabilities of ruin in each period are a Borel series."""
    n = np.arange(1, horizon + 1)[:, None]
    reserve = u + n
    logs = (n - 1) * np.log(rate * reserve) - special.gammaln(n) - rate * reserve
    return (np.exp(logs) * (u + 1) / reserve).sum(axis=0)


def moving_average(law, b, u, horizon, *, low, high, step):
    """MA(1), on a grid that holds the innovation between `low` and `high`.

    Ruin comes at n if b e[0] + (1 + b) (e[1] + ... + e[n-1]) + e[n] > u. So the reserve before
    the last innovation is a Markov chain of one variable.
    """
    cuts = np.arange(low, high, step)
    masses, e = -np.diff(law.sf(cuts)), cuts[1:] - step / 2
    reserves = np.arange(low - max(b * low, b * high), high + 10, step * 4)
    matrix = np.zeros((reserves.size, reserves.size))
    for row, reserve in zip(matrix, reserves, strict=True):
        survives = np.clip((reserve - cuts[:-1]) / step, 0, 1) * masses
        following = reserve - (1 + b) * e
        survives[following > reserves[-1]] = 0  # and is safe from then on
        places = np.interp(following, reserves, np.arange(reserves.size))
        below = np.minimum(places.astype(int), reserves.size - 2)
        row += np.bincount(below, survives * (below + 1 - places), row.size)
        row += np.bincount(below + 1, survives * (places - below), row.size)
    ruin = at_once = law.sf(reserves)
    if horizon == math.inf:
        ruin = np.linalg.solve(np.eye(reserves.size) - matrix, at_once)
    else:
        for _ in range(horizon - 1):
            ruin = at_once + matrix @ ruin
    return np.array([masses @ np.interp(x - b * e, reserves, ruin) for x in u])


def normal_losses(mean, ar, ma, horizon):
    """The mean and covariance of Y[1], ..., Y[horizon], for innovations of unit variance."""
    response = np.zeros(3000)
    for k in range(response.size):
        own = 1.0 if k == 0 else ma[k - 1] if k <= len(ma) else 0.0
        response[k] = own + sum(a * response[k - 1 - i] for i, a in enumerate(ar) if k > i)
    lags = [response[k:] @ response[: response.size - k] for k in range(horizon)]
    periods = np.arange(horizon)
    covariance = np.array(lags)[abs(periods - periods[:, None])].cumsum(axis=0).cumsum(axis=1)
    return mean * response.sum() * (periods + 1), covariance


def normal_ruin(mean, ar, ma, u, horizon, n=200_000):
    """Condition on one Y[n] > u, chosen by its probability, and divide by the number of such n."""
    rng = np.random.default_rng(0)
    means, covariance = normal_losses(mean, ar, ma, horizon)
    spreads = np.sqrt(covariance.diagonal())
    singles = stats.norm.sf(u, means, spreads)
    chosen = rng.choice(horizon, n, p=singles / singles.sum())
    y = rng.multivariate_normal(np.zeros(horizon), covariance, n)
    wanted = stats.norm.isf(singles[chosen] * (1 - rng.random(n))) * spreads[chosen]
    y += ((wanted - y[np.arange(n), chosen]) / spreads[chosen] ** 2)[:, None] * covariance[chosen]
    return singles.sum() * np.mean(1 / np.maximum((y + means > u).sum(axis=1), 1))
