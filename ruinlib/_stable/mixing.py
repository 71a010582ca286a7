"""The law of the AR coefficient a, and quadrature rules that resolve its edge at 1.

A coefficient is held as its gap y = 1 - a.
"""

import math

import numpy as np
from scipy import linalg, special

from .._foundations.checks import Array, number
from .._foundations.laws import LawLike, as_law
from .._foundations.panels import Function, Panels, merged, stepped

# The density is read no closer to 1 than both of these allow.
_CLOSEST_GAP = 1e-13  # 1 - y still holds three digits of y
_LEAST_POWER = 1e-250  # y**b, by which the density is divided, must not underflow

# How well a stated b and phi_1 must describe the density.
_LOOSE_FACTOR = 1.25  # for any law, since its density is read short of the limit
_BETA_RTOL = 1e-6  # for a Beta law, whose values are known

# The rule's panels are in t = log(y / a). They widen away from t = 0, as the integrand tends
# to an exponential in t. The widths come from no bound: the tests check them on closed forms.
_NARROWEST = 0.6  # at t = 0, where a = 1/2
_WIDENING_TO_ONE = 1 / 8  # slow, since the functions that we average bend at small gaps
_WIDEST_TO_ONE = 4  # since that bend can be at any small gap
_WIDENING_TO_ZERO = 1 / 2  # fast, since those functions level off as a tends to 0
_SPAN_TO_ONE = 30  # down to y * longest = exp(-30), or 1e-13, where a function is a pure power
_SPAN_TO_ZERO = 25  # down to a = exp(-25), or 1e-11, where it is constant
_LOWEST_BREAK = 1e-12  # the law's own breaks become edges too, from about that end...
_HIGHEST_BREAK = 1 - 1e-6  # ...to where the power (1 - a)**b is taken to describe it

_FROZEN = 1e-3  # a process with n * y below this fades by under 0.1% in n periods
_COMPONENTS_PER_LOG = 0.8  # for each unit of log y; the tests check that sums are right to 0.2%
_LINES_PER_LOG = 1.2  # more, since the worst effect of a shock is less smooth than a sum's scale

# A gap of exactly 0 has no stationary law, and one of exactly 1 has no log a.
_LARGEST_GAP = 1 - 1e-16
_SMALLEST_GAP = 1e-300  # for a gap that is drawn directly
_SMALLEST_DIFFERENCE = 1e-16  # for one that is found as 1 - a, and so is known only to rounding


class Mixing:
    """A density on (0, 1) that behaves like ``phi_1 * (1 - a)**b`` near 1."""

    def __init__(self, source: LawLike, b: float | None, phi_1: float | None) -> None:
        law = as_law(source, "mixing")
        if law.support[0] < 0 or law.support[1] > 1:
            raise ValueError(f"mixing must lie in (0, 1); its support is {law.support}.")
        self.law = law
        self.is_beta = law.name == "beta" and law.scale == 1
        if self.is_beta and b is None:
            b = law.shapes[1] - 1
        if self.is_beta and phi_1 is None:
            phi_1 = math.exp(-special.betaln(*law.shapes))
        if b is None or phi_1 is None:
            raise ValueError(
                "mixing must be a Beta(p, q) law, or another law whose density is close to "
                "phi_1 * (1 - a)**b near 1, with b > 0 and phi_1 given."
            )
        self.b = number("b, the power at which the mixing density vanishes at 1,", b, above=0)
        self.phi_1 = number("phi_1", phi_1, above=0)
        self._closest = max(_CLOSEST_GAP, _LEAST_POWER ** (1 / self.b))
        self._check_edge()

    def rule(self, longest: float, power: float) -> tuple[Array, Array]:
        """Gaps and weights for expectations of functions that grow like y**power near y = 0.

        `longest` is the longest time scale on which such a function varies.
        """
        panels = Panels(self._edges(longest))
        y = special.expit(panels.nodes)
        a = special.expit(-panels.nodes)
        weights = self._density_in_t(y, a) * panels.weights

        # One more node at each end stands for all that lies beyond the panels.
        least_y = special.expit(panels.edges[0])
        least_a = special.expit(-panels.edges[-1])
        near_one = self.phi_1 * least_y ** (self.b + 1) / (self.b + 1 + power)
        near_zero = self.law.cdf(least_a)
        return np.append(y, [least_y, 1 - least_a]), np.append(weights, [near_one, near_zero])

    def components(self, alpha: float, n: int) -> tuple[Array, Array]:
        """A few gaps and masses that stand in for the whole law over `n` periods.

        They are the Gauss rule, in log y, of the measure that gives each
        coefficient its share of the stationary law. So the marginal law is
        exact. Coefficients too near 1 to move within n periods are pooled.
        """
        return self._pooled(n, lambda y: fading(y, alpha), _COMPONENTS_PER_LOG)

    def lines(self, alpha: float, n: float) -> tuple[Array, Array]:
        """The same, with shares in the sum of `n` claims, which suits a horizon of any length."""
        return self._pooled(n, lambda y: 1 / rough_power(alpha, y, n), _LINES_PER_LOG)

    def sample(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Independent gaps."""
        if self.is_beta:
            p, q = self.law.shapes
            return rng.beta(q, p, size).clip(_SMALLEST_GAP, _LARGEST_GAP)
        return (1 - self.law.sample(size, rng)).clip(_SMALLEST_DIFFERENCE, _LARGEST_GAP)

    def _pooled(self, n: float, divisor: Function, per_log: float) -> tuple[Array, Array]:
        """The Gauss rule in log y for the law divided by `divisor`, as gaps and masses."""
        y, weights = self.rule(n, power=-1)
        logs = np.log(np.maximum(y, _FROZEN / n))
        size = 1 + math.ceil(per_log * math.log(n / _FROZEN))
        nodes, shares = _gauss_rule(logs, weights / divisor(y), size)
        gaps = np.exp(nodes).clip(max=_LARGEST_GAP)
        return gaps, shares * divisor(gaps)

    def _check_edge(self) -> None:
        """Refuse a b and a phi_1 that the density does not bear out."""
        found = float(self._amplitude(np.array(self._closest)))
        if self.is_beta:
            exact = [self.law.shapes[1] - 1, found]
            agrees = np.allclose([self.b, self.phi_1], exact, rtol=_BETA_RTOL, atol=0)
        else:
            agrees = 1 / _LOOSE_FACTOR < found / self.phi_1 < _LOOSE_FACTOR
        if not agrees:
            raise ValueError(
                f"b={self.b:g} and phi_1={self.phi_1:g} do not describe the mixing density near 1: "
                f"divided by (1 - a)**b, it is about {found:.4g} there."
            )

    def _amplitude(self, y: Array) -> Array:
        """The density at 1 - y, divided by y**b. For a Beta law, its limit as y tends to 0."""
        if self.is_beta:
            return np.full(y.shape, math.exp(-special.betaln(*self.law.shapes)))
        a = 1 - np.maximum(y, self._closest)
        return self.law.pdf(a) / (1 - a) ** self.b

    def _density_in_t(self, y: Array, a: Array) -> Array:
        """The density of t = log(y / a), which is that of a times dy/dt = y a."""
        if self.is_beta:
            p, q = self.law.shapes
            return np.exp(p * np.log(a) + q * np.log(y) - special.betaln(p, q))
        return self._amplitude(y) * y ** (self.b + 1) * a

    def _edges(self, longest: float) -> Array:
        """The edges in t of the rule's panels."""
        lowest = -_SPAN_TO_ONE - math.log(max(longest, 1))
        to_one = stepped(
            0, lowest, lambda t: min(_NARROWEST - t * _WIDENING_TO_ONE, _WIDEST_TO_ONE)
        )
        to_zero = stepped(0, _SPAN_TO_ZERO, lambda t: _NARROWEST + t * _WIDENING_TO_ZERO)
        breaks = self.law.breaks
        breaks = breaks[(breaks > _LOWEST_BREAK) & (breaks < _HIGHEST_BREAK)]
        return merged(to_one, to_zero, -special.logit(breaks))


def fading(y: Array, k: Array | float) -> Array:
    """1 - a**k, where a = 1 - y."""
    return -np.expm1(k * np.log1p(-y))


def rough_power(alpha: float, y: Array, n: Array | float) -> Array:
    """The alpha-th power of the scale of a sum of `n` claims of one line, within a factor of 2."""
    return (fading(y, n) / y) ** alpha * (n - 1 + 1 / fading(y, alpha))


def _gauss_rule(points: Array, masses: Array, size: int) -> tuple[Array, Array]:
    """The Gauss rule with `size` nodes for a discrete measure, by the method of Lanczos."""
    basis = np.sqrt(masses / masses.sum())[None]  # each row is an orthonormal polynomial
    while len(basis) < size:
        new = points * basis[-1]
        for _ in range(2):  # the second pass removes what rounding left of the earlier rows
            new -= basis.T @ (basis @ new)
        basis = np.vstack([basis, new / np.linalg.norm(new)])
    nodes, vectors = linalg.eigh((basis * points) @ basis.T)
    return nodes, masses.sum() * vectors[0] ** 2
