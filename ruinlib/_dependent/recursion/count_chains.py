"""The two models of claim counts, as finite Markov chains on a grid."""

import math
from abc import ABC, abstractmethod
from functools import cache
from typing import Any

import numpy as np
from scipy import signal, stats

from ..._foundations.checks import Array
from ..._foundations.laws import Law
from ..chain import stationary_distribution
from .discretisation import (
    BODY,
    RARE,
    STENCIL,
    Chain,
    Grid,
    Lattice,
    atoms,
    discretised,
    excess_over,
    median,
    on_lattice,
    on_nodes,
    require_room,
    span_of,
    stack,
    width,
)


class CountChain(ABC):
    """Poisson counts of claims, less a premium."""

    def __init__(self, law: Law, mean_count: float, thinning: float, premium: float) -> None:
        self._law, self._mean, self._thinning, self._premium = law, mean_count, thinning, premium
        claim = math.hypot(width(law), median(law))
        self.unit = min(claim * math.sqrt(mean_count), premium or math.inf)
        self.span = span_of(atoms(law), np.array(premium))
        self.gain = min(premium, 8 * claim * math.sqrt(mean_count)) if law.discrete else 0.0

    @abstractmethod
    def chain(self, grid: Grid) -> Chain: ...

    def excess(self, u: float) -> float:
        return self._mean * excess_over(self._law, u)


class Thinning(CountChain):
    """The Poisson AR(1) model, whose state is the count."""

    def chain(self, grid: Grid) -> Chain:
        nodes, _ = _poisson(self._mean, grid)
        require_room(4 * nodes.size**2)
        a, rows = self._thinning, []
        new = _likely(stats.poisson, (1 - a) * self._mean, (1 - a) * self._mean)
        for count in nodes.astype(int):
            kept = _likely(stats.binom, a * count, count, a)
            total = Lattice(kept.first + new.first, signal.convolve(kept.masses, new.masses))
            rows.append(on_nodes(nodes, total.steps, total.masses))
        transition = np.array(rows) / np.sum(rows, axis=1, keepdims=True)
        stationary = stationary_distribution(transition)
        totals = ClaimTotals(self._law, self._mean, self._premium, grid)
        entering, excesses = totals.on_grid(nodes, less=self._premium)
        return Chain(stationary, transition, entering, excess=float(stationary @ excesses))


class RecurringOnce(CountChain):
    """The Poisson MA(1) model, whose state is the number of claims that will recur."""

    def chain(self, grid: Grid) -> Chain:
        totals = ClaimTotals(self._law, self._mean, self._premium, grid)
        pairs = self._mean * self._thinning / (1 + self._thinning)
        nodes, stationary = _poisson(pairs, grid)
        recurring, excesses = totals.on_grid(nodes, less=0.0)
        counts, masses = _poisson(max(self._mean - 2 * pairs, 0), grid)
        singles, single_excesses = totals.on_grid(counts, less=self._premium)
        entering = Lattice(
            recurring.first + singles.first,
            signal.fftconvolve(recurring.masses, [masses @ singles.masses], axes=1),
        )
        excess = 2 * stationary @ excesses + masses @ single_excesses
        return Chain(stationary, np.tile(stationary, (nodes.size, 1)), entering, recurring, excess)


def _likely(family: Any, mean: float, *shapes: float) -> Lattice:
    """A Poisson or binomial distribution, on the counts that are not too rare."""
    reach = BODY * math.sqrt(mean) + 2 * BODY
    counts = np.arange(max(int(mean - reach), 0), mean + 2 * reach)
    masses = family.pmf(counts, *shapes)
    start, end = np.flatnonzero(masses > RARE / 1e3)[[0, -1]]
    return Lattice(int(counts[start]), masses[start : end + 1])


def _poisson(mean: float, grid: Grid) -> tuple[Array, Array]:
    """Evenly spaced counts, which are all of them unless the mean is large, and their masses."""
    counts = _likely(stats.poisson, mean, mean)
    stride = 2 ** math.floor(math.log2(max(math.sqrt(mean) * grid.fineness, 1)))
    nodes = np.arange(float(counts.first), counts.steps[-1] + STENCIL * stride, stride)
    masses = on_nodes(nodes, counts.steps, counts.masses)
    return nodes, masses / masses.sum()


class ClaimTotals:
    """Sums of claims, on a lattice that is finer than the grid if a period has many claims.

    A sum is cut off where it exceeds its share of the premium by the whole length of the grid.
    """

    def __init__(self, law: Law, mean_count: float, premium: float, grid: Grid) -> None:
        self._grid, self._premium, self._mean_count = grid, premium, mean_count
        parts = 2 ** math.ceil(math.log2(1 + mean_count) / 5) if grid.fineness else 1
        self._step = grid.step / parts
        fine = Grid(self._step, grid.size * parts, grid.fineness)
        self._one = discretised(law, fine, self._cut(1))
        self._sum = cache(self._add_up)

    def _cut(self, count: int) -> float:
        return self._grid.end + self._premium * min(count / self._mean_count, 1)

    def _add_up(self, count: int) -> tuple[Lattice, float]:
        """The sum of so many claims, and the mean loss that was cut off."""
        if count < 2:
            return self._one if count else (Lattice(0, np.ones(1)), 0.0)
        (a, excess_a), (b, excess_b) = self._sum(count // 2), self._sum(count - count // 2)
        require_room(8 * a.masses.size)
        total = Lattice(a.first + b.first, signal.convolve(a.masses, b.masses))
        last = max(math.ceil(self._cut(count) / self._step), total.first)
        excess = self._step * total.masses @ np.maximum(total.steps - last, 0)
        masses = np.bincount(np.minimum(total.steps, last) - total.first, total.masses)
        start, end = np.flatnonzero(abs(masses) > RARE / 2 * masses.max())[[0, -1]]
        masses = masses[start : end + 1]
        return Lattice(total.first + start, masses / masses.sum()), excess + excess_a + excess_b

    def on_grid(self, counts: Array, less: float) -> tuple[Lattice, Array]:
        """A row for each count, of the sum minus `less`, and the mean loss cut off from each."""
        sums, excesses = zip(*(self._sum(int(count)) for count in counts), strict=True)
        step = self._grid.step
        rows = [on_lattice(total.steps * self._step - less, total.masses, step) for total in sums]
        return stack(rows), np.array(excesses)
