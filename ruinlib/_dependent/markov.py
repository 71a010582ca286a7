"""Increments whose law is chosen by a finite Markov chain.

With P the transition matrix and D(t) the diagonal matrix of the states'
m.g.f.s, E[exp(t Y[r])] = pi (P D)**r 1. So c(t) is the log of the Perron root of P D.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._foundations.checks import TINY, Array, store
from .._foundations.estimate import Estimate
from .._foundations.laws import Law, LawLike, as_law
from .._foundations.roots import lundberg_root
from .chain import checked_transition, sample_states, stationary_distribution
from .process import Process
from .recursion.discretisation import period_of
from .recursion.extrapolation import Extrapolation
from .recursion.modulation import Modulation
from .sampling.cells import RowSampler
from .sampling.siegmund import siegmund

# The eigenvalue solver serves while the states' log m.g.f.s are within this of each other.
# Further apart (exp(-30) is 1e-13), the smaller entries of P D are lost beside the larger.
_WIDEST_FOR_EIGENVALUES = 30
_SQUARINGS = 60  # the error halves with each, and 2**-60 is below rounding error


@dataclass(frozen=True, eq=False)
class MarkovModulated(Process):
    """Increments drawn from one law in each state of a stationary Markov chain.

    Parameters
    ----------
    transition : array_like
        The chain's square transition matrix. Every state must be able to reach every other.
    increments : sequence of laws
        For each state, the law of claims minus premium.

    Raises
    ------
    ValueError
        If `transition` is not the transition matrix of an irreducible chain, or
        there is not one law for each state.

    Notes
    -----
    Ruin comes from a backward recursion. It is exact if all amounts are multiples of one unit.
    Otherwise its relative error is below 0.1% down to 1e-9, or there is a warning.

    Examples
    --------
    >>> calm, stormy = stats.norm(-1), stats.norm(0.5)
    >>> model = rl.MarkovModulated([[0.9, 0.1], [0.3, 0.7]], [calm, stormy])
    >>> print(f"{model.block_coefficient(1):.3f} {model.adjustment_coefficient():.3f}")
    0.837 0.387
    """

    transition: Any
    increments: Sequence[LawLike]
    _laws: tuple[Law, ...] = field(init=False, repr=False)
    _stationary: Array = field(init=False, repr=False)

    def __post_init__(self) -> None:
        matrix = checked_transition(self.transition)
        size = len(matrix)
        if not hasattr(self.increments, "__len__") or len(self.increments) != size:
            raise ValueError(f"increments must be a list with one law for each of {size} states.")
        laws = tuple(as_law(law, f"increments[{i}]") for i, law in enumerate(self.increments))
        stationary = stationary_distribution(matrix).clip(TINY)
        store(self, transition=matrix, _laws=laws, _stationary=stationary)

    def _cgf(self, t: float, r: int | None) -> float:
        log_mgfs = np.array([law.cgf(t) for law in self._laws])  # the diagonal of log D
        if np.isinf(log_mgfs).any():
            return math.inf
        if r is None:
            return self._log_perron_root(log_mgfs)
        return self._log_block_mgf(log_mgfs, r) / r

    def _log_tilted(self, log_mgfs: Array) -> Array:
        """The logs of the entries of P D."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.transition) + log_mgfs)

    def _log_block_mgf(self, log_mgfs: Array, r: int) -> float:
        """log(pi (P D)**r 1), in logs throughout so that nothing overflows."""
        log_tilted = self._log_tilted(log_mgfs)
        log_row = np.log(self._stationary) + log_mgfs  # pi P D, since pi P = pi
        for _ in range(r - 1):
            log_row = np.logaddexp.reduce(log_row[:, None] + log_tilted, axis=0)
        return float(logsumexp(log_row))

    def _log_perron_root(self, log_mgfs: Array) -> float:
        """The log of the largest eigenvalue of P D."""
        if np.ptp(log_mgfs) < _WIDEST_FOR_EIGENVALUES:
            top = log_mgfs.max()
            eigenvalues = np.linalg.eigvals(self.transition * np.exp(log_mgfs - top))
            return float(top + np.log(eigenvalues.real.max()))
        return _log_growth_by_squaring(self._log_tilted(log_mgfs))

    def _can_lose(self, r: int | None) -> bool:
        """Whether some block of r periods, or in the limit some cycle, can make a loss."""
        worst = np.array([law.support[1] for law in self._laws])
        if np.isinf(worst).any():
            return True
        one_step = np.where(self.transition > 0, worst, -np.inf)
        losses = one_step  # entry (i, j) is the worst loss on the way from state i to state j
        if r is not None:
            for _ in range(r - 1):
                losses = _one_step_longer(losses, one_step)
            return bool(losses.max() > 0)
        for _ in range(worst.size):  # a longer cycle is made of shorter ones
            if losses.diagonal().max() > 0:
                return True
            losses = _one_step_longer(losses, one_step)
        return False

    def _root(self, r: int | None) -> float:
        return lundberg_root(
            lambda t: self._cgf(t, r),
            mean=self._mean,
            guess=1 / self._money_unit,
            edge=min(law.domain[1] for law in self._laws),
            can_lose=self._can_lose(r),
        )

    @property
    def _mean(self) -> float:
        return float(self._stationary @ [law.mean for law in self._laws])

    @property
    def _money_unit(self) -> float:
        return max(law.spread for law in self._laws)

    @property
    def _is_doomed(self) -> bool:
        return self._mean >= 0 and self._can_lose(None)

    @property
    def _is_driftless(self) -> bool:
        return self._mean == 0 and not self._is_doomed

    @cached_property
    def _method(self) -> Extrapolation:
        return Extrapolation(Modulation(self.transition, self._laws))

    @cached_property
    def _period(self) -> float:
        return period_of(Modulation(self.transition, self._laws))

    def _siegmund(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        """With h the Perron vector of P D, the tilted chain has the matrix P D h' / h."""
        w = self._coefficient
        log_mgfs = np.array([law.cgf(w) for law in self._laws])
        roots, vectors = np.linalg.eig(self.transition * np.exp(log_mgfs - log_mgfs.max()))
        log_boosts = log_mgfs + np.log(abs(vectors[:, roots.real.argmax()]) + TINY)
        with np.errstate(divide="ignore"):  # the last row is for the first period
            logs = np.log(np.vstack([self.transition, self._stationary])) + log_boosts
        log_totals = logsumexp(logs, axis=1)
        sampler = RowSampler(np.exp(logs - log_totals[:, None]))
        draws = [law.tilted(w) for law in self._laws]

        def step(states: Array) -> tuple[Array, Array, Array]:
            following, x = sampler.columns(states, rng.random(states.size)), np.empty(states.size)
            for state in np.unique(following):
                x[following == state] = draws[state](int(np.sum(following == state)), rng)
            return following, x, log_totals[states] + (log_mgfs - log_boosts)[following] - w * x

        return siegmund(lambda n: (np.full(n, len(draws)), np.zeros(n)), step, u, n_paths)

    def _increments(self, n_paths: int, n: int, rng: np.random.Generator) -> Array:
        states = sample_states(self.transition, self._stationary, n_paths, n, rng)
        paths = np.empty((n_paths, n))
        for state, law in enumerate(self._laws):
            here = states == state
            paths[here] = law.sample(int(here.sum()), rng)
        return paths


def _one_step_longer(losses: Array, one_step: Array) -> Array:
    """The worst loss from state i to state j, by way of the worst state just before j."""
    return np.asarray((losses[:, :, None] + one_step).max(axis=1))


def _log_growth_by_squaring(log_matrix: Array) -> float:
    """The limit of log(the largest entry of A**n) / n, given the logs of A's entries.

    That is the log of A's Perron root. In logs, no entry can underflow.
    """
    growth = 0.0
    for squarings in range(_SQUARINGS):
        top = log_matrix.max()
        growth += top / 2**squarings
        scaled = log_matrix - top
        log_matrix = np.logaddexp.reduce(scaled[:, :, None] + scaled, axis=1)
    return float(growth)
