"""The trapping solver against the paper's method, and crossings computed and estimated."""

import itertools
import time
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import integrate, special, stats

import ruinlib as rl

from .measure import Row, seconds, speed
from .surveys import TESTING, Survey

CAPITALS = np.linspace(1.001, 4, 1000)
SAMPLES = 400  # of each survey


def papers_method() -> np.ndarray:
    """Ten Neumann steps by adaptive quadrature, interpolated on a grid of only 50 capitals."""
    grid = 1 + np.geomspace(1e-3, 3, 50)

    def density(x: float, y: float) -> float:
        return (x - 1) * integrate.quad(lambda u: 11 * u**11 / (y - u) ** 2, 0, min(y / x, 1))[0]

    def step(x: float, term: np.ndarray) -> float:
        return integrate.quad(lambda y: np.interp(y, grid, term) * density(x, y), 1, 4, points=[x])[
            0
        ]

    term = np.array([integrate.quad(lambda y, x=x: density(x, y), 0, 1)[0] for x in grid])
    total = term.copy()
    for _ in range(10):
        term = np.array([step(x, term) for x in grid])
        total += term
    return np.interp(CAPITALS, grid, total)


def ours() -> np.ndarray:
    return rl.GrowthFragmentation(stats.beta(11, 1), growth=1).ruin_probability(CAPITALS)


def silent_misses(survey: Survey, samples: int = SAMPLES) -> Row:
    """How often the 95% interval of `estimate_crossings` misses the truth with no warning."""
    rng = np.random.default_rng(1)
    truth = survey.truth()
    silent, warned, covered, margins = 0, 0, 0, []
    for _ in range(samples):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = rl.estimate_crossings(
                survey.paths(survey.n_paths, rng),
                survey.times,
                survey.level,
                growth=survey.told_growth(rng),
                threshold=survey.model.threshold,
            )
        low, high = found.confidence_interval()
        covers = low <= truth <= high
        covered += covers
        warned += bool(caught)
        silent += not covers and not caught
        margins.append((high - low) / 2)
    return Row(
        f"{survey.name} (n = {survey.n_paths:,})",
        f"silent misses {silent / samples:.1%}; warns {warned / samples:.0%}; "
        f"covers {covered / samples:.0%}; truth {truth:.3f}, margin {np.median(margins):.3f}",
        "silent misses 10%",
    )


def run() -> Iterator[Row]:
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=integrate.IntegrationWarning):
        theirs = papers_method()
    taken = time.perf_counter() - start
    errors = [abs(p - CAPITALS**-10).max() for p in (ours(), theirs)]
    yield Row(
        "p at 1,000 capitals, set-up included, against ten Neumann steps by adaptive quadrature",
        f"{speed(seconds(ours), taken)}; error {errors[0]:.0e} against {errors[1]:.0e}",
        "100× as fast, and more accurate",
    )
    x, worst = 1 + np.geomspace(1e-3, 99, 100), 0.0
    for alpha, k in itertools.product(np.geomspace(0.8, 50, 15), np.geomspace(0.1, 10, 15)):
        exact = special.betainc(alpha - k, k, 1 / x) if alpha > k else 1
        p = rl.GrowthFragmentation(stats.beta(alpha, 1), growth=1 / k).ruin_probability(x)
        worst = max(worst, abs(p - exact).max())
    yield Row(
        "Largest error of p: α 0.8 to 50, λ/r 0.1 to 10, x 1.001 to 100", f"{worst:.0e}", "1e-6"
    )
    model = rl.GrowthFragmentation(stats.beta(11, 1), growth=1)
    for level in (1.05, 1.1, 1.15, 1.2):
        seen = model.simulate_crossings(level, start=1.1, horizon=10, n_paths=10**7, rng=1)
        gap = model.expected_crossings(level, start=1.1, horizon=10) / seen.value - 1
        yield Row(
            f"Crossings of {level}, against 10⁷ exact paths",
            f"{gap:+.2%} (standard error {seen.stderr / seen.value:.2%})",
            "0.5%",
        )
    for survey in TESTING:
        yield silent_misses(survey)
