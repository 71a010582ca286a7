"""Stable variates, and sums of stable AR(1) processes."""

import math
from collections.abc import Iterator

import numpy as np

from .._foundations.checks import Array
from .mixing import fading

_CHUNK = 2**15


def stable_variates(alpha: float, size: int, rng: np.random.Generator) -> Array:
    """Draws with characteristic function exp(-|t|**alpha), from an angle and an exponential wait.

    Sines and logarithms are done in single precision, which is several times
    faster and moves a draw by about 1e-6 of itself. The angle's distance from its
    end sets the tail. It is formed in double precision, so the tail is not cut short.
    """
    result = np.empty(size)
    for start in range(0, size, _CHUNK):
        uniform = rng.random(min(_CHUNK, size - start)) - (0.5 - 2.0**-54)
        angle = (math.pi * uniform).astype(np.float32)
        cosine = np.sin((math.pi * (0.5 - abs(uniform))).astype(np.float32))
        wait = rng.standard_exponential(uniform.size).astype(np.float32) + 1e-30
        logs = (alpha - 1) * np.log(wait / np.cos((alpha - 1) * angle)) - np.log(cosine)
        result[start : start + _CHUNK] = np.sin(alpha * angle) * np.exp(logs / alpha)
    return result


def autoregressions(
    alpha: float, gaps: Array, masses: Array, n: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Yield n periods, a few at a time, of the sum of stationary AR(1) processes.

    `gaps` has a row for each path and a column for each component, whose shocks
    have the scale ``masses**(1 / alpha)``. Each piece is (periods, paths).
    """
    a, scales = 1 - gaps, masses ** (1 / alpha)
    state = stable_variates(alpha, a.size, rng).reshape(a.shape) / fading(gaps, alpha) ** (
        1 / alpha
    )
    periods = max(1, 2 * _CHUNK // a.size)
    for start in range(0, n, periods):
        values = stable_variates(alpha, min(periods, n - start) * a.size, rng).reshape(-1, *a.shape)
        for row in values:
            row += a * state
            state = row
        yield values @ scales
