"""What the library needs to know about a law."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Array

Size = int | tuple[int, ...]
Sampler = Callable[[int, np.random.Generator], Array]

SPREADS = 4  # in the range that holds all but 1% at each end. A normal law has 4.7 deviations
BREAK_RATIO = 3.0  # a power of x is a polynomial, to 1e-11, between x and 3 x
HEAVY_ATOM = 0.05  # an atom this likely puts a kink in psi that the solvers must know of
MOST_BREAKS = 128  # of a discrete law: the solvers' work grows with their number

_CELLS = 2**18  # terms summed at once, which bounds the memory
_SMALL_CGF = 0.5  # below it, the logarithm of a sum near 1 would lose digits
_LARGE_EXPONENT = 30  # above it, exp(x) - 1 is exp(x), and may overflow without its weight
_ROUGH_CELLS, _ROUGH_START = 200, 1e-9  # so each cell is about a tenth wider than the last


class Law(ABC):
    """A probability law on the real line."""

    mean: float
    spread: float  # a positive typical width, which makes tolerances free of the unit
    support: tuple[float, float]
    name: str = ""  # of the SciPy family, if the law is one of them with loc = 0
    shapes: tuple[float, ...] = ()
    scale: float = 1.0
    discrete: bool = False

    @property
    def domain(self) -> tuple[float, float]:
        """The ends of the interval of t on which E[exp(t X)] is finite."""
        return -math.inf, math.inf

    @property
    def has_heavy_tail(self) -> bool:
        """Whether E[exp(t X)] is infinite at every t > 0."""
        return self.domain[1] == 0

    @property
    def is_jagged(self) -> bool:
        """Whether the density has too many jumps or kinks for a solver to step round them."""
        return False

    @property
    @abstractmethod
    def rule(self) -> tuple[Array, Array]:
        """Nodes and log-weights that integrate smooth functions against the law."""

    @abstractmethod
    def sf(self, x: Array) -> Array:
        """P(X > x)."""

    @abstractmethod
    def cdf(self, x: Array) -> Array:
        """P(X <= x)."""

    def pdf(self, x: Array) -> Array:
        """The density."""
        raise ValueError("This needs a law with a density, and the given law has atoms.")

    @abstractmethod
    def isf(self, q: Array) -> Array:
        """The least x at which `sf` is at most q."""

    @abstractmethod
    def stop_loss(self, x: Array) -> Array:
        """E[max(X - x, 0)]."""

    @property
    @abstractmethod
    def breaks(self) -> Array:
        """Points between which the distribution function is close to a polynomial."""

    @property
    def corners(self) -> Array:
        """The few points at which the law is least smooth: its ends and its heavy atoms."""
        return np.array([end for end in self.support if math.isfinite(end)])

    @abstractmethod
    def sample(self, size: Size, rng: np.random.Generator) -> Array:
        """Independent draws."""

    @abstractmethod
    def tilted(self, t: float) -> Sampler:
        """A sampler for this positive law, reweighted by exp(t x)."""

    @property
    def phases(self) -> tuple[Array, Array] | None:
        """The initial vector and the generator, if the law is known to be of phase type."""
        return None

    def rough_square(self, cap: float) -> float:
        """E[min(X, cap)**2] for a positive law, to about a tenth, for sizing a grid."""
        x = np.geomspace(_ROUGH_START * cap, cap, _ROUGH_CELLS)
        middles = np.sqrt(x[1:]) * np.sqrt(x[:-1])
        return float(np.diff(x**2) @ self.sf(middles))

    def cgf(self, t: ArrayLike) -> Array:
        """log E[exp(t X)], which is inf outside the domain."""
        t = np.asarray(t, dtype=float)
        result = np.where(t == 0, 0.0, np.inf)
        inside = (t != 0) & (t >= self.domain[0]) & (t <= self.domain[1])
        with np.errstate(all="ignore"):
            result[inside] = self._cgf(t[inside])
        return result

    def _cgf(self, t: Array) -> Array:
        """`cgf` on a 1-D array inside the domain. Without a formula, it sums over the rule."""
        x, log_weights = self.rule
        result = np.empty_like(t)
        rows = max(1, _CELLS // x.size)
        for i in range(0, t.size, rows):
            result[i : i + rows] = log_mean_exp(t[i : i + rows, None] * x, log_weights)
        return result


def log_mean_exp(exponents: Array, log_weights: Array) -> Array:
    """For each row, the log of the weighted mean of exp(exponents), with all its digits."""
    top = (exponents + log_weights).max(axis=1, keepdims=True)
    terms = np.exp(exponents + log_weights - top)
    in_general = top[:, 0] + np.log(terms.sum(axis=1))

    excess = np.exp(log_weights) * np.expm1(exponents)
    excess = np.where(exponents < _LARGE_EXPONENT, excess, terms * np.exp(top))
    near_zero = np.log1p(excess.sum(axis=1))
    return np.where(abs(in_general) < _SMALL_CGF, near_zero, in_general)
