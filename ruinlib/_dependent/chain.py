"""A finite Markov chain: its checks, its stationary distribution, and its simulation."""

from bisect import bisect

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import connected_components

from .._foundations.checks import Array, non_negative

_ROW_SUM_TOLERANCE = 1e-9  # lets rounding pass, but not 0.333 typed for a third
_SQUARINGS = 64  # which reach further than any horizon
_FORGOTTEN = 1e-12  # a difference between the rows of a power of P: the start no longer matters
_UNDERFLOW = 1e-150
_FEW_PATHS = 30  # plain Python beats NumPy on fewer paths than about this


def checked_transition(transition: ArrayLike) -> Array:
    """Check the matrix of an irreducible chain, and return a read-only copy with exact rows."""
    matrix = non_negative("transition", transition)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"transition must be a square matrix; got shape {matrix.shape}.")
    sums = matrix.sum(axis=1)
    if abs(sums - 1).max() > _ROW_SUM_TOLERANCE:
        raise ValueError(f"Each row of transition must sum to 1; the sums are {sums}.")
    n_classes, _ = connected_components(matrix > 0, connection="strong")
    if n_classes > 1:
        raise ValueError("transition must be irreducible: some state cannot reach another.")
    matrix = matrix / sums[:, None]
    matrix.flags.writeable = False
    return matrix


def stationary_distribution(transition: Array) -> Array:
    """The pi with pi P = pi, by squaring P, so that a rare state keeps its digits."""
    power = transition + np.eye(len(transition)) / 8  # a chain that may pause is not periodic
    for _ in range(_SQUARINGS):
        power /= power.sum(axis=1, keepdims=True)
        if np.ptp(power, axis=0).sum() < _FORGOTTEN:
            break
        power[abs(power) < _UNDERFLOW] = 0  # the processor is slow with subnormal numbers
        power = power @ power
    return power.mean(axis=0) @ power


def sample_states(
    transition: Array, stationary: Array, n_paths: int, n: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """`n` consecutive states in each row, from a stationary start."""
    # From state i, the next state is the number of cuts[i] that a uniform draw reaches.
    cuts = transition.cumsum(axis=1)[:, :-1]
    starts = rng.choice(len(transition), n_paths, p=stationary / stationary.sum())
    if n_paths < _FEW_PATHS:
        return _walk_one_by_one(cuts, starts, n, rng)
    return _walk_together(cuts, starts, n, rng)


def _walk_one_by_one(
    cuts: Array, starts: Array, n: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Finish each path before the next, in plain Python."""
    rows = cuts.tolist()
    draws = rng.random((starts.size, n)).tolist()
    paths = []
    for state, uniforms in zip(starts.tolist(), draws, strict=True):
        path = []
        for uniform in uniforms:
            state = bisect(rows[state], uniform)
            path.append(state)
        paths.append(path)
    return np.array(paths)


def _walk_together(
    cuts: Array, starts: Array, n: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Move all the paths on by one period at a time."""
    states = np.empty((n, starts.size), dtype=np.intp)
    current = starts
    for period in range(n):
        uniforms = rng.random((starts.size, 1))
        current = (uniforms >= cuts[current]).sum(axis=1)  # how many cuts each has reached
        states[period] = current
    return states.T
