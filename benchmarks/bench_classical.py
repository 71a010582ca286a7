"""The classical models against R's actuar and Python's aggregate."""

import importlib.util
import shutil
import subprocess
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import mpmath as mp
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import ruinlib as rl
from ruinlib._foundations.laws import LawLike

from .measure import Row, growth, seconds, speed

RESERVES = np.linspace(0, 100, 1000)
CHECKED = slice(111, None, 111)  # the reserves at which errors are measured


def inverted(tail_transform: Callable[[float], float], mean: float, loading: float) -> np.ndarray:
    """psi by Talbot's inversion at 40 digits, from the Laplace transform of the claims' tail."""

    def transform(s: float) -> float:
        return (mean - tail_transform(s)) / (s * ((1 + loading) * mean - tail_transform(s)))

    with mp.workdps(40):
        return np.array([float(mp.invertlaplace(transform, u)) for u in RESERVES[CHECKED]])


def error(values: np.ndarray, exact: np.ndarray) -> float:
    return float(abs(values[CHECKED] / exact - 1).max())


def phase_type(n: int, target: str) -> Row:
    task, rates = (
        f"{n} phases, 1,000 reserves, set-up included, against actuar",
        np.linspace(1, 3, n),
    )
    script = Path(__file__).with_name("actuar.R")
    peer = shutil.which("Rscript") and subprocess.run(
        ["Rscript", script, str(n)], capture_output=True
    )
    if not peer or peer.returncode:
        return Row(task, "skipped: actuar is not installed", target)
    theirs = np.array(peer.stdout.split(), dtype=float)

    def ours() -> np.ndarray:
        claims = rl.PhaseType(np.full(n, 1 / n), np.diag(-rates))
        return rl.CramerLundberg(claims, loading=0.2).ruin_probability(RESERVES)

    def tail(s: float) -> float:
        return mp.fsum(1 / (s + mp.mpf(rate)) for rate in rates) / n

    with mp.workdps(40):
        exact = inverted(tail, tail(0), 0.2)
    errors = f"relative error {error(ours(), exact):.0e} against {error(theirs[1:], exact):.0e}"
    return Row(task, f"{speed(seconds(ours, 15), theirs[0])}; {errors}", target)


def lomax() -> Row:
    task = "Lomax(2), 1,000 reserves to 100, against aggregate's build and solve"
    target = "no slower, with a millionth of the error"
    if importlib.util.find_spec("aggregate") is None:
        return Row(task, "skipped: aggregate is not installed", target)
    import aggregate

    def theirs() -> np.ndarray:
        model = aggregate.build("agg Claims 1 claim sev lomax 2 poisson", bs=1 / 32, log2=16)
        ruin = model.pollaczeck_khinchine(0.1)[0]
        return np.interp(RESERVES, ruin.index, ruin.to_numpy())

    def ours() -> np.ndarray:
        return rl.CramerLundberg(stats.lomax(2), loading=0.1).ruin_probability(RESERVES)

    exact = inverted(lambda s: mp.exp(s) * mp.expint(2, s), 1, 0.1)
    with warnings.catch_warnings(action="ignore"):
        errors = f"relative error {error(ours(), exact):.0e} against {error(theirs(), exact):.0e}"
        return Row(task, f"{speed(seconds(ours), seconds(theirs))}; {errors}", target)


def one_year_capital(name: str, claims: LawLike, loading: float) -> Row:
    def capital(rate: float) -> None:
        rl.CramerLundberg(claims, rate=rate, loading=loading).required_capital(0.005, horizon=1)

    small, large = seconds(partial(capital, 100)), seconds(partial(capital, 100_000))
    return Row(
        f"One-year capital, 100,000 claims a year against 100: {name}, loading {loading:g}",
        f"{large / small:.1f}× the time ({1e3 * large:.0f} ms against {1e3 * small:.0f} ms)",
        "at most 3×",
    )


def curve_over_time(name: str, make: Callable[[], rl.RuinModel]) -> Row:
    def cost(u: ArrayLike, horizon: ArrayLike) -> float:  # a new model remembers nothing
        return seconds(lambda: make().ruin_probability(u, horizon=horizon), 3)

    one, capitals = cost(10, 100), np.linspace(0, 50, 100)[:, None]
    even = cost(10, np.linspace(1, 100, 100)) / one
    geometric = cost(10, np.geomspace(1, 1000, 100)) / one
    grid = cost(capitals, np.linspace(1, 100, 100)) / cost(capitals, 100)
    return Row(
        f"Ruin at 100 horizons against one: {name}",
        f"{even:.1f}× if even from 1 to 100, {geometric:.1f}× if geometric from 1 to 1,000, "
        f"{grid:.1f}× if even at 100 reserves; one takes {1e3 * one:.0f} ms",
        "at most 10×",
    )


def horizons() -> Iterator[Row]:
    data = np.random.default_rng(1).lognormal(0, 1.5, 5000)
    yield one_year_capital("exponential", stats.expon(), 0.1)
    yield one_year_capital("Lomax(1.5)", stats.lomax(1.5), 0)
    yield one_year_capital("5,000 observations", data, -0.1)

    claims = stats.lognorm(1)
    yield curve_over_time("Poisson arrivals", partial(rl.CramerLundberg, claims, loading=0.1))
    yield curve_over_time(
        "renewal arrivals", partial(rl.SparreAndersen, claims, stats.gamma(2), loading=0.1)
    )
    yield curve_over_time(
        "interest", partial(rl.EmbrechtsSchmidli, claims, premium=2, interest=0.05, borrowing=0.1)
    )


def run() -> Iterator[Row]:
    yield phase_type(2, "2× as fast")
    yield phase_type(20, "20× as fast")
    yield lomax()
    yield from horizons()

    model, rng = rl.CramerLundberg(stats.expon(), loading=0.2), np.random.default_rng(1)

    def draws() -> None:  # a wait and a claim for 201 claims of each path, in cache-sized pieces
        for _ in range(2 * 201 * 10):
            rng.standard_exponential(10_000)

    plain = partial(model.simulate_ruin, 100, horizon=200, rng=1)
    ratio = seconds(partial(plain, n_paths=10**5)) / seconds(draws)
    yield Row(
        "Plain simulation of 10⁵ paths of about 200 claims",
        f"{ratio:.1f}× the time to draw its random numbers",
        "at most 3×",
    )
    yield Row(
        "The same, from 10⁵ to 10⁶ paths",
        growth(partial(plain, n_paths=10**5), partial(plain, n_paths=10**6), 1),
        "bounded memory",
    )
    rare = model.simulate_ruin(model.required_capital(1e-12), n_paths=10**5, rng=1)
    yield Row(
        "Tilted simulation of ψ = 10⁻¹², 10⁵ paths",
        f"off by {abs(rare.value / 1e-12 - 1):.2%}; standard error {rare.stderr / rare.value:.2%}",
        "1%",
    )
