"""Error, coverage and warnings of the default estimator, on 1,000 records of 10,000 each."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import ruinlib as rl

from .bench_adjustment import NOISE, baseline
from .measure import Row, seconds

PAPER = {"independent": rl.ARMA(NOISE), "MA(1) 0.2": rl.ARMA(NOISE, ma=[0.2])} | {
    f"AR(1) {a}": rl.ARMA(NOISE, ar=[a]) for a in (0.3, 0.6, 0.8)
}
# None of these was used in choosing the estimator's constants.
HELD_OUT = {
    "Poisson AR(1) 0.6, gamma claims": rl.PoissonAR1(
        stats.gamma(2), mean_count=3, thinning=0.6, premium=7.5
    ),
    "Poisson AR(1) 0.25, uniform claims": rl.PoissonAR1(
        stats.uniform(0, 2), mean_count=5, thinning=0.25, premium=5.75
    ),
    "Poisson MA(1) 0.8, exponential claims": rl.PoissonMA1(
        stats.expon(), mean_count=1, thinning=0.8, premium=1.3
    ),
    "Markov, two states, gamma claims": rl.MarkovModulated(
        [[0.85, 0.15], [0.25, 0.75]], [stats.gamma(2, -3, 1), stats.gamma(2, -3, 1.6)]
    ),
    "Markov, three states, normal": rl.MarkovModulated(
        [[0.8, 0.15, 0.05], [0.2, 0.7, 0.1], [0.1, 0.3, 0.6]],
        [stats.norm(-1), stats.norm(-0.2), stats.norm(1, 1.3)],
    ),
    "Markov, alternating": rl.MarkovModulated(
        [[0.3, 0.7], [0.8, 0.2]], [stats.expon(-1.2, 0.6), stats.expon(-1.2, 1.5)]
    ),
}
HEAVY = {f"Pareto {a}": stats.pareto(a) for a in (1.5, 3, 5)} | {
    f"lognormal {s}": stats.lognorm(s) for s in (1, 2)
}


def trial(model: Any, rng: np.random.Generator) -> list[float]:
    x = model.sample(10_000, rng=rng)
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        try:
            ours = rl.estimate_adjustment(x)
        except rl.NoCoefficientError:  # one huge claim took the whole profit: a refusal
            return [np.nan] * 4 + [True]
        warned = bool(doubts)
        paper = rl.estimate_adjustment(x, method="blocks")
    return [ours.value, *ours.confidence_interval(), paper.value, warned]


def study(model: Any) -> np.ndarray:
    return rl.replicate(partial(trial, model), 1000, rng=2026, workers=-1).T


def run() -> Iterator[Row]:
    ratios = []
    for name, model in (PAPER | HELD_OUT).items():
        w = model.adjustment_coefficient()
        ours, low, high, paper, warned = study(model)
        ratios.append(np.sqrt(np.mean((ours - w) ** 2) / np.mean((paper - w) ** 2)))
        yield Row(
            name + " (not tuned on)" * (name in HELD_OUT),
            f"RMSE {ratios[-1]:.2f} of the monotone rule's; "
            f"covers {np.mean((low < w) & (w < high)):.1%}; warns in {warned.mean():.1%}",
            "RMSE at most 1.15; " * (name == "independent")
            + "covers 91% to 98%"
            + "; warns in at most 5%" * (name in PAPER),
        )
    yield Row(
        "MA(1) and the three AR(1), geometric mean",
        f"RMSE ratio {stats.gmean(ratios[1:5]):.2f}",
        "0.6",
    )
    for name, law in HEAVY.items():
        model = rl.ARMA(law.dist(*law.args, loc=-1.2 * law.mean()))
        yield Row(f"{name} claims", f"warns or refuses in {study(model)[4].mean():.1%}", "90%")
    x = PAPER["AR(1) 0.3"].sample(10**6, rng=1)
    ratio = seconds(partial(rl.estimate_adjustment, x)) / seconds(partial(baseline, x))
    yield Row("Time on 10⁶ points", f"{ratio:.1f}× one `brentq` on `logsumexp`", "at most 5×")
