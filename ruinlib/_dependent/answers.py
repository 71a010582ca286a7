"""The ruin probabilities and capitals of a dependent model, with their warnings."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Values, non_negative, numbers, plain
from .._foundations.errors import NoCoefficientError, warn
from .._foundations.estimate import Estimate, Probability, frequency
from .._foundations.laws.span import REMAINDER
from .._foundations.panels import Function
from .._foundations.periods import PeriodModel
from .._foundations.progress import shows_progress
from .._foundations.roots import capital_for
from .method import SMALLEST, Method, Result

_SETTLING = 1024  # periods, in which a bounded loss has done all that it will
_FARTHEST = 1e150  # units of money, which leaves room below overflow


class DependentModel(PeriodModel):
    """A model in periods whose ruin comes from a `Method`."""

    @abstractmethod
    def _root(self, r: int | None) -> float:
        """The positive zero of c_r. The block length None stands for the limit."""

    @property
    @abstractmethod
    def _method(self) -> Method:
        """The one that suits the model. It keeps its work."""

    @property
    @abstractmethod
    def _period(self) -> float:
        """The period of psi(u) exp(w u) far out, or 0 if that has a limit."""

    @abstractmethod
    def _siegmund(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        """Ultimate ruin from tilted paths, given that w^d exists."""

    @property
    def _is_driftless(self) -> bool:
        """Whether the total loss stays bounded with no profit. Ruin then comes early, if at all."""
        return False

    @cached_property
    def _coefficient(self) -> float:
        """w^d, or 0 if there is none or it cannot be computed."""
        try:
            return self._root(None)
        except ValueError:
            return 0.0

    def _solve(self, u: Array, horizons: Array, target: float | None = None) -> Result:
        """Far out, ultimate ruin is continued at the rate w^d."""
        u = np.minimum(u, _FARTHEST * self._money_unit)
        if self._is_driftless and horizons.max() > _SETTLING:
            (early, _), (late, errors) = (
                self._solve(u, horizons.clip(max=n), target) for n in (_SETTLING / 2, _SETTLING)
            )
            return late, errors + abs(late - early)
        w = self._coefficient if horizons[0] == math.inf else 0.0
        start, error = self._method.settled(w, self._period, u.max()) if w else (math.inf, 0.0)
        is_far = u > start
        nearer = np.where(is_far, self._same_phase(u, start), u)
        values, errors = self._method.ruin(nearer, horizons, w, None if is_far.any() else target)
        factors = np.exp(-w * (u - nearer))
        return factors * values, factors * (errors + is_far * error * values)

    def _same_phase(self, u: Array, start: float) -> Array:
        """The capitals next to `start` that differ from `u` by a whole number of periods."""
        if not self._period or math.isinf(start):
            return np.full(u.shape, start)
        return u - self._period * np.ceil((u - start) / self._period).clip(max=u // self._period)

    def _ruin_curve(self, horizon: float) -> Function:
        return lambda u: self._ruin_by(u, np.full(u.size, horizon))

    def _ruin_by(self, u: Array, horizons: Array) -> Array:
        values, errors = self._solve(self._past_ties(u), horizons)
        self._warn_if_rough(errors / np.maximum(values, SMALLEST))
        return values

    def _required_capital(self, target: ArrayLike, horizon: float) -> Values:
        targets = numbers("target", target)
        capitals = [self._capital(level, horizon) for level in targets.flat]
        return plain(np.reshape(capitals, targets.shape))

    def _capital(self, target: float, horizon: float) -> float:
        def ruin(u: float, target: float | None = target) -> tuple[float, float]:
            values, errors = self._solve(np.array([u]), np.array([horizon]), target)
            return values[0] / (1 + REMAINDER), errors[0]  # so that a tie meets the target

        capital = capital_for(lambda u: ruin(u)[0], target, self._money_unit)
        if span := self._method.span:
            capital = round(capital / span) * span

        # Where psi is steep or jumps, the capital can be accurate although psi is not.
        value, error = ruin(float(self._past_ties(np.array(capital))))
        if error > self._method.accuracy * value:
            (above, error_above), (below, error_below) = (
                ruin(capital * (1 + sign * self._method.accuracy)) for sign in (-1, 1)
            )
            if below + error_below > target or (capital and above - error_above < target):
                self._warn_if_rough(np.array(error / target))
        return capital

    def _warn_if_rough(self, relative_errors: Array) -> None:
        error = relative_errors.max(initial=0)
        if not error <= self._method.accuracy:
            size = f"{error:.2%} of its value" if error < 1 else "more than its value"
            warn(
                f"The ruin probability may be off by {size}, since a more accurate one would take "
                "too long. Check it with simulate_ruin. A nearer horizon, longer periods, or "
                "amounts that are rounded to a common unit may help."
            )

    def _simulate_for_ever(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        if self._is_doomed:
            return Probability(plain(np.ones(u.shape)), plain(np.zeros(u.shape)))
        try:
            self._root(None)
        except NoCoefficientError as error:
            if error.condition != "no possible loss":
                instead = "Ask for a finite horizon, as in horizon=100, or use ruin_probability."
                raise NoCoefficientError(error.condition, instead, error.decay_rate) from None
            # The loss is bounded, so plain paths need go on only until nearly all ruin has come.
            ultimate, horizon = self.ruin_probability(u), 16
            while np.any(self.ruin_probability(u, horizon=horizon) < 0.999 * ultimate - SMALLEST):
                horizon *= 2
            ruined = self._count_ruined(u.ravel(), 2 * horizon, n_paths, rng)
            return frequency(ruined.reshape(u.shape), n_paths)
        found = self._siegmund(self._past_ties(u.ravel()), n_paths, rng)
        values, errors = np.reshape([np.minimum(found.value, 1), found.stderr], (2, *u.shape))
        return Probability(plain(values), plain(errors))

    @shows_progress
    def ruin_asymptote(self, u: ArrayLike) -> Values:
        """Return ``C exp(-w^d u)``, which the probability of ruin approaches as `u` grows.

        C is the value at ``u = 0``. Under dependence it can exceed 1, and then Lundberg's
        inequality fails, so the result is not cut off at 1. If the losses lie on a lattice, C is
        a periodic function of `u`, which gives the asymptote the same steps as the probability.

        Parameters
        ----------
        u : array_like
            The capital, which must not be negative.

        Returns
        -------
        float or ndarray
            The asymptote at each capital, to 1% or better.

        Raises
        ------
        ValueError
            If a capital is negative.
        NoCoefficientError
            If w^d does not exist.

        Warns
        -----
        RuinWarning
            If ``psi(u) exp(w^d u)`` has not settled as far out as it can be computed.

        Examples
        --------
        >>> print(f"{rl.ARMA(stats.norm(-0.5), ma=[-0.3]).ruin_asymptote(0):.1f}")
        1.4
        """
        capitals = non_negative("u", u)
        w = self._coefficient or self._root(None)
        start, error = self._method.settled(w, self._period, math.inf)
        near = self._past_ties(capitals.ravel())
        far = self._same_phase(near, start)
        values, errors = self._method.ruin(far, np.full(far.size, math.inf), w)
        if error > 0.01 or (errors > 0.01 * values).any():
            warn(
                "psi(u) exp(w u) has not settled as far out as it can be computed, so C may be "
                "off by several per cent, or more. Use ruin_probability."
            )
        return plain(np.reshape(values * np.exp(w * (far - near)), capitals.shape))
