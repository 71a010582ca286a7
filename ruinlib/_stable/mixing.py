"""The law of the AR coefficient, and quadrature rules that resolve its edge at 1."""

import math

import numpy as np
from scipy import linalg, special

from .._foundations.checks import Array, number
from .._foundations.laws import LawLike, as_law
from .._foundations.panels import Panels, merged, stepped


class Mixing:
    """A density on (0, 1) that behaves like ``phi_1 * (1 - a)**b`` near 1."""

    def __init__(self, source: LawLike, b: float | None, phi_1: float | None) -> None:
        self.law = law = as_law(source, "mixing")
        if law.support[0] < 0 or law.support[1] > 1:
            raise ValueError(f"mixing must lie in (0, 1); its support is {law.support}.")
        self.is_beta = law.name == "beta" and law.scale == 1
        if self.is_beta:
            b = law.shapes[1] - 1 if b is None else b
            phi_1 = math.exp(-special.betaln(*law.shapes)) if phi_1 is None else phi_1
        if b is None or phi_1 is None:
            raise ValueError(
                "mixing must be a Beta(p, q) law, or another law whose density is close to "
                "phi_1 * (1 - a)**b near 1, with b > 0 and phi_1 given."
            )
        self.b = number("b, the power at which the mixing density vanishes at 1,", b, above=0)
        self.phi_1 = number("phi_1", phi_1, above=0)
        self._closest = max(1e-13, 1e-250 ** (1 / self.b))  # where the density can still be read
        found = float(self._amplitude(np.array(self._closest)))
        stated = self.is_beta and np.allclose(
            [self.b, self.phi_1], [law.shapes[1] - 1, found], 1e-6, 0
        )
        if not 0.8 < found / self.phi_1 < 1.25 or self.is_beta != stated:
            raise ValueError(
                f"b={self.b:g} and phi_1={self.phi_1:g} do not describe the mixing density near 1: "
                f"divided by (1 - a)**b, it is about {found:.4g} there."
            )

    def _amplitude(self, y: Array) -> Array:
        """The density at 1 - y, divided by y**b."""
        if self.is_beta:
            return np.full(y.shape, math.exp(-special.betaln(*self.law.shapes)))
        a = 1 - np.maximum(y, self._closest)
        return self.law.pdf(a) / (1 - a) ** self.b

    def rule(self, longest: float, power: float) -> tuple[Array, Array]:
        """Gaps and weights for expectations of functions that grow like y**power near y = 0.

        `longest` is the longest time scale on which such a function varies.
        """
        last = -30 - math.log(max(longest, 1))
        a = self.law.breaks[(self.law.breaks > 1e-12) & (self.law.breaks < 1 - 1e-6)]
        edges = merged(
            stepped(0, last, lambda t: min(0.6 - t / 8, 4)),
            stepped(0, 25, lambda t: 0.6 + t / 2),
            -special.logit(a),
        )
        panels = Panels(edges)
        y, a = special.expit(panels.nodes), special.expit(-panels.nodes)
        if self.is_beta:
            p, q = self.law.shapes
            weights = np.exp(p * np.log(a) + q * np.log(y) - special.betaln(p, q))
        else:
            weights = self._amplitude(y) * y ** (self.b + 1) * a
        smallest, least = special.expit([edges[0], -edges[-1]])
        ends = self.phi_1 * smallest ** (self.b + 1) / (self.b + 1 + power), self.law.cdf(least)
        return np.append(y, [smallest, 1 - least]), np.append(weights * panels.weights, ends)

    def components(self, alpha: float, n: int) -> tuple[Array, Array]:
        """A few gaps and masses that stand in for the whole law over `n` periods.

        They are the Gauss rule, in log y, of the measure that gives each
        coefficient its share of the stationary law. So the marginal law is
        exact. Coefficients too near 1 to move within n periods are pooled.
        """
        y, weights = self.rule(n, -1)
        shares, logs = weights / fading(y, alpha), np.log(np.maximum(y, 1e-3 / n))
        basis = np.sqrt(shares / shares.sum())[None]
        for _ in range(math.ceil(0.8 * math.log(1e3 * n))):  # Lanczos, kept orthogonal
            new = logs * basis[-1]
            for _ in range(2):
                new -= basis.T @ (basis @ new)
            basis = np.vstack([basis, new / np.linalg.norm(new)])
        nodes, vectors = linalg.eigh((basis * logs) @ basis.T)
        gaps = np.exp(nodes).clip(max=1 - 1e-16)
        return gaps, shares.sum() * vectors[0] ** 2 * fading(gaps, alpha)

    def sample(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Independent gaps."""
        if self.is_beta:
            return rng.beta(self.law.shapes[1], self.law.shapes[0], size).clip(1e-300, 1 - 1e-16)
        return (1 - self.law.sample(size, rng)).clip(1e-16, 1 - 1e-16)


def fading(y: Array, k: Array | float) -> Array:
    """1 - a**k, where a = 1 - y."""
    return -np.expm1(k * np.log1p(-y))
