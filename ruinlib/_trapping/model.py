"""The household model, with parameters that are given or fitted.

The methods check their arguments and measure capital in thresholds. The
mathematics is in the files that they call.
"""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import (
    Array,
    Seed,
    Values,
    count,
    non_negative,
    number,
    numbers,
    plain,
    store,
)
from .._foundations.errors import warn
from .._foundations.estimate import Estimate, average
from .._foundations.jumps import JumpModel
from .._foundations.laws import Law, LawLike, as_law
from .._foundations.panels import Function
from .._foundations.replication import Workers, batches, replicate
from .._foundations.roots import capital_for
from .absorption import Absorption, warn_if_out_of_reach
from .crossings import checked_level, expected_crossings
from .drops import Drops
from .fitting import LossRecord, checked_record
from .hitting import hitting_terms
from .horizon import Trapping, warn_if_doubtful
from .paths import Households
from .transition import transition_density

_ROUNDING = 1e-15  # by this much a law's upper end, loc + scale, may overshoot 1
_LEAST_SHARE = 1e-300  # near the least float, so a smaller surviving share cannot be followed
_UNSEEN_MASS = 1e-9  # below that share, more than this could show in p, whose error is 1e-8
_CRITICAL = 1e-12  # E[-log V] is a numerical integral, so a balance this close is taken as exact
_RICHEST = 1e300  # in thresholds: more counts as this, so that its logarithm is finite


@dataclass(frozen=True, eq=False)
class GrowthFragmentation(JumpModel):
    """Capital that grows above a poverty line, and is cut down by random losses.

    Between losses ``dX/dt = growth * max(X - threshold, 0)``. At each loss X is
    multiplied by an independent share V. Ruin is reaching the threshold, from
    where there is no way back.

    Parameters
    ----------
    remaining : law
        G, the law on (0, 1] of the share of capital that survives a loss.
    growth : float
        The growth rate, r.
    rate : float
        The rate of losses, lambda.
    threshold : float
        The critical capital, x*.

    Raises
    ------
    ValueError
        If `remaining` does not lie in (0, 1], or another parameter is not positive.

    Warns
    -----
    RuinWarning
        If losses often leave a share too small to compute with.

    Notes
    -----
    `ruin_probability` needs neither a density nor Assumption 2.1. For ever, its error
    is about 1e-8 for a smooth G, and up to about 1e-4 for one with atoms. Within a horizon
    it is right to 1% of itself, and usually to 0.1%, or else it warns. That holds down to
    1e-30, and whether or not trapping is certain in the end. `required_capital` inverts it.

    Simulation is exact, with no time step. Simulated capital is held at 1e280 times
    the threshold, so that it stays finite.

    Examples
    --------
    >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
    >>> print(f"{model.ruin_probability(1.1):.7f} {model.operator_norm:.2f}")
    0.3855433 0.55
    """

    remaining: LawLike
    _: KW_ONLY
    growth: float
    rate: float = 1.0
    threshold: float = 1.0
    _drops: Drops = field(init=False, repr=False)

    _cells_per_path = 8  # it sets the size of a batch, and so the order of seeded draws

    def __post_init__(self) -> None:
        store(
            self,
            growth=number("growth", self.growth, above=0),
            rate=number("rate", self.rate, above=0),
            threshold=number("threshold", self.threshold, above=0),
            _drops=Drops(_checked_shares(self.remaining)),
        )

    @staticmethod
    def from_income(
        remaining: LawLike,
        *,
        critical_income: float,
        consumed: float,
        income_rate: float,
        invested: float,
        rate: float = 1.0,
    ) -> "GrowthFragmentation":
        """Build the model from a household's budget, by equations (1.1) to (1.5).

        Parameters
        ----------
        remaining : law
            G, the law on (0, 1] of the share of capital that survives a loss.
        critical_income : float
            I*, the income up to which all is consumed.
        consumed : float
            a, the share of further income that is consumed, in [0, 1).
        income_rate : float
            b, the income from a unit of capital.
        invested : float
            c, the share of savings that becomes capital, in (0, 1].
        rate : float
            The rate of losses, lambda.

        Returns
        -------
        GrowthFragmentation
            Its growth rate is ``(1 - a) b c``, and its threshold is ``I* / b``.

        Raises
        ------
        ValueError
            If an argument is out of range.

        Examples
        --------
        >>> model = rl.GrowthFragmentation.from_income(
        ...     [0.5], critical_income=3, consumed=0.2, income_rate=1.5, invested=0.5
        ... )
        >>> print(f"{model.growth:.1f} {model.threshold:.1f}")
        0.6 2.0
        """
        b = number("income_rate", income_rate, above=0)
        a = number("consumed", consumed, at_least=0, below=1)
        c = number("invested", invested, above=0, at_most=1)
        growth = (1 - a) * b * c
        threshold = number("critical_income", critical_income, above=0) / b
        return GrowthFragmentation(remaining, growth=growth, rate=rate, threshold=threshold)

    @staticmethod
    def fit(
        waits: ArrayLike,
        fractions: ArrayLike,
        *,
        growth: float,
        threshold: float = 1.0,
        method: Literal["empirical", "kde"] = "empirical",
        rate_bounds: tuple[float, float] = (0.0, math.inf),
    ) -> "FittedGrowthFragmentation":
        """Estimate the model from observed losses, as in Section 3.

        Parameters
        ----------
        waits : array_like
            The times between losses.
        fractions : array_like
            The share of capital that survived each loss, in (0, 1].
        growth, threshold : float
            Taken as known, here and by `ruin_band`. If `growth` is in doubt, fit again
            at each end of its range.
        method : {"empirical", "kde"}
            G is the empirical law of `fractions`, or the paper's Gaussian kernel
            estimate with Silverman's bandwidth, rescaled to have mass 1 on (0, 1].
        rate_bounds : (float, float)
            Known limits, to which the maximum likelihood rate (3.1) is held.

        Returns
        -------
        FittedGrowthFragmentation
            The model with the estimated rate and G.

        Raises
        ------
        ValueError
            If an argument is out of range, the waits are all zero and the rate has no
            upper bound, or a kernel estimate is asked of fractions that are all equal.

        Warns
        -----
        RuinWarning
            If the fitted model makes ruin certain, or rounding seems to have turned many
            waits into 0 or most fractions into 1.

        Examples
        --------
        >>> fit = rl.GrowthFragmentation.fit([1, 3, 2], [0.9, 0.7, 0.8], growth=1)
        >>> print(f"{fit.rate:.1f} {fit.ruin_probability(1.1):.2f}")
        0.5 0.46
        """
        record = checked_record(waits, fractions, method, rate_bounds)
        model = _plug_in(record, growth, threshold)
        record.warn_if_rounded_away()
        if model.ruin_is_certain:
            warn(
                "The fitted model makes ruin certain from every capital: losses outpace growth. "
                "Use ruin_band to see whether sampling error could explain that."
            )
        return model

    @property
    def ruin_is_certain(self) -> bool:
        """Whether losses outpace growth for ever: ``growth <= rate * E[-log V]``."""
        return self._k * self._drops.mean >= 1 - _CRITICAL

    @property
    def _why_doomed(self) -> str:
        return (
            f"losses outpace growth, so ruin is certain. The growth is {self.growth:.4g}, "
            f"against rate * E[-log V] = {self.rate * self._drops.mean:.4g}"
        )

    @property
    def operator_norm(self) -> float:
        """The L1 norm of K (Lemma 2.4). Assumption 2.1 says that it is below 1."""
        return self._k / (1 + self._k) * self._drops.mean_reciprocal

    def ruin_probability(self, x: ArrayLike, *, horizon: ArrayLike = math.inf) -> Values:
        """Return p(x), the probability of being trapped from the capital `x`.

        Parameters
        ----------
        x : array_like
            The starting capital. At or below the threshold, p is 1.
        horizon : array_like
            The time within which ruin counts; by default, for ever. It broadcasts with `x`.

        Returns
        -------
        float or ndarray
            The probability. The class's notes give its accuracy.

        Raises
        ------
        ValueError
            If a capital or a horizon is negative, or is not a number.

        Warns
        -----
        RuinWarning
            If a value within a horizon may be off by more than 1% of itself. Also if a
            loss typically takes under 1e-10 of the capital, or `rate` is over 3,000 times
            `growth`.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> print(f"{model.ruin_probability(1.2):.6f} {1.2**-10:.6f}")
        0.161506 0.161506
        >>> print(model.ruin_probability(1.2, horizon=[1, 5]).round(2))
        [0.09 0.16]
        """
        return super().ruin_probability(non_negative("x", x, infinite=True), horizon=horizon)

    def hitting_distribution(self, x: ArrayLike, jumps: int) -> Array:
        """Return t_1(x), ..., t_jumps(x): the chance of ruin at each loss.

        Over all losses they sum to p(x). All are zero for a household that starts in the trap.

        Parameters
        ----------
        x : array_like
            The starting capital.
        jumps : int
            The number of losses.

        Returns
        -------
        ndarray
            It has the shape of `x`, and a last axis for the losses.

        Raises
        ------
        ValueError
            If a capital is negative, or `jumps` is not a positive whole number.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> print(*(f"{t:.3f}" for t in model.hitting_distribution(1.1, 3)))
        0.145 0.113 0.062
        """
        capitals = non_negative("x", x, infinite=True)
        jumps = count("jumps", jumps)
        if self._drops.mean == 0:
            return np.zeros((*capitals.shape, jumps))
        terms = hitting_terms(self._absorption.grid, self._coordinate(capitals), jumps)
        return np.where(self._is_ruined(capitals)[..., None], 0.0, terms)

    def neumann_sum(self, x: ArrayLike, m: int) -> Values:
        """Return p_m(x) of Section 3.3, the chance of ruin within m + 1 losses.

        Parameters
        ----------
        x : array_like
            The starting capital.
        m : int
            The highest power of K in the sum, from 0 up.

        Returns
        -------
        float or ndarray
            The probability, which is 1 at or below the threshold.

        Raises
        ------
        ValueError
            If a capital or `m` is negative, or `m` is not whole.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> print(f"{model.neumann_sum(1.1, 2):.4f} {model.neumann_sum(1.1, 20):.4f}")
        0.3199 0.3855
        """
        m = count("m", m, at_least=0)
        capitals = non_negative("x", x, infinite=True)
        total = self.hitting_distribution(capitals, m + 1).sum(axis=-1)
        return plain(np.where(self._is_ruined(capitals), 1, total.clip(max=1)))

    def neumann_error_bound(self, m: int) -> float:
        """Bound the integral of p - p_m over all capitals.

        Parameters
        ----------
        m : int
            The highest power of K in p_m, from 0 up.

        Returns
        -------
        float
            The bound, in units of money.

        Raises
        ------
        ValueError
            If Assumption 2.1 fails, or `m` is negative or not whole.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> print(f"{model.neumann_error_bound(10):.1e}")
        1.5e-04
        """
        m = count("m", m, at_least=0)
        norm = self.operator_norm
        if norm >= 1:
            raise ValueError(
                f"Assumption 2.1 fails: the operator's norm is {norm:.4g}, not below 1, so there "
                "is no bound. ruin_probability does not need it."
            )
        integral_of_t_1 = self.threshold * (norm - self._k / (1 + self._k))
        return integral_of_t_1 * norm ** (m + 1) / (1 - norm)

    def transition_density(self, x: ArrayLike, y: ArrayLike) -> Values:
        """Return R(x, y) of (2.1): the density at `y` of capital just after the next loss.

        Parameters
        ----------
        x : array_like
            The capital now.
        y : array_like
            The capital after the loss. It broadcasts with `x`.

        Returns
        -------
        float or ndarray
            The density.

        Raises
        ------
        ValueError
            If `x` is not positive, or is at or below the threshold while G has no density.

        Examples
        --------
        >>> model = rl.GrowthFragmentation([0.5], growth=1)
        >>> print(f"{model.transition_density(2, 3):.4f}")
        0.0800
        """
        start, end = np.broadcast_arrays(numbers("x", x), numbers("y", y))
        if (start <= 0).any():
            raise ValueError(f"x must be positive; got {start.min():g}.")
        density = transition_density(
            self._drops.remaining, self._k, start / self.threshold, end / self.threshold
        )
        return plain(density / self.threshold)

    def expected_crossings(self, level: float, *, start: float, horizon: float) -> float:
        """Return C_x(T) of (2.10): how often capital is expected to grow through `level`.

        Parameters
        ----------
        level : float
            The level x, above the threshold.
        start : float
            The starting capital. A start exactly at the level is not a crossing.
        horizon : float
            The finite time T within which crossings count.

        Returns
        -------
        float
            The expected number. Its error is about 0.1%.

        Raises
        ------
        ValueError
            If the level is not above the threshold, or `start` or `horizon` is negative.

        Warns
        -----
        RuinWarning
            If the lattice is too coarse for that accuracy, as it can be when `rate` is
            many times `growth`. Use `simulate_crossings` then.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> print(f"{model.expected_crossings(1.2, start=1.1, horizon=2):.2f}")
        0.85
        """
        level = checked_level(level, self.threshold) / self.threshold
        horizon = number("horizon", horizon, at_least=0)
        start = number("start", start, at_least=0)
        if start <= self.threshold:
            return 0.0
        c_start = float(self._coordinate(np.array(start)))
        c_level = math.log(level - 1)
        if level == start / self.threshold:  # rounding must not put the start below the level
            c_level = c_start
        return expected_crossings(self._drops, self._k, c_level, c_start, self.growth * horizon)

    def sample_paths(
        self, start: float, times: ArrayLike, *, n_paths: int, rng: Seed = None
    ) -> Array:
        """Simulate capital exactly at the given times. A path goes on after it is trapped.

        Parameters
        ----------
        start : float
            The starting capital.
        times : array_like
            The times, in increasing order.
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
            If `start` is negative, or the times are negative or out of order.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> model.sample_paths(1.1, [0, 1, 2], n_paths=4, rng=1).shape
        (4, 3)
        """
        start = number("start", start, at_least=0)
        return super().sample_paths(start, times, n_paths=n_paths, rng=rng)

    def simulate_ruin(
        self, x: ArrayLike, *, horizon: float = math.inf, n_paths: int, rng: Seed = None
    ) -> Estimate:
        """Estimate the probability of being trapped by the time `horizon`.

        Parameters
        ----------
        x : array_like
            The starting capital. Each capital has paths of its own.
        horizon : float
            The time within which ruin counts. It must be given, and finite.
        n_paths : int
            The number of paths from each capital.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        Estimate
            Its value and its standard error have the shape of `x`.

        Raises
        ------
        ValueError
            If an argument is out of range, or the horizon is not finite.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> print(f"{model.simulate_ruin(1.1, horizon=10, n_paths=10_000, rng=1).value:.1f}")
        0.4
        """
        capitals = non_negative("x", x)
        return super().simulate_ruin(capitals, horizon=horizon, n_paths=n_paths, rng=rng)

    def simulate_crossings(
        self, level: float, *, start: float, horizon: float, n_paths: int, rng: Seed = None
    ) -> Estimate:
        """Estimate `expected_crossings` from exact paths, which miss no crossing.

        Parameters
        ----------
        level, start, horizon : float
            As in `expected_crossings`.
        n_paths : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        Estimate
            The mean number of crossings on a path, with its standard error.

        Raises
        ------
        ValueError
            If the level is not above the threshold, or another argument is out of range.

        Examples
        --------
        >>> model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
        >>> seen = model.simulate_crossings(1.2, start=1.1, horizon=2, n_paths=20_000, rng=1)
        >>> print(f"{seen.value:.2f} {seen.stderr:.3f}")
        0.85 0.005
        """
        level = checked_level(level, self.threshold)
        horizon = number("horizon", horizon, at_least=0)
        n_paths = count("n_paths", n_paths)
        start = number("start", start, at_least=0)
        generator = np.random.default_rng(rng)

        def crossings(size: int) -> Array:
            _, counts = self._start_paths(start, size, generator).advance(horizon, level)
            return counts

        return average(crossings(size) for size in batches(n_paths, self._cells_per_path))

    # The hooks of the base class.

    def _ruin_curve(self, horizon: float) -> Function:
        if self._drops.mean == 0:  # no loss takes anything
            return np.zeros_like
        if horizon < math.inf:
            return lambda x: self._ruin_by(x, np.full(x.size, horizon))
        warn_if_out_of_reach(self._drops, self._k)
        return lambda x: self._absorption.ruin_probability(self._coordinate(x))

    def _ruin_by(self, u: Array, horizons: Array) -> Array:
        ruin, error = self._on_lattices(u, horizons)
        for_ever = self._ruin_within(math.inf)(u)
        warn_if_doubtful(ruin, error, for_ever)
        return np.minimum(ruin, for_ever)

    def _start_paths(self, u: float, n_paths: int, rng: np.random.Generator) -> Households:
        return Households(
            np.full(n_paths, u),
            self._drops.remaining,
            growth=self.growth,
            rate=self.rate,
            threshold=self.threshold,
            rng=rng,
        )

    def _is_ruined(self, u: Array) -> Array:
        return u <= self.threshold

    @property
    def _is_doomed(self) -> bool:
        return self.ruin_is_certain

    @property
    def _money_unit(self) -> float:
        return self.threshold

    # What the methods above share.

    @property
    def _k(self) -> float:
        """The mean number of losses while capital above the threshold grows by the factor e."""
        return self.rate / self.growth

    @cached_property
    def _absorption(self) -> Absorption:
        return Absorption(self._drops, self._k)

    @cached_property
    def _trapping(self) -> Trapping:
        return Trapping(self._drops, self._k)

    def _on_lattices(
        self, x: Array, horizons: Array, target: float | None = None
    ) -> tuple[Array, Array]:
        """p within finite horizons, and its relative error."""
        if self._drops.mean == 0:
            return np.zeros(x.size), np.zeros(x.size)
        return self._trapping(self._coordinate(x), self.growth * horizons, target)

    def _required_capital(self, target: ArrayLike, horizon: float) -> Values:
        if horizon == math.inf:
            return super()._required_capital(target, horizon)
        targets = numbers("target", target)
        capitals = [self._capital_within(level, horizon) for level in targets.flat]
        return plain(np.reshape(capitals, targets.shape))

    def _capital_within(self, target: float, horizon: float) -> float:
        """The capital for one target. Only the answer can draw a warning, and not the search."""
        least = math.nextafter(self.threshold, math.inf)

        def ruin(more: float) -> float:
            x = np.array([least + more])
            within, _ = self._on_lattices(x, np.array([horizon]), target)
            return float(min(within[0], self._ruin_within(math.inf)(x)[0]))

        capital = least + float(capital_for(ruin, target, self.threshold))
        if capital > least:
            self.ruin_probability(capital, horizon=horizon)  # for its warning
        return capital

    def _coordinate(self, x: Array) -> Array:
        """log(x / threshold - 1). A trapped capital has none, and gets 0 as a placeholder."""
        excess = (x - self.threshold) / self.threshold
        return np.log(np.where(excess > 0, excess.clip(max=_RICHEST), 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedGrowthFragmentation(GrowthFragmentation):
    """A `GrowthFragmentation` that remembers the data it was fitted to.

    `GrowthFragmentation.fit` makes it.

    Attributes
    ----------
    kernel_mass : float
        The share of the kernel estimate of G that lay in (0, 1] before it was
        rescaled; 1 for the empirical law. The paper does not rescale: its
        estimate of R is ours times this, and its t_m is ours times its m-th power.

    Examples
    --------
    >>> fit = rl.GrowthFragmentation.fit([1, 3, 2], [0.99, 0.7, 0.8], growth=1, method="kde")
    >>> print(f"{fit.kernel_mass:.2f}")
    0.85
    """

    kernel_mass: float
    _record: LossRecord = field(repr=False)

    def ruin_band(
        self,
        x: ArrayLike,
        *,
        confidence_level: float = 0.95,
        n_resamples: int = 400,
        rng: Seed = None,
        workers: Workers = 1,
    ) -> tuple[Values, Values]:
        """Return pointwise percentile bootstrap limits for p(x).

        Parameters
        ----------
        x : array_like
            The starting capital.
        confidence_level : float
            The level of the interval at each capital, in (0, 1).
        n_resamples : int
            The number of times that the data are resampled and fitted.
        rng, workers
            As in `replicate`.

        Returns
        -------
        low, high : float or ndarray
            The limits, in the shape of `x`.

        Raises
        ------
        ValueError
            If an argument is out of range.

        Examples
        --------
        >>> fit = rl.GrowthFragmentation.fit([1, 3, 2], [0.9, 0.7, 0.8], growth=1)
        >>> low, high = fit.ruin_band(1.1, n_resamples=20, rng=1)
        >>> print(low < fit.ruin_probability(1.1) < high)
        True
        """
        tail = (1 - number("confidence_level", confidence_level, above=0, below=1)) / 2
        curves = replicate(partial(self._resample, x), n_resamples, rng=rng, workers=workers)
        low, high = np.quantile(curves, [tail, 1 - tail], axis=0)
        return plain(low), plain(high)

    def _resample(self, x: ArrayLike, rng: np.random.Generator) -> Values:
        """p(x), from a fit to one bootstrap copy of the data."""
        model = _plug_in(self._record.resampled(rng), self.growth, self.threshold)
        return model.ruin_probability(x)


def _plug_in(record: LossRecord, growth: float, threshold: float) -> FittedGrowthFragmentation:
    """The model that has the record's estimates in place of the rate and G."""
    law, mass = record.law()
    rate = record.rate()
    return FittedGrowthFragmentation(
        law, growth=growth, rate=rate, threshold=threshold, kernel_mass=mass, _record=record
    )


def _checked_shares(remaining: LawLike) -> Law:
    """G as a law, which must lie in (0, 1]."""
    law = as_law(remaining, "remaining")
    low, high = law.support
    if low < 0 or high > 1 + _ROUNDING or law.cdf(np.array(0.0)) > 0:
        raise ValueError(
            "remaining, the share that survives a loss, must lie in (0, 1]; "
            f"it runs from {low:g} to {high:g}."
        )
    unseen = float(law.cdf(np.array(_LEAST_SHARE)))
    if unseen > _UNSEEN_MASS:
        warn(
            f"A share of {unseen:.1g} of the losses leaves under {_LEAST_SHARE:g}, "
            "and counts as just that."
        )
    return law
