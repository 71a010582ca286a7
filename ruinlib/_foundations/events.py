"""Exact simulation, from jump to jump, of paths that move deterministically in between."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, non_negative


class JumpPaths:
    """Independent paths at a common time, which `advance` moves forward.

    `flow(x, wait)` is where x moves to without a jump, `jump(x)` draws where a
    jump takes it, and `wait(size)` draws the times between jumps.
    """

    def __init__(
        self,
        start: Array,
        *,
        flow: Callable[[Array, Array], Array],
        jump: Callable[[Array], Array],
        wait: Callable[[int], Array],
    ) -> None:
        self._flow, self._jump, self._wait = flow, jump, wait
        self._value = start  # just after each path's last jump
        self._last, self._next = np.zeros(start.size), wait(start.size)

    def advance(self, time: float, level: float = np.inf) -> tuple[Array, Array]:
        """Return the values at `time`, and (on a first call) the upward crossings of `level`."""
        crossings = np.zeros(self._value.size)
        due = np.flatnonzero(self._next <= time)
        while due.size:
            before = self._flow(self._value[due], self._next[due] - self._last[due])
            crossings[due] += (self._value[due] < level) & (before >= level)
            self._value[due] = self._jump(before)
            self._last[due] = self._next[due]
            self._next[due] += self._wait(due.size)
            due = due[self._next[due] <= time]
        now = self._flow(self._value, time - self._last)
        return now, crossings + ((self._value < level) & (now >= level))

    def observe(self, times: ArrayLike) -> Array:
        """Return the values at the given times, with a row for each path."""
        t = non_negative("times", times)
        if t.ndim != 1 or not t.size or (np.diff(t) < 0).any():
            raise ValueError("times must be a non-empty 1-D array in increasing order.")
        return np.transpose([self.advance(time)[0] for time in t])
