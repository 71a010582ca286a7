"""A model's increments as a finite Markov chain that pays amounts on a lattice.

A value between the nodes of a grid is shared among the four nearest ones, with the weights of
cubic interpolation. That keeps the first three moments, even where the grid is coarser than the
distribution, at the price of some negative weights. A value on a node stays there, so a lattice
distribution is kept exactly.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..._foundations.checks import Array
from ..._foundations.laws import Law
from ..._foundations.laws.span import REMAINDER, common_step, likely_values
from ..._foundations.panels import gauss

RARE = 1e-14  # a state or a gain that is less likely cannot change a probability of 1e-9
STENCIL = 6  # nodes in an interpolation
BODY = 8  # spreads from the centre, which hold all of a normal distribution
_EVEN = 5  # units from the centre, within which nodes lie about evenly
_NEVER = 1e-40  # the tail of the losses is kept down to here, for models that are hardly at risk
_FINER = 4  # a density is first put on nodes that are this much closer than those wanted
_MOST_CELLS = 2.5e6  # numbers in one array: 20 MB, of which a solution needs about a dozen


class TooLargeError(ValueError):
    """A grid would take too much memory or time."""


def require_room(cells: float) -> None:
    if cells > _MOST_CELLS:
        raise TooLargeError


class Grid(NamedTuple):
    """`size` capitals, `step` apart. A distribution is resolved to `fineness` times its spread."""

    step: float
    size: int
    fineness: float  # a power of 1/2, or 0 if every amount is a multiple of the step

    @property
    def end(self) -> float:
        return self.step * self.size


class Lattice(NamedTuple):
    """Distributions along the last axis of `masses`, on the steps `first`, `first` + 1, ..."""

    first: int
    masses: Array

    @property
    def steps(self) -> Array:
        return self.first + np.arange(self.masses.shape[-1])


class Chain(NamedTuple):
    """X[n] = entering(S[n]) + leaving(S[n-1]), whose terms are independent given the states."""

    stationary: Array
    transition: Array
    entering: Lattice  # with a row for each state
    leaving: Lattice | None = None
    excess: float = 0.0  # the mean loss per period that was cut off at the end of the grid

    def period(self) -> int:
        """The span of the total loss between two visits to a state, in steps."""
        size = len(self.transition)
        parts = [self.entering, self.leaving or Lattice(0, np.ones((size, 1)))]
        is_possible = [part.masses > RARE for part in parts]
        arrive, leave = (
            part.first + possible.argmax(axis=1)
            for part, possible in zip(parts, is_possible, strict=True)
        )
        gaps = [np.diff(np.flatnonzero(row)) for possible in is_possible for row in possible]

        # Find one loss on the way from the first state to each other. All others are compared.
        moves = self.transition > RARE
        order, previous = csgraph.breadth_first_order(moves, self.stationary.argmax())
        loss = np.zeros(size, dtype=int)
        for state in order[1:]:
            loss[state] = loss[previous[state]] + leave[previous[state]] + arrive[state]
        detours = np.subtract.outer(loss + leave, loss - arrive)[np.ix_(order, order)]
        return int(np.gcd.reduce(np.concatenate([*gaps, detours[moves[np.ix_(order, order)]]])))


class Discretisable(Protocol):
    """A model whose state is one number."""

    unit: float  # the typical spread of an increment
    span: float  # of which every increment is a multiple, or 0
    gain: float  # the largest profit in a period, if it is that of an atom, and else 0

    def chain(self, grid: Grid) -> Chain: ...

    def excess(self, u: float) -> float:
        """The mean amount per period by which single shocks cause losses above u."""


def period_of(model: Discretisable) -> float:
    """The span of the total loss between two visits to a state, or 0 if it is on no lattice."""
    try:
        return model.span and model.span * model.chain(Grid(model.span, 10**9, 0)).period()
    except TooLargeError:
        return model.span


def lagrange_weights(nodes: Array, x: Array) -> tuple[Array, Array]:
    """For each x, a row with the numbers of the nearest nodes, and one with their weights."""
    stencil = np.arange(STENCIL)
    first = (np.searchsorted(nodes, x) - STENCIL // 2).clip(0, nodes.size - STENCIL)
    nearest = first + stencil[:, None]
    places = nodes[nearest]
    weights = np.ones(places.shape)
    for shift in stencil[1:]:
        others = places[stencil - shift]
        weights *= (x - others) / (places - others)
    return nearest.T, weights.T


def interpolation(nodes: Array, x: Array) -> Any:
    """The sparse matrix that takes a function from the nodes to x, or masses from x to them."""
    nearest, weights = lagrange_weights(nodes, x.clip(nodes[0], nodes[-1]))
    starts = STENCIL * np.arange(x.size + 1)
    return sparse.csr_array((weights.ravel(), nearest.ravel(), starts), (x.size, nodes.size))


def on_nodes(nodes: Array, x: Array, masses: Array) -> Array:
    """The masses at the nodes that stand for these masses at x."""
    nearest, weights = lagrange_weights(nodes, x.clip(nodes[0], nodes[-1]))
    return np.bincount(nearest.T.ravel(), (weights.T * masses).ravel(), nodes.size)


def on_lattice(amounts: Array, masses: Any, step: float) -> Lattice:
    """The distribution with these masses at these amounts, or one for each sparse row of them."""
    places = amounts / step  # rounding must not move an amount off the lattice:
    places = np.where(np.isclose(places, places.round(), REMAINDER, 0), places.round(), places)
    first, last = math.floor(places.min()) - STENCIL // 2, math.ceil(places.max()) + STENCIL // 2
    require_room((last - first) * math.prod(masses.shape[:-1]))
    steps = np.arange(first, last + 1.0)
    if sparse.issparse(masses):
        return Lattice(first, (masses @ interpolation(steps, places)).toarray())
    return Lattice(first, on_nodes(steps, places, masses))


def stack(rows: Sequence[Lattice]) -> Lattice:
    """One distribution in each row, on common steps."""
    first = min(row.first for row in rows)
    width = max(row.first + row.masses.size for row in rows) - first
    require_room(len(rows) * width)
    masses = np.zeros((len(rows), width))
    for target, row in zip(masses, rows, strict=True):
        target[row.steps - first] = row.masses
    return Lattice(first, masses)


def graded_nodes(centre: float, unit: float, fineness: float, low: float, high: float) -> Array:
    """Nodes from a little below `low` to a little above `high`.

    Near the centre they are `fineness` units apart. Far off, they grow geometrically.
    """
    scale, spacing = _EVEN * unit, fineness / _EVEN
    first, last = np.arcsinh((np.array([low, high]) - centre) / scale) // spacing
    places = np.arange(first - STENCIL // 2, last + STENCIL // 2 + 2)
    return centre + scale * np.sinh(spacing * places)


def point_masses(law: Law, nodes: Array) -> tuple[Array, Array]:
    """Points that are closer than the nodes, and masses on them that keep the distribution's mean.

    The two at the ends take the tails.
    """
    x = np.interp(np.arange(_FINER * (nodes.size - 1) + 1) / _FINER, range(nodes.size), nodes)
    if math.isfinite(law.mean):
        areas = -np.diff(law.stop_loss(x))
    else:
        inside, weights = gauss(x[:-1], x[1:], order=2)
        areas = (law.sf(inside) * weights).sum(axis=-1)
    return x, -np.diff(areas / np.diff(x), prepend=1, append=0)


def median(law: Law) -> float:
    return float(law.isf(np.array([0.5]))[0])


def width(law: Law) -> float:
    """The scale of the body of the distribution, however long its tails are."""
    lower, upper = law.isf(np.array([0.75, 0.25]))
    return law.spread if law.discrete else min(law.spread, 2 * (upper - lower) or math.inf)


def atoms(law: Law) -> Array:
    """The values of a discrete distribution, short of the far end of a heavy tail. Else NaN."""
    if not law.discrete:
        return np.array([math.nan])
    values = likely_values(law)
    return values[abs(values) < 1e4 * law.spread] if 0 in law.domain else values


def span_of(*amounts: Array) -> float:
    """The largest number of which all these amounts are multiples, or 0."""
    together = np.concatenate([np.ravel(some) for some in amounts])
    return common_step(together) if np.isfinite(together).all() else 0.0


def limits(law: Law) -> Array:
    """The least and the largest value that are not too rare to matter."""
    return law.isf(np.array([1 - RARE, RARE]))


def excess_over(law: Law, amount: float) -> float:
    """E[max(X - amount, 0)]. It is NaN if X has no mean, and taken as 0 if that is -inf."""
    if math.isfinite(law.mean):
        return float(law.stop_loss(np.array([amount]))[0])
    return float(np.maximum(law.mean, 0))


def discretised(law: Law, grid: Grid, cut: float) -> tuple[Lattice, float]:
    """The distribution held between -`cut` and `cut`, and the mean loss that this takes off."""
    low, high = law.isf(np.array([1 - RARE, _NEVER])).clip(-cut, cut)
    if law.discrete:
        amounts, masses = law.rule[0].clip(low, high), np.exp(law.rule[1])
    else:
        require_room(_FINER * (high - low) / grid.step)
        steps = np.arange(math.floor(low / grid.step), high / grid.step + 1)
        body = graded_nodes(median(law), width(law), grid.fineness, low, high)
        body = body[np.gradient(body) < 0.99 * grid.step]  # where the lattice is too coarse
        amounts, masses = point_masses(law, np.union1d(steps * grid.step, body))
        high = amounts[-1]
    return on_lattice(amounts, masses, grid.step), excess_over(law, high)
