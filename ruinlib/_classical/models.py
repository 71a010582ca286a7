"""The Cramér-Lundberg and the Sparre Andersen models."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Values, non_negative, number, numbers, plain, store
from .._foundations.laws import LawLike, as_positive_law
from .._foundations.laws.phase_type import PhaseLaw
from .._foundations.panels import Function
from .horizon import horizon_ruin
from .lattice import lattice_bounds
from .phases import phase_ruin, renewal_ladder
from .poisson import poisson_ruin
from .renewal import renewal_ruin
from .simulation import ladder_draws
from .surplus import Surplus


@dataclass(frozen=True, eq=False)
class CramerLundberg(Surplus):
    """Independent claims that arrive as a Poisson process, against a steady premium.

    Ruin is the event that the surplus ever falls below zero.

    Parameters
    ----------
    claims : law
        The law of one claim.
    rate : float
        The expected number of claims in a unit of time.
    premium, loading : float
        Give one: the premium for a unit of time, or the share by which it exceeds
        the expected claims. The other is then available as an attribute.

    Examples
    --------
    >>> model = rl.CramerLundberg(stats.lomax(2), loading=0.1)
    >>> print(f"{model.ruin_probability(100):.9f} {model.ruin_probability(100, horizon=1000):.4f}")
    0.164859141 0.0903
    """

    claims: LawLike
    _: KW_ONLY
    rate: float = 1.0
    premium: float | None = None
    loading: float | None = None

    def __post_init__(self) -> None:
        store(self, rate=number("rate", self.rate, above=0))
        self._set_terms(PhaseLaw(np.ones(1), np.array([[-self.rate]])))

    @property
    def _intensity(self) -> float:
        return self.rate / self._income

    def _cgf(self, t: float) -> float:
        return float(self._claims.cgf(t)) - math.log1p(t / self._intensity)

    @cached_property
    def _curve(self) -> Function:
        if (phases := self._claims.phases) is None:
            return poisson_ruin(self._claims, self._intensity)
        initial, generator = phases
        return phase_ruin(generator, self._intensity * np.linalg.solve(-generator.T, initial))

    def _cramer_constant(self, root: float) -> float:
        step = 1e-3 * min(root, self._claims.domain[1] - root)
        if step < 1e-7 * max(root, 1 / self._claims.mean):  # too small to take differences over
            return super()._cramer_constant(root)
        mgfs = np.expm1(self._claims.cgf(root + step * np.array([-2, -1, 1, 2])))
        slope = mgfs @ [1, -8, 8, -1] / (12 * step)
        return (1 - self._intensity * self._claims.mean) / (self._intensity * slope - 1)

    def _simulate_heavy(self, u: float, n: int, rng: np.random.Generator) -> Array:
        return ladder_draws(self._claims, self._intensity * self._claims.mean, u, n, rng)

    def ruin_probability(self, u: ArrayLike, *, horizon: ArrayLike = math.inf) -> Values:
        """Return the probability of ruin from the capital `u` within the time `horizon`.

        The method is chosen to suit the claims. For an infinite horizon it is exact
        for phase-type claims, and good to about 1e-9 (relative) for other smooth
        laws and 1e-6 for data. For a finite one the absolute error is about 1e-5,
        and up to 3e-4 at the kinks in time that heavy atoms cause.
        """
        capital, times = np.broadcast_arrays(
            numbers("u", u, infinite=True), non_negative("horizon", horizon, infinite=True)
        )
        result = self._ruin(capital)
        for time in np.unique(times[np.isfinite(times)]):
            here = (times == time) & (capital >= 0)
            result[here & (np.isinf(capital) | (time == 0))] = 0
            here &= result > 0
            within = horizon_ruin(self._claims, self._intensity, self._income * time)(capital[here])
            result[here] = np.minimum(within, result[here])
        return plain(result)

    def ruin_bounds(self, u: ArrayLike) -> tuple[Values, Values]:
        """Return ``(lower, upper)``, between which the ruin probability is sure to lie.

        They come from rounding every ladder height down, or up, to a fine lattice.
        """
        capital = non_negative("u", u)
        if self._is_doomed:
            return plain(np.ones(capital.shape)), plain(np.ones(capital.shape))
        held = np.minimum(capital, 500 / self._root) if self._root else capital
        lower, upper = lattice_bounds(
            lambda x: self._intensity * self._claims.stop_loss(x), held, self._claims.mean
        )
        if self._root:
            upper = np.minimum(upper, self.lundberg_bound(capital))
        return plain(lower * (held == capital)), plain(upper)

    def required_capital(self, target: ArrayLike, *, horizon: float = math.inf) -> Values:
        """Return the least capital whose ruin probability within `horizon` is at most `target`."""
        if number("horizon", horizon, above=0, infinite=True) == math.inf:
            return super().required_capital(target)
        curve = horizon_ruin(self._claims, self._intensity, self._income * horizon)
        return self._capital(lambda u: float(curve(np.array(u))), target)


@dataclass(frozen=True, eq=False)
class SparreAndersen(Surplus):
    """Independent claims with independent waits between them, against a steady premium.

    Time 0 is the start of a wait.

    Parameters
    ----------
    claims, waits : law
        The laws of one claim, and of the time from one claim to the next.
    premium, loading : float
        Give one, as for `CramerLundberg`.

    Examples
    --------
    >>> model = rl.SparreAndersen(stats.expon(), stats.erlang(2, scale=0.5), premium=1.2)
    >>> print(f"{model.ruin_probability(0):.9f}")
    0.782229356
    """

    claims: LawLike
    waits: LawLike
    _: KW_ONLY
    premium: float | None = None
    loading: float | None = None

    def __post_init__(self) -> None:
        self._set_terms(as_positive_law(self.waits, "waits"))

    @cached_property
    def _poisson(self) -> CramerLundberg | None:
        """The same model as a `CramerLundberg`, if the waits are exponential."""
        phases = self._waits.phases
        if phases is None or phases[0].tolist() != [1]:
            return None
        return CramerLundberg(self._claims, rate=1 / self._waits.mean, premium=self.premium)

    @cached_property
    def _curve(self) -> Function:
        if self._poisson:
            return self._poisson._curve
        phases = self._claims.phases
        if phases is None or phases[0].sum() < 1 - 1e-9:
            return renewal_ruin(self._claims, self._waits, self._income, self._root)
        ladder = renewal_ladder(*phases, self._waits, self._income, self.adjustment_coefficient())
        return phase_ruin(phases[1], ladder)

    def _simulate_heavy(self, u: float, n: int, rng: np.random.Generator) -> Array:
        if self._poisson is None:
            raise ValueError(
                "With renewal arrivals and no adjustment coefficient, no path can be followed "
                "for ever. Give a finite horizon."
            )
        return self._poisson._simulate_heavy(u, n, rng)

    def ruin_probability(self, u: ArrayLike) -> Values:
        """Return the probability of ever being ruined from the capital `u`.

        It is exact for phase-type claims, with any waits. For other claims the
        absolute error is about 1e-6 if the laws are smooth, and 1e-4 if not.
        It is exact again if claims and premiums all lie on one lattice.
        """
        return plain(self._ruin(numbers("u", u, infinite=True)))
