"""What the Poisson and the renewal models have in common."""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import (
    Array,
    Seed,
    Values,
    choice,
    count,
    non_negative,
    number,
    plain,
    store,
)
from .._foundations.errors import NoCoefficientError
from .._foundations.estimate import Estimate, Probability, average
from .._foundations.jumps import JumpPaths
from .._foundations.laws import ClaimLaw, Law, as_positive_law, retained
from .._foundations.laws.base import SPREADS
from .._foundations.panels import Function
from .._foundations.replication import batches
from .._foundations.roots import lundberg_root
from .simulation import first_passages
from .within import HorizonModel

SETTLED = 45.0  # w u. By here psi nearly always falls at just the rate w, and we continue it so
_NO_LOADING = 1e-13  # a loading that the rounding of a tabulated mean alone could give
_NO_LOSS = 1e-14  # likewise, the share by which the largest claim exceeds the least premium
_TIE = 1e-10  # of the claims' spread: a surplus this far below zero is zero, and is no ruin
_CELLS_PER_PASSAGE = 32  # which makes a batch's arrays fit in the processor's cache
_CELLS_PER_LADDER = 4  # a count, a total, a maximum and an index


class Surplus(HorizonModel):
    """A surplus that earns a steady premium and pays independent claims at renewal times."""

    claims: Any
    premium: Any
    loading: Any
    _claims: Law
    _waits: Law

    @property
    @abstractmethod
    def _solution(self) -> Function:
        """psi for ever, for a model with a profit and a possible loss."""

    @abstractmethod
    def _untilted_draws(self, u: float, n: int, rng: np.random.Generator) -> Array:
        """Unbiased draws for psi(u), where there is no coefficient to tilt by."""

    def _set_terms(self, waits: Law) -> None:
        """Check the claims, and work out the premium from the loading or the reverse."""
        claims = as_positive_law(self.claims, "claims")
        if math.isinf(waits.mean):
            raise ValueError("waits must have a finite mean.")
        if (self.premium is None) == (self.loading is None):
            raise ValueError("Give either premium (a rate) or loading, and not both.")
        expected = claims.mean / waits.mean
        if self.premium is not None:
            premium = number("premium", self.premium, above=0)
            loading = premium / expected - 1
        elif math.isinf(expected):
            raise ValueError("The claims have no finite mean, so a loading is void. Give premium.")
        else:
            loading = number("loading", self.loading, above=-1)
            premium = (1 + loading) * expected
        store(self, _claims=claims, _waits=waits, premium=premium, loading=loading)

    @property
    def _income(self) -> float:
        """The premium, which is never None once the model is made."""
        return float(self.premium)

    @property
    def _is_doomed(self) -> bool:
        """With no profit ruin is certain, unless nothing is random."""
        return self.loading <= _NO_LOADING and self._can_lose

    @property
    def _can_lose(self) -> bool:
        """Whether a claim can exceed the premium of the wait before it."""
        least_premium = self.premium * self._waits.support[0]
        return self._claims.support[1] > least_premium * (1 + _NO_LOSS)

    @property
    def _money_unit(self) -> float:
        """The mean claim, unless a heavy tail makes that far larger than the usual claims."""
        return min(self._claims.mean, SPREADS * self._claims.spread)

    def _cgf(self, t: float) -> float:
        """log E[exp(t (claim - premium * wait))]."""
        return float(self._claims.cgf(t) + self._waits.cgf(-self.premium * t))

    @cached_property
    def _root(self) -> float | None:
        """The adjustment coefficient, if there is one."""
        try:
            return self.adjustment_coefficient()
        except NoCoefficientError:
            return None

    def _cramer_constant(self, root: float) -> float:
        """C, the limit of psi(u) exp(w u)."""
        settled = self._settled_capital(root, math.inf)
        return float(self.ruin_probability(settled)) * math.exp(root * settled)

    def _settled_capital(self, root: float, asked: float) -> float:
        """A capital from which psi falls at the rate `root`, or else one beyond that `asked`."""
        return SETTLED / root

    def _for_ever(self) -> Function:
        if not self._can_lose:
            return np.zeros_like
        if self._claims.phases is not None or self._root is None:
            return self._solution
        root = self._root

        def continued(u: Array) -> Array:
            held = np.minimum(u, self._settled_capital(root, u.max()))
            return self._solution(held) * np.exp(-root * (u - held))

        return continued

    def adjustment_coefficient(self) -> float:
        """Return w, the positive root of ``E[exp(w (claim - premium * wait))] = 1``.

        Returns
        -------
        float
            The rate at which the ruin probability falls as capital grows.

        Raises
        ------
        NoCoefficientError
            If there is no root. It names the condition that fails.

        Examples
        --------
        >>> print(f"{rl.CramerLundberg(stats.expon(), loading=0.25).adjustment_coefficient():.6f}")
        0.200000
        """
        mean = self._claims.mean - self.premium * self._waits.mean
        return lundberg_root(
            self._cgf,
            mean=max(mean, 0) if self._is_doomed else mean,  # a profit within rounding is none
            guess=1 / self._claims.mean,
            edge=self._claims.domain[1],
            can_lose=self._can_lose,
        )

    def lundberg_bound(self, u: ArrayLike) -> Values:
        """Return ``exp(-w u)``, which the ruin probability never exceeds.

        Parameters
        ----------
        u : array_like
            The capital, which must not be negative.

        Returns
        -------
        float or ndarray
            The bound at each capital.

        Raises
        ------
        NoCoefficientError
            If there is no adjustment coefficient w.

        Examples
        --------
        >>> model = rl.CramerLundberg(stats.expon(), loading=0.25)
        >>> print(f"{model.ruin_probability(10):.4f} {model.lundberg_bound(10):.4f}")
        0.1083 0.1353
        """
        return plain(np.exp(-self.adjustment_coefficient() * non_negative("u", u, infinite=True)))

    def ruin_asymptote(self, u: ArrayLike) -> Values:
        """Return the approximation to the ruin probability for large `u`.

        With an adjustment coefficient it is Cramér and Lundberg's ``C exp(-w u)``.
        For heavy-tailed claims it is ``E[max(claim - u, 0)]`` over the profit per
        claim, which is right for the usual (subexponential) heavy tails.

        Parameters
        ----------
        u : array_like
            The capital, which must not be negative.

        Returns
        -------
        float or ndarray
            The approximation at each capital, cut off at 1.

        Raises
        ------
        NoCoefficientError
            If there is no profit, or the tail is light but has no coefficient.

        Examples
        --------
        >>> model = rl.CramerLundberg(stats.lomax(2), loading=0.1)
        >>> print(f"{model.ruin_probability(1e4):.5f} {model.ruin_asymptote(1e4):.5f}")
        0.00102 0.00100
        """
        capital = non_negative("u", u)
        if self._claims.has_heavy_tail and not self._is_doomed:
            value = self._claims.stop_loss(capital) / (self.loading * self._claims.mean)
        else:
            root = self.adjustment_coefficient()
            value = self._cramer_constant(root) * np.exp(-root * capital)
        return plain(np.clip(value, 0, 1))

    def reinsure(self, *, share: float = 1.0, limit: float = math.inf, loading: float) -> Self:
        """Return the model of what is retained: ``min(share * claim, limit)``.

        Parameters
        ----------
        share : float
            The share of each claim that is kept, under proportional reinsurance.
        limit : float
            The most that is paid for one claim, under excess-of-loss reinsurance.
        loading : float
            The reinsurer's loading on its expected payments. Its price comes out of the premium.

        Returns
        -------
        model
            Of the same class, with the premium that is left. Its ``claims`` are a `ClaimLaw`.

        Raises
        ------
        ValueError
            If the cover has no finite price, or costs the whole premium.

        Examples
        --------
        >>> kept = rl.CramerLundberg(stats.expon(), premium=1.2).reinsure(share=0.5, loading=0.3)
        >>> print(f"{kept.premium:.2f} {kept.loading:.2f} {kept.claims.mean():.2f}")
        0.55 0.10 0.50
        """
        share = number("share", share, above=0, at_most=1)
        limit = number("limit", limit, above=0, infinite=True)
        loading = number("loading", loading, at_least=-1)
        if math.isinf(self._claims.mean):
            raise ValueError("The claims have no finite mean, so reinsurance has no price.")
        kept = retained(self._claims, share, limit)
        ceded = (self._claims.mean - kept.mean) / self._waits.mean
        price = (1 + loading) * ceded
        if not price < self.premium:
            raise ValueError(
                f"The reinsurance costs {price:g}, and the premium is only {self.premium:g}."
            )
        model: Any = self
        left = self.premium - price
        return dataclasses.replace(model, claims=ClaimLaw(kept), premium=left, loading=None)

    def sample_ruin(
        self, u: float, *, horizon: float, n_paths: int, rng: Seed = None
    ) -> tuple[Array, Array]:
        """Simulate when ruin comes, and how deep it is.

        Parameters
        ----------
        u : float
            The starting capital.
        horizon : float
            The finite time within which ruin counts.
        n_paths : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        times, deficits : ndarray
            For each path that is ruined: when, and by how much the surplus falls below zero.

        Raises
        ------
        ValueError
            If the capital or the horizon is negative or infinite.

        Examples
        --------
        >>> model = rl.CramerLundberg(stats.expon(), loading=0.2)
        >>> times, deficits = model.sample_ruin(5, horizon=50, n_paths=20_000, rng=1)
        >>> print(f"{deficits.mean():.1f}")
        1.0
        """
        u, horizon = number("u", u, at_least=0), number("horizon", horizon, at_least=0)
        passages = self._passages(u, horizon, count("n_paths", n_paths), np.random.default_rng(rng))
        _, times, deficits = zip(*passages, strict=True)
        return np.concatenate(times), np.concatenate(deficits)

    def simulate_ruin(
        self,
        u: ArrayLike,
        *,
        horizon: float = math.inf,
        n_paths: int,
        rng: Seed = None,
        method: Literal["auto", "plain", "tilted"] = "auto",
    ) -> Estimate:
        """Estimate the probability of ruin by simulation. Memory does not grow with `n_paths`.

        Parameters
        ----------
        u, horizon, n_paths, rng
            As for `RuinModel.simulate_ruin`. Each capital gets paths of its own.
        method : {"auto", "plain", "tilted"}
            ``"plain"`` counts ruined paths, and needs a finite horizon. ``"tilted"``
            simulates a world in which ruin is certain, and reweights each path. It needs
            an adjustment coefficient, and is as precise for rare ruin as for common.
            ``"auto"`` is plain for a finite horizon and tilted for an infinite one.
            Without a coefficient it draws ladder heights, which needs Poisson arrivals.
            It does so too where a tilted path would wait long for one rare, giant claim.

        Returns
        -------
        Estimate
            Its value and its standard error have the shape of `u`.

        Raises
        ------
        ValueError
            If an argument is out of range, or the method lacks what it needs.

        Examples
        --------
        >>> model = rl.CramerLundberg(stats.expon(), loading=0.25)
        >>> print(f"{model.simulate_ruin(101, n_paths=10_000, rng=1).value:.0e}")
        1e-09
        """
        choice("method", method, ["auto", "plain", "tilted"])
        horizon = self._checked_horizon(horizon)
        if method == "tilted":
            capitals, n_paths = self._checked_capitals(u), count("n_paths", n_paths)
            return self._simulate_tilted(capitals, horizon, n_paths, np.random.default_rng(rng))
        if method == "plain" and horizon == math.inf:
            raise ValueError("Plain simulation needs a finite horizon.")
        return super().simulate_ruin(u, horizon=horizon, n_paths=n_paths, rng=rng)

    def _start_paths(self, u: float, n_paths: int, rng: np.random.Generator) -> JumpPaths:
        return JumpPaths(
            np.full(n_paths, u),
            flow=lambda x, wait: x + self.premium * wait,
            jump=lambda x: x - self._claims.sample(x.size, rng),
            wait=lambda size: self._waits.sample(size, rng),
        )

    def _passages(
        self, u: float, horizon: float, n_paths: int, rng: np.random.Generator, tilt: float = 0.0
    ) -> Iterator[tuple[int, Array, Array]]:
        """For each batch of paths: its size, and the times and deficits of its ruins."""
        claims = self._claims.tilted(tilt) if tilt else self._claims.sample
        waits = self._waits.tilted(-self.premium * tilt) if tilt else self._waits.sample
        if self._claims.discrete:
            u += _TIE * self._claims.spread
        for size in batches(n_paths, _CELLS_PER_PASSAGE):
            yield size, *first_passages(claims, waits, self.premium, u, horizon, size, rng)

    def _count_ruined(
        self, u: Array, horizon: float, n_paths: int, rng: np.random.Generator
    ) -> Array:
        """A surplus can recover from ruin, so each path is watched at every claim."""
        ruined = np.zeros(u.size)
        for i, capital in enumerate(u):
            for _, times, _ in self._passages(capital, horizon, n_paths, rng):
                ruined[i] += times.size
        return ruined

    def _simulate_for_ever(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        if self._is_doomed or not self._can_lose:
            return Estimate(self.ruin_probability(u), plain(np.zeros(u.shape)))
        if self._root is not None and not self._is_tilting_slow(u):
            return self._simulate_tilted(u, math.inf, n_paths, rng)
        means = [
            average(self._untilted_draws(x, n, rng) for n in batches(n_paths, _CELLS_PER_LADDER))
            for x in u.flat
        ]
        return _probabilities(means, np.ones(u.shape))

    def _is_tilting_slow(self, u: Array) -> bool:
        """Whether `_untilted_draws` would serve better at these capitals."""
        return False

    def _simulate_tilted(
        self, u: Array, horizon: float, n_paths: int, rng: np.random.Generator
    ) -> Estimate:
        """A ruined path has the likelihood ratio exp(-w (u + deficit)), and the others count 0."""
        w = self.adjustment_coefficient()

        def ratios(capital: float) -> Iterator[Array]:
            for size, _, deficits in self._passages(capital, horizon, n_paths, rng, tilt=w):
                yield np.pad(np.exp(-w * deficits), (0, size - deficits.size))

        # exp(-w u) comes last, since its square would underflow in the variance.
        return _probabilities([average(ratios(x)) for x in u.flat], np.exp(-w * u))


def _probabilities(means: list[Estimate], factors: Array) -> Estimate:
    """Each mean times its factor, as one estimate in the shape of `factors`."""
    values = np.reshape([mean.value for mean in means], factors.shape) * factors
    errors = np.reshape([mean.stderr for mean in means], factors.shape) * factors
    return Probability(plain(np.minimum(values, 1)), plain(errors))
