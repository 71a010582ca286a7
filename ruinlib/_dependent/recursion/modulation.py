"""Increments whose distribution a finite Markov chain chooses, on a grid.

With one state, this covers independent increments.
"""

from collections.abc import Sequence

import numpy as np

from ..._foundations.checks import Array
from ..._foundations.laws import Law
from ..chain import stationary_distribution
from .discretisation import (
    Chain,
    Grid,
    atoms,
    discretised,
    excess_over,
    limits,
    median,
    span_of,
    stack,
    width,
)


class Modulation:
    def __init__(self, transition: Array, laws: Sequence[Law]) -> None:
        self._transition, self._laws = transition, laws
        self._stationary = stationary_distribution(transition)
        self._medians = np.array([median(law) for law in laws])
        distances = self._medians - self._stationary @ self._medians
        self.unit = float(self._stationary @ np.hypot([width(law) for law in laws], distances))
        self.span = span_of(*map(atoms, laws))
        self.gain = max(-limits(law)[0] if law.discrete else 0.0 for law in laws)

    def chain(self, grid: Grid) -> Chain:
        cut = grid.end + abs(self._medians).max()
        rows, excesses = zip(*(discretised(law, grid, cut) for law in self._laws), strict=True)
        excess = float(self._stationary @ excesses)
        return Chain(self._stationary, self._transition, stack(rows), excess=excess)

    def excess(self, u: float) -> float:
        return float(self._stationary @ [excess_over(law, u) for law in self._laws])
