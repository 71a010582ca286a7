"""Piecewise polynomials, and the Volterra equations that ruin problems reduce to.

A function is stored by its values at the Gauss nodes of each panel. The
equations have the form

    f(y) = source(y) + rate(y) * integral from 0 to y of f(v) S(y - v) dv,

where S is the tail of a law of jumps. Every term is positive, so solving panel
by panel from the left keeps tiny values accurate. The integrals are split
wherever S has a kink or a jump, so the law may have atoms.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from .checks import Array

Function = Callable[[Array], Array]

ORDER = 10
_NODES, _WEIGHTS = legendre.leggauss(ORDER)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, ORDER - 1))
_TO_INTEGRAL = -legendre.legint(_TO_SERIES, lbnd=1)  # from a point to the panel's right end


def gauss(left: Array, right: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, along a new last axis."""
    half = (right - left)[..., None] / 2
    return left[..., None] + half * (1 + _NODES), half * _WEIGHTS


def _identity(x: Array) -> Array:
    return x


class Panels:
    """Piecewise polynomials between the given edges."""

    def __init__(self, edges: Array) -> None:
        self.edges, self.widths = edges, np.diff(edges)
        self.nodes, self.weights = (part.ravel() for part in gauss(edges[:-1], edges[1:]))

    def _locate(self, x: Array) -> tuple[Array, Array]:
        panel = np.searchsorted(self.edges[1:-1], x, side="right")
        return panel, (2 * (x - self.edges[panel]) / self.widths[panel] - 1).clip(-1, 1)

    def row(self, x: Array, weights: Array, rows: Array | int = 0, n_rows: int = 1) -> Array:
        """Matrix rows that give ``sum(weights * f(x))`` from the node values of any f."""
        panel, local = self._locate(x)
        cells, size = rows * self.widths.size + panel, n_rows * self.widths.size
        moments = [
            np.bincount(cells, weights * p, size) for p in legendre.legvander(local, ORDER - 1).T
        ]
        return (np.transpose(moments) @ _TO_SERIES).reshape(n_rows, -1)

    def evaluate(self, values: Array, x: Array) -> Array:
        """The function at `x`, which is held to the panels' range."""
        panel, local = self._locate(x)
        series = values.reshape(-1, ORDER) @ _TO_SERIES.T
        return legendre.legval(local, np.moveaxis(series[panel], -1, 0), tensor=False)

    def integral_beyond(self, values: Array, x: Array) -> Array:
        """The function's integral from `x` to the last edge."""
        panel, local = self._locate(x)
        masses = (values * self.weights).reshape(-1, ORDER).sum(axis=1)
        later = np.append(np.cumsum(masses[::-1])[-2::-1], 0.0)
        series = values.reshape(-1, ORDER) @ _TO_INTEGRAL.T
        inside = legendre.legval(local, np.moveaxis(series[panel], -1, 0), tensor=False)
        return later[panel] + inside * self.widths[panel] / 2

    def integration_matrix(self) -> Array:
        """The matrix of `integral_beyond` at the nodes."""
        panel = np.arange(self.nodes.size) // ORDER
        within = np.kron(np.diag(self.widths / 2), legendre.legvander(_NODES, ORDER) @ _TO_INTEGRAL)
        return within + (panel[:, None] < panel) * self.weights

    def convolution(
        self,
        tail: Function,
        breaks: Array,
        level: Function = _identity,
        coordinate: Function = _identity,
    ) -> Array:
        """The matrix of the integral of f(v) tail(level(x) - level(v)) over v < x.

        `tail` is smooth between `breaks`. `level` maps the panels' coordinate to
        the scale on which jumps are measured, and `coordinate` is its inverse.
        """
        matrix, lowest = np.zeros((self.nodes.size, self.nodes.size)), level(self.edges[:1])
        for i, x in enumerate(self.nodes.reshape(-1, ORDER, 1)):
            y = level(x)
            kinks = coordinate(np.maximum(y - breaks[(breaks > 0) & (breaks < y[-1])], lowest))
            cuts = np.sort(np.hstack([np.tile(self.edges[: i + 1], (ORDER, 1)), kinks, x]))
            row, cut = np.nonzero(np.diff(cuts) > 0)
            v, weights = gauss(cuts[row, cut], cuts[row, cut + 1])
            weights *= tail(np.maximum(y[row] - level(v), 0))
            matrix[i * ORDER : (i + 1) * ORDER] = self.row(
                v.ravel(), weights.ravel(), np.repeat(row, ORDER), ORDER
            )
        return matrix


def march(kernel: Array, source: Array) -> Array:
    """Solve ``f = source + kernel @ f`` for a kernel that looks only to the left."""
    f = np.zeros(source.size)
    for start in range(0, f.size, ORDER):
        here = slice(start, start + ORDER)
        known = source[here] + kernel[here, :start] @ f[:start]
        f[here] = np.linalg.solve(np.eye(ORDER) - kernel[here, here], known)
    return f


def softplus(x: Array) -> Array:
    """log(1 + exp(x)): a level whose coordinate is logarithmic near 0 and linear far out."""
    return np.logaddexp(0, x)


def inverse_softplus(y: Array) -> Array:
    return y + np.log(-np.expm1(-y))


def stepped(start: float, stop: float, width: Callable[[float], float]) -> Array:
    """Edges from `start` to just past `stop`, in either direction, with the given local width."""
    edges, sign = [start], 1 if stop > start else -1
    while (stop - edges[-1]) * sign > 0:
        edges.append(edges[-1] + sign * width(edges[-1]))
    return np.array(edges)


def merged(*groups: Array) -> Array:
    """The union of some sets of edges, less those that differ only by rounding."""
    edges = np.unique(np.concatenate(groups))
    return edges[np.append(True, np.diff(edges) > 1e-11 * abs(edges[1:]))]
