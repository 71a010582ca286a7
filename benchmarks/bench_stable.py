"""Stable variates against SciPy's, the cost of psi_0, and simulation against the capital."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import ruinlib as rl
from ruinlib._stable.simulation import stable_variates

from .measure import Row, growth, seconds, speed


def run() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    ours = seconds(lambda: stable_variates(1.5, 10**6, rng))
    theirs = seconds(lambda: stats.levy_stable.rvs(1.5, 0, size=10**6, random_state=rng))
    yield Row("10⁶ stable variates, against `levy_stable.rvs`", speed(ours, theirs), "2× as fast")

    def make(b: float) -> rl.AggregatedAR1:
        return rl.AggregatedAR1(1.5, stats.beta(1, b + 1), premium=1)

    curve = seconds(lambda: make(0.25).ruin_approximation(np.geomspace(1, 1e10, 40)))
    yield Row(
        "ψ₀ at 40 capitals from 1 to 10¹⁰, set-up included",
        f"{1e3 * curve:.0f} ms",
        "a live slider",
    )
    small, large = (
        partial(make(1).simulate_ruin, 100, horizon=50, n_paths=n, rng=1) for n in (10**4, 10**5)
    )
    yield Row("Simulated ruin, from 10⁴ to 10⁵ paths", growth(small, large), "no more memory")
    for b in (0.25, 1):
        u = make(b).required_capital(9e-4, horizon=50)
        ruin = make(b).simulate_ruin(u, horizon=50, n_paths=2 * 10**6, rng=1)
        yield Row(
            f"Simulated ruin over its target of 0.0009 (b = {b}, 50 periods, 2×10⁶ paths)",
            f"{ruin.value / 9e-4:.3f} (standard error {ruin.stderr / 9e-4:.3f})",
            "1",
        )
