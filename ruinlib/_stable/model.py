"""The aggregated process and its ruin probability."""

import math
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._foundations.checks import Array, Seed, Values, count, non_negative, number, plain, store
from .._foundations.estimate import Estimate, exceedances, frequency
from .._foundations.laws import LawLike
from .._foundations.replication import batches
from .._foundations.roots import capital_for
from .approximation import best_wait, long_memory_constant, long_sum, ruin_sums, worst_effect
from .mixing import Mixing, fading
from .simulation import autoregressions


@dataclass(frozen=True, eq=False)
class AggregatedAR1:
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
        return 2 / math.pi * math.gamma(self.alpha) * math.sin(math.pi * self.alpha / 2)

    @property
    def ruin_constant(self) -> float:
        """K(alpha, b) of (11) under long memory, and K(alpha, Phi) of (13) under short memory."""
        alpha, mixing = self.alpha, self._mixing
        if math.isclose(mixing.b, alpha - 1, abs_tol=1e-12):
            raise ValueError(
                "Theorem 1 is silent at b = alpha - 1, where both of its constants are infinite. "
                "Use ruin_approximation."
            )
        if mixing.b < alpha - 1:
            return mixing.phi_1 * long_memory_constant(alpha, mixing.b)
        y, weights = mixing.rule(1, -alpha)
        return float(weights @ y**-alpha) / (alpha - 1)

    @staticmethod
    def g(z: ArrayLike) -> Values:
        """Return g(z) of (7), the maximum over w > 0 of ``(1 - exp(-w)) / (w + z)``."""
        return plain(np.exp(-best_wait(non_negative("z", z))))

    def g_discrete(self, z: ArrayLike, *, u: float, x: int = 1) -> Values:
        """Return g_{u,x}(z) of (20), with epsilon = 1. It tends to g(z) as `u` grows."""
        reserve = number("u", u, above=0) / self.premium + count("x", x) - 1
        y = non_negative("z", z) / reserve
        inside = (y > 0) & (y < 1)
        return plain(inside * worst_effect(np.where(inside, y, 0.5), reserve))

    def sum_scale(self, n: int) -> float:
        """Return the scale of the sum of `n` consecutive claims, which is itself stable.

        For n = 1 the characteristic function of a claim is ``exp(-|sum_scale(1) t|**alpha)``.
        """
        alpha, n = self.alpha, count("n", n)
        y, weights = self._mixing.rule(n, -1)
        past = ((1 - y) * fading(y, n) / y) ** alpha / fading(y, alpha)
        future = long_sum(lambda _, k: (fading(y[:, None], k) / y[:, None]) ** alpha, n)
        return self.scale * float(weights @ (past + future)) ** (1 / alpha)

    @property
    def _amplitude(self) -> float:
        return self.tail_constant / 2 * (self.scale / self.premium) ** self.alpha

    def ruin_asymptote(self, u: ArrayLike) -> Values:
        """Return the power law of Theorem 1. It is no probability: for small `u` it exceeds 1.

        Raises
        ------
        ValueError
            At b = alpha - 1, where the theorem is silent.
        """
        reserve = non_negative("u", u) / self.premium
        if not reserve.all():
            raise ValueError("u must be positive: the asymptote is infinite at 0.")
        return plain(self._amplitude * self.ruin_constant * reserve**-self.decay_exponent)

    def ruin_approximation(self, u: ArrayLike, *, horizon: float = math.inf) -> Values:
        """Return psi_0 of (15) and (17), for ruin within `horizon` periods.

        It is the expected number of shocks that would cause ruin by themselves. So
        it is close to the ruin probability when small, and can exceed 1 when not.
        The relative error of the computation is about 1e-5.
        """
        reserves = non_negative("u", u) / self.premium
        if (reserves > 1e250).any():
            raise ValueError("u is over 1e250 premiums, which is too large to compute with.")
        if number("horizon", horizon, infinite=True) != math.inf:
            horizon = count("horizon", horizon)
        sums = [ruin_sums(self._mixing, self.alpha, v, horizon) for v in reserves.flat]
        return plain(self._amplitude * np.reshape(sums, reserves.shape))

    def required_capital(self, target: ArrayLike, *, horizon: float = math.inf) -> Values:
        """Return the capital at which `ruin_approximation` equals the `target` probability."""
        return capital_for(
            lambda u: self.ruin_approximation(u, horizon=horizon), target, self.premium
        )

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
        """
        n, generator = count("n", n), np.random.default_rng(rng)
        rows = 1 if n_paths is None else count("n_paths", n_paths)
        if copies is None:
            gaps, masses = self._mixing.components(self.alpha, n)
            gaps = np.tile(gaps, (rows, 1))
        else:
            copies = count("copies", copies)
            gaps, masses = (
                self._mixing.sample((rows, copies), generator),
                np.full(copies, 1 / copies),
            )
        paths = (
            self.scale
            * np.concatenate(list(autoregressions(self.alpha, gaps, masses, n, generator))).T
        )
        return paths[0] if n_paths is None else paths

    def simulate_ruin(
        self, u: ArrayLike, *, horizon: int, n_paths: int, rng: Seed = None
    ) -> Estimate:
        """Estimate the probability of ruin within `horizon` periods, for the limit process.

        All capitals share the same paths. Memory grows with neither `n_paths` nor `horizon`.
        """
        capital, horizon = non_negative("u", u) / self.scale, count("horizon", horizon)
        n_paths, generator = count("n_paths", n_paths), np.random.default_rng(rng)
        gaps, masses = self._mixing.components(self.alpha, horizon)
        ruined = np.zeros(capital.shape)
        for size in batches(n_paths, 16 * gaps.size):
            total, peak = np.zeros(size), np.full(size, -np.inf)
            for claims in autoregressions(
                self.alpha, np.tile(gaps, (size, 1)), masses, horizon, generator
            ):
                totals = total + np.cumsum(claims - self.premium / self.scale, axis=0)
                total, peak = totals[-1], np.maximum(peak, totals.max(axis=0))
            ruined += exceedances(peak, capital)
        return frequency(ruined, n_paths)
