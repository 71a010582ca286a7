"""Simulation of the first passage, and of the ladder heights, in batches of bounded size."""

import numpy as np

from .._foundations.checks import Array
from .._foundations.laws import Law, Sampler

CELLS_PER_PATH = 32  # which makes a batch's arrays fit in the processor's cache


def first_passages(
    claims: Sampler,
    waits: Sampler,
    premium: float,
    u: float,
    horizon: float,
    n: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """The times of ruin and the deficits of those among `n` paths that are ruined."""
    time, surplus, ended = np.zeros(n), np.full(n, u), 0
    times, deficits = [np.empty(0)], [np.empty(0)]
    while time.size:
        wait = waits(time.size, rng)
        time += wait
        wait *= premium
        surplus += wait
        surplus -= claims(time.size, rng)
        over = np.flatnonzero((surplus < 0) | (time > horizon))
        if over.size:
            ruined = over[time[over] <= horizon]
            times.append(time[ruined])
            deficits.append(-surplus[ruined])
            time[over], surplus[over], ended = -np.inf, np.inf, ended + over.size
            if 8 * ended >= time.size:  # drop finished paths only when it is worth the copy
                time, surplus, ended = time[time >= 0], surplus[time >= 0], 0
    return np.concatenate(times), np.concatenate(deficits)


def ladder_draws(claims: Law, chance: float, u: float, n: int, rng: np.random.Generator) -> Array:
    """Unbiased draws for psi(u) under Poisson arrivals, efficient for heavy tails.

    Given N heights, any one of them is the largest with equal probability. So we
    draw N - 1, and take N times the chance that the last tops them and ruins.
    `chance` is the probability that there is another height.
    """
    x = np.append(0, claims.mean * np.unique(np.geomspace([1e-9, 1e12], [1e12, 1e250], 16_000)))
    hazard = -np.log(np.maximum(claims.stop_loss(x) / claims.mean, 1e-300))
    counts = rng.geometric(1 - chance, n)
    total, largest, active = np.zeros(n), np.zeros(n), np.flatnonzero(counts > 1)
    for drawn in range(2, counts.max() + 1):
        heights = np.interp(rng.standard_exponential(active.size), hazard, x)
        total[active] += heights
        largest[active] = np.maximum(largest[active], heights)
        active = active[counts[active] > drawn]
    return chance * counts * np.exp(-np.interp(np.maximum(largest, u - total), x, hazard))
