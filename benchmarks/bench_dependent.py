"""Ruin under dependence: against plain simulation of the same error, and far out against near."""

import math
from collections.abc import Callable, Iterator

from scipy import stats

import ruinlib as rl
from ruinlib._dependent.ruin.records import STANDARD_ERROR

from .measure import Row, seconds

PLAIN_PATHS = 20_000
MODELS: dict[str, Callable[[], rl.RuinModel]] = {
    "ARMA(2, 1)": lambda: rl.ARMA(stats.norm(-0.2), ar=[0.5, 0.2], ma=[0.3]),
    "Poisson AR(1)": lambda: rl.PoissonAR1(stats.expon(), mean_count=2, thinning=0.4, premium=2.5),
    "Markov": lambda: rl.MarkovModulated(
        [[0.9, 0.1], [0.3, 0.7]], [stats.norm(-1), stats.norm(0.5)]
    ),
}


def long_enough(model: rl.RuinModel, u: float) -> int:
    """A horizon that holds 99% of the ruin from `u`."""
    for_ever = model.ruin_probability(u)
    return next(
        n for n in range(50, 2000, 50) if model.ruin_probability(u, horizon=n) > 0.99 * for_ever
    )


def rows(name: str, make: Callable[[], rl.RuinModel], horizon: float) -> Iterator[Row]:
    model = make()
    near, far = model.required_capital([1e-4, 1e-9], horizon=horizon)
    ours = seconds(lambda: make().ruin_probability(near, horizon=horizon), 2)
    ours_far = seconds(lambda: make().ruin_probability(far, horizon=horizon), 2)
    periods = long_enough(model, near) if math.isinf(horizon) else horizon
    plain = seconds(lambda: model.simulate_ruin(near, horizon=periods, n_paths=PLAIN_PATHS), 2)
    plain *= 1 / (1e-4 * STANDARD_ERROR**2) / PLAIN_PATHS
    when = "for ever" if math.isinf(horizon) else f"within {horizon} periods"
    yield Row(
        f"{name}, {when}: ruin of 10⁻⁴, against plain simulation",
        f"{plain / ours:,.0f}× as fast ({ours:.2f} s against {plain:,.0f} s)",
        "100× as fast",
    )
    yield Row(
        f"{name}, {when}: 10⁻⁹ against 10⁻⁴", f"{ours_far / ours:.1f}× the time", "at most 5×"
    )


def run() -> Iterator[Row]:
    for name, make in MODELS.items():
        for horizon in (math.inf, 20):
            yield from rows(name, make, horizon)

    make = MODELS["Markov"]
    one = seconds(lambda: make().ruin_probability(5, horizon=100), 2)
    many = seconds(lambda: make().ruin_probability(5, horizon=range(1, 101)), 2)
    yield Row("Markov: 100 horizons against one", f"{many / one:.1f}× the time", "at most 10×")
