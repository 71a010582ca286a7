"""The Cramér-Lundberg and the Sparre Andersen models."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._foundations.checks import TINY, Array, Values, non_negative, number, plain, store
from .._foundations.laws import LawLike, as_positive_law
from .._foundations.laws.base import SPREADS
from .._foundations.laws.phase_type import exponential
from .._foundations.panels import Function
from .horizon import PoissonHorizon
from .inversion import Solver
from .lattice import lattice_bounds
from .levels import by_levels
from .phases import phase_ruin, renewal_ladder
from .poisson import poisson_ruin
from .renewal import renewal_ruin
from .renewal_horizon import RenewalHorizon
from .simulation import ladder_draws
from .surplus import SETTLED, Surplus

_DIFFERENCE_STEP = 1e-3  # of the room around the root: the rule's error, its 4th power, is rounding
_SMALLEST_STEP = 1e-7  # relative: a difference over less would lose half of its digits
_REACH = 500  # w u, beyond which psi nears underflow and the rate w must serve
_LATTICE_REACH = 150  # likewise on a lattice, which may be four times as long as the capital
_ECHOES = 24  # times a large claim, by when the kinks that it puts in psi have died out
_SETTLED_RTOL = 1e-6  # in psi(u) exp(w u): far above the lattice's error, which grows with u
_EARLIER = np.array([0.71, 0.87, 1])  # shares of a capital, uneven so that no period fits both
_GIANT = 300  # mean claims: a path needs about as many steps again to meet such a claim
_RARE_RUIN = 3  # w u, beyond which only tilting is precise, whatever it costs
_NO_ATOM = 1e-9  # a chance of a zero claim that rounding alone could give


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

    Raises
    ------
    ValueError
        If a claim can be negative, a loading is given for claims with no mean, or
        SciPy's functions for the law cannot be reconciled.

    Notes
    -----
    For ever, the ruin probability is exact for phase-type claims, and good to
    about 1e-8 (relative) for other smooth laws and 1e-6 for data. Within a
    horizon, of one claim or of millions and at any loading, the relative error is
    about 1e-6 for smooth laws, and mostly under 1e-3 for data and atoms. Above 1%
    it draws a warning. Rounding adds up to 1e-12, and a smaller probability is given as 0.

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
        self._set_terms(exponential(self.rate))

    @property
    def _intensity(self) -> float:
        """The expected number of claims while one unit of premium is earned."""
        return self.rate / self._income

    def _cgf(self, t: float) -> float:
        return float(self._claims.cgf(t)) - math.log1p(t / self._intensity)

    @cached_property
    def _solution(self) -> Function:
        return poisson_ruin(self._claims, self._intensity)

    @cached_property
    def _solver(self) -> Solver:
        return PoissonHorizon(self._claims, self.rate, self._income)

    def _settled_capital(self, root: float, asked: float) -> float:
        """A rare giant claim, or a root near the m.g.f.'s edge, delays the settling. So we look."""
        claims = self._claims
        capital, farthest = SETTLED / root, _REACH / root
        if claims.discrete or claims.is_jagged:  # a lattice is the finer the sooner we stop
            capital = min(capital, _ECHOES * (claims.mean + SPREADS * claims.spread))
            farthest = _LATTICE_REACH / root
        while capital < min(asked, farthest):
            u = capital * _EARLIER
            constants = self._solution(u) * np.exp(root * u)
            if np.ptp(constants) < _SETTLED_RTOL * constants[-1]:
                break
            capital = min(2 * capital, farthest)
        return capital

    def _cramer_constant(self, root: float) -> float:
        """C = (1 - intensity * mean) / (intensity * M'(w) - 1), with M the claims' m.g.f."""
        claims = self._claims
        step = _DIFFERENCE_STEP * min(root, claims.domain[1] - root)
        if step < _SMALLEST_STEP * max(root, 1 / claims.mean):
            return super()._cramer_constant(root)
        mgfs = np.expm1(claims.cgf(root + step * np.array([-2, -1, 1, 2])))
        slope = mgfs @ [1, -8, 8, -1] / (12 * step)  # the five-point rule
        return (1 - self._intensity * claims.mean) / (self._intensity * slope - 1)

    def _untilted_draws(self, u: float, n: int, rng: np.random.Generator) -> Array:
        return ladder_draws(self._claims, self._intensity * self._claims.mean, u, n, rng)

    def _is_tilting_slow(self, u: Array) -> bool:
        """A tilted path may sink until a giant claim comes, however small the capital."""
        root = self.adjustment_coefficient()
        if root * u.max(initial=0) > _RARE_RUIN or self._claims.phases is not None:
            return False
        x, log_weights = self._claims.rule
        shares = special.softmax(root * x + log_weights + np.log(x + TINY))  # of the tilted mean
        return bool(shares @ x > _GIANT * self._claims.mean)

    def _ladder_tail(self, x: Array) -> Array:
        """The chance that the surplus ever falls below its start, and then by more than x."""
        return self._intensity * self._claims.stop_loss(x)

    def ruin_bounds(self, u: ArrayLike) -> tuple[Values, Values]:
        """Return limits between which the probability of ever being ruined is sure to lie.

        They come from rounding every ladder height down, or up, to a fine lattice.

        Parameters
        ----------
        u : array_like
            The capital.

        Returns
        -------
        lower, upper : float or ndarray
            The limits at each capital.

        Raises
        ------
        ValueError
            If a capital is negative or infinite.

        Examples
        --------
        >>> lower, upper = rl.CramerLundberg(stats.lomax(2), loading=0.1).ruin_bounds(100)
        >>> print(f"{lower:.4f} {upper:.4f}")
        0.1647 0.1650
        """
        capital = non_negative("u", u)
        if self._is_doomed:
            return plain(np.ones(capital.shape)), plain(np.ones(capital.shape))
        held = capital
        if self._root is not None:
            held = np.minimum(capital, _REACH / self._root)
        lower, upper = lattice_bounds(self._ladder_tail, held, self._claims.mean)
        lower = np.where(held < capital, 0.0, lower)
        if self._root is not None:
            upper = np.minimum(upper, self.lundberg_bound(capital))
            is_far = self._root * capital > _LATTICE_REACH  # where psi may be only continued
            if is_far.any():
                psi = self.ruin_probability(capital)
                lower = np.where(is_far, np.minimum(lower, psi), lower)
                upper = np.where(is_far, np.maximum(upper, psi), upper)
        return plain(lower), plain(upper)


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

    Raises
    ------
    ValueError
        If a claim or a wait can be negative, or the waits have no mean.

    Notes
    -----
    For ever, the ruin probability is exact for phase-type claims, with any waits.
    For other claims the absolute error is about 1e-6 if the laws are smooth, and up
    to 1e-4 if not, or with heavy claims at an extreme loading. It is exact again if
    claims and premiums all lie on one lattice.

    Within a horizon the relative error is about 1e-4 for smooth laws and under 1%
    for others, down to probabilities of 1e-9. A probability below 1e-12 is given
    as 0. A claim that comes exactly at the horizon counts.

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
        is_exponential = phases is not None and np.array_equal(phases[0], [1])
        if not is_exponential:
            return None
        return CramerLundberg(self._claims, rate=1 / self._waits.mean, premium=self.premium)

    @cached_property
    def _solution(self) -> Function:
        if self._poisson is not None:
            return self._poisson._solution
        phases = self._claims.phases
        if phases is None or phases[0].sum() < 1 - _NO_ATOM:
            return renewal_ruin(self._claims, self._waits, self._income, self._root)
        initial, generator = phases
        root = self.adjustment_coefficient()
        ladder = renewal_ladder(initial, generator, self._waits, self._income, root)
        return phase_ruin(generator, ladder)

    @cached_property
    def _solver(self) -> Solver:
        if self._poisson is not None:
            return self._poisson._solver
        general = RenewalHorizon(self._claims, self._waits, self._income)
        return by_levels(self._claims, self._waits, self._income, general)

    def _untilted_draws(self, u: float, n: int, rng: np.random.Generator) -> Array:
        if self._poisson is None:
            raise ValueError(
                "With renewal arrivals and no adjustment coefficient, no path can be followed "
                "for ever. Give a finite horizon."
            )
        return self._poisson._untilted_draws(u, n, rng)
