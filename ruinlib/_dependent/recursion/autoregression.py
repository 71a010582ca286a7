"""Z[n] = step(Z[n-1]) + e[n] and X[n] = Z[n] + ma Z[n-1], as a finite Markov chain in Z.

This covers `ARMA` up to the order (1, 1), and `NonlinearAR`.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ..._foundations.checks import TINY, Array
from ..._foundations.laws import Law
from ..._foundations.panels import Function, gauss
from ..chain import stationary_distribution
from .discretisation import (
    BODY,
    RARE,
    STENCIL,
    Chain,
    Grid,
    TooLargeError,
    excess_over,
    graded_nodes,
    interpolation,
    limits,
    median,
    on_lattice,
    on_nodes,
    point_masses,
    require_room,
    span_of,
    width,
)

_MOST_STATES = 800  # the work grows like their cube
_WIDENINGS, _EXTREME_PERIODS = 30, 3  # periods that find the range of Z, and those with extremes
_BISECTIONS = 20  # of a cell in which the step function jumps
_REMOTE = 1e30  # units from the centre: no state lies further off


def finite_states(step: Function, law: Law, log_rarest: float = -40) -> Array | None:
    """All the values of Z, from innovations that are not too rare, if there are few enough."""
    if not law.discrete:
        return None
    values, states = law.rule[0][law.rule[1] > log_rarest], np.empty(0)
    while max(states.size, values.size) <= _MOST_STATES:
        reached = np.add.outer(np.unique(step(states if states.size else np.zeros(1))), values)
        if not abs(reached).max() < _REMOTE * law.spread:
            break
        together = np.append(states, reached)
        _, distinct = np.unique(np.round(together / law.spread, 9), return_index=True)
        if distinct.size == states.size:
            return states
        states = together[distinct]
    return None


class Autoregression:
    """`centre` and `unit` are the typical value and the spread of Z.

    One large innovation raises the total loss by at most `peak` times its size. `escapes` is 0
    at the states from which paths do not run away.
    """

    def __init__(
        self,
        step: Function,
        law: Law,
        *,
        centre: float,
        unit: float,
        peak: float,
        ma: float = 0.0,
        escapes: Function = np.zeros_like,
    ) -> None:
        self._step, self._law, self._ma, self._peak = step, law, ma, peak
        self._centre, self.unit, self._escapes = centre, unit, escapes
        self._range = self._find_range()
        self._finite_states = states = finite_states(step, law)
        self.span = 0.0 if states is None else span_of(states, ma * states)
        self.gain = -self._range[0] - min(ma * self._range) if law.discrete else 0.0

    def _find_range(self) -> Array:
        """The least and the largest Z that are not too rare to matter."""
        ends = self._centre + BODY * self.unit * np.array([-1, 1])
        extreme, typical = limits(self._law), median(self._law)
        for period in range(_WIDENINGS):
            means = self._step(np.linspace(ends[0], ends[1], 101))
            if period < _EXTREME_PERIODS:
                ends = np.array([np.nanmin(means), np.nanmax(means)]) + extreme
            else:
                reached = np.append(ends, means + typical)
                ends = np.array([np.nanmin(reached), np.nanmax(reached)])
            ends = ends.clip(-_REMOTE * self.unit, _REMOTE * self.unit)
        return ends

    def states(self, grid: Grid) -> tuple[Array, tuple[Array, Any], Array, Array]:
        """The states; values of Z, with a row of masses for each state; the transition matrix;
        and the stationary distribution of the paths that have not run away."""
        states = self._finite_states
        if states is None or (grid.fineness and states.size > _MOST_STATES / 8):
            states, values, shares, transition = self._on_nodes(grid)
        else:
            values, shares = states, sparse.csr_array(sparse.identity(states.size))
            cuts = np.append(-np.inf, np.append((states[1:] + states[:-1]) / 2, np.inf))
            transition = -np.diff(self._law.sf(cuts - self._step(states)[:, None]))
        stays, stationary = self._escapes(states) == 0, np.zeros(states.size)
        stationary[stays] = stationary_distribution(transition[np.ix_(stays, stays)])
        return states, (values, shares), transition, stationary

    def chain(self, grid: Grid) -> Chain:
        states, (values, shares), transition, stationary = self.states(grid)
        kept = np.flatnonzero((abs(stationary) > RARE / 1e3) | (self._escapes(states) != 0))
        used = np.unique(shares[kept].indices)
        values, shares = values[used], shares[kept][:, used]
        return Chain(
            stationary[kept],
            transition[np.ix_(kept, kept)],
            on_lattice(values, shares, grid.step),
            on_lattice(self._ma * values, shares, grid.step) if self._ma else None,
            self.excess(self._peak * (states[-1] - self._step(np.array([self._centre]))[0])),
        )

    def excess(self, u: float) -> float:
        return self._peak * excess_over(self._law, u / self._peak)

    def _on_nodes(self, grid: Grid) -> tuple[Array, Array, Array, Array]:
        """The nodes, some values of Z, each node's distribution on them, and the transitions."""
        if not grid.fineness:
            raise TooLargeError
        cut = grid.end + abs(self._centre)
        low, high = self._range.clip(-cut, cut)
        nodes = graded_nodes(self._centre, self.unit, grid.fineness, low, high)
        require_room(3 * nodes.size**2)
        padded = np.pad(nodes, STENCIL, mode="reflect", reflect_type="odd")
        cuts = padded[STENCIL // 2 : -STENCIL // 2]
        cuts = np.union1d(cuts, grid.step * np.arange(cuts[0] // grid.step, cuts[-1] / grid.step))
        for _ in range(_BISECTIONS):  # which close in on any jump of the step function
            slopes = abs(np.diff(self._step(cuts))) / (np.diff(cuts) + TINY)
            is_steep = slopes > np.convolve(slopes, [1.5, 0, 1.5], "same") + 1
            cuts = np.union1d(cuts, (cuts[1:] + cuts[:-1])[is_steep] / 2)
        x, weights = (part.ravel() for part in gauss(cuts[:-1], cuts[1:], order=STENCIL // 2))

        # A node stands for the values around it, in proportion to its weight in the interpolation.
        near = interpolation(padded, x)[:, STENCIL:-STENCIL].tocoo()
        masses = near.data * weights[near.row]
        masses /= np.bincount(near.col, masses)[near.col]
        values = x[near.row] + (nodes - np.bincount(near.col, masses * x[near.row]))[near.col]
        shares = sparse.csr_array((masses, (near.col, np.arange(masses.size))))

        # Z[n] is step(Z[n-1]) plus the median innovation, and then the rest of the innovation.
        typical = median(self._law)
        at_nodes, around = (np.nan_to_num(self._step(z) + typical) for z in (nodes, values))
        is_rough = abs(shares @ around - at_nodes) > 1e-3 * grid.fineness**3 * self.unit
        moved = interpolation(nodes, at_nodes).toarray()
        moved[is_rough] = (shares @ interpolation(nodes, around)).toarray()[is_rough]
        low, high = limits(self._law).clip(typical - np.ptp(nodes), typical + np.ptp(nodes))
        amounts, masses = point_masses(
            self._law, graded_nodes(typical, width(self._law), grid.fineness, low, high)
        )
        noise = np.array([on_nodes(nodes, node + amounts - typical, masses) for node in nodes])
        return nodes, values, shares, moved @ noise
