"""Ruin by backward recursion, for increments that a finite Markov chain drives.

Let psi[n](s, u) be the probability of ruin within n periods, from the state s and the capital u.
The first period either ruins, or leaves a new state and a new capital:

    psi[n](s, u) = P(X > u | s) + E[psi[n-1](S, u - X); X <= u | s].

In short, psi[n] = r + T psi[n-1]. The operator T is a convolution in the capital, which we do by
the fast Fourier transform, and a product with the transition matrix. Ultimate ruin solves
psi = r + T psi. A path that passes the end of the grid is dropped.
"""

import math

import numpy as np
from scipy import fft, signal
from scipy.sparse.linalg import LinearOperator, gmres

from ..._foundations.checks import TINY, Array
from ..._foundations.errors import NoCoefficientError
from ..._foundations.panels import Function
from ..._foundations.progress import report
from .discretisation import Chain, Grid, Lattice, TooLargeError, require_room

_MOST_WORK = 5e8  # points of the grid times periods: about five seconds
_STATES_PER_TRANSFORM = 200  # with this many, the product takes as long as the transforms
_OVERHEAD = 2000  # points, whose work equals that of starting a period
_RESTART, _ROUNDS = 24, 12  # of GMRES. Each round gains five digits, if it converges
_MOST_GROUPS, _INVERSES = (
    40,
    2e6,
)  # the size of the preconditioner's matrices, and all their entries
_LARGEST_EXPONENT = 300  # of the factor exp(w u), which must not overflow
_MANY_PERIODS = 1e4  # on the grid, beyond which GMRES goes on until it gains nothing
_ROUNDING = 1e-14  # of the largest probability: the transforms cannot resolve a smaller one


class Recursion:
    """The recursion on one grid. It keeps the last period that it reached, to go on from there.

    It works on psi(u) exp(`decay` u), so that a probability which falls at that rate keeps its
    digits, however small it is.
    """

    def __init__(self, chain: Chain, grid: Grid, decay: float) -> None:
        self._chain, self._grid = chain, grid
        first, masses = chain.entering.first, chain.transition @ chain.entering.masses
        if chain.leaving:
            first += chain.leaving.first
            masses = signal.fftconvolve(masses, chain.leaving.masses, axes=1)
        steps = first + np.arange(masses.shape[1])  # the increments, given the state before them
        self.profit = -chain.stationary @ masses @ steps - chain.excess / grid.step  # in steps
        self._largest_loss = max(steps[-1], 0)

        # The transforms are long enough for no gain or loss to wrap round.
        reach = max(first + masses.shape[1], 0) + max(-first, 0)
        require_room(len(masses) * (grid.size + reach))
        self._length = fft.next_fast_len(grid.size + reach, real=True)
        self.work = (
            len(masses) * self._length * (1 + len(masses) / _STATES_PER_TRANSFORM) + _OVERHEAD
        )
        self._rate = min(decay * grid.step, _LARGEST_EXPONENT / self._length, 1)
        self._scale = np.exp(self._rate * np.arange(self._length))
        self._entering = self._transform(chain.entering)
        self._leaving = self._transform(chain.leaving) if chain.leaving else None

        tails = np.cumsum(np.pad(masses, ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1]
        tails = tails[:, (np.arange(self._length) + 1 - first).clip(0, masses.shape[1])]
        self._beyond = tails[:, grid.size :].sum(axis=1)
        self._first_period = (tails * self._scale)[:, : grid.size].copy()  # r
        self._reached = 1, self._first_period, self._first_period

    def _transform(self, lattice: Lattice) -> Array:
        padded = np.zeros((len(lattice.masses), self._length))
        padded[:, lattice.steps % self._length] = lattice.masses * np.exp(
            self._rate * lattice.steps
        )
        return fft.rfft(padded)

    def _apply(self, spectrum: Array) -> Array:
        """T, on the transform of psi."""
        spectrum = spectrum * self._entering
        spectrum = (self._chain.transition @ spectrum.view(float)).view(complex)
        return spectrum if self._leaving is None else spectrum * self._leaving

    def _one_period(self, psi: Array) -> Array:
        """T psi, on the grid and beyond its end."""
        return fft.irfft(self._apply(fft.rfft(psi, self._length)), self._length)

    def ruin(self, horizon: float) -> Array:
        """psi at each capital of the grid, from the stationary distribution of the state."""
        return self._ultimate() if horizon == math.inf else self._stationary(self._within(horizon))

    def _stationary(self, scaled: Array) -> Array:
        """psi for a stationary start, without what is only rounding error."""
        mean = self._chain.stationary @ scaled
        return np.where(abs(mean) > _ROUNDING * abs(mean).max(), mean, 0) / self._scale[: mean.size]

    def _within(self, horizon: float) -> Array:
        """Add up the probabilities of ruin in each period: r, T r, T T r, and so on."""
        if (horizon - 1) * self.work > _MOST_WORK:
            raise TooLargeError
        n, latest, total = self._reached
        if n > horizon:
            n, latest, total = 1, self._first_period, self._first_period
        for period in range(n + 1, int(horizon) + 1):
            report(f"period {period} of {horizon:.0f}, on a grid of {latest.size:,} points")
            latest = self._one_period(latest)[:, : self._grid.size]
            total = total + latest
        self._reached = int(horizon), latest, total
        return total

    def _ultimate(self) -> Array:
        """Ruin before the end of the grid is passed, and then ruin after it.

        Let psi0 be the first, and k the probability of ruin on passing the end. Then
        psi = psi0 + k (1 - psi0). Adding up the equation over all capitals beyond the end gives
        k = J / (J + mean profit), where J is the integral of r + T psi0 over them. That holds
        for heavy tails too, and needs no adjustment coefficient.
        """
        stationary, size = self._chain.stationary, self._grid.size
        if not math.isfinite(self._chain.excess):
            instead = (
                "Their mean is not finite either. Ask for a finite horizon, as in horizon=100."
            )
            raise NoCoefficientError("heavy tail", instead)
        solution = self._solve()
        returning = (self._one_period(solution) / self._scale)[:, size : size + self._largest_loss]
        inflow = stationary @ (self._beyond + returning.sum(axis=1))
        inflow += self._chain.excess / self._grid.step
        after = inflow / (inflow + self.profit) if self.profit > 0 else 1.0
        before = self._stationary(solution)
        return before + after * (1 - before)

    def _solve(self) -> Array:
        """The solution of psi = r + T psi, by GMRES with iterative refinement."""
        source, size = self._first_period, self._grid.size
        require_room(_RESTART / 8 * source.size)
        approximate = self._inverse_without_boundary()

        def left_side(psi: Array) -> Array:
            report(f"ultimate ruin, on a grid of {source.size:,} points")
            return (psi - self._one_period(psi)[:, :size]).ravel()

        shape = source.size, source.size
        system = LinearOperator(shape, lambda v: left_side(approximate(v)), dtype=float)
        # An error is added up over all the periods that a path spends on the grid.
        periods = size / (abs(self.profit) + TINY)
        wanted = _ROUNDING * min(1, _MANY_PERIODS / periods)
        psi, before = np.zeros(source.shape), math.inf
        for _ in range(min(_ROUNDS, math.ceil(_MOST_WORK / self.work / _RESTART / 3)) + 1):
            residual = source.ravel() - left_side(psi)
            share = abs(residual).max() / (abs(psi).max() + TINY)
            if share <= wanted or before / 3 < share <= _ROUNDING:
                return psi
            psi += approximate(gmres(system, residual, atol=0, restart=_RESTART, maxiter=1)[0])
            before = share
        raise TooLargeError

    def _inverse_without_boundary(self) -> Function:
        """The preconditioner: the inverse of 1 - T on the whole line, with the states in groups.

        At each frequency that is the inverse of one small matrix.
        """
        states, frequencies = self._entering.shape
        n_groups = min(states, _MOST_GROUPS, math.ceil(math.sqrt(_INVERSES / frequencies)))
        members = np.eye(n_groups)[np.arange(states) * n_groups // states]
        averages = members.T * (abs(self._chain.stationary) + TINY)
        averages /= averages.sum(axis=1, keepdims=True)
        symbols = np.transpose([averages @ self._apply(group[:, None]) for group in members.T])
        # A slight discount is needed, or else 1 - T would be singular at the frequency 0.
        discount = 1 - abs(1 - np.linalg.eigvals(symbols[1])).min().clip(_ROUNDING, 1) / 4
        corrections = np.linalg.inv(np.eye(n_groups) - discount * symbols) - np.eye(n_groups)

        def approximate(residual: Array) -> Array:
            residual = residual.reshape(states, -1)
            spectrum = fft.rfft(averages @ residual, self._length)
            spectrum = (corrections @ spectrum.T[:, :, None])[:, :, 0].T
            return residual + members @ fft.irfft(spectrum, self._length)[:, : self._grid.size]

        return approximate
