"""Laws on which the tail estimators are tuned, and others on which they are tested.

The lists were fixed before the tuning began. Never move a law from one to the other.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats


class Case(NamedTuple):
    """A law, and its true tail index or abscissa."""

    law: Any
    truth: float


class Mixture(NamedTuple):
    """Draws from `rare` with the chance `share`, and otherwise from `usual`."""

    usual: Any
    rare: Any
    share: float

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        usual = self.usual.rvs(size, random_state=random_state)
        rare = self.rare.rvs(size, random_state=random_state)
        return np.where(random_state.random(size) < self.share, rare, usual)


def burr(c: float, d: float) -> Case:
    """The tail (1 + x**c)**-d. The larger d is, the more slowly it nears a power."""
    return Case(stats.burr12(c, d), c * d)


def inverse_gaussian(mean: float) -> Case:
    return Case(stats.invgauss(mean), 1 / (2 * mean**2))


def exponentials(share: float, mean: float) -> Case:
    """Claims of mean 1, except for a share with a larger mean."""
    return Case(Mixture(stats.expon(), stats.expon(scale=mean), share), 1 / mean)


TUNING_INDEX = {
    "Pareto(1)": Case(stats.pareto(1), 1),
    "Lomax(1.5)": Case(stats.lomax(1.5), 1.5),
    "Lomax(3)": Case(stats.lomax(3), 3),
    "Lomax(5)": Case(stats.lomax(5), 5),
    "Fréchet(1)": Case(stats.invweibull(1), 1),
    "Burr(3, 0.4)": burr(3, 0.4),
    "Burr(2, 1.25)": burr(2, 1.25),
    "Burr(0.8, 2.5)": burr(0.8, 2.5),
    "log-logistic(1.5)": Case(stats.fisk(1.5), 1.5),
    "F(1, 6)": Case(stats.f(1, 6), 3),
    "inverse gamma(2)": Case(stats.invgamma(2), 2),
    "lognormal body, 20% Pareto(2)": Case(Mixture(stats.lognorm(0.5), stats.pareto(2), 0.2), 2),
}
TEST_INDEX = {
    "Pareto(1.5)": Case(stats.pareto(1.5), 1.5),
    "Pareto(3)": Case(stats.pareto(3), 3),
    "Lomax(1.2)": Case(stats.lomax(1.2), 1.2),
    "Lomax(2)": Case(stats.lomax(2), 2),
    "Lomax(4)": Case(stats.lomax(4), 4),
    "Fréchet(2)": Case(stats.invweibull(2), 2),
    "Fréchet(4)": Case(stats.invweibull(4), 4),
    "Burr(4, 0.5)": burr(4, 0.5),
    "Burr(1.5, 1.7)": burr(1.5, 1.7),
    "Burr(0.5, 3.5)": burr(0.5, 3.5),
    "log-logistic(2)": Case(stats.fisk(2), 2),
    "log-logistic(3.5)": Case(stats.fisk(3.5), 3.5),
    "gamma body, 10% Pareto(1.5)": Case(
        Mixture(stats.gamma(2), stats.pareto(1.5, scale=3), 0.1), 1.5
    ),
    "Pareto(3), 30% Pareto(1.5)": Case(Mixture(stats.pareto(3), stats.pareto(1.5), 0.3), 1.5),
}

TUNING_ABSCISSA = {
    "exponential(1)": Case(stats.expon(), 1),
    "gamma(0.3)": Case(stats.gamma(0.3), 1),
    "gamma(0.7)": Case(stats.gamma(0.7), 1),
    "gamma(1.3)": Case(stats.gamma(1.3), 1),
    "gamma(3)": Case(stats.gamma(3), 1),
    "gamma(8)": Case(stats.gamma(8), 1),
    "inverse Gaussian(0.15)": inverse_gaussian(0.15),
    "inverse Gaussian(0.4)": inverse_gaussian(0.4),
    "inverse Gaussian(0.7)": inverse_gaussian(0.7),
    "inverse Gaussian(3)": inverse_gaussian(3),
    "30% of mean 2.5": exponentials(0.3, 2.5),
    "10% of mean 2": exponentials(0.1, 2),
    "15% of mean 8": exponentials(0.15, 8),
    "3% of mean 4": exponentials(0.03, 4),
}
TEST_ABSCISSA = {
    "exponential(1000)": Case(stats.expon(scale=1000), 0.001),
    "gamma(0.5)": Case(stats.gamma(0.5), 1),
    "gamma(1.5)": Case(stats.gamma(1.5), 1),
    "gamma(2)": Case(stats.gamma(2), 1),
    "gamma(5)": Case(stats.gamma(5), 1),
    "inverse Gaussian(0.25)": inverse_gaussian(0.25),
    "inverse Gaussian(0.5)": inverse_gaussian(0.5),
    "inverse Gaussian(1)": inverse_gaussian(1),
    "inverse Gaussian(5)": inverse_gaussian(5),
    "50% of mean 2": exponentials(0.5, 2),
    "20% of mean 3": exponentials(0.2, 3),
    "10% of mean 5": exponentials(0.1, 5),
    "5% of mean 5": exponentials(0.05, 5),
    "1% of mean 10": exponentials(0.01, 10),
}

# Heavy tails without a tail index, for the diagnosis.
TUNING_HEAVY = {"lognormal(0.8)": stats.lognorm(0.8), "Weibull(0.4)": stats.weibull_min(0.4)}
TEST_HEAVY = {
    "lognormal(1)": stats.lognorm(1),
    "lognormal(2)": stats.lognorm(2),
    "Weibull(0.5)": stats.weibull_min(0.5),
}
