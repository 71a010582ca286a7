"""The questions that every model of ruin answers, with their checks and their broadcasting."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array, Seed, Values, count, non_negative, number, numbers, plain
from .estimate import Estimate, frequency
from .panels import Function
from .progress import shows_progress
from .roots import capital_for


class RuinModel(ABC):
    """The base of every model: capital in, a probability of ruin out.

    All models take the same four questions. Where one cannot answer, it raises an
    error that says what to ask instead.

    Examples
    --------
    >>> model = rl.CramerLundberg(stats.expon(), loading=0.2)
    >>> isinstance(model, rl.RuinModel)
    True
    """

    # A model supplies the hooks below. They get checked arguments: capitals are 1-D arrays,
    # horizons are numbers, and `rng` is a generator. CONTRIBUTING.md has an example.

    _in_periods: ClassVar[bool] = False  # whether time runs in whole periods
    _may_borrow: ClassVar[bool] = False  # whether a negative surplus can recover
    _ask_instead: ClassVar[str] = "Use simulate_ruin with a finite horizon."

    @abstractmethod
    def _sample_paths(
        self, u: float, times: Array, n_paths: int, rng: np.random.Generator
    ) -> Array:
        """The surplus at the increasing `times`, with a row for each path."""

    @abstractmethod
    def _count_ruined(
        self, u: Array, horizon: float, n_paths: int, rng: np.random.Generator
    ) -> Array:
        """For each capital, how many simulated paths are ruined within the finite horizon."""

    def _ruin_curve(self, horizon: float) -> Function:
        """psi(u, horizon), as a function of finite capitals that are not yet ruined."""
        self._cannot("compute a ruin probability")

    def _ruin_by(self, u: Array, horizons: Array) -> Array:
        """psi(u[i], horizons[i]), for finite horizons. Override it to share work between them."""
        result = np.empty(u.size)
        for time in np.unique(horizons):
            here = horizons == time
            result[here] = self._ruin_curve(self._checked_horizon(float(time)))(u[here])
        return result

    def _simulate_for_ever(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        """An estimate of psi at each capital, in the shape of `u`, with no horizon."""
        raise ValueError(
            f"horizon must be finite: no path of {type(self).__name__} can be followed for ever."
        )

    def _is_ruined(self, u: Array) -> Array:
        """Whether each capital is already a state of ruin."""
        return u < 0

    @property
    def _is_doomed(self) -> bool:
        """Whether ruin is certain in the end, from any capital."""
        return False

    @property
    def _why_doomed(self) -> str:
        return "there is no profit, so ruin is certain"

    @property
    def _money_unit(self) -> float:
        """A typical amount, at which the search for a capital starts."""
        return 1.0

    @shows_progress
    def ruin_probability(self, u: ArrayLike, *, horizon: ArrayLike = math.inf) -> Values:
        """Return the probability of ruin from the capital `u`, within the time `horizon`.

        Parameters
        ----------
        u : array_like
            The starting capital.
        horizon : array_like
            The time within which ruin counts; by default, for ever. It broadcasts with `u`.

        Returns
        -------
        float or ndarray
            The probability. Each model's notes give its accuracy.

        Raises
        ------
        ValueError
            If a capital is not a number, or a horizon is negative. Also for ever, if the
            increments have no mean, or an `ARMA` model of higher order has a heavy tail.
        NotImplementedError
            If the model has no method for such a horizon.

        Examples
        --------
        >>> model = rl.CramerLundberg(stats.expon(), loading=0.2)
        >>> print(model.ruin_probability(10, horizon=[100, np.inf]).round(4))
        [0.1399 0.1574]
        """
        capitals, horizons = np.broadcast_arrays(
            numbers("u", u, infinite=True), non_negative("horizon", horizon, infinite=True)
        )
        for time in np.unique(horizons[horizons > 0]):
            self._checked_horizon(float(time))
        ruined = self._is_ruined(capitals)
        result = np.array(ruined, dtype=float)
        in_time = ~ruined & np.isfinite(capitals) & (horizons > 0) & np.isfinite(horizons)
        if in_time.any():
            result[in_time] = np.clip(self._ruin_by(capitals[in_time], horizons[in_time]), 0, 1)
        for_ever = np.isinf(horizons)
        if for_ever.any():
            result[for_ever] = self._ruin_within(math.inf)(capitals[for_ever])
        return plain(result)

    @shows_progress
    def required_capital(self, target: ArrayLike, *, horizon: float = math.inf) -> Values:
        """Return the least capital, from zero up, whose ruin probability is at most `target`.

        Parameters
        ----------
        target : array_like
            The acceptable probability of ruin, in (0, 1).
        horizon : float
            The time within which ruin counts; by default, for ever.

        Returns
        -------
        float or ndarray
            The capital for each target.

        Raises
        ------
        ValueError
            If a target is outside (0, 1), or no capital is enough.
        NotImplementedError
            If the model has no method for such a horizon.

        Warns
        -----
        RuinWarning
            If the ruin probability at that capital is less accurate than the model's notes say.

        Examples
        --------
        >>> model = rl.CramerLundberg(stats.expon(), loading=0.2)
        >>> print(model.required_capital([0.01, 0.005]).round(1))
        [26.5 30.7]
        """
        number("horizon", horizon, above=0, infinite=True)
        horizon = self._checked_horizon(horizon)
        if horizon == math.inf and self._is_doomed:
            raise ValueError(f"No capital is enough: {self._why_doomed}.")
        return self._required_capital(target, horizon)

    @shows_progress
    def simulate_ruin(
        self, u: ArrayLike, *, horizon: float = math.inf, n_paths: int, rng: Seed = None
    ) -> Estimate:
        """Estimate the probability of ruin by simulation. Memory does not grow with `n_paths`.

        Parameters
        ----------
        u : array_like
            The starting capital.
        horizon : float
            The time within which ruin counts. Some models need it to be finite.
        n_paths : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        Estimate
            Its value and its standard error have the shape of `u`.

        Raises
        ------
        ValueError
            If an argument is out of range, or the model cannot be followed for ever.

        Examples
        --------
        >>> model = rl.ARMA(stats.norm(-0.2), ar=[0.5])
        >>> print(model.simulate_ruin([5, 10], horizon=100, n_paths=20_000, rng=1).value.round(1))
        [0.2 0.1]
        """
        capitals, horizon = self._checked_capitals(u), self._checked_horizon(horizon)
        n_paths, generator = count("n_paths", n_paths), np.random.default_rng(rng)
        if horizon == math.inf:
            return self._simulate_for_ever(capitals, n_paths, generator)
        ruined = self._count_ruined(capitals.ravel(), horizon, n_paths, generator)
        return frequency(np.reshape(ruined, capitals.shape), n_paths)

    @shows_progress
    def sample_paths(self, u: float, times: ArrayLike, *, n_paths: int, rng: Seed = None) -> Array:
        """Simulate the surplus at the given times. A path goes on after its ruin.

        Parameters
        ----------
        u : float
            The starting capital.
        times : array_like
            The times, in increasing order. They must be whole for a model in periods.
        n_paths : int
            The number of independent paths.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        ndarray, shape (n_paths, len(times))
            One path in each row.

        Raises
        ------
        ValueError
            If the times are negative or out of order.

        Examples
        --------
        >>> model = rl.CramerLundberg(stats.expon(), loading=0.2)
        >>> model.sample_paths(5, [0, 1, 10], n_paths=4, rng=1).shape
        (4, 3)
        """
        u, times, n_paths = number("u", u), self._checked_times(times), count("n_paths", n_paths)
        return self._sample_paths(u, times, n_paths, np.random.default_rng(rng))

    def _ruin_within(self, horizon: float) -> Function:
        """psi(u, horizon) at any capitals. The hook is asked only where the answer is not plain."""
        if horizon == math.inf and self._is_doomed:
            return np.ones_like
        curve = np.zeros_like if horizon == 0 else self._ruin_curve(horizon)

        def ruin(u: Array) -> Array:
            ruined = self._is_ruined(u)
            result = ruined.astype(float)
            at_risk = ~ruined & np.isfinite(u)
            if at_risk.any():
                result[at_risk] = np.clip(curve(u[at_risk]), 0, 1)
            return result

        return ruin

    def _required_capital(self, target: ArrayLike, horizon: float) -> Values:
        """The search itself. Override it to judge the capitals that it finds."""
        curve = self._ruin_within(horizon)
        return capital_for(lambda u: float(curve(np.array([u]))[0]), target, self._money_unit)

    def _cannot(self, task: str) -> NoReturn:
        raise NotImplementedError(f"{type(self).__name__} cannot {task}. {self._ask_instead}")

    def _checked_capitals(self, u: ArrayLike) -> Array:
        return numbers("u", u) if self._may_borrow else non_negative("u", u)

    def _checked_horizon(self, horizon: Any) -> float:
        if self._in_periods and number("horizon", horizon, infinite=True) != math.inf:
            return count("horizon", horizon)
        return number("horizon", horizon, at_least=0, infinite=True)

    def _checked_times(self, times: ArrayLike) -> Array:
        times = non_negative("times", times)
        if times.ndim != 1 or not times.size or (np.diff(times) < 0).any():
            raise ValueError("times must be a non-empty 1-D array in increasing order.")
        if self._in_periods and (times % 1).any():
            raise ValueError(f"times must be whole periods; got {times[times % 1 > 0][0]:g}.")
        return times

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what was cached: it can be large, and its closures do not pickle."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
