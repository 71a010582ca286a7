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
from scipy import stats

import ruinlib as rl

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


def run() -> Iterator[Row]:
    yield phase_type(2, "2× as fast")
    yield phase_type(20, "20× as fast")
    yield lomax()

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
