"""The ruin probabilities and capitals of a dependent model, with their warnings and refusals."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import TINY, Array, Values, non_negative, numbers, plain
from .._foundations.errors import NoCoefficientError, warn
from .._foundations.estimate import Estimate, Probability
from .._foundations.panels import Function
from .._foundations.periods import PeriodModel
from .._foundations.roots import capital_for
from .ruin.noise import Jumps
from .ruin.records import DOUBTFUL, Curve
from .ruin.solver import SMALLEST, Coefficient, Solver
from .ruin.steering import Steering


class SteeredModel(PeriodModel):
    """A model in periods whose ruin comes from the change of measure in `ruin`."""

    @abstractmethod
    def _cgf(self, t: float, r: int | None) -> float:
        """c_r(t), at a t other than 0. The block length None stands for the limit."""

    @abstractmethod
    def _root(self, r: int | None) -> float:
        """The positive zero of `_cgf`."""

    @abstractmethod
    def _steering(self, jumps: Jumps | None, horizon: int) -> Steering:
        """The model, prepared for paths of this length."""

    @property
    @abstractmethod
    def _has_big_jumps(self) -> bool:
        """Whether a heavy tail can cause a large loss."""

    @cached_property
    def _ruin_solver(self) -> Solver:
        return Solver(
            self._steering, self._coefficient, self._money_unit, heavy=self._has_big_jumps
        )

    def _coefficient(self) -> Coefficient | None:
        if self._has_big_jumps or self._is_doomed:
            return None
        try:
            w = self._root(None)
            return Coefficient(w, self._cgf(w / 2, None))
        except ValueError:  # there is none, or it could not be computed. The epochs need none
            return None

    def _require_an_answer(self, horizon: float) -> None:
        """For ever, ruin needs a coefficient, unless the loss is bounded and so settles."""
        if horizon < math.inf or self._ruin_solver.coefficient is not None:
            return
        instead = (
            "So ruin for ever cannot be computed. Ask for a finite horizon, as in horizon=100."
        )
        if self._has_big_jumps:
            raise NoCoefficientError("heavy tail", instead)
        try:
            self._root(None)
        except NoCoefficientError as error:
            if error.condition == "m.g.f. ends":
                raise NoCoefficientError(error.condition, instead, error.decay_rate) from None
        except ValueError as error:
            raise ValueError(f"{error} {instead}") from None

    def _ruin_curve(self, horizon: float) -> Function:
        return lambda u: self._ruin_by(u, np.full(u.size, horizon))

    def _ruin_by(self, u: Array, horizons: Array) -> Array:
        values, variances = np.empty((2, u.size))
        for horizon in np.unique(horizons):
            self._require_an_answer(horizon)
            here = horizons == horizon
            curve = self._ruin_solver.ruin(self._past_ties(u[here]), horizon)
            values[here], variances[here] = curve.values, curve.variances
        _warn_if_rough(Curve(u, values, variances))
        return values

    def _required_capital(self, target: ArrayLike, horizon: float) -> Values:
        """The search makes no allowance for ties, so it finds a jump at its very place."""
        self._require_an_answer(horizon)
        least = numbers("target", target).min(initial=1)

        def ruin(u: ArrayLike) -> Curve:
            return self._ruin_solver.ruin(np.ravel(u), horizon, enough=least)

        capitals = capital_for(lambda u: float(ruin(u).values[0]), target, self._money_unit)
        if np.size(capitals):
            _warn_if_rough(ruin(self._past_ties(np.ravel(capitals))), floor=max(least, SMALLEST))
        if least < SMALLEST and not self._ruin_solver.goes_on(horizon):
            warn(
                f"This ruin probability is computed to 1% only down to {SMALLEST:g}, so the "
                "capital for a smaller target may be wrong. Ask for a larger target."
            )
        return capitals

    def _simulate_for_ever(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        if self._is_doomed:
            return Probability(plain(np.ones(u.shape)), plain(np.zeros(u.shape)))
        self._require_an_answer(math.inf)
        curve = self._ruin_solver.simulate(self._past_ties(u.ravel()), n_paths, rng)
        values, errors = np.minimum(curve.values, 1), np.sqrt(curve.variances)
        return Probability(plain(values.reshape(u.shape)), plain(errors.reshape(u.shape)))

    def ruin_asymptote(self, u: ArrayLike) -> Values:
        """Return ``C exp(-w^d u)``, which the probability of ruin approaches as `u` grows.

        C is the value at ``u = 0``. Under dependence it can exceed 1, and then Lundberg's
        inequality fails, so the result is not cut off at 1. If the losses lie on a lattice, `u`
        is first rounded down to it.

        Parameters
        ----------
        u : array_like
            The capital, which must not be negative.

        Returns
        -------
        float or ndarray
            The asymptote at each capital. C is found to about 1%.

        Raises
        ------
        ValueError
            If a capital is negative.
        NoCoefficientError
            If w^d does not exist.

        Warns
        -----
        RuinWarning
            If ``psi(u) exp(w^d u)`` has not settled where psi is 1e-9.

        Examples
        --------
        >>> print(f"{rl.ARMA(stats.norm(-0.5), ma=[-0.3]).ruin_asymptote(0):.1f}")
        1.4
        """
        capitals = non_negative("u", u)
        w = self._root(None)
        for_ever = self._ruin_solver.for_ever
        factors = for_ever.far_factors()
        if for_ever.unsteadiness() > DOUBTFUL:
            warn(
                "psi(u) exp(w u) has not settled as far out as it can be computed, so C may be "
                "off by several per cent, or more. Use ruin_probability."
            )
        _warn_if_rough(factors, floor=TINY)
        if for_ever.span:
            capitals = np.floor(self._past_ties(capitals) / for_ever.span) * for_ever.span
        return plain(factors.values.mean() * np.exp(-w * capitals))


def _warn_if_rough(curve: Curve, floor: float = SMALLEST) -> None:
    error = curve.errors(floor).max()
    if error > DOUBTFUL:
        warn(
            f"This ruin probability has a standard error of {error:.1%} (relative), since the "
            "paths that it needs would take too long. Allow for that error, or shorten the paths: "
            "ask for a nearer horizon, or model longer periods."
        )
