"""ARMA filters fitted to a series, and the error that fitting them adds to an estimate."""

import itertools
import math
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from .._foundations.checks import Array
from .series import fit_autoregression

_MA_GRID = (0.0, -0.5, -0.75, -0.88, -0.95, 0.6)


class Whitening:
    """The series `x` seen as an ARMA process with the given coefficients."""

    def __init__(self, x: Array, ar: Array, ma: Array) -> None:
        self.x, self.ar, self.ma = x, ar, ma
        self._left, self._right = np.append(1, -ar), np.append(1, ma)
        self.residuals: Array = lfilter(self._left, self._right, x - x.mean())

    @property
    def is_stable(self) -> bool:
        """Whether the model is stationary and invertible."""
        return all(
            abs(np.roots(side)).max(initial=0) < 0.9995 for side in (self._left, self._right)
        )

    @property
    def gain(self) -> float:
        """The total effect of one innovation on the sums of the series."""
        return float(self._right.sum() / self._left.sum())

    @cached_property
    def shocks(self) -> Array:
        """The innovations times the gain. Their sums differ from those of x only at the ends."""
        if not self.ar.size + self.ma.size:
            return self.x
        return float(self.x.mean()) + self.gain * self.residuals

    def score(self, penalty: float) -> float:
        """An information criterion: Akaike's for a penalty of 2. Less is better."""
        fit = math.log(float(self.residuals @ self.residuals) or 1e-300)
        return self.x.size * fit + penalty * (self.ar.size + self.ma.size)

    def _regressors(self) -> list[Array]:
        """Minus the derivative of the residuals in each coefficient."""
        columns = []
        for series, order in (
            (self.x - self.x.mean(), self.ar.size),
            (self.residuals, self.ma.size),
        ):
            padded = np.append(np.zeros(order), lfilter([1], self._right, series))
            columns += [padded[order - lag : -lag] for lag in range(1, order + 1)]
        return columns

    def influence(self, weights: Array) -> Array:
        """Each observation's effect on ``weights @ shocks`` by way of the fitted coefficients."""
        columns = self._regressors()
        sums = [self._left.sum()] * self.ar.size + [self._right.sum()] * self.ma.size
        common = weights @ self.residuals
        gradient = [
            self.gain * (common / s - weights @ c) for s, c in zip(sums, columns, strict=True)
        ]
        effect = np.zeros(self.x.size)
        for share, column in zip(_solve_normal(columns, gradient), columns, strict=True):
            effect += share * column
        return effect * self.residuals

    def refined(self) -> "Whitening":
        """The least-squares fit of the same order, by Gauss-Newton steps from here."""
        best, p = self, self.ar.size
        for _ in range(50):
            columns = best._regressors()
            step = _solve_normal(columns, [float(c @ best.residuals) for c in columns])
            with np.errstate(all="ignore"):
                trials = (
                    Whitening(self.x, best.ar + step[:p] / 2**i, best.ma + step[p:] / 2**i)
                    for i in range(6)
                )
                better = next(
                    (t for t in trials if t.is_stable and t.score(0) < best.score(0)), best
                )
            gained, best = best.score(0) - better.score(0), better
            if gained < 1e-3:
                break
        return best


def _solve_normal(columns: list[Array], right: list[float]) -> Array:
    gram = np.zeros((len(columns), len(columns)))
    for i, j in itertools.combinations_with_replacement(range(len(columns)), 2):
        gram[i, j] = gram[j, i] = columns[i] @ columns[j]
    return np.asarray(np.linalg.lstsq(gram, np.array(right), rcond=1e-10)[0] if columns else [])


def unfiltered(x: Array) -> Whitening:
    """The filter that does nothing."""
    return Whitening(x, np.empty(0), np.empty(0))


def _with_ma(x: Array, ma: Array, penalty: float, order: int | None = None) -> Whitening:
    undone = lfilter([1], np.append(1, ma), x - x.mean())
    return Whitening(x, fit_autoregression(undone, penalty=penalty, order=order)[0], ma)


def whiten(x: Array) -> Whitening:
    """A filter that removes the autocorrelation: an autoregression, and perhaps one MA term.

    The MA term lets a few coefficients catch a faint but lasting correlation,
    which an autoregression alone would cut short.
    """
    penalty = 4  # between Akaike's criterion, which overfits, and Schwarz's, which underfits
    fits = (_with_ma(x, np.array([b] if b else []), penalty) for b in _MA_GRID)
    return min(fits, key=lambda fit: fit.score(penalty))


def fit_arma(x: Array, order: tuple[int, int] | None) -> Whitening:
    """Fit by conditional least squares. With no order, Schwarz's criterion picks p, q <= 2."""
    if order is None:
        fits = (fit_arma(x, (p, q)) for p in range(3) for q in range(3))
        return min(fits, key=lambda fit: fit.score(math.log(x.size)))
    p, q = order
    starts = (_with_ma(x, b * np.eye(1, q)[0], 0, p) for b in (_MA_GRID if q else [0]))
    return min(starts, key=lambda fit: fit.score(0)).refined()
