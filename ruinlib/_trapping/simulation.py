"""Exact simulation from loss to loss, for many paths at once."""

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law


class Households:
    """Independent households at a common time, which `advance` moves forward."""

    def __init__(
        self, start: Array, remaining: Law, growth: float, rate: float, rng: np.random.Generator
    ) -> None:
        self._remaining, self._growth, self._rate, self._rng = remaining, growth, rate, rng
        self._capital = start.copy()  # just after each household's last loss
        self._last = np.zeros(start.size)
        self._next = rng.exponential(1 / rate, start.size)

    def _grown(self, capital: Array, wait: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(
                capital > 1, capital + (capital - 1) * np.expm1(self._growth * wait), capital
            )

    def advance(self, time: float, level: float = np.inf) -> tuple[Array, Array]:
        """Return capital at `time`, and (on a first call) the upward crossings of `level`."""
        crossings = np.zeros(self._capital.size)
        due = np.flatnonzero(self._next <= time)
        while due.size:
            before = self._grown(self._capital[due], self._next[due] - self._last[due])
            crossings[due] += (self._capital[due] < level) & (before >= level)
            self._capital[due] = before * self._remaining.sample(due.size, self._rng)
            self._last[due] = self._next[due]
            self._next[due] += self._rng.exponential(1 / self._rate, due.size)
            due = due[self._next[due] <= time]
        now = self._grown(self._capital, time - self._last)
        return now, crossings + ((self._capital < level) & (now >= level))
