"""The aggregated process and its ruin probability."""

import math
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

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
from .._foundations.estimate import exceedances
from .._foundations.laws import LawLike
from .._foundations.panels import Function
from .._foundations.periods import PeriodModel
from .._foundations.replication import batches
from .approximation import LARGEST_RESERVE, ruin_sums
from .asymptote import long_memory_constant, short_memory_constant
from .effects import best_wait, worst_effect
from .mixing import Mixing, fading
from .ruin import Ruin
from .shocks import half_tail_constant
from .simulation import autoregressions, highest_losses
from .sums import long_sum

_ON_THE_BORDER = 1e-12  # b and alpha - 1 this close differ only by rounding, as 0.1 and 1.1 - 1 do
_CELLS_PER_COMPONENT = 16  # sizes the batches of paths, and so fixes the order of seeded draws


@dataclass(frozen=True, eq=False)
class AggregatedAR1(PeriodModel):
    """Claims that are the limit of a sum of many stable AR(1) processes with random coefficients.

    The claims are symmetric, with mean zero and infinite variance. Ruin is the
    event that their sum, less `premium` for each period, ever exceeds the capital.

    Parameters
    ----------
    alpha : float
        The stable index, in (1, 2).
    mixing : law
        The law of the AR coefficient a on (0, 1).
    premium : float
        The premium for a period, c.
    scale : float
        The scale of the shocks, in units of money. The paper's omega is ``scale**alpha``.
    b, phi_1 : float, optional
        The mixing density is close to ``phi_1 * (1 - a)**b`` near 1, with b > 0.
        They are found for ``stats.beta(p, q)``, where b = q - 1, and must be
        given for any other law.

    Raises
    ------
    ValueError
        If a parameter is out of range, or `b` and `phi_1` are missing or do not
        describe the mixing density.

    Notes
    -----
    `ruin_probability` is right to about 1% of itself, within a horizon and for ever, and
    `required_capital` inverts it. Where a single shock decides ruin, it is the paper's
    `ruin_approximation`. Elsewhere it integrates over a fixed random stream, so it gives the
    same answer on every call. That takes some seconds at first, and the model keeps the work.

    Both give a `RuinWarning`, with the size of the error, where they may miss 1%. That
    happens when ruin is likely and can come after billions of periods, as it can if b or
    alpha - 1 is small. Then ask for a shorter horizon.

    `simulate_ruin` and `sample_paths` follow the limit process, as `sample` does: the
    law of one claim is exact, and the scale of any sum is right to about 0.1%. In
    `simulate_ruin` the horizon must be finite, all capitals share the same paths, and
    memory grows with neither `n_paths` nor `horizon`.

    Examples
    --------
    >>> model = rl.AggregatedAR1(1.5, stats.beta(1, 1.25), premium=1)
    >>> print(f"{model.ruin_approximation(1e4):.4f} {model.ruin_asymptote(1e4):.4f}")
    0.3145 0.3344
    """

    alpha: float
    mixing: LawLike
    _: KW_ONLY
    premium: float
    scale: float = 1.0
    b: float | None = None
    phi_1: float | None = None
    _mixing: Mixing = field(init=False, repr=False)

    def __post_init__(self) -> None:
        mixing = Mixing(self.mixing, self.b, self.phi_1)
        store(
            self,
            alpha=number("alpha", self.alpha, above=1, below=2),
            premium=number("premium", self.premium, above=0),
            scale=number("scale", self.scale, above=0),
            b=mixing.b,
            phi_1=mixing.phi_1,
            _mixing=mixing,
        )

    @property
    def hurst(self) -> float:
        """H = ``max(1 - b / alpha, 1 / alpha)``. Sums of n claims grow like n**H."""
        return max(1 - self._mixing.b / self.alpha, 1 / self.alpha)

    @property
    def decay_exponent(self) -> float:
        """The power of u at which ruin decays, ``alpha (1 - H)``."""
        return min(self._mixing.b, self.alpha - 1)

    @property
    def tail_constant(self) -> float:
        """C_alpha of (6): at scale 1, a stable tail is close to ``C / (2 x**alpha)``."""
        return 2 * half_tail_constant(self.alpha)

    @property
    def ruin_constant(self) -> float:
        """K(alpha, b) of (11) under long memory, and K(alpha, Phi) of (13) under short memory."""
        alpha, mixing = self.alpha, self._mixing
        if math.isclose(mixing.b, alpha - 1, abs_tol=_ON_THE_BORDER):
            raise ValueError(
                "Theorem 1 is silent at b = alpha - 1, where both of its constants are infinite. "
                "Use ruin_approximation."
            )
        if mixing.b < alpha - 1:
            return mixing.phi_1 * long_memory_constant(alpha, mixing.b)
        return short_memory_constant(alpha, mixing)

    @staticmethod
    def g(z: ArrayLike) -> Values:
        """Return g(z) of (7), the maximum over w > 0 of ``(1 - exp(-w)) / (w + z)``.

        Parameters
        ----------
        z : array_like
            The reserve, in premiums, times the gap 1 - a.

        Returns
        -------
        float or ndarray
            It falls from 1 at z = 0, and is close to 1 / z for large z.

        Raises
        ------
        ValueError
            If `z` is negative or not finite.

        Examples
        --------
        >>> print(f"{rl.AggregatedAR1.g(1):.4f}")
        0.3178
        """
        return plain(np.exp(-best_wait(non_negative("z", z))))

    def g_discrete(self, z: ArrayLike, *, u: float, x: int = 1) -> Values:
        """Return g_{u,x}(z) of (20), with epsilon = 1. It tends to g(z) as `u` grows.

        Parameters
        ----------
        z : array_like
            The reserve ``v = u / premium + x - 1``, times the gap 1 - a.
        u : float
            The starting capital.
        x : int
            The period of the shock, from 1 up.

        Returns
        -------
        float or ndarray
            It is zero unless 0 < z < v.

        Raises
        ------
        ValueError
            If `z` is negative, `u` is not positive, or `x` is not a positive whole number.

        Examples
        --------
        >>> model = rl.AggregatedAR1(1.5, stats.beta(1, 2), premium=1)
        >>> print(f"{model.g_discrete(1, u=10):.4f} {model.g_discrete(1, u=1e6):.4f}")
        0.3268 0.3178
        """
        reserve = number("u", u, above=0) / self.premium + count("x", x) - 1
        y = np.asarray(non_negative("z", z) / reserve)
        is_a_gap = (y > 0) & (y < 1)
        result = np.zeros(y.shape)
        result[is_a_gap] = worst_effect(y[is_a_gap], reserve)
        return plain(result)

    def sum_scale(self, n: int) -> float:
        """Return the scale of the sum of `n` consecutive claims, which is itself stable.

        Parameters
        ----------
        n : int
            The number of periods.

        Returns
        -------
        float
            The sigma for which the sum has the characteristic function ``exp(-|sigma t|**alpha)``.

        Raises
        ------
        ValueError
            If `n` is not a positive whole number.

        Examples
        --------
        >>> model = rl.AggregatedAR1(1.5, stats.beta(1, 2), premium=1)
        >>> print(f"{model.sum_scale(1):.2f} {model.sum_scale(100):.0f}")
        1.36 50
        """
        n = count("n", n)
        alpha = self.alpha
        y, weights = self._mixing.rule(n, power=-1)

        # Over all shocks, add the alpha-th power of what a unit shock puts into the sum.
        past = ((1 - y) * fading(y, n) / y) ** alpha / fading(y, alpha)
        future = long_sum(lambda _, left: (fading(y[:, None], left) / y[:, None]) ** alpha, n)
        return self.scale * float(weights @ (past + future)) ** (1 / alpha)

    def ruin_asymptote(self, u: ArrayLike) -> Values:
        """Return the power law of Theorem 1.

        Parameters
        ----------
        u : array_like
            The starting capital.

        Returns
        -------
        float or ndarray
            It is no probability: for small `u` it exceeds 1.

        Raises
        ------
        ValueError
            If a capital is not positive, or at b = alpha - 1, where the theorem is silent.

        Examples
        --------
        >>> model = rl.AggregatedAR1(1.5, stats.beta(1, 2), premium=1)
        >>> print(f"{model.ruin_asymptote(1e4):.4f}")
        0.0160
        """
        reserve = non_negative("u", u) / self.premium
        if (reserve == 0).any():
            raise ValueError("u must be positive: the asymptote is infinite at 0.")
        return plain(self._amplitude * self.ruin_constant * reserve**-self.decay_exponent)

    def ruin_approximation(self, u: ArrayLike, *, horizon: float = math.inf) -> Values:
        """Return psi_0 of (15) and (17), for ruin within `horizon` periods.

        It is the expected number of shocks that would cause ruin by themselves. So
        it tends to the ruin probability as `u` grows, and can exceed 1 for small `u`.
        Near alpha = 2 it can be far too low even where it is small: see `ruin_probability`.

        Parameters
        ----------
        u : array_like
            The starting capital.
        horizon : float
            The whole number of periods within which ruin counts; by default, for ever.

        Returns
        -------
        float or ndarray
            psi_0. The relative error of the computation is about 1e-5.

        Raises
        ------
        ValueError
            If a capital is negative or over 1e250 premiums, or the horizon is neither
            infinite nor a positive whole number.

        Examples
        --------
        >>> model = rl.AggregatedAR1(1.5, stats.beta(1, 2), premium=1)
        >>> print(f"{model.ruin_approximation(1e3, horizon=50):.4f}")
        0.0010
        """
        reserves = non_negative("u", u) / self.premium
        if (reserves > LARGEST_RESERVE).any():
            raise ValueError("u is over 1e250 premiums, which is too large to compute with.")
        if number("horizon", horizon, infinite=True) != math.inf:
            horizon = count("horizon", horizon)
        sums = [ruin_sums(self._mixing, self.alpha, v, horizon) for v in reserves.flat]
        return plain(self._amplitude * np.reshape(sums, reserves.shape))

    def sample(
        self, n: int, *, rng: Seed = None, copies: int | None = None, n_paths: int | None = None
    ) -> Array:
        """Simulate `n` consecutive claims from a stationary start. No premium is subtracted.

        Parameters
        ----------
        n : int
            The number of periods.
        rng : int or numpy.random.Generator, optional
            The source of randomness.
        copies : int, optional
            The number N of random-coefficient AR(1) processes, whose sum is divided
            by ``N**(1 / alpha)``. The default is the limit process. That is a sum of
            a dozen or so processes with fixed coefficients, chosen so that the law
            of one claim is exact and the scale of any sum is right to about 0.1%.
        n_paths : int, optional
            If given, the result has this many independent rows.

        Returns
        -------
        ndarray, shape (n,) or (n_paths, n)
            The claims.

        Raises
        ------
        ValueError
            If `n`, `copies` or `n_paths` is not a positive whole number.

        Examples
        --------
        >>> model = rl.AggregatedAR1(1.5, stats.beta(1, 2), premium=1)
        >>> model.sample(100, n_paths=3, rng=1).shape
        (3, 100)
        """
        n = count("n", n)
        generator = np.random.default_rng(rng)
        rows = 1 if n_paths is None else count("n_paths", n_paths)
        if copies is None:
            gaps, masses = self._mixing.components(self.alpha, n)
            gaps = np.tile(gaps, (rows, 1))
        else:
            copies = count("copies", copies)
            gaps = self._mixing.sample((rows, copies), generator)
            masses = np.full(copies, 1 / copies)
        pieces = list(autoregressions(self.alpha, gaps, masses, n, generator))
        paths = self.scale * np.concatenate(pieces).T
        return paths[0] if n_paths is None else paths

    @property
    def _amplitude(self) -> float:
        """The factor C_alpha / 2 of (17), for shocks that are measured in premiums."""
        return self.tail_constant / 2 * (self.scale / self.premium) ** self.alpha

    @cached_property
    def _ruin(self) -> Ruin:
        return Ruin(self.alpha, self._mixing, self.premium / self.scale)

    # The hooks of the base class.

    def _increments(self, n_paths: int, n: int, rng: np.random.Generator) -> Array:
        return self.sample(n, n_paths=n_paths, rng=rng) - self.premium

    def _count_ruined(
        self, u: Array, horizon: float, n_paths: int, rng: np.random.Generator
    ) -> Array:
        """The number of paths ruined from each capital, without ever holding a whole path."""
        n = int(horizon)
        gaps, masses = self._mixing.components(self.alpha, n)
        ruined = np.zeros(u.size)
        for size in batches(n_paths, _CELLS_PER_COMPONENT * gaps.size):
            pieces = autoregressions(self.alpha, np.tile(gaps, (size, 1)), masses, n, rng)
            highest = highest_losses(pieces, self.premium / self.scale, size)
            ruined += exceedances(highest, u / self.scale)
        return ruined

    def _ruin_curve(self, horizon: float) -> Function:
        return lambda u: self._ruin_by(u, np.full(u.size, float(horizon)))

    def _required_capital(self, target: ArrayLike, horizon: float) -> Values:
        targets = numbers("target", target)
        capitals = [self._ruin.capital(level, horizon) for level in targets.flat]
        return plain(self.scale * np.reshape(capitals, targets.shape))

    def _ruin_by(self, u: Array, horizons: Array) -> Array:
        return self._ruin.probability(u / self.scale, horizons)
