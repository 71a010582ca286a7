"""The estimators of the adjustment coefficient, against a direct use of SciPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize, special, stats

import ruinlib as rl

from .measure import Row, growth, seconds, speed

NOISE = stats.expon(-1, 1 / 1.2)


def baseline(x: np.ndarray, block: int = 1) -> float:
    z = x if block == 1 else x[: x.size // block * block].reshape(-1, block).sum(axis=1)
    return optimize.brentq(lambda t: special.logsumexp(t * z) - np.log(z.size), 0.01, 1)


def run() -> Iterator[Row]:
    large = rl.ARMA(NOISE, ar=[0.3]).sample(10**7, rng=1)
    x = large[: 10**6]
    blocks = partial(rl.estimate_adjustment, method="blocks")
    for r in (1, 6):
        ours, theirs = partial(blocks, x, block=r), partial(baseline, x, r)
        yield Row(
            f"Blocks of {r} on 10⁶ points, with standard error, against `brentq` on `logsumexp`",
            f"{speed(seconds(ours), seconds(theirs))}; "
            f"roots differ by {abs(ours().value - theirs()):.0e}",
            "3× as fast",
        )
    yield Row(
        "Blocks of 1, from 10⁶ to 10⁷ points",
        growth(partial(blocks, x, block=1), partial(blocks, large, block=1)),
        "linear",
    )
