"""Models on which the default estimator of w^d is tuned, and others on which it is tested.

The two lists were fixed before the tuning began. Never move a model from one to the other.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, stats

import ruinlib as rl

NOISE = stats.expon(-1, 1 / 1.2)
norm = stats.norm


class Case(NamedTuple):
    """A model, and the number of periods in which its dependence falls by a factor of about e."""

    model: Any
    memory: float


class ARCH(NamedTuple):
    """X = mean + s e, where s**2 = min(base + slope * (the last s e)**2, cap).

    Without the cap the tail would be heavy, and there would be no coefficient.
    """

    mean: float
    base: float
    slope: float
    cap: float

    def deviation(self, last: np.ndarray) -> np.ndarray:
        return np.sqrt(np.minimum(self.base + self.slope * last**2, self.cap))

    def adjustment_coefficient(self) -> float:
        reach = 9 * np.sqrt(self.cap)
        y, step = np.linspace(-reach, reach, 361, retstep=True)
        moves = norm.pdf(y, scale=self.deviation(y)[:, None]) * step

        def c(t: float) -> float:
            return np.log(np.linalg.eigvals(moves * np.exp(t * y)).real.max()) + t * self.mean

        return optimize.brentq(c, 1e-3, 1.5, xtol=1e-6)

    def records(self, n_records: int, n: int, rng: np.random.Generator) -> np.ndarray:
        shocks = rng.normal(size=(n + 100, n_records))
        for i in range(1, len(shocks)):
            shocks[i] *= self.deviation(shocks[i - 1])
        return self.mean + shocks[100:].T


def records(model: Any, n_records: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """A record of n increments in each row."""
    if isinstance(model, ARCH):
        return model.records(n_records, n, rng)
    return -np.diff(model.sample_paths(0, np.arange(n + 1), n_paths=n_records, rng=rng))


def regimes(to_second: float, to_first: float, first: Any, second: Any) -> Case:
    transition = [[1 - to_second, to_second], [to_first, 1 - to_first]]
    memory = -1 / np.log(abs(1 - to_second - to_first))
    return Case(rl.MarkovModulated(transition, [first, second]), max(memory, 1))


def seasonal(law: Any, period: int, strength: float) -> Case:
    return Case(
        rl.ARMA(law, ar=[0] * (period - 1) + [strength]), max(-period / np.log(strength), period)
    )


def cycle(laws: list[Any]) -> Case:
    return Case(rl.MarkovModulated(np.roll(np.eye(len(laws)), 1, axis=1), laws), len(laws))


PAPER = {
    "independent": Case(rl.ARMA(NOISE), 1),
    "MA(1) 0.2": Case(rl.ARMA(NOISE, ma=[0.2]), 1),
    "AR(1) 0.3": Case(rl.ARMA(NOISE, ar=[0.3]), 1),
    "AR(1) 0.6": Case(rl.ARMA(NOISE, ar=[0.6]), 2),
    "AR(1) 0.8": Case(rl.ARMA(NOISE, ar=[0.8]), 4.5),
}

TUNING = PAPER | {
    "seasonal AR, 12 periods, 0.5": seasonal(norm(-0.2), 12, 0.5),
    "seasonal AR, 4 periods, 0.25": seasonal(norm(-0.4), 4, 0.25),
    "fixed cycle of 12 means": cycle([norm(-0.3 + np.sin(k * np.pi / 6)) for k in range(12)]),
    "threshold, 0.7": Case(rl.NonlinearAR(lambda x: 0.7 * np.maximum(x, 0) - 0.5, norm()), 3),
    "threshold, high profit": Case(
        rl.NonlinearAR(lambda x: 0.6 * np.maximum(x, 0) - 0.8, norm()), 2
    ),
    "ARCH, 0.5": Case(ARCH(-0.3, 0.5, 0.5, 6), 1.5),
    "slow spread": regimes(0.005, 0.02, norm(-0.2, 0.7), norm(-0.2, 1.8)),
    "quick spread": regimes(0.05, 0.15, norm(-0.4, 0.7), norm(-0.4, 1.8)),
    "slow level": regimes(0.01, 0.04, norm(-0.5), norm(0.2)),
    "quick level": regimes(0.05, 0.2, norm(-0.7), norm(0.5)),
    "MA(1) -0.5": Case(rl.ARMA(norm(-0.2), ma=[-0.5]), 1),
    "faint ARMA(1, 1)": Case(rl.ARMA(norm(-0.15), ar=[0.8], ma=[-0.65]), 4.5),
    "Poisson AR(1) 0.5": Case(
        rl.PoissonAR1(stats.expon(), mean_count=3, thinning=0.5, premium=4), 1.5
    ),
}

TESTING = {
    "seasonal AR, 12 periods, 0.35": seasonal(stats.gamma(3, -3.5), 12, 0.35),
    "seasonal AR, 7 periods, 0.6": seasonal(norm(-0.15), 7, 0.6),
    "seasonal MA, 4 periods, with AR(1)": Case(rl.ARMA(norm(-0.3), ar=[0.2], ma=[0, 0, 0, 0.6]), 4),
    "fixed cycle of 4 scales": cycle([stats.gamma(4, -5, s) for s in (0.6, 0.9, 1.6, 1.1)]),
    "threshold, two slopes": Case(
        rl.NonlinearAR(lambda x: np.where(x > 0, 0.5, -0.2) * x - 0.7, norm()), 1.5
    ),
    "threshold, a step": Case(rl.NonlinearAR(lambda x: 0.6 * np.tanh(3 * x), norm(-0.3, 0.8)), 2),
    "ARCH, 0.3": Case(ARCH(-0.2, 0.7, 0.3, 9), 1),
    "ARCH, 0.7": Case(ARCH(-0.35, 0.4, 0.7, 4), 3),
    "slow spread, exponential": regimes(
        0.01, 0.015, stats.expon(-0.8, 0.6), stats.expon(-1.6, 1.4)
    ),
    "slow level and spread": regimes(0.008, 0.03, norm(-0.45, 0.8), norm(0, 1.5)),
    "very slow level": regimes(0.002, 0.004, norm(-0.5), norm(-0.1)),
    "Markov, gamma claims": regimes(0.15, 0.25, stats.gamma(2, -3, 1), stats.gamma(2, -3, 1.6)),
    "Markov, alternating": regimes(0.7, 0.8, stats.expon(-1.2, 0.6), stats.expon(-1.2, 1.5)),
    "AR(1) -0.5": Case(rl.ARMA(stats.uniform(-2, 3.4), ar=[-0.5]), 1.5),
    "MA(1) -0.3, exponential": Case(rl.ARMA(NOISE, ma=[-0.3]), 1),
    "Poisson AR(1) 0.8, gamma claims": Case(
        rl.PoissonAR1(stats.gamma(2), mean_count=3, thinning=0.8, premium=8), 4.5
    ),
    "Poisson MA(1) 0.8, exponential claims": Case(
        rl.PoissonMA1(stats.expon(), mean_count=1, thinning=0.8, premium=1.3), 1
    ),
}
