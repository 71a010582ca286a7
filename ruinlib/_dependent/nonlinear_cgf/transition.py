"""The transition operator of X[n] = step(X[n-1]) + e[n], as a matrix.

Functions of the state are polynomials on each of some equal panels, known by
their values at Gauss nodes. Row i of the matrix integrates such a function
against the law of the next state, from node i. Paths that leave the panels are
dropped. Multiplying column j by exp(t x[j]) tilts the operator, and c(t) is
the log of its spectral radius.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._foundations.checks import Array
from ..._foundations.laws import Law
from ..._foundations.panels import Panels

_LARGEST_EXPONENT = 600  # exp overflows at 709, and sums of the tilted values need some room
_ALL_SURVIVE = 1 - 1e-9  # with this survival in a step, the paths that leave are too few to matter

# Power iteration. These sizes are choices, not derived.
_MOST_ITERATIONS = 4000  # gains 14 digits if the second eigenvalue is up to 0.99 of the first
_VALUE_SETTLED = 1e-14  # a relative change in the eigenvalue of some tens of rounding errors
_VECTOR_SETTLED = 1e-13  # the same for the eigenvector, whose largest entry is 1
_CALM_STEPS = 3  # in a row, since an oscillating value can repeat itself once by chance
_NEARLY_SETTLED = 1e-9  # the change that is accepted when the iterations run out


class FiniteStates:
    """In place of `Panels`, for a model with only these states. No polynomial is then needed."""

    def __init__(self, states: Array) -> None:
        self.nodes, self.widths = states, np.zeros(1)
        self.edges = states[[0, -1]] + 1e-9 * abs(states).max() * np.array([-1, 1])

    def row(self, x: Array, weights: Array) -> Array:
        cuts = (self.nodes[1:] + self.nodes[:-1]) / 2
        return np.bincount(np.searchsorted(cuts, x), weights, self.nodes.size)[None]


class Transition:
    """The operator on the panels of a `grid`.

    Attributes
    ----------
    states : ndarray
        The nodes x[j].
    matrix : ndarray
        ``matrix @ f`` is the mean of f one step on, and ``law @ matrix`` the law one step on.
    centres : ndarray
        step(x[j]).
    width : float
        That of one panel.
    survival : float
        The probability of staying on the panels for one more step, in the long run.
    steady, start : ndarray
        The laws of X[0] and X[1], as weights on the nodes.
    mean : float
        The mean of X[1].
    has_settled : bool
        Whether the iteration for `survival` and those laws came to rest.
    """

    def __init__(
        self, step: Callable[[Array], Array], law: Law, grid: Panels | FiniteStates
    ) -> None:
        self.states = grid.nodes
        self.centres = step(self.states)
        self.width = grid.widths[0]
        self.matrix = _matrix(grid, self.centres, law)
        self._law = law

        ones = np.ones(self.states.size)
        self.survival, steady, change = _dominant(lambda weights: weights @ self.matrix, ones)
        if self.survival < _ALL_SURVIVE:  # leave out the paths that are already on their way out
            _, chance_to_stay, _ = _dominant(lambda values: self.matrix @ values, ones)
            steady = steady * chance_to_stay
        self.has_settled = change < _NEARLY_SETTLED
        self.steady = steady / steady.sum()
        self.start = self.steady @ self.matrix
        self.mean = float(self.start @ self.states)

    def cgf(self, t: float, r: int | None) -> float:
        """c_r(t), or c(t) if `r` is None. It is inf if this grid cannot give it."""
        exponent = t * (self.states - self.mean)  # the mean is put back below
        if exponent.max() > _LARGEST_EXPONENT:
            return math.inf
        tilt = np.exp(exponent)
        if r is None:
            return t * self.mean + self._log_radius(tilt)
        return t * self.mean + self._log_block_moment(t, tilt, r) / r

    def eigenfunction(self, t: float) -> Array:
        """h at the nodes, where E[exp(t X[1]) h(X[1]) | X[0]] = exp(c(t)) h(X[0])."""
        tilt = np.exp(np.minimum(t * (self.states - self.mean), _LARGEST_EXPONENT))
        return _dominant(lambda h: self.matrix @ (tilt * h), np.ones(tilt.size))[1]

    def _log_block_moment(self, t: float, tilt: Array, r: int) -> float:
        """log E[tilt(X[1]) ... tilt(X[r])], working back from the last period."""
        # The last factor's mean is known, however far past the panels its innovation reaches.
        last = t * (self.centres - self.mean)
        log_scale = float(last.max() + self._law.cgf(t))  # divided out, against overflow
        future = np.exp(last - last.max())  # the mean of the later factors, given the state
        for _ in range(r - 1):
            future = self.matrix @ (tilt * future)
            top = abs(future).max()
            if not top > 0:
                return math.inf
            future = future / top
            log_scale += math.log(top)
        moment = self.steady @ future
        return log_scale + math.log(moment) if moment > 0 else math.inf

    def _log_radius(self, tilt: Array) -> float:
        """The log of the factor by which a tilted law grows in a step, or inf if unsettled."""
        weights = self.start
        growth = 0.0
        calm_steps = 0
        for _ in range(_MOST_ITERATIONS):
            weights = (weights * tilt) @ self.matrix
            previous, growth = growth, float(weights.sum())
            if not growth > 0:  # which includes NaN
                return math.inf
            weights /= growth
            change = abs(growth - previous)
            calm_steps = calm_steps + 1 if change < _VALUE_SETTLED * growth else 0
            if calm_steps == _CALM_STEPS:
                break
        return math.log(growth) if change < _NEARLY_SETTLED * growth else math.inf


def _matrix(grid: Panels | FiniteStates, centres: Array, law: Law) -> Array:
    """Row i gives the mean of f(centres[i] + e) from the node values of f."""
    noise, log_weights = law.rule
    weights = np.exp(log_weights)
    low, high = grid.edges[0], grid.edges[-1]
    matrix = np.zeros((centres.size, centres.size))
    for i, centre in enumerate(centres):
        following = centre + noise
        inside = (following >= low) & (following < high)
        matrix[i] = grid.row(following[inside], weights[inside])[0]
    return matrix


def _dominant(apply: Callable[[Array], Array], vector: Array) -> tuple[float, Array, float]:
    """The leading eigenpair, and the vector's last change. Power iteration keeps tiny entries."""
    value = 0.0
    for _ in range(_MOST_ITERATIONS):
        image = apply(vector)
        previous, value = value, float(image[np.argmax(abs(image))])
        if value == 0:
            return 0.0, vector, 0.0
        image /= value
        change = float(abs(image - vector).max())
        vector = image
        if abs(value - previous) < _VALUE_SETTLED * abs(value) and change < _VECTOR_SETTLED:
            break
    return value, vector, change
