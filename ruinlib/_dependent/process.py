"""What all stationary models of increments have in common.

A model supplies c_r(t) = log E[exp(t Y[r])] / r, its positive root, and a way to
simulate. The public methods here check their arguments and call those hooks.
"""

import math
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Seed, Values, count, number, numbers, plain
from .._foundations.progress import shows_progress
from .answers import DependentModel

# Derivatives of c_r at t come from a polynomial through nearby points. These sizes are
# choices, not derived: the points must be close, but not so close that rounding shows.
_DEGREE = 8  # well above the three derivatives that are wanted
_STEPS_IN_T = 50  # the points reach at most t / 50 to each side
_CLEARANCE = 8  # the domain must go on for this many reaches, since c_r is steep at its end
_LEAST_REACH = 1e-9  # of t: ends the search for room when t is at the very end of the domain


class Process(DependentModel):
    """A stationary sequence of increments: claims minus premium, period by period.

    Hooks take a block length `r`, where None stands for the limit of long blocks.
    """

    @abstractmethod
    def _cgf(self, t: float, r: int | None) -> float:
        """c_r(t), at a t other than 0."""

    def _record(self, n: int, rng: np.random.Generator) -> Array:
        """One path of `n` increments."""
        return np.asarray(self._increments(1, n, rng)[0])

    @shows_progress
    def sample(self, n: int, *, rng: Seed = None) -> Array:
        """Simulate `n` consecutive increments from a stationary start.

        Parameters
        ----------
        n : int
            The number of periods.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        ndarray, shape (n,)
            Claims minus premium in each period.

        Raises
        ------
        ValueError
            If `n` is not a positive whole number.
        DivergenceError
            If the path of a `NonlinearAR` runs away. The message says at which step.

        Examples
        --------
        >>> x = rl.ARMA(stats.norm(-1), ar=[0.5]).sample(100_000, rng=1)
        >>> print(f"{x.size} {x.mean():.1f}")
        100000 -2.0
        """
        return self._record(count("n", n), np.random.default_rng(rng))

    @shows_progress
    def cgf(self, t: ArrayLike, *, block: int | None = None) -> Values:
        """Return c(t), the limit of ``log E[exp(t Y[r])] / r``, where Y[r] sums r increments.

        Parameters
        ----------
        t : array_like
            The argument.
        block : int, optional
            With ``block=r`` the result is c_r(t), the value before the limit.

        Returns
        -------
        float or ndarray
            The value at each `t`, which is inf outside the domain.

        Raises
        ------
        ValueError
            If a `t` is not finite, or `block` is not a positive whole number.

        Examples
        --------
        >>> model = rl.ARMA(stats.norm(-1), ar=[0.5])
        >>> print(f"{model.cgf(0.5):.4f} {model.cgf(0.5, block=1):.4f}")
        -0.5000 -0.8333
        """
        r = None if block is None else count("block", block)
        points = numbers("t", t)
        values = [0.0 if point == 0 else self._cgf(float(point), r) for point in points.flat]
        return plain(np.reshape(values, points.shape))

    @shows_progress
    def adjustment_coefficient(self) -> float:
        """Return w^d, the positive root of c(t): ruin decays like ``exp(-w^d u)``.

        Returns
        -------
        float
            The coefficient, per unit of money.

        Raises
        ------
        NoCoefficientError
            If there is no root. It names the condition that fails.

        Examples
        --------
        >>> print(f"{rl.ARMA(stats.norm(-1), ar=[0.5]).adjustment_coefficient():.4f}")
        1.0000
        """
        return self._root(None)

    @shows_progress
    def block_coefficient(self, r: int) -> float:
        """Return w_r, the positive root of ``E[exp(t Y[r])] = 1``, where Y[r] sums r increments.

        Parameters
        ----------
        r : int
            The block length.

        Returns
        -------
        float
            w_1 is w^i, the coefficient that ignores dependence, and w_r tends
            to w^d as `r` grows.

        Raises
        ------
        ValueError
            If `r` is not a positive whole number.
        NoCoefficientError
            If there is no root. It names the condition that fails.

        Examples
        --------
        >>> model = rl.ARMA(stats.norm(-1), ar=[0.5])
        >>> print(f"{model.block_coefficient(1):.3f} {model.block_coefficient(100):.3f}")
        3.000 1.014
        """
        return self._root(count("r", r))

    def mgf_error_bound(
        self, t: float, *, error: float, block: int, n_blocks: int, constant: float, decay: float
    ) -> float:
        """Bound the chance that the empirical m.g.f. of block sums is off by more than `error`.

        This is Proposition 3.9, ``4 (C r + 3) E[exp(3 t Y[r])]**(2/3) / (v**2 k
        (1 - theta**(1/6)))``.

        Parameters
        ----------
        t : float
            The argument of the m.g.f.
        error : float
            The deviation, v.
        block, n_blocks : int
            The block length r and the number of blocks k.
        constant, decay : float
            C and theta, where the dependence at lag j is at most ``C theta**j``.

        Returns
        -------
        float
            The bound. It is not cut off at 1, so that one can see how far it is
            from useful. It is inf if 3 t is outside the m.g.f.'s domain.

        Raises
        ------
        ValueError
            If `t` is negative, another argument is not positive, `decay` is not
            below 1, or `block` or `n_blocks` is not whole.

        Examples
        --------
        >>> setting = dict(error=0.1, block=1, n_blocks=10**6, constant=1, decay=0.5)
        >>> print(f"{rl.ARMA(stats.norm(-0.5)).mgf_error_bound(1, **setting):.3f}")
        0.108
        """
        t = number("t", t, at_least=0)
        v = number("error", error, above=0)
        r = count("block", block)
        k = count("n_blocks", n_blocks)
        constant = number("constant", constant, above=0)
        theta = number("decay", decay, above=0, below=1)
        with np.errstate(over="ignore"):
            moment = float(np.exp(2 / 3 * r * self.cgf(3 * t, block=r)))
        return 4 * (constant * r + 3) * moment / (v**2 * k * (1 - theta ** (1 / 6)))

    def coefficient_error_bound(
        self, *, error: float, block: int, n_blocks: int, constant: float, decay: float
    ) -> float:
        """Bound the chance that the block estimate misses w_r by more than `error`.

        This is inequality (3.1).

        Parameters
        ----------
        error : float
            The deviation, v.
        block, n_blocks : int
            The block length r and the number of blocks k.
        constant, decay : float
            C and theta, where the dependence at lag j is at most ``C theta**j``.

        Returns
        -------
        float
            The bound, which may exceed 1. It is inf if 3 w_r is outside the m.g.f.'s domain.

        Raises
        ------
        ValueError
            If an argument is not positive, `decay` is not below 1, or `block` or
            `n_blocks` is not whole.
        NoCoefficientError
            If w_r does not exist.

        Examples
        --------
        >>> setting = dict(error=0.1, block=1, n_blocks=10**8, constant=1, decay=0.5)
        >>> print(f"{rl.ARMA(stats.norm(-0.5)).coefficient_error_bound(**setting):.3f}")
        0.019
        """
        w = self.block_coefficient(block)
        bound = self.mgf_error_bound(
            w, error=error, block=block, n_blocks=n_blocks, constant=constant, decay=decay
        )
        if math.isinf(bound):
            return bound
        slope, _, _ = self._cumulants(w, block)  # alpha_r(w_r), since the m.g.f. is 1 there
        mean, variance, third_cumulant = self._cumulants(3 * w, block)
        third_moment = abs(third_cumulant + 3 * variance * mean + mean**3)
        return 4 * bound * (1 + error**2 * third_moment ** (2 / 3)) / slope**2

    def _cumulants(self, t: float, r: int) -> tuple[float, float, float]:
        """The first three cumulants of Y[r] tilted by t: the derivatives of r c_r at t."""
        reach = t / _STEPS_IN_T
        while math.isinf(self._cgf(t + _CLEARANCE * reach, r)) and reach > _LEAST_REACH * t:
            reach /= 2
        offsets = np.linspace(-1, 1, _DEGREE + 1)
        log_mgfs = r * self.cgf(t + reach * offsets, block=r)
        taylor = np.polyfit(offsets, log_mgfs, _DEGREE)[::-1]
        return taylor[1] / reach, 2 * taylor[2] / reach**2, 6 * taylor[3] / reach**3
