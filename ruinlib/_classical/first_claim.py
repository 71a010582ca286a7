"""Ruin within a finite horizon, under renewal arrivals or with interest.

Let V(y) = E[exp(-d * time of ruin)], from a surplus y above the point of ruin. The
surplus climbs until the first claim. That claim ruins, or else all starts afresh:

    V = W (P(claim > y) + C V),

where C averages over the claim, and W over the wait, with its discount. On
piecewise polynomials these are matrices. We halve the panels where V is rough,
solve for each d, and invert the Laplace transform V / d in time.

The same sum with fewer polynomials estimates the error that the panels leave.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.panels import merged
from .galerkin import ORDER, Shift, evaluation, fitted_tail
from .inversion import REMEMBERED, TIME_SHIFT, Answer, Band, bands, between_filters, converged
from .ripple import median
from .transform import tail_edges

System = Callable[[complex], tuple[Array, Array]]  # d -> the matrix and the right side, for V

LONGEST = 1e9  # expected claims, beyond which the discount of one wait is lost in rounding
SCHEDULE = (112, 5e-4), (224, 1e-3), (448, 3e-3), (640, 0.0)  # terms, and the error to stop at

_FARTHEST = 1e60  # typical claims, at which the panels end even if the tail does not
_NO_RUIN = 1e-15  # a probability at which they may end
_FIRST_RATIO = 4.0  # between the first edges: a power of y then has three or four digits
_FIRST_EDGE = 1e-3  # typical claims, at least: the median may be next to nothing
_FIRST_PANELS = 32  # at most, which leaves room to halve some
_MOST_PANELS = 56  # the time grows as the cube of their number, to seconds here
_ROUNDS = 16  # of halving, which narrow a panel by a factor of 65,000
# A panel's last two coefficients over its least V, and the relative error to stop at.
_ROUGHNESS = (0.03, 0.005), (0.001, 0.0)
_CUSP = 300  # times stricter on the first panel: at a cusp, the error exceeds the last terms
_SAME_EDGE = 1e-9  # relative: a cut so near an edge is that edge, rounded
_SMALLEST = 1e-10  # a probability below which V need not be resolved in relative terms
_WAVES = np.array([4, 16])  # terms of the series at which V is inspected, besides real rates
_STEEP = 30.0  # d t. Such a discount singles out ruin by the time t that is as rare as 1e-10
_FEWER = ORDER - 2  # polynomials, in the solution that checks the other


class FirstClaim(ABC):
    """psi(y, T) and its error. A model supplies the equation."""

    is_precise = False
    tick = 0.0  # if ruin can come only at the multiples of some time
    grain = 0.0  # if psi changes only at the multiples of some amount

    def __init__(self, claims: Law, mean_wait: float) -> None:
        self.claims, self.mean_wait = claims, mean_wait
        self.longest = LONGEST * mean_wait
        self._solution = lru_cache(REMEMBERED)(partial(_Solution, self))

    @abstractmethod
    def system(self, edges: Array, band: Band, claim: Array, ruin: Array) -> System:
        """The equation, given the matrix C as `claim`, and P(claim > y) as `ruin`."""

    @abstractmethod
    def corners(self) -> Array:
        """The few surpluses at which V is known not to be smooth."""

    def claims_by(self, time: float) -> float:
        """About how many claims come by this time."""
        return time / self.mean_wait

    def set_apart(self, y: Array, t: Array) -> Array:
        """A part of psi that is known exactly, and that the equation leaves out."""
        return np.zeros(t.size)

    def delay(self, band: Band, terms: int, t: Array) -> Array:
        """The shift in time by which so few terms misplace the claims."""
        return np.zeros(t.size)

    def __call__(self, y: Array, t: Array, target: float) -> Answer:
        value, error = np.zeros(y.size), np.zeros(y.size)
        for end, here in bands(np.maximum(t, self.tick), self.mean_wait):
            attempt = partial(self._on_panels, end, target)
            value[here], error[here] = converged(attempt, (y[here], t[here]), _ROUGHNESS, target)
        return Answer(value, error)

    def _on_panels(self, end: float, target: float, rough: float, y: Array, t: Array) -> Answer:
        return self._solution(end, rough).ruin(y, t, target)


class _Solution:
    """V on panels that suit one band of horizons, and that are no rougher than `rough`."""

    def __init__(self, model: FirstClaim, end: float, rough: float) -> None:
        self._model, self._band, self._rough = model, Band(end, TIME_SHIFT, model.tick), rough
        self._breaks = tail_edges(model.claims, _FARTHEST * model.claims.spread)
        self._edges = self._first_edges()
        self._system = self._assemble()
        for _ in range(_ROUNDS):
            edges = self._better_edges()
            if np.array_equal(edges, self._edges):
                break
            self._edges = edges
            self._system = self._assemble()
        self._at_rate = cache(self._solve_twice)

    def ruin(self, y: Array, t: Array, target: float) -> Answer:
        """psi, with the errors of the series and of the panels added up."""
        value, error = converged(self._invert, (y, t), SCHEDULE, target)
        fewest = SCHEDULE[0][0]
        unevenness, _ = converged(self._unevenness, (y, t), [(fewest, 0.0)])
        return Answer(value, error + unevenness)

    def _invert(self, terms: int, y: Array, t: Array) -> Answer:
        band = self._band
        transforms = self._transforms(terms, y)[0]
        weighted = band.weights(t, terms) * transforms
        value, error = between_filters(*weighted.sum(axis=-1))
        slope = (weighted[0] @ band.nodes(terms)).real
        error += abs(slope * self._model.delay(band, terms, t))
        return Answer(value + self._model.set_apart(y, t), error)

    def _unevenness(self, terms: int, y: Array, t: Array) -> Answer:
        """How far psi moves with fewer polynomials."""
        fine, coarse = self._transforms(terms, y)
        change = (self._band.weights(t, terms)[0] * (fine - coarse)).sum(axis=-1).real
        return Answer(abs(change), np.zeros(y.size))

    def _transforms(self, terms: int, y: Array) -> Array:
        """The transform of psi in time, indexed by solution, surplus and rate."""
        solutions = np.stack([self._at_rate(d) for d in self._band.nodes(terms)], axis=-1)
        surpluses, which = np.unique(y, return_inverse=True)
        panel, polynomials = evaluation(self._edges, surpluses)
        discounted = np.einsum("ym,symd->syd", polynomials, solutions[:, panel])
        return (discounted * self._band.running_total(terms))[:, which]

    def _solve_twice(self, d: complex) -> Array:
        """V's coefficients on each panel: with all the polynomials, and with fewer."""
        matrix, known = self._system(d)
        solutions = np.zeros((2, known.size), complex)
        solutions[0] = np.linalg.solve(matrix, known)
        if abs(d.imag) * self._band.period < 2 * math.pi * SCHEDULE[0][0]:
            kept = np.arange(known.size) % ORDER < _FEWER
            solutions[1, kept] = np.linalg.solve(matrix[kept][:, kept], known[kept])
        return solutions.reshape(2, -1, ORDER)

    def _assemble(self) -> System:
        claims = self._model.claims
        claim = Shift(claims, self._edges, self._breaks, speed=-1.0).matrix()
        ruin = fitted_tail(claims, self._edges, self._breaks)
        return self._model.system(self._edges, self._band, claim, ruin)

    def _first_edges(self) -> Array:
        """Edges that widen steadily, as far as all the claims of the horizon could reach."""
        model, claims = self._model, self._model.claims
        many = -math.log(_NO_RUIN) + 2 * model.claims_by(self._band.end)
        largest = self._breaks[np.count_nonzero(many * claims.sf(self._breaks[:-1]) > _NO_RUIN)]
        corners = model.corners()
        top = 2 * max(largest + many * min(claims.mean, largest), corners.max(initial=0))

        first = max(median(claims), _FIRST_EDGE * min(claims.mean, claims.spread))
        count = min(math.ceil(math.log(top / first, _FIRST_RATIO)), _FIRST_PANELS)
        return merged(np.zeros(1), self._on_grain(np.geomspace(first, top, count + 1)), corners)

    def _on_grain(self, y: Array) -> Array:
        grain = self._model.grain
        return grain * np.round(y / grain) if grain else y

    def _better_edges(self) -> Array:
        """Drop the panels where V is negligible, and halve the roughest as far as there is room."""
        slow = self._solved(self._band.nodes(1)[0].real)
        # One negligible panel stays, so that the end of the panels has no effect on the rest.
        needed = np.flatnonzero(abs(slow).sum(axis=1) > _NO_RUIN).max(initial=0) + 2
        edges = self._edges[: needed + 1]

        left, right = edges[:-1], edges[1:]
        middles = np.where(left > 0, np.sqrt(left) * np.sqrt(right), right / _FIRST_RATIO)
        middles = np.maximum(self._on_grain(middles), left + self._model.grain)
        roughness = np.where(middles < right * (1 - _SAME_EDGE), self._roughness(slow)[:needed], 0)
        worst = np.argsort(-roughness)[: max(_MOST_PANELS - left.size, 0)]
        return np.union1d(edges, middles[worst[roughness[worst] > self._rough]])

    def _roughness(self, slow: Array) -> Array:
        """On each panel, the last coefficients over the least value, at a few telling rates."""
        nodes = self._band.nodes(_WAVES.max() + 1)
        steep = self._solved(_STEEP / self._band.end)
        # V falls, so it is least at the right edge, where every polynomial is 1.
        least_slow = abs(slow.sum(axis=1)) + _SMALLEST
        least_steep = abs(steep.sum(axis=1)) + _SMALLEST * math.exp(-_STEEP)
        shares = [_last_terms(slow) / least_slow, _last_terms(steep) / least_steep]
        for d in nodes[_WAVES[nodes.size > _WAVES]]:
            shares.append(_last_terms(self._solved(d)) / least_slow)
        roughness = np.max(shares, axis=0)
        roughness[0] *= _CUSP
        return roughness

    def _solved(self, d: complex) -> Array:
        return np.linalg.solve(*self._system(d)).reshape(-1, ORDER)


def _last_terms(coefficients: Array) -> Array:
    return abs(coefficients[:, -2:]).sum(axis=1)
