"""Siegmund's importance sampling of ultimate ruin.

The paths are drawn from the model after an exponential tilt by w^d, under which the loss drifts
upwards. So every path is ruined, and it counts for its likelihood ratio at that time.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._foundations.checks import Array
from ..._foundations.estimate import Estimate, average
from ..._foundations.replication import batches


def siegmund(
    start: Callable[[int], tuple[Array, Array]],
    step: Callable[[Array], tuple[Array, Array, Array]],
    u: Array,
    n_paths: int,
) -> Estimate:
    """Estimate psi at each of the capitals.

    `start` draws so many states of the tilted model, and `step` draws the next states and the
    increments. Each also returns the log likelihood ratios of the model to the tilted one.
    """

    def weights() -> Iterator[Array]:
        for size in batches(n_paths, u.size):
            result = np.full((size, u.size), np.nan)
            states, log_ratios = start(size)
            alive, loss = np.arange(size), np.zeros(size)
            while alive.size:
                states, increments, new_ratios = step(states)
                loss, log_ratios = loss + increments, log_ratios + new_ratios
                path, capital = np.nonzero((loss[:, None] > u) & np.isnan(result[alive]))
                result[alive[path], capital] = np.exp(log_ratios[path])
                goes_on = (loss <= u.max()) & np.isfinite(loss)  # or it has run away downwards
                alive, states = alive[goes_on], states[goes_on]
                loss, log_ratios = loss[goes_on], log_ratios[goes_on]
            yield np.nan_to_num(result)

    return average(weights())
