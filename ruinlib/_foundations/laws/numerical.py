"""The tail's shape and a quadrature rule, for a law known only by its density."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import Array
from ..panels import Function, gauss

_ORDER = 16


class Tail(NamedTuple):
    """A density that falls like x**-power * exp(-rate * x). Rate 0 is heavy; inf is lighter."""

    rate: float
    power: float = 0.0


def read_tail(log_density: Function, unit: float) -> Tail:
    """Find how fast a density decays, from its values at doubling distances.

    With f = -log density = rate x + power log x + constant, the second
    difference f(4x) - 2 f(2x) + f(x) is rate * x. That estimate of the rate
    settles for an exponential tail, falls for a heavy one and grows for a light one.
    """
    x = unit * 2.0 ** np.arange(-4, 200)
    f = -log_density(x)
    first = int(np.argmax(np.isfinite(f)))
    x, f = x[first:], f[first:]
    usable = int(np.argmin(np.append(np.isfinite(f), False)))
    if usable < 4:
        return Tail(math.inf)
    if usable < x.size and f[usable - 1] < 750:  # the density underflowed, or its formula failed
        fine = x[usable - 1] * np.arange(8, 32) / 16
        fine_f = -log_density(fine)
        if np.any(np.isfinite(fine_f) & (fine_f > 500)):  # go right up to the underflow
            x = fine[max(int((fine_f < 700).sum()) - 1, 0)] * 2.0 ** np.arange(1 - usable, 1)
            f = -log_density(x)
        elif usable > 16:
            usable -= 4
        else:
            return Tail(math.inf)
    x, f = x[:usable], f[:usable]
    rates = np.diff(f, 2) / x[:-2]
    late, early = rates[-1], rates[-2 if usable < 60 else rates.size // 2]
    if late * x[-3] < 2:
        return Tail(0.0)
    if abs(late - early) > 2e-3 * late:
        return Tail(math.inf if late > early else 0.0)
    i = min(int(np.searchsorted(late * x, 1e5)), usable - 2)
    return Tail(float(late), float(f[i + 1] - f[i] - late * x[i]) / math.log(2))


def density_rule(log_density: Function, cdf: Function, edges: Array) -> tuple[Array, Array]:
    """Nodes and log-weights on panels, halved until each one's mass has settled.

    Halving finds kinks and jumps. Next to a pole the mass never settles, and
    is taken from the distribution function.
    """

    def mass(left: Array, right: Array) -> Array:
        x, w = gauss(left, right, _ORDER)
        return np.asarray((np.exp(log_density(x)) * w).sum(axis=1))

    left, right, cuts = edges[:-1], edges[1:], [edges]
    for _ in range(60):
        middle, whole = (left + right) / 2, mass(left, right)
        resolution = np.spacing(abs(middle)) / (right - left)
        error = abs(whole - mass(left, middle) - mass(middle, right))
        split = ~(error <= 1e-15 + whole * (1e-13 + 10 * resolution)) & (resolution < 1e-5)
        if not split.any() or sum(map(len, cuts)) > 3000:
            break
        cuts.append(middle[split])
        left, right = np.append(left[split], cuts[-1]), np.append(cuts[-1], right[split])
    edges = np.unique(np.concatenate(cuts))
    x, w = gauss(edges[:-1], edges[1:], _ORDER)
    log_w = log_density(x) + np.log(w)
    width = np.diff(edges)
    narrow = np.flatnonzero((width < 1e-5 * abs(edges[1:])) | (width < 1e-12 * np.median(width)))
    if narrow.size:
        exact = np.maximum(cdf(edges[narrow + 1]) - cdf(edges[narrow]), 0)
        shape = np.exp(log_w[narrow])
        shape[~np.isfinite(np.log(shape.sum(axis=1)))] = 1
        log_w[narrow] = np.log(shape * (exact / shape.sum(axis=1))[:, None])
    keep = np.isfinite(log_w)
    return x[keep], log_w[keep] - np.log(np.exp(log_w[keep]).sum())
