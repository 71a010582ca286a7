"""The tail estimators and the diagnosis, on the test laws, and against tailestim."""

import importlib.util
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import stats

import ruinlib as rl

from .measure import Row, seconds, speed
from .tail_laws import TEST_ABSCISSA, TEST_HEAVY, TEST_INDEX

SIZES = (1_000, 10_000)
SAMPLES = 400
PEER_SAMPLES = 100  # the first so many: tailestim takes about a second for 10,000 claims
LAWS = {name: case.law for name, case in (TEST_INDEX | TEST_ABSCISSA).items()} | TEST_HEAVY


def sample(name: str, n: int, number: int) -> np.ndarray:
    rng = np.random.default_rng([list(LAWS).index(name), n, number])
    return LAWS[name].rvs(n, random_state=rng)


def trials(estimator: Callable[..., Any], name: str, truth: float, n: int) -> np.ndarray:
    """Four rows: the estimates and their two limits, over the truth, and whether they warned."""
    found = []
    for number in range(SAMPLES):
        with warnings.catch_warnings(record=True, action="always") as caught:
            estimate = estimator(sample(name, n, number))
        limits = np.divide(estimate.confidence_interval(), truth)
        found.append([estimate.value / truth, *limits, len(caught) > 0])
    return np.array(found).T


def summary(found: np.ndarray) -> str:
    _, low, high, warned = found
    silent = ((low > 1) | (high < 1)) & (warned == 0)
    limits = f"{np.median(low):.2f} to {np.median(high):.2f}"
    return f"silent {silent.mean():.1%}, warned {warned.mean():.1%}, {limits}"


def peer_fit(x: np.ndarray, seed: int) -> float:
    """Tailestim's estimate of 1 / alpha, or nan if its bootstrap did not settle."""
    from tailestim import HillEstimator

    peer = HillEstimator(base_seed=seed)
    with warnings.catch_warnings(action="ignore"):
        try:
            peer.fit(x)
        except RuntimeError:
            return np.nan
    return float(peer.get_result().xi_star_)


def peer_estimate(name: str, n: int, number: int) -> float:
    return peer_fit(sample(name, n, number), number)


def against_peer(n: int, ours: dict[str, np.ndarray]) -> Row:
    """`ours` holds each law's estimates of alpha, over the truth."""
    pairs = np.array(
        [
            (ours[name][number], 1 / (case.truth * peer_estimate(name, n, number)))
            for name, case in TEST_INDEX.items()
            for number in range(PEER_SAMPLES)
        ]
    )
    settled = pairs[~np.isnan(pairs[:, 1])]
    index = np.sqrt(np.mean((settled - 1) ** 2, axis=0))
    reciprocal = np.sqrt(np.mean((1 / settled - 1) ** 2, axis=0))
    return Row(
        f"Relative RMSE against tailestim, n = {n:,}, all laws, {PEER_SAMPLES} samples of each",
        "α: {:.3f} against {:.3f}; 1/α: {:.3f} against {:.3f}; ".format(*index, *reciprocal)
        + f"tailestim gave up on {len(pairs) - len(settled)}",
        "no larger",
    )


def index_rows() -> Iterator[Row]:
    ours: dict[int, dict[str, np.ndarray]] = {n: {} for n in SIZES}
    for name, case in TEST_INDEX.items():
        cells = []
        for n in SIZES:
            found = trials(rl.estimate_tail_index, name, case.truth, n)
            ours[n][name] = found[0]
            cells.append(summary(found))
        yield Row(f"Tail index: {name}", "; ".join(cells), "silent ≤ 12%, warned ≤ 33%")

    if importlib.util.find_spec("tailestim") is None:
        yield Row("Against tailestim", "skipped: tailestim is not installed")
        return
    for n in SIZES:
        yield against_peer(n, ours[n])
    x = stats.invweibull(2).rvs(10**5, random_state=1)
    times = seconds(lambda: rl.estimate_tail_index(x)), seconds(lambda: peer_fit(x, 1), repeats=2)
    yield Row("Tail index of 10⁵ Fréchet claims, against tailestim", speed(*times), "10× as fast")


def abscissa_rows() -> Iterator[Row]:
    for name, case in TEST_ABSCISSA.items():
        cells = [summary(trials(rl.estimate_abscissa, name, case.truth, n)) for n in SIZES]
        target = "warned ≤ 10%" if name.startswith("exponential") else "silent ≤ 15%"
        yield Row(f"Abscissa: {name}", "; ".join(cells), target)


def share_called_heavy(name: str, n: int) -> float:
    kinds = [rl.diagnose_tail(sample(name, n, number)).kind for number in range(SAMPLES)]
    return kinds.count("heavy") / SAMPLES


def diagnosis_rows() -> Iterator[Row]:
    heavy = ["Pareto(1.5)", "Pareto(3)", "Lomax(4)", "log-logistic(3.5)", *TEST_HEAVY]
    for name in [*heavy, *TEST_ABSCISSA]:
        shares = "; ".join(f"{share_called_heavy(name, n):.1%}" for n in SIZES)
        yield Row(f"Called heavy: {name}", shares, "often" if name in heavy else "seldom")


def run() -> Iterator[Row]:
    yield from index_rows()
    yield from abscissa_rows()
    yield from diagnosis_rows()
