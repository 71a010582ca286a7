"""Timing and memory measurement."""

import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the results."""

    task: str
    measured: str
    target: str = ""


def seconds(task: Callable[[], object], repeats: int = 5) -> float:
    """The best of several timings."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return min(times)


def megabytes(task: Callable[[], object]) -> float:
    """The peak of the memory that a task allocates, NumPy's arrays included."""
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def speed(ours: float, theirs: float) -> str:
    return f"{theirs / ours:,.1f}× as fast ({1e3 * ours:,.2f} ms against {1e3 * theirs:,.1f} ms)"


def growth(small: Callable[[], object], large: Callable[[], object], repeats: int = 3) -> str:
    """How time and memory change between two sizes of a task."""
    t0, t1 = seconds(small, repeats), seconds(large, repeats)
    m0, m1 = megabytes(small), megabytes(large)
    return f"time ×{t1 / t0:.1f} (to {t1:.2f} s), memory ×{m1 / m0:.1f} (to {m1:.0f} MB)"
