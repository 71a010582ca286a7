"""ARMA increments.

Y[r] is a weighted sum of independent innovations. Each weight is a sum of at
most r consecutive terms of the impulse response, so c_r(t) is a sum of values
of the innovation's cumulant generating function. As r grows, nearly all the
weights equal the gain, the whole sum (1 + sum ma) / (1 - sum ar). That is
Gerber's relation. The other weights vanish from the average, provided that the
innovation's m.g.f. is finite at each of them.
"""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
from scipy.signal import lfilter, unit_impulse

from .._foundations.checks import Array, numbers, store
from .._foundations.errors import NoCoefficientError
from .._foundations.estimate import Estimate
from .._foundations.laws import Law, LawLike, as_law
from .._foundations.replication import batches
from .._foundations.roots import lundberg_root
from .method import CLEARLY, SMALLEST, Method, Result
from .process import Process
from .recursion.autoregression import Autoregression
from .recursion.discretisation import atoms, median, span_of, width
from .recursion.extrapolation import Extrapolation
from .recursion.modulation import Modulation
from .sampling.cells import Cells
from .sampling.importance_sampling import ImportanceSampling
from .sampling.mixture import Linear

_UNIT_CIRCLE = 1 - 1e-12  # a computed root of this modulus may be 1 but for rounding

# The impulse response decays like radius**lag, and is kept until that is exp(-_DECAY).
_DECAY = 38  # exp(-38) = 3e-17 is below the rounding error of the first term
_DECAY_PER_ROOT = 4  # a margin, not derived: each repeated root slows the decay by a power of lag
_LONGEST_MEMORY = 5 * 10**7  # terms of the response, which then takes 400 MB
_FADED = 4e-5  # the share of the response's variance that importance sampling may leave out
_LONGEST_SAMPLED = 10**5  # periods. With no coefficient, longer paths would take too long

# Rounding must not carry t * weight over the end of the innovation's domain.
_JUST_UNDER = 1 - 1e-13  # shrinks running sums, which can pass the gain by their rounding alone
_AT_END = 5e-16  # the relative error of (end / weight) * weight, which rounds twice


@dataclass(frozen=True, eq=False)
class ARMA(Process):
    """Increments ``X[n] = sum ar[i] X[n-1-i] + e[n] + sum ma[j] e[n-1-j]``.

    With no `ar` and no `ma` the increments are independent.

    Parameters
    ----------
    innovation : law
        The law of the independent innovations e[n].
    ar, ma : sequence of float
        The autoregressive and moving-average coefficients. `ar` must be stationary.

    Raises
    ------
    ValueError
        If `ar` or `ma` is not a flat sequence of finite numbers, or `ar` is not stationary.

    Notes
    -----
    Gerber's relation ``w^d = w (1 - sum ar) / (1 + sum ma)``, with w the
    innovation's coefficient, holds only if every sum of consecutive terms of the
    impulse response, times w^d, is in the domain of the innovation's m.g.f.
    Otherwise `adjustment_coefficient` raises `NoCoefficientError`, whose
    ``decay_rate`` is the true rate.

    Up to the order (1, 1), ruin comes from a backward recursion. It is exact if all increments
    are multiples of one unit, and otherwise its relative error is below 0.1% down to 1e-9. Higher
    orders use importance sampling on a fixed random stream, which is accurate to 1% and cannot
    give ultimate ruin under a heavy tail. A result that may miss its accuracy draws a warning.

    Examples
    --------
    >>> model = rl.ARMA(stats.expon(loc=-1, scale=1 / 1.2), ar=[0.3])
    >>> print(f"{model.adjustment_coefficient():.6f} {model.block_coefficient(1):.6f}")
    0.263507 0.464981
    """

    innovation: LawLike
    _: KW_ONLY
    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    _law: Law = field(init=False, repr=False)
    _radius: float = field(init=False, repr=False)  # the largest characteristic root, in modulus

    def __post_init__(self) -> None:
        store(self, ar=_coefficients("ar", self.ar), ma=_coefficients("ma", self.ma))
        radius = float(abs(np.roots(self._ar_polynomial)).max(initial=0))
        if radius >= _UNIT_CIRCLE or math.fsum(self.ar) >= 1:
            raise ValueError(
                f"ar={self.ar} is not stationary: its characteristic roots must lie inside "
                f"the unit circle, but one has modulus {radius:.6g}."
            )
        store(self, _law=as_law(self.innovation, "innovation"), _radius=radius)

    @property
    def _ar_polynomial(self) -> Array:
        return np.array([1.0, *np.negative(self.ar)])

    @property
    def _ma_polynomial(self) -> Array:
        return np.array([1.0, *self.ma])

    @property
    def _gain(self) -> float:
        """The total effect of one innovation on the sum of the increments."""
        return math.fsum(self._ma_polynomial) / math.fsum(self._ar_polynomial)

    @property
    def _mean(self) -> float:
        return 0.0 if self._gain == 0 else self._gain * self._law.mean  # which may be infinite

    def _filter(self, innovations: Array) -> Array:
        """The increments that these innovations produce from rest, along the last axis."""
        return np.asarray(lfilter(self._ma_polynomial, self._ar_polynomial, innovations))

    @cached_property
    def _response(self) -> Array:
        """The impulse response, for as long as it is above rounding error."""
        length = len(self.ar) + len(self.ma) + 1
        if self._radius > 0:
            decay = _DECAY + _DECAY_PER_ROOT * len(self.ar)
            length += math.ceil(decay / -math.log(self._radius))
        if length > _LONGEST_MEMORY:
            raise ValueError(f"ar={self.ar} is too close to non-stationary to be computed.")
        return self._filter(unit_impulse(length))

    def _running_sums(self) -> Array:
        """The sums of the first 0, 1, 2, ... terms of the response. The last is the gain."""
        return np.append(0.0, np.cumsum(self._response))

    def _weights(self, r: int | None) -> tuple[Array, Array]:
        """The innovations' weights in Y[r], and how often each occurs per period."""
        if r is None:
            return np.array([self._gain]), np.ones(1)
        sums = self._running_sums()
        lag = min(r, sums.size)
        later = np.append(sums, np.full(lag, sums[-1]))
        earlier = np.append(np.zeros(lag), sums)
        weights = later - earlier
        shares = np.full(weights.size, 1 / r)
        # A block that outlasts the response repeats the gain.
        shares[sums.size - 1] += (r - lag) / r
        return weights, shares

    def _extreme_weights(self) -> Array:
        """Weights that include the largest and the least in a block of any length."""
        sums = self._running_sums()
        rises = sums - np.minimum.accumulate(sums)
        falls = sums - np.maximum.accumulate(sums)
        return np.append(np.append(rises, falls) * _JUST_UNDER, self._gain)

    def _edge(self, weights: Array) -> float:
        """The largest t at which every `t * weight` is within the innovation's domain."""
        low, high = self._law.domain
        largest, least = float(weights.max()), float(weights.min())
        edge = math.inf
        if largest > 0:
            edge = min(edge, high / largest)
        if least < 0:
            edge = min(edge, abs(low / least))
        return edge

    def _weighted_cgf(self, t: float, weights: Array, shares: Array) -> float:
        """The sum of share * log E[exp(t * weight * e)] over the weights."""
        arguments = t * weights
        for end in self._law.domain:
            if end != 0 and math.isfinite(end):
                arguments[abs(arguments / end - 1) < _AT_END] = end
        return float(shares @ self._law.cgf(arguments))

    def _can_lose(self, weights: Array, shares: Array) -> bool:
        """Whether the sum is a loss when each innovation takes its worst value."""
        lowest, highest = self._law.support
        worst = np.where(weights > 0, highest, lowest)
        used = weights != 0
        return bool((shares * weights)[used] @ worst[used] > 0)

    def _cgf(self, t: float, r: int | None) -> float:
        if math.isinf(self._law.cgf(t)):  # the last innovation of any block has the weight 1
            return math.inf
        if r is None:  # the limit is finite only if the ends of a long block are
            long_block, _ = self._weights(self._response.size)
            if abs(t) > self._edge(np.sign(t) * long_block * _JUST_UNDER):
                return math.inf
        return self._weighted_cgf(t, *self._weights(r))

    def _root(self, r: int | None) -> float:
        weights, shares = self._weights(r)
        # Ruin can come within a block of any length, so all of them limit w^d.
        limiting = self._extreme_weights() if r is None else weights
        heaviest = float(abs(weights).max()) or 1.0
        return lundberg_root(
            lambda t: self._weighted_cgf(t, weights, shares),
            mean=self._mean,
            guess=1 / (self._law.spread * heaviest),
            edge=self._edge(limiting),
            can_lose=self._can_lose(weights, shares),
        )

    @property
    def _money_unit(self) -> float:
        return self._law.spread

    @property
    def _is_doomed(self) -> bool:
        """With a mean of 0 the loss still swings ever wider, unless it is bounded."""
        if self._mean != 0:
            return self._mean > 0
        weights = self._extreme_weights()
        lowest, highest = self._law.support
        is_unbounded = math.isinf(highest) or (math.isinf(lowest) and bool((weights < 0).any()))
        return (self._gain != 0 and lowest < highest) or is_unbounded

    @property
    def _centre(self) -> float:
        """The mean innovation, unless a heavy tail draws that far from the typical ones."""
        typical, spread = median(self._law), self._law.spread
        return typical + float(np.nan_to_num(self._law.mean - typical).clip(-spread, spread))

    @property
    def _span(self) -> float:
        return 0.0 if any(self.ar) else span_of(np.outer(atoms(self._law), self._ma_polynomial))

    @cached_property
    def _period(self) -> float:
        return abs(self._gain) * span_of(atoms(self._law))

    @property
    def _is_driftless(self) -> bool:
        return self._mean == 0 and not self._is_doomed

    @cached_property
    def _method(self) -> Method:
        (a, *later_ar), (b, *later_ma) = self.ar or [0.0], self.ma or [0.0]
        if any(later_ar) or any(later_ma):
            return self._sampling
        if a == -b:  # the two cancel, or are both 0
            return Extrapolation(Modulation(np.ones((1, 1)), [self._law]))
        model = Autoregression(
            lambda z: a * z,
            self._law,
            centre=self._centre / (1 - a),
            unit=width(self._law) / math.sqrt(1 - a * a),
            peak=max(1, 1 + a + b, self._gain),
            ma=b,
        )
        model.span = self._span
        return Extrapolation(model)

    @cached_property
    def _sampling(self) -> ImportanceSampling:
        has_heavy_tail = 0 in self._law.domain
        remainders = np.cumsum(abs(self._response[::-1]) ** (1 if has_heavy_tail else 2))
        memory = max(np.count_nonzero(remainders > _FADED * remainders[-1]), len(self.ma) + 1)
        cells, centre = Cells.of(self._law), self._centre
        if not has_heavy_tail:
            centre = self._law.mean
        model = Linear(
            self._ma_polynomial,
            np.append(self._ar_polynomial, 0),  # SciPy is slow on many rows with no AR term
            cells._replace(centres=cells.centres - centre),
            spread=width(self._law),
            drift=self._gain * centre,
            sums=np.append(self._running_sums()[:memory], self._gain),
            coefficient=self._coefficient,
            is_heavy=has_heavy_tail,
        )
        return ImportanceSampling(model, self._span)

    def _solve(self, u: Array, horizons: Array, target: float | None = None) -> Result:
        """Importance sampling also serves where the recursion cannot match its accuracy."""
        can_sample = horizons[0] < math.inf or self._edge(self._extreme_weights()) > 0
        is_sampled = isinstance(self._method, ImportanceSampling)
        if is_sampled and not can_sample:
            raise NoCoefficientError(
                "heavy tail",
                "Ultimate ruin can then be computed only up to the order (1, 1). Ask for a finite "
                "horizon, as in horizon=100.",
            )
        values, errors = super()._solve(u, horizons, target)
        is_rough = errors > ImportanceSampling.accuracy * np.maximum(values, SMALLEST)
        is_rough &= target is None or abs(values - target) < CLEARLY * errors
        is_rough &= (horizons < _LONGEST_SAMPLED) | (self._coefficient > 0)
        if not is_sampled and is_rough.any():
            sampled = self._sampling.ruin(u[is_rough], horizons[is_rough], 0.0, target)
            is_better = sampled[1] < errors[is_rough]
            here = np.flatnonzero(is_rough)[is_better]
            values[here], errors[here] = np.array(sampled)[:, is_better]
        return values, errors

    def _siegmund(self, u: Array, n_paths: int, rng: np.random.Generator) -> Estimate:
        return Estimate(*self._sampling.simulate(u, n_paths, rng))

    def _increments(self, n_paths: int, n: int, rng: np.random.Generator) -> Array:
        warm_up = self._response.size - 1  # after this, the start from rest is forgotten
        parts = []
        for size in batches(n_paths, warm_up + n):
            paths = self._filter(self._law.sample((size, warm_up + n), rng))
            parts.append(paths[:, warm_up:].copy())  # a view would keep the warm-up in memory
        return np.concatenate(parts)


def _coefficients(name: str, given: Sequence[float]) -> tuple[float, ...]:
    """Check `ar` or `ma`, and return it in a form that cannot be changed."""
    values = np.atleast_1d(numbers(name, given))
    if values.ndim > 1:
        raise ValueError(f"{name} must be a flat sequence; got shape {values.shape}.")
    return tuple(values.tolist())
