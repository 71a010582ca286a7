"""The probability of ruin p, and of ruin at the m-th loss, t_m.

Differentiating (2.5) shows that the slope f = -dp/dc, in the coordinate
c = log(x - 1), solves

    f(c) = k * integral over c' < c of f(c') P(L >= y(c) - y(c')) dc'.

This looks only to the left, so it is solved in one pass, whether or not the
Neumann series converges. That fixes f up to a factor. The factor comes from
the total mass, 1, or where f decays slowly from the identity
integral of f / x = 1 - k E[L], which the Laplace transform of the equation gives.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import linalg, special

from .._foundations.checks import Array
from .._foundations.panels import ORDER, Panels, collocate, gauss, merged, stepped
from .coordinates import to_coordinate, to_level
from .drops import Drops

FAR = 30.0  # a level beyond which the threshold is lost in rounding


class Absorption:
    """Both quantities on one grid, which reaches the level `reach` unless p is negligible there."""

    def __init__(self, drops: Drops, k: float, reach: float = FAR) -> None:
        decay = drops.decay(k)
        self.drops, self.k, self.decay = drops, k, decay
        fine, small = max(min(1.0, 1.5 / math.sqrt(k)), 0.04), math.log(min(drops.mean, 1)) - 1
        end = min(reach, (70 + 3 * k) / decay if decay else math.inf)

        def width(c: float) -> float:
            resolved = 5 / (decay * special.expit(c)) if decay else math.inf
            return min(fine + max(c - 4, 0) / 4, 3, max(resolved, fine / 4))

        # p has a cusp just above each capital that one heavy atom takes to the threshold.
        cusps = to_coordinate(drops.corners)[:, None] + fine * np.array([0, 0.01, 0.06, 0.3])
        pairs = np.add.outer(drops.corners[:4], drops.corners[:4]).ravel()
        left = stepped(small, small - 26, lambda c: min(fine + (small - c) / 2, 5))
        right = stepped(small, float(to_coordinate(np.array(end))), width)
        extra = np.append(cusps, to_coordinate(pairs))
        self.panels = Panels(merged(left, right, extra[(extra > left[-1]) & (extra < right[-2])]))
        self.kernel = _convolution(self.panels, drops)

    def ruin_probability(self, c: Array) -> Array:
        """p at the coordinates `c`."""
        slope, below, start, beyond, decay = self._solution
        end, k = self.panels.edges[-1], self.k * float(self.drops.sf(np.array(1e-15)))
        inside = self.panels.integral_beyond(slope, c) + beyond
        inside -= below * np.expm1(k * np.minimum(c - start, 0))
        far = beyond * np.exp(-decay * np.maximum(to_level(c) - to_level(end), 0))
        return np.where(c < end, inside, far).clip(0, 1)

    @cached_property
    def _solution(self) -> tuple[Array, float, float, float, float]:
        """f, the mass left of its start, that start, the mass past the grid, and its decay."""
        panels, k, y = self.panels, self.k, to_level(self.panels.nodes)
        # For large k, f climbs so steeply that all but the last stretch before its peak is idle.
        idle = math.log(k * self.drops.mean) - math.sqrt(80 / k) - 30 / k
        first = max(int(np.searchsorted(panels.edges, idle)) - 1, 0)
        start = float(panels.edges[first])
        source = k * self.drops.sf(np.maximum(y - to_level(panels.edges[first]), 0))
        source[: first * ORDER] = 0
        slope = _march(
            k * self.kernel, source, np.diff(to_level(panels.edges)) > 20 * self.drops.mean
        )
        ends = panels.evaluate(slope, panels.edges[-2:] - [0, 1e-9])
        with np.errstate(all="ignore"):
            decay = float(np.log(ends[0] / ends[1]) / np.diff(to_level(panels.edges[-2:]))[0])
        mass = 1 + float(panels.weights @ slope)
        beyond = float(ends[1] / decay) if decay > 0 and abs(ends[1]) > 0 else 0.0
        if abs(ends[1]) < 1e-20 * abs(mass) or (decay > 0 and abs(beyond) < 1e-4 * abs(mass)):
            total = mass + beyond
            return slope / total, 1 / total, start, beyond / total, decay if decay > 0 else 1.0
        total = (1 + float(panels.weights @ (slope * np.exp(-y)))) / (1 - k * self.drops.mean)
        beyond = max(1 - mass / total, 1e-300)
        return slope / total, 1 / total, start, beyond, max(float(ends[1]) / total / beyond, 0)

    def hitting_terms(self, c: Array) -> Iterator[Array]:
        """t_1, t_2, ... at the coordinates `c`, by the recursion (2.8).

        Each step averages over the loss, giving h, then over the wait, which
        means solving t' = k (t - h) from the right.
        """
        panels, k = self.panels, self.k
        falls = self.drops.sf(to_level(panels.nodes))
        integrate = k * panels.integration_matrix()
        factors = linalg.lu_factor(np.eye(falls.size) + integrate)
        h = falls
        while True:
            last = h[-1] * k / (k + self.decay)  # past the grid, h falls at the rate of p
            t = linalg.lu_solve(factors, last + integrate @ h)
            slope = k * (t - h)
            lowest = last - panels.weights @ slope
            inside = last - panels.integral_beyond(slope, c)
            inside += (lowest - h[0]) * np.expm1(k * np.minimum(c - panels.edges[0], 0))
            yield inside.clip(0, 1)
            h = t - self.kernel @ slope - lowest * falls


def _convolution(panels: Panels, drops: Drops) -> Array:
    """The matrix of the integral above. It is split wherever the law of L has a kink or a jump."""
    matrix, lowest = np.zeros((panels.nodes.size, panels.nodes.size)), to_level(panels.edges[:1])
    for i, c in enumerate(panels.nodes.reshape(-1, ORDER, 1)):
        y = to_level(c)
        kinks = to_coordinate(np.maximum(y - drops.breaks[drops.breaks < y[-1]], lowest))
        cuts = np.sort(np.hstack([np.tile(panels.edges[: i + 1], (ORDER, 1)), kinks, c]))
        row, cut = np.nonzero(np.diff(cuts) > 0)
        v, weights = gauss(cuts[row, cut], cuts[row, cut + 1])
        weights *= drops.sf(np.maximum(y[row] - to_level(v), 0))
        matrix[i * ORDER : (i + 1) * ORDER] = panels.row(
            v.ravel(), weights.ravel(), np.repeat(row, ORDER), ORDER
        )
    return matrix


def _march(kernel: Array, source: Array, wide: Array) -> Array:
    """Solve ``f = source + kernel @ f`` panel by panel, which keeps tiny values accurate."""
    f = np.zeros(source.size)
    for start in range(0, f.size, ORDER):
        here = slice(start, start + ORDER)
        known = source[here] + kernel[here, :start] @ f[:start]
        before = f[start - ORDER : start] if wide[start // ORDER] and f[:start].any() else None
        f[here] = collocate(kernel[here, here], known, before)
    return f
