"""Piecewise polynomials, stored by their values at the Gauss nodes of each panel."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .checks import Array

Function = Callable[[Array], Array]

ORDER = 10  # nodes in a panel: enough for nine digits on wide panels, and still cheap to solve
_SAME_EDGE = 1e-11  # relative: a narrower panel would have its nodes blurred by rounding

_unit_rule = cache(legendre.leggauss)
_NODES = _unit_rule(ORDER)[0]

# Matrices that take the values at the nodes to:
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, ORDER - 1))  # the Legendre coefficients
_AT_LEFT = (-1.0) ** np.arange(ORDER) @ _TO_SERIES  # the value at the left end
_AT_RIGHT = _AT_LEFT[::-1]
_TO_INTEGRAL = -legendre.legint(_TO_SERIES, lbnd=1)  # those of the integral up to the right end
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, ORDER - 1))  # Chebyshev's coefficients


def sums_from_the_right(terms: Array) -> Array:
    """Each term plus all the later ones. A small tail keeps its digits this way."""
    return np.cumsum(terms[::-1])[::-1]


def gauss(left: Array, right: Array, order: int = ORDER) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, along a new last axis."""
    half = (right - left)[..., None] / 2
    nodes, weights = _unit_rule(order)
    return left[..., None] + half * (1 + nodes), half * weights


class Panels:
    """Piecewise polynomials between the given edges."""

    def __init__(self, edges: Array) -> None:
        self.edges, self.widths = edges, np.diff(edges)
        nodes, weights = gauss(edges[:-1], edges[1:])
        self.nodes, self.weights = nodes.ravel(), weights.ravel()

    def _locate(self, x: Array) -> tuple[Array, Array]:
        """The panel of each x, and its place there, from -1 to 1."""
        panel = np.searchsorted(self.edges[1:-1], x, side="right")
        return panel, (2 * (x - self.edges[panel]) / self.widths[panel] - 1).clip(-1, 1)

    def row(self, x: Array, weights: Array, rows: Array | int = 0, n_rows: int = 1) -> Array:
        """Matrix rows that give ``sum(weights * f(x))`` from the node values of any f.

        `rows` says to which of the `n_rows` sums each x belongs.
        """
        panel, local = self._locate(x)
        cells = rows * self.widths.size + panel
        # Neighbouring points mostly share a cell, and it is quick to add up such runs first.
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        by_run = np.add.reduceat(_weighted_chebyshev(local, weights), starts, axis=1)
        run_cells, n_cells = cells[starts], n_rows * self.widths.size
        moments = [np.bincount(run_cells, sums, n_cells) for sums in by_run]
        return (np.transpose(moments) @ _TO_CHEBYSHEV).reshape(n_rows, -1)

    def evaluate(self, values: Array, x: Array) -> Array:
        """The function at `x`, which is held to the panels' range."""
        panel, local = self._locate(x)
        series = values.reshape(-1, ORDER) @ _TO_SERIES.T
        return legendre.legval(local, np.moveaxis(series[panel], -1, 0), tensor=False)

    def integral_beyond(self, values: Array, x: Array) -> Array:
        """The function's integral from `x` to the last edge."""
        panel, local = self._locate(x)
        masses = (values * self.weights).reshape(-1, ORDER).sum(axis=1)
        later = np.append(sums_from_the_right(masses[1:]), 0.0)
        series = values.reshape(-1, ORDER) @ _TO_INTEGRAL.T
        inside = legendre.legval(local, np.moveaxis(series[panel], -1, 0), tensor=False)
        return later[panel] + inside * self.widths[panel] / 2

    def integration_matrix(self) -> Array:
        """The matrix of `integral_beyond` at the nodes."""
        panel = np.arange(self.nodes.size) // ORDER
        within = np.kron(np.diag(self.widths / 2), legendre.legvander(_NODES, ORDER) @ _TO_INTEGRAL)
        later = np.where(panel[:, None] < panel, self.weights, 0.0)
        return within + later


def _weighted_chebyshev(x: Array, weights: Array) -> Array:
    """Row k is weights * T_k(x). Of the stable bases, this one has the cheapest recurrence."""
    terms = np.empty((ORDER, x.size))
    terms[0] = weights
    terms[1] = weights * x
    twice = 2 * x
    for k in range(2, ORDER):
        np.multiply(twice, terms[k - 1], out=terms[k])
        terms[k] -= terms[k - 2]
    return terms


def collocate(kernel: Array, known: Array, before: Array | None = None) -> Array:
    """Solve ``f = known + kernel @ f`` on one panel.

    On a panel much wider than the jumps, the kernel cannot see the previous panel.
    Then give its values as `before`, and continuity replaces the first equation.
    """
    matrix = np.eye(ORDER) - kernel
    if before is not None:
        matrix[0] = _AT_LEFT
        known = np.append(_AT_RIGHT @ before, known[1:])
    return np.linalg.solve(matrix, known)


def at_left(values: Array) -> float:
    """The value at the left end of one panel."""
    return float(_AT_LEFT @ values)


def roughness(values: Array) -> float:
    """The size of the last two Legendre terms on one panel, which estimates the error there."""
    return float(abs(_TO_SERIES[-2:] @ values).sum())


def stepped(start: float, stop: float, width: Callable[[float], float]) -> Array:
    """Edges from `start` to just past `stop`, in either direction, with the given local width."""
    edges = [start]
    sign = 1 if stop > start else -1
    while (stop - edges[-1]) * sign > 0:
        edges.append(edges[-1] + sign * width(edges[-1]))
    return np.array(edges)


def merged(*groups: Array) -> Array:
    """The union of some sets of edges, less those that differ only by rounding."""
    edges = np.unique(np.concatenate(groups))
    return edges[np.append(True, np.diff(edges) > _SAME_EDGE * abs(edges[1:]))]
