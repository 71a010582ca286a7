"""Compound Poisson increments whose claim counts depend on each other by binomial thinning.

The note by Cossette, Marceau and Maume-Deschamps (2009) points to these models
of McKenzie's. Think of each new cause of claims as giving one claim in every
period that it survives. Causes arrive as a Poisson process, so log E[exp(t Y)]
is the expected number of causes times (the m.g.f. of one cause's claims - 1).

Below, M is the m.g.f. of one claim at t, and an m.g.f.'s *excess* is its value less 1.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .._foundations.checks import Array, number, store
from .._foundations.estimate import Estimate
from .._foundations.laws import Law, LawLike, Sampler, as_positive_law
from .._foundations.roots import lundberg_root
from .process import Process
from .recursion.count_chains import CountChain, RecurringOnce, Thinning
from .recursion.extrapolation import Extrapolation
from .sampling.siegmund import siegmund

_CLAIMS_AT_ONCE = 2**20  # 8 MB of amounts at a time, however many claims a period has
_LARGEST_LOG_MGF = 300  # a larger M counts as infinite: M**2 overflows once log M passes 354
_GUESS = 0.1  # over the mean claim: near the root for a loading of a tenth. It only starts a search

# The mean of the Poisson state k; the z for which ruin far out is proportional to z**k; and a
# function that draws the next states and their periods' numbers of claims.
TiltedCounts = tuple[float, float, Callable[[Array], tuple[Array, Array]]]


@dataclass(frozen=True, eq=False)
class _CountModel(Process):
    """Independent claim amounts less a premium. A subclass says how the counts depend."""

    claims: LawLike
    _: KW_ONLY
    mean_count: float
    thinning: float
    premium: float
    _law: Law = field(init=False, repr=False)
    _chain: ClassVar[type[CountChain]]

    def __post_init__(self) -> None:
        store(
            self,
            _law=as_positive_law(self.claims, "claims"),
            mean_count=number("mean_count", self.mean_count, above=0),
            thinning=number("thinning", self.thinning, at_least=0, at_most=1),
            premium=number("premium", self.premium, at_least=0),
        )

    @abstractmethod
    def _counts(self, n_paths: int, n: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """`n` stationary claim counts in each row."""

    @abstractmethod
    def _growth(self, excess: float, r: int | None) -> float:
        """The claims' part of c_r(t) per unit of mean count, given the excess M - 1."""

    @abstractmethod
    def _tilted_counts(self, mgf: float, rng: np.random.Generator) -> TiltedCounts:
        """The counts after the tilt by w^d, at which one claim has this m.g.f."""

    def _cgf(self, t: float, r: int | None) -> float:
        log_mgf = float(self._law.cgf(t))
        if log_mgf > _LARGEST_LOG_MGF:
            return math.inf
        excess = math.expm1(log_mgf)
        return self.mean_count * self._growth(excess, r) - self.premium * t

    def _root(self, r: int | None) -> float:
        return lundberg_root(
            lambda t: self._cgf(t, r),
            mean=self.mean_count * self._law.mean - self.premium,
            guess=_GUESS / self._law.mean,
            edge=self._law.domain[1],
        )

    @property
    def _money_unit(self) -> float:
        return self._law.spread + self._law.support[0]

    @property
    def _is_doomed(self) -> bool:
        return self.mean_count * self._law.mean >= self.premium

    @cached_property
    def _method(self) -> Extrapolation:
        return Extrapolation(self._chain(self._law, self.mean_count, self.thinning, self.premium))

    @property
    def _period(self) -> float:
        return self._method.span

    def _siegmund(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        w = self._coefficient
        mean_state, z, counts = self._tilted_counts(math.exp(self._law.cgf(w)), rng)
        claims = self._law.tilted(w)

        def start(n: int) -> tuple[Array, Array]:
            states = rng.poisson(mean_state * z, n)
            return states, mean_state * (z - 1) - states * math.log(z)

        def step(states: Array) -> tuple[Array, Array, Array]:
            following, n_claims = counts(states)
            x = _total_claims(claims, n_claims, rng) - self.premium
            return following, x, (states - following) * math.log(z) - w * x

        return siegmund(start, step, u, n_paths)

    def _increments(self, n_paths: int, n: int, rng: np.random.Generator) -> Array:
        counts = self._counts(n_paths, n, rng)
        totals = _total_claims(self._law.sample, counts.ravel(), rng)
        return totals.reshape(n_paths, n) - self.premium


def _total_claims(claims: Sampler, counts: NDArray[np.int64], rng: np.random.Generator) -> Array:
    """For each period, the sum of as many claims as its count. They are drawn in batches."""
    claims_so_far = np.cumsum(counts)
    totals = np.zeros(counts.size)
    for drawn in range(0, int(claims_so_far[-1]), _CLAIMS_AT_ONCE):
        batch_so_far = np.clip(claims_so_far - drawn, 0, _CLAIMS_AT_ONCE)
        batch_counts = np.diff(batch_so_far, prepend=0).astype(int)
        period_of_claim = np.repeat(np.arange(counts.size), batch_counts)
        amounts = claims(period_of_claim.size, rng)
        totals += np.bincount(period_of_claim, weights=amounts, minlength=counts.size)
    return totals


@dataclass(frozen=True, eq=False)
class PoissonAR1(_CountModel):
    """Increments whose claim counts follow ``N[n] = thinning ∘ N[n-1] + new[n]``.

    Each of last period's claims recurs, with a fresh amount, with probability
    `thinning`. Counts are Poisson, with correlation ``thinning**j`` at lag j.

    Parameters
    ----------
    claims : law
        The law of one claim.
    mean_count : float
        The mean number of claims in a period.
    thinning : float
        The probability of recurring, in [0, 1).
    premium : float
        The premium for a period.

    Raises
    ------
    ValueError
        If a claim can be negative, `mean_count` is not positive, `thinning` is
        outside [0, 1), or `premium` is negative.

    Notes
    -----
    Ruin comes from a backward recursion. It is exact if all amounts are multiples of one unit.
    Otherwise its relative error is below 0.1% down to 1e-9, or there is a warning.

    Examples
    --------
    >>> model = rl.PoissonAR1(stats.expon(), mean_count=2, thinning=0.4, premium=2.5)
    >>> print(f"{model.adjustment_coefficient():.6f}")
    0.120000
    """

    _chain = Thinning

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.thinning == 1:
            raise ValueError("thinning must be below 1, or the counts never change.")

    def _growth(self, excess: float, r: int | None) -> float:
        """Add up the excesses of the causes that the block sees.

        With a the thinning, a cause that has j periods of the block left has the
        excess g[j] = M - 1 + a M g[j-1]. Per unit of mean count, one cause is
        there in the first period, and 1 - a arrive in each later one.
        """
        a = self.thinning
        carried = a * (1 + excess)  # a M
        if r is None:  # g[j] is a geometric series
            return (1 - a) * excess / (1 - carried) if carried < 1 else math.inf
        g = excess
        newcomers = 0.0  # g[1] + ... + g[j-1]
        for _ in range(r - 1):
            newcomers += g
            g = excess + carried * g
        return (g + (1 - a) * newcomers) / r

    def _tilted_counts(self, mgf: float, rng: np.random.Generator) -> TiltedCounts:
        """The state is the count. A claim recurs with probability a M, and more new ones come."""
        a = self.thinning
        z = (1 - a) / (1 - a * mgf)
        mean_new = (1 - a) * self.mean_count * mgf * z

        def counts(states: Array) -> tuple[Array, Array]:
            following = rng.binomial(states, a * mgf) + rng.poisson(mean_new, states.size)
            return following, following

        return self.mean_count, z, counts

    def _counts(self, n_paths: int, n: int, rng: np.random.Generator) -> NDArray[np.int64]:
        mean_new = np.full(n, (1 - self.thinning) * self.mean_count)
        mean_new[0] = self.mean_count  # the first period also has the survivors of the past
        counts = rng.poisson(mean_new, (n_paths, n)).ravel()  # the paths, end to end
        # A cohort is the causes that arrived together. Age them all, one period at a time.
        place = np.flatnonzero(counts)
        alive = counts[place]
        while place.size:
            alive = rng.binomial(alive, self.thinning)
            place = place + 1
            goes_on = (alive > 0) & (place % n > 0)  # neither extinct nor past the end of its path
            alive, place = alive[goes_on], place[goes_on]
            counts[place] += alive
        return counts.reshape(n_paths, n)


@dataclass(frozen=True, eq=False)
class PoissonMA1(_CountModel):
    """Increments whose claim counts follow ``N[n] = new[n] + thinning ∘ new[n-1]``.

    A new claim recurs once, in the next period, with probability `thinning`.
    Counts are Poisson, with correlation ``thinning / (1 + thinning)`` at lag 1
    and none beyond.

    Parameters
    ----------
    claims : law
        The law of one claim.
    mean_count : float
        The mean number of claims in a period, new or recurring.
    thinning : float
        The probability of recurring, in [0, 1].
    premium : float
        The premium for a period.

    Raises
    ------
    ValueError
        If a claim can be negative, `mean_count` is not positive, `thinning` is
        outside [0, 1], or `premium` is negative.

    Notes
    -----
    Ruin comes from a backward recursion. It is exact if all amounts are multiples of one unit.
    Otherwise its relative error is below 0.1% down to 1e-9, or there is a warning.

    Examples
    --------
    >>> model = rl.PoissonMA1(stats.expon(), mean_count=2, thinning=0.4, premium=2.5)
    >>> print(f"{model.adjustment_coefficient():.6f}")
    0.157326
    """

    _chain = RecurringOnce

    def _growth(self, excess: float, r: int | None) -> float:
        """Two claims of one cause have the excess M**2 - 1 = 2 (M - 1) + (M - 1)**2."""
        pairs = self.thinning / (1 + self.thinning)  # per period and unit of mean count
        if r is not None:
            pairs *= 1 - 1 / r  # a pair that starts in the last period ends outside the block
        return excess + pairs * excess**2

    def _tilted_counts(self, mgf: float, rng: np.random.Generator) -> TiltedCounts:
        """The state is the number of claims that will recur. Each claim gains a factor M."""
        pairs = self.mean_count * self.thinning / (1 + self.thinning)
        singles = max(self.mean_count - 2 * pairs, 0)

        def counts(states: Array) -> tuple[Array, Array]:
            following = rng.poisson(pairs * mgf**2, states.size)
            return following, states + following + rng.poisson(singles * mgf, states.size)

        return pairs, mgf, counts

    def _counts(self, n_paths: int, n: int, rng: np.random.Generator) -> NDArray[np.int64]:
        new = rng.poisson(self.mean_count / (1 + self.thinning), (n_paths, n + 1))
        recurring = rng.binomial(new[:, :-1], self.thinning)
        return new[:, 1:] + recurring
