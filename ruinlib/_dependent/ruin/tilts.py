"""Which tilts and aims to mix, for ruin within a range of periods.

Write K[n](t) for log E[exp(t Y[n])]. Chernoff's bound, exp(K[n](t) - t u), says how likely the
loss is to pass u at period n, and its best t is the tilt that takes paths there. So each pair
(t, n) gets a share of the paths in proportion to its part in the ruin of the capitals at hand.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._foundations.checks import Array
from .noise import Indices
from .steering import Steering

# The capitals that matter by each of some horizons, given the tilts and their K.
Targets = Callable[[Array, Array], list[tuple[int, Array]]]

# These sizes were set by trial. They decide the speed, and not the answer.
_COARSE_TILTS = 2.0 ** np.arange(-80, 12)  # per unit of money: for heavy tails to bounded ones
_FINE_TILTS = 96  # candidates, in the range that the coarse ones point to
_NEAR_BEST = 0.4  # a tilt serves an aim if Chernoff's bound is within exp(0.4) of the best
_UNSERVED = 0.01  # the share of the need that may be left to tilts that serve it less well
_MOST_TILTS = 12
_DIFFICULTY = 1.2  # a rarer ruin needs more paths, by about this power of the log of its chance


class Plan(NamedTuple):
    """Some tilts. The other two have a row for each tilt, and a column for each aim."""

    tilts: Array
    log_mgfs: Array
    shares: Array


def plan(steering: Steering, periods: range, targets: Targets, unit: float, plain: float) -> Plan:
    """The first tilt is 0, and has the share `plain` of the paths."""
    tilts = _COARSE_TILTS / unit
    chosen, _ = _choose(tilts, steering.log_mgfs(tilts, periods[-1]), periods, targets)
    tilts = np.geomspace(tilts[chosen].min() / 2, tilts[chosen].max() * 2, _FINE_TILTS)
    log_mgfs = steering.log_mgfs(tilts, periods[-1])
    chosen, shares = _choose(tilts, log_mgfs, periods, targets)

    zeros = np.zeros(len(periods))
    return Plan(
        np.append(0, tilts[chosen]),
        np.vstack([zeros, log_mgfs[chosen, periods[0] - 1 :]]),
        np.vstack([np.append(zeros[1:], plain), (1 - plain) * shares]),
    )


def _choose(tilts: Array, log_mgfs: Array, periods: range, targets: Targets) -> tuple[Array, Array]:
    """A few of the tilts, and the share of each with each aim."""
    need, shortfalls, aims = _needs(tilts, log_mgfs, periods, targets)
    serves = shortfalls < _NEAR_BEST
    merits = np.where(serves, 2 * _NEAR_BEST - shortfalls, 0)
    chosen: list[int] = []
    unserved = need.copy()
    while unserved.sum() > _UNSERVED and len(chosen) < _MOST_TILTS:
        chosen.append(int(np.argmax(merits @ unserved)))
        unserved[serves[chosen[-1]]] = 0

    shares = np.zeros((len(chosen), len(periods)))
    np.add.at(shares, (shortfalls[chosen].argmin(axis=0), aims), need)
    return np.array(chosen), shares


def _needs(
    tilts: Array, log_mgfs: Array, periods: range, targets: Targets
) -> tuple[Array, Array, Indices]:
    """For each target and aim: its share of the paths, each tilt's shortfall, and the aim."""
    log_needs, shortfalls, aims = [], [], []
    for horizon, capitals in targets(tilts, log_mgfs):
        for capital in capitals:
            log_bounds = log_mgfs[:, :horizon] - tilts[:, None] * capital
            best = log_bounds.min(axis=0)
            difficulty = _DIFFICULTY * math.log(1 + max(-best.max(), 0))
            log_needs.append(difficulty + special.log_softmax(best)[periods[0] - 1 :])
            shortfalls.append((log_bounds - best)[:, periods[0] - 1 :])
            aims.append(np.arange(horizon + 1 - periods[0]))
    need = special.softmax(np.concatenate(log_needs))
    kept = need > _UNSERVED / need.size
    return need[kept] / need[kept].sum(), np.hstack(shortfalls)[:, kept], np.hstack(aims)[kept]


def capitals_at(tilts: Array, log_mgfs: Array, depths: Array) -> Array:
    """The least capitals at which Chernoff's bound is down to exp(-depth) at every period."""
    levels = [((depth + log_mgfs) / tilts[:, None]).min(axis=0).max() for depth in depths]
    return np.maximum(levels, 0)
