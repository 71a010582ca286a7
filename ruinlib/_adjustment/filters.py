"""ARMA filters fitted to a record, and the error that fitting them adds to an estimate.

With c = x - mean(x), the residuals e of a filter solve

    c[n] = sum ar[i] c[n-1-i] + e[n] + sum ma[j] e[n-1-j].

The filtered record is mean(x) plus the centred residuals times the gain,
(1 + sum ma) / (1 - sum ar).
"""

import itertools
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from .._foundations.checks import Array
from .._foundations.errors import warn
from .series import fit_autoregression

_MA_STARTS = (0.0, -0.5, -0.75, -0.88, -0.95, 0.6)  # closer together near -1, where memory is long

HIGHEST_ORDER = 2  # of p and of q, when the order of an ARMA fit is left to the data: nine fits

# Least squares. These sizes are choices, not derived.
_MOST_STEPS = 50  # of Gauss-Newton, in case the score keeps creeping down
_STEP_SIZES = 6  # the whole step, then its half, and so on to 1/32
_NEGLIGIBLE_FALL = 1e-3  # in the score, where one coefficient fitted to noise takes off about 1
_DOUBTFUL_FALL = 0.1  # in the last step allowed: ten more like it would equal that coefficient
_LARGEST_ROOT = 0.9995  # in modulus: keeps the fit off the unit circle, where the gain is 0 or inf
_COLLINEAR = 1e-10  # relative singular values below this are dropped, as when AR and MA cancel
_NEARLY_ZERO = 1e-300  # stands in for the sum of squares of a perfect fit, which has no log


class Filter:
    """The record `x` seen as an ARMA process with the given coefficients.

    If it is `sparse`, the coefficients that are 0 were not fitted.
    """

    def __init__(self, x: Array, ar: Array, ma: Array, *, sparse: bool = False) -> None:
        self.x = x
        self._ar_lags = 1 + (np.flatnonzero(ar) if sparse else np.arange(ar.size))
        self._ma_lags = 1 + (np.flatnonzero(ma) if sparse else np.arange(ma.size))
        self.ar, self.ma = ar, ma
        self._ar_polynomial = np.append(1, -ar)
        self._ma_polynomial = np.append(1, ma)
        self.residuals: Array = lfilter(self._ar_polynomial, self._ma_polynomial, x - x.mean())

    @property
    def n_coefficients(self) -> int:
        """How many were fitted."""
        return self._ar_lags.size + self._ma_lags.size

    @property
    def is_stable(self) -> bool:
        """Whether the model is stationary and invertible."""
        return all(
            abs(np.roots(polynomial)).max(initial=0) < _LARGEST_ROOT
            for polynomial in (self._ar_polynomial, self._ma_polynomial)
        )

    @property
    def gain(self) -> float:
        """The total effect of one innovation on the sums of the record."""
        return float(self._ma_polynomial.sum() / self._ar_polynomial.sum())

    @cached_property
    def filtered(self) -> Array:
        """The filtered record, z. Its sums differ from those of x only at the ends."""
        if self.n_coefficients == 0:
            return self.x
        return float(self.x.mean()) + self.gain * (self.residuals - self.residuals.mean())

    def score(self, penalty: float = 0) -> float:
        """An information criterion: Akaike's for a penalty of 2. Less is better."""
        squares = float(self.residuals @ self.residuals)
        if squares == 0:
            squares = _NEARLY_ZERO
        return self.x.size * math.log(squares) + penalty * self.n_coefficients

    def influence(self, weights: Array) -> Array:
        """Each period's effect on ``weights @ filtered`` by way of the fitted coefficients.

        Period n moves the coefficients by e[n] G**-1 (the regressors at n), where G
        is the regressors' Gram matrix. We multiply that by the gradient in them.
        """
        regressors = self._regressors()
        # The derivative of log(gain) in a coefficient is 1 over the sum of its polynomial.
        sums = [self._ar_polynomial.sum()] * self._ar_lags.size
        sums += [self._ma_polynomial.sum()] * self._ma_lags.size
        weights = weights - weights.mean()  # since `filtered` keeps the mean of x
        weighted_residuals = weights @ self.residuals
        gradient = [
            self.gain * (weighted_residuals / polynomial_sum - weights @ regressor)
            for polynomial_sum, regressor in zip(sums, regressors, strict=True)
        ]
        effect = np.zeros(self.x.size)
        for share, regressor in zip(_solve_gram(regressors, gradient), regressors, strict=True):
            effect += share * regressor
        return effect * self.residuals

    def improved(self) -> "Filter":
        """One Gauss-Newton step, halved until it is stable and fits better. Else this filter."""
        regressors = self._regressors()
        step = _solve_gram(regressors, [float(column @ self.residuals) for column in regressors])
        ar_step, ma_step = np.split(step, [self.ar.size])
        with np.errstate(all="ignore"):  # the residuals of an unstable trial overflow
            for halvings in range(_STEP_SIZES):
                size = 0.5**halvings
                trial = Filter(self.x, self.ar + size * ar_step, self.ma + size * ma_step)
                if trial.is_stable and trial.score() < self.score():
                    return trial
        return self

    def _regressors(self) -> list[Array]:
        """Minus the derivative of the residuals in each coefficient: first `ar`, then `ma`."""
        for_ar = _lagged(_undo_ma(self.x - self.x.mean(), self.ma), self._ar_lags)
        for_ma = _lagged(_undo_ma(self.residuals, self.ma), self._ma_lags)
        return for_ar + for_ma


def fit_arma(x: Array, order: tuple[int, int] | None) -> Filter:
    """Fit by conditional least squares. With no order, Schwarz's criterion picks p and q."""
    every_order = itertools.product(range(HIGHEST_ORDER + 1), repeat=2)
    orders = every_order if order is None else [order]
    fits = (_least_squares(x, p, q) for p, q in orders)
    fit, last_fall = min(fits, key=lambda pair: pair[0].score(penalty=math.log(x.size)))
    if last_fall > _DOUBTFUL_FALL:
        warn(
            "The ARMA fit was still improving when its iteration ran out, so the estimate may be "
            "off. Give a lower order, or use the default method."
        )
    return fit


def _least_squares(x: Array, p: int, q: int) -> tuple[Filter, float]:
    """The best fit of the order (p, q), and how far its score fell in the last step.

    It takes Gauss-Newton steps from the best of a few starts.
    """
    ma_parts = [np.empty(0)] if q == 0 else [np.append(b, np.zeros(q - 1)) for b in _MA_STARTS]
    starts = (_fit_given_ma(x, ma, p) for ma in ma_parts)
    fit = min(starts, key=Filter.score)
    for _ in range(_MOST_STEPS):
        previous, fit = fit, fit.improved()
        fall = previous.score() - fit.score()
        if fall < _NEGLIGIBLE_FALL:
            break
    return fit, fall


def _fit_given_ma(x: Array, ma: Array, order: int) -> Filter:
    """Undo the moving average `ma`, and fit an autoregression to what is left."""
    v = _undo_ma(x - x.mean(), ma)
    return Filter(x, fit_autoregression(v, order), ma)


def _undo_ma(series: Array, ma: Array) -> Array:
    """The v that solves v[n] = series[n] - sum ma[j] v[n-1-j]."""
    if ma.size == 0:
        return series
    return np.asarray(lfilter([1], np.append(1, ma), series))


def _lagged(series: Array, lags: NDArray[np.intp]) -> list[Array]:
    """The series delayed by each of the lags, with zeros before its start."""
    most = max(lags, default=0)
    padded = np.append(np.zeros(most), series)
    return [padded[most - lag : -lag] for lag in lags]


def _solve_gram(columns: list[Array], right: list[float]) -> Array:
    """Solve G b = right, where G[i, j] is the inner product of columns i and j."""
    if not columns:
        return np.empty(0)
    gram = np.zeros((len(columns), len(columns)))
    for i, j in itertools.combinations_with_replacement(range(len(columns)), 2):
        gram[i, j] = gram[j, i] = columns[i] @ columns[j]
    return np.asarray(np.linalg.lstsq(gram, np.array(right), rcond=_COLLINEAR)[0])
