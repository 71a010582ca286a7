"""Exact ruin for phase-type claims.

Ladder heights are then of phase type too, with the claims' generator T and a
defective initial vector. Laid end to end they make one chain, whose generator
is T + exits * vector, and psi(u) is the chance that it is still running at u.
"""

import numpy as np
from scipy import linalg

from .._foundations.checks import Array
from .._foundations.laws import Law
from .._foundations.laws.phase_type import propagate
from .._foundations.panels import Function


def _chained(generator: Array, ladder: Array) -> Array:
    return generator - np.outer(generator.sum(axis=1), ladder)


def phase_ruin(generator: Array, ladder: Array) -> Function:
    """psi, given the initial vector of the ladder heights."""
    chain = _chained(generator, ladder)
    return lambda u: propagate(ladder, chain, u).sum(axis=-1)


def renewal_ladder(
    initial: Array, generator: Array, waits: Law, premium: float, root: float
) -> Array:
    """The vector that solves ``ladder = initial @ E[expm(chain * premium * wait)]``.

    Plain iteration crawls when the loading is small. But the chain must decay at
    the adjustment coefficient `root`, and rescaling to that removes the slow mode.
    """
    exits = -generator.sum(axis=1)
    mgfs = np.linalg.lstsq(-generator - root * np.eye(exits.size), exits, rcond=1e-300)[0]
    ladder = np.zeros(exits.size)
    for _ in range(5000):
        chain, previous = premium * _chained(generator, ladder), ladder
        if waits.phases is None:
            ladder = np.exp(waits.rule[1]) @ propagate(initial, chain, waits.rule[0])
        else:
            start, moves = waits.phases
            ladder = start @ linalg.solve_sylvester(
                moves, chain, np.outer(moves.sum(axis=1), initial)
            )
            ladder = ladder.clip(0) + (1 - start.sum()) * initial
        if ladder.sum() > 0.2:
            ladder /= ladder @ mgfs
        if abs(ladder - previous).max() <= 1e-14 * ladder.max():
            break
    return ladder
