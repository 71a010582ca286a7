"""Surveys of households, on which `estimate_crossings` is tuned and tested.

Both lists were fixed before the estimator was written. Its constants were chosen on TUNING
alone. Do not move a survey from one list to the other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import ruinlib as rl


def exact(x: np.ndarray) -> np.ndarray:
    return x


def single(x: np.ndarray) -> np.ndarray:
    return x.astype(np.float32)


def nearest(unit: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda x: unit * np.rint(x / unit)


def figures(n: int) -> Callable[[np.ndarray], np.ndarray]:
    def rounded(x: np.ndarray) -> np.ndarray:
        unit = 10 ** (np.floor(np.log10(x)) + 1 - n)
        return unit * np.rint(x / unit)

    return rounded


class Survey(NamedTuple):
    """Households that start at one of `starts`, chosen at random, and how they are recorded."""

    name: str
    model: rl.GrowthFragmentation
    starts: list[float]
    times: np.ndarray
    level: float
    n_paths: int
    record: Callable[[np.ndarray], np.ndarray] = exact
    growth_off: float = 0.0  # the relative error of the growth rate that the estimator is told
    growth_spread: float = 0.0  # and its standard deviation from one sample to the next

    def truth(self) -> float:
        horizon = self.times[-1]
        each = [
            self.model.expected_crossings(self.level, start=x, horizon=horizon) for x in self.starts
        ]
        return float(np.mean(each))

    def paths(self, n_paths: int, rng: np.random.Generator) -> np.ndarray:
        sizes = rng.multinomial(n_paths, np.full(len(self.starts), 1 / len(self.starts)))
        groups = [
            self.model.sample_paths(x, self.times, n_paths=size, rng=rng)
            for x, size in zip(self.starts, sizes, strict=True)
            if size > 0
        ]
        return self.record(rng.permutation(np.vstack(groups)))

    def told_growth(self, rng: np.random.Generator) -> float:
        return self.model.growth * (1 + rng.normal(self.growth_off, self.growth_spread))


def grid(horizon: float, step: float) -> np.ndarray:
    return np.linspace(0, horizon, round(horizon / step) + 1)


def spread(low: float, high: float) -> list[float]:
    return list(np.linspace(low, high, 24))


Model = rl.GrowthFragmentation
YEARS = grid(10, 1)

SLOW = Model(stats.beta(5, 1), growth=0.05, rate=0.1)
PAPER = Model(stats.beta(11, 1), growth=1)
HALVED = Model([0.5, 0.9], growth=0.3, rate=0.4)
NIBBLED = Model(stats.beta(100, 1), growth=0.2, rate=3)

TUNING = [
    Survey("slow, exact", SLOW, [2], YEARS, 2.1, 2000),
    Survey("slow, 2 decimals", SLOW, [2], YEARS, 2.1, 2000, nearest(0.01)),
    Survey("slow, 1 decimal", SLOW, [2], YEARS, 2.3, 2000, nearest(0.1)),
    Survey("slow, growth +3%", SLOW, [2], YEARS, 2.1, 2000, exact, 0.03),
    Survey("slow, both", SLOW, [2], YEARS, 2.4, 2000, nearest(0.01), -0.03),
    Survey("slow, 3 starts", SLOW, [1.5, 2, 2.5], YEARS, 2.2, 500, figures(3), 0, 0.02),
    Survey("slow, below the start", SLOW, [2], YEARS, 1.7, 2000, nearest(0.01)),
    Survey("slow, rare", SLOW, [2], YEARS, 1.1, 200, single),
    Survey("slow, two visits", SLOW, [2], grid(5, 5), 2.1, 2000, nearest(0.01)),
    Survey("paper, step 0.1", PAPER, [1.1], grid(3, 0.1), 1.2, 500, nearest(0.01)),
    Survey("paper, at the start", PAPER, [1.1], grid(3, 0.2), 1.1, 100),
    Survey("paper, step 0.5", PAPER, [1.1], grid(5, 0.5), 1.15, 1000, single, 0.02),
    Survey("paper, step 1", PAPER, [1.1], grid(5, 1), 1.2, 1000),
    Survey("paper, spread", PAPER, spread(1.01, 1.2), grid(3, 0.2), 1.1, 1000, nearest(0.01)),
    Survey("two shares", HALVED, [3], grid(8, 0.5), 4, 1000, figures(3), -0.02),
    Survey("two shares, step 2", HALVED, [3], grid(8, 2), 2.5, 1000),
    Survey("small losses", NIBBLED, [2], grid(4, 0.25), 2.3, 1000, nearest(0.001), 0.02),
    Survey("small losses, 2 decimals", NIBBLED, [2], grid(4, 0.25), 2.3, 1000, nearest(0.01)),
    Survey("small losses, 1 decimal", NIBBLED, [2], grid(4, 0.25), 2.3, 1000, nearest(0.1)),
    Survey("small losses, step 1", NIBBLED, [2], grid(4, 1), 2.3, 1000),
]

FARM = Model(stats.beta(8, 2), growth=0.08, rate=0.15, threshold=500)
HERD = Model(stats.uniform(0.4, 0.6), growth=0.2, rate=0.25, threshold=4)
SHOP = Model([0.6, 0.8, 0.95], growth=0.5, rate=0.8)
STORM = Model(stats.beta(0.8, 0.5), growth=0.03, rate=0.04)
WEAR = Model(stats.beta(40, 2), growth=0.4, rate=2)
DOOMED = Model(stats.triang(0.7, 0.3, 0.7), growth=0.1, rate=0.5)
UNEVEN = np.array([0, 0.5, 2, 3, 3.25, 5, 7, 8])

TESTING = [
    Survey("Farm: exact", FARM, [900], grid(12, 1), 1100, 2000),
    Survey("Farm: whole units", FARM, [900], grid(12, 1), 1100, 2000, nearest(1)),
    Survey("Farm: tens, growth +4%", FARM, [900], grid(12, 1), 1100, 2000, nearest(10), 0.04),
    Survey("Farm: 3 figures, growth -2%", FARM, [873], grid(12, 1), 1000, 1000, figures(3), -0.02),
    Survey("Farm: 2 figures", FARM, [873], grid(12, 1), 1250, 1000, figures(2)),
    Survey("Farm: fifties, 4 starts", FARM, [640, 810, 990, 1500], YEARS, 900, 500, nearest(50)),
    Survey("Farm: 30 paths", FARM, [900], grid(12, 1), 1100, 30, nearest(1), 0, 0.03),
    Survey("Herd: float32, growth -5%", HERD, [7], grid(8, 0.5), 9, 2000, single, -0.05),
    Survey("Herd: uneven times, 1 decimal", HERD, [7], UNEVEN, 9, 1000, nearest(0.1)),
    Survey(
        "Herd: 24 starts, estimated growth",
        HERD,
        spread(4.5, 12),
        YEARS,
        8,
        1000,
        figures(3),
        0,
        0.03,
    ),
    Survey("Herd: whole units", HERD, spread(4.5, 12), YEARS, 10, 500, nearest(1)),
    Survey("Herd: level below the start", HERD, [7], grid(8, 0.5), 6, 1000, nearest(0.01), 0.01),
    Survey("Shop: 2 decimals", SHOP, [1.8], grid(5, 0.25), 2.5, 1000, nearest(0.01)),
    Survey("Shop: step 0.05, 1 decimal", SHOP, [1.8], grid(3, 0.05), 2.5, 300, nearest(0.1), 0.02),
    Survey("Shop: step 1", SHOP, [1.8], grid(5, 1), 2.5, 1000, nearest(0.001)),
    Survey("Shop: step 2.5", SHOP, [1.8], grid(5, 2.5), 2.5, 1000),
    Survey(
        "Storm: 2 starts, growth +3%", STORM, [2, 3], grid(20, 2), 3.3, 5000, nearest(0.01), 0.03
    ),
    Survey("Storm: rare crossings", STORM, [3], grid(20, 2), 1.5, 300, figures(4)),
    Survey(
        "Wear: 3 decimals, estimated growth",
        WEAR,
        [1.6],
        grid(4, 0.2),
        1.9,
        1000,
        nearest(0.001),
        0,
        0.02,
    ),
    Survey("Wear: 1 decimal", WEAR, [1.6], grid(4, 0.2), 1.9, 1000, nearest(0.1)),
    Survey("Wear: step 1, growth +2%", WEAR, [1.6], grid(4, 1), 1.9, 1000, nearest(0.01), 0.02),
    Survey(
        "Doomed: 2 decimals, growth -3%", DOOMED, [4], grid(10, 0.5), 3, 2000, nearest(0.01), -0.03
    ),
    Survey("Doomed: level at the start, float32", DOOMED, [2.3], grid(10, 0.5), 2.3, 1000, single),
    Survey("Doomed: three visits", DOOMED, [4], grid(4, 2), 4.2, 1000, nearest(0.01)),
]
