"""Averaging over a random shift, as a matrix on piecewise polynomials (Galerkin's method).

Each panel carries Legendre polynomials of its own. The matrix takes the
coefficients of f to those of the best fit, in least squares, to

    y -> E[exp(-d X) f(y + X)],    where f is 0 outside the panels.

Between two panels, the overlap of their polynomials at the shift x is itself a
polynomial in x, in three pieces. So only the law's moments on each piece count.
A panel may be thousands of times as wide as X: the moments keep its mean and variance.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.panels import Function, gauss

ORDER = 8  # polynomials on a panel: four digits where psi falls by a factor of 50 across it
_MOMENTS = 2 * ORDER  # an overlap has a degree below this

_SLIVER = 1e-14  # relative: a narrower piece is rounding
_MOST_ATOMS = 1000  # with more, close neighbours are merged, since the work grows with them
_MERGED_WITHIN = 0.005  # relative. That loses two millionths of the second moment

_NORMS = 2 * np.arange(ORDER) + 1  # 1 over the mean square of each Legendre polynomial


def _lagrange(order: int) -> Array:
    """The Legendre coefficients of the polynomial that is 1 at one Gauss node and 0 at the rest."""
    return np.linalg.inv(legendre.legvander(legendre.leggauss(order)[0], order - 1))


_TO_SERIES = _lagrange(_MOMENTS)
_AT_LEFT = legendre.legval(-1, _lagrange(ORDER))
_SLOPES = legendre.legval(legendre.leggauss(ORDER)[0], legendre.legder(_lagrange(ORDER))).T


def _basis(y: Array, left: Array | float, width: Array, order: int = ORDER) -> Array:
    """The polynomials of a panel at y, along a new last axis."""
    return legendre.legvander(2 * (y - left) / width - 1, order - 1)


def evaluation(edges: Array, y: Array) -> tuple[Array, Array]:
    """The panel of each y, and its polynomials there. Past the last edge they are 0."""
    panel = np.searchsorted(edges[1:-1], y, side="right")
    values = _basis(np.minimum(y, edges[-1]), edges[panel], np.diff(edges)[panel])
    return panel, values * (y < edges[-1])[:, None]


def fitted_tail(law: Law, edges: Array, breaks: Array) -> Array:
    """The coefficients of P(X > y), which is smooth between the breaks."""
    steps = _atoms(law)[0] if law.discrete else breaks
    cuts = np.union1d(edges, steps[steps < edges[-1]])
    y, weights = gauss(cuts[:-1], cuts[1:], ORDER)
    panel = np.searchsorted(edges, cuts[:-1], side="right") - 1
    left, width = edges[panel, None], np.diff(edges)[panel, None]
    means = np.einsum("cq,cqm->cm", law.sf(y) * weights / width, _basis(y, left, width))
    return (np.add.reduceat(means, np.searchsorted(cuts, edges[:-1])) * _NORMS).ravel()


def flow_matrix(edges: Array, speed: Function) -> Array:
    """The matrix of f -> speed * f', for a positive speed."""
    nodes, weights = legendre.leggauss(ORDER)
    values = legendre.legvander(nodes, ORDER - 1)
    slopes = legendre.legval(nodes, legendre.legder(np.eye(ORDER))).T
    speed_at_nodes, speed_at_edges = speed(gauss(edges[:-1], edges[1:], ORDER)[0]), speed(edges)
    n = edges.size - 1
    blocks = np.zeros((n, ORDER, n, ORDER))
    for i in range(n):
        blocks[i, :, i] = (values.T * weights * speed_at_nodes[i]) @ slopes
        # The flow carries the surplus over the right edge, where f jumps to the next panel's.
        blocks[i, :, i] -= speed_at_edges[i + 1]
        if i + 1 < n:
            blocks[i, :, i + 1] = speed_at_edges[i + 1] * (-1.0) ** np.arange(ORDER)
    return (blocks * _scales(edges)[:, :, None, None]).reshape(n * ORDER, -1)


def _scales(edges: Array) -> Array:
    """What turns the integral of f times a polynomial into the coefficient of that polynomial."""
    return _NORMS / np.diff(edges)[:, None]


class _Pieces(NamedTuple):
    """The ranges low < x <= high of shifts from one panel onto another."""

    source: Array
    target: Array
    low: Array
    high: Array


class Shift:
    """The matrix for the shift `speed` * X. The law is smooth between `breaks`, and ends there."""

    def __init__(self, law: Law, edges: Array, breaks: Array, speed: float) -> None:
        self._edges, self._is_down = edges, speed < 0
        pieces = _pieces(edges, abs(speed) * breaks[-1])
        low, high = pieces.low / abs(speed), pieces.high / abs(speed)
        piece, x, masses = (_by_atoms if law.discrete else _by_cells)(law, low, high, breaks)

        # A sparse matrix takes the discount at each distinct x to the moments on each piece.
        self._x, column = np.unique(x, return_inverse=True)
        terms = masses[:, None] * _basis(x, low[piece], (high - low)[piece], _MOMENTS)
        rows = piece[:, None] * _MOMENTS + np.arange(_MOMENTS)
        self._to_moments = sparse.csr_array(
            (terms.ravel(), (rows.ravel(), np.repeat(column, _MOMENTS))),
            shape=(low.size * _MOMENTS, self._x.size),
        )
        self._overlaps = _overlaps(edges, pieces)
        pair = pieces.source * (edges.size - 1) + pieces.target
        self._to_pairs = sparse.csr_array(
            (np.ones(pair.size), (pair, np.arange(pair.size))),
            shape=((edges.size - 1) ** 2, pair.size),
        )
        self._at_zero = float(law.cdf(np.array(0.0)))

    def matrix(self, d: complex = 0.0) -> Array:
        """With the discount exp(-d X)."""
        n = self._edges.size - 1
        discounts = np.exp(-d * self._x)
        parts = discounts.view(float).reshape(self._x.size, 2 if np.iscomplexobj(d) else 1)
        moments = (self._to_moments @ parts).reshape(-1, _MOMENTS, parts.shape[1])
        by_piece = (self._overlaps @ moments).view(discounts.dtype)[..., 0]
        integrals = (self._to_pairs @ by_piece).reshape(n, n, ORDER, ORDER)
        integrals = integrals.swapaxes(1, 2).reshape(n * ORDER, -1)
        if self._is_down:  # the same overlaps, seen from the other panel
            integrals = integrals.T
        matrix = _scales(self._edges).reshape(-1, 1) * integrals
        matrix[np.diag_indices_from(matrix)] += self._at_zero
        return matrix


def _pieces(edges: Array, longest: float) -> _Pieces:
    """For each panel and each one from it upwards: as they meet, overlap fully, and part."""
    source, target = np.triu_indices(edges.size - 1)
    gaps = [edges[target + i] - edges[source + j] for i in (0, 1) for j in (0, 1)]
    ends = np.sort(gaps, axis=0).clip(0)
    low, high = ends[:-1].ravel(), ends[1:].ravel()
    kept = (low < high * (1 - _SLIVER)) & (low < longest)
    return _Pieces(np.tile(source, 3)[kept], np.tile(target, 3)[kept], low[kept], high[kept])


def _overlaps(edges: Array, pieces: _Pieces) -> Array:
    """For each piece and each two polynomials, the Legendre coefficients of their overlap."""
    widths = np.diff(edges)
    source, target = widths[pieces.source, None], widths[pieces.target, None]
    x = gauss(pieces.low, pieces.high, _MOMENTS)[0]
    gap = (edges[pieces.target] - edges[pieces.source])[:, None] - x  # between the left edges
    y, weights = gauss(np.maximum(gap, 0), np.minimum(source, gap + target), ORDER)
    here = _basis(y, 0.0, source[..., None]) * weights[..., None]
    there = _basis(y, gap[..., None], target[..., None])
    at_nodes = (here.swapaxes(2, 3) @ there).reshape(-1, _MOMENTS, ORDER**2)
    return at_nodes.swapaxes(1, 2) @ _TO_SERIES.T


def _ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """The integers from each start up to its stop: to which range each belongs, and each."""
    counts = stops - starts
    owner = np.repeat(np.arange(counts.size), counts)
    return owner, np.arange(owner.size) - (np.cumsum(counts) - counts - starts)[owner]


def _atoms(law: Law) -> tuple[Array, Array]:
    """The positive values of a discrete law, and their masses."""
    values, log_masses = law.rule
    order = np.argsort(values)[np.sort(values) > 0]
    values, masses = values[order], np.exp(log_masses[order])
    values, masses = values[masses > 0], masses[masses > 0]
    if values.size <= _MOST_ATOMS:
        return values, masses
    group = np.unique(np.log(values / law.spread) // _MERGED_WITHIN, return_inverse=True)[1]
    totals = np.bincount(group, masses)
    return np.bincount(group, masses * values) / totals, totals


def _by_atoms(law: Law, low: Array, high: Array, _: Array) -> tuple[Array, Array, Array]:
    """The atoms in each piece: the piece, the value and the mass of each."""
    values, masses = _atoms(law)
    piece, atom = _ranges(*np.searchsorted(values, [low, high], side="right"))
    return piece, values[atom], masses[atom]


def _by_cells(law: Law, low: Array, high: Array, breaks: Array) -> tuple[Array, Array, Array]:
    """Likewise, from a Gauss rule on each cell that the breaks cut out of a piece."""
    first = np.searchsorted(breaks, low, side="right") - 1
    piece, cell = _ranges(first.clip(max=breaks.size - 1), np.searchsorted(breaks[:-1], high))
    left, right = np.maximum(low[piece], breaks[cell]), np.minimum(high[piece], breaks[cell + 1])
    x = gauss(left, right, ORDER)[0]

    # Integrate by parts, since the density may be unbounded, and a cap is an atom.
    beyond = law.sf(right)[:, None]
    masses = (law.sf(left)[:, None] - beyond) * _AT_LEFT
    masses += (law.sf(x) - beyond) * legendre.leggauss(ORDER)[1] @ _SLOPES
    return np.repeat(piece, ORDER), x.ravel(), masses.ravel()
